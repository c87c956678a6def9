"""From bytes to numbered lines of text."""

import codecs
import io
import math
import re
import weakref
from collections import deque
from collections.abc import Iterator
from itertools import islice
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
#: Byte-order marks, which overrule a stated encoding.
_MARKS = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE
_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
#: Windows code pages. A few names are too little to tell them all apart, and the µg of the first
#: would pass for one Japanese character. So the others are offered only for whole words.
_WESTERN, _OTHERS = ["cp1252"], ["cp1251", "cp1253", "cp1256", "cp932", "gbk", "cp949", "cp950"]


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
    encoding = reading.encoding
    if not encoding or start.startswith(_MARKS):
        encoding = _encoding(start if b"\0" in start else _beyond_ascii(stream), mixed, reading)
    with explained(f"{encoding!r} is not a text encoding", "Give --encoding one such as cp1252."):
        return Lines(stream, encoding, mixed)


def _beyond_ascii(stream: IO[bytes]) -> bytes:
    """Return the first cells that are not ASCII."""
    chunks = iter(lambda: stream.read(CHUNK) + stream.readline(CHUNK), b"")
    cells = (x for chunk in chunks if not chunk.isascii() for x in re.split(rb"[,;\t\r\n]", chunk))
    return b"\n".join(islice((cell for cell in cells if not cell.isascii()), 500))


def _encoding(sample: bytes, mixed: bool, reading: Reading) -> str:
    """Return UTF-8 for text that begins as such. Leave any other to charset-normalizer."""
    first = sample.partition(b"\n")[0].decode("utf-8", "surrogateescape")
    if b"\0" not in sample and (mixed or not _INVALID.search(first)):
        return "utf-8"
    pages = _WESTERN + _OTHERS * bool(re.search(rb"[\x80-\xff]{3}", sample))
    candidates = _UNICODE if b"\0" in sample else pages
    match = from_bytes(sample, cp_isolation=candidates, threshold=math.inf).best()
    encoding = match.encoding.replace("_", "-") if match else "latin-1"
    if encoding != "utf-8" and not sample.startswith(_MARKS):
        start = quote(" ".join(sample.decode(encoding, "replace").split()))
        doubt = f"the text is not UTF-8 and was read as {encoding}, giving {start}."
        advice = Advice("If names look wrong, pass {}.", "encoding=", "--encoding")
        reading.notes.append(warning("encoding", doubt, advice))
    return encoding
