"""From arguments that may name the variables to the arrays of the convex core."""

from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.penalty.rows import RectanglePenalty
from degreeprior.convex.problem import Problem
from degreeprior.tables.covariance import as_covariance
from degreeprior.tables.labels import aligned, column_labels, pair_positions


def penalty_on(matrix: Any, n: int, h: PriorLike, edge_penalty: Any, forbidden: Any) -> Penalty:
    """Build the penalty at α = 1, matching any labels to those of the user's n × n matrix."""
    labels = None if edge_penalty is None and forbidden is None else column_labels(matrix)
    if labels is not None or not isinstance(forbidden, np.ndarray):
        forbidden = pair_positions(forbidden, labels)
    return Penalty.checked(h, n, aligned(edge_penalty, labels, "edge_penalty"), forbidden)


def penalised(
    matrix: Any, name: str, h: PriorLike, edge_penalty: Any, forbidden: Any, skip_diagonal: Any
) -> tuple[Floats, Penalty | RectanglePenalty]:
    """Return a user's matrix, symmetric or rectangular, and its penalty at α = 1."""
    M = checks.real_array(matrix, name)
    if M.ndim != 2 or M.size == 0:
        raise InputError(f"{name} must be a square or rectangular matrix, not of shape {M.shape}.")
    checks.require_finite(M, name)
    if len(M) == M.shape[1] and (skip_diagonal or skip_diagonal is None):
        try:
            M = checks.symmetric_matrix(M, name)
        except InputError as error:
            raise InputError(
                f"{error} If only its rows are nodes, pass skip_diagonal=False."
            ) from None
        return M, penalty_on(matrix, len(M), h, edge_penalty, forbidden)
    if skip_diagonal:
        raise InputError(f"{name} has shape {M.shape}, so it has no diagonal to skip.")
    for given in (edge_penalty, forbidden):
        labelled = hasattr(matrix, "axes") and hasattr(given, "axes") and given.shape == M.shape
        if labelled and list(map(list, given.axes)) != list(map(list, matrix.axes)):
            raise InputError(
                f"edge_penalty and forbidden must have the labels of {name}, in the same order: "
                f"use .reindex_like({name})."
            )
    return M, RectanglePenalty.checked(h, M.shape, edge_penalty, forbidden)


def checked_problem(
    C: Any, h: PriorLike, forbidden: Any = None, edge_penalty: Any = None, **options: Any
) -> Problem:
    source = as_covariance(C)
    return Problem(source, penalty_on(C, len(source), h, edge_penalty, forbidden), **options)
