"""The prox of the penalty without the constraint X = Xᵀ, which leaves each row to itself."""

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.polytope import Projection, project, projection_space
from degreeprior.convex.penalty.weights import Weights


class RowProx:
    """Algorithm 2 on every row, under a metric. Each call sorts from the order of the last."""

    def __init__(self, penalty: Penalty) -> None:
        n = len(penalty.weights.kind)
        self._penalty, self._space = penalty, projection_space(n)
        self._order = np.tile(np.arange(n, dtype=np.int32), (n, 1))

    def __call__(self, Z: Floats, metric: Floats) -> tuple[Floats, Floats]:
        """Return Y = argmin penalty(Y) + ½·Σ metric·(Y − Z)², and A = metric·(Z − Y)."""
        pull = metric * np.abs(Z)
        np.fill_diagonal(pull, 0)
        paid = np.minimum(pull, self._penalty.dense_edge_penalty())
        short = pull - paid
        _cover(short, metric, self._penalty.weights, self._order, self._space, pull)
        Y = np.copysign(short / metric, Z)
        np.fill_diagonal(Y, Z.diagonal())
        return Y, np.copysign(paid + pull, Z)


@kernel
def _cover(
    short: Floats, metric: Floats, weights: Weights, order: Ints, space: Projection, used: Floats
) -> None:
    """Turn each need in `short` into what stays short, and put the share that it took in `used`."""
    (table, kind), columns = weights, space.item
    for i in range(len(short)):
        w, size, rest = table[kind[i]], 0, 0
        for j in order[i]:
            if short[i, j] > w[-1]:
                columns[size] = j
                space.target[size], space.step[size] = short[i, j], metric[i, j]
                space.tied[size] = False
                size += 1
            else:
                rest += 1
                columns[len(short) - rest], used[i, j], short[i, j] = j, short[i, j], 0.0
        project(space, size, w)
        for rank in range(size):
            j = order[i, rank] = columns[space.order[rank]]
            used[i, j] = min(space.share[rank], short[i, j])
            short[i, j] -= used[i, j]
        for rank in range(size, len(short)):
            order[i, rank] = columns[rank]
