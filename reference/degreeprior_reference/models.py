"""The prox and the Gaussian problem, each as its formula in CVXPY."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from degreeprior import UnboundedError
from degreeprior_reference import whitened
from degreeprior_reference._inputs import Matrix, matrix, strength
from degreeprior_reference.conic import attempts, minimisers, penalised
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, symmetric
from degreeprior_reference.exact import ADMM, AIM, ROUNDS, best_of
from degreeprior_reference.expressions import omega as omega  # Released under this path.
from degreeprior_reference.search import narrow

#: The models have up to n³ variables, and the solve has a semidefinite cone of order 2n.
MAX_VARIABLES = 60
#: Up to this size a model is posed in full, and goes to the interior-point solver.
_SMALL = 15
_ELSEWHERE = ", or degreeprior_reference.check, which verifies a larger answer"


@dataclass(frozen=True, eq=False)
class ExactProx:
    """The prox `x`, with the same numbers as in `ExactSolution`.

    The gap that counts as converged is the default tolerance of `check`.
    """

    x: Matrix = field(repr=False)
    objective: float
    converged: bool
    gap: float = np.nan
    engine: str = ""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Matrix:
        return np.array(self.x, dtype=dtype, copy=copy)


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """The `precision`, with its `covariance` and `objective`.

    Attributes
    ----------
    gap : float
        The objective is proved to be no further than this above the optimum.
    converged : bool
        The gap is at most 1e-6.
    engine : {"CLARABEL", "SCS", "ADMM"}
        What found the answer: a conic solver through CVXPY, or the checker's own iteration. A
        conic solver leaves no exact zeros: absent edges come out near 1e-8.
    dual : array of shape (n, n)
        The feasible A that proves the gap: the optimum is at least log det(C + (A + Aᵀ)/2) + n.
    """

    precision: Matrix = field(repr=False)
    covariance: Matrix = field(repr=False)
    objective: float
    converged: bool
    gap: float = np.nan
    engine: str = ""
    dual: Matrix | None = field(default=None, repr=False)


def prox(
    Z: ArrayLike,
    t: float,
    h: Any = None,
    *,
    forbidden: Any = None,
    edge_penalty: ArrayLike | None = None,
    signs: ArrayLike | None = None,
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
    problem = Prox(M, Penalty.of(Z, strength(t, "t"), h, edge_penalty, forbidden, signs=signs))
    Y, diagonal = cp.Variable(M.shape, symmetric=True), problem.start
    loss = cp.sum_squares(Y - (M - diagonal) / problem.unit) / 2
    answers, A = _answers(problem, loss, Y, conic)
    answers = ((engine, np.where(diagonal == 0, X, diagonal)) for engine, X in answers)
    X, _, numbers = best_of(problem, answers, A, improve=not conic)
    return ExactProx(X, **numbers)


def solve(
    C: ArrayLike,
    alpha: float,
    h: Any = None,
    *,
    forbidden: Any = None,
    edge_penalty: ArrayLike | None = None,
    signs: ArrayLike | None = None,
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
    signs : -1, 1, or symmetric array of −1, 0 (free) and 1, optional
        The sign of X_ij off the diagonal. With -1, no partial correlation is negative.
    conic : bool
        Return only an answer from CVXPY. By default CVXPY goes first up to 15 variables and the
        checker's own iteration above that, and each takes over if the other is not accurate. On 60
        variables CVXPY takes seconds if the answer is sparse, and many minutes if it is dense.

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
    penalty = Penalty.of(C, strength(alpha, "alpha"), h, edge_penalty, forbidden, signs=signs)
    problem = LogDet(M, penalty)
    require_bounded(problem)
    Y = cp.Variable(M.shape, symmetric=True)
    loss = cp.sum(cp.multiply(M * problem.unit, Y)) - cp.log_det(Y)
    answers, A = _answers(problem, loss, Y, conic)
    answers = chain(whitened.answers(problem) if len(M) <= _SMALL else (), answers)
    X, A, numbers = best_of(problem, answers, A, improve=not conic)
    return ExactSolution(X, np.asarray(np.linalg.inv(X), float), dual=A, **numbers)


def _answers(
    problem: Problem, loss: cp.Expression, Y: cp.Variable, conic: bool
) -> tuple[Iterator[tuple[str, Matrix]], Matrix | None]:
    """Return the engines' answers, each computed on demand, and any dual point found on the way.

    Y is X in the problem's units, and `loss` is in units of its price.
    """
    penalty, typical = problem.penalty.times(1 / problem.price), float(np.median(problem.unit))
    X, w = cp.multiply(problem.unit / typical, Y), penalty.w
    if len(w) <= _SMALL:
        return minimisers(loss, X, penalty, typical), None
    found = narrow(problem, AIM * problem.price, ROUNDS)
    # Holding a row's weights level beyond its degree at the optimum leaves the optimum where it is,
    # and removes most of the model. The degrees are a guess, so the full model comes last.
    degrees = np.count_nonzero(found.X - np.diag(found.X.diagonal()), axis=1)
    level = np.take_along_axis(w, np.minimum(np.arange(w.shape[1]), degrees[:, None]), axis=1)
    own = [] if conic else [(ADMM, found.X)]
    models = (minimisers(loss, X, replace(penalty, w=v), typical, large=True) for v in (level, w))
    return chain(own, *models), found.A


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
    D, typical = cp.Variable(problem.C.shape, PSD=True), float(np.median(problem.unit))
    slope, X = (
        cp.sum(cp.multiply(problem.C * problem.unit, D)),
        cp.multiply(problem.unit / typical, D),
    )
    model = penalised(slope, X, problem.penalty.times(typical), [cp.trace(D) == 1])
    solved = attempts(model, large=len(problem.C) > _SMALL)
    if any(model.status == cp.OPTIMAL for _ in solved) and np.asarray(model.value) < 1e-7:
        raise UnboundedError(
            "The problem is unbounded, or too nearly so to solve: the penalty is too weak to "
            "repair a singular or indefinite C. Raise alpha."
        )
