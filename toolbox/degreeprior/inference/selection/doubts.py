"""Signs that a penalised fit has met strong edges or hidden factors, which it handles badly."""

import numpy as np
from scipy import sparse

from degreeprior.base.notes import Advice, Note, warning
from degreeprior.convex.solvers.solution import Solution

LEARN = Advice(
    "Hidden factors and very strong edges are the usual causes, and {} allows for both.",
    "dp.learn_network",
    "`degreeprior learn`",
)
# The first few edges to enter a path are shrunk to almost nothing on any data.
_MANY, _SAMPLED = 100, 300
#: At a correlation of 0.25 an edge shows in a hundred samples, and at 0.02 only in ten thousand.
_FAINT, _STRONG = 0.02, 0.25


def faint_edges(solution: Solution) -> list[Note]:
    """Warn if strong correlations have been spread over a web of tiny partial correlations.

    Edges between weakly correlated variables are faint by right, and get no warning.
    """
    if solution.n_edges < _MANY:
        return []
    X = solution.sparse_precision
    upper, scale = sparse.triu(X, 1, "coo"), np.sqrt(X.diagonal())
    i, j = upper.row, upper.col
    median, most = np.quantile(np.abs(upper.data) / scale[i] / scale[j], [0.5, 0.9])
    if median > _FAINT or most > 3 * _FAINT or len(i) < len(np.union1d(i, j)):
        return []
    some = slice(None, None, len(i) // _SAMPLED + 1)
    nodes, (a, b) = np.unique([i[some], j[some]], return_inverse=True)
    C = solution.blocks.source.block(nodes.astype(np.int64))
    marginal = np.median(np.abs(C[a, b]) / np.sqrt(C[a, a] * C[b, b]))
    if marginal < _STRONG:
        return []
    doubt = (
        f"the {len(i):,} edges are faint. Their median partial correlation is {median:.2g}, "
        f"though their median correlation is {marginal:.2g}."
    )
    return [warning("faint_edges", doubt, LEARN)]
