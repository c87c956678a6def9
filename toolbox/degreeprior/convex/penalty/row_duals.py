"""The dual of Ω: each node hands its weights to its edges, so as to cover their needs.

An edge with need z_e and duals B_e, B'_e from its two ends is short by z_e − (B_e + B'_e)/2.
Minimising the squared shortfalls is the dual of the prox of Ω, and the positive shortfalls are
the prox itself. The same computation screens blocks apart and finds the dual norm.
docs/solver.md defines dual, threshold, need and short.
"""

from typing import Any, NamedTuple

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.convex.penalty.polytope import ROUNDING, project, projection_space
from degreeprior.convex.penalty.union_find import find
from degreeprior.convex.penalty.weights import Weights

_NO_TIES = np.empty(0, bool)


class Halves(NamedTuple):
    """The two ends of each edge e, numbered 2e and 2e + 1, and listed node by node.

    Node i owns the slots offsets[i] … offsets[i + 1] − 1, which stay in order of shortfall.
    """

    offsets: Ints
    #: The half in each slot.
    slots: Ints
    #: For each slot, the weight of its rank.
    budget: Floats
    #: For each half, whether it is tied to the one in the slot before, and its dual.
    tied: Bools
    dual: Floats


class RowDuals:
    """Feasible duals on a list of edges, improved by visiting the nodes in turn.

    Parameters
    ----------
    weights
        What each node hands out, α included.
    needs
        Each edge's ends and need.
    metric
        Edge e's squared shortfall counts 1/metric[e]. Default: all ones.
    start
        Duals of shape (edges, 2) to begin from. They need not be feasible. By default each node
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
        self._sweeps = 0
        # A first sweep is fast if the halves are nearly in the order that it will give them.
        if start is None:
            first = 2 * (self.need / -self.metric).argsort()
            self._lay_out(_interleaved(first, first + 1), np.empty(0))
        else:
            spare = _interleaved(start[:, 1], start[:, 0], float) - 2 * self.need.repeat(2)
            self._lay_out(spare.argsort(), start.ravel())
        # Whether the duals are known to fit the budget. If not, a sweep visits every node.
        self._feasible = start is None

    def _lay_out(self, order: Ints, dual: Floats, tied: Bools = _NO_TIES) -> None:
        """Fill the slots with the halves in this order, and then with any others.

        Those beyond `dual` get their budget.
        """
        order, size = order.astype(np.uint32, copy=False), len(self.ends)
        offsets, slots = np.zeros(len(self._weights.kind) + 1, np.int64), np.empty(size, np.uint32)
        halves = Halves(offsets, slots, np.empty(size), np.empty(size, bool), np.empty(size))
        _fill_slots(halves, *self._weights, self.ends, order, dual, tied)
        self.halves = halves

    @property
    def dual(self) -> Floats:
        """The duals as an array of shape (edges, 2), which can be written to."""
        return self.halves.dual.reshape(-1, 2)

    def extend(self, rows: Ints, cols: Ints) -> None:
        """Add edges, which get their nodes' next weights. The caller then sets need and metric."""
        self.ends = np.concatenate([self.ends, _interleaved(rows, cols)])
        self._lay_out(self.halves.slots, self.halves.dual, self.halves.tied)

    def keep(self, edges: Ints) -> None:
        """Drop all but these edges, which keep their duals and their order at each node."""
        halves, renumbered = _interleaved(2 * edges, 2 * edges + 1), np.full(len(self.ends), -1)
        renumbered[halves] = np.arange(len(halves))
        order = renumbered.take(self.halves.slots)
        self.need, self.metric, self.ends = self.need[edges], self.metric[edges], self.ends[halves]
        self._lay_out(order.compress(order >= 0), self.halves.dual[halves])
        self._sweeps, self._feasible = 0, False

    def sweep(self, times: int = 1, relaxation: float | None = None) -> float:
        """Give each node that has an edge in need its best duals for those of the others.

        The default over-relaxation grows towards 2. That carries duals across a fused chain of
        length L in about L sweeps instead of L², and costs little when the groups are small.
        Return the last sweep's squared move of the duals, as far as they are needed.
        """
        done, self._sweeps = self._sweeps, self._sweeps + times
        steps = [relaxation or 2 - 25 / (25 + k) for k in range(done, done + times)]
        return self.sweep_until(np.array(steps, float), 0.0)

    def sweep_until(self, relaxations: Floats, enough: float) -> float:
        """Sweep once at each over-relaxation, but stop when the squared move is small `enough`."""
        state = self.halves, self.ends, self.need, self.metric, self._feasible
        self._feasible = True
        return _sweep(*state, relaxations, enough)

    def rescale(self, weights: Weights, factor: float) -> None:
        """Change to these weights, which are the present ones times `factor`."""
        self._weights = weights
        self.halves.dual[:] *= factor
        self.halves.budget[:] *= factor

    def needs(self) -> Pairs:
        """Return the edges, each with its need."""
        return Pairs(self.ends[::2].copy(), self.ends[1::2].copy(), self.need)

    def threshold(self) -> Floats:
        """Return each edge's mean dual: the L1 penalty that it bears at present."""
        return (self.dual[:, 0] + self.dual[:, 1]) / 2

    def used(self) -> Floats:
        """Return the duals, scaled down on each edge to no more than it needs."""
        threshold = self.threshold()
        fraction = np.divide(
            self.need, threshold, out=np.ones(len(threshold)), where=self.need < threshold
        )
        return self.dual * fraction[:, None]

    def primal(self) -> Floats:
        """Return shortfall/metric, averaged over tied edges and cut at zero.

        Tied duals sum to their weights, so this is the exact prox as soon as the ties are
        right, which is long before the duals have converged.
        """
        return _fused(self.halves, self.need, self.metric)


def _interleaved(first: Any, second: Any, kind: type = np.int64) -> Any:
    both: Any = np.empty(2 * len(first), kind)
    both[::2], both[1::2] = first, second
    return both


@kernel
def _fill_slots(
    halves: Halves,
    table: Floats,
    kind: Ints,
    ends: Ints,
    order: Ints,
    old_dual: Floats,
    old_tied: Bools,
) -> None:
    """Sort the halves into their nodes' slots by counting. The offsets must start at zero."""
    offsets, slots, budget, tied, dual = halves
    size = len(ends)
    for half in range(size):
        offsets[ends[half]] += 1
        tied[half] = half < len(old_tied) and old_tied[half]
    for i in range(len(kind)):
        offsets[i + 1] += offsets[i]
    # Filling from the back moves each offset from the end of its node's slots to their start.
    for turn in range(size - 1, -1, -1):
        half = order[turn] if turn < len(order) else turn
        offsets[ends[half]] -= 1
        slots[offsets[ends[half]]] = half
    for i in range(len(kind)):
        for slot in range(offsets[i], offsets[i + 1]):
            budget[slot] = dual[slots[slot]] = table[kind[i], slot - offsets[i]]
    for half in range(len(old_dual)):
        dual[half] = old_dual[half]


@kernel
def _sweep(
    halves: Halves,
    ends: Ints,
    need: Floats,
    metric: Floats,
    feasible: bool,
    relaxations: Floats,
    enough: float,
) -> float:
    offsets, slots, budget, tied, dual = halves
    n, moved = len(offsets) - 1, 0.0
    # The squared move of the duals on each node's edges. Only the first sweep visits every node.
    stirred, space = np.empty(n), projection_space(n)
    # The slots of each node beyond which no edge is short.
    reach = np.empty(n, np.uint32)
    for i in range(n):
        stirred[i], reach[i] = np.inf, n
    for done in range(len(relaxations)):
        moved, relaxation = 0.0, relaxations[done]
        for i in range(n):
            low, size = offsets[i], offsets[i + 1] - offsets[i]
            if stirred[i] <= enough / n:
                continue
            if feasible or done:
                size = _head(halves, need, low, size, reach[i])
            own, stirred[i], reach[i] = 0.0, 0.0, size
            if size == 0:
                continue
            for p in range(size):
                half = space.item[p] = slots[np.uint64(low + p)]
                short = 2 * need[half >> 1] - dual[half] - dual[half ^ 1]
                space.target[p], space.step[p] = dual[half] + relaxation * short, metric[half >> 1]
                space.tied[p] = tied[half]
            project(space, size, budget[low:])
            for p in range(size):
                half = slots[np.uint64(low + p)] = space.item[space.order[p]]
                new, weight = space.dual[p], 1 / metric[half >> 1]
                needed = 2 * need[half >> 1] - dual[half ^ 1]
                moved += weight * (min(new, needed) - min(dual[half], needed)) ** 2
                own += weight * (new - dual[half]) ** 2
                other = np.uint64(ends[half ^ 1])
                stirred[other] += weight * (new - dual[half]) ** 2
                if new < needed <= dual[half]:
                    reach[other] = n
                dual[half], tied[half] = new, space.tied[p]
            stirred[i] = own * (relaxation - 1) ** 2
        if moved <= enough:
            break
    return moved


@subroutine
def _head(halves: Halves, need: Floats, low: int, listed: int, reach: int) -> int:
    """Count the slots from `low` that a visit must hand out anew.

    The edges after the last short one are covered by the node's smallest weights, and may keep
    them. The cut leaves some of them in, to draw on, and does not split a tie.
    """
    slots, tied, dual, size = halves.slots, halves.tied, halves.dual, 0
    for p in range(min(listed, reach)):
        half = slots[np.uint64(low + p)]
        size = p + 1 if 2 * need[half >> 1] > dual[half] + dual[half ^ 1] else size
    size = min(size + size // 4 + 2, listed) if size else 0
    while 0 < size < listed and tied[slots[low + size]]:
        size += 1
    return size


@kernel
def _fused(halves: Halves, need: Floats, metric: Floats) -> Floats:
    """Merge tied edges into groups, and return for each edge the size of its group.

    Levelling two groups takes a transfer of duals, and a tie can carry no more than the spread
    of its weights. A tie that would need more is passing, and honouring it could ruin the gap.
    """
    (_, slots, budget, tied, dual), low = halves, 0
    total, mass, size = np.empty(len(need)), np.empty(len(need)), np.empty(len(need))
    group = np.empty(len(need), np.int64)
    for e in range(len(need)):
        group[e] = e
        total[e], mass[e] = need[e] - (dual[2 * e] + dual[2 * e + 1]) / 2, metric[e]
        size[e] = ROUNDING * need[e]  # Until the end, the least total that counts.
    for high in range(1, len(slots) + 1):
        if high == len(slots) or not tied[slots[high]]:
            for slot in range(low + 1, high):
                a, b = find(group, slots[slot - 1] // 2), find(group, slots[slot] // 2)
                transfer = 2 * abs(total[a] * mass[b] - total[b] * mass[a]) / (mass[a] + mass[b])
                if a != b and transfer <= budget[low] - budget[high - 1]:
                    group[b] = a
                    total[a] += total[b]
                    mass[a] += mass[b]
                    size[a] += size[b]
            low = high
    for e in range(len(group)):
        total[e] = total[e] if total[e] > size[e] else 0.0
    for e in range(len(group)):
        root = find(group, e)
        size[e] = total[root] / mass[root]
    return size
