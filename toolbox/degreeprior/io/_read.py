"""The public readers. A file's format is told from its content, not from its name."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.base.escapes import unescape
from degreeprior.base.notes import raised
from degreeprior.base.words import counted
from degreeprior.io import _guesses
from degreeprior.io._arrange import arrange, obey
from degreeprior.io._bytes import opened, sha256
from degreeprior.io._cells import Record, counts_rows, is_integer, is_word
from degreeprior.io._download import ACCESSION, fetch_geo
from degreeprior.io._formats import matrix_in, parse, records_of
from degreeprior.io._frame import Shortlist, assemble
from degreeprior.io._grid import Grid, Store
from degreeprior.io._names import INDEX, PAIR
from degreeprior.io._split import COMMENT
from degreeprior.io._table import Reading, Table, quote, unique_names

Source = str | os.PathLike[str]
Patterns = str | Iterable[str] | None


def read_table(
    source: Source,
    *,
    transpose: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    labels: bool | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    variables_in: str | None = None,
    layout: str | None = None,
    columns: Patterns = None,
    drop: Patterns = None,
    keep: Patterns = None,
    missing_codes: Codes = None,
    words: bool = False,
    shortlist: Shortlist | None = None,
) -> Table:
    """Read samples × variables from a file or from NCBI GEO.

    Parameters
    ----------
    source : str or path
        Delimited text, .xlsx, Parquet, Stata, .npy, .h5ad, GEO SOFT or series matrix, each
        optionally gzipped; a 10x matrix or its folder; or a GEO accession, unless a file has
        that name.
    transpose : bool
        The file has one variable to a row. Not needed where the layout is known.
    encoding : str, optional
        The encoding of text that has no byte-order mark. Detected by default.
    decimal : {".", ","}, optional
        The decimal mark; the other one may then group thousands. Detected by default.
    sheet : str or int, optional
        A worksheet's name, or its position from 1. By default the first with any content.
    labels : bool, optional
        Whether the first column of text or a worksheet labels the rows. Detected by default.
    delimiter : str, optional
        One character, or "tab", "comma", "semicolon", "bar" or "space". Detected by default.
    header : int, optional
        The line of names, counted from 1, or 0 if there is none. Detected by default.
    variables_in : {"rows", "columns"}, optional
        The orientation, whatever the file suggests. "rows" is the same as `transpose`.
    layout : {"plain", "long"}, optional
        Recognise no layout, or make a long table wide. Detected by default.
    columns, drop, keep : str or list of str, optional
        Use only these columns; leave these out; use these as data whatever they look like. Each
        is a name, or a pattern such as ``"LFQ *"``. One that matches no column matches row labels.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    words : bool
        Variables of at most two words, such as yes and no, stay in the data as text.
    shortlist : callable, optional
        Saves memory on a table of over 8 million cells. It is given a function that yields the
        table as DataFrames of a few variables each, and returns the names of those to load.

    Returns
    -------
    Table
        The data, what was set aside, notes on how it was read, and the file's hash.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous; ``TooLargeError`` if it is past a limit on size.
    """
    if transpose and variables_in == "columns":
        raise InputError("--transpose says that the variables are in rows. Leave one option out.")
    variables_in = variables_in or ("rows" if transpose else None)
    text = encoding, decimal, sheet, delimiter, header, labels
    choices = _choices(columns=columns, drop=drop, keep=keep)
    reading = Reading(*text, layout, variables_in, choices, words, limit_cells=not shortlist)
    path = _path(source)
    if isinstance(source, str) and ACCESSION.fullmatch(source) and not os.path.isfile(path):
        path = fetch_geo(source)
    with opened(file := matrix_in(path), reading) as stream:
        kind, grid = parse(stream, file, reading)
        return assemble(
            arrange(grid, reading), f"{path.name} ({kind})", file, shortlist, words, missing_codes
        )


def read_covariance(
    source: Source,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    labels: bool | None = None,
    columns: Patterns = None,
    drop: Patterns = None,
) -> Table:
    """Read a square matrix, with names above it, beside it, on both sides or on neither.

    Parameters
    ----------
    source : str or path
        A file of a kind that `read_table` reads.
    encoding, decimal, sheet, delimiter, header, labels
        As in `read_table`.
    columns, drop
        As in `read_table`, but a variable loses both its row and its column.

    Returns
    -------
    Table
        Its data has the same names on both axes. Symmetry and definiteness are not checked.

    Raises
    ------
    InputError
        If the matrix is not square, has a missing cell, or its two sets of names differ by more
        than letter case and punctuation.
    """
    choices = _choices(columns=columns, drop=drop, keep=None)
    reading = Reading(encoding, decimal, sheet, delimiter, header, labels, choices=choices)
    with opened(path := _path(source), reading) as stream:
        kind, grid = parse(stream, path, reading)
        if not grid.settled:
            _guesses.label_rows(grid)
        text = _guesses.set_text_aside(grid)
        _guesses.name_rows(grid, None if grid.header else _guesses.naming_column(grid, text))
        grid.require_numbers(grid.columns)
        n, m, notes = len(grid.rows.used), len(grid.columns.used), grid.notes
        if n != m:
            raise InputError(
                f"A covariance matrix must be square, but this has {counted(n, 'row')} and "
                f"{counted(m, 'column')} of numbers. If the rows are samples, read it as data."
            )
        values = grid.data(grid.rows.used, grid.columns.used)
        if (missing := np.isnan(values)).any():
            i, j = divmod(int(missing.argmax()), n)
            raise InputError(
                f"Row {i + 1}, column {j + 1} of the matrix is missing. Fill in both triangles."
            )
        names = unique_names(_agreed(grid), n, notes)
        square = Grid(notes, names).fill(Store([values[:1]]))
        obey(square, reading)
        used = square.columns.used
        data = pd.DataFrame(values, names, names, copy=False).iloc[used, used]
        notes.insert(0, f"Read {path.name} ({kind}) as a {n} × {n} covariance matrix.")
        return Table(data, raised(notes), sha256(path), data.iloc[:, :0], (*square.columns.aside,))


def read_pairs(source: Source, *, encoding: str | None = None) -> list[tuple[str, str]]:
    """Read the first two columns of an edge list.

    Parameters
    ----------
    source : str or path
        Delimited text or .xlsx, optionally gzipped. A header such as ``source,target``,
        ``from,to`` or ``gene1,gene2`` is skipped, with any titles above it and index beside it.
    encoding : str, optional
        As in `read_table`.

    Returns
    -------
    list of (str, str)
        The names in file order, less the escapes that this package's own CSV files add.

    Raises
    ------
    InputError
        If the file is empty or a line does not hold two names.
    """
    rows, start = cells_by_line(source, encoding, " ", 3), 0
    for i, (_, cells) in enumerate(rows[:20]):
        # R and pandas leave the corner above their row numbers empty, whatever the columns are.
        indexed = len(cells) == 3 and bool(INDEX.fullmatch(cells[0])) and cells[0] != "X"
        if indexed or PAIR.fullmatch(",".join(cells[:2])):
            rows, start = rows[i + 1 :], int(indexed)
            break
        if len(cells) > 1 and all(cells[:2]):
            break
    # R's write.table puts no corner there at all.
    body = [cells for _, cells in rows[len(rows) > 1 and len(rows[0][1]) == 2 :]]
    if body and all(len(x) == 3 and is_integer(x[0]) and all(map(is_word, x[1:])) for x in body):
        rows, start = rows[-len(body) :], 1
    for line, cells in rows:
        if len(cells) < start + 2 or not all(cells[start : start + 2]):
            raise InputError(
                f"{_path(source)}: Line {line} does not hold two names. Write one pair on each "
                "line, such as geneA,geneB, and start other lines with #."
            )
    return [(unescape(cells[start]), unescape(cells[start + 1])) for _, cells in rows]


def read_grid_of(source: Source, reading: Reading) -> Grid:
    """Return the cells under the header, before any guess at which are data."""
    with opened(path := _path(source), reading) as stream:
        return parse(stream, path, reading)[1]


def cells_by_line(
    source: Source, encoding: str | None, lone: str, most: int | None
) -> list[Record]:
    """Return the first `most` cells of the lines that are neither blank nor comments."""
    with opened(_path(source), reading := Reading(encoding)) as stream:
        records = records_of(stream, reading, lone)[0]
        stripped = ((line, [cell.strip() for cell in cells[:most]]) for line, cells in records)
        if rows := [row for row in stripped if any(row[1]) and not COMMENT.match(row[1][0])]:
            return rows
        raise InputError("The file is empty. Write one name, or one pair of names, on each line.")


def _path(source: Source) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source must be the path of a file, not a {type(source).__name__}.")
    return Path(os.path.expanduser(source))


def _choices(**given: Patterns) -> dict[str, list[str]]:
    lists = {k: [v] if isinstance(v, str) else () if v is None else v for k, v in given.items()}
    return {f"--{option}": list(map(str, patterns)) for option, patterns in lists.items()}


def _agreed(grid: Grid) -> list[str] | None:
    """Return the names of a matrix, whose two sides must agree."""
    above, beside = grid.columns.given, grid.rows.given
    # Mere row or column numbers, as R and pandas add them, are not names.
    sides = [side for side in (above, beside) if side and not counts_rows(side)]
    if len(sides) < 2 or sides[0] == sides[1]:
        return sides[0] if sides else above or beside
    # R rewrites the names of columns only: IL-6 becomes IL.6, and 7SK becomes X7SK.
    columns, rows = ([re.sub(r"^x(?=\d)|\W", "", name.casefold()) for name in s] for s in sides)
    if columns != rows or len(set(rows)) < len(set(sides[1])):
        one, other = (columns, rows) if columns != rows else sides
        i = next(i for i in range(len(rows)) if one[i] != other[i])
        raise InputError(
            f"Row {i + 1} is named {quote(sides[1][i])} but column {i + 1} is named "
            f"{quote(sides[0][i])}. Give both sides the same names in the same order."
        )
    cased = list(map(str.casefold, sides[0])) == list(map(str.casefold, sides[1]))
    how, side = ("letter case", "columns") if cased else ("punctuation", "rows")
    grid.notes.append(f"The names on the two sides differ in {how}; those of the {side} were used.")
    return sides[not cased]
