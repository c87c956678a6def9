"""The difference, latent, Ising and regression problems, each as its formula in CVXPY."""

from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from degreeprior import TooLargeError
from degreeprior_reference._inputs import Matrix, covariance_pair, matrix, spins, strength
from degreeprior_reference.conic import minimisers
from degreeprior_reference.duality import LogDet, Penalty
from degreeprior_reference.exact import best_of
from degreeprior_reference.losses import Difference, Ising, Latent, Regression
from degreeprior_reference.models import require_bounded

MAX_VARIABLES = 30
#: The Ising model has two exponential cones for each cell of its distinct samples.
MAX_CELLS = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class _Exact:
    """The same numbers as in `ExactSolution`."""

    objective: float
    converged: bool
    gap: float = np.nan
    engine: str = ""


@dataclass(frozen=True, eq=False)
class ExactDifference(_Exact):
    """The `difference` Δ, with the same numbers as in `ExactSolution`."""

    difference: Matrix = field(repr=False)


@dataclass(frozen=True, eq=False)
class ExactLatent(_Exact):
    """The `sparse` S and `low_rank` L, with the same numbers as in `ExactSolution`."""

    sparse: Matrix = field(repr=False)
    low_rank: Matrix = field(repr=False)


@dataclass(frozen=True, eq=False)
class ExactIsing(_Exact):
    """The `couplings` J and `fields` b, with the same numbers as in `ExactSolution`."""

    couplings: Matrix = field(repr=False)
    fields: Matrix = field(repr=False)


@dataclass(frozen=True, eq=False)
class ExactRegression(_Exact):
    """The `coefficients` B, with the same numbers as in `ExactSolution`."""

    coefficients: Matrix = field(repr=False)


def solve_difference(C1: ArrayLike, C2: ArrayLike, alpha: float, h: Any = None) -> ExactDifference:
    """Minimise ½·tr(Δ C1 Δ C2) − tr(Δ (C1 − C2)) + α·Ω(Δ), for at most 30 variables.

    Examples
    --------
    >>> solve_difference(np.eye(2), [[1, 0.5], [0.5, 1]], 0.0).difference.round(3)
    array([[ 0.333, -0.667],
           [-0.667,  0.333]])
    """
    first, second = covariance_pair(C1, C2, MAX_VARIABLES, "the exact difference")
    problem = Difference(first, second, Penalty.of(C1, strength(alpha, "alpha"), h))
    unit = float((first + second).diagonal().mean() / 2)
    first, second, D = first / unit, second / unit, cp.Variable(first.shape, symmetric=True)
    # tr(Δ C1 Δ C2) = ‖R1ᵀ Δ R2‖² where C = R Rᵀ.
    loss = cp.sum_squares(_root(first).T @ D @ _root(second)) / 2 - cp.trace(D @ (first - second))
    unbounded = "The problem is unbounded: C1 or C2 is singular, and the penalty weak. Raise alpha."
    if_unbounded = "" if problem.has_dual else unbounded
    answers = minimisers(loss, D, problem.penalty, 1 / unit, if_unbounded=if_unbounded)
    X, _, numbers = best_of(problem, answers)
    return ExactDifference(X, **numbers)


def solve_latent(C: ArrayLike, alpha: float, beta: float, h: Any = None) -> ExactLatent:
    """Minimise ⟨C, S − L⟩ − log det(S − L) + α·Ω(S) + β·tr L with L ⪰ 0, for up to 30 variables.

    Examples
    --------
    >>> exact = solve_latent(0.5 + 0.5 * np.eye(4), 0.3, 0.2)
    >>> int(np.linalg.matrix_rank(exact.low_rank, 1e-4))
    1
    """
    M = matrix(C, "C", MAX_VARIABLES, "the exact latent model")
    problem = Latent(M, Penalty.of(C, strength(alpha, "alpha"), h), beta)
    require_bounded(LogDet(M, problem.penalty))
    unit = float(M.diagonal().mean())
    S, L = cp.Variable(M.shape, symmetric=True), cp.Variable(M.shape, PSD=True)
    loss = cp.trace(M / unit @ (S - L)) - cp.log_det(S - L) + beta / unit * cp.trace(L)
    X, _, numbers = best_of(problem, minimisers(loss, S, problem.penalty, 1 / unit))
    return ExactLatent(X, problem.low_rank(X), **numbers)


def solve_ising(data: ArrayLike, alpha: float, h: Any = None) -> ExactIsing:
    """Minimise (1/m)·Σ_s Σ_i log(1 + exp(−2·x_si·(b_i + Σ_j J_ij·x_sj))) + α·Ω(J).

    `data` holds m samples of at most 30 variables, each with two values. The larger is +1.

    Examples
    --------
    >>> solve_ising([[1, 1]] * 3 + [[0, 0]] * 3 + [[0, 1], [1, 0]], 0.0).couplings.round(3) + 0.0
    array([[0.   , 0.549],
           [0.549, 0.   ]])
    """
    table = spins(data)
    x, counts = np.unique(table, axis=0, return_counts=True)
    n = x.shape[1]
    if n > MAX_VARIABLES or x.size > MAX_CELLS:
        raise TooLargeError(
            f"The data are too large: the exact Ising model takes at most {MAX_VARIABLES} "
            f"variables and {MAX_CELLS:,} cells. Check a part of the table."
        )
    J, b = cp.Variable((n, n), symmetric=True), cp.Variable((1, n))
    local = x @ J + np.ones((len(x), 1)) @ b
    loss = cp.sum(counts / len(table) @ cp.logistic(-2 * cp.multiply(x, local)))
    problem = Ising(table, Penalty.of(table, strength(alpha, "alpha"), h))
    answers = (
        (engine, problem.joined(couplings * (1 - np.eye(n)), np.asarray(b.value)[0]))
        for engine, couplings in minimisers(loss, J, problem.penalty, 1, [cp.diag(J) == 0])
    )
    X, _, numbers = best_of(problem, answers)
    return ExactIsing(*problem.split(X), **numbers)


def solve_regression(
    C: ArrayLike, alpha: float, h: Any = None, *, predictors: Any = None, forbidden: Any = None
) -> ExactRegression:
    """Minimise ½·tr(Bᵀ C B) − Σ_i log B_ii + α·Ω(B), for at most 30 variables.

    B is not symmetric: column i is the regression of variable i, and Ω sorts each row. Off the
    diagonal, B is zero outside the rows of `predictors`, and at both entries of a `forbidden` pair.

    Examples
    --------
    >>> solve_regression([[1, 0.6], [0.6, 1]], 0.0, predictors=[0]).coefficients.round(3)
    array([[ 1.  , -0.75],
           [ 0.  ,  1.25]])
    """
    M = matrix(C, "C", MAX_VARIABLES, "the exact regression")
    penalty = Penalty.of(C, strength(alpha, "alpha"), h, None, forbidden, predictors)
    problem, unit, B = Regression(M, penalty), float(M.diagonal().mean()), cp.Variable(M.shape)
    loss = cp.sum_squares(_root(M / unit).T @ B) / 2 - cp.sum(cp.log(cp.diag(B)))
    X, _, numbers = best_of(problem, minimisers(loss, B, problem.penalty, unit**-0.5))
    return ExactRegression(X, **numbers)


def _root(C: Matrix) -> Matrix:
    values, vectors = np.linalg.eigh(C)
    kept = values > 1e-12 * values[-1]
    return vectors[:, kept] * np.sqrt(values[kept])
