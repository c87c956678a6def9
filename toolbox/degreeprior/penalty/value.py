"""F(E) = Σ_v h(degree of v) − n·h(0), and Ω(X) = Σ_i Σ_k w_k·|X_i|_(k)."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior._checks import symmetric_matrix
from degreeprior._types import Floats
from degreeprior.covariance import Pairs
from degreeprior.errors import InputError
from degreeprior.priors import PriorLike, weights


def set_function(edges: Iterable[tuple[Hashable, Hashable]] | Any, h: PriorLike = None) -> float:
    """Return F(E) = Σ_v h(degree of v in E) − n·h(0).

    Parameters
    ----------
    edges : iterable of pairs, or networkx graph
        Undirected edges between any hashable nodes. A repeated edge counts once.
    h : prior or callable, optional

    Examples
    --------
    A star costs less than as many separate edges.

    >>> set_function([(0, 1), (0, 2), (0, 3)], lambda d: min(d, 2))
    5.0
    >>> set_function([(0, 1), (2, 3), (4, 5)], lambda d: min(d, 2))
    6.0
    """
    distinct = set()
    for edge in edges.edges() if hasattr(edges, "edges") else edges:
        try:
            u, v = edge
        except (TypeError, ValueError):
            raise InputError(f"An edge must be a pair of nodes, not {edge!r}.") from None
        if u == v:
            raise InputError(f"The edge ({u!r}, {v!r}) is a self-loop; remove it.")
        distinct.add(frozenset((u, v)))
    degrees = Counter(node for edge in distinct for node in edge)
    cost = np.cumsum(weights(h, len(degrees)))
    return float(sum(cost[degree - 1] for degree in degrees.values()))


def omega(X: ArrayLike, h: PriorLike = None) -> float:
    """Return Ω(X) = Σ_i Σ_k w_k·(k-th largest of abs(X_ij) over j ≠ i).

    Parameters
    ----------
    X : symmetric array of shape (n, n)
        Its diagonal is ignored.
    h : prior or callable, optional

    Examples
    --------
    >>> omega([[9, 2, -1], [2, 9, 0], [-1, 0, 9]], [0, 2, 3])
    11.0
    """
    M = symmetric_matrix(X, "X")
    return dense_penalty(M, weights(h, len(M)))


def subgradient(X: ArrayLike, h: PriorLike = None) -> Floats:
    """Return a symmetric G with Ω(Y) ≥ Ω(X) + ⟨G, Y − X⟩ for every symmetric Y.

    G_ij is sign(X_ij) times the mean of the weights that the edge's rank earns at its two ends.

    Parameters
    ----------
    X : symmetric array of shape (n, n)
    h : prior or callable, optional

    Examples
    --------
    >>> subgradient([[9, 2, -1], [2, 9, 0], [-1, 0, 9]], [0, 2, 3])[0]
    array([ 0. ,  2. , -1.5])
    """
    M = symmetric_matrix(X, "X")
    A = row_subgradients(M, weights(h, len(M)))
    return (A + A.T) / 2


def dense_penalty(X: Floats, w: Floats, surcharge: Floats | None = None) -> float:
    """Return Ω(X) for the weights w, plus the surcharge on X's edges."""
    sizes = np.abs(X)
    np.fill_diagonal(sizes, 0)
    extra = 0.0 if surcharge is None else (surcharge[sizes > 0] * sizes[sizes > 0]).sum()
    sizes.sort(axis=1)
    return float((sizes[:, :0:-1] * w).sum() + extra)


def sparse_omega(edges: Pairs, w: Floats) -> float:
    nodes = np.concatenate([edges.rows, edges.cols])
    sizes = np.abs(np.concatenate([edges.values, edges.values]))
    order = np.lexsort((-sizes, nodes))
    nodes = nodes[order]
    ranks = np.arange(len(nodes)) - np.searchsorted(nodes, nodes)
    return float((w[ranks] * sizes[order]).sum())


def row_subgradients(X: Floats, w: Floats) -> Floats:
    """Return the dual-feasible A whose row i is a subgradient of row i's term of Ω."""
    keys = -np.abs(X)
    np.fill_diagonal(keys, np.inf)
    A = np.zeros_like(X)
    np.put_along_axis(A, np.argsort(keys, axis=1)[:, :-1], w, axis=1)
    return A * np.sign(X)
