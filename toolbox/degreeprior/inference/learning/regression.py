"""The regression method of `learn_network`: fit at the α that chance sets, and cut the edges.

A hub shares its edges with the variables that resemble it, and the sorted weights make those edges
cheap for them too. So each predictor's weights are lowered by its strength in an earlier fit, as in
Liu and Ihler's (2011) reweighting, which hands the edges back. The first fit is the plain lasso.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from degreeprior.api.regression import warn_of_filling
from degreeprior.base.notes import CONVERGENCE, Advice, Note, warning
from degreeprior.base.pairs import Pairs
from degreeprior.base.sampling import RIDGE
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import counted
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.penalty.choice import regression_penalty
from degreeprior.convex.penalty.priors import NodePriors, PriorLike, QuantilePrior, label
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.regression import RegressionFit, RegressionSolver
from degreeprior.inference.learning import fitted
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.cut import gains
from degreeprior.inference.learning.found import Found, Request

#: The edges are ranked by the same data that then score them, which inflates z² by about this.
_CHOSEN = 1.1
#: Among tight modules, the default floor of 0.5 keeps a hub from outbidding its own targets.
_FLOOR = 0.25
#: A predictor stands out at this many times the mean strength. Each doubling of that lowers its
#: weights by this factor, in half steps so that few distinct priors are made.
_STANDS_OUT, _PER_DOUBLING = 3.0, 0.93
#: The second fit has a liberal q, so that a hub which others overshadow in the lasso can stand out.
_LIBERAL = 0.7
#: The gap of the last fit, as the checker asks. The fits that only set weights may have it for each
#: variable, and so may one with more variables than the checker takes.
_TOL, _CHECKED = 1e-4, 2000
#: The powers of a hub's responses that a ranking may take. Strong edges do best without them.
_POWERS = (0.0, 0.5, 1.0, 1.5)
#: Another h is scaled to charge this many edges as much as the quantile prior does.
_TYPICAL_DEGREE = 4
_REMEDY = Advice("Allow for more hidden factors, with {}.", "factors=", "--factors")


@dataclass(frozen=True)
class Discounted:
    """A share of the quantile prior: the h of a strong predictor."""

    h: QuantilePrior
    share: float

    def __call__(self, degree: ArrayLike) -> Floats:
        return self.share * self.h(degree)


def by_regression(request: Request) -> Found:
    """A given h is not reweighted. Nor is a fit with regulators, where the list names the hubs."""
    adjusted, evidence, barred, directed, h, edges, _ = request
    n, inflation = len(adjusted.vectors), fitted.inflation_of(request)
    source, early = fitted.InnerProducts(adjusted.vectors * math.sqrt(1 - RIDGE)), list[Note]()
    loss, on_filling = RegressionLoss(source, evidence.sources), warn_of_filling(early, _REMEDY)

    def posed(h: PriorLike, rough: bool) -> Problem:
        penalty = regression_penalty(h, n, barred * np.inf if barred.nnz else None)
        solver = RegressionSolver(_TOL * (n if rough else 1), on_filling=on_filling)
        return Problem(loss, penalty, solver)

    alpha, fit = math.sqrt(inflation / adjusted.samples), None
    usual = QuantilePrior(n, floor=_FLOOR)
    prior: PriorLike = usual if h is None else h
    named = label(prior)
    if h is None and not directed:
        prior, named = replace(usual, floor=1), f"{named} (lower for any strong predictor)"
        for following in (replace(usual, q=_LIBERAL), usual):
            fit = posed(prior, rough=True).solve(alpha, fit)
            prior = _reweighted(following, fit)
    elif not isinstance(prior, QuantilePrior):
        alpha *= _typical(Weights.of(usual, n)) / (_typical(Weights.of(h, n)) or 1)
    last = posed(prior, rough=n > _CHECKED)
    solution = fitted.with_at_least(edges, last, alpha, fit)
    cut = _cut(prior, solution, adjusted, evidence.sources, _CHOSEN * inflation)
    found = fitted.strongest_of(cut, request, inflation, _on_fit(solution, named))
    return found._replace(node_values={"responses": solution.responses}, raised=early)


def _typical(weights: Weights) -> float:
    return float(np.median(weights.table[:, :_TYPICAL_DEGREE].sum(axis=1)[weights.kind]))


def _sizes(fit: RegressionFit) -> sparse.csr_array:
    """Return |B_ji|/√(B_jj·B_ii) off the diagonal, which is about a partial correlation."""
    B = fit.coefficients
    scale = sparse.diags_array(B.diagonal() ** -0.5)
    return sparse.csr_array(scale @ abs(B - sparse.diags_array(B.diagonal())) @ scale)


def _reweighted(h: QuantilePrior, fit: RegressionFit) -> PriorLike:
    """Lower h for the predictors whose summed sizes stand out."""
    strength = _sizes(fit).sum(axis=1)
    # Among noise the mean is near zero, and a hub that chance began would feed on itself.
    excess = np.maximum(strength / (_STANDS_OUT * max(strength.mean(), fit.alpha)), 1)
    shares = (_PER_DOUBLING ** (np.round(2 * np.log2(excess)) / 2)).tolist()
    lowered = {share: Discounted(h, share) for share in set(shares) - {1}}
    return NodePriors([lowered.get(share, h) for share in shares]) if lowered else h


def _cut(
    h: PriorLike, fit: RegressionFit, adjusted: Adjusted, sources: Ints, inflation: float
) -> fitted.Cut:
    """Return the best cut of a few rankings: by size × z × a power of the busier end's responses.

    The z, given the larger pairs, demotes what only makes up for the shrinkage of a stronger edge.
    The responses favour a hub's edges, as the prior does, and count from twice their mean.
    """
    sizes, is_source = _sizes(fit), np.isin(np.arange(len(fit.source)), sources).astype(int)
    pairs = sparse.triu(sizes + sizes.T, 1, format="coo")
    size = (pairs.data / (is_source[pairs.row] + is_source[pairs.col])).round(9)  # As `best_cut`.
    order = np.argsort(-size, kind="stable")
    i, j = pairs.row[order].astype(np.int64), pairs.col[order].astype(np.int64)
    z = np.sqrt(gains(adjusted, i, j))
    busier = np.maximum(fit.responses[i], fit.responses[j]) / (2 * fit.responses[sources].mean())
    powers = _POWERS if (busier > 1).any() else _POWERS[:1]
    merits = [size[order] * z * np.maximum(busier, 1) ** power for power in powers]
    # Scoring is slow, and a cut never has many more edges than are significant on their own.
    most = len(is_source) + 2 * int(np.sum(z * z > 9 * inflation))
    ranked = [Pairs(i, j, merit / (1 + merit)) for merit in merits]
    cuts = [fitted.best_cut(h, fit, edges, adjusted, inflation, most) for edges in ranked]
    return min(cuts, key=lambda cut: cut.score)


def _on_fit(fit: RegressionFit, h: str) -> Iterator[str]:
    yield (
        f"The regression fit has h = {h}, alpha = {fit.alpha:.6g}, and "
        f"{counted(fit.n_edges, 'edge')}. Its duality gap is {fit.gap:.1e}, summed over "
        f"{len(fit.source):,} variables."
    )
    if not fit.converged:
        remedy = "Merge variables that are near-copies, or ask for fewer edges."
        yield warning(CONVERGENCE, f"the fit is not certified. {remedy}")
