"""Ω and its dual ball, for use in CVXPY models."""

from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from degreeprior import InputError, OneSided
from degreeprior_reference._inputs import array, pair_costs, row_weights
from degreeprior_reference.duality import Penalty


def omega(
    X: cp.Expression | ArrayLike,
    h: Any = None,
    *,
    edge_penalty: ArrayLike | None = None,
    skip_diagonal: bool | None = None,
) -> cp.Expression:
    """Return Ω(X) = Σ_i Σ_k (w_k − w_{k+1})·sum_largest(abs(X_i), k + 1), with w = 0 at the end.

    Multiplying it by a non-negative Parameter keeps a problem DPP, so a path compiles once.

    Parameters
    ----------
    X : CVXPY expression or array of shape (n, m)
        Each row is a node, and its entries are its edges. If the columns are nodes too, as in a
        bipartite graph, add ``omega(X.T)``.
    h : prior, callable, NodePriors or CVXPY Parameter, optional
        NodePriors has one h for each row. A Parameter holds the weights w of `degreeprior.weights`,
        for all rows or for each. It needs ``nonneg=True``, and counts as sorted, largest first.
        To stay DPP, put α into its value. With `OneSided`, the result is Ω(V) for a new variable
        V with the same symmetric part as X, so a problem that minimises it also chooses the split.
    edge_penalty : array or non-negative Parameter of shape (n, m), optional
        Adds Σ_ij P_ij·abs(X_ij). To forbid a pair, constrain its entry to zero.
    skip_diagonal : bool, optional
        Leave out X_ii. By default a square X does, and a rectangular one does not.

    Examples
    --------
    >>> X, alpha = cp.Variable((3, 3), symmetric=True), cp.Parameter(nonneg=True)
    >>> cp.Problem(cp.Minimize(cp.sum_squares(X - 1) + alpha * omega(X))).is_dpp()
    True
    >>> float(omega([[1, -2, 0], [0, 0, 4]], [0, 2, 3]).value)
    13.0
    """
    M, graph = _matrix(X, "X", skip_diagonal)
    w, P = _weights(h, M, graph), _pair_costs(edge_penalty, M, graph)
    if isinstance(h, OneSided):
        free = cp.Variable(M.shape)
        cost = omega(M + free - free.T, h.h, edge_penalty=edge_penalty)
        if M.variables() or cost.parameters():
            return cost
        return cp.Constant(cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL))
    if isinstance(w, np.ndarray) and isinstance(P, np.ndarray):
        return penalty_expression(M, Penalty(w, P))
    # The drops of a Parameter have no known sign, but `dotsort` is convex whatever they are.
    sizes = cp.abs(_rows(M, graph))
    ranked = cp.hstack([cp.dotsort(sizes[i], w[i]) for i in range(M.shape[0])])
    return cp.sum(ranked) + cp.sum(cp.multiply(_rows(P, graph), sizes))


def dual_ball(
    A: cp.Expression | ArrayLike,
    h: Any = None,
    *,
    edge_penalty: ArrayLike | None = None,
    skip_diagonal: bool | None = None,
) -> list[cp.Constraint]:
    """Return the constraints on A under which the largest ⟨A, X⟩ is Ω(X).

    In each row the k largest absolute entries sum to at most w_0 + … + w_{k−1}, and the diagonal
    is zero. A must not be declared symmetric: the two ends of an edge may price it differently.
    Only under `OneSided` must they agree. For α·Ω, use α·A. The arguments are as in `omega`, but
    a Parameter's weights must be sorted.

    Examples
    --------
    >>> X, A = np.array([[0, 2, -1], [2, 0, 0], [-1, 0, 0]]), cp.Variable((3, 3))
    >>> largest = cp.Problem(cp.Maximize(cp.trace(A.T @ X)), dual_ball(A, [0, 2, 3])).solve()
    >>> round(float(largest), 4), float(omega(X, [0, 2, 3]).value)
    (11.0, 11.0)
    """
    M, graph = _matrix(A, "A", skip_diagonal)
    w, P = _weights(h, M, graph), _pair_costs(edge_penalty, M, graph)
    ball: list[cp.Constraint] = [M[np.diag_indices(M.shape[0])] == 0] if graph else []
    ball += [M == M.T] if isinstance(h, OneSided) else []
    if length := w.shape[1]:
        sizes = cp.abs(_rows(M, graph))
        borne = sizes if edge_penalty is None else cp.pos(sizes - _rows(P, graph))
        allowed = w @ np.triu(np.ones((length, length)))
        ball += [cp.sum_largest(borne, k + 1, axis=1) <= allowed[:, k] for k in range(length)]
    return ball


def penalty_expression(X: cp.Expression, penalty: Penalty) -> cp.Expression:
    """Return the penalty but for its forbidden pairs. The diagonal counts if w is as wide as X."""
    graph = penalty.w.shape[1] < X.shape[1]
    flat = _rows(np.where(np.isinf(penalty.P), 0, penalty.P), graph)
    if not (penalty.w.any() or flat.any()):
        return cp.Constant(0.0)
    if penalty.one_sided:  # The model that minimises this expression also chooses the split.
        free = cp.Variable(X.shape)
        X = X + free - free.T
    sizes = cp.abs(_rows(X, graph))
    # Every entry bears the last weight, whatever its rank.
    terms = [cp.sum(cp.multiply(flat + penalty.w[:, -1:], sizes))]
    for k, drops in enumerate(-np.diff(penalty.w).T):
        if (rows := np.flatnonzero(drops)).size:
            terms.append(drops[rows] @ cp.sum_largest(sizes[rows], k + 1, axis=1))
    return sum(terms[1:], terms[0])


def _matrix(X: Any, name: str, skip_diagonal: bool | None) -> tuple[cp.Expression, bool]:
    """Return X as an expression, and whether it is a graph's, whose diagonal does not count."""
    M = X if isinstance(X, cp.Expression) else cp.Constant(array(X, name))
    if M.ndim != 2:
        raise InputError(f"{name} must be a matrix with a row for each node, not {M.shape}.")
    square = M.shape[0] == M.shape[1]
    if skip_diagonal and not square:
        raise InputError(f"{name} has shape {M.shape}, so it has no diagonal to skip.")
    return M, square if skip_diagonal is None else skip_diagonal


def _rows(M: Any, graph: bool) -> Any:
    """Return the entries that count, row by row."""
    if not graph:
        return M
    n = M.shape[0]
    return M[np.nonzero(~np.eye(n, dtype=bool))].reshape((n, n - 1), order="C")


def _weights(h: Any, M: cp.Expression, graph: bool) -> Any:
    n, length = M.shape[0], M.shape[1] - graph
    if isinstance(h, OneSided) and not graph:
        raise InputError(
            "OneSided needs a square matrix of pairs, without its diagonal. Pass h itself."
        )
    if not isinstance(h, cp.Expression):
        return row_weights(h, n, length)
    if h.shape not in ((length,), (n, length)) or not h.is_nonneg():
        raise InputError(
            f"As a Parameter, h holds the weights h(k + 1) − h(k): use cp.Parameter({length}, "
            f"nonneg=True), or the shape {(n, length)} for weights that differ by row."
        )
    return h if h.ndim == 2 else cp.vstack([h] * n)


def _pair_costs(edge_penalty: Any, M: cp.Expression, graph: bool) -> Any:
    if isinstance(edge_penalty, cp.Expression):
        if edge_penalty.shape != M.shape or not edge_penalty.is_nonneg():
            raise InputError(f"For edge_penalty, use cp.Parameter({M.shape}, nonneg=True).")
        return edge_penalty
    P = pair_costs(edge_penalty, None, M.shape, graph)
    if np.isinf(P).any():
        raise InputError("edge_penalty is infinite for a pair; constrain that entry to 0 instead.")
    return P
