"""Wolfe's minimum-norm-point algorithm: the point of a base polytope B that is nearest to z.

It sees B only through Edmonds's greedy algorithm, so it serves any submodular function. The
notation is that of Bach, Learning with Submodular Functions (2013), section 9.2.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.optimize import isotonic_regression

from degreeprior.base.types import Floats, Ints


class Cycle(NamedTuple):
    """The state after one of Wolfe's major cycles."""

    #: The present point s of B, as the same mixture of each of the vertices' parts.
    parts: Floats
    #: The elements by falling z − s, and the greedy vertex for that order.
    order: Ints
    vertex: Floats

    def prox(self, z: Floats, metric: Floats | float = 1.0) -> Floats:
        """Return the best x in this order for f(x) + ½·Σ metric·x² − ⟨z, x⟩, where f extends F.

        It is no worse than (z − s)/metric, which tends to the prox too, and its ties are exact.
        """
        x, w = np.empty_like(z), np.broadcast_to(metric, z.shape)[self.order]
        sizes = (z - self.vertex)[self.order] / w
        x[self.order] = isotonic_regression(sizes, weights=w, increasing=False).x
        return x


def cycles(
    greedy: Callable[[Ints], Floats],
    z: Floats,
    metric: Floats | float = 1.0,
    corral: "Corral | None" = None,
) -> Iterator[Cycle]:
    """Yield after each major cycle, until s is the nearest point as far as rounding can tell.

    `greedy` takes an order of the elements, and returns the vertex as rows that add up to it. For
    a sum of functions, a row for each term shows how the terms share the answer. The distance is
    Σ (s − z)²/metric. A `corral` that has served a nearby z is a warm start.
    """
    corral = corral or Corral()
    if corral.is_empty:
        corral.begin(greedy(np.argsort(-z / metric)), metric)
    corral.aim_at(z)
    while True:
        parts = corral.point()
        s = parts.sum(axis=0)
        order = np.argsort((s - z) / metric)
        new = greedy(order)
        yield Cycle(parts, order, vertex := new.sum(axis=0))
        if (z - s) / metric @ (vertex - s) <= 0 or not corral.add(new):
            return


class Corral:
    """Affinely independent vertices, and the mixture of them that is nearest to z.

    Q·R has a column for each vertex: a 1, and then the vertex less the first one that was seen.
    Measured from there, a polytope that is small beside its distance from z loses no digits.
    """

    def __init__(self) -> None:
        self._vertices: list[Floats] = []

    @property
    def is_empty(self) -> bool:
        return not self._vertices

    def begin(self, vertex: Floats, metric: Floats | float) -> None:
        self._origin, self._root, self._unit = vertex.sum(axis=0), np.sqrt(metric), 0.0
        self._vertices, self._mixture = [vertex], np.ones(1)
        self._Q, self._R = np.eye(len(self._origin) + 1, 1), np.ones((1, 1))

    def aim_at(self, z: Floats) -> None:
        self._target = (z - self._origin) / self._root
        if len(self._vertices) > 1:
            self._minor_cycles(self._Q, self._R, self._mixture)

    def point(self) -> Floats:
        return np.einsum("k,kpn->pn", self._mixture, self._vertices)

    def add(self, vertex: Floats) -> bool:
        """Take in a vertex. Return False if rounding leaves nothing to gain."""
        size, offset = len(self._vertices), (vertex.sum(axis=0) - self._origin) / self._root
        self._unit = self._unit or float(np.abs(offset).max())
        if size >= len(offset) or self._unit == 0:
            return False
        try:
            Q, R = linalg.qr_insert(self._Q, self._R, np.r_[1, offset / self._unit], size, "col")
        except linalg.LinAlgError:
            return False
        self._vertices.append(vertex)
        self._minor_cycles(Q, R, np.r_[self._mixture, 0.0])
        return self._vertices[-1] is vertex

    def _minor_cycles(self, Q: Floats, R: Floats, mixture: Floats) -> None:
        """Head for the nearest point of the affine hull, and drop each vertex that runs out."""
        while True:
            # Least squares, with the multiplier that makes the weights add up to 1.
            fitted, ones = self._target / self._unit @ Q[1:], Q[0]
            fitted += (1 - ones @ fitted) / (ones @ ones) * ones
            affine = linalg.solve_triangular(R, fitted)
            leaving = np.flatnonzero(affine <= 0)
            if len(leaving) == 0:
                self._Q, self._R, self._mixture = Q, R, affine / affine.sum()
                return
            reach = mixture[leaving] / np.maximum(mixture[leaving] - affine[leaving], 1e-300)
            first = int(leaving[reach.argmin()])
            mixture = np.delete(mixture + reach.min() * (affine - mixture), first)
            del self._vertices[first]
            Q, R = linalg.qr_delete(Q, R, first, which="col")
