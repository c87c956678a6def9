"""The convex method of `learn_network`: fit on the partial scale, and keep the strongest edges.

For each h, α falls until the score of `cut.py` stops improving. A fit is judged by its best cut,
as at every α it also has faint edges that only make up for the shrinkage of the strong ones. On a
tree of strong edges, no whole fit has an F1 score above 0.65, and the cuts reach 0.95.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from degreeprior.base.memory import require_memory
from degreeprior.base.notes import CONVERGENCE, Advice, warning
from degreeprior.base.pairs import Pairs
from degreeprior.base.progress import track
from degreeprior.base.types import Ints
from degreeprior.base.words import counted
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.path import Path, falling
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.edge_penalty import EdgePenalty
from degreeprior.convex.penalty.priors import LinearPrior, LogPrior, OneSided, PriorLike, label
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.gaussian import GaussianSolver
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.fitted import (
    RATIO,
    Cut,
    InnerProducts,
    best_cut,
    inflation_of,
    scores_by_size,
    strongest_of,
    with_at_least,
)
from degreeprior.inference.learning.found import Found, Request

#: Scores are ragged, so a path ends only after this many fits in a row without a better one.
_PATIENCE = 3
#: Falling weights need a larger α·w_0. On power laws, the best is one to three steps above the
#: linear h's, so their path starts there. The half step keeps rounding from deciding where.
_STEPS_ABOVE = 3.5
#: A path ends where chance would give a variable this many neighbours. Lower fits only add noise.
_BY_CHANCE = 1.6
#: A prior helps edges that are near the noise. If this share of the linear h's edges correlate at
#: this many times the path's end, the one-sided path would gain nothing, and take far longer.
_NEARLY_ALL, _STRONG = 0.9, 2
#: A path also ends at a fit that is no better and has this mean degree, which is no sparse graph.
_DENSE = 30
#: The duality gap while α is being chosen. One hub whose scale still grows adds about 0.03.
_ROUGH = 0.01
#: The budget of each fit, about a minute. A path ends at one that needs more, as it may among
#: near-copies, or where a growing hub draws in thousands of variables. The last fit, which is
#: certified, may take ten times as much.
_WORK = 2e10
#: The one-sided path is often thrown away, so below a thousand variables its fits get less: this
#: much for each entry of C, and a few seconds' worth at least.
_RIVAL_WORK, _LEAST_WORK = 2e4, 2e9
#: With few samples a real hub's ratio reaches several hundred. Its fit then has far too many
#: neighbours, but the cut takes those away.
_SAFE_RATIO = 1000
#: The scales of near-copies settle slowly or never, so no correlation is left above this.
_STRONGEST = 0.99
_UNSETTLED = (
    "the fit is not certified, as it or its scales did not settle. Remove variables that are "
    "copies or sums of others, or ask for fewer edges."
)

# Their names in released pickles.
_InnerProducts, _all_scores = InnerProducts, scores_by_size


def by_convex_fit(request: Request) -> Found:
    """Choose α, and h unless it is given."""
    adjusted, h, edges = request.adjusted, request.h, request.edges
    inflation, source = inflation_of(request), InnerProducts(adjusted.vectors)
    if (largest := np.abs(source.strongest(1)[0].values).max(initial=0)) > _STRONGEST:
        source = InnerProducts(adjusted.vectors * math.sqrt(_STRONGEST / largest))
    forbidden = _forbidden(request.evidence.sources, request.barred)
    search = _Search(source, forbidden, adjusted, inflation)
    best, cut_short = search.along(LinearPrior() if h is None else h, _WORK)
    if h is None and not cut_short and not search.stands_clear(best):
        n = len(source)
        work = min(max(_RIVAL_WORK * n**2, _LEAST_WORK), _WORK)
        rival = search.along(_for_hubs(n), work, best.solution.alpha / RATIO**_STEPS_ABOVE)
        best, cut_short = min((best, cut_short), rival, key=lambda path: path[0].score)
    cut = search.certified(best, edges)
    return strongest_of(cut, request, inflation, _on_fit(cut, cut_short))


def _for_hubs(n: int) -> OneSided:
    """Return the rival of the linear h. Its floor rises with n, or chance alone would make hubs.

    On power laws of 100 nodes, β = 0.015 gains 0.04 of F1 over 0.03, and loses none without hubs.
    """
    return OneSided(LogPrior(20, round(max(0.015, 0.001 * math.sqrt(n)), 3)))


class _Search(NamedTuple):
    source: InnerProducts
    forbidden: EdgePenalty
    adjusted: Adjusted
    #: How many times larger chance makes z² than it would if the model held.
    inflation: float

    @property
    def lowest(self) -> float:
        """The least α·w_0: the correlation that chance exceeds `_BY_CHANCE` times a variable."""
        z = -special.ndtri(_BY_CHANCE / 2 / len(self.source))
        return math.tanh(z * math.sqrt(self.inflation / self.adjusted.samples))

    def along(self, h: PriorLike, work: float, start: float = math.inf) -> tuple[Cut, bool]:
        """Walk from where α·w_0 is `start`. Return the best cut, and if the next was too costly."""
        n, problem = len(self.source), self._problem(h, _ROUGH, work)
        top, first = problem.alpha_max() or 1.0, problem.penalty.weights.highest
        lowest = self.lowest
        alphas = [alpha for alpha in falling(top, RATIO)[1:] if lowest <= alpha * first <= start]
        best, since = self._cut(h, problem.solve(top)), 0
        for solution in track(Path(problem).walk(alphas), "choosing alpha"):
            if not solution.converged:
                return best, since == 0
            cut, since = self._cut(h, solution), since + 1
            if cut.score < best.score:
                best, since = cut, 0
            elif since == _PATIENCE or 2 * solution.n_edges > _DENSE * n:
                break
        return best, False

    def stands_clear(self, cut: Cut) -> bool:
        """Tell whether the cut has edges, and nearly all are far above the noise."""
        vectors = self.source.vectors
        r = np.einsum("es,es->e", vectors[cut.i[: cut.kept]], vectors[cut.j[: cut.kept]])
        return bool(np.count_nonzero(np.abs(r) >= _STRONG * self.lowest) > _NEARLY_ALL * cut.kept)

    def certified(self, rough: Cut, edges: int | None) -> Cut:
        h, fit = rough.h, rough.solution
        fit = with_at_least(edges, self._problem(h, GaussianSolver.tol, 10 * _WORK), fit.alpha, fit)
        # The solver's own message gives positions, which are not those of the user's columns.
        return self._cut(h, replace(fit, message=fit.message and f"Not converged: {_UNSETTLED}"))

    def _problem(self, h: PriorLike, tol: float, work: float) -> Problem:
        penalty = graph_penalty(h, len(self.source), self.forbidden)
        solver = GaussianSolver(tol, scale="partial", work=work, safe_ratio=_SAFE_RATIO)
        return Problem(GaussianLoss(self.source), penalty, solver)

    def _cut(self, h: PriorLike, solution: Solution) -> Cut:
        diagonal, (i, j, values) = solution.blocks.primal()
        sizes = np.abs(values) / np.sqrt(diagonal[i] * diagonal[j])
        return best_cut(h, solution, Pairs(i, j, sizes), self.adjusted, self.inflation)


def _forbidden(sources: Ints, barred: sparse.csr_array) -> EdgePenalty:
    """Forbid the barred pairs, and those with no source at either end."""
    if len(sources) == (n := barred.shape[0]):
        return barred * np.inf if barred.nnz else None
    require_memory(10.0 * n * n, f"A fit with regulators among {n:,} variables", "Sample instead.")
    target = ~np.isin(np.arange(n), sources)
    mask = np.outer(target, target) | barred.toarray()
    np.fill_diagonal(mask, False)
    return np.where(mask, np.inf, 0.0)


def _on_fit(cut: Cut, cut_short: bool) -> Iterator[str]:
    fit = cut.solution
    yield (
        f"The convex fit has h = {label(cut.h)}, alpha = {fit.alpha:.6g} on the partial scale, and "
        f"{counted(fit.n_edges, 'edge')}. Its duality gap is {fit.gap:.1e}, for its own scales."
    )
    if cut_short:
        found = (
            "weaker edges may be missing. The score was still improving, but a lower alpha was too "
            "costly to fit."
        )
        advice = Advice("The default, {}, has no such limit.", 'method="sample"', "--method sample")
        yield warning("cut_short", found, advice)
    if not fit.converged:
        yield warning(CONVERGENCE, _UNSETTLED)
