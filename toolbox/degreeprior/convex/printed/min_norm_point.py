"""The prox of Ω by Wolfe's minimum-norm-point algorithm.

On the vector z of edges the prox is sign(z)·max(|z| − s, 0), where s is the point of (t/2)·B(F)
that is nearest to |z|. The half is there because the Frobenius norm counts each edge twice.
"""

from collections.abc import Iterator

import numpy as np

from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.printed import wolfe


def iterates(Z: Floats, weights: Weights) -> Iterator[tuple[Floats, Floats]]:
    """Yield once for each of Wolfe's major cycles."""
    rows, cols = np.triu_indices(len(Z), 1)
    sign, z = np.sign(Z[rows, cols]), np.abs(Z[rows, cols])

    def greedy(order: Ints) -> Floats:
        """Return the vertex in two parts: what each edge costs at either end."""
        return weights.greedy(Pairs(rows, cols, z), order)[np.argsort(order)].T / 2

    for cycle in wolfe.cycles(greedy, z):
        X, A = np.diag(Z.diagonal()), np.zeros_like(Z)
        X[rows, cols] = X[cols, rows] = sign * np.maximum(cycle.prox(z), 0)
        # An absent edge uses no more of its duals than it needs.
        used = z / np.maximum(cycle.parts.sum(axis=0), np.maximum(z, 1e-300))
        A[rows, cols], A[cols, rows] = 2 * sign * used * cycle.parts
        yield X, A
