"""The cells of a file as they lie in it, and which of its rows and columns are data."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import issparse

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, remark
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import counted
from degreeprior.io._cells import Notation, is_number
from degreeprior.io._table import quote, some

#: The cells that are handled at a time, and those that are kept in memory while a file is read.
BLOCK = 2**20
IN_MEMORY = 2**23
AS_TOLD = "as you stated"


class Store:
    """A matrix made of blocks of rows, or of columns if `turned`, which wait on disk if large.

    Blocks are stored column by column, so that a few rows and a few columns are both cheap to get.
    """

    def __init__(self, blocks: Iterable[np.ndarray], turned: bool = False) -> None:
        self._file = tempfile.SpooledTemporaryFile(8 * IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts, self._width, self._turned = [0], 0, turned
        for block in blocks:
            self._starts.append(self._starts[-1] + len(block))
            self._width = block.shape[1]
            self._file.write(np.ascontiguousarray(block.T, dtype=float).ravel().data)
        self.shape = (self._starts[-1], self._width)[:: -1 if turned else 1]

    def take(self, rows: Ints, columns: Ints) -> Floats:
        """Return a copy of these rows and columns, both given in increasing order."""
        rows, columns = (columns, rows) if self._turned else (rows, columns)
        result = np.empty((len(columns), len(rows)))
        low, high = int(columns[0]), int(columns[-1]) + 1
        for start, end in pairwise(self._starts):
            size, (a, b) = end - start, np.searchsorted(rows, [start, end])
            if a < b:
                self._file.seek(8 * (start * self._width + low * size))
                part = np.frombuffer(self._file.read(8 * (high - low) * size)).reshape(-1, size)
                part = part if len(part) == len(columns) else part[columns - low]
                result[:, a:b] = part if b - a == size else part[:, rows[a:b] - start]
        return result if self._turned else result.T


@dataclass
class Axis:
    """The rows of a grid, or its columns. Iteration gives the places of those that are data."""

    noun: str
    used: Ints
    names: list[str] | None
    notes: list[str]
    #: What was set aside, by name: its place, or a cell for each place along the other axis.
    aside: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[int]:
        return iter(self.used.tolist())

    @property
    def given(self) -> list[str] | None:
        """The names of those that are data."""
        return self.pick(self.names) if self.names else None

    def pick(self, cells: list[str]) -> list[str]:
        return cells if len(cells) == len(self.used) else [cells[i] for i in self]

    def called(self, places: Iterable[int]) -> list[str | int]:
        """Return names, or numbers from 1 where there are none."""
        return [(self.names[i] if self.names else "") or i + 1 for i in places]

    def remove(self, places: Sequence[int]) -> None:
        """Move these from the data to the annotations."""
        self.used = self.used[~np.isin(self.used, places)]
        for i, name in zip(places, self.called(places), strict=True):
            self.aside.setdefault(name if isinstance(name, str) else f"{self.noun} {name}", i)

    def set_aside(
        self, places: Sequence[int], note: str, *advice: Advice, shown: Sequence[Any] = ()
    ) -> None:
        """Remove these, if any, with a note in which {} stands for their count and their names."""
        if places:
            self.remove(places)
            start, _, rest = note.partition("{}")
            middle, _, end = rest.rpartition("{}")
            names = some(shown or self.called(places), 40)
            finding = start + counted(len(places), self.noun) + middle + names + end
            self.notes.append(remark("aside", finding, *advice))


@dataclass
class Grid:
    """Everything under the header. Rows and columns are counted from 0."""

    notes: list[str]
    header: list[str] | None = None
    #: Whole columns that are kept as written, since they seem not to be numbers.
    text: dict[int, list[str]] = field(default_factory=dict)
    notation: Notation = field(default_factory=Notation)
    #: The number of empty columns cut from the left, and the line of each row, for messages.
    margin: int = 0
    lines: Ints | None = None
    #: The words found in columns of numbers, by column and then by row.
    strays: dict[int, dict[int, str]] = field(default_factory=dict)
    #: Whether the first column labels the rows, if that is known.
    labelled: bool | None = None
    #: GCT's counts of the columns and rows of annotation that precede the values.
    annotated: Sequence[int] = ()
    #: Whether the format itself says which cells are data, so that nothing is guessed.
    settled: bool = False
    #: Why the variables are taken to be in rows, if they are.
    in_rows: str = ""
    zero_is_missing: bool = False

    def fill(self, values: Any, labels: list[str] | None = None) -> "Grid":
        """Take a Store or a sparse matrix, with NaN where `text` or `strays` has the cell."""
        self.values, self.names = values, self.header or [""] * values.shape[1]
        self.rows = Axis("row", np.arange(values.shape[0]), labels, self.notes)
        self.columns = Axis("column", np.arange(values.shape[1]), self.header, self.notes)
        for axis in (self.rows, self.columns):
            if axis.names is not None and len(axis.names) != len(axis.used):
                raise InputError(
                    f"The matrix has {len(axis.used)} {axis.noun}s, but {len(axis.names)} are "
                    "named. Use the names that were saved with it, without a header."
                )
        return self

    def cells(self, column: int) -> list[str]:
        """Return a whole column as text."""
        if column in self.text:
            return self.text[column]
        numbers = self._stored(np.arange(self.values.shape[0]), np.array([column]))
        return self._written(numbers, self.strays.get(column, {}))

    def row(self, row: int) -> list[str]:
        """Return a whole row as text."""
        words = {j: cells[row] for j, cells in self.text.items()}
        words |= {j: cells[row] for j, cells in self.strays.items() if row in cells}
        return self._written(self._stored(np.array([row]), np.arange(len(self.names))), words)

    def tally(self, column: int) -> tuple[list[str], list[str]]:
        """Return the words and the numbers among a few thousand cells from all over a column."""
        if column not in self.text and column not in self.strays:
            return [], []
        cells, rows = self.cells(column), self.rows.used
        seen = [cells[i] for i in rows[:: len(rows) // 2000 + 1]]
        values = {cell: self.notation.number(cell) for cell in set(seen)}
        words = [cell for cell in seen if values[cell] is None]
        return words, [cell for cell in seen if (x := values[cell]) is not None and x == x]

    def take(self, rows: Ints, columns: Ints) -> Floats:
        """Return the numbers, with NaN for words."""
        values = self._stored(rows, columns)
        for at in np.flatnonzero(np.isin(columns, list(self.text))):
            cells = np.array(self.text[columns[at]], dtype=object)[rows].tolist()
            values[:, at] = np.array(self.notation.numbers(cells), dtype=float)
        return values

    def data(self, rows: Ints, columns: Ints) -> Floats:
        """Return cells that were found to be data, which must be finite or missing."""
        values = self.take(rows, columns)
        if (infinite := np.isinf(values)).any():
            i, j = divmod(int(infinite.argmax()), len(columns))
            raise InputError(
                f"{self.place(rows[i], columns[j])}: the value is infinite, as after a "
                "logarithm of zero. Replace inf with a finite number or NA."
            )
        if self.zero_is_missing:
            values[values == 0] = np.nan
        return values

    def _written(self, numbers: Floats, words: dict[int, str]) -> list[str]:
        plain = ("" if x != x else repr(x).removesuffix(".0") for x in numbers.ravel().tolist())
        return [words.get(i) or x.replace(".", self.notation.mark) for i, x in enumerate(plain)]

    def _stored(self, rows: Ints, columns: Ints) -> Floats:
        if not issparse(X := self.values):
            return X.take(rows, columns)
        part = X[rows][:, columns] if len(rows) < len(columns) else X[:, columns][rows]
        return part.astype(float).toarray()

    def place(self, row: int, column: int) -> str:
        name = f" ({quote(self.names[column])})" if self.names[column] else ""
        line = f"Row {row + 1}" if self.lines is None else f"Line {self.lines[row]}"
        return f"{line}, column {column + self.margin + 1}{name}"

    def require_numbers(self, columns: Iterable[int]) -> None:
        """Refuse the first word in these columns, among the rows that are data."""
        used, found = np.isin(np.arange(self.values.shape[0]), self.rows.used), []
        for j in {*self.text, *self.strays}.intersection(columns):
            rows: Iterable[int] = self.strays.get(j, ())
            if j in self.text:
                rows = (i for i, x in enumerate(self.notation.numbers(self.text[j])) if x is None)
            found += next(([(i, j)] for i in rows if used[i]), [])
        if not found:
            return
        row, column = min(found)
        cell = self.cells(column)[row]
        remedy = "Correct it, write NA if the value is missing, or --drop the column."
        if is_number(cell):
            remedy = "Correct it, or state the decimal mark with --decimal."
        elif cell.startswith("="):
            remedy = "If it is a formula, open the file in a spreadsheet and save its values."
        elif column == 0:
            remedy += " If this column holds row labels, pass --labels."
        elif row == self.rows.used[0] and len(found) > 1 and cell[0] not in "<>":
            remedy = (
                "Keep one line of names: choose it with --header, and delete other lines of "
                "units or groups, or --drop them by their label."
            )
        raise InputError(f"{self.place(row, column)}: {quote(cell)} is not a number. {remedy}")
