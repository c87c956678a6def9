"""F(E) = Σ_v h(degree of v) − n·h(0), and Ω(X) = Σ_i Σ_k w_k·|X_i|_(k) with its dual norm."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.api.arguments import penalised, penalty_on
from degreeprior.api.status import warned
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.one_sided import refuse_one_sided
from degreeprior.convex.penalty.priors import NodePriors, OneSided, PriorLike
from degreeprior.convex.penalty.weights import Weights
from degreeprior.tables.covariance import as_covariance


def set_function(
    edges: Iterable[tuple[Hashable, Hashable]] | Any, h: PriorLike = None, *, concave: bool = True
) -> float:
    """Return F(E) = Σ_v h(degree of v in E) − n·h(0).

    Parameters
    ----------
    edges : iterable of pairs, or networkx graph
        Undirected edges between any hashable nodes. A repeated edge counts once.
    h : prior or callable, optional
        With `NodePriors`, the nodes must be the integers 0 … n − 1.
    concave : bool
        False accepts an h that is not concave, for which F is not submodular.

    Examples
    --------
    A star costs less than as many separate edges.

    >>> set_function([(0, 1), (0, 2), (0, 3)], lambda d: min(d, 2))
    5.0
    >>> set_function([(0, 1), (2, 3), (4, 5)], lambda d: min(d, 2))
    6.0
    """
    if isinstance(h, OneSided):
        refuse_one_sided("set_function")
    distinct = {}
    for edge in edges.edges() if hasattr(edges, "edges") else edges:
        try:
            u, v = edge
        except (TypeError, ValueError):
            raise InputError(f"An edge must be a pair of nodes, not {edge!r}.") from None
        if u == v:
            raise InputError(f"The edge ({u!r}, {v!r}) is a self-loop; remove it.")
        distinct[frozenset((u, v))] = u, v
    ends = [node for edge in distinct.values() for node in edge]
    nodes = range(len(h.priors)) if isinstance(h, NodePriors) else dict.fromkeys(ends)
    place = {node: index for index, node in enumerate(nodes)}
    if strays := [node for node in ends if node not in place]:
        raise InputError(
            f"NodePriors has no h for node {strays[0]!r}. Number the nodes 0 to {len(place) - 1}."
        )
    rows, cols = np.array([place[node] for node in ends], np.int64).reshape(-1, 2).T.copy()
    weights = Weights.of(h, len(place), concave=concave)
    return float(weights.greedy(Pairs(rows, cols, np.ones(len(rows))), np.arange(len(rows))).sum())


def omega(
    X: ArrayLike,
    h: PriorLike = None,
    *,
    edge_penalty: Any = None,
    skip_diagonal: bool | None = None,
) -> float:
    """Return Ω(X) = Σ_i Σ_k w_k·(k-th largest of abs(X_ij) over j ≠ i).

    Parameters
    ----------
    X : symmetric array of shape (n, n), or rectangular array
        A symmetric X is a graph, and its diagonal is ignored. In a rectangular one, such as the
        coefficients of a regression, each row is a node and all of its entries count.
    h : prior or callable, optional
        `NodePriors` has one h for each row.
    edge_penalty : array of X's shape, optional
        P ≥ 0, which adds Σ_ij P_ij·abs(X_ij). It is symmetric if X is.
    skip_diagonal : bool, optional
        False treats a square X as rectangular: its diagonal counts, and it need not be symmetric.

    Examples
    --------
    >>> omega([[9, 2, -1], [2, 9, 0], [-1, 0, 9]], [0, 2, 3])
    11.0
    >>> omega([[1, -2, 0], [0, 0, 4]], [0, 2, 3])
    13.0
    """
    if any(kind.__module__.startswith("cvxpy.") for kind in type(X).__mro__):
        raise InputError(
            "X is a CVXPY expression, and degreeprior.omega takes numbers. Use "
            "degreeprior_reference.omega(X, h) in a CVXPY model, or pass X.value."
        )
    M, penalty = penalised(X, "X", h, edge_penalty, None, skip_diagonal)
    return float(warned(penalty.value(M)))


def subgradient(
    X: ArrayLike,
    h: PriorLike = None,
    *,
    edge_penalty: Any = None,
    skip_diagonal: bool | None = None,
) -> Floats:
    """Return a symmetric G with Ω(Y) ≥ Ω(X) + ⟨G, Y − X⟩ for every symmetric Y.

    G_ij is sign(X_ij) times the mean of the weights that the edge's rank earns at its two ends.

    Parameters
    ----------
    X : symmetric array of shape (n, n), or rectangular array
        If X is rectangular, so are G and Y, and an entry has only the weight of its row.
    h : prior or callable, optional
    edge_penalty, skip_diagonal : optional
        As in `omega`.

    Examples
    --------
    >>> subgradient([[9, 2, -1], [2, 9, 0], [-1, 0, 9]], [0, 2, 3])[0]
    array([ 0. ,  2. , -1.5])
    """
    M, penalty = penalised(X, "X", h, edge_penalty, None, skip_diagonal)
    A, doubt = penalty.subgradient_and_doubt(M)
    warned(doubt)
    return penalty.symmetric(A)


def dual_norm(
    G: ArrayLike,
    h: PriorLike = None,
    *,
    edge_penalty: Any = None,
    forbidden: Any = None,
    skip_diagonal: bool | None = None,
) -> float:
    """Return the largest ⟨G, X⟩ over symmetric X with zero diagonal and Ω(X) ≤ 1.

    It equals the maximum over edge sets E of 2·Σ_{ij∈E} abs(G_ij) / F(E).

    Parameters
    ----------
    G : symmetric array of shape (n, n), or rectangular array
        If G is rectangular, so is X. For a loss's gradient at zero, the result is the smallest α
        at which `minimize` returns zero.
    h : prior or callable, optional
    edge_penalty, forbidden : optional
        As in `solve`. P_ij is taken off abs(G_ij), and E holds no forbidden pair.
    skip_diagonal : bool, optional
        As in `omega`.

    Examples
    --------
    >>> dual_norm([[0, 3], [3, 0]], lambda d: 2 * d)
    1.5
    """
    M, penalty = penalised(G, "G", h, edge_penalty, forbidden, skip_diagonal)
    return float(warned(penalty.dual_norm(M)))


def alpha_max(
    C: ArrayLike | Covariance,
    h: PriorLike = None,
    *,
    edge_penalty: Any = None,
    forbidden: Any = None,
    signs: Any = None,
) -> float:
    """Return the smallest α at which the fitted graph is empty: the dual norm of C.

    The value is the ratio of an actual edge set, and a dual point bounds every other set's
    ratio to within a relative 1e-11 of it.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
    h : prior or callable, optional
    edge_penalty, forbidden, signs : optional
        As in `solve`.

    Examples
    --------
    >>> alpha_max([[1, 0.5], [0.5, 1]], lambda d: d)
    0.5
    """
    source = as_covariance(C)
    penalty = penalty_on(C, len(source), h, edge_penalty, forbidden, signs)
    return float(warned(penalty.dual_norm(source)))
