"""The penalty Ω(X) + Σ_ij P_ij·|X_ij| as one value, with its prox and its dual norm."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty import one_sided, splits
from degreeprior.convex.penalty.edge_penalty import EdgePenalty, checked_edge_penalty, restricted
from degreeprior.convex.penalty.edge_sets import best_ratio
from degreeprior.convex.penalty.priors import OneSided, PriorLike
from degreeprior.convex.penalty.shares import Shares
from degreeprior.convex.penalty.weights import Weights


@dataclass(frozen=True, eq=False)
class Penalty:
    """Ω for these weights, which include α, plus the edge penalty P.

    A dual point A is feasible if, in each row, the k largest of max(|A_ij| − P_ij, 0) sum to at
    most the node's first k weights.

    The prox returns a matrix V whose rows pay the penalty, and X is its symmetric part. Here V is
    X itself; under `OneSidedPenalty` it is not.
    """

    weights: Weights
    #: Infinite on a forbidden pair.
    edge_penalty: EdgePenalty = None

    @staticmethod
    def checked(h: PriorLike, n: int, edge_penalty: Any = None, forbidden: Any = None) -> "Penalty":
        """Build the penalty at α = 1 from a user's arguments, with the variables by position."""
        kind = OneSidedPenalty if isinstance(h, OneSided) else Penalty
        return kind(Weights.of(h, n), checked_edge_penalty(edge_penalty, forbidden, n))

    def under(self, h: PriorLike) -> "Penalty":
        """Return the penalty at α = 1 with another h, and the same edge penalty."""
        return replace(Penalty.checked(h, len(self.weights.kind)), edge_penalty=self.edge_penalty)

    def times(self, alpha: float) -> "Penalty":
        """Scale Ω. The edge penalty stays as it is."""
        return type(self)(self.weights.times(alpha), self.edge_penalty)

    def on(self, nodes: Ints) -> "Penalty":
        """Return the penalty of the graph on `nodes` alone, with a dense edge penalty."""
        return type(self)(self.weights.on(nodes), restricted(self.edge_penalty, nodes))

    @property
    def is_zero(self) -> bool:
        return self.edge_penalty is None and self.weights.highest == 0

    @staticmethod
    def require_set_function(user: str) -> None:
        """Refuse, on behalf of `user`, a penalty that is not the Lovász extension of F."""

    def value(self, X: Floats | Pairs, split: Pairs | None = None) -> float:
        """Return the penalty of a symmetric matrix, given whole or by its edges.

        `split` lists the entries of a V that the caller has for X, which may save a search.
        """
        if not isinstance(X, Pairs):
            return self.by_rows(X)
        sizes = np.abs(X.values)
        order = (-sizes).argsort()
        omega = float((self.weights.greedy(X, order).ravel() * sizes[order].repeat(2)).sum())
        return omega + self._edge_term(X)

    def _edge_term(self, edges: Pairs) -> float:
        if self.edge_penalty is None:
            return 0.0
        return 2 * float((self.edge_penalty_on(edges) * np.abs(edges.values)).sum())

    def by_rows(self, V: Floats) -> float:
        """Return what the rows of V pay. It need not be symmetric."""
        sizes = np.abs(V)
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

    def nearest_rows(self, X: Floats, R: Floats) -> Floats:
        """Return the V nearest to R of those that stand for X."""
        return X

    def shares(self, needs: Pairs) -> Shares:
        """Return feasible shares on these pairs, which sweeps bring as near the needs as can be."""
        return Shares(self.weights, needs)

    def best_ratio(self, needs: Pairs, ratio: float = 0.0) -> float:
        """Return the least multiple of the weights that covers these needs, or `ratio` if more."""
        return best_ratio(self.weights, needs, ratio)

    def dual_norm(self, G: Floats) -> float:
        """Return the least α for which G is a subgradient of ``self.times(α)`` at zero."""
        return self.best_ratio(self.times(0).needs(Pairs.of(np.ascontiguousarray(G))))

    def alpha_max(self, source: Covariance) -> float:
        """Return `dual_norm` of C, from its strongest pairs, widened until no other could help."""
        n, count, ratio = len(source), 20 * len(source), 0.0
        floor = self.weights.lowest
        while n > 1:
            pairs, level = source.strongest(count)
            ratio = self.best_ratio(self.times(ratio).needs(pairs), ratio)
            if level == 0 or math.isinf(ratio) or level <= ratio * floor:
                break
            count *= 8
            if count > 200 * n and ratio * floor > 0:
                needs = self.times(ratio).needs(source.pairs_above(ratio * floor))
                return self.best_ratio(needs, ratio)
        return ratio

    def prox(
        self,
        Z: Floats,
        metric: Floats,
        start: Floats | None = None,
        tol: float = 0.0,
        rows: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Run `prox_steps` until the gap is at most tol or down to rounding, or for 300 sweeps."""
        tol = max(tol, 2e-14 * float((metric * np.square(np.triu(Z, 1))).sum()))
        for V, A in itertools.islice(self.prox_steps(Z, metric, start, rows=rows), 100):
            if self.prox_gap(V, A, Z, metric) <= tol:
                break
        return V, A

    def prox_steps(
        self,
        Z: Floats,
        metric: Floats | None = None,
        start: Floats | None = None,
        stride: int = 3,
        rows: Floats | None = None,
    ) -> Iterator[tuple[Floats, Floats]]:
        """Minimise penalty(X) + ½·Σ metric·(X − Z)², yielding V and A every `stride` sweeps.

        `start` and `rows` are A and V of an earlier call. At the optimum
        (A + Aᵀ)/2 = metric·(Z − X).
        """
        pull = Z if metric is None else metric * Z
        i, j, _ = needs = self.needs(Pairs.of(pull, self.weights.lowest))
        sign, paid = np.sign(Z[i, j]), self.edge_penalty_on(needs)
        if start is not None:
            start = np.maximum(np.abs([start[i, j], start[j, i]]) - paid, 0).T
        shares = self._warm_shares(needs, None if metric is None else metric[i, j], start, rows)
        while True:
            shares.sweep(stride)
            V, A = np.diag(Z.diagonal()), pull.copy()
            V[i, j], V[j, i] = sign * self._entries(shares)
            A[i, j], A[j, i] = sign * (shares.used().T + paid)
            np.fill_diagonal(A, 0)
            yield V, A

    def _warm_shares(
        self, needs: Pairs, metric: Floats | None, start: Floats | None, rows: Floats | None
    ) -> Shares:
        return Shares(self.weights, needs, metric, start)

    def _entries(self, shares: Any) -> Floats:
        """Return |V_ij| and |V_ji| of each pair, as two rows."""
        return np.tile(shares.fused(), (2, 1))

    def prox_gap(self, V: Floats, A: Floats, Z: Floats, metric: Floats | float = 1.0) -> float:
        """Return the duality gap of (V, A) for the prox of Z, as two non-negative terms."""
        X, G = self.symmetric(V), self.symmetric(A)
        misfit = (metric * np.square(X - Z + G / metric)).sum() / 2
        return float(misfit + max(self.by_rows(V) - (G * X).sum(), 0))

    def symmetric(self, V: Floats) -> Floats:
        """Return the X for which the prox's V stands, or the part of a dual point that meets X."""
        return (V + V.T) / 2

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


class OneSidedPenalty(Penalty):
    """Ω₁(X) = min Ω(V) over (V + Vᵀ)/2 = X, plus the edge penalty.

    A dual point is feasible if it is so for Ω, and symmetric.
    """

    @staticmethod
    def require_set_function(user: str) -> None:
        raise InputError(
            f"{user} cannot take OneSided(h): it rests on the set function F, and the one-sided "
            "penalty is not the relaxation of any. Pass h itself, or use the default method of "
            "solve or prox."
        )

    def value(self, X: Floats | Pairs, split: Pairs | None = None) -> float:
        """With `split`, this is the cost of that V: a bound from above, exact if V is best."""
        edges = X if isinstance(X, Pairs) else Pairs.of(np.ascontiguousarray(X))
        if split is None:
            omega, _ = one_sided.cheapest(self.weights, edges._replace(values=np.abs(edges.values)))
        else:
            omega = one_sided.cost(self.weights, split.rows, np.abs(split.values))
        return omega + self._edge_term(edges)

    def subgradient(self, X: Floats) -> Floats:
        i, j, values = edges = Pairs.of(np.ascontiguousarray(X))
        _, price = one_sided.cheapest(self.weights, edges._replace(values=np.abs(values)))
        A = np.zeros_like(X)
        A[i, j] = A[j, i] = np.sign(values) * (price + self.edge_penalty_on(edges))
        return A

    def nearest_rows(self, X: Floats, R: Floats) -> Floats:
        return X + (R - R.T) / 2

    def shares(self, needs: Pairs) -> Shares:
        # With nothing paid for yet, one sweep covers every need if that can be done.
        return splits.Splits(self.weights, needs, parts=np.zeros((len(needs.rows), 2)))

    def best_ratio(self, needs: Pairs, ratio: float = 0.0) -> float:
        return one_sided.best_row_ratio(self.weights, needs, ratio)

    def _warm_shares(
        self, needs: Pairs, metric: Floats | None, start: Floats | None, rows: Floats | None
    ) -> Shares:
        i, j, _ = needs
        parts = None if rows is None else np.abs([rows[i, j], rows[j, i]]).T / 2
        return splits.ProxSplits(self.weights, needs, metric, start, parts)

    def _entries(self, shares: Any) -> Floats:
        return 2 * shares.parts.T
