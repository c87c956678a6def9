"""From lines of text to cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.io import _limits
from degreeprior.io._cells import Record, is_number
from degreeprior.io._decode import Line, Lines
from degreeprior.io._table import explained

DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_SPACED_NUMBERS = re.compile(r"(?<! )( +(-?[\d.]+([eE][-+]?\d+)?|NA)(?= |$)){3}")
# A spreadsheet's error values start with # too, and are cells.
COMMENT = re.compile(r"\s*#(?!N/?A\b|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)", re.IGNORECASE)


def split(lines: Lines, notes: list[str], stated: str | None, lone: str) -> Iterator[Record]:
    """Find the delimiter, which is the `lone` one if no other shows, and return the cells."""
    if stated is not None:
        stated = ({name: d for d, name in DELIMITERS.items()} | {"\\t": "\t"}).get(stated, stated)
        if not re.fullmatch(r'[^\w"\n\r]', str(stated)) or not stated.isascii():
            raise InputError(
                f"--delimiter must be one punctuation mark, or one of "
                f"{', '.join(DELIMITERS.values())}; not {stated!r}."
            )
    head: list[Line] = []
    sample: list[str] = []
    for number, line in lines:
        if not head and (declared := re.fullmatch(r'"?sep=([\t;,| ])"?', line)):
            stated = stated or declared[1]
        elif line.strip():
            head.append((number, line))
            sample += [] if COMMENT.match(line) else [line]
        if len(sample) >= (60 if len(line) < 20_000 else 11):
            break
    # Titles come first, so the later lines are the ones to trust.
    lines.delimiter = stated or _delimiter(sample[len(sample) // 2 :], lone)
    quoted = [not re.sub(r'"[^"]*"', "", line).strip(lines.delimiter) for line in sample[:2]]
    lines.quotes_names = quoted == [True, False] and sample[0].count('"') > 2
    return records(chain(head, lines), lines.delimiter, notes)


def _delimiter(sample: list[str], default: str) -> str:
    """Of the delimiters on most lines, prefer one that cuts them all into as many cells.

    Lists inside cells, such as the exons of a gene, vary in length. Ties go to the delimiter that
    leaves most digits in whole numbers.
    """

    def merit(delimiter: str) -> tuple[bool, float]:
        steady = max(Counter(line.count(delimiter) for line in sample).values()) / len(sample)
        ends = (part for line in sample for part in (line[:1000], line[-1000:]))
        cells = (cell for part in ends for cell in part.split(delimiter))
        digits = sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell))
        return steady >= 0.9 and digits > 0, digits * steady**2

    sample = [re.sub(r'"[^"]*"', "x", line) for line in sample] or [""]
    found = [d for d in "\t;,|" if 2 * sum(d in line for line in sample) >= len(sample)]
    if found == [","] and all(re.search(r"\d,\d+ +-?\d+,\d", line[:2000]) for line in sample):
        return " "
    found += [" "] * ("\t" not in found and all(map(_SPACED_NUMBERS.search, sample)))
    return max(found, key=merit) if found[1:] else next(iter(found), default)


def records(lines: Iterator[Line], delimiter: str, notes: list[str]) -> Iterator[Record]:
    """Split each line, following a quoted cell onto later lines."""

    def continued(start: int, line: str) -> Iterator[str]:
        yield line + "\n"
        for _, more in lines:
            yield more + "\n"
        raise InputError(f'Line {start}: a quotation mark (") is never closed. Close or remove it.')

    warned, usual = False, 0
    for number, line in lines:
        if not line.strip():
            continue
        _limits.require(line.count(delimiter), _limits.MAX_SIDE, "columns")
        if delimiter == " ":
            line = line.replace("\t", " ").strip()
        if '"' not in line or (COMMENT.match(line) and line.count('"') % 2):
            cells = line.split(None if delimiter == " " else delimiter)
            usual = len(cells)
            yield number, cells
            continue
        # MaxQuant lists every spectrum in one cell.
        csv.field_size_limit(max(len(line), csv.field_size_limit()))
        # Most programs that write tabs never quote, and so a description may open with a mark.
        stray = delimiter == "\t" and line.count("\t") + 1 == usual and line.count('"') % 2
        if stray and len(next(csv.reader([line], delimiter="\t"))) < usual:
            yield number, line.split("\t")
            continue
        reader = csv.reader(continued(number, line), delimiter=delimiter, skipinitialspace=True)
        with explained(f"Line {number} cannot be split", "Look for an unclosed quotation mark."):
            cells = next(reader)
        if reader.line_num > 1 and not warned:
            warned = True
            doubt = f"a quoted cell on line {number} runs over {reader.line_num} lines"
            notes.append(warning("quotes", f"{doubt}, which were read as one row."))
        yield number, cells
