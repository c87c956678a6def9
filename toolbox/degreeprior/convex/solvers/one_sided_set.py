"""The row solver's working set under the one-sided penalty.

A pair bears the lower of its two ends' prices, so whether the dual point is feasible is a question
about each row alone. Pairs outside the list therefore run free in a sweep, and are listed after it
only if the weights that the list leaves over cannot cover them.
"""

from typing import Self

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import NO_PAIRS, Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.row_duals import Halves
from degreeprior.convex.penalty.signs import bounded_part
from degreeprior.convex.penalty.splits import Splits, uncovered
from degreeprior.convex.solvers.block import Iterate
from degreeprior.convex.solvers.relaxation import RelaxationSchedule
from degreeprior.convex.solvers.row_sweep import Matrices
from degreeprior.convex.solvers.working_set import WorkingSet

#: Before a certificate the prices are refined until they cost this fraction of the last move.
_SLACK, _MOST_SWEEPS = 0.1, 100


class OneSidedWorkingSet(WorkingSet):
    """A `WorkingSet` whose edges are split between their ends."""

    _duals: Splits

    def __init__(self, penalty: Omega, matrices: Matrices, duals: Splits, entry: Floats) -> None:
        super().__init__(penalty, matrices, duals, entry)
        self._ties, self._room, self._change = True, 64 * len(matrices.C), 0.0

    @classmethod
    def on(
        cls, penalty: Omega, matrices: Matrices, needs: Pairs, entry: Floats, dual: Floats | None
    ) -> Self:
        weights = penalty.weights
        kept = uncovered(weights, needs._replace(values=np.where(entry, np.inf, needs.values)))
        start, entry = None if dual is None else dual[kept], entry[kept]
        splits = Splits(weights, needs.take(kept), start=start, sizes=np.abs(entry))
        return cls(penalty, matrices, splits, entry)

    def _adopt(self, penalty: Omega, bounds: Floats) -> None:
        super()._adopt(penalty, bounds + (penalty.weights.highest - penalty.weights.lowest))
        #: What covers a pair whatever its rank.
        self._floor, self._leeway = bounds, 0.0

    def take_in(self, found: Pairs) -> None:
        super().take_in(found)
        halves, beyond = self._duals.halves, self._beyond_the_floor()
        needs = np.abs(beyond.values) - self.penalty.edge_penalty_on(beyond)
        kept = uncovered(self.penalty.weights, beyond._replace(values=needs), halves.offsets)
        if len(kept):
            super().take_in(Pairs(beyond.rows[kept], beyond.cols[kept], np.zeros(len(kept))))

    def _beyond_the_floor(self) -> Pairs:
        listed = self._duals.halves, self._duals.ends, np.empty(len(self.matrices.C))
        while True:
            found = Pairs.room(self._room)
            count = _unlisted(self.matrices, self._floor, *listed, found)
            if count < self._room:
                return found.take(slice(count))
            self._room = 2 * count

    def drop_idle(self) -> None:
        listed = len(self._pairs)
        super().drop_idle()
        if len(self._pairs) < listed:
            self.take_in(NO_PAIRS)

    def update_duals(self, schedule: RelaxationSchedule, by_rows: float) -> tuple[float, bool]:
        moved, stable = super().update_duals(schedule, by_rows)
        self._change = by_rows + moved
        return moved, stable

    def point(self) -> Iterate:
        splits = self._duals
        for _ in range(_MOST_SWEEPS):
            if splits.slack <= _SLACK * self._change:
                break
            splits.sweep(1, 1.5)
        self._pairs["threshold"] = splits.threshold()
        (paying,) = splits.parts.ravel().nonzero()
        values = np.copysign(2 * splits.parts.ravel()[paying], self._pairs["pull"][paying >> 1])
        split = Pairs(splits.ends[paying], splits.ends[paying ^ 1], values)
        return super().point()._replace(split=split)


@kernel
def _unlisted(
    matrices: Matrices, floor: Floats, halves: Halves, ends: Ints, row: Floats, found: Pairs
) -> int:
    """Count the unlisted pairs with |W_ij − C_ij| above the floor, and list those that fit."""
    (rows, cols, values), n, count = found, np.uint64(len(row)), 0
    for i in range(len(row)):
        w, c, least = matrices.W[i], matrices.C[i], floor[i % len(floor)]
        sign = matrices.signs[i % len(matrices.signs)]
        for j in range(np.uint64(i + 1), n):
            row[j] = w[j] - c[j]
        for slot in range(halves.offsets[i], halves.offsets[i + 1]):
            row[ends[halves.slots[slot] ^ 1]] = 0.0
        for j in range(np.uint64(i + 1), n):
            place = np.uint64(min(count, len(rows) - 1))
            rows[place], cols[place], values[place] = i, j, row[j]
            count += bounded_part(row[j], sign[j]) > least[j]
    return count
