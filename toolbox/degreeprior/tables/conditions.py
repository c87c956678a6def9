"""Two tables of the same variables, made comparable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.checks import one_of
from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.base.notes import Note, raised, remark, warning
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import counted, listed
from degreeprior.tables.coarse import coarse_columns
from degreeprior.tables.coarse_conditions import CoarseCondition
from degreeprior.tables.columns import is_constant
from degreeprior.tables.copies import find_copies
from degreeprior.tables.door import matched
from degreeprior.tables.fillers import without_fillers
from degreeprior.tables.frames import as_frame
from degreeprior.tables.guards import Needs, guarded
from degreeprior.tables.labels import column_labels, named
from degreeprior.tables.matrices import matching
from degreeprior.tables.missing import MOST_VARIABLES

#: A copy in one condition alone is a difference, so copies are looked for in both at once. Rows
#: that sum to zero lose the same dimension in both, which Δ does not need.
_NEEDS = Needs(exempt=("copies", "zero_sum"))
_FEWEST_SAMPLES = 4
#: In standard deviations: a Gaussian cell is further out once in 16,000.
_FAR = 4


@dataclass(frozen=True, eq=False)
class Conditions:
    """Samples that could be shuffled between the conditions, if the covariances were equal."""

    first: Floats
    second: Floats
    #: How many independent samples each is worth.
    worth: list[float]
    labels: tuple[str, ...]
    #: Numbers the sets of rows, of both conditions in turn, that a permutation keeps together.
    blocks: Ints
    notes: tuple[Note, ...]
    #: Each condition, if some columns are coarse and latent correlations are to be compared.
    coarse: tuple[CoarseCondition, ...] = ()

    @cached_property
    def fits(self) -> list[tuple[Floats, float]]:
        """Each condition's covariance about its own mean, and the samples behind it."""
        if self.coarse:
            return [own.fitted(worth) for own, worth in zip(self.coarse, self.worth, strict=True)]
        return [(np.cov(self.first.T), self.worth[0]), (np.cov(self.second.T), self.worth[1])]

    def covariances(self) -> list[pd.DataFrame]:
        """Return each condition's covariance, at a pooled variance of one."""
        (C1, _), (C2, _) = self.fits
        freedom = len(self.first) - 1, len(self.second) - 1
        spread = np.sqrt(np.average([C1.diagonal(), C2.diagonal()], 0, freedom))
        scale = np.outer(spread, spread)
        return [pd.DataFrame(C / scale, self.labels, self.labels) for C in (C1, C2)]


def conditions(
    first: Any,
    second: Any,
    groups: Any = None,
    correlation: str = "pearson",
    paired: bool = False,
    codes: Codes = None,
) -> Conditions:
    """Match and guard the tables, fill holes, and remove shifts and outliers."""
    one_of(correlation, "correlation", ("pearson", "latent"))
    if paired:
        groups = pairs(first, second, groups)
    if groups is None or isinstance(groups, str):
        groups = groups, groups
    elif not isinstance(groups, tuple | list) or len(groups) != 2:
        groups = np.split(np.asarray(groups, dtype=object), [len(first)])
    found_in = [
        without_fillers(matched(table, own, codes=codes))
        for table, own in zip((first, second), groups, strict=True)
    ]
    both = [own.with_frame(own.frame.dropna(how="all")) for own, _ in found_in]
    (A, labels), (B, others) = ((own.frame.to_numpy(), column_labels(own.frame)) for own in both)
    B = B[:, matching(labels, others, A.shape[1], B.shape[1])]
    notes: list[str] = [*both[0].notes, *both[1].notes]
    notes += _by_condition(*(said for _, said in found_in))
    names = np.array(named(labels or others, range(A.shape[1])), dtype=object)
    if min(len(A), len(B)) < _FEWEST_SAMPLES:
        raise InputError(
            f"The conditions have {len(A)} and {len(B)} samples, and each needs at least "
            f"{_FEWEST_SAMPLES}. Check that the samples are in rows."
        )
    flat = is_constant(A) | is_constant(B)
    if np.count_nonzero(~flat) < 2:
        raise InputError("Fewer than two variables vary in both conditions. Check the tables.")
    if flat.any():
        notes.append(
            f"Left out {counted(flat.sum(), 'variable')} constant or missing in a condition: "
            f"{listed(names[flat])}."
        )
    A, B, names = A[:, ~flat], B[:, ~flat], names[~flat]
    coarse = (coarse_columns(A) | coarse_columns(B)) & (len(names) <= MOST_VARIABLES)
    latent, given = correlation == "latent" and coarse.any(), (A, B)
    one, two = (
        guarded(
            replace(own, frame=pd.DataFrame(table, own.frame.index, names), notes=()),
            "latent" if latent else "pearson",
            needs=_NEEDS,
        )
        for table, own in zip(given, both, strict=True)
    )
    notes += _by_condition(one.notes, two.notes)
    size = np.nanmax(np.abs(np.vstack([A, B])), axis=0)
    A, B = A / size, B / size
    if (holes := np.array([np.isnan(table).mean(axis=0) for table in (A, B)])).any() and not latent:
        shares, uneven = f"{holes[0].mean():.1%} and {holes[1].mean():.1%}", np.ptp(holes, 0).max()
        note = (
            f"{shares} of the two conditions' cells are missing, and were filled with their "
            "variable's mean. That weakens correlations, so unequal shares can pass for a "
            "difference."
        )
        notes.append((warning if uneven > 0.05 else remark)("missing", note))
    A, B = (np.where(np.isnan(table), np.nanmean(table, axis=0), table) for table in (A, B))
    # Centred on their means, skewed samples are tied to their condition by its outliers, and a
    # permutation test then rejects two to four times too often.
    rows = np.vstack([table - np.median(table, axis=0) for table in (A, B)])
    copies, found = find_copies(rows, list(names))
    if copies.any():
        notes.append(warning("copies", f"left out {found}."))
    A, B = np.split(_without_outliers(rows[:, ~copies], notes), [len(A)])
    in_a, in_b = (own.kept_groups() for own in both)
    if in_a is None or in_b is None:
        blocks = np.r_[one.dependence.blocks(), len(A) + two.dependence.blocks()]
    else:
        blocks = np.r_[in_a, in_b]
    worth, said = [one.dependence.effective, two.dependence.effective], raised(notes, "preparation")
    cut = tuple(
        CoarseCondition.of(table[:, ~copies], scaled, coarse[~copies], seed)
        for seed, (table, scaled) in enumerate(zip(given, (A, B), strict=True))
        if latent and coarse[~copies].any()
    )
    return Conditions(A, B, worth, tuple(names[~copies]), pd.factorize(blocks)[0], said, cut)


def pairs(first: Any, second: Any, groups: Any) -> tuple[Ints, Ints]:
    """Make a group of each row and the row in the same place in the other table."""
    if groups is not None:
        raise InputError("Groups already pair the rows that share a label. Give only the groups.")
    one, two = as_frame(first).index, as_frame(second).index
    if len(one) != len(two):
        raise InputError(
            f"Paired conditions need equally many rows, but have {len(one)} and {len(two)}. "
            "Label each row's subject, and give the labels as groups."
        )
    # The same labels in another order say more than the order does.
    by_label = one.is_unique and two.is_unique and set(one) == set(two)
    return np.arange(len(one)), one.get_indexer(two) if by_label else np.arange(len(two))


def _by_condition(first: Sequence[Note], second: Sequence[Note]) -> Iterator[Note]:
    """Say each kind of thing once, and where it was found."""
    one, two = ({(note.kind, note.level): note for note in notes} for notes in (first, second))
    for key, note in (two | one).items():
        where = "second condition" if key not in one else "first condition"
        where += ", as in the second" * (key in one and key in two)
        if note.level == "warning":
            yield warning(note.kind, f"in the {where}, {note.finding}", *note.advice)
        else:
            yield remark(note.kind, f"{note.finding} That is in the {where}.", *note.advice)


def _without_outliers(rows: Floats, notes: list[str]) -> Floats:
    """Standardise the columns, and pull in the cells that lie far out.

    One wild cell changes all of its variable's covariances in one condition, just as rewiring does.
    """
    moved = np.zeros(rows.shape, bool)
    for _ in range(5):  # Outliers inflate the scale, and so hide lesser ones.
        rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)
        moved |= np.abs(rows) > _FAR
        rows = np.clip(rows, -_FAR, _FAR)
    if moved.any():
        cells = counted(moved.sum(), "outlying cell")
        notes.append(f"Pulled {cells} in to {_FAR} standard deviations.")
    return (rows - rows.mean(axis=0)) / rows.std(axis=0)
