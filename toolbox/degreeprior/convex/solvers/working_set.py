"""The pairs that the row solver lists, with their entries of X, their needs and their duals."""

from typing import Self

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints, Records, record_of
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.penalty.signs import bounded_part, clipped
from degreeprior.convex.solvers.block import Iterate
from degreeprior.convex.solvers.relaxation import DUAL_ACCURACY, RelaxationSchedule
from degreeprior.convex.solvers.row_sweep import Listing, Matrices
from degreeprior.convex.solvers.stopping import UNSTABLE_FRACTION

#: Laying out the list anew pays if it drops this many idle pairs, and a tenth of all.
_WORTH_DROPPING = 300
#: A row's lasso costs about the square of its number of members, unless it is ill-conditioned. On
#: that scale, as measured, these are the costs of a member's dual and of an entry of W.
_DUAL_WORK, _DENSE_WORK, _PRODUCTS_PER_UNIT = 75, 2, 8

#: What is known of a listed pair beside its duals.
_PAIR = record_of(
    "edge_penalty",
    "pull",  # W_ij − C_ij + X_ij/(X_ii·X_jj): a gradient step from X, in the units of W.
    "threshold",
    "bound",  # The most that the rows may make |W_ij − C_ij|.
    "size",  # |X_ij| for an edge; for a non-edge, negative by its distance from entering.
)


class WorkingSet:
    """Every pair that has needed more than the floor, which covers all the others.

    `entry` is X_ij for each pair of the `duals`, which the working set takes over.
    """

    def __init__(self, penalty: Omega, matrices: Matrices, duals: RowDuals, entry: Floats) -> None:
        self.matrices, self._duals, self._ties = matrices, duals, penalty.weights.can_tie
        # X_ij as row i and as row j last saw it.
        self._entry = entry.repeat(2)
        self._pairs = pairs = np.zeros(len(entry), _PAIR)
        self._adopt(penalty, matrices.bounds)
        pairs["threshold"] = threshold = duals.threshold()
        pairs["size"], pairs["bound"] = duals.need - threshold, threshold + pairs["edge_penalty"]

    @classmethod
    def on(
        cls, penalty: Omega, matrices: Matrices, needs: Pairs, entry: Floats, dual: Floats | None
    ) -> Self:
        """List these pairs, ranked by their values. `dual` is as `start` in `RowDuals`."""
        start = dual if penalty.weights.can_tie else None
        return cls(penalty, matrices, RowDuals(penalty.weights, needs, start=start), entry)

    def _adopt(self, penalty: Omega, bounds: Floats) -> None:
        self.penalty, self.matrices = penalty, Matrices(self.matrices.C, bounds, *self.matrices[2:])
        self._lowest = penalty.weights.lowest
        self._leeway = penalty.weights.highest - self._lowest
        if penalty.edge_penalty is not None:
            self._pairs["edge_penalty"] = penalty.edge_penalty_on(self._duals.needs())

    def rescale(self, penalty: Omega, bounds: Floats, factor: float) -> None:
        """Change to a penalty with `factor` times the weights, and to its bounds off the list."""
        self._adopt(penalty, bounds)
        self._duals.rescale(penalty.weights, factor)

    def listing(self) -> Listing:
        """Return what a sweep of the rows reads."""
        halves, ends = self._duals.halves, self._duals.ends
        return Listing(halves.offsets, halves.slots, ends, self._pairs, self._entry, self._leeway)

    def excess(self) -> Pairs:
        """Return the entries of C that are beyond their bounds, each shrunk by its bound."""
        (short,) = (self._pairs["size"] > 0).nonzero()
        rows, cols = self._duals.ends[2 * short], self._duals.ends[2 * short + 1]
        C = self.matrices.C[rows, cols]
        return Pairs(rows, cols, C - np.copysign(self._pairs["bound"][short], C))

    def work(self, products: float) -> float:
        """Return the cost of an iteration, in which the lassos took so many multiplications."""
        members = np.diff(self._duals.halves.offsets)
        lassos = max(members @ members, products / _PRODUCTS_PER_UNIT)
        return float(lassos + _DUAL_WORK * members.sum() + _DENSE_WORK * len(members) ** 2)

    def take_in(self, found: Pairs) -> None:
        """List the pairs that a sweep found, and read every pair's need off the new W and X."""
        duals, known = self._duals, self._pairs
        if len(found.rows):
            duals.extend(found.rows, found.cols)
            self._entry = np.concatenate([self._entry, found.values.repeat(2)])
            self._pairs = np.empty(count := len(known) + len(found.rows), _PAIR)
            duals.need, duals.metric = np.empty(count), np.empty(count)
            _carry_over(known, self._pairs, self._lowest + self._leeway)
            if self.penalty.edge_penalty is not None:
                self._pairs["edge_penalty"][len(known) :] = self.penalty.edge_penalty_on(found)
        _find_needs(self.matrices, duals.ends, self._entry, self._pairs, duals.need, duals.metric)

    def drop_idle(self) -> None:
        """Drop the pairs that the floor covers.

        Once is enough. Done again and again, it loses the entries of X that are just forming.
        """
        (kept,) = (self._duals.need >= self._lowest).nonzero()
        if len(self._pairs) - len(kept) > max(_WORTH_DROPPING, len(self._pairs) / 10):
            self._duals.keep(kept)
            self._entry = self._entry.reshape(-1, 2).take(kept, axis=0).reshape(-1)
            self._pairs = self._pairs.take(kept)

    def update_duals(self, schedule: RelaxationSchedule, by_rows: float) -> tuple[float, bool]:
        """Move the duals towards the pairs that are short, after the rows moved W by `by_rows`.

        Return the squared move that this asks of W, and whether the support is stable: nearly no
        pair would come or go if it made its last move `schedule.caution` times.
        """
        duals = self._duals
        if self._ties:
            duals.sweep_until(schedule.dual_relaxations, DUAL_ACCURACY * by_rows)
        state = self._pairs, duals.need, duals.metric, duals.halves.dual
        moved, edges, doubtful = _update_thresholds(
            *state, self._lowest, schedule.momentum, schedule.caution(by_rows)
        )
        return moved, doubtful <= UNSTABLE_FRACTION * edges

    def point(self) -> Iterate:
        """Return a symmetric X with exact ties and zeros, and a feasible A near W − C."""
        duals, n = self._duals, len(self.matrices.C)
        size, diagonal, A = duals.primal(), np.empty(n), np.empty((n, n))
        edges = Pairs.room(len(size))
        listed = duals.ends, duals.halves.dual, self._pairs, size
        count = _read_off(self.matrices, *listed, (diagonal, *edges, A))
        return Iterate(diagonal, edges.take(np.arange(count)), A)


@kernel
def _carry_over(known: Records, pairs: Records, threshold: float) -> None:
    """Begin the list with the known pairs. The others have had this threshold so far."""
    for e in range(len(known)):
        pairs[e] = known[e]
    for e in range(len(known), len(pairs)):
        pairs[e].edge_penalty, pairs[e].threshold, pairs[e].size = 0.0, threshold, 0.0


@kernel
def _find_needs(
    matrices: Matrices, ends: Ints, entry: Floats, pairs: Records, need: Floats, metric: Floats
) -> None:
    """Pose the prox of a gradient step from X, under the metric 1/(X_ii·X_jj)."""
    C, _, signs, W, x = matrices
    for e in range(len(pairs)):
        pair, i, j = pairs[e], ends[2 * e], ends[2 * e + 1]
        metric[e] = 1 / (x[i] * x[j])
        pair.pull = W[i, j] - C[i, j] + metric[e] * (entry[2 * e] + entry[2 * e + 1]) / 2
        need[e] = max(bounded_part(pair.pull, signs[i % len(signs), j]) - pair.edge_penalty, 0.0)


@kernel
def _update_thresholds(
    pairs: Records,
    need: Floats,
    metric: Floats,
    dual: Floats,
    floor: float,
    momentum: float,
    caution: float,
) -> tuple[float, int, int]:
    """Record the new thresholds. Return their squared move, the edges, and the pairs in doubt.

    The rows get each threshold as a `bound`, carried on along its move.
    """
    moved, edges, doubtful = 0.0, 0, 0
    for e in range(len(pairs)):
        pair, threshold = pairs[e], (dual[2 * e] + dual[2 * e + 1]) / 2
        size = (need[e] - threshold) / metric[e]
        move = min(need[e], threshold) - min(need[e], pair.threshold)
        pair.bound = max(threshold + momentum * move, floor) + pair.edge_penalty
        moved += 2 * move * move / metric[e]
        edges += size > 0
        step = size - pair.size
        # A pair that is no edge, and was none, is in doubt only if it is heading that way.
        doubtful += (abs(size) < caution * abs(step)) & (max(size, pair.size, step) > 0)
        pair.threshold, pair.size = threshold, size
    return moved, edges, doubtful


@kernel
def _read_off(
    matrices: Matrices,
    ends: Ints,
    dual: Floats,
    pairs: Records,
    size: Floats,
    point: tuple[Floats, Ints, Ints, Floats, Floats],
) -> int:
    """Fill in X, whose diagonal makes (WX)_ii = 1, and A. Return the number of edges."""
    (C, bounds, signs, W, _), (diagonal, rows, cols, values, A), count = matrices, point, 0
    for i in range(len(C)):
        bound, side, diagonal[i] = bounds[i % len(bounds)], signs[i % len(signs)], 1 / C[i, i]
        for j in range(len(C)):
            A[i, j] = clipped(W[i, j] - C[i, j], 0.0, bound[j], side[j])
    for e in range(len(pairs)):
        pair, i, j = pairs[e], ends[2 * e], ends[2 * e + 1]
        if pair.pull * signs[i % len(signs), j] < 0:  # It is no edge, and uses no weight.
            A[i, j] = A[j, i] = pair.pull
            continue
        sign, paid = np.copysign(1.0, pair.pull), min(abs(pair.pull), pair.edge_penalty)
        # A non-edge uses no more of its duals than it needs.
        need, used = abs(pair.pull) - paid, 1.0
        if size[e] > 0:
            rows[count], cols[count], values[count] = i, j, sign * size[e]
            diagonal[i] -= W[i, j] * values[count] / C[i, i]
            diagonal[j] -= W[i, j] * values[count] / C[j, j]
            count += 1
        elif need < pair.threshold:
            used = need / pair.threshold
        A[i, j] = sign * (used * dual[2 * e] + paid)
        A[j, i] = sign * (used * dual[2 * e + 1] + paid)
    return count
