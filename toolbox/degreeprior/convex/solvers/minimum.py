"""The minimum of g(X) + penalty(X) for any smooth convex g, with its certificate."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from degreeprior.base.errors import InputError, UnboundedError
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.rows import RectanglePenalty
from degreeprior.convex.solvers.proximal_gradient import Descent, descend

#: However small the units of a loss, its error is also held to this share of them.
_RELATIVE = 1e-6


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


def minimum(
    loss: Any,
    start: Floats,
    penalty: Penalty | RectanglePenalty,
    tol: float,
    max_iter: int,
    *,
    by_gap: bool = True,
    any_units: bool = False,
) -> Minimum:
    """`minimize` on trusted input and in silence. Without `by_gap`, tol bounds the residual.

    A user's loss may be in `any_units`, and tol is then tightened if they are small.
    """
    scaled, by_gap = hasattr(loss, "curvature"), by_gap and hasattr(loss, "conjugate")
    metric = loss.curvature(start) if scaled else np.ones_like(start)
    objective = loss.value(start) + penalty.by_rows(start)
    gradient = np.asarray(loss.gradient(start), dtype=float)
    state, n_iter = Descent(start, start, np.zeros_like(start), objective, gradient, True), 0

    def residual() -> float:
        return math.sqrt((np.square(state.residual) / metric).sum())

    def judged() -> Minimum:
        X, A, gap = state.X, state.A, math.nan
        units = _units(loss, X if X.any() else start, metric) if any_units else (1.0, 1.0)
        on_value, on_residual = (min(tol, max(tol, _RELATIVE) * unit) for unit in units)
        on_value = max(on_value, min(tol, 1e-13 * abs(state.objective)))  # Rounding allows no less.
        if by_gap:
            A, gap = _gap(loss, A, penalty.symmetric(A), state.objective, min(units[0], 1))
            converged = gap <= on_value
        else:
            # The residual shows optimality only if A is also a subgradient at X.
            slack = penalty.by_rows(state.V) - (A * X).sum()
            converged = residual() <= on_residual and slack <= on_value
        return Minimum(X + 0.0, A, float(state.objective), gap, residual(), bool(converged), n_iter)

    # With the right curvature the gap is about residual²/2, so a far larger one rules it out.
    promising = tol if not by_gap else math.sqrt(10 * tol) if scaled else math.inf
    steps = descend(loss, start, penalty, metric)
    for n_iter, state in enumerate(itertools.islice(steps, max_iter), 1):
        near = residual() <= (promising if state.settled else 1e-3 * tol)
        if near and (result := judged()).converged:
            return result
        if hasattr(loss, "linear_part") and n_iter >= 32 and n_iter.bit_count() <= 2:
            _require_bounded(loss.linear_part(state.X), state.X, gradient, metric, penalty)
    return judged()


def _units(loss: Any, X: Floats, metric: Floats) -> tuple[float, float]:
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


def _gap(loss: Any, A: Floats, G: Floats, objective: float, unit: float) -> tuple[Floats, float]:
    """Return the dual point, shrunk if the loss asks for it, and its gap. G is its part on X."""
    t = loss.shrinkage(-G) if hasattr(loss, "shrinkage") else 1.0
    gap = objective + float(loss.conjugate(-t * G))
    if gap < -1e-9 * (abs(objective) + len(A) * unit):
        raise InputError(
            f"The duality gap is negative ({gap:.3g}), which it cannot be if the loss is right. "
            "conjugate(G) must be the supremum of ⟨G, X⟩ − value(X), constants included."
        )
    return t * A, max(gap, 0.0)


def _require_bounded(
    D: Floats, X: Floats, gradient: Floats, metric: Floats, penalty: Penalty | RectanglePenalty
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
