"""The weights w_0 ≥ w_1 ≥ … that each node hands to its edges, largest edge first."""

from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.priors import PriorLike, weight_table


class Weights(NamedTuple):
    """Node i's weights are ``table[kind[i]]``. With one h for all, the table has one row."""

    table: Floats
    kind: Ints

    @staticmethod
    def of(h: PriorLike, n: int, *, concave: bool = True) -> "Weights":
        table, kind = weight_table(h, n, concave=concave)
        # A lone node has no weights; one of zero spares every caller the special case.
        return Weights(table if n > 1 else np.zeros((len(table), 1)), kind)

    @property
    def first(self) -> Floats:
        """Each node's largest weight."""
        return self.table[:, 0][self.kind]

    @property
    def floor(self) -> Floats:
        """Each node's smallest weight, which an edge bears whatever its rank."""
        return self.table[:, -1][self.kind]

    @property
    def mean(self) -> Floats:
        """Each node's mean weight: the most that it can give to all its pairs alike."""
        return self.table.mean(axis=1)[self.kind]

    @property
    def lowest(self) -> float:
        """The smallest weight of any node."""
        return min(self.table[:, -1].tolist())

    @property
    def highest(self) -> float:
        """The largest weight of any node."""
        return max(self.table[:, 0].tolist())

    @property
    def have_one_floor(self) -> bool:
        return len(set(self.table[:, -1].tolist())) == 1

    @property
    def can_tie(self) -> bool:
        """Whether some h bends. If none does, the duals have no room to move."""
        return self.table[:, 0].tolist() != self.table[:, -1].tolist()

    def dense(self) -> Floats:
        """Return a row of weights for each node. The caller must not write to it."""
        if len(self.table) == 1:
            return np.broadcast_to(self.table, (len(self.kind), self.table.shape[1]))
        return self.table[self.kind]

    def times(self, factor: float) -> "Weights":
        return Weights(factor * self.table, self.kind)

    def restricted_to(self, nodes: Ints) -> "Weights":
        """Return the weights of the graph on `nodes` alone."""
        table, kind = self.table[:, : max(len(nodes) - 1, 1)], self.kind[nodes]
        if len(table) > 1:
            used, kind = np.unique(kind, return_inverse=True)
            table = table[used]
        return Weights(np.ascontiguousarray(table), kind)

    def greedy(self, pairs: Pairs, order: Ints) -> Floats:
        """Add these pairs as edges in turn, and return what each costs at its two ends.

        This is Edmonds's greedy algorithm: the first k rows sum to F of the first k edges.
        """
        costs = np.empty((len(order), 2))
        _greedy(*self, pairs.rows, pairs.cols, order, costs)
        return costs


@kernel
def _greedy(table: Floats, kind: Ints, rows: Ints, cols: Ints, order: Ints, costs: Floats) -> None:
    degree = np.zeros(len(kind), np.uint32)
    for turn in range(len(order)):
        i, j = rows[order[turn]], cols[order[turn]]
        costs[turn, 0], costs[turn, 1] = table[kind[i], degree[i]], table[kind[j], degree[j]]
        degree[i] += 1
        degree[j] += 1
