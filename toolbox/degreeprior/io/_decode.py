"""From bytes to numbered lines of text."""

import io
import math
import re
import weakref
from collections import deque
from collections.abc import Iterator
from typing import IO

from charset_normalizer import from_bytes

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, warning
from degreeprior.io import _limits
from degreeprior.io._bytes import CHUNK, RECODE, peek
from degreeprior.io._table import Reading, explained, quote

Line = tuple[int, str]

_REMEDY = "Save the table as CSV, TSV, .xlsx, Parquet, .npy or .h5ad."
_FROM_R = "In R, load it and save the table with write.csv."
#: How other files start, what they are, and how to get a table out of them.
_FOREIGN = (
    (rb"\xd0\xcf\x11\xe0", "an old .xls or a password-protected workbook", _REMEDY),
    (rb"%PDF", "a PDF", _REMEDY),
    (rb"BZh\d1AY|\xfd7zXZ", "a bzip2 or xz archive", f"Unpack it, unless it is R's. {_FROM_R}"),
    (rb"\x1f\x8b", "compressed twice", "Unpack it once."),
    (rb"(?s).{257}ustar", "a tar archive", "Unpack it, and name a file or 10x folder inside."),
    (rb"<!DOCTYPE|<!doctype|<html", "a web page", _REMEDY),
    (rb"\$FL[23]@", "an SPSS file", "In SPSS, export it with File > Save As > CSV."),
    (rb"[XB]\n\x00{3}[\x02\x03]|A\n[23]\n\d{6}\n|RD[XAB][23]\n", "an R data file", _FROM_R),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", "In SAS, save it as CSV with PROC EXPORT."),
    (rb"MATLAB \d", "a MATLAB file", "In MATLAB, save the table as CSV with writetable."),
)
_BINARY = "\0\1\2\3\4\5\6"
#: Characters that only the reading of single lines deals with.
UNUSUAL = _BINARY + "\ufeff\x1a"
#: Python decodes each byte that is not valid in an encoding to one of these.
_INVALID = re.compile("[\udc80-\udcff]")
#: The encodings to consider, each with a head start on charset-normalizer's measure of chaos. That
#: measure is made for prose, and by itself finds "IL-1Î²" likelier than "IL-1β". East Asian code
#: pages are left out, since they would take the "µg" of Windows-1252 for one character.
_ENCODINGS = {"utf_8": 1.5, "cp1252": 0.6} | dict.fromkeys(
    ("utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1251", "cp1253", "cp1256", "latin_1"), 0.0
)


class Lines(Iterator[Line]):
    """Numbered lines without their endings, one at a time or in blocks.

    A byte that is not valid in the encoding is an error, or Latin-1 if the text is `mixed`.
    """

    def __init__(self, stream: IO[bytes], encoding: str, mixed: bool) -> None:
        stream.seek(0)
        self._text, self._mixed = io.TextIOWrapper(stream, encoding, "surrogateescape"), mixed
        weakref.finalize(self, self._text.close)
        self._ahead: deque[str] = deque()
        #: The last line that was handed out, and what separates its cells.
        self.number, self.delimiter = 0, "\t"
        #: Whether the first line quotes all its cells and the next does not, as R marks names.
        self.quotes_names = False

    def __next__(self) -> Line:
        if not (line := self._ahead.popleft() if self._ahead else self._rest_of_line()):
            raise StopIteration
        self.number += 1
        if any(character in line for character in _BINARY):
            raise InputError(f"Line {self.number} holds binary data, not text. {_REMEDY}")
        if not line.isascii() and _INVALID.search(line) and not self._mixed:
            raise InputError(f"Line {self.number} is not valid {self._text.encoding}. {RECODE}")
        line = line if line.isascii() else _INVALID.sub(lambda byte: chr(ord(byte[0]) % 256), line)
        return self.number, line.strip("\n\ufeff\x1a")

    def _rest_of_line(self) -> str:
        line = self._text.readline(_limits.MAX_LINE + 2)
        _limits.require(len(line) - 1, _limits.MAX_LINE, "characters in one line")
        _limits.require(self.number + bool(line), _limits.MAX_SIDE, "lines")
        return line

    def is_at(self, number: int) -> bool:
        """Whether a block would start just after this line."""
        return self.number == number and not self._ahead

    def block(self, size: int) -> str:
        """Return whole lines of about this many characters. The caller adds them to `number`."""
        block = self._text.read(size) + self._rest_of_line()
        return block if not block or block.endswith("\n") else block + "\n"

    def put_back(self, block: str) -> None:
        self._ahead.extend(io.StringIO(block))


def read_lines(stream: IO[bytes], reading: Reading, mixed: bool = False) -> Lines:
    """Find the encoding, and return the lines."""
    start = peek(stream, 4096)
    for magic, kind, remedy in _FOREIGN:
        if re.match(magic, start):
            raise InputError(f"This is {kind}, which cannot be read. {remedy}")
    stated = reading.encoding or ("utf-8" if mixed else None)
    encoding = _encoding(_sample(stream), stated, reading.notes)
    with explained(f"{encoding!r} is not a text encoding", "Give --encoding one such as cp1252."):
        return Lines(stream, encoding, mixed)


def _sample(stream: IO[bytes]) -> bytes:
    """Return about a kilobyte from where the file first goes beyond ASCII, or from its start."""
    start = 0
    while chunk := stream.read(CHUNK):
        if not chunk.isascii():
            start = max(stream.tell() - len(chunk.lstrip(bytes(range(128)))) - 64, 0)
            break
    # No encoding's character is cut at a multiple of four bytes that follows four of ASCII.
    stream.seek(start - start % 4)
    text = stream.read(CHUNK)
    whole = re.match(rb"(?s).{1000}(?:....)*?[\0-\x7f]{4}", text)
    return whole[0] if whole else text


def _encoding(sample: bytes, stated: str | None, notes: list[str]) -> str:
    """Return the encoding of the byte-order mark, or the stated one, or else the likeliest."""
    matches = from_bytes(
        sample,
        steps=1,
        chunk_size=1024,
        threshold=math.inf,
        cp_isolation=[*_ENCODINGS],
        preemptive_behaviour=False,
    )
    readings = ((name, match) for match in matches for name in match.could_be_from_charset)
    name, match = min(readings, key=lambda pair: pair[1].chaos - _ENCODINGS[pair[0]])
    if stated and not match.bom:
        return stated
    if (name := name.replace("_", "-")) != "utf-8" and not match.bom:
        cells = re.split(r"[,;\t\r\n]", str(match))
        shown = quote(" ".join([cell for cell in cells if not cell.isascii()] or cells))
        doubt = f"the text is not UTF-8 and was read as {name}, giving {shown}."
        advice = Advice("If names look wrong, pass {}.", "encoding=", "--encoding")
        notes.append(warning("encoding", doubt, advice))
    return name
