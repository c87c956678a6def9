"""`minimize`: the paper's general problem, g(X) + α·Ω(X), for a user's own g."""

import itertools
import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from degreeprior import _checks
from degreeprior._types import Floats
from degreeprior.errors import ConvergenceWarning, InputError
from degreeprior.penalty.value import dense_penalty
from degreeprior.priors import PriorLike, weights
from degreeprior.solvers.losses import Loss
from degreeprior.solvers.proximal_gradient import Descent, descend


@dataclass(frozen=True, eq=False)
class Minimum:
    """The result of `minimize`.

    Attributes
    ----------
    x : ndarray of shape (n, n)
        Exactly symmetric, with exact zeros.
    dual : ndarray of shape (n, n)
        A feasible A, as in `Solution`.
    objective : float
    gap : float
        objective + g*(−(A + Aᵀ)/2), or NaN if the loss has no ``conjugate``.
    residual : float
        The Frobenius norm of ∇g(x) + (A + Aᵀ)/2, which is zero at the optimum.
    converged : bool
    n_iter : int
    """

    x: Floats = field(repr=False)
    dual: Floats = field(repr=False)
    objective: float
    gap: float
    residual: float
    converged: bool
    n_iter: int


def minimize(
    loss: Loss,
    start: ArrayLike,
    alpha: float,
    h: PriorLike = None,
    *,
    tol: float = 1e-6,
    max_iter: int = 10_000,
) -> Minimum:
    """Minimise g(X) + α·Ω(X) over symmetric X by proximal gradient.

    Parameters
    ----------
    loss : Loss
        An object with ``value(X)`` and ``gradient(X)``, and optionally ``conjugate(G)``.
    start : symmetric array of shape (n, n)
        A point where the loss is finite.
    alpha : float
    h : prior or callable, optional
    tol : float
        The bound on the gap if the loss has a conjugate, and on the residual if not.
    max_iter : int

    Examples
    --------
    >>> class Distance:
    ...     target = np.array([[1.0, 0.8], [0.8, 1.0]])
    ...     def value(self, X): return ((X - self.target) ** 2).sum() / 2
    ...     def gradient(self, X): return X - self.target
    >>> minimize(Distance(), np.eye(2), 0.3, lambda d: d).x
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    X = _checks.symmetric_matrix(start, "start")
    w = _checks.non_negative(alpha, "alpha") * weights(h, len(X))
    tol, max_iter = _checks.positive(tol, "tol"), _checks.whole_number(max_iter, "max_iter")
    gradient = _check_loss(loss, X)
    state = Descent(X, np.zeros_like(X), loss.value(X) + dense_penalty(X, w), gradient, True)
    result = _judge(loss, state, w, tol, 0)
    steps = descend(loss, X, w if len(w) else np.zeros(1), np.ones_like(X))
    for n_iter, state in enumerate(itertools.islice(steps, max_iter), 1):
        result = _judge(loss, state, w, tol, n_iter)
        if result.converged and (state.settled or result.residual <= 1e-3 * tol):
            break
    if not result.converged:
        warnings.warn(
            f"Not converged: after {result.n_iter} iterations the gap is {result.gap:.3g} and the "
            f"residual {result.residual:.3g}. Raise max_iter or tol, and check that the loss is "
            "convex, bounded below, and agrees with its gradient.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return result


def _check_loss(loss: Loss, X: Floats) -> Floats:
    if not (hasattr(loss, "value") and hasattr(loss, "gradient")):
        raise InputError("loss must be an object with the methods value(X) and gradient(X).")
    if not math.isfinite(loss.value(X)):
        raise InputError("The loss is not finite at start; begin inside its domain.")
    gradient = _checks.real_array(loss.gradient(X), "The gradient")
    if gradient.shape != X.shape or not np.isfinite(gradient).all():
        raise InputError(f"The gradient at start must be a finite array of shape {X.shape}.")
    return gradient


def _judge(loss: Loss, state: Descent, w: Floats, tol: float, n_iter: int) -> Minimum:
    X, A = state.X, state.A
    residual, gap = math.sqrt(np.square(state.residual).sum()), math.nan
    if hasattr(loss, "conjugate"):
        gap = max(state.objective + float(loss.conjugate(-(A + A.T) / 2)), 0.0)
        converged = gap <= tol
    else:
        # The residual shows optimality only if A is also a subgradient at X.
        converged = max(residual, dense_penalty(X, w) - float((A * X).sum())) <= tol
    return Minimum(X + 0.0, A, float(state.objective), gap, residual, converged, n_iter)
