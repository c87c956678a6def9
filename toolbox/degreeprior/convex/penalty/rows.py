"""Ω of a rectangular matrix: Σ_i Σ_k w_k·|B_i|_(k), with no diagonal and no symmetry.

In a regression, each row holds one predictor's coefficients, and its degree is the number of
responses that it acts on. No entry belongs to two rows, so one pass over them gives the exact prox.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from degreeprior.base.checks import real_array
from degreeprior.base.errors import InputError
from degreeprior.base.jit import kernel
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.polytope import Projection, project, projection_space
from degreeprior.convex.penalty.priors import OneSided, PriorLike, weight_table
from degreeprior.convex.penalty.shares import ROUNDING


@dataclass(frozen=True, eq=False)
class RectanglePenalty:
    """The counterpart of `Penalty`, with the same methods for `prox` and `minimize` to call."""

    #: Both have the matrix's shape. The weights include α, and P is infinite where forbidden.
    weights: Floats
    edge_penalty: Floats

    @staticmethod
    def checked(
        h: PriorLike, shape: tuple[int, ...], edge_penalty: Any, forbidden: Any
    ) -> "RectanglePenalty":
        """Build the penalty at α = 1 from a user's arguments."""
        if isinstance(h, OneSided):
            raise InputError(
                "In a rectangular matrix only the rows pay already: leave out OneSided."
            )
        table, kind = weight_table(h, shape[0], highest=shape[1])
        P = np.zeros(shape) if edge_penalty is None else real_array(edge_penalty, "edge_penalty")
        if P.shape != shape or not (P >= 0).all():
            raise InputError(f"edge_penalty must have shape {shape}, and no negative or NaN entry.")
        if forbidden is not None:
            P.flat[_positions(forbidden, shape)] = np.inf
        return RectanglePenalty(table[kind], P)

    def times(self, alpha: float) -> "RectanglePenalty":
        return replace(self, weights=alpha * self.weights)

    def symmetric(self, V: Floats) -> Floats:
        """Return V, as no entry has a mirror image to be averaged with."""
        return V

    def value(self, X: Floats) -> float:
        sizes = np.abs(X)
        extra = np.vdot(self.edge_penalty[X != 0], sizes[X != 0])
        return float(np.vdot(np.sort(sizes)[:, ::-1], self.weights) + extra)

    by_rows = value

    def subgradient(self, X: Floats) -> Floats:
        ranks = np.argsort(-np.abs(X)).argsort()
        prices = np.take_along_axis(self.weights, ranks, axis=1) + self.edge_penalty
        return np.where(X != 0, prices, 0) * np.sign(X)

    def dual_norm(self, G: Floats) -> float:
        """Return the largest ratio of a row's k largest entries to its first k weights."""
        needs = np.sort(np.maximum(np.abs(G) - self.edge_penalty, 0))[:, ::-1].cumsum(axis=1)
        with np.errstate(divide="ignore"):
            return float((needs[needs > 0] / self.weights.cumsum(axis=1)[needs > 0]).max(initial=0))

    def prox(self, Z: Floats, metric: Floats, *_: Any) -> tuple[Floats, Floats]:
        """Return the X that minimises penalty(X) + ½·Σ metric·(X − Z)², and a feasible dual A."""
        pull, metric = metric * np.abs(Z), np.ascontiguousarray(metric, dtype=float)
        paid = np.minimum(pull, self.edge_penalty)
        X, shares = np.zeros(Z.shape), np.ascontiguousarray(pull - paid)
        _prox_rows(shares, metric, self.weights, projection_space(Z.shape[1]), X)
        return np.sign(Z) * X, np.sign(Z) * (shares + paid)

    def prox_gap(self, X: Floats, A: Floats, Z: Floats) -> float:
        return float(np.square(X - Z + A).sum() / 2 + max(self.value(X) - np.vdot(A, X), 0))


def _positions(forbidden: Any, shape: tuple[int, ...]) -> Any:
    try:
        given = np.asarray(forbidden if hasattr(forbidden, "shape") else list(forbidden))
        if given.size == 0 or (given.dtype == bool and given.shape == shape):
            return np.flatnonzero(given)
        if given.dtype.kind in "iu" and given.ndim == 2:
            return np.ravel_multi_index(tuple(given.T), shape)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"forbidden must be a boolean mask of shape {shape}, or (row, column) indices into it."
    )


@kernel
def _prox_rows(need: Floats, metric: Floats, w: Floats, space: Projection, X: Floats) -> None:
    """Write the prox's sizes to X, and cut each need down to the share that its row can give."""
    for i in range(len(need)):
        size = 0
        for j in range(need.shape[1]):
            if need[i, j] > w[i, -1]:  # Any rank covers the others.
                space.item[size], space.target[size], space.step[size] = j, need[i, j], metric[i, j]
                size += 1
        project(space, size, w[i])
        x = 0.0
        for p in range(size):
            j = space.item[space.order[p]]
            short = need[i, j] - space.share[p]
            if not space.tied[p]:
                x = short / metric[i, j] if short > ROUNDING * need[i, j] else 0.0
            X[i, j], need[i, j] = x, min(need[i, j], space.share[p])
