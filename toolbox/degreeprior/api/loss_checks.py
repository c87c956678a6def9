"""A user's loss, tested at the starting point. A wrong loss would give a wrong certificate."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.loss import SmoothLoss

#: Relative to the values compared, and wide enough for a loss computed in single precision.
_ROUNDING = 1e-6


class GivenLoss(SmoothLoss):
    """Any object whose value and gradient are finite at `start`, with the other methods it has."""

    def __init__(self, loss: Any, start: Floats) -> None:
        if not (hasattr(loss, "value") and hasattr(loss, "gradient")):
            raise InputError("loss must be an object with the methods value(X) and gradient(X).")
        if not math.isfinite(loss.value(start)):
            raise InputError("The loss is not finite at start; begin inside its domain.")
        G = checks.real_array(loss.gradient(start), "The gradient")
        if G.shape != start.shape or not np.isfinite(G).all():
            raise InputError(
                f"The gradient at start must be a finite array of shape {start.shape}."
            )
        self._loss, self.start = loss, start
        for name in ("conjugate", "shrinkage", "curvature", "linear_part"):
            setattr(self, name, getattr(loss, name, getattr(self, name)))

    def value(self, X: Floats) -> float:
        return self._loss.value(X)

    def gradient(self, X: Floats) -> Floats:
        return self._loss.gradient(X)


def require_consistent(loss: SmoothLoss, X: Floats, symmetric: Callable[[Floats], Floats]) -> None:
    """Raise if the gradient or the conjugate contradicts the value.

    A convex function's slope lies between its backward and forward differences at any step, so
    no step length has to suit the loss for a right gradient to pass.
    """
    value, G = float(loss.value(X)), np.array(loss.gradient(X), dtype=float)
    G, noise = symmetric(G), np.random.default_rng(0).normal(size=X.shape)
    for direction in (G, symmetric(noise)):
        for length in (1e-2, 1e-4, 1e-6):
            step = direction * (length * (np.abs(X).max() or 1) / (np.linalg.norm(direction) or 1))
            with np.errstate(all="ignore"):  # A step may leave the domain.
                changes = np.array([loss.value(X + step) - value, value - loss.value(X - step)])
            predicted = float((G * step).sum())
            slack = _ROUNDING * abs(value) + 1e-3 * np.abs(G * step).sum() + 1e-14
            if predicted < changes.min() - slack or predicted > changes.max() + slack:
                raise InputError(
                    f"The gradient does not agree with the value: for a small step from start it "
                    f"predicts a change of {predicted:.6g}, but the loss changes by "
                    f"{changes.mean():.6g}. Check its sign and factors, with X_ij and X_ji as "
                    "separate entries."
                )
    least, given = float((G * X).sum()) - value, float(loss.conjugate(G))
    if given < least - _ROUNDING * (abs(value) + np.abs(G * X).sum() + 1):
        raise InputError(
            f"The conjugate is wrong, and would make the duality gap negative: at the gradient "
            f"G of start it must be ⟨G, start⟩ − value(start) = {least:.6g}, not {given:.6g}."
        )
