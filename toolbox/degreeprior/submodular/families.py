"""The usual submodular functions. Each is written as its gains along an order of elements."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.submodular.cuts import CutGains, ranks
from degreeprior.submodular.extension import SetFunction, vector


def modular(weights: ArrayLike) -> SetFunction:
    """Return F(S) = Σ_{i∈S} weights_i. Adding or subtracting it keeps a function submodular."""
    w = vector(weights, "weights")
    return SetFunction(len(w), CutGains(sparse.coo_array((len(w), len(w))), w))


def cut(graph: Any, weight: str = "weight") -> SetFunction:
    """Return F(S), the total weight of the edges that leave S.

    Parameters
    ----------
    graph : networkx graph, or dense or sparse array of shape (n, n)
        Directed or not, with weights of at least 0. The elements are its nodes, in their order.
    weight : str
        The attribute that holds a networkx edge's weight. An edge without it weighs 1.

    Examples
    --------
    >>> cut([[0, 2, 0], [2, 0, 3], [0, 3, 0]])([False, True, False])
    5.0
    """
    if hasattr(graph, "edges"):
        import networkx as nx

        graph = nx.to_scipy_sparse_array(graph, weight=weight)
    W = graph if sparse.issparse(graph) else checks.real_array(graph, "graph")
    if W.ndim != 2 or W.shape[0] != W.shape[1]:
        raise InputError(f"graph has shape {W.shape}, but a matrix of edge weights is square.")
    edges, n = sparse.coo_array(W, copy=True), W.shape[0]
    edges.data = _non_negative(edges.data, "The weights of the edges")
    return SetFunction(n, CutGains(edges, np.zeros(n)))


def coverage(sets: Iterable[Iterable[Hashable]] | ArrayLike, weights: Any = None) -> SetFunction:
    """Return F(S), the total weight of the items that some element of S covers.

    Parameters
    ----------
    sets : list of collections of items, or boolean array of shape (n, items)
        What each element covers. Lists of one length, above 1, that hold only 0 and 1 could be
        either, and are refused.
    weights : dict or array, optional
        ``weights[item]`` is at least 0. By default each item weighs 1.

    Examples
    --------
    >>> coverage([{"a", "b"}, {"b", "c"}, {"d"}])([True, True, False])
    3.0
    """
    covers: Any = sets
    if hasattr(sets, "shape"):
        if not np.isin(table := checks.real_array(sets, "sets"), (0, 1)).all() or table.ndim != 2:
            raise InputError("An array of sets must be boolean, with a column for each item.")
        covers = map(np.flatnonzero, table)
    elif _could_be_a_table(covers := list(covers)):
        raise InputError(
            "sets could be a table with a column for each item, or lists of the items 0 and 1. "
            "Pass np.array(sets) for the first, or [set(s) for s in sets] for the second."
        )
    covers = [list(cover) for cover in covers]
    number = {item: k for k, item in enumerate(dict.fromkeys(i for c in covers for i in c))}
    links = [(element, number[item]) for element, cover in enumerate(covers) for item in cover]
    elements, items = np.array(links, int).reshape(-1, 2).T
    try:
        w = _non_negative([1 if weights is None else weights[item] for item in number], "weights")
    except (LookupError, TypeError) as error:
        raise InputError(f"weights must have an entry for every item: {error!r}.") from None

    def gains(order: Ints) -> Floats:
        first = np.full(len(w), len(order))
        np.minimum.at(first, items, ranks(order, len(covers))[elements])
        return np.bincount(first, w, len(order) + 1)[:-1].astype(float)

    return SetFunction(len(covers), gains)


def _could_be_a_table(covers: list[Any]) -> bool:
    if not all(isinstance(cover, list | tuple | np.ndarray) for cover in covers):
        return False
    widths = {len(cover) for cover in covers}
    return len(widths) == 1 and min(widths) > 1 and all({*cover} <= {0, 1} for cover in covers)


def concave_cardinality(g: Callable[[int], float] | ArrayLike, n: int) -> SetFunction:
    """Return F(S) = g(size of S), for a concave function g or its n + 1 values from g(0) on.

    Examples
    --------
    >>> concave_cardinality(lambda k: k * (4 - k), 4)([True, False, False, True])
    4.0
    """
    sizes = range(checks.whole_number(n, "n") + 1)
    values = vector([g(k) for k in sizes] if callable(g) else g, "The values of g")
    if len(values) != n + 1:
        raise InputError(f"g has {len(values)} values, but the sizes 0 to {n} need {n + 1}.")
    # A straight line that was computed in single precision bends by this much.
    if len(bent := np.flatnonzero(np.diff(values, 2) > 3e-7 * np.abs(values).max())):
        raise InputError(f"g is not concave at {bent[0] + 1}, so F would not be submodular.")
    return SetFunction(n, lambda order: np.diff(values[: len(order) + 1]), float(values[0]))


def gaussian_entropy(C: ArrayLike) -> SetFunction:
    """Return F(S) = ½·log det(2πe·C_SS), the entropy of the variables S under the covariance C.

    Examples
    --------
    >>> round(gaussian_entropy([[1, 0.6], [0.6, 1]])([True, False]), 4)
    1.4189
    """
    M = 2 * math.pi * math.e * checks.symmetric_matrix(C, "C", covariance=True)

    def gains(order: Ints) -> Floats:
        # A Cholesky factor's diagonal has each variable's spread, given those before it.
        try:
            return np.log(np.linalg.cholesky(M[np.ix_(order, order)]).diagonal())
        except np.linalg.LinAlgError:
            raise InputError(
                "C is not positive definite, so its entropy is not finite. Add to its diagonal."
            ) from None

    gains(np.arange(len(M)))
    return SetFunction(len(M), gains)


def degree(nodes: int, h: PriorLike = None) -> SetFunction:
    """Return the paper's F(E) = Σ_v h(degree of v in E) − nodes·h(0).

    The elements are the pairs of nodes, in the order of ``np.triu_indices(nodes, 1)``.

    Examples
    --------
    >>> degree(3, [0, 2, 3])([True, True, False])
    7.0
    """
    penalty = graph_penalty(h, checks.whole_number(nodes, "nodes", 2))
    penalty.require_set_function("degree")
    weights = penalty.weights
    rows, cols = np.triu_indices(nodes, 1)
    pairs = Pairs(rows, cols, np.ones(len(rows)))
    return SetFunction(len(rows), lambda order: weights.greedy(pairs, order).sum(axis=1))


def _non_negative(values: ArrayLike, name: str) -> Floats:
    weights = vector(values, name)
    if (weights < 0).any():
        raise InputError(f"{name} must be 0 or more, or F would not be submodular.")
    return weights
