"""Definitions evaluated literally, over every set of edges of a tiny graph, or of a few elements.

Each function of a graph takes one h or NodePriors. With ``concave=False`` it accepts an h that is
not concave, to show what then breaks. `edge_penalty` adds 2·P_ij to the cost of the edge ij, as
Σ_ij counts it twice, and a set that holds a `forbidden` pair costs infinitely much.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from degreeprior import InputError, OneSided, TooLargeError
from degreeprior_reference._inputs import Matrix, array, matrix, pair_costs, row_weights

#: Six nodes have 2¹⁵ edge sets.
MAX_NODES = 6
#: The norm of twelve elements has a variable for each of 2¹² sets.
MAX_ELEMENTS = 12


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


def lovasz_norm(F: Callable[[Any], float], x: cp.Expression | ArrayLike) -> cp.Expression:
    """Return the Lovász extension of F − F(∅) at abs(x), as a convex CVXPY expression.

    It is the most that any order of the elements pays, when each pays abs(x_i) times its gain in F.
    The best order of a set S ends in some i, after the best order of the rest, so

        f(S) = max over i in S of f(S − i) + (F(S) − F(S − i))·abs(x_i).

    Parameters
    ----------
    F : callable
        Takes a boolean mask, as in `degreeprior.submodular`. It must be non-decreasing and
        submodular, which is checked on every set.
    x : CVXPY expression or array of shape (n,), with n at most 12

    Examples
    --------
    >>> float(lovasz_norm(lambda S: min(S.sum(), 2), [1, -4, 2]).value)
    6.0
    """
    x = x if isinstance(x, cp.Expression) else cp.Constant(array(x, "x"))
    if x.ndim != 1:
        raise InputError(f"x must be a vector, but its shape is {x.shape}; flatten it.")
    if x.size > MAX_ELEMENTS:
        raise TooLargeError(
            f"x has {x.size} entries, which is too large: lovasz_norm takes at most "
            f"{MAX_ELEMENTS}. Give degreeprior.submodular.norm to degreeprior.minimize instead."
        )
    members = (np.arange(2**x.size)[:, None] >> np.arange(x.size)) % 2 == 1
    gains, sizes = _gains(F, members), cp.abs(x)
    paid: cp.Expression = cp.Constant(np.zeros(1))
    smaller = np.zeros(1, int)
    for size in range(1, x.size + 1):
        sets = np.flatnonzero(members.sum(axis=1) == size)
        last = np.nonzero(members[sets])[1]
        rest = sets.repeat(size) - (1 << last)
        orders = paid[np.searchsorted(smaller, rest)] + cp.multiply(gains[rest, last], sizes[last])
        paid, smaller = cp.max(orders.reshape((len(sets), size), order="C"), axis=1), sets
    return cp.sum(paid)


def _gains(F: Any, members: Any) -> Matrix:
    """Return F(S + i) − F(S) for each set S and element i, if none is negative or grows with S."""
    values = array([F(S.copy()) for S in members] if callable(F) else np.nan, "The values of F")
    if values.shape != (len(members),) or not np.isfinite(values).all():
        raise InputError("F must be a function from a boolean mask to one finite number.")
    larger = np.arange(len(members))[:, None] | 1 << np.arange(members.shape[1])
    gains, rounding = values[larger] - values[:, None], 1e-10 * np.abs(values).max()
    for S, i in np.argwhere(gains < -rounding):
        raise InputError(
            f"F must be non-decreasing to give a norm, but it falls when {i} joins the set "
            f"{np.flatnonzero(members[S]).tolist()}. Add a modular term that outweighs the fall."
        )
    for i, j in combinations(range(members.shape[1]), 2):
        for S in np.flatnonzero(gains[larger[:, j], i] > gains[:, i] + rounding):
            raise InputError(
                f"F is not submodular, so its extension is not convex: {i} adds more to the set "
                f"{np.flatnonzero(members[S]).tolist()} once {j} has joined it."
            )
    return np.maximum(gains, 0)
