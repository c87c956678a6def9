"""Split each edge between its two ends, as the one-sided penalty does.

Each node prices its edges from its own weights, and an edge bears the lower of its two prices.
The prox of Ω₁ minimises Σ_e ½·metric_e·(u_e + u'_e − z_e)² + Σ_i (sorted weights on i's parts u).
That is smooth plus a term for each node, so it is enough to visit the nodes in turn, and a visit
is Algorithm 2. docs/mathematics.md derives it.
"""

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.polytope import ROUNDING, project, projection_space
from degreeprior.convex.penalty.row_duals import Halves, RowDuals
from degreeprior.convex.penalty.weights import Weights

#: A sweep of the prox can move about 1/_REACH of a large edge from one end to the other. On dense
#: random matrices, this and the relaxation that goes with it took the fewest sweeps.
_REACH, _ANCHORED_RELAXATION = 10.0, 1.5


class Splits(RowDuals):
    """`RowDuals` in which both ends of an edge give the same: the lower of their prices.

    `parts`, of shape (edges, 2), is what each end pays for of the edge's size. If it is not given,
    the end with more edges pays for all of `sizes`, or of what the first duals leave short.
    """

    def __init__(
        self,
        weights: Weights,
        needs: Pairs,
        metric: Floats | None = None,
        start: Floats | None = None,
        parts: Floats | None = None,
        sizes: Floats | None = None,
    ) -> None:
        super().__init__(weights, needs, metric, start)
        _take_lower(self.dual)
        if parts is None:
            if sizes is None:
                sizes = np.maximum(self.need - self.dual[:, 0], 0) / self.metric
            degree = np.diff(self.halves.offsets)
            first = degree[needs.rows] >= degree[needs.cols]
            parts = np.column_stack([sizes * first, sizes * ~first])
        self.parts = np.array(parts, order="C")
        #: What the parts cost beyond the lower prices, after the last sweep. It adds to the gap.
        self.slack = np.inf

    def extend(self, rows: Ints, cols: Ints) -> None:
        super().extend(rows, cols)
        _take_lower(self.dual[len(self.parts) :])
        self.parts = np.concatenate([self.parts, np.zeros((len(rows), 2))])

    def keep(self, edges: Ints) -> None:
        super().keep(edges)
        self.parts = self.parts.take(edges, axis=0)

    def sweep_until(self, relaxations: Floats, enough: float) -> float:
        """Give each node its best parts for those of the others, and return their squared move."""
        state = self.halves, self.parts.ravel(), self.need, self.metric
        for relaxation in relaxations:
            moved, self.slack = _sweep(*state, relaxation)
            if moved <= enough:
                break
        return moved

    def primal(self) -> Floats:
        return self.parts[:, 0] + self.parts[:, 1]


def _take_lower(prices: Floats) -> None:
    prices[:, 0] = prices[:, 1] = np.minimum(prices[:, 0], prices[:, 1])


class ProxSplits(Splits):
    """`Splits` for needs that stay as they are, and may be far above the weights.

    A sweep moves a split by the difference of two prices, so a large edge would take very long to
    change ends. Its metric is therefore softened, and the rest of its need is anchored at its last
    price. This is the proximal point method, and has the same fixed point.
    """

    def __init__(
        self,
        weights: Weights,
        needs: Pairs,
        metric: Floats | None,
        start: Floats | None,
        parts: Floats | None,
    ) -> None:
        super().__init__(weights, needs, metric, start, parts)
        reach = _REACH * (weights.highest - weights.lowest) or np.inf
        excess = self.need - weights.highest
        self._soft = 1 / np.maximum(excess / reach, 1)
        self._pull, self.metric = self._soft * self.need, self._soft * self.metric
        self._price = self.threshold()
        self._relaxation = _ANCHORED_RELAXATION if (self._soft < 1).any() else None

    def sweep(self, times: int = 1, relaxation: float | None = None) -> float:
        self.need = self._pull + (1 - self._soft) * self._price
        moved = super().sweep(times, relaxation or self._relaxation)
        self._price = self.need - self.metric * self.primal()
        return moved


@kernel
def _sweep(
    halves: Halves, part: Floats, need: Floats, metric: Floats, relaxation: float
) -> tuple[float, float]:
    offsets, slots, budget, price = halves.offsets, halves.slots, halves.budget, halves.dual
    moved, slack, space = 0.0, 0.0, projection_space(len(offsets))
    for i in range(len(offsets) - 1):
        low, size = offsets[i], offsets[i + 1] - offsets[i]
        for p in range(size):
            half = space.item[p] = slots[low + p]
            space.step[p], space.tied[p] = metric[half >> 1], halves.tied[half]
            paid = (1 - 1 / relaxation) * part[half] + part[half ^ 1]
            space.target[p] = need[half >> 1] - space.step[p] * paid
        project(space, size, budget[low:])
        for rank in range(size):
            p = space.order[rank]
            half = slots[low + rank] = space.item[p]
            short = space.target[p] - space.dual[rank]
            new = relaxation * short / space.step[p] if short > ROUNDING * need[half >> 1] else 0.0
            moved += (new - part[half]) ** 2 * space.step[p]
            part[half], price[half], halves.tied[half] = new, space.dual[rank], space.tied[rank]
    for half in range(0, len(price), 2):
        least = min(price[half], price[half + 1])
        slack += part[half] * (price[half] - least) + part[half + 1] * (price[half + 1] - least)
        price[half] = price[half + 1] = least
    return moved, 2 * slack


def uncovered(weights: Weights, needs: Pairs, offsets: Ints | None = None) -> Ints:
    """Return the places of the pairs that are left when all that are surely covered are peeled off.

    A node with k pairs can give any one of them its k-th weight, and the others are no worse off.
    As in finding the k-core of a graph, each pair that leaves may free more. `offsets` are those of
    a list of other pairs, which keep their nodes' first weights.
    """
    taken = np.zeros(len(weights.kind), np.int64) if offsets is None else np.diff(offsets)
    left = np.arange(len(needs.rows))
    return left[: _peel(weights, needs, taken - 1, left)]


@kernel
def _peel(weights: Weights, needs: Pairs, last: Ints, left: Ints) -> int:
    (table, kind), (rows, cols, need), count = weights, needs, len(left)
    for e in left:
        last[rows[e]] += 1
        last[cols[e]] += 1
    while True:
        before, count = count, 0
        for e in left[:before]:
            i, j = rows[e], cols[e]
            stays = need[e] > min(table[kind[i], last[i]], table[kind[j], last[j]])
            last[i], last[j], left[count] = last[i] - 1 + stays, last[j] - 1 + stays, e
            count += stays
        if count == before:
            return count
