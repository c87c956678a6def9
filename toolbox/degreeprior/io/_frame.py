"""Load the cells that were found to be data, as samples × variables."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.codes import Codes, suspected_codes, without_codes
from degreeprior.base.memory import require_memory
from degreeprior.base.notes import Advice, raised, remark, warning
from degreeprior.base.types import Ints
from degreeprior.base.words import counted
from degreeprior.io import _grid, _limits
from degreeprior.io._bytes import sha256
from degreeprior.io._cells import Notation, is_missing, is_word
from degreeprior.io._grid import AS_TOLD, Grid
from degreeprior.io._guesses import warn_of_dates
from degreeprior.io._names import SUMMARY
from degreeprior.io._table import TRANSPOSE, Table, quote, some, unique_names

Shortlist = Callable[[Callable[[], Iterator[pd.DataFrame]]], Collection[str]]
_IN_COLUMNS = Advice("If not, pass {}.", "variables_in='columns'", "--variables-in columns")


def assemble(
    grid: Grid,
    title: str,
    file: Path,
    shortlist: Shortlist | None,
    words: bool,
    codes: Codes = None,
) -> Table:
    """Return the data and what is known about it. The first note is the shape."""
    samples, variables = (grid.columns, grid.rows) if grid.in_rows else (grid.rows, grid.columns)
    cells_of = grid.row if grid.in_rows else grid.cells
    m, n, notes = len(samples.used), len(variables.used), grid.notes
    way, other = (f"row, {grid.in_rows}", _IN_COLUMNS) if grid.in_rows else ("column", TRANSPOSE)
    doubts = [other] if grid.in_rows != AS_TOLD else []
    shape = f"{m} sample{'s' * (m != 1)} × {n} variable{'s' * (n != 1)}"
    notes.insert(0, remark("read", f"Read {title} as {shape}, one variable to a {way}.", *doubts))
    names = unique_names(variables.given, n, notes)
    warn_of_dates(names, notes)
    index = pd.Index(np.fromiter(samples.given, object, m)) if samples.given else pd.RangeIndex(m)

    def load(chosen: Ints) -> pd.DataFrame:
        part = variables.used[chosen]
        values = grid.data(part, samples.used).T if grid.in_rows else grid.data(samples.used, part)
        return pd.DataFrame(values, index, [names[j] for j in chosen], copy=False)

    chosen, unread = np.arange(n), [*variables.aside]
    if shortlist and m * n > _grid.IN_MEMORY:
        parts = np.array_split(chosen, min(m * n // _grid.BLOCK + 1, n))
        wanted = set(shortlist(lambda: (without_codes(load(part), codes)[0] for part in parts)))
        chosen = np.flatnonzero([name in wanted for name in names])
        unread += [name for name in names if name not in wanted]
        notes.append(f"To save memory, only {counted(len(chosen), 'variable')} were loaded.")
    _limits.check_shape(m, len(chosen))
    require_memory(9 * m * len(chosen), "The table", "Choose fewer with --top-variance.")
    data, declared = without_codes(load(chosen), codes)
    notes += [*declared, *filter(None, [suspected_codes(data.to_numpy(), list(data))])]
    for j in chosen[data.isna().any().to_numpy()].tolist() if words else ():
        if any(map(is_word, cells := samples.pick(cells_of(variables.used[j])))):
            answers = [None if is_missing(cell) else cell for cell in cells]
            data[names[j]] = pd.Series(answers, index, dtype=object)
            data[[names[j]]] = without_codes(data[[names[j]]], codes)[0]
    lines, labels, last = grid.lines, grid.rows.names, grid.rows.used[-1]
    if labels and SUMMARY.fullmatch(labels[last]):
        which = f"line {lines[last]}" if lines is not None else quote(labels[last])
        advice = Advice("If so, leave it out with {}.", "drop=", "--drop")
        notes.append(warning("summary", f"{which} looks like a summary.", advice))
    # Rows without any value are usual in GEO, and where zeros are missing.
    if lines is not None and len(chosen) == n and not (grid.settled or grid.zero_is_missing):
        void = data.isna().to_numpy().all(axis=0 if grid.in_rows else 1)
        if where := lines[grid.rows.used[void]].tolist():
            notes.append(warning("empty", f"every value is missing on line {some(where)}."))
    annotations = {}
    # Thousands of dropped variables are not annotations, and would take as much room as the data.
    for name, place in list(variables.aside.items())[:200]:
        cells = cells_of(place) if isinstance(place, int) else place
        known = cells is samples.names
        annotations[name] = index.to_numpy() if known else typed(samples.pick(cells), grid.notation)
    return Table(data, raised(notes), sha256(file), pd.DataFrame(annotations, index), tuple(unread))


def typed(cells: Any, notation: Notation) -> np.ndarray:
    """Return numbers if all the cells are, else text. Gaps are NaN, but 'none' is a word.

    Labels stay text if they would not survive as numbers, as with 1.1 and 1.10, or twenty digits.
    """
    column = pd.Series(cells, dtype=object)
    numbers = {cell: notation.number(str(cell)) for cell in column.unique()}
    present = {cell: x for cell, x in numbers.items() if x is not None and x == x}
    words = [cell for cell, x in numbers.items() if x is None]
    if len(words) >= max(len(present), 1):
        return column.mask(column.isin(["", "NA", "NaN", "nan", "N/A", "#N/A", "NULL"])).to_numpy()
    if words:
        return column.map(numbers | {word: word for word in words}).to_numpy()
    values = column.map(numbers).to_numpy(float)
    if len(numbers) == len(column) and len(set(present.values())) < len(present):
        return column.to_numpy()
    if not (values == np.floor(values)).all():
        return values
    return values.astype(np.int64) if np.abs(values).max() < 2**53 else column.to_numpy()
