"""Open a file, and unpack it within the limits."""

import gzip
import hashlib
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.notes import as_note
from degreeprior.io import _limits
from degreeprior.io._table import Reading, explained

CHUNK = 2**20
RECODE = "Name the right encoding with --encoding, or save the file as UTF-8."
#: The header of a gzip member, which follows the size of the one before.
_MEMBER = re.compile(rb"(?s)\x1f\x8b\x08[\0\4\x08]....[\0\2\4][\0-\x0d\xff]")


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return the first bytes and rewind."""
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def gunzip(stream: IO[bytes], cause: str = "The gzip is truncated or damaged") -> Iterator[bytes]:
    """Yield the unpacked bytes, checking their amount and, at the end, their checksum."""
    stream.seek(0)
    with explained(cause, "Download or copy it again."):
        archive = gzip.GzipFile(fileobj=stream, mode="rb")
        while chunk := archive.read(CHUNK):
            _limits.check_unpacked(archive.tell(), stream.tell())
            yield chunk


def _counted(raw: IO[bytes], packed: bool, limit_cells: bool) -> Iterator[bytes]:
    """Yield the content, and refuse it if it is text with too many lines or cells.

    Counting delimiters is about fifty times as fast as reading the numbers between them. Each
    member of a gzip file ends in its unpacked size, modulo 2³². While the rate of unpacking leads
    to the sum of those, the counts so far are scaled up to it.
    """
    parts = iter(lambda: raw.read(CHUNK), b"") if packed else ()
    trailers = (x[m.start() - 4 : m.start()] for x in parts for m in _MEMBER.finditer(x, 4))
    stated = sum(int.from_bytes(trailer, "little") for trailer in trailers)
    raw.seek(max((end := raw.seek(0, 2)) - 4, 0))
    stated += int.from_bytes(raw.read(4), "little")
    delimiter, size, lines, cells = None, 0, 0, 0
    raw.seek(0)
    for chunk in gunzip(raw) if packed else iter(lambda: raw.read(CHUNK), b""):
        size += len(chunk)
        expected, long = size * end / raw.tell(), size > _limits.RATIO_FROM
        whole = stated + 2**32 * max(round((expected - stated) / 2**32), 0)
        typical = packed and long and abs(expected - whole) < 0.02 * whole
        scale = max(0.98 * whole / size, 1) if typical else 1
        _limits.require(size * scale, _limits.MAX_BYTES, "bytes once unpacked")
        if delimiter is None:
            tail = chunk[-4096:]
            found = next((d for d in b"\t;,|" if tail.count(d) >= max(tail.count(b"\n"), 1)), 32)
            delimiter = 0 if b"\0" in chunk else found
        if delimiter:
            codes = np.frombuffer(chunk, np.uint8)
            cuts = codes == delimiter
            if delimiter == 32:  # A run of spaces counts once, and not at the start of a line.
                cuts = cuts[1:] & (codes[:-1] > 32)
            lines += int(np.count_nonzero(codes == 10))
            cells += int(np.count_nonzero(cuts))
            _limits.require(lines * scale * long, _limits.MAX_SIDE, "lines")
            # The header and the labels are not counted against a table at the limit.
            values = cells * scale * limit_cells - _limits.MAX_CELLS // 1000
            _limits.require(values, _limits.MAX_CELLS, "cells")
        yield chunk


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def opened(path: Path, reading: Reading) -> Iterator[IO[bytes]]:
    """Yield the unpacked content. Errors inside get the file's name."""
    try:
        if path.is_dir():
            raise InputError("This is a directory. Name a file inside it, or a folder of 10x.")
        if path.exists() and not path.is_file():
            raise InputError("This is a pipe or a device. Save the table to a file first.")
        _limits.require(path.stat().st_size, _limits.MAX_BYTES, "bytes")
        with path.open("rb") as raw, tempfile.SpooledTemporaryFile(64 * CHUNK) as unpacked:
            packed = raw.read(2) == b"\x1f\x8b"
            for chunk in _counted(raw, packed, reading.limit_cells):
                if packed:
                    unpacked.write(chunk)
            with warnings.catch_warnings():
                # Libraries warn of old encodings, and of styles that they would lose on saving.
                warnings.filterwarnings("ignore", module="openpyxl")
                warnings.filterwarnings("ignore", message="Element .* without encoding metadata")
                yield unpacked if packed else raw
    except InputError as error:
        # The table may well be on another sheet.
        said = (note for note in map(as_note, reading.notes) if note.kind == "sheet")
        error.args = (f"{path}: {error}" + "".join(f" {n.for_command(['--sheet'])}" for n in said),)
        raise
    except UnicodeError as error:
        raise InputError(f"{path}: The text cannot be decoded ({error}). {RECODE}") from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path}: {cause}. Check the spelling, folder and permissions.") from error
