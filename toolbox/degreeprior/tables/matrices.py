"""The covariance matrices that the Gaussian models are given."""

from collections import Counter
from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import listed
from degreeprior.tables.labels import Labels, aligned, column_labels


def covariance(C: Any, name: str) -> tuple[Floats, Labels]:
    """Return a matrix that is positive semidefinite up to printing errors, and its labels."""
    M = checks.symmetric_matrix(aligned(C, None, name), name, covariance=True)
    checks.require_semidefinite(M, name)
    return M, column_labels(C)


def covariance_pair(C1: Any, C2: Any) -> tuple[Floats, Floats, Labels]:
    """Return both matrices with their variables in the same order, and the labels."""
    (first, labels), (second, others) = covariance(C1, "C1"), covariance(C2, "C2")
    order = matching(labels, others, len(first), len(second))
    return first, second[np.ix_(order, order)], labels or others


def matching(labels: Labels, others: Labels, size: int, other_size: int) -> Ints:
    """Return where the second condition has each of the first one's variables."""
    if labels is None or others is None or labels == others:
        if size != other_size:
            raise InputError(
                f"The conditions have {size} and {other_size} variables. Give the same ones in "
                "both, as DataFrames if their order differs."
            )
        return np.arange(size)
    ours, theirs = [str(label) for label in labels], [str(label) for label in others]
    for which, here, there in (("first", ours, set(theirs)), ("second", theirs, set(ours))):
        if alone := [name for name in here if name not in there]:
            raise InputError(
                f"Only the {which} condition has {listed(alone)}. Keep the variables that are in "
                "both, under the same names."
            )
        if repeated := [name for name, count in Counter(here).items() if count > 1]:
            raise InputError(
                f"The {which} condition repeats {listed(repeated)}, so the variables cannot be "
                "matched by name. Make the names unique."
            )
    place = {name: j for j, name in enumerate(theirs)}
    return np.array([place[name] for name in ours])
