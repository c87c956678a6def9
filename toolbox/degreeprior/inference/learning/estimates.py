"""Unshrunk partial correlations on the chosen edges."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from degreeprior.base.pairs import Pairs
from degreeprior.base.progress import track
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.solvers.refit import REFIT_PENALTY, on_edges
from degreeprior.tables.covariance import TableCorrelation

#: The joint fit holds a connected component as a dense matrix.
_LARGEST_COMPONENT = 2000
#: The gap allowed for each variable, and the sweeps, which near-copies can exhaust.
_TOLERANCE, _SWEEPS = 1e-6, 100


def precision_on(
    vectors: Floats, i: Ints, j: Ints, samples: float
) -> tuple[sparse.csr_array, float | None]:
    """Return a precision matrix with exactly the edges (i, j), which come best first.

    It is the maximum-likelihood fit, and its duality gap comes with it. Where that is out of
    reach the gap is None, and the matrix has a unit diagonal and each edge's own estimate.
    """
    n = len(vectors)
    adjacent = sparse.csr_array((np.ones(len(i)), (i, j)), (n, n))
    diagonal, values, gap = np.ones(n), None, None
    if np.bincount(csgraph.connected_components(adjacent)[1]).max() <= _LARGEST_COMPONENT:
        # Mirrored rows have a mean of zero, so their correlations are the inner products.
        source = TableCorrelation(np.vstack([vectors.T, -vectors.T]))
        fit = on_edges(source, Pairs(i, j, np.ones(len(i))), REFIT_PENALTY, _TOLERANCE * n, _SWEEPS)
        if fit.converged:
            X, gap = fit.sparse_precision, fit.gap
            diagonal, values = X.diagonal(), X[i, j] if len(i) else np.zeros(0)
    if values is None:
        values = -given_neighbours(vectors, i, j, max(int(samples) // 3, 1))
    # An edge whose estimate is within rounding of zero is still an edge.
    values = np.where(values == 0, -1e-12, values)
    upper = sparse.csr_array((values, (i, j)), (n, n))
    return upper + upper.T + sparse.diags_array(diagonal), gap


def given_neighbours(vectors: Floats, i: Ints, j: Ints, most: int, step: int = 1) -> Floats:
    """Return every `step`th pair's partial correlation, given the `most` best other neighbours."""
    edges_at: list[list[int]] = [[] for _ in vectors]
    for edge, ends in enumerate(zip(i, j, strict=True)):
        for node in ends:
            edges_at[node].append(edge)
    found = np.empty(len(i))
    for edge in track(range(0, len(i), step), "partial correlations"):
        near = sorted({*edges_at[i[edge]][:most], *edges_at[j[edge]][:most]} - {edge})[:most]
        given = vectors[list(dict.fromkeys([i[edge], j[edge], *i[near], *j[near]]))]
        X = np.linalg.inv(given @ given.T + REFIT_PENALTY * np.eye(len(given)))
        found[edge] = -X[0, 1] / np.sqrt(X[0, 0] * X[1, 1])
    return found[::step]
