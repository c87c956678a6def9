"""Subgradient descent on the prox objective: the paper's slow baseline."""

import itertools
from collections.abc import Iterator

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.weights import Weights


def iterates(Z: Floats, weights: Weights) -> Iterator[tuple[Floats, Floats]]:
    """Step by 2/(k + 2), the rate for a 1-strongly convex objective.

    With that step X is Z less a running mean of subgradients, and the mean is dual feasible.
    """
    X, A = Z, np.zeros_like(Z)
    for k in itertools.count():
        A = A + 2 / (k + 2) * (Omega(weights).subgradient(X) - A)
        X = Z - (A + A.T) / 2
        yield X, A
