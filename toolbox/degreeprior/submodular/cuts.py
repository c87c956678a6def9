"""A graph's cut plus a modular term, which a maximum flow minimises.

For F(S) = Σ_{i∈S, j∉S} W_ij + Σ_{i∈S} c_i, the base polytope holds the points s = c + each node's
net outflow, over the flows that W can carry. The bound Σ_i min(s_i, 0) is highest when as much as
possible flows from the nodes where s is negative to those where it is positive.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from degreeprior.base.types import Bools, Floats, Ints

#: SciPy's capacities are 32-bit integers, and those of an edge's two directions can add up.
_UNITS = 2**29


@dataclass(frozen=True, eq=False)
class CutGains:
    """The gains of such an F along an order. Its sums and multiples have the same form."""

    weights: sparse.coo_array
    costs: Floats

    def __call__(self, order: Ints) -> Floats:
        # An edge is cut from when its tail is added until its head is.
        n, rank = len(self.costs), ranks(order, len(self.costs))
        tail, head = rank[self.weights.row], rank[self.weights.col]
        crossing = self.weights.data * (tail < head)
        change = np.bincount(tail, crossing, n) - np.bincount(head, crossing, n)
        return change[: len(order)] + self.costs[order]

    def plus(self, other: "CutGains") -> "CutGains":
        return CutGains((self.weights + other.weights).tocoo(), self.costs + other.costs)

    def times(self, factor: float) -> "CutGains":
        return CutGains(factor * self.weights, factor * self.costs)


def ranks(order: Ints, n: int) -> Ints:
    """Return each element's place in the order. Those left out come after it."""
    rank = np.full(n, len(order))
    rank[order] = np.arange(len(order))
    return rank


def minimum_cut(F: CutGains) -> tuple[Bools, Floats, float]:
    """Return a set that minimises F, the point s that proves it, and their gap. W must be ≥ 0.

    SciPy's flows are whole numbers. So each round pushes what is left in units of a small part of
    the gap, until only rounding remains.
    """
    room, s, inside = F.weights.tocsr(), F.costs, np.zeros(len(F.costs), bool)
    gap, before = _gap(room, s, inside), np.inf
    rounding = max(np.finfo(float).eps * room.sum(), np.finfo(float).tiny * _UNITS)
    while rounding < gap < before / 2:
        # No more than the gap can flow, so a capacity that is cut to twice that never fills.
        flow, inside = _in_whole_units(room, s, 2 * gap / _UNITS)
        room, s = (room - flow).maximum(0), s + flow.sum(axis=1)
        gap, before = _gap(room, s, inside), gap
    return inside, s, gap


def _gap(room: sparse.csr_array, s: Floats, inside: Bools) -> float:
    """Return F(inside) less the bound, as a sum of terms that cannot cancel."""
    return float((room @ ~inside)[inside].sum() + np.abs(s[inside != (s < 0)]).sum())


def _in_whole_units(
    room: sparse.csr_array, s: Floats, unit: float
) -> tuple[sparse.csr_array, Bools]:
    """Return a maximum flow, which is antisymmetric, and the nodes that more could still reach."""
    source, sink = len(s), len(s) + 1
    to_sink, from_source = np.outer(np.maximum(s, 0), [0, 1]), np.outer([1, 0], np.maximum(-s, 0))
    network = sparse.block_array([[room, to_sink], [from_source, None]], format="csr")
    network.data = (np.minimum(network.data, unit * _UNITS) / unit).astype(np.int32)
    flow = maximum_flow(network, source, sink).flow
    reached = breadth_first_order(network > flow, source, return_predecessors=False)
    return unit * flow[:source, :source], np.isin(np.arange(source), reached)
