"""Proximal gradient steps on the Gaussian loss, for the hub lasso's many small fits.

The bench makes thousands of them, each well conditioned and close to the one before. Three or
four steps then reach the optimum, in less time than a general solver takes to set out. A caller
tries these steps first, and turns to a sturdier method if they run out.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import cholesky, inverse_from

#: Takes M and t. Returns the X that minimises t·penalty(X) + ½‖X − M‖², and penalty(X).
Prox = Callable[[Floats, float], tuple[Floats, float]]

#: Fits of simulated networks take under 15 steps, and those of gene tables hundreds.
PATIENCE = 40


class Point(NamedTuple):
    """A positive definite X, with what the next step needs."""

    X: Floats
    W: Floats
    #: ⟨C, X⟩ − log det X.
    loss: float
    length: float


def empty_graph(C: Floats) -> Point:
    d = C.diagonal()
    return Point(np.diag(1 / d), np.diag(d), len(d) + float(np.log(d).sum()), _first_length(C))


def point_at(C: Floats, X: Floats, length: float | None = None) -> Point | None:
    """Return None if X is not positive definite."""
    if (factor := cholesky(X)) is None:
        return None
    loss = float(np.vdot(C, X)) - log_det(factor)
    return Point(X, inverse_from(factor), loss, length or _first_length(C))


def _first_length(C: Floats) -> float:
    """Return half of Newton's step at the empty graph, for the pair that curves most."""
    return 0.5 / float(C.diagonal().max()) ** 2


def log_det(factor: Floats | None) -> float:
    return -math.inf if factor is None else 2 * float(np.log(factor.diagonal()).sum())


def steps(C: Floats, last: Point, prox: Prox) -> Iterator[tuple[Point, float, Floats]]:
    """Yield each point, its objective, and a subgradient A of the penalty there.

    At the optimum W = C + A. The lengths are Barzilai and Borwein's long and short ones in turn,
    which pay off only if a single step may go uphill.
    """
    length, objectives = last.length, list[float]()
    for attempt in range(PATIENCE):
        M = last.X - length * (C - last.W)
        X, penalty = prox(M, length)
        point = point_at(C, X, length)
        highest = max(objectives[-10:], default=math.inf)
        if point is None or point.loss + penalty > highest + 1e-14 * (abs(highest) + len(C)):
            length /= 2
            continue
        objectives.append(point.loss + penalty)
        A, move = (M - X) / length, X - last.X
        turn = (last.W - point.W) * (move != 0)
        if (curvature := np.vdot(move, turn)) > 0:
            long = attempt % 2 == 0
            length = np.vdot(move, move) / curvature if long else curvature / np.vdot(turn, turn)
        last = point._replace(length=length)
        yield last, objectives[-1], A
