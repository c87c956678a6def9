"""From cells of text to numbers."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, warning
from degreeprior.io._table import Reading, quote

#: A line number and the cells on that line.
Record = tuple[int, list[str]]

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "missing", "\\n"}
    | {"-", "--", "–", "—", ".", "?", "not available", "[not available]", "[not applicable]"}
)
#: How C libraries print NaN: -nan, -nan(ind), nan(0x8000), 1.#QNAN, -1.#IND00.
_NAN = re.compile(r"[-+]?(nan([qs]|\(\w*\))?|1[.,]#(ind|[qs]nan)0*)")
#: The spellings that are worth looking for in bulk.
COMMON_MISSING = ["", "NA", "NaN", "nan", "N/A", "#N/A", "null", "NULL", "None", "-", ".", "?"]
_AS_NAN = dict.fromkeys(COMMON_MISSING, "nan")
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,' \xa0\u202f]\d+)*[.,]?|[.,]\d+)(?:[eE][-+−]?\d+)?")
_INTEGER = re.compile(r"[-+]?\d+")
_COMMA_DECIMAL = re.compile(r"[-+−]?[\d. \xa0\u202f]*,\d+(?:[eE][-+]?\d+)?")
_POINT_DECIMAL = re.compile(r"[-+−]?[\d,]*\.\d+(?:[eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}'’ \xa0\u202f]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    cell = cell.strip().lower()
    return cell in MISSING or bool(_NAN.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def is_integer(cell: str) -> bool:
    return bool(_INTEGER.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))


def counts_rows(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


@dataclass(frozen=True)
class Notation:
    """A decimal mark. Only once the user has stated it is 1,234 or 1.234 taken for thousands."""

    mark: str = "."
    stated: bool = False

    def number(self, cell: str) -> float | None:
        """Return the value, NaN for a missing one, or None for anything else."""
        if self.mark == "." and "_" not in cell:
            with suppress(ValueError):
                return float(cell)
        if is_missing(cell):
            return math.nan
        cell = cell.strip().replace("−", "-")
        other = "," if self.mark == "." else "."
        clear = self.stated or self.mark in cell or cell.count(other) != 1
        if clear and _GROUPED[self.mark].fullmatch(cell):
            cell = re.sub(rf"[^-\d{self.mark}]", "", cell)
        try:
            return None if other in cell or "_" in cell else float(cell.replace(",", "."))
        except ValueError:
            return None

    def numbers(self, cells: list[str]) -> list[Any]:
        """Return the `number` of each cell, at once if they hold nothing unusual."""
        joined = "\0".join(cells)
        if "_" not in joined and (self.mark == "." or "." not in joined):
            plain = cells if self.mark == "." else joined.replace(",", ".").split("\0")
            for spelled in (plain, map(_AS_NAN.get, plain, plain)):
                with suppress(ValueError):
                    return list(map(float, spelled))
        return list(map(self.number, cells))


def notation_of(sample: list[Record], semicolons: bool, reading: Reading) -> Notation:
    """Choose the decimal mark that most cells use, or refuse where 1,234 could mean either."""
    sample = sample if any({".", ","} & set("".join(row)) for _, row in sample) else []
    cells = [(n, j, cell.strip()) for n, row in sample for j, cell in enumerate(row[:200])]
    commas = [item for item in cells if "," in item[2] and _COMMA_DECIMAL.fullmatch(item[2])]
    mostly = commas and len(commas) > sum(bool(_POINT_DECIMAL.fullmatch(x)) for *_, x in cells)
    mark = reading.decimal or ("," if mostly else ".")
    if not reading.decimal and not commas and (example := _may_be_thousands(cells)):
        guess = f"the point in {quote(example)} was read as a decimal mark."
        advice = Advice("If it marks thousands, pass {} instead.", "decimal=','", "--decimal ,")
        reading.notes.append(warning("decimal", guess, advice))
    doubt = mostly and not reading.decimal and not semicolons
    if doubt and all(_EITHER.fullmatch(x) for *_, x in commas):
        line, column, cell = commas[0]
        raise InputError(
            f"Line {line}, column {column + 1}: the comma in {quote(cell)} could mark decimals or "
            "thousands. Pass --decimal , for the first or --decimal . for the second."
        )
    if mark == ",":
        reading.notes.append("Commas were read as decimal marks.")
    return Notation(mark, bool(reading.decimal))


def _may_be_thousands(cells: list[tuple[int, int, str]]) -> str | None:
    """Return a cell such as 1.275, if all points are so and their columns hold small integers."""
    points = [(column, cell) for _, column, cell in cells if "." in cell and is_number(cell)]
    if not all(_EITHER.fullmatch(cell.replace(".", ",")) for _, cell in points):
        return None
    columns = {column for column, _ in points}
    whole = [cell for _, column, cell in cells if column in columns and is_integer(cell)]
    likely = len(points) > 2 and 5 * len(whole) > len(points) and max(map(len, whole)) == 3
    return points[0][1] if likely else None
