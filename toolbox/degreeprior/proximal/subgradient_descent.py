"""Subgradient descent on the prox objective: the paper's slow baseline."""

import itertools
from collections.abc import Iterator

import numpy as np

from degreeprior._types import Floats
from degreeprior.penalty.value import row_subgradients


def iterates(Z: Floats, w: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Step by 2/(k + 2), the rate for a 1-strongly convex objective.

    With that step X is Z less a running mean of subgradients, and the mean is dual feasible.
    """
    X, A = Z, np.zeros_like(Z)
    for k in itertools.count():
        A = A + 2 / (k + 2) * (row_subgradients(X, w) - A)
        X = Z - (A + A.T) / 2
        yield X, A
