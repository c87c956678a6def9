"""The penalty Ω(X) + Σ_ij P_ij·|X_ij| as one value, with its prox and its dual norm."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from degreeprior.base.covariance import Covariance
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.penalty.edge_penalty import EdgePenalty, checked_edge_penalty, restricted
from degreeprior.penalty.edge_sets import best_ratio
from degreeprior.penalty.priors import PriorLike
from degreeprior.penalty.shares import Shares
from degreeprior.penalty.weights import Weights


@dataclass(frozen=True, eq=False)
class Penalty:
    """Ω for these weights, which include α, plus the edge penalty P.

    A dual point A is feasible if, in each row, the k largest of max(|A_ij| − P_ij, 0) sum to at
    most the node's first k weights.
    """

    weights: Weights
    #: Infinite on a forbidden pair.
    edge_penalty: EdgePenalty = None

    @staticmethod
    def checked(h: PriorLike, n: int, edge_penalty: Any = None, forbidden: Any = None) -> "Penalty":
        """Build the penalty at α = 1 from a user's arguments, with the variables by position."""
        return Penalty(Weights.of(h, n), checked_edge_penalty(edge_penalty, forbidden, n))

    def times(self, alpha: float) -> "Penalty":
        """Scale Ω. The edge penalty stays as it is."""
        return Penalty(self.weights.times(alpha), self.edge_penalty)

    def on(self, nodes: Ints) -> "Penalty":
        """Return the penalty of the graph on `nodes` alone, with a dense edge penalty."""
        return Penalty(self.weights.on(nodes), restricted(self.edge_penalty, nodes))

    @property
    def is_zero(self) -> bool:
        return self.edge_penalty is None and self.weights.highest == 0

    def value(self, X: Floats | Pairs) -> float:
        """Return the penalty of a symmetric matrix, given whole or by its edges."""
        if isinstance(X, Pairs):
            sizes = np.abs(X.values)
            order = (-sizes).argsort()
            omega = float((self.weights.greedy(X, order).ravel() * sizes[order].repeat(2)).sum())
            if self.edge_penalty is None:
                return omega
            return omega + 2 * float((self.edge_penalty_on(X) * sizes).sum())
        sizes = np.abs(X)
        np.fill_diagonal(sizes, 0)
        extra = 0.0
        if self.edge_penalty is not None:
            extra = (np.where(sizes > 0, self.dense_edge_penalty(), 0) * sizes).sum()
        sizes.sort(axis=1)
        return float((sizes[:, :0:-1] * self.weights.dense()).sum() + extra)

    def subgradient(self, X: Floats) -> Floats:
        """Return a feasible A whose row i is a subgradient of row i's terms at X."""
        keys = -np.abs(X)
        np.fill_diagonal(keys, np.inf)
        A = np.zeros_like(X)
        np.put_along_axis(A, np.argsort(keys, axis=1)[:, :-1], self.weights.dense(), axis=1)
        if self.edge_penalty is not None:
            A += np.where(X != 0, self.dense_edge_penalty(), 0)
        return A * np.sign(X)

    def dual_norm(self, G: Floats) -> float:
        """Return the least α for which G is a subgradient of ``self.times(α)`` at zero."""
        return best_ratio(self.weights, self.times(0).needs(Pairs.of(np.ascontiguousarray(G))))

    def alpha_max(self, source: Covariance) -> float:
        """Return `dual_norm` of C, from its strongest pairs, widened until no other could help."""
        n, count, ratio = len(source), 20 * len(source), 0.0
        weights, floor = self.weights, self.weights.lowest
        while n > 1:
            pairs, level = source.strongest(count)
            ratio = best_ratio(weights, self.times(ratio).needs(pairs), ratio)
            if level == 0 or math.isinf(ratio) or level <= ratio * floor:
                break
            count *= 8
            if count > 200 * n and ratio * floor > 0:
                needs = self.times(ratio).needs(source.pairs_above(ratio * floor))
                return best_ratio(weights, needs, ratio)
        return ratio

    def prox(
        self, Z: Floats, metric: Floats, start: Floats | None = None, tol: float = 0.0
    ) -> tuple[Floats, Floats]:
        """Run `prox_steps` until the gap is at most tol or down to rounding, or for 300 sweeps."""
        tol = max(tol, 2e-14 * float((metric * np.square(np.triu(Z, 1))).sum()))
        for X, A in itertools.islice(self.prox_steps(Z, metric, start), 100):
            if self.prox_gap(X, A, Z, metric) <= tol:
                break
        return X, A

    def prox_steps(
        self, Z: Floats, metric: Floats | None = None, start: Floats | None = None, stride: int = 3
    ) -> Iterator[tuple[Floats, Floats]]:
        """Minimise penalty(X) + ½·Σ metric·(X − Z)², yielding X and A every `stride` sweeps.

        `start` is the dual point of an earlier call. At the optimum (A + Aᵀ)/2 = metric·(Z − X).
        """
        pull = Z if metric is None else metric * Z
        rows, cols, _ = needs = self.needs(Pairs.of(pull, self.weights.lowest))
        sign, paid = np.sign(Z[rows, cols]), self.edge_penalty_on(needs)
        if start is not None:
            start = np.maximum(np.abs([start[rows, cols], start[cols, rows]]) - paid, 0).T
        shares = Shares(self.weights, needs, None if metric is None else metric[rows, cols], start)
        while True:
            shares.sweep(stride)
            X, A = np.diag(Z.diagonal()), pull.copy()
            X[rows, cols] = X[cols, rows] = sign * shares.fused()
            A[rows, cols], A[cols, rows] = sign * (shares.used().T + paid)
            np.fill_diagonal(A, 0)
            yield X, A

    def prox_gap(self, X: Floats, A: Floats, Z: Floats, metric: Floats | float = 1.0) -> float:
        """Return the duality gap of (X, A) for the prox of Z, as two non-negative terms."""
        G = (A + A.T) / 2
        misfit = (metric * np.square(X - Z + G / metric)).sum() / 2
        return float(misfit + max(self.value(X) - (G * X).sum(), 0))

    def needs(self, pairs: Pairs) -> Pairs:
        """Return |value| − P for the pairs where that exceeds the smallest weight of an end.

        The others are covered whatever their rank, by the same amount at both ends.
        """
        (rows, cols, values), weights = pairs, self.weights
        least: Floats | float = weights.lowest
        if not weights.share_a_floor:
            least = np.minimum(weights.floor[rows], weights.floor[cols])
        needs = Pairs(rows, cols, np.abs(values) - self.edge_penalty_on(pairs))
        kept = needs.values > least
        return needs if np.count_nonzero(kept) == len(kept) else needs.take(kept)

    def edge_penalty_on(self, pairs: Pairs) -> Floats | float:
        if self.edge_penalty is None or len(pairs.rows) == 0:
            return 0.0
        return self.edge_penalty[pairs.rows, pairs.cols]

    def dense_edge_penalty(self) -> Floats | float:
        if self.edge_penalty is None:
            return 0.0
        dense = isinstance(self.edge_penalty, np.ndarray)
        return self.edge_penalty if dense else self.edge_penalty.toarray()  # type: ignore[union-attr]
