"""Ω as a CVXPY expression, and the prox and the Gaussian problem built on it."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from degreeprior import ConvergenceWarning, InputError, UnboundedError, weights
from degreeprior_reference._inputs import Matrix, matrix, strength

#: The models have about n³ variables, and the solve has a semidefinite cone of order 2n.
MAX_PROX, MAX_SOLVE = 60, 40

# After one short step Clarabel turns to a scaling that often stalls near 1e-6. Holding it to its
# first scaling gets past that, in several times as many iterations.
_PATIENT = {"min_switch_step_length": 1e-3, "min_terminate_step_length": 1e-8, "max_iter": 400}
_ATTEMPTS: list[tuple[float, dict[str, Any]]] = [
    (1e-11, {}),
    (1e-9, _PATIENT),
    (1e-8, {}),
    (1e-7, {}),
]


@dataclass(frozen=True, eq=False)
class ExactProx:
    """The prox `x`, its `objective`, and whether the conic solver `converged`."""

    x: Matrix = field(repr=False)
    objective: float
    converged: bool


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """The `precision`, its `covariance` and `objective`, and whether the solver `converged`.

    An interior-point method leaves no exact zeros: absent edges come out near 1e-8.
    """

    precision: Matrix = field(repr=False)
    covariance: Matrix = field(repr=False)
    objective: float
    converged: bool


def omega(X: cp.Expression | ArrayLike, h: Any = None) -> cp.Expression:
    """Return Ω(X) = Σ_i Σ_k (w_k − w_{k+1})·sum_largest(abs(X_i,≠i), k + 1), with w_{n−1} = 0.

    Multiplying it by a non-negative Parameter keeps a problem DPP, so a path compiles once.

    Parameters
    ----------
    X : CVXPY expression or array of shape (n, n)
    h : prior or callable, optional

    Examples
    --------
    >>> X, alpha = cp.Variable((3, 3), symmetric=True), cp.Parameter(nonneg=True)
    >>> cp.Problem(cp.Minimize(cp.sum_squares(X - 1) + alpha * omega(X))).is_dpp()
    True
    """
    M = X if isinstance(X, cp.Expression) else cp.Constant(np.asarray(X, dtype=float))
    if M.ndim != 2 or M.shape[0] != M.shape[1]:
        raise InputError(f"X must be a square matrix, but its shape is {M.shape}.")
    n = M.shape[0]
    drops = -np.diff(weights(h, n), append=0)
    if not drops.any():
        return cp.Constant(0.0)
    rows, cols = np.nonzero(~np.eye(n, dtype=bool))
    sizes = cp.abs(cp.reshape(M[rows, cols], (n, n - 1), order="C"))
    # The sum of all n − 1 entries needs no ranking.
    terms = [
        drop * cp.sum(cp.sum_largest(sizes, k + 1, axis=1) if k < n - 2 else sizes)
        for k, drop in enumerate(drops)
        if drop > 0
    ]
    return sum(terms[1:], terms[0])


def prox(Z: ArrayLike, t: float, h: Any = None) -> ExactProx:
    """Return argmin t·Ω(X) + ½‖X − Z‖²_F over symmetric X, for at most 60 variables.

    Examples
    --------
    >>> prox([[0, 3], [3, 0]], 1.0, lambda d: d).x.round(6) + 0.0
    array([[0., 2.],
           [2., 0.]])
    """
    M, t = matrix(Z, "Z", MAX_PROX, "the exact prox"), strength(t, "t")
    # The conic solver's tolerances are absolute, so the problem goes to it at unit scale.
    diagonal = np.diag(M.diagonal())
    unit = np.abs(M - diagonal).max() or 1.0
    X = cp.Variable(M.shape, symmetric=True)
    objective = t / unit * omega(X, h) + cp.sum_squares(X - (M - diagonal) / unit) / 2
    converged = _minimise(objective, [])
    x = unit * np.asarray(X.value) * (1 - np.eye(len(M))) + diagonal
    return ExactProx(x, unit**2 * float(objective.value), converged)


def solve(
    C: ArrayLike, alpha: float, h: Any = None, *, forbidden: Iterable[tuple[int, int]] | None = None
) -> ExactSolution:
    """Minimise ⟨C, X⟩ − log det X + α·Ω(X), for at most 40 variables.

    Parameters
    ----------
    C : array of shape (n, n)
    alpha : float
    h : prior or callable, optional
    forbidden : pairs of indices, optional
        Entries held at zero.

    Examples
    --------
    >>> solve([[6, 2], [2, 1]], 0.1, lambda d: d).covariance.round(2)
    array([[6. , 1.9],
           [1.9, 1. ]])
    """
    M, alpha = matrix(C, "C", MAX_SOLVE, "the exact solve"), strength(alpha, "alpha")
    if M.diagonal().min() <= 0:
        raise InputError("C has a diagonal entry that is not positive; remove that variable.")
    if alpha == 0 and forbidden is None and np.linalg.matrix_rank(M) < len(M):
        raise UnboundedError("The problem is unbounded: C is singular. Use a positive alpha.")
    unit = float(M.diagonal().mean())
    X = cp.Variable(M.shape, symmetric=True)
    objective = cp.sum(cp.multiply(M / unit, X)) - cp.log_det(X) + alpha / unit * omega(X, h)
    zeros = [] if forbidden is None else [X[i, j] == 0 for i, j in forbidden]
    converged = _minimise(objective, zeros)
    precision = np.asarray(X.value) / unit
    value = float(objective.value + len(M) * np.log(unit))
    return ExactSolution(precision, np.linalg.inv(precision), value, converged)


def _minimise(objective: cp.Expression, constraints: list[cp.Constraint]) -> bool:
    """Ask Clarabel for its best accuracy, and settle for less only if it stalls."""
    problem = cp.Problem(cp.Minimize(objective), constraints)
    for tol, options in _ATTEMPTS:
        tols = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tol)
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.CLARABEL, warm_start=False, **tols, **options)
        if problem.status == cp.OPTIMAL:
            return True
        if problem.status in (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE):
            raise UnboundedError(
                "The problem is unbounded: the penalty is too weak to repair a singular or "
                "indefinite C. Raise alpha."
            )
    if problem.status != cp.OPTIMAL_INACCURATE:
        raise InputError(
            f"Clarabel could not solve this problem (status: {problem.status}). It may be "
            "unbounded or badly scaled: raise alpha, or use a correlation matrix."
        )
    warnings.warn("Clarabel reached only a reduced accuracy.", ConvergenceWarning, stacklevel=3)
    return False
