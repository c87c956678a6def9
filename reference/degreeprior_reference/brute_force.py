"""Definitions evaluated literally, over every set of edges of a tiny graph."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from degreeprior import InputError, weights
from degreeprior_reference._inputs import Matrix, matrix

#: Six nodes have 2¹⁵ edge sets.
MAX_NODES = 6


def _all_sets(X: ArrayLike, h: Any) -> tuple[Matrix, Matrix, Matrix]:
    """Return X's absolute edges, every set's indicator, and F. Set s holds edge e if bit e is 1."""
    M = matrix(X, "X", MAX_NODES, "brute force over edge sets")
    rows, cols = np.triu_indices(len(M), 1)
    sets = (np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows))) & 1
    nodes = np.eye(len(M), dtype=int)
    cost = np.r_[0, np.cumsum(weights(h, len(M)))]
    F = cost[sets @ (nodes[rows] + nodes[cols])].sum(axis=1)
    return np.abs(M[rows, cols]), sets.astype(float), F


def lovasz_extension(X: ArrayLike, h: Any = None) -> float:
    """Return F's Lovász extension at abs(X): add edges by size, each priced at its gain in F.

    Examples
    --------
    >>> lovasz_extension([[0, 2, -1], [2, 0, 0], [-1, 0, 0]], [0, 2, 3])
    11.0
    """
    sizes, _, F = _all_sets(X, h)
    order = np.argsort(-sizes)
    return float(sizes[order] @ np.diff(F[np.r_[0, np.cumsum(1 << order)]]))


def convex_envelope(X: ArrayLike, h: Any = None) -> float:
    """Return the largest convex function below F(support of X) on the unit ball, at X.

    That is the least expected F of a random edge set that holds each edge with probability at
    least abs(X_ij): a linear program that makes no use of submodularity.

    Examples
    --------
    >>> round(convex_envelope([[0, 1, 0.5], [1, 0, 0], [0.5, 0, 0]], [0, 2, 3]), 6)
    5.5
    """
    sizes, sets, F = _all_sets(X, h)
    if sizes.max(initial=0) > 1:
        raise InputError("The envelope is defined for entries between −1 and 1; scale X down.")
    unit = F.max() or 1.0
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    mixture = linprog(F / unit, -sets.T, -sizes, np.ones((1, len(F))), [1], options=tight)
    return float(unit * mixture.fun)


def dual_norm(G: ArrayLike, h: Any = None) -> float:
    """Return the maximum over edge sets E of 2·Σ_{ij∈E} abs(G_ij) / F(E), which is alpha_max.

    Examples
    --------
    >>> dual_norm([[0, 3], [3, 0]], lambda d: 2 * d)
    1.5
    """
    sizes, sets, F = _all_sets(G, h)
    gains = 2 * sets @ sizes
    with np.errstate(divide="ignore"):
        return float((gains[gains > 0] / F[gains > 0]).max(initial=0))
