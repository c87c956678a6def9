"""Number the variables by their contents, so that the order of the columns cannot matter.

Solvers sweep the variables in turn and stop at a tolerance, ties go to the first, and the sampler
draws its numbers by position. So every method runs in one canonical order, and is put back after.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from degreeprior.api.regression import Regression
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.priors import (
    NodePriors,
    PriorLike,
    degree_costs,
    sided_like,
    weight_table,
)
from degreeprior.convex.solvers.solution import PrimalDual, Solution
from degreeprior.inference.learning.fitted import InnerProducts
from degreeprior.inference.learning.found import Found
from degreeprior.tables.labels import Labels


def canonical_order(vectors: Floats) -> Ints:
    """Sort the variables by falling Σ_j r_ij², which no order or sign of the columns changes."""
    squares = np.einsum("ik,ik->i", np.linalg.multi_dot([vectors, vectors.T, vectors]), vectors)
    return np.argsort(-squares, kind="stable")


def prior_in(order: Ints, h: PriorLike) -> PriorLike:
    if not isinstance(costs := degree_costs(h), NodePriors):
        return h
    weight_table(h, len(order))  # An error must name the node by its present number.
    return sided_like(h, NodePriors([costs.priors[k] for k in order]))


def put_back(found: Found, order: Ints, labels: Labels) -> Found:
    """Return what was found with the variables in `order`, in the order of the columns."""
    back, ends = np.argsort(order), order[np.array([found.i, found.j])]
    return found._replace(
        i=ends.min(axis=0),
        j=ends.max(axis=0),
        edge_values={key: M[back][:, back] for key, M in found.edge_values.items()},
        node_values={key: values[back] for key, values in found.node_values.items()},
        scores=partial(_scores_in, back, found.scores),
        h=prior_in(back, found.h),
        solution=found.solution and _fit_put_back(found.solution, order, back, labels),
    )


def _scores_in(order: Ints, build: Callable[[], Floats]) -> Floats:
    scores = build()
    for line in (*scores, *scores.T):  # In place, as there may be no memory for a copy.
        line[:] = line[order]
    return scores


def _fit_put_back(fit: Any, order: Ints, back: Ints, labels: Labels) -> Solution | Regression:
    if isinstance(fit, Solution):
        source, parts, (rows, cols, skew), _ = fit.blocks
        parts = [(order[nodes], block) for nodes, block in parts]
        blocks = PrimalDual(_source_in(back, source), parts, Pairs(order[rows], order[cols], skew))
        return replace(fit, _pieces=blocks)
    B, scales = fit.coefficients[back][:, back].sorted_indices(), fit.dual_scales[back]
    fit = replace(fit, coefficients=B, dual_scales=scales, source=_source_in(back, fit.source))
    return Regression.of(fit, labels)


def _source_in(order: Ints, source: Any) -> InnerProducts:
    return InnerProducts(source.vectors[order])
