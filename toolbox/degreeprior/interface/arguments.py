"""From arguments that may name the variables to the arrays of the convex core."""

from typing import Any

import numpy as np

from degreeprior.penalty.penalty import Penalty
from degreeprior.penalty.priors import PriorLike
from degreeprior.solvers.problem import Problem
from degreeprior.tables.covariance import as_covariance
from degreeprior.tables.labels import aligned, column_labels, pair_positions


def penalty_on(matrix: Any, n: int, h: PriorLike, edge_penalty: Any, forbidden: Any) -> Penalty:
    """Build the penalty at α = 1, matching any labels to those of the user's n × n matrix."""
    labels = None if edge_penalty is None and forbidden is None else column_labels(matrix)
    if labels is not None or not isinstance(forbidden, np.ndarray):
        forbidden = pair_positions(forbidden, labels)
    return Penalty.checked(h, n, aligned(edge_penalty, labels, "edge_penalty"), forbidden)


def checked_problem(
    C: Any, h: PriorLike, forbidden: Any = None, edge_penalty: Any = None, **options: Any
) -> Problem:
    source = as_covariance(C)
    return Problem(source, penalty_on(C, len(source), h, edge_penalty, forbidden), **options)
