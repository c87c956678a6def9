"""Ω as a CVXPY expression, and the prox and the Gaussian problem built on it."""

from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from degreeprior import InputError, UnboundedError
from degreeprior_reference._inputs import Matrix, array, matrix, pair_costs, row_weights, strength
from degreeprior_reference.conic import minimise
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, symmetric
from degreeprior_reference.search import narrow

#: The models have up to n³ variables, and the solve has a semidefinite cone of order 2n.
MAX_VARIABLES = 60
#: Up to this size a model is posed in full, and goes to the interior-point solver.
_SMALL = 15
#: The duality gap at which a larger problem counts as solved.
_EXACT = 1e-9
_ELSEWHERE = ", or degreeprior_reference.check, which verifies a larger answer"


@dataclass(frozen=True, eq=False)
class ExactProx:
    """The prox `x`, its `objective`, and whether the solver `converged`."""

    x: Matrix = field(repr=False)
    objective: float
    converged: bool


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """The `precision`, its `covariance` and `objective`, and whether the solver `converged`.

    A conic solver leaves no exact zeros: absent edges come out near 1e-8.
    """

    precision: Matrix = field(repr=False)
    covariance: Matrix = field(repr=False)
    objective: float
    converged: bool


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
    h : prior, callable or NodePriors, optional
        NodePriors has one h for each row.
    edge_penalty : array of shape (n, m), optional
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
    M = X if isinstance(X, cp.Expression) else cp.Constant(array(X, "X"))
    if M.ndim != 2:
        raise InputError(f"X must be a matrix with a row for each node; its shape is {M.shape}.")
    n, m = M.shape
    graph = n == m if skip_diagonal is None else skip_diagonal
    if graph and n != m:
        raise InputError(f"X has shape {M.shape}, so it has no diagonal to skip.")
    P = pair_costs(edge_penalty, None, (n, m), graph)
    if np.isinf(P).any():
        raise InputError("edge_penalty is infinite for a pair; constrain that entry to 0 instead.")
    return _penalty(M, Penalty(row_weights(h, n, m - graph), P))


def _penalty(X: cp.Expression, penalty: Penalty) -> cp.Expression:
    """Return the penalty but for its forbidden pairs. The diagonal counts if w is as wide as X."""
    n, length = penalty.w.shape
    counted = ~np.eye(n, dtype=bool) if length < X.shape[1] else np.ones(X.shape, bool)
    flat = np.where(np.isinf(penalty.P), 0, penalty.P)[counted].reshape(n, length)
    if not (penalty.w.any() or flat.any()):
        return cp.Constant(0.0)
    sizes = cp.abs(cp.reshape(X[np.nonzero(counted)], (n, length), order="C"))
    # Every entry bears the last weight, whatever its rank.
    terms = [cp.sum(cp.multiply(flat + penalty.w[:, -1:], sizes))]
    for k, drops in enumerate(-np.diff(penalty.w).T):
        if (rows := np.flatnonzero(drops)).size:
            terms.append(drops[rows] @ cp.sum_largest(sizes[rows], k + 1, axis=1))
    return sum(terms[1:], terms[0])


def prox(
    Z: ArrayLike,
    t: float,
    h: Any = None,
    *,
    forbidden: Any = None,
    edge_penalty: ArrayLike | None = None,
    conic: bool = False,
) -> ExactProx:
    """Return argmin t·Ω(X) + ½‖X − Z‖²_F over symmetric X, for at most 60 variables.

    The other arguments are as in `solve`. `edge_penalty` is not scaled by t.

    Examples
    --------
    >>> prox([[0, 3], [3, 0]], 1.0, lambda d: d).x.round(6) + 0.0
    array([[0., 2.],
           [2., 0.]])
    """
    M = matrix(Z, "Z", MAX_VARIABLES, "the exact prox", _ELSEWHERE)
    problem = Prox(M, Penalty.of(Z, strength(t, "t"), h, edge_penalty, forbidden))
    x, converged = _optimum(problem, conic)
    return ExactProx(x, problem.objective(x), converged)


def solve(
    C: ArrayLike,
    alpha: float,
    h: Any = None,
    *,
    forbidden: Any = None,
    edge_penalty: ArrayLike | None = None,
    conic: bool = False,
) -> ExactSolution:
    """Minimise ⟨C, X⟩ − log det X + α·Ω(X) + Σ_ij P_ij·abs(X_ij), for at most 60 variables.

    Parameters
    ----------
    C : array of shape (n, n)
    alpha : float
    h : prior, callable or NodePriors, optional
    forbidden : pairs of indices, or boolean array of shape (n, n), optional
        Entries held at zero.
    edge_penalty : symmetric array of shape (n, n), optional
        P, which is not negative and not scaled by α. Its diagonal is ignored.
    conic : bool
        Up to 15 variables the problem always goes to CVXPY. A larger one goes there only if this is
        true, or if the checker's own iteration cannot prove a duality gap of 1e-9. On 60 variables
        CVXPY takes seconds if the answer is sparse, and many minutes if it is dense.

    Raises
    ------
    UnboundedError
        If there is no minimum.

    Examples
    --------
    >>> solve([[6, 2], [2, 1]], 0.1, lambda d: d).covariance.round(2)
    array([[6. , 1.9],
           [1.9, 1. ]])
    """
    M = matrix(C, "C", MAX_VARIABLES, "the exact solve", _ELSEWHERE)
    problem = LogDet(M, Penalty.of(C, strength(alpha, "alpha"), h, edge_penalty, forbidden))
    X, converged = _optimum(problem, conic)
    return ExactSolution(X, np.asarray(np.linalg.inv(X), float), problem.objective(X), converged)


def _optimum(problem: Problem, conic: bool) -> tuple[Matrix, bool]:
    """Return the answer, and whether it is exact."""
    w = problem.penalty.w
    if isinstance(problem, LogDet):
        require_bounded(problem)
    if len(w) <= _SMALL:
        return _conic(problem, w)
    found = narrow(problem, _EXACT * problem.price, 300)
    if not conic and found.upper - found.lower <= _EXACT * problem.price:
        return found.X, True
    # Holding a row's weights level beyond its degree at the optimum leaves the optimum where it is,
    # and removes most of the model. The degrees are a guess, so the dual bound must confirm.
    degrees = np.count_nonzero(found.X - np.diag(found.X.diagonal()), axis=1)
    ranks = np.minimum(np.arange(w.shape[1]), degrees[:, None])
    X, converged = _conic(problem, np.take_along_axis(w, ranks, axis=1))
    if problem.objective(X) - found.lower <= 1e-6 * len(w) * problem.price:
        return X, converged
    return _conic(problem, w)


def _conic(problem: Problem, w: Matrix) -> tuple[Matrix, bool]:
    """Solve with the weights w. Conic tolerances are absolute, so Y is X in its natural units."""
    unit, Y = problem.unit, cp.Variable(problem.unit.shape, symmetric=True)
    if isinstance(problem, LogDet):
        fixed, loss = 0 * unit, cp.sum(cp.multiply(problem.C * unit, Y)) - cp.log_det(Y)
    else:
        fixed = np.diag(problem.Z.diagonal())
        loss = cp.sum_squares(Y - (problem.Z - fixed) / unit) / 2
    penalty, zeros = _in_units(problem, w, Y)
    converged = minimise(loss + penalty, zeros, large=len(w) > _SMALL)
    X = np.where(np.isinf(problem.penalty.P), 0, unit * np.asarray(Y.value))
    return np.where(fixed == 0, X, fixed), converged


def _in_units(
    problem: Problem, w: Matrix, Y: cp.Variable
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """Return the penalty at X = unit·Y, and the constraints that forbid pairs."""
    unit, P = problem.unit, problem.penalty.P
    typical = float(np.median(unit))
    factor = typical / problem.price
    penalty = _penalty(cp.multiply(unit / typical, Y), Penalty(factor * w, factor * P))
    banned = np.nonzero(np.triu(np.isinf(P)))
    return penalty, [Y[banned] == 0] if banned[0].size else []


def require_bounded(problem: LogDet) -> None:
    """Raise unless ⟨C, D⟩ + penalty(D) > 0 for every direction D ⪰ 0.

    Along any other the objective falls for ever, if only as a logarithm, which a conic solver
    mistakes for convergence. A feasible A that makes C + A positive definite rules them all out.
    """

    def definite(A: Matrix) -> bool:
        W = problem.C + symmetric(problem.penalty.feasible(A))
        return bool(np.linalg.eigvalsh(W * problem.unit)[0] > 1e-9)

    if definite(0 * problem.C) or definite(-problem.C) or definite(narrow(problem, 1.0, 30).A):
        return
    D = cp.Variable(problem.C.shape, PSD=True)
    penalty, zeros = _in_units(problem, problem.penalty.w, D)
    slope = cp.sum(cp.multiply(problem.C * problem.unit, D)) + penalty
    minimise(slope, [cp.trace(D) == 1, *zeros], large=len(problem.C) > _SMALL)
    if float(np.asarray(slope.value)) < 1e-7:
        raise UnboundedError(
            "The problem is unbounded, or too nearly so to solve: the penalty is too weak to "
            "repair a singular or indefinite C. Raise alpha."
        )
