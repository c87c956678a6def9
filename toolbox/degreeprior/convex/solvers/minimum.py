"""The minimum of g(X) + penalty(X) for any smooth convex g and any norm, with its certificate."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from degreeprior.base.errors import InputError, UnboundedError
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats
from degreeprior.convex.iteration import iterate
from degreeprior.convex.losses.loss import SmoothLoss
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.solvers.proximal_gradient import Descent, descend
from degreeprior.convex.solvers.solver import Solver

#: However small the units of a loss, its error is also held to this share of them.
_RELATIVE = 1e-6
_RAN_OUT = (
    "Raise max_iter, tol or alpha: at a small alpha the problem can be unbounded, or nearly so."
)
_STUCK = (
    "No step from there lowers the objective: the loss is infinite, or not smooth, just beyond "
    "that point. If it is infinite to keep entries to a sign, make it finite there and pass "
    "signs= instead."
)


@dataclass(frozen=True, eq=False)
class Minimum:
    """The result of `minimize`.

    Attributes
    ----------
    x : ndarray of the start's shape
        It has exact zeros, and is exactly symmetric unless it is rectangular.
    dual : ndarray of the same shape
        A feasible A, as in `Solution`. If it is rectangular, read A for (A + Aᵀ)/2 below.
    objective : float
    gap : float
        objective + g*(−(A + Aᵀ)/2), or NaN if the loss has no ``conjugate``.
    residual : float
        The Frobenius norm of ∇g(x) + (A + Aᵀ)/2, which is zero at the optimum. If the loss has a
        ``curvature``, each entry is first divided by its square root.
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


@dataclass(frozen=True, eq=False)
class SmoothFit(Minimum):
    """A `Minimum` with what a `Path` asks of a fit."""

    alpha: float
    support: Pairs = field(repr=False)
    #: Whether it stopped because every step was worse, so that more iterations would not help.
    stuck: bool = False

    @property
    def n_edges(self) -> int:
        return len(self.support.rows)

    @property
    def message(self) -> str:
        gap = "" if math.isnan(self.gap) else f" and the gap {self.gap:.3g}"
        message = (
            f"Not converged: after {self.n_iter} iterations the residual is {self.residual:.3g}"
            f"{gap}. {_STUCK if self.stuck else _RAN_OUT}"
        )
        return "" if self.converged else message


@dataclass(frozen=True)
class ProximalGradient(Solver):
    """`tol` bounds the duality gap, or the residual if the loss has no conjugate.

    It is tightened for a loss in small units.
    """

    #: Take `tol` as it is, and as a bound on the residual.
    rough: bool = False

    def roughly(self) -> Self:
        return replace(self, tol=3e-3, max_iter=400, rough=True)

    def alpha_max(self, loss: SmoothLoss, penalty: Penalty) -> float:
        return self.empty_fit(loss, penalty).alpha

    def empty_fit(self, loss: SmoothLoss, penalty: Penalty) -> SmoothFit:
        empty = _on_support(loss, penalty, loss.start, 0.0, 1e-8)
        # The margin keeps the network empty when it is solved again, to more digits.
        top = 1.01 * penalty.dual_norm(penalty.symmetric(loss.gradient(empty.x)))
        return replace(empty, alpha=top)

    def solve(
        self, loss: SmoothLoss, penalty: Penalty, alpha: float, warm: Any, workspace: Any
    ) -> SmoothFit:
        return _minimum(loss, penalty, alpha, loss.start if warm is None else warm.x, self)

    def refit(
        self, loss: SmoothLoss, penalty: Penalty, fit: SmoothFit, l1: float, tol: float
    ) -> SmoothFit:
        return _on_support(loss, penalty, fit.x, l1, tol)


def _on_support(loss: SmoothLoss, like: Penalty, X: Floats, l1: float, tol: float) -> SmoothFit:
    """Minimise the loss plus an L1 penalty, with X's zeros held. A few steps from X will do."""
    barred = np.where(like.penalised(np.ones_like(X)) * (X == 0), np.inf, 0.0)
    ones = Weights(np.ones((1, max(X.shape[1] - like.skip_diagonal, 1))), np.zeros(len(X), int))
    lasso = (Omega if like.is_symmetric else RowNorm)(ones, barred, like.skip_diagonal)
    return _minimum(loss, lasso, l1, X, ProximalGradient(math.sqrt(tol), 30, rough=True))


def _minimum(
    loss: SmoothLoss, penalty: Penalty, alpha: float, start: Floats, settings: ProximalGradient
) -> SmoothFit:
    penalty, tol, curvature = penalty.times(alpha), settings.tol, loss.curvature(start)
    metric = np.ones_like(start) if curvature is None else curvature
    objective = loss.value(start) + penalty.paid_by(start)
    gradient = np.asarray(loss.gradient(start), dtype=float)
    by_gap = not (settings.rough or math.isnan(loss.conjugate(penalty.symmetric(gradient))))
    # With the right curvature the gap is about residual²/2, so a far larger one rules it out.
    promising = tol if not by_gap else math.inf if curvature is None else math.sqrt(10 * tol)

    def residual(state: Descent) -> float:
        return math.sqrt((np.square(state.residual) / metric).sum())

    def judged(n_iter: int, state: Descent) -> SmoothFit:
        X, A, gap = state.X, state.A, math.nan
        units = (1.0, 1.0) if settings.rough else _units(loss, X if X.any() else start, metric)
        on_value, on_residual = (min(tol, max(tol, _RELATIVE) * unit) for unit in units)
        on_value = max(on_value, min(tol, 1e-13 * abs(state.objective)))  # Rounding allows no less.
        if by_gap:
            A, gap = _gap(loss, A, penalty.symmetric(A), state.objective, min(units[0], 1))
            converged = gap <= on_value
        else:
            # The residual shows optimality only if A is also a subgradient at X.
            slack = penalty.paid_by(state.V) - (A * X).sum()
            converged = residual(state) <= on_residual and slack <= on_value
            if not settings.rough:
                gap = float(np.maximum(state.objective - loss.lower_bound(X, A, penalty), 0))
        numbers = float(state.objective), gap, residual(state), bool(converged), n_iter
        return SmoothFit(X + 0.0, A, *numbers, alpha, penalty.support(X))

    fit: SmoothFit

    def accept(n_iter: int, state: Descent) -> bool:
        nonlocal fit
        near = residual(state) <= (promising if state.stable else 1e-3 * tol)
        if near and (fit := judged(n_iter, state)).converged:
            return True
        if n_iter >= 32 and n_iter.bit_count() <= 2:
            _require_bounded(loss.linear_part(state.X), state.X, gradient, metric, penalty)
        return False

    steps = descend(loss, start, penalty, metric)
    last, n_iter, ending = iterate(steps, accept, settings.max_iter, "proximal gradient")
    first = Descent(start, start, np.zeros_like(start), objective, gradient, start)
    if ending == "accepted":
        return fit
    return replace(judged(n_iter, last or first), stuck=ending == "broke down")


def _units(loss: SmoothLoss, X: Floats, metric: Floats) -> tuple[float, float]:
    """Return the natural sizes of the loss and of its residual: how they change if X doubles.

    Both are 1 for the Gaussian loss of a correlation matrix at the identity.
    """
    gradient, step = np.asarray(loss.gradient(X), dtype=float), 1e-3
    with np.errstate(all="ignore"):  # The step may leave the domain.
        change = (np.asarray(loss.gradient(X * (1 - step)), dtype=float) - gradient) / step
    slope = np.fmax(np.abs(gradient), np.abs(change))
    # At X = 0 the loss has no size. But only the optimum stays there after a step.
    value = float((slope * np.abs(X)).sum()) / len(X) if X.any() else 1.0
    return value, float((slope / np.sqrt(metric)).max())


def _gap(
    loss: SmoothLoss, A: Floats, G: Floats, objective: float, unit: float
) -> tuple[Floats, float]:
    """Return the dual point, shrunk if the loss asks for it, and its gap. G is its part on X."""
    t = loss.shrinkage(-G)
    gap = objective + float(loss.conjugate(-t * G))
    if gap < -1e-9 * (abs(objective) + len(A) * unit):
        raise InputError(
            f"The duality gap is negative ({gap:.3g}), which it cannot be if the loss is right. "
            "conjugate(G) must be the supremum of ⟨G, X⟩ − value(X), constants included."
        )
    return t * A, max(gap, 0.0)


def _require_bounded(
    D: Floats, X: Floats, gradient: Floats, metric: Floats, penalty: Penalty
) -> None:
    """Raise if the loss, which is linear along D, falls there faster than the penalty rises."""
    if (metric * D * D).sum() <= 1e-6 * (metric * X * X).sum():
        return  # D is only the rounding of the projection.
    fall, rise = -float((gradient * D).sum()), penalty.value(D)
    if fall > rise + 1e-6 * np.abs(gradient * D).sum():
        factor = f"by a factor of more than {fall / rise:.3g}" if rise > 1e-9 * fall else "above 0"
        raise UnboundedError(
            "The problem is unbounded: in some direction the loss falls faster than the penalty "
            f"rises, as when there are fewer samples than variables. Raise alpha {factor}, or "
            "keep fewer variables."
        )
