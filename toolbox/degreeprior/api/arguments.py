"""From arguments that may name the variables to the arrays of the convex core."""

from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.penalty.choice import graph_penalty, rectangle_penalty
from degreeprior.convex.penalty.edge_penalty import (
    EdgePenalty,
    checked_edge_penalty,
    rectangular_edge_penalty,
)
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.penalty.signs import checked_signs
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.gaussian import GaussianSolver
from degreeprior.tables.covariance import as_covariance
from degreeprior.tables.labels import aligned, column_labels, pair_positions


def pair_penalties(matrix: Any, n: int, edge_penalty: Any, forbidden: Any) -> EdgePenalty:
    """Join the two by position, matching any labels to those of the user's n × n matrix."""
    labels = None if edge_penalty is None and forbidden is None else column_labels(matrix)
    if labels is not None or not isinstance(forbidden, np.ndarray):
        forbidden = pair_positions(forbidden, labels)
    return checked_edge_penalty(aligned(edge_penalty, labels, "edge_penalty"), forbidden, n)


def penalty_on(
    matrix: Any, n: int, h: PriorLike, edge_penalty: Any, forbidden: Any, signs: Any = None
) -> Omega:
    """Build the penalty at α = 1 for the user's n × n matrix."""
    if signs is not None:
        signs = checked_signs(aligned(signs, column_labels(matrix), "signs"), (n, n), True)
    return graph_penalty(h, n, pair_penalties(matrix, n, edge_penalty, forbidden), signs)


def penalised(
    matrix: Any,
    name: str,
    h: PriorLike,
    edge_penalty: Any,
    forbidden: Any,
    skip_diagonal: Any,
    signs: Any = None,
) -> tuple[Floats, RowNorm]:
    """Return a user's matrix, symmetric or rectangular, and its penalty at α = 1."""
    M = checks.real_array(matrix, name)
    if M.ndim != 2 or M.size == 0:
        hint = " The penalty of a vector is submodular.norm(F, n)." * (M.ndim == 1)
        raise InputError(
            f"{name} must be a square or rectangular matrix, not of shape {M.shape}.{hint}"
        )
    checks.require_finite(M, name)
    if len(M) == M.shape[1] and (skip_diagonal or skip_diagonal is None):
        try:
            M = checks.symmetric_matrix(M, name)
        except InputError as error:
            raise InputError(
                f"{error} If only its rows are nodes, pass skip_diagonal=False."
            ) from None
        return M, penalty_on(matrix, len(M), h, edge_penalty, forbidden, signs)
    if skip_diagonal:
        raise InputError(f"{name} has shape {M.shape}, so it has no diagonal to skip.")
    for given in (edge_penalty, forbidden, signs):
        labelled = hasattr(matrix, "axes") and hasattr(given, "axes") and given.shape == M.shape
        if labelled and list(map(list, given.axes)) != list(map(list, matrix.axes)):
            raise InputError(
                f"edge_penalty, forbidden and signs must have the labels of {name}, in the same "
                f"order: use .reindex_like({name})."
            )
    P = rectangular_edge_penalty(edge_penalty, forbidden, M.shape)
    return M, rectangle_penalty(h, P, checked_signs(signs, M.shape, False))


def gaussian_problem(
    C: Any,
    h: PriorLike,
    forbidden: Any = None,
    edge_penalty: Any = None,
    signs: Any = None,
    **settings: Any,
) -> Problem[GaussianLoss, Omega]:
    """Pose the paper's problem for the tuned solver, which takes the `settings`."""
    source = as_covariance(C)
    penalty = penalty_on(C, len(source), h, edge_penalty, forbidden, signs)
    return Problem(GaussianLoss(source), penalty, GaussianSolver(**settings))
