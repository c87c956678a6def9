"""Files that describe a table: sample sheets, lists of variables and lists of pairs."""

import re
from collections.abc import Collection
from pathlib import PurePath

import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.escapes import unescape
from degreeprior.base.matching import match_labels
from degreeprior.base.notes import as_note, remark, warning
from degreeprior.base.words import counted, listed
from degreeprior.io import _names
from degreeprior.io._cells import counts_rows, is_integer
from degreeprior.io._frame import typed
from degreeprior.io._read import Source, cells_by_line, read_grid_of, read_pairs
from degreeprior.io._table import Reading, Table, unique_names


def short_name(source: Source) -> str:
    """Name a file without its folder, as notes are saved and passed on."""
    return PurePath(str(source)).name


def read_sample_sheet(
    source: Source, encoding: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return every column, and warnings. An unnamed first column is the index."""
    grid = read_grid_of(source, Reading(encoding, mostly_text=True))
    names = unique_names(grid.header, len(grid.names), [])
    used = [j for j in grid.columns if grid.names[j] or any(grid.cells(j))]
    sheet = pd.DataFrame({names[j]: typed(grid.cells(j), grid.notation) for j in used})
    if grid.header and len(used) > 1 and _names.INDEX.fullmatch(grid.names[0]) and used[0] == 0:
        sheet = sheet.set_index(names[0]).rename_axis(None)
    # The notes lose their advice, since the options that it names apply to the main table.
    file = short_name(source)
    return sheet, [
        (warning if note.level == "warning" else remark)(note.kind, f"{file}: {note.finding}")
        for note in map(as_note, grid.notes)
        if note.level == "warning" or note.kind in ("sheet", "title", "footer")
    ]


def sample_labels(table: Table) -> pd.DataFrame:
    """Return what may identify a table's samples. Row numbers are an index of integers."""
    labels, cells = table.annotations, list(map(str, table.annotations.index))
    unnamed = [name for name in labels if name == "column 1" or _names.INDEX.fullmatch(name)]
    if not (counts_rows(cells) or (unnamed and all(re.fullmatch(r"0|[1-9]\d*", x) for x in cells))):
        return labels
    return labels.drop(columns=unnamed).set_axis(list(map(int, cells)))


def read_names(source: Source, known: Collection[str], encoding: str | None = None) -> list[str]:
    """Read a list of variables, however it is wrapped, or the column of a table that names them."""
    rows = [list(map(unescape, cells)) for _, cells in cells_by_line(source, encoding, ",", None)]
    words = [word for cells in rows for cell in cells for word in (cell, *_words(cell))]
    found = match_labels(words, known).found
    rows = [[name for cell in cells for name in _names_in(cell, found)] for cells in rows]
    top = [cell for cell in rows[0] if cell]
    if headed := not found.keys() & top and any(map(_names.LIST_HEADING.fullmatch, top)):
        del rows[0]
    if len(rows) > 1 and len(set(map(len, rows))) == 1:
        columns = list(zip(*rows, strict=True))
        columns = [x for x in columns if found.keys() & x and not counts_rows(list(x))]
        # A table has a header, or one column of variables, or repeats its regulators as edges do.
        if columns and (headed or len(columns) == 1 or len(set(columns[0])) < len(rows)):
            rows = [list(columns[0])]
    return [name for cells in rows for name in cells if name]


def read_groups(
    source: Source, known: Collection[str], encoding: str | None = None
) -> dict[str, str]:
    """Read the group of each known variable, from the column beside the one that names them."""
    rows = [list(map(unescape, cells)) for _, cells in cells_by_line(source, encoding, ",", None)]
    table, groups = pd.DataFrame(rows).fillna(""), dict[str, str]()
    if table.shape[1] < 2:
        raise InputError(f"{source} has one column. Write a variable and its group on each line.")
    matches = [match_labels(table[j], known).found for j in table]
    j = max(table, key=lambda j: len(matches[j]))
    for label, group in zip(table[j], table[j + 1 if j + 1 in table else j - 1], strict=True):
        name = matches[j].get(label.strip())
        if name and group not in ("", "NA") and groups.setdefault(name, group) != group:
            raise InputError(
                f"{source} puts {name} in both {groups[name]} and {group}. Give it one group."
            )
    if not groups:
        raise InputError(
            f"{source} gives a group to none of the variables, which are {listed(known)}. "
            "Write a variable and its group on each line."
        )
    return groups


def _words(cell: str) -> list[str]:
    return re.findall(r"""[^\s,;"'\[\]]+""", cell.partition(" #")[0])


def _names_in(cell: str, found: Collection[str]) -> list[str]:
    """A name may hold spaces, so a cell is split only if a part of it is a variable or a number."""
    parts = _words(cell)
    several = cell not in found and any(part in found or is_integer(part) for part in parts)
    return parts if several else [cell]


def read_pairs_of(
    source: Source, known: Collection[str], encoding: str | None = None, strict: bool = True
) -> tuple[list[tuple[str, str]], str]:
    """Return an edge list with the names spelt as the variables are, and a note.

    A name that is no variable is an error if `strict`, and is otherwise kept as it is.
    """
    pairs = read_pairs(source, encoding=encoding)
    match = match_labels((name for pair in pairs for name in pair), known)
    note = ""
    if len(pairs) > 1 and all(name in match.lacking for name in pairs[0]):
        note = " Its first line, {} and {}, was taken for a header.".format(*pairs.pop(0))
        match = match_labels((name for pair in pairs for name in pair), known)
    if strict and match.lacking:
        raise InputError(
            f"{source} names variables that are not in the data: {match.lacks()}. Correct or "
            "remove those lines."
        )
    spelt = [(match.found.get(u, u), match.found.get(v, v)) for u, v in pairs]
    count, file = counted(len(pairs), "pair"), short_name(source)
    return spelt, f"Matched {count} in {file} by name{match.leniency}.{note}"
