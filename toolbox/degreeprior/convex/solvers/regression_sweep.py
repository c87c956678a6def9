"""Solve the regression model on a working set, by Algorithm 2 on one row of B after another.

With a unit diagonal in C, the best row j given the others is the row prox of B_j − (C·B)_j, and
B_jj is the positive root of b² + c·b − 1, where c = (C·B)_jj − B_jj. For C = V·Vᵀ, the residuals
R = Bᵀ·V give each entry of C·B as one inner product. Any other diagonal of C only scales the rows
of B and of the weights, so the sweeps keep each row of B times its variable's spread.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.penalty.polytope import (
    ROUNDING,
    Projection,
    projection_space,
    sort_descending,
)
from degreeprior.convex.penalty.rows import prox_of_row
from degreeprior.convex.penalty.weights import Weights

#: A row gains nothing from more turns in a sweep, as the others have yet to answer it.
_MOST_TURNS = 100
#: The momentum restarts when a sweep opposes it with this cosine. Less is only the random order.
#: A fit of so many sweeps is crossing a flat valley, where a needless restart costs far more.
_AGAINST, _LONG, _AGAINST_IF_LONG = 0.3, 500, 0.9
#: Most fits end sooner, and so never pay for rescaling the columns.
_RESCALE_EVERY = 50


class _Rows(NamedTuple):
    """What the kernels know. Row j's entries lie from ``starts[j]`` to ``starts[j + 1]``."""

    vectors: Floats
    ridge: Floats
    spread: Floats
    weights: Weights
    starts: Ints
    cols: Ints
    #: Each row's entries, counted from its start, as its last prox ranked them.
    order: Ints
    B: Floats
    diagonal: Floats
    R: Floats


class Certificate(NamedTuple):
    objective: float
    gap: float
    #: The dual point is B with each column divided by its entry here.
    dual_scales: Floats


class Regressions:
    """A working set of `size` entries of B, its `diagonal` and the residuals, at unit variances."""

    def __init__(
        self, loss: RegressionLoss, weights: Weights, B: sparse.csr_array, diagonal: Floats
    ) -> None:
        self.loss, self.size, self._x = loss, B.nnz, np.r_[B.data, diagonal]
        entries, self.diagonal = np.split(self._x, [B.nnz])  # Both are views.
        self.R = (B.T + sparse.diags_array(diagonal)) @ loss.vectors
        starts, cols = B.indptr.astype(np.int64), B.indices.astype(np.int64)
        order = (np.arange(B.nnz) - np.repeat(starts[:-1], np.diff(starts))).astype(np.int32)
        known = loss.vectors, loss.ridge, loss.spread, weights
        self._rows = _Rows(*known, starts, cols, order, entries, self.diagonal, self.R)
        longest = np.diff(starts).max()
        self._work, self._space = np.ones((4, longest)), projection_space(longest)

    @property
    def B(self) -> sparse.csr_array:
        """The working set, with its zeros."""
        rows, n = self._rows, len(self.R)
        return sparse.csr_array((rows.B, rows.cols, rows.starts), (n, n))

    def on(self, rows: Ints, cols: Ints) -> "Regressions":
        """Return the same B on these entries, which include its non-zeros, with fresh residuals."""
        held = self.B.tocoo()
        kept = held.data != 0
        where = np.r_[rows, held.row[kept]], np.r_[cols, held.col[kept]]
        B = sparse.csr_array((np.r_[np.zeros(len(rows)), held.data[kept]], where), held.shape)
        return Regressions(self.loss, self._rows.weights, B, self.diagonal)

    def sweeps(self, rng: np.random.Generator) -> Iterator[None]:
        """Yield after each sweep.

        The order is random, as correlated predictors take up to five times as long in a fixed one.
        Near-copies also need Nesterov's momentum, restarted as in O'Donoghue and Candès (2015).
        A tenth of the rows soon make most of the progress, so half the work goes by their speed.
        """
        x, R, n, run = self._x, self.R.reshape(-1), len(self.R), 0
        last_x, last_R, turns = x.copy(), R.copy(), np.arange(n)
        row, cost = np.r_[self.B.tocoo().row, turns], np.diff(self.B.indptr) + 1
        col = np.r_[self._rows.cols, turns]
        for sweep in itertools.count(1):
            if sweep % _RESCALE_EVERY == 0:
                t = self._better_scales()
                for entries, residuals in (x, R), (last_x, last_R):
                    entries *= t[col]
                    residuals *= np.repeat(t, len(R) // n)
            momentum = max(run - 1, 0) / (run + 2)
            _extrapolate(x, last_x, momentum)
            _extrapolate(R, last_R, momentum)
            guess = x.copy()
            _sweep(self._rows, rng.permutation(turns), self._work, self._space)
            yield
            step, velocity = x - guess, x - last_x
            lengths = math.sqrt(np.square(step).sum() * np.square(velocity).sum())
            against = _AGAINST if sweep < _LONG else _AGAINST_IF_LONG
            run = 0 if (step * velocity).sum() < -against * lengths else run + 1
            speed = np.sqrt(np.bincount(row, velocity**2) / cost)
            extra = np.minimum(speed * cost.sum() / ((speed * cost).sum() or 1), _MOST_TURNS)
            turns = np.repeat(np.arange(n), 1 + extra.astype(int))

    def _better_scales(self) -> Floats:
        """Return a factor t for each column that lowers the objective, or else ones.

        Where variables explain one another exactly, sweeps alone take 1/α steps to find the scale.
        While the ranks stay as they are, a column costs ½·q·t² − log t + p·t.
        """
        rows, B, b = self._rows, self.B.tocoo(), self.diagonal
        (table, kind), first = rows.weights, rows.starts[B.row]
        w = table[kind[B.row], np.arange(self.size) - first] / rows.spread[B.row]
        ranked = first + rows.order
        p = np.bincount(B.col[ranked], w * np.abs(B.data[ranked]), len(b))
        q = np.square(self.R).sum(axis=1) + rows.ridge * b * b + rows.ridge @ (B * B)
        t = 2 / (p + np.sqrt(p * p + 4 * q))
        trial = Regressions(self.loss, rows.weights, self.B @ sparse.diags_array(t), b * t)
        falls = trial.certificate().objective < self.certificate().objective
        return t if falls else np.ones(len(t))

    def certificate(self, scales: Floats | float = 1.0) -> Certificate:
        """Bound the gap, if dividing the columns by `scales` covers the entries outside the set.

        For any U whose rows of C·U have a dual norm of at most α, the optimum is at least
        Σ_i [1 + log (C·U)_ii − ½·U_iᵀ C U_i]. Here U is B, with each column divided by the largest
        excess among the rows that hold it.
        """
        (vectors, ridge, spread, *_), b = self._rows, self.diagonal
        s = np.maximum(scales, np.ones(len(b)))
        squares = np.einsum("ik,ik->i", self.R, self.R) + ridge * b * b
        penalty = _measure(self._rows, self._work, self._space, s, squares)
        own = np.einsum("ik,ik->i", vectors, self.R) + ridge * b
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = penalty + np.sum(squares / 2 * (1 + s**-2) - 1 - np.log(b * own / s))
        objective = penalty + np.sum(squares / 2 - np.log(b / spread))
        return Certificate(float(objective), math.inf if np.isnan(gap) else max(float(gap), 0.0), s)


@subroutine
def _gradient(rows: _Rows, j: int, i: int, entry: float) -> float:
    """Return (C·B)_ji, given B_ji."""
    total = rows.ridge[j] * entry
    for k in range(rows.R.shape[1]):
        total += rows.vectors[j, k] * rows.R[i, k]
    return total


@subroutine
def _move(rows: _Rows, j: int, i: int, change: float) -> None:
    """Keep the residuals in step with a change to B_ji."""
    for k in range(rows.R.shape[1] if change else 0):
        rows.R[i, k] += change * rows.vectors[j, k]


@kernel
def _sweep(rows: _Rows, turns: Ints, work: Floats, space: Projection) -> None:
    (table, kind), B, cols = rows.weights, rows.B, rows.cols
    target, need, metric, sizes = work[0], work[1], work[2], work[3]
    for j in turns:
        low, high = rows.starts[j], rows.starts[j + 1]
        for p, e in enumerate(range(low, high)):
            target[p] = B[e] - _gradient(rows, j, cols[e], B[e])
            need[p], metric[p] = abs(target[p]) * rows.spread[j], rows.spread[j]
        prox_of_row(need[: high - low], metric, table[kind[j]], rows.order[low:high], space, sizes)
        for p, e in enumerate(range(low, high)):
            entry = math.copysign(sizes[p], target[p])
            _move(rows, j, cols[e], entry - B[e])
            B[e] = entry
        c = _gradient(rows, j, j, rows.diagonal[j]) - rows.diagonal[j]
        root = (math.sqrt(c * c + 4) - c) / 2
        _move(rows, j, j, root - rows.diagonal[j])
        rows.diagonal[j] = root


@kernel
def _measure(rows: _Rows, work: Floats, space: Projection, s: Floats, squares: Floats) -> float:
    """Return α·Ω(B). Raise `s` to the dual norms of the rows, and add the ridge to `squares`."""
    (table, kind), B, cols, penalty = rows.weights, rows.B, rows.cols, 0.0
    gradients, sizes = work[0], work[1]
    for j in range(len(kind)):
        low, count, w = rows.starts[j], rows.starts[j + 1] - rows.starts[j], table[kind[j]]
        for p in range(count):
            e = low + rows.order[low + p]
            gradients[p], sizes[p] = abs(_gradient(rows, j, cols[e], B[e])), abs(B[e])
            squares[cols[e]] += rows.ridge[j] * B[e] * B[e]
        sort_descending(gradients, space.item, count)
        sort_descending(sizes, space.item, count)
        norm, needed, budget = 1.0, 0.0, 0.0
        for p in range(count):
            penalty += w[p] / rows.spread[j] * sizes[p]
            # Without a penalty, the gradient can only be zero to within rounding.
            needed, budget = needed + gradients[p], budget + max(w[p] / rows.spread[j], ROUNDING)
            norm = max(norm, needed / budget)
        for e in range(low, low + count):
            s[cols[e]] = max(s[cols[e]], norm)
    return penalty


@kernel
def _extrapolate(now: Floats, before: Floats, momentum: float) -> None:
    for e in range(len(now)):
        now[e], before[e] = now[e] + momentum * (now[e] - before[e]), now[e]
