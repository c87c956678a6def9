"""Proximal gradient with Barzilai–Borwein steps, for any smooth convex loss."""

import math
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.losses.loss import Loss
from degreeprior.convex.penalty.penalty import WarmProx
from degreeprior.convex.solvers.block import Block, Iterate, Step, cold_start
from degreeprior.convex.solvers.stopping import support_stable

#: A squared move this small, beside the square of X, is lost in X's last few digits.
_STUCK = 1e-28


class Proximable(Protocol):
    """All that a descent needs of a `Penalty`."""

    def prox(
        self, Z: Floats, metric: Floats, tol: float, warm: WarmProx
    ) -> tuple[Floats, Floats]: ...
    def paid_by(self, V: Floats) -> float: ...
    def symmetric(self, V: Floats) -> Floats: ...


class Descent(NamedTuple):
    X: Floats
    #: The matrix whose rows pay the penalty of X.
    V: Floats
    A: Floats
    objective: float
    #: ∇g(X) + (A + Aᵀ)/2, which vanishes at the optimum.
    residual: Floats
    #: The X before this step.
    before: Floats

    @property
    def stable(self) -> bool:
        return support_stable(self.X, self.before)


def descend(loss: Loss, X: Floats, penalty: Proximable, metric: Floats) -> Iterator[Descent]:
    """Yield after each accepted step; stop when no step that moves X gives a decrease."""

    def gradient_at(X: Floats) -> Floats:
        return penalty.symmetric(np.asarray(loss.gradient(X), dtype=float))

    recent = deque([loss.value(X) + penalty.paid_by(X)], maxlen=10)
    gradient, V, A = gradient_at(X), None, None
    step, accuracy, next_step = 1.0, math.inf, _StepLengths(metric)
    while True:
        left_domain = False
        for _ in range(200):
            Z = X - step * gradient / metric
            V, A = penalty.prox(Z, metric / step, accuracy, (V, A))
            Y = penalty.symmetric(V)
            objective = loss.value(Y) + penalty.paid_by(V)
            distance = float((metric * np.square(Y - X)).sum())
            accuracy = min(accuracy / 4, 0.05 * distance / step)
            # Long steps pay off only if single ones may go uphill, hence the recent maximum.
            allowed = max(recent) - 1e-4 * distance / step
            if objective <= allowed + 4 * np.finfo(float).eps * abs(allowed):
                break
            step, left_domain = step / 2, left_domain or not math.isfinite(objective)
        else:
            return
        if left_domain and distance <= _STUCK * float((metric * np.square(X)).sum()):
            return  # X is on the edge of the loss's domain, along which no gradient step can slide.
        earlier, gradient = gradient, gradient_at(Y)
        yield Descent(Y, V, A, objective, gradient + penalty.symmetric(A), X)
        recent.append(objective)
        accuracy = 0.01 * distance / step
        X, step = Y, next_step(Y - X, gradient - earlier, distance) or step


class _StepLengths:
    """Switch between Barzilai and Borwein's long step and the least of their recent short ones.

    The short steps damp the stiffest directions, after which a long one is not rejected. On
    ill-conditioned losses this takes about half the evaluations of long steps alone.
    """

    def __init__(self, metric: Floats) -> None:
        self._metric, self._threshold, self._shorts = metric, 0.5, deque[float](maxlen=5)

    def __call__(self, move: Floats, turn: Floats, distance: float) -> float | None:
        """Return the next length, or None if the last move of X did not turn the gradient."""
        moved = move != 0
        turn, curvature = turn[moved], float((move[moved] * turn[moved]).sum())
        if curvature <= 0 or (stiffness := float((turn**2 / self._metric[moved]).sum())) == 0:
            return None
        long = distance / curvature
        self._shorts.append(curvature / stiffness)
        short = self._shorts[-1] < self._threshold * long
        self._threshold *= 0.9 if short else 1.1
        return min(self._shorts) if short else long


def iterates(block: Block, start: Iterate | None, tol: float) -> Iterator[Step]:
    """Descend on the Gaussian loss, in the metric of its Hessian at the empty graph."""
    metric = np.outer(block.C.diagonal(), block.C.diagonal())
    X = (start or cold_start(block)).dense()
    for state in descend(GaussianLoss(block.C), X, block.penalty, metric):
        estimate = float((np.square(state.residual) / metric).sum()) / 2
        yield Step(estimate, state.stable, partial(Iterate.of, state.V, state.A))
