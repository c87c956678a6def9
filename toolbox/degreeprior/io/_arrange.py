"""From the cells of a file to its samples and variables: by layout, by guess, or as told."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.matching import matches
from degreeprior.io import _guesses, _layouts, _long
from degreeprior.io._grid import AS_TOLD, Grid
from degreeprior.io._table import Reading, quote, some


def arrange(grid: Grid, reading: Reading) -> Grid:
    """Decide which cells are data, and which way round."""
    names, known = grid.names, reading.layout != "plain" and not grid.settled
    chosen, dropped, kept = (_choose(grid, given)[0] for given in reading.choices.values())
    answers = {j for j in grid.columns if reading.words and _guesses.is_answer(grid, j)}
    if known and not answers:
        _long.refuse_edge_list(grid)
        if wide := _long.widen(grid, (chosen or set(grid.columns)) - dropped, reading):
            obey(wide, reading, spent=names)
            return wide
    if grid.settled:
        obey(grid, reading)
        _orient(grid, reading)
        return grid
    # A wildcard in --columns narrows the choice, but only a name overrules a guess.
    exact = {x.strip() for p in reading.choices["--columns"] for x in (p, *p.split(","))}
    kept |= {j for j in chosen if names[j] in exact} | ({0} if grid.labelled is False else set())
    if layout := known and _layouts.recognise(grid):
        _layouts.apply(layout, grid, kept, bool(chosen))
    else:
        _guesses.label_rows(grid, guess=0 not in kept | answers)
    kept_rows = obey(grid, reading)
    # Variables may lie along the rows, and then each column holds every variable's words.
    along = reading.words and reading.variables_in == "rows"
    text = [] if along else _guesses.set_text_aside(grid, answers)
    naming = None if layout else _guesses.naming_column(grid, text)
    if not layout and not reading.variables_in:
        grid.in_rows = _guesses.genes_in_rows(grid, naming)
    _orient(grid, reading)
    if grid.in_rows:
        _guesses.name_rows(grid, naming)
    _guesses.set_bookkeeping_aside(grid, kept)
    _guesses.set_bookkeeping_rows_aside(grid, kept_rows)
    _guesses.set_total_aside(grid, kept_rows)
    grid.require_numbers(() if along else set(grid.columns) - answers)
    return grid


def obey(grid: Grid, reading: Reading, spent: Sequence[str] = ()) -> set[int]:
    """Apply --columns and --drop, and return the rows that they or --keep name as data.

    Patterns for the `spent` columns, those of a long table, have been used already.
    """
    chosen, dropped, kept = (_choose(grid, p, flag, spent) for flag, p in reading.choices.items())
    if kept[1]:
        grid.rows.used = np.union1d(grid.rows.used, list(kept[1]))
    axes = grid.columns, grid.rows
    for axis, only, drop, keep in zip(axes, chosen, dropped, kept, strict=True):
        if only or drop:
            gone = [i for i in axis if i in drop or (only and i not in only and i not in keep)]
            axis.set_aside(gone, "Left out {}, as asked: {}.")
        if not len(axis.used) and (only or drop or axis is grid.rows):
            raise InputError(f"Nothing is left once {axis.noun}s are set aside. Check the options.")
    return kept[1] | chosen[1]


def _choose(
    grid: Grid, patterns: Sequence[str], flag: str = "", spent: Sequence[str] = ()
) -> tuple[set[int], set[int]]:
    """Return the columns that match; and the rows, for patterns that match no column.

    A pattern is a name, a name with wildcards, or a list of those with commas between. One that
    matches nothing is an error of the `flag`, if that is given.
    """
    # A column answers to the name that a layout gave it, and to its name in the file.
    columns = [*(grid.columns.names or grid.names), *grid.names, *spent]
    rows, width = grid.rows.names or [], len(grid.names)
    found: tuple[set[int], set[int]] = (set(), set())
    for whole in patterns:
        for part in [whole] if whole in columns or whole in rows else whole.split(","):
            part = part.strip()
            if hits := matches(part, columns):
                found[0].update(j % width for j in hits if j < 2 * width)
            elif hits := matches(part, rows):
                found[1].update(hits)
            elif flag:
                named = [name for name in dict.fromkeys(columns) if name]
                near = some(get_close_matches(part, named, 3) or named)
                raise InputError(
                    f"{flag} {quote(part)} matches no column and no row label. Give a name as the "
                    f"file has it, with * for any text{near and '; the columns include ' + near}."
                )
    return found


def _orient(grid: Grid, reading: Reading) -> None:
    """Let the user's word settle the orientation."""
    if reading.variables_in == "rows" and grid.in_rows:
        grid.notes.append("Did not transpose again, since the layout is known.")
    elif reading.variables_in:
        grid.in_rows = AS_TOLD if reading.variables_in == "rows" else ""
