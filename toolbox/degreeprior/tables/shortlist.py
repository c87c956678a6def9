"""Find the variables that `prepare` can keep, from a table that is too large to load whole.

Its steps are run on a few variables at a time, and it still makes the choice. So the list also has
the few variables that decide what it does to the others: those with the lowest values for
logarithms, and those with gaps for the rules on missing cells.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.choices import Steps
from degreeprior.tables.door import Matched
from degreeprior.tables.fillers import without_fillers
from degreeprior.tables.preparation import mostly_missing, transformed
from degreeprior.tables.scales import log_offset

Parts = Callable[[], Iterator[pd.DataFrame]]

#: Runners-up, in case rounding orders near ties differently in `prepare`.
_SPARE = 10


def shortlist(
    steps: Steps, aside: Iterable[str] = (), grouped_by: str | None = None
) -> Callable[[Parts], set[str]] | None:
    """Return a shortlist for `read_table`, or None if the steps need every variable.

    The columns in `aside`, and that of the groups, are loaded but are no variables.
    """
    if steps.clr or steps.depth or not (steps.first or steps.top_variance):
        return None
    # Differences within groups are not known here, as the groups may be a column of text.
    if steps.difference and grouped_by:
        steps = steps._replace(top_variance=None)
    return partial(_names, steps, {*aside, *filter(None, [grouped_by])})


def _names(steps: Steps, aside: set[str], whole: Parts) -> set[str]:
    def parts() -> Iterator[pd.DataFrame]:
        room = steps.first or np.iinfo(int).max
        for part in whole():
            part = part.drop(columns=list(aside), errors="ignore").iloc[:, :room]
            real = without_fillers(Matched(part.reset_index(drop=True), part.index))[0]
            yield real.frame.reindex(range(len(part)))  # Every part has the same rows.
            if (room := room - part.shape[1]) == 0:
                return

    if not steps.top_variance:
        return aside.union(*parts())
    offset, lowest = _offset(parts) if steps.log else (None, set())
    prepared = partial(transformed, offset=offset, difference=steps.difference)
    complete, holed = _complete_samples(map(prepared, parts()), steps)
    variances: dict[int, tuple[float, str]] = {}
    for part in map(prepared, parts()):
        part = part.loc[complete, ~mostly_missing(part, steps)]
        for name, column, variance in zip(part, part.to_numpy().T, part.var(), strict=True):
            # Of identical variables, only the first is kept.
            variances.setdefault(hash(column.tobytes()), (np.nan_to_num(-variance), name))
    ranked = sorted(variances.values(), key=lambda item: item[0])
    best = {name for _, name in ranked[: steps.top_variance + _SPARE]}
    return aside | lowest | holed | (best or set(next(parts())))


def _offset(parts: Parts) -> tuple[float, set[str]]:
    """Return what is added before logarithms, and who has the least and least positive value."""
    lows, positives, balance = [], [], 0
    for part in parts():
        lows.append(part.min())
        positives.append(part.where(part > 0).min())
        values = part.to_numpy()
        balance += int((values >= 1).sum() - ((values > 0) & (values < 1)).sum())
    least = [pd.concat(side).nsmallest(1) for side in (lows, positives)]
    # A few values stand for the table: these two, and more on the side of 1 where most lie.
    typical = [1.0 if balance > 0 else 0.5] * 3
    summary = np.r_[least[0], least[1], np.maximum(typical, least[1].max())]
    return log_offset(summary), {name for side in least for name in side.index}


def _complete_samples(parts: Iterable[pd.DataFrame], steps: Steps) -> tuple[Any, set[str]]:
    """Return the samples that the rule keeps, and variables that have a gap in each other one."""
    complete, rule = np.True_, steps.missing
    holed: set[str] = set()
    for part in parts if rule in ("drop", "error") else ():
        gaps = part.isna()
        for name in gaps.columns[gaps.any() & (~mostly_missing(part, steps) | (rule == "error"))]:
            if (complete & gaps[name].to_numpy()).any() and not (holed and rule == "error"):
                complete = complete & ~gaps[name].to_numpy()
                holed.add(name)
    return (complete if holed else slice(None)), holed
