"""Split each edge between its two ends, as the one-sided penalty does.

Each node prices its edges from its own weights, and an edge bears the lower of its two prices.
The prox of Ω₁ minimises Σ_e ½·metric_e·(u_e + u'_e − z_e)² + Σ_i (sorted weights on i's parts u).
That is smooth plus a term for each node, so it is enough to visit the nodes in turn, and a visit
is Algorithm 2. docs/mathematics.md derives it.
"""

import itertools
import warnings

import numpy as np

from degreeprior.base.errors import ConvergenceWarning
from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.penalty.polytope import Projection, project
from degreeprior.penalty.shares import ROUNDING, Halves, Shares
from degreeprior.penalty.weights import Weights

#: The relative accuracy to which Ω₁ is proved.
_ACCURACY = 1e-10
_MAX_ROUNDS = 3000
#: A stiff step moves the prices far and a soft one the split, and either can be what lags.
_STIFFNESS = 10.0, 3.0, 1.0, 0.3


class Splits(Shares):
    """`Shares` in which both ends of an edge give the same: the lower of their prices.

    `parts`, of shape (edges, 2), is what each end pays for of the edge's size. If it is not given,
    the end with more edges pays for all of `sizes`, or of what the first shares leave short.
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
        self.share[:] = self.share.min(axis=1, keepdims=True)
        if parts is None:
            if sizes is None:
                sizes = np.maximum(self.need - self.share[:, 0], 0) / self.metric
            degree = np.diff(self.halves.offsets)
            first = degree[needs.rows] >= degree[needs.cols]
            parts = np.column_stack([sizes * first, sizes * ~first])
        self.parts = np.array(parts, order="C")
        #: What the parts cost beyond the lower prices, after the last sweep. It adds to the gap.
        self.slack = np.inf

    def extend(self, rows: Ints, cols: Ints) -> None:
        super().extend(rows, cols)
        new = self.share[len(self.parts) :]
        new[:] = new.min(axis=1, keepdims=True)
        self.parts = np.concatenate([self.parts, np.zeros((len(rows), 2))])

    def keep(self, edges: Ints) -> None:
        super().keep(edges)
        self.parts = self.parts[edges]

    def sweep(self, times: int = 1, relaxation: float | None = None) -> float:
        """Give each node its best parts for those of the others, and return their squared move."""
        for _ in range(times):
            step = relaxation or 2 - 25 / (25 + self._sweeps)
            moved, self.slack = _sweep(
                self.halves, self.parts.ravel(), self.need, self.metric, self._space, step
            )
            self._sweeps += 1
        return moved

    def fused(self) -> Floats:
        return self.parts[:, 0] + self.parts[:, 1]


@kernel
def _sweep(
    halves: Halves, part: Floats, need: Floats, metric: Floats, space: Projection, relaxation: float
) -> tuple[float, float]:
    offsets, slots, budget, price = halves.offsets, halves.slots, halves.budget, halves.share
    moved = slack = 0.0
    for i in range(len(offsets) - 1):
        low, size = offsets[i], offsets[i + 1] - offsets[i]
        for p in range(size):
            half = space.item[p] = slots[low + p]
            space.step[p] = metric[half >> 1]
            paid = (1 - 1 / relaxation) * part[half] + part[half ^ 1]
            space.target[p] = need[half >> 1] - space.step[p] * paid
        project(space, size, budget[low:])
        for rank in range(size):
            p = space.order[rank]
            half = slots[low + rank] = space.item[p]
            short = space.target[p] - space.share[rank]
            new = relaxation * short / space.step[p] if short > ROUNDING * need[half >> 1] else 0.0
            moved += (new - part[half]) ** 2 * space.step[p]
            part[half], price[half] = new, space.share[rank]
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


def cost(weights: Weights, nodes: Ints, sizes: Floats) -> float:
    """Return Ω of the rows in which each of these nodes has an entry of this size."""
    nodes, rank, sizes = _ranked(nodes, sizes)
    return float(weights.table[weights.kind[nodes], rank] @ sizes)


def cheapest(weights: Weights, edges: Pairs) -> tuple[float, Floats]:
    """Return Ω₁ of edges whose values are their sizes, and the prices that prove it.

    Ω₁ is a linear program, solved here by the proximal point method on the prices. Any split
    bounds it from above, and any feasible prices from below.
    """
    sizes, spread = edges.values, weights.highest - weights.lowest or weights.highest
    if len(sizes) == 0 or spread == 0:
        return 0.0, np.zeros(len(sizes))
    # Ω₁ is homogeneous in both, and unit scales keep the metric within range.
    unit, weights = sizes.max(), weights.times(1 / spread)
    sizes = np.maximum(sizes / unit, 1e-100)
    splits = Splits(weights, edges, parts=np.outer(sizes, [0.5, 0.5]))
    price = splits.cover()
    for stiffness in itertools.islice(itertools.cycle(_STIFFNESS), _MAX_ROUNDS):
        splits.metric = stiffness / sizes
        for _ in range(5):
            splits.need = price + stiffness
            splits.sweep(6, 1.8)
            price = splits.need - splits.metric * splits.fused()
        parts = splits.parts + (splits.fused() == 0)[:, None]
        parts *= (sizes / parts.sum(axis=1))[:, None]
        upper, lower = 2 * cost(weights, splits.ends, parts.ravel()), 2 * splits.cover() @ sizes
        if upper - lower <= _ACCURACY * upper:
            break
    else:
        message = f"The one-sided penalty may be too high by a fraction {1 - lower / upper:.2g}."
        warnings.warn(message, ConvergenceWarning, stacklevel=4)
    return float(upper * unit * spread), splits.cover() * spread


def best_row_ratio(weights: Weights, needs: Pairs, ratio: float = 0.0) -> float:
    """Return the best ratio of a node's k largest needs to its first k weights, or `ratio`."""
    nodes, rank, sizes = _ranked(np.r_[needs.rows, needs.cols], np.tile(needs.values, 2))
    # Each node's sums are its own: a running sum over all would lose the small beside the large.
    _accumulate(sizes, rank)
    with np.errstate(divide="ignore"):
        ratios = sizes / weights.table.cumsum(axis=1)[weights.kind[nodes], rank]
    return float(ratios.max(initial=ratio))


@kernel
def _accumulate(sizes: Floats, rank: Ints) -> None:
    for k in range(len(sizes)):
        if rank[k]:
            sizes[k] += sizes[k - 1]


def _ranked(nodes: Ints, sizes: Floats) -> tuple[Ints, Ints, Floats]:
    """Sort entries by node and then by decreasing size, and give each its rank at its node."""
    order = np.lexsort((-sizes, nodes))
    nodes = nodes[order]
    return nodes, np.arange(len(nodes)) - np.searchsorted(nodes, nodes), sizes[order]
