"""The penalty that a user's h stands for, at α = 1."""

from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.edge_penalty import EdgePenalty
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.one_sided import OneSidedOmega
from degreeprior.convex.penalty.priors import OneSided, PriorLike, weight_table
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.penalty.signs import Signs
from degreeprior.convex.penalty.weights import Weights


def graph_penalty(
    h: PriorLike, n: int, edge_penalty: EdgePenalty = None, signs: Signs = None
) -> Omega:
    kind = OneSidedOmega if isinstance(h, OneSided) else Omega
    return kind(Weights.of(h, n), edge_penalty, signs=signs)


def regression_penalty(h: PriorLike, n: int, edge_penalty: EdgePenalty = None) -> RowNorm:
    _refuse_one_sided(h, "the regression model")
    return RowNorm(Weights.of(h, n), edge_penalty)


def rectangle_penalty(h: PriorLike, edge_penalty: Floats, signs: Signs = None) -> RowNorm:
    """`edge_penalty` has the matrix's shape."""
    _refuse_one_sided(h, "a rectangular matrix")
    rows, columns = edge_penalty.shape
    weights = Weights(*weight_table(h, rows, highest=columns))
    return RowNorm(
        weights, edge_penalty if edge_penalty.any() else None, skip_diagonal=False, signs=signs
    )


def _refuse_one_sided(h: PriorLike, where: str) -> None:
    if isinstance(h, OneSided):
        raise InputError(f"In {where} only the rows pay already: leave out OneSided.")
