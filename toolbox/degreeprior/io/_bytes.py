"""Open a file, and unpack it within the limits."""

import gzip
import hashlib
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from degreeprior.errors import InputError
from degreeprior.io import _limits

CHUNK = 2**20
GZIP = b"\x1f\x8b"


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return the first bytes and rewind."""
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def gunzip(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield the unpacked bytes, checking their amount and, at the end, their checksum."""
    stream.seek(0)
    size = 0
    try:
        with gzip.GzipFile(fileobj=stream, mode="rb") as archive:
            while chunk := archive.read(CHUNK):
                size += len(chunk)
                _limits.check_unpacked(size, stream.tell())
                yield chunk
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            f"The gzip data is truncated or damaged ({error}). Download or copy it again."
        ) from error


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], str]]:
    """Yield the unpacked content and the file's hash. Errors inside get the file's name."""
    try:
        if path.is_dir():
            raise InputError("This is a directory. Name a file inside it.")
        if not path.exists():
            raise InputError("No such file. Check the spelling and the current directory.")
        if not path.is_file():
            raise InputError("This is a pipe or a device. Save the table to a file first.")
        _limits.require(path.stat().st_size, _limits.MAX_BYTES, "bytes")
        with path.open("rb") as raw, tempfile.SpooledTemporaryFile(64 * CHUNK) as unpacked:
            digest = hashlib.file_digest(raw, "sha256").hexdigest()
            if peek(raw, 2) != GZIP:
                yield raw, digest
                return
            for chunk in gunzip(raw):
                unpacked.write(chunk)
            unpacked.seek(0)
            yield unpacked, digest
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise
    except OSError as error:
        raise InputError(
            f"{path}: Cannot read it ({error.strerror or error}). Check the path and permissions."
        ) from error
