"""Definitions evaluated literally, over every set of edges of a tiny graph.

Each function takes one h or NodePriors. With ``concave=False`` it accepts an h that is not concave,
to show what then breaks. `edge_penalty` adds 2·P_ij to the cost of the edge ij, as Σ_ij counts it
twice, and a set that holds a `forbidden` pair costs infinitely much.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from degreeprior import InputError, OneSided
from degreeprior_reference._inputs import Matrix, matrix, pair_costs, row_weights

#: Six nodes have 2¹⁵ edge sets.
MAX_NODES = 6


class _Graph(NamedTuple):
    #: The absolute entry of each edge, and its cost 2·P_ij.
    sizes: Matrix
    costs: Matrix
    #: Each set's indicator and F. Set s holds edge e if bit e of s is 1.
    sets: Matrix
    F: Matrix


def _all_sets(X: ArrayLike, h: Any, edge_penalty: Any, forbidden: Any, concave: bool) -> _Graph:
    M = matrix(X, "X", MAX_NODES, "brute force over edge sets")
    n = len(M)
    rows, cols = np.triu_indices(n, 1)
    sets = (np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows))) & 1
    nodes = np.eye(n, dtype=int)
    if isinstance(h, OneSided):
        raise InputError(
            "OneSided(h) is not the relaxation of a set function, so there are no edge sets to "
            "list. Pass h itself, or use omega and dual_ball."
        )
    w = row_weights(h, n, n - 1, concave)
    cost = np.c_[np.zeros(n), w.cumsum(axis=1)]
    F = cost[np.arange(n), sets @ (nodes[rows] + nodes[cols])].sum(axis=1)
    P = pair_costs(edge_penalty, forbidden, M.shape)
    return _Graph(np.abs(M[rows, cols]), 2 * P[rows, cols], sets.astype(float), F)


def lovasz_extension(
    X: ArrayLike,
    h: Any = None,
    *,
    edge_penalty: ArrayLike | None = None,
    forbidden: Any = None,
    concave: bool = True,
) -> float:
    """Return F's Lovász extension at abs(X): add edges by size, each priced at its gain in F.

    Parameters
    ----------
    X : symmetric array of at most 6 nodes
    h : prior, callable or NodePriors, optional
    edge_penalty, forbidden : optional
        As in `solve`. They add Σ_ij P_ij·abs(X_ij), which is infinite on a forbidden pair.
    concave : bool
        Pass False to allow an h that is not concave. The extension is then not convex.

    Examples
    --------
    >>> lovasz_extension([[0, 2, -1], [2, 0, 0], [-1, 0, 0]], [0, 2, 3])
    11.0
    """
    sizes, costs, _, F = _all_sets(X, h, edge_penalty, forbidden, concave)
    order = np.argsort(-sizes)
    gains = np.diff(F[np.r_[0, np.cumsum(1 << order)]])
    return float(sizes[order] @ gains + costs[sizes > 0] @ sizes[sizes > 0])


def convex_envelope(
    X: ArrayLike,
    h: Any = None,
    *,
    edge_penalty: ArrayLike | None = None,
    forbidden: Any = None,
    concave: bool = True,
) -> float:
    """Return the largest convex function below F(support of X) on the unit ball, at X.

    That is the least expected F of a random edge set that holds each edge with probability at
    least abs(X_ij): a linear program that makes no use of submodularity. The arguments are as in
    `lovasz_extension`.

    Examples
    --------
    >>> round(convex_envelope([[0, 1, 0.5], [1, 0, 0], [0.5, 0, 0]], [0, 2, 3]), 6)
    5.5
    """
    sizes, costs, sets, F = _all_sets(X, h, edge_penalty, forbidden, concave)
    if sizes.max(initial=0) > 1:
        raise InputError("The envelope is defined for entries between −1 and 1; scale X down.")
    banned = np.isinf(costs)
    if sizes[banned].any():
        return np.inf
    allowed = ~sets[:, banned].any(axis=1)
    sets, F = sets[allowed], (F + sets @ np.where(banned, 0, costs))[allowed]
    unit = F.max() or 1.0
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    mixture = linprog(F / unit, -sets.T, -sizes, np.ones((1, len(F))), [1], options=tight)
    return float(unit * mixture.fun)


def dual_norm(
    G: ArrayLike,
    h: Any = None,
    *,
    edge_penalty: ArrayLike | None = None,
    forbidden: Any = None,
    concave: bool = True,
) -> float:
    """Return the maximum over edge sets E of 2·Σ_{ij∈E} (abs(G_ij) − P_ij) / F(E): alpha_max.

    The arguments are as in `lovasz_extension`.

    Examples
    --------
    >>> dual_norm([[0, 3], [3, 0]], lambda d: 2 * d)
    1.5
    """
    sizes, costs, sets, F = _all_sets(G, h, edge_penalty, forbidden, concave)
    # F never falls, so an edge that costs more than it gains is in no best set.
    gains = sets @ np.maximum(2 * sizes - costs, 0)
    with np.errstate(divide="ignore"):
        return float((gains[gains > 0] / F[gains > 0]).max(initial=0))
