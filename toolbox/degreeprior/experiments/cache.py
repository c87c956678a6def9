"""Keep the rivals' curves on disk, so that the bench runs them once for any number of h's."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import joblib

from degreeprior.base.errors import InputError
from degreeprior.base.parallel.isolation import Caught, isolated
from degreeprior.base.source import exact_version

#: Takes a key and a task. Returns the task's result and its warnings, from disk if it can.
Cache = Callable[[Any, Callable[[], Any]], tuple[Any, list[Caught]]]


def cache_in(folder: str | os.PathLike[str]) -> Cache:
    """Only the calling process reads and writes the folder, so workers need not share it."""
    try:
        # A compressed file has a checksum, so joblib notices damage and runs the task again.
        memory = joblib.Memory(os.fspath(folder), compress=("bz2", 3), verbose=0)
        cached = memory.cache(_run, ignore=["task"])
        cached.check_call_in_cache(None, None, None)
    except UnicodeDecodeError:  # joblib's own record of the function is damaged.
        cached.clear(warn=False)
    except (OSError, TypeError) as error:
        raise InputError(
            f"The cache cannot be kept in {folder!r}: {error}. Name a folder that is writable."
        ) from None
    return partial(cached, exact_version())


def _run(version: str, key: Any, task: Callable[[], Any]) -> tuple[Any, list[Caught]]:
    return isolated(task)
