"""Keep the rivals' curves on disk, so that the bench runs them once for any number of h's."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import joblib

import degreeprior
from degreeprior.base.errors import InputError

Result = TypeVar("Result")


class Cache:
    """A joblib cache whose entries belong to this version of the package, and carry a checksum.

    Only the calling process reads and writes it, so workers need not share a disk with it.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._version = _version()
        try:
            memory = joblib.Memory(os.fspath(folder), verbose=0)
            self._entry = memory.cache(_entry, ignore=["compute"])
            self._entry.check_call_in_cache(None, None)
        except UnicodeDecodeError:  # joblib's own record of the function is damaged.
            self._entry.clear(warn=False)
        except (OSError, TypeError) as error:
            raise InputError(
                f"The cache cannot be kept in {folder!r}: {error}. Name a folder that is writable."
            ) from None

    def get(self, key: Any, compute: Callable[[], Result]) -> Result:
        """Return what is stored under the key, or if that is missing or damaged, compute it."""
        key = joblib.hash((self._version, key))
        if self._entry.check_call_in_cache(key, compute):
            with suppress(Exception):  # Unpickling a damaged file can raise anything.
                checksum, stored = self._entry.call_and_shelve(key, compute).get()
                if checksum == hashlib.sha256(stored).digest():
                    return pickle.loads(stored)
        (_, stored), _ = self._entry.call(key, compute)
        return pickle.loads(stored)


def _entry(key: str, compute: Callable[[], Any]) -> tuple[bytes, bytes]:
    stored = pickle.dumps(compute())
    return hashlib.sha256(stored).digest(), stored


def _version() -> str:
    """Name the package's version by its source too, as installs from git share one number."""
    files = sorted(Path(degreeprior.__file__).parent.rglob("*.py"))
    source = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    return f"{degreeprior.__version__}+{source.hexdigest()}"
