"""Ω of a graph: the norm of the rows, on symmetric matrices. An edge pays at both its ends."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from degreeprior.base.covariance import Covariance, DenseCovariance
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.edge_penalty import restricted
from degreeprior.convex.penalty.edge_sets import best_ratio
from degreeprior.convex.penalty.penalty import WarmProx
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.penalty.signs import among


class Omega(RowNorm):
    """Ω(X) = Σ_i Σ_k w_k·|X_i|_(k), the Lovász extension of F, plus the edge penalty.

    Beyond a `Penalty`'s methods it has sparse ones, on lists of pairs, for the tuned solvers.
    """

    is_symmetric: ClassVar[bool] = True
    #: A pair's threshold is the mean of the duals at this many of its ends, the lower first.
    paying_ends: ClassVar[int] = 2

    def restricted_to(self, nodes: Ints) -> Self:
        """Return the penalty of the graph on sorted `nodes` alone, with a dense edge penalty."""
        if len(nodes) == len(self.weights.kind) and not sparse.issparse(self.edge_penalty):
            return self
        weights, P = self.weights.restricted_to(nodes), restricted(self.edge_penalty, nodes)
        return type(self)(weights, P, signs=among(self.signs, nodes))

    def value_of_edges(self, edges: Pairs, split: Pairs | None = None) -> float:
        """`split` lists the entries of a V that the caller has for X, which may save a search."""
        sizes = np.abs(edges.values)
        order = (-sizes).argsort()
        omega = float((self.weights.greedy(edges, order).T * sizes[order]).sum())
        return omega + self._edge_term(edges)

    def _edge_term(self, edges: Pairs) -> float:
        if self.signs is not None and (edges.values * self._signs_on(edges) < 0).any():
            return math.inf
        if self.edge_penalty is None:
            return 0.0
        return 2 * float((self.edge_penalty_on(edges) * np.abs(edges.values)).sum())

    def nearest_rows(self, X: Floats, R: Floats) -> Floats:
        """Project R onto the V that the prox may return for X. Here that is X alone."""
        return X

    def in_doubt(self, needs: Pairs) -> Pairs:
        """Return the pairs that need duals. Whatever those get, the rest are covered."""
        return needs

    def duals(self, needs: Pairs) -> RowDuals:
        """Return feasible duals on these pairs, which sweeps bring as near the needs as can be."""
        return RowDuals(self.weights, needs)

    def best_ratio(self, needs: Pairs, ratio: float = 0.0) -> float:
        """Return the least multiple of the weights that covers these needs, or `ratio` if more."""
        return best_ratio(self.weights, needs, ratio)

    def dual_norm(self, G: Floats | Covariance) -> float:
        """Start from the strongest pairs, and take in more until no other could help."""
        source = G if isinstance(G, Covariance) else DenseCovariance(np.ascontiguousarray(G))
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
        self, Z: Floats, metric: Floats, tol: float = 0.0, warm: WarmProx = (None, None)
    ) -> tuple[Floats, Floats]:
        """Sweep until the gap is at most tol or down to rounding, or 300 times."""
        tol = max(tol, 2e-14 * float((metric * np.square(np.triu(Z, 1))).sum()))
        for V, A in itertools.islice(self.prox_steps(Z, metric, warm), 100):
            if self.prox_gap(V, A, Z, metric) <= tol:
                break
        return V, A

    def prox_steps(
        self, Z: Floats, metric: Floats | None, warm: WarmProx, stride: int = 3
    ) -> Iterator[tuple[Floats, Floats]]:
        """Solve the prox's dual by visiting the rows in turn."""
        rows, start = warm
        pull = Z if metric is None else metric * Z
        i, j, _ = needs = self.needs(Pairs.of(pull, self.weights.lowest).negated())
        sign, paid = np.sign(Z[i, j]), self.edge_penalty_on(needs)
        if start is not None:
            start = np.maximum(np.abs([start[i, j], start[j, i]]) - paid, 0).T
        duals = self._warm_duals(needs, None if metric is None else metric[i, j], start, rows)
        while True:
            duals.sweep(stride)
            V, A = np.diag(Z.diagonal()), pull.copy()
            V[i, j], V[j, i] = sign * self._entries(duals)
            A[i, j], A[j, i] = sign * (duals.used().T + paid)
            np.fill_diagonal(A, 0)
            yield V, A

    def _warm_duals(
        self, needs: Pairs, metric: Floats | None, start: Floats | None, rows: Floats | None
    ) -> RowDuals:
        return RowDuals(self.weights, needs, metric, start)

    def _entries(self, duals: Any) -> Floats:
        """Return |V_ij| and |V_ji| of each pair, as two rows."""
        return np.tile(duals.primal(), (2, 1))

    def needs(self, gradient: Pairs) -> Pairs:
        """Return |gradient| − P for the pairs where that exceeds the smallest weight of an end.

        The others are covered whatever their rank, by the same amount at both ends.
        """
        pairs, weights = self.able_to_enter(gradient), self.weights
        rows, cols, values = pairs
        least: Floats | float = weights.lowest
        if not weights.have_one_floor:
            least = np.minimum(weights.floor[rows], weights.floor[cols])
        needs = Pairs(rows, cols, np.abs(values) - self.edge_penalty_on(pairs))
        kept = needs.values > least
        return needs if np.count_nonzero(kept) == len(kept) else needs.take(kept)

    def able_to_enter(self, gradient: Pairs) -> Pairs:
        """Drop the pairs that a step from zero against the gradient would give a wrong sign."""
        if self.signs is None:
            return gradient
        return gradient.take(gradient.values * self._signs_on(gradient) <= 0)

    def _signs_on(self, pairs: Pairs) -> Any:
        signs = self.signs
        return signs[pairs.rows, pairs.cols] if isinstance(signs, np.ndarray) else signs

    def edge_penalty_on(self, pairs: Pairs) -> Floats | float:
        if self.edge_penalty is None or len(pairs.rows) == 0:
            return 0.0
        return self.edge_penalty[pairs.rows, pairs.cols]
