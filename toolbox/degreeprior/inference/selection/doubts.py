"""Reasons to doubt a Gaussian fit: where it lies on its path, and edges that are all faint."""

import numpy as np
import pandas as pd
from scipy import sparse

from degreeprior.base.notes import Advice, Note, warning
from degreeprior.convex.path import DEPTH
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


def on_choice(path: pd.DataFrame, rule: str, n: int, samples: int, max_edges: int) -> list[str]:
    """Comment on a choice at either end of its path, which is part of a `Selection.table`."""
    edges = path["edges"][path["chosen"]].item()
    if edges == 0:
        return [
            f"The network is empty: by {rule}, no edge is supported by {samples} "
            f"samples of {n} variables. That is the right answer for independent variables, and "
            "the usual one for weak effects. To see the strongest candidates anyway, ask for a "
            "number of edges; more samples or fewer variables would let weaker edges through."
        ]
    if edges == n * (n - 1) // 2:
        return ["Every pair is an edge: the data support a complete graph."]
    if edges < path["edges"].iloc[-1]:
        return []
    if path["alpha"].iloc[-1] < 2 * DEPTH * path["alpha"].iloc[0]:
        doubt = (
            "the choice is the last fit of its path, where alpha is next to zero: "
            f"{rule} finds next to no use for a penalty, as is common with many samples of "
            "few variables. For a sparser picture, ask for a number of edges."
        )
        return [warning("end_of_path", doubt)]
    doubt = (
        f"the choice is the last fit of its path (paths end near {max_edges} edges, on the "
        f"data or on a resample), so {rule} might prefer a denser network still. Read these "
        "as the strongest edges, not as all of them. Keep fewer variables, or ask for a number of "
        "edges."
    )
    return [
        warning("end_of_path", doubt, Advice("Or raise {}.", "max_edges", "--max-edges"), LEARN)
    ]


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
