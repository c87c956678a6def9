"""Numbers that were never measured: blanked rows, a row of totals, and a value held for a stretch.

Such cells move many variables at once, which links them all. They are told from real ties, as at a
detection limit, by standing apart from the rest of the table.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from degreeprior.base.notes import Note, warning
from degreeprior.base.totals import total_row
from degreeprior.base.types import Bools, Floats
from degreeprior.base.words import counted, listed
from degreeprior.tables.door import Matched
from degreeprior.tables.labels import column_labels, named

#: So many rows show what the real ones are like, and so many equal values make a stretch.
_FEWEST_ROWS = 10
#: Fewer cells of a row can agree by chance.
_FEWEST_CELLS = 3
#: A row is a blank if it occurs so many times as often as any other.
_REPEATS = 4
#: A measurement equals the one before it at most so often. A rating from 1 to 5 does in a quarter
#: of the rows, and a fact about each subject in half or more.
_STICKY = 1 / 3
#: By its values' shares of the other cells, filler has a smaller chance than this. A stretch has
#: far more places in which to occur than a row.
_CHANCE_ROW, _CHANCE_STRETCH = 1e-5, 1e-12


def without_fillers(given: Matched, *, only_warn: bool = False) -> tuple[Matched, list[Note]]:
    """Leave out the rows that are no samples, and read held values as missing. Say which."""
    if given.sifted:
        return given, []
    frame, notes = given.frame, []

    def without(rows: Bools, what: str) -> pd.DataFrame:
        if not rows.any():
            return frame
        found = f"{counted(rows.sum(), 'row')} {what}: {given.named(frame.index[rows])}."
        harm = "Such a row links every pair of variables. Leave it out."
        notes.append(f"found {found} {harm}" if only_warn else f"left out {found}")
        return frame[~rows]

    frame = without(np.arange(len(frame)) == total_row(frame.to_numpy()), "of totals")
    frame = without(_blanks(frame.to_numpy()), "of filler")
    if (held := _held(frame.to_numpy())).any():
        names = listed(named(column_labels(frame), np.flatnonzero(held.any(axis=0))))
        done = "make false edges. Mark them as missing." if only_warn else "were read as missing."
        notes.append(
            f"one value, such as {frame.to_numpy()[held][0]:g}, fills long stretches of {names}, "
            f"as before a series begins. Those {held.sum():,} cells {done}"
        )
        frame = frame.mask(held)
        frame = without(_blanks(frame.to_numpy()), "of filler")  # The stretches hid these.
    said = [warning("fillers", note) for note in notes]
    return given if only_warn else replace(given, frame=frame, sifted=True), said


def _blanks(table: Floats) -> Bools:
    """Mark the rows that hold one number throughout, or what rescaling has made of such rows."""
    present = (~np.isnan(table)).sum(axis=1)
    if (enough := present >= _FEWEST_CELLS).sum() <= _FEWEST_ROWS:
        return np.zeros_like(enough)
    low, high = np.fmin.reduce(table, axis=1), np.fmax.reduce(table, axis=1)
    keys = np.nansum(table * np.sqrt(np.arange(1, table.shape[1] + 1)), axis=1)[enough]
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    if (flat := enough & (low == high)).any():
        blank = pd.Series(low[flat]).mode()[0]
    elif counts.max() >= _REPEATS * np.sort(counts)[:-1].max(initial=1):
        blank = table[enough][first[counts.argmax()]]
    else:
        return flat
    same = table == blank
    share = same.sum(axis=1) / np.maximum(present, 1)
    blanks, others = enough & (share == 1), enough & (share < 1)
    # If other rows come near, as with ratings, sparse counts or a detection limit, these are real.
    if others.sum() < _FEWEST_ROWS or share[others].max() > 0.5:
        return np.zeros_like(blanks)
    by_chance = np.exp(np.log((same[others].sum(axis=0) + 0.5) / others.sum()).mean() * present)
    return blanks & (by_chance < _CHANCE_ROW)


def _held(table: Floats) -> Bools:
    """Mark the stretches in which a column that is otherwise a measurement holds one value."""
    held, repeats = np.zeros(table.shape, bool), table[1:] == table[:-1]
    if len(table) < 2 * _FEWEST_ROWS or not repeats.any():
        return held
    # The lowest or highest value is a limit of the scale if the column keeps coming back to it.
    # And what is a limit in most columns that end at it, as zero is among counts, is one in all.
    for ends in (np.fmin.reduce(table), np.fmax.reduce(table)):
        at_end = table == ends
        visits = at_end[0] + (at_end[1:] & ~repeats).sum(axis=0)
        returns = pd.Series(visits > 2)
        limit = returns | (returns.groupby(ends).transform("mean") > 0.5)
        repeats &= ~(at_end[1:] & limit.to_numpy())
    # Every stretch covers one of these blocks of rows, so the other columns need no search.
    blocks = np.logical_and.reduceat(repeats, np.arange(0, len(repeats), _FEWEST_ROWS // 2))
    for j in np.flatnonzero(blocks.any(axis=0)):
        held[:, j] = _stretches(table[:, j], np.r_[False, repeats[:, j]])
    return held


def _stretches(column: Floats, repeats: Bools) -> Bools:
    """Mark a column's runs of equal values that are far too long for the rest of it."""
    run = np.cumsum(~repeats) - 1
    length = np.bincount(run)[run]
    long = length >= max(_FEWEST_ROWS, len(column) / 100)
    values, rest = np.unique(column[long]), column[~long & ~np.isnan(column)]
    measured, steps = rest[~np.isin(rest, values)], np.diff(column[~np.isnan(column)])
    # A series may be padded with its first value and with its last. Sorting also makes runs.
    if not 1 <= len(values) <= 2 or len(measured) < _FEWEST_ROWS or steps.min() * steps.max() >= 0:
        return np.zeros_like(long)
    sticky, by_chance = np.mean(np.diff(measured) == 0), np.isin(rest, values).mean()
    return long & (sticky < _STICKY) & (by_chance**length < _CHANCE_STRETCH)
