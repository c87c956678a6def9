"""Ω of a matrix whose rows need not agree: Σ_i Σ_k w_k·|B_i|_(k) + Σ_ij P_ij·|B_ij|.

In a regression, each row holds one predictor's coefficients, and its degree is the number of
responses that it acts on. No entry belongs to two rows, so one pass over them gives the exact prox.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.edge_penalty import EdgePenalty
from degreeprior.convex.penalty.penalty import Penalty, WarmProx
from degreeprior.convex.penalty.polytope import ROUNDING, Projection, project, projection_space
from degreeprior.convex.penalty.signs import Signs
from degreeprior.convex.penalty.weights import Weights


@dataclass(frozen=True, eq=False)
class RowNorm(Penalty):
    """Each row's sorted weights, which include α, plus the edge penalty P.

    A dual point A is feasible if, in each row, the k largest of max(|A_ij| − P_ij, 0) sum to at
    most the row's first k weights. An A_ij whose sign X_ij may not have is left out.
    """

    weights: Weights
    #: Infinite on a forbidden pair.
    edge_penalty: EdgePenalty = None
    skip_diagonal: bool = True
    signs: Signs = None
    is_symmetric: ClassVar[bool] = False

    def times(self, alpha: float) -> Self:
        """Scale Ω. The edge penalty stays as it is."""
        weights = self.weights.times(alpha)
        return type(self)(weights, self.edge_penalty, self.skip_diagonal, self.signs)

    def weights_alone(self) -> Self:
        """Return Ω without the edge penalty and the signs."""
        return replace(self, edge_penalty=None, signs=None)

    @property
    def has_pair_terms(self) -> bool:
        return self.edge_penalty is not None or self.signs is not None

    @property
    def is_zero(self) -> bool:
        return not self.has_pair_terms and self.weights.highest == 0

    @property
    def fuses(self) -> bool:
        return not np.allclose(self.weights.table, self.weights.table[:, :1], atol=0)

    def require_set_function(self, user: str) -> None:
        """Refuse, on behalf of `user`, a penalty that is not the Lovász extension of F."""
        if not self.is_symmetric:
            raise InputError(f'{user} is for symmetric matrices; use method="auto".')

    def value(self, X: Floats) -> float:
        return self.paid_by(X)

    def paid_by(self, V: Floats) -> float:
        sizes, w, extra = self._sizes(V), self.weights.dense(), 0.0
        if self.has_pair_terms:
            extra = (np.where(sizes > 0, self.edge_penalty_at(V), 0) * sizes).sum()
        sizes.sort(axis=1)
        return float((sizes[:, ::-1][:, : w.shape[1]] * w).sum() + extra)

    def subgradient(self, X: Floats) -> Floats:
        """Return a feasible A whose row i is a subgradient of row i's terms at X."""
        keys, w, A = -np.abs(X), self.weights.dense(), np.zeros_like(X)
        if self.skip_diagonal:
            np.fill_diagonal(keys, np.inf)
        np.put_along_axis(A, np.argsort(keys, axis=1)[:, : w.shape[1]], w, axis=1)
        return (A + np.where(X != 0, self.dense_edge_penalty(), 0)) * np.sign(X)

    def subgradient_and_doubt(self, X: Floats) -> tuple[Floats, float]:
        """Also return the fraction of the value that A may miss: `Unproved` if it matters."""
        return self.subgradient(X), 0.0

    def dual_norm(self, G: Floats) -> float:
        """Return the largest ratio of a row's k largest entries to its first k weights."""
        budget = self.weights.dense().cumsum(axis=1)
        needs = np.sort(np.maximum(self._sizes(G) - self.edge_penalty_at(-G), 0))[:, ::-1]
        needs = needs.cumsum(axis=1)[:, : budget.shape[1]]
        with np.errstate(divide="ignore"):
            return float((needs[needs > 0] / budget[needs > 0]).max(initial=0))

    def dual_norm_bound(self, G: Floats, A: Floats) -> float:
        """Share each pair's entry between its two ends as A does, and test the rows apart."""
        return RowNorm.dual_norm(self, G - A + self.symmetric(A))

    def prox(
        self, Z: Floats, metric: Floats, tol: float = 0.0, warm: WarmProx = (None, None)
    ) -> tuple[Floats, Floats]:
        return self.prox_of_rows(Z, metric, np.indices(Z.shape, np.int32)[1])

    def prox_steps(
        self, Z: Floats, metric: Floats | None, warm: WarmProx, stride: int = 3
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield V and A as the prox goes on, every `stride` sweeps. Here the first are exact."""
        yield self.prox(Z, np.ones(Z.shape) if metric is None else metric)

    def prox_of_rows(self, Z: Floats, metric: Floats, order: Ints) -> tuple[Floats, Floats]:
        """Run Algorithm 2 on each row by itself, under a metric.

        The sort starts from the columns in `order` and leaves them there, for a nearby Z to reuse.
        """
        pull, metric = metric * self._sizes(Z), np.ascontiguousarray(metric, dtype=float)
        paid = np.minimum(pull, self.edge_penalty_at(Z))
        X, dual = np.zeros(Z.shape), np.ascontiguousarray(pull - paid)
        _prox_rows(dual, metric, self.weights, order, projection_space(Z.shape[1]), X)
        np.copysign(X, Z, out=X)
        if self.skip_diagonal:
            np.fill_diagonal(X, Z.diagonal())
        return X, np.copysign(dual + paid, Z)

    def dense_edge_penalty(self) -> Floats | float:
        if self.edge_penalty is None:
            return 0.0
        dense = isinstance(self.edge_penalty, np.ndarray)
        return self.edge_penalty if dense else self.edge_penalty.toarray()  # type: ignore[union-attr]

    def edge_penalty_at(self, X: Floats) -> Floats | float:
        """Return P for entries with the signs of X's. It is infinite on a wrong sign."""
        P = self.dense_edge_penalty()
        return P if self.signs is None else np.where(self.wrong_signs(X), np.inf, P)

    def nearest_allowed(self, X: Floats) -> Floats:
        """Return X with zeros for its forbidden and wrong-signed entries."""
        return np.where(np.isinf(self.edge_penalty_at(X)), 0, X)

    def _sizes(self, M: Floats) -> Floats:
        sizes = np.abs(M)
        if self.skip_diagonal:
            np.fill_diagonal(sizes, 0)
        return sizes


@kernel
def _prox_rows(
    need: Floats, metric: Floats, weights: Weights, order: Ints, space: Projection, X: Floats
) -> None:
    table, kind = weights
    for i in range(len(need)):
        prox_of_row(need[i], metric[i], table[kind[i]], order[i], space, X[i])


@subroutine
def prox_of_row(
    need: Floats, metric: Floats, w: Floats, order: Ints, space: Projection, X: Floats
) -> None:
    """Write the prox's sizes to X, and cut each need down to the dual that the row can give."""
    columns, width, size, rest, x = space.item, len(need), 0, 0, 0.0
    for j in order:
        if need[j] > w[-1]:
            columns[size], space.target[size], space.step[size] = j, need[j], metric[j]
            space.tied[size] = False
            size += 1
        else:  # Any rank covers it.
            rest += 1
            columns[width - rest], X[j] = j, 0.0
    project(space, size, w)
    for rank in range(size):
        j = order[rank] = columns[space.order[rank]]
        short = need[j] - space.dual[rank]
        if not space.tied[rank]:
            x = short / metric[j] if short > ROUNDING * need[j] else 0.0
        X[j], need[j] = x, min(need[j], space.dual[rank])
    for rank in range(size, width):
        order[rank] = columns[rank]
