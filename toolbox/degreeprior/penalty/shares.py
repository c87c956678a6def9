"""Share each node's weights among its edges so as to cover their needs.

An edge with need z_e and shares B_e, B'_e from its two ends is short by z_e − (B_e + B'_e)/2.
Minimising the squared shortfalls is the dual of the prox of Ω, and the positive shortfalls are
the prox itself. The same computation screens blocks apart and finds the dual norm.
docs/solver.md defines share, need, cover and short.
"""

from typing import Any, NamedTuple

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.penalty.groups import find
from degreeprior.penalty.polytope import Projection, project, projection_space
from degreeprior.penalty.weights import Weights

#: A shortfall below this fraction of the need is rounding, not an edge.
ROUNDING = 1e-13


class Halves(NamedTuple):
    """The two ends of each edge e, numbered 2e and 2e + 1, and listed node by node.

    Node i owns the slots offsets[i] … offsets[i + 1] − 1, which stay in order of shortfall.
    """

    offsets: Ints
    #: The half in each slot.
    slots: Ints
    #: For each slot, the weight of its rank, and whether it is tied to the slot before.
    budget: Floats
    tied: Bools
    #: For each half.
    share: Floats


class Shares:
    """Feasible shares on a list of edges, improved by visiting the nodes in turn.

    Parameters
    ----------
    weights
        What each node hands out, α included.
    needs
        Each edge's ends and need.
    metric
        Edge e's squared shortfall counts 1/metric[e]. Default: all ones.
    start
        Shares of shape (edges, 2) to begin from. They need not be feasible. By default each node
        hands out its weights in the order of the needs.
    """

    def __init__(
        self,
        weights: Weights,
        needs: Pairs,
        metric: Floats | None = None,
        start: Floats | None = None,
    ) -> None:
        self.need, self._weights = needs.values, weights
        self.metric = np.ones(len(self.need)) if metric is None else metric
        #: The node of each half.
        self.ends = _interleaved(needs.rows, needs.cols)
        self._space, self._sweeps = projection_space(len(weights.kind)), 0
        # A first sweep is fast if the halves are nearly in the order that it will give them.
        if start is None:
            first = 2 * (self.need / -self.metric).argsort()
            self._lay_out(_interleaved(first, first + 1), None)
        else:
            spare = _interleaved(start[:, 1], start[:, 0], float) - 2 * self.need.repeat(2)
            self._lay_out(spare.argsort(), start)
        # Whether the shares are known to fit the budget. If not, a sweep visits every node.
        self._feasible = start is None

    def _lay_out(self, order: Ints, start: Floats | None) -> None:
        """Fill the slots with the halves in this order. Those beyond `start` get their budget."""
        offsets, size = np.zeros(len(self._weights.kind) + 1, np.int64), len(order)
        slots, tied = np.empty(size, np.uint32), np.zeros(size, bool)
        self.halves = Halves(offsets, slots, np.empty(size), tied, np.empty(size))
        _fill_slots(self.halves, self._weights, self.ends, order)
        self.share = self.halves.share.reshape(-1, 2)
        if start is not None:
            self.share[: len(start)] = start

    def extend(self, rows: Ints, cols: Ints) -> None:
        """Add edges, which get their nodes' next weights. The caller then sets need and metric."""
        known = len(self.ends)
        self.ends = np.concatenate([self.ends, _interleaved(rows, cols)])
        order = np.concatenate([self.halves.slots, np.arange(known, len(self.ends))])
        self._lay_out(order, self.share)

    def keep(self, edges: Ints) -> None:
        """Drop all but these edges, which keep their shares and their order at each node."""
        halves, renumbered = _interleaved(2 * edges, 2 * edges + 1), np.full(len(self.ends), -1)
        renumbered[halves] = np.arange(len(halves))
        order = renumbered.take(self.halves.slots)
        self.need, self.metric, self.ends = self.need[edges], self.metric[edges], self.ends[halves]
        self._lay_out(order.compress(order >= 0), self.share.take(edges, axis=0))
        self._sweeps = 0

    def sweep(self, times: int = 1, relaxation: float | None = None) -> float:
        """Give each node that has an edge in need its best shares for those of the others.

        The default over-relaxation grows towards 2. That carries shares across a fused chain of
        length L in about L sweeps instead of L², and costs little when the groups are small.
        Return the last sweep's squared move of the shares, as far as they are needed.
        """
        for _ in range(times):
            step = relaxation or 2 - 25 / (25 + self._sweeps)
            moved = _sweep(self.halves, self.need, self.metric, self._space, step, self._feasible)
            self._sweeps, self._feasible = self._sweeps + 1, True
        return moved

    def cover(self) -> Floats:
        """Return each edge's mean share: the L1 penalty that it bears at present."""
        return (self.share[:, 0] + self.share[:, 1]) / 2

    def used(self) -> Floats:
        """Return the shares, scaled down on each edge to no more than it needs."""
        cover = self.cover()
        fraction = np.divide(self.need, cover, out=np.ones(len(cover)), where=self.need < cover)
        return self.share * fraction[:, None]

    def fused(self) -> Floats:
        """Return shortfall/metric, averaged over tied edges and cut at zero.

        Tied shares sum to their weights, so this is the exact prox as soon as the ties are
        right, which is long before the shares have converged.
        """
        group = np.arange(len(self.need))
        total, mass = self.need - self.cover(), self.metric.copy()
        _fuse(self.halves, group, total, mass)
        total[total <= ROUNDING * np.bincount(group, self.need, len(group))] = 0.0
        return (total / mass)[group]


def _interleaved(first: Any, second: Any, kind: type = np.int64) -> Any:
    both: Any = np.empty(2 * len(first), kind)
    both[::2], both[1::2] = first, second
    return both


@kernel
def _fill_slots(halves: Halves, weights: Weights, ends: Ints, order: Ints) -> None:
    """Sort the halves into their nodes' slots by counting. Each gets its slot's weight as share."""
    offsets, slots, budget, _, share = halves
    table, kind = weights
    for half in range(len(ends)):
        offsets[ends[half]] += 1
    for i in range(len(kind)):
        offsets[i + 1] += offsets[i]
    # Filling from the back moves each offset from the end of its node's slots to their start.
    for turn in range(len(order) - 1, -1, -1):
        i = ends[order[turn]]
        offsets[i] -= 1
        slots[offsets[i]] = order[turn]
    for i in range(len(kind)):
        for slot in range(offsets[i], offsets[i + 1]):
            budget[slot] = share[slots[slot]] = table[kind[i], slot - offsets[i]]


@kernel
def _sweep(
    halves: Halves, need: Floats, metric: Floats, space: Projection, relaxation: float, skip: bool
) -> float:
    (offsets, slots, budget, tied, share), moved = halves, 0.0
    for i in range(len(offsets) - 1):
        low, size, in_need = offsets[i], offsets[i + 1] - offsets[i], not skip
        for p in range(size):
            half = space.item[p] = slots[low + p]
            short = 2 * need[half >> 1] - share[half] - share[half ^ 1]
            space.target[p], space.step[p] = share[half] + relaxation * short, metric[half >> 1]
            in_need |= short > 0
            tied[low + p] = False
        if in_need:
            project(space, size, budget[low:])
            for p in range(size):
                half = slots[low + p] = space.item[space.order[p]]
                needed = 2 * need[half >> 1] - share[half ^ 1]
                move = min(space.share[p], needed) - min(share[half], needed)
                moved += move * move / metric[half >> 1]
                share[half], tied[low + p] = space.share[p], space.tied[p]
    return moved


@kernel
def _fuse(halves: Halves, group: Ints, total: Floats, mass: Floats) -> None:
    """Merge tied edges into groups, and add up `total` and `mass` at the edge that names each.

    Levelling two groups takes a transfer of shares, and a tie can carry no more than the spread
    of its weights. A tie that would need more is passing, and honouring it could ruin the gap.
    """
    _, slots, budget, tied, _ = halves
    low = 0
    for high in range(1, len(slots) + 1):
        if high == len(slots) or not tied[high]:
            for slot in range(low + 1, high):
                a, b = find(group, slots[slot - 1] // 2), find(group, slots[slot] // 2)
                transfer = 2 * abs(total[a] * mass[b] - total[b] * mass[a]) / (mass[a] + mass[b])
                if a != b and transfer <= budget[low] - budget[high - 1]:
                    group[b] = a
                    total[a] += total[b]
                    mass[a] += mass[b]
            low = high
    for e in range(len(group)):
        group[e] = find(group, e)
