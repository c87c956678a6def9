"""Edge recovery along a path: ROC curves and the scores read from them."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from degreeprior.api.arguments import checked_problem
from degreeprior.api.omega import alpha_max
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.convex.penalty.priors import LinearPrior, PriorLike
from degreeprior.convex.solvers.solution import Solution
from degreeprior.experiments.hub_lasso import hub_graphical_lasso
from degreeprior.experiments.node_specific import node_specific_prior
from degreeprior.experiments.reweighted import reweighted_l1
from degreeprior.inference.selection.avalanches import FEWEST
from degreeprior.inference.selection.path import falling, walk

#: Curves are scored over false-positive rates from 0 to this.
FPR_LIMIT = 0.1
FPR_GRID = np.linspace(0, FPR_LIMIT, 101)

_STRIDE = 0.93
_REFINEMENTS = 5


class Curve(NamedTuple):
    """True and false edges of ever larger networks, starting with the empty one."""

    true: Ints
    false: Ints
    positives: int
    negatives: int
    #: The edges that an avalanche adds at once to a network within the false-positive limit, or 0.
    avalanche: int = 0

    def rates(self) -> Floats:
        """Return the true-positive rate on FPR_GRID.

        Networks are joined by straight lines, which is what picking at random among edges that
        enter together would achieve.
        """
        order = np.lexsort((self.true, self.false))
        fpr = np.r_[self.false[order] / self.negatives, 1]
        return np.interp(FPR_GRID, fpr, np.r_[self.true[order] / self.positives, 1])

    def partial_area(self) -> float:
        """Return the mean true-positive rate over false-positive rates 0 to 0.1."""
        return float(np.trapezoid(self.rates(), FPR_GRID) / FPR_LIMIT)

    def hamming(self) -> int:
        """Return the fewest wrong pairs, false or missed, of any network on the curve."""
        return int((self.false + self.positives - self.true).min())

    def found(self) -> float:
        """Return the true edges found when as many are chosen as there are true ones."""
        chosen = np.r_[self.true + self.false, self.positives + self.negatives]
        order = np.argsort(chosen, kind="stable")
        return float(
            np.interp(self.positives, chosen[order], np.r_[self.true, self.positives][order])
        )


def ranking_curve(scores: Floats, truth: Bools) -> Curve:
    """Score a symmetric matrix in which larger means more likely an edge; ties enter together."""
    upper = np.triu_indices(len(truth), 1)
    order = np.argsort(-scores[upper], kind="stable")
    ranked, hits = scores[upper][order], truth[upper][order]
    ends = np.flatnonzero(np.r_[ranked[1:] != ranked[:-1], True])
    true = np.cumsum(hits)[ends]
    return Curve(np.r_[0, true], np.r_[0, ends + 1 - true], int(hits.sum()), int((~hits).sum()))


def prior_curve(C: Floats, truth: Bools, h: PriorLike) -> Curve:
    """Score the path of a convex prior."""
    problem = checked_problem(C, h)
    return _trace(problem.solve, problem.penalty.alpha_max(problem.source), truth)


def reweighted_curve(C: Floats, truth: Bools, eps: float, diagonal: float) -> Curve:
    """Score reweighted L1 as α falls, with the diagonal term β = diagonal·α/ε."""
    top = alpha_max(C, LinearPrior())
    return _trace(lambda a, _: reweighted_l1(C, a * eps, eps, diagonal * a), top, truth)


def node_specific_curve(C: Floats, truth: Bools, power: float, gamma: float) -> Curve:
    """Score the node-specific prior as α falls."""
    top = alpha_max(C, LinearPrior())
    return _trace(lambda a, _: node_specific_prior(C, a, power, gamma), top, truth)


def hub_lasso_curve(C: Floats, truth: Bools, spoke: float, hub: float) -> Curve:
    """Score the hub graphical lasso at λ = α·(1, spoke, hub) as α falls."""

    def fit(alpha: float, last: Any) -> Any:
        return hub_graphical_lasso(C, alpha, spoke * alpha, hub * alpha, tol=1e-4, warm_start=last)

    return _trace(fit, alpha_max(C, LinearPrior()), truth)


class _Point(NamedTuple):
    alpha: float
    true: int
    false: int
    fit: Any


def _trace(fit: Callable[[float, Any], Any], top: float, truth: Bools) -> Curve:
    """Lower α until the false-positive limit is passed, halving any step that adds many edges."""
    positives = int(truth.sum()) // 2
    negatives = len(truth) * (len(truth) - 1) // 2 - positives
    avalanche = max(FEWEST, positives / 2)

    def count(alpha: float, last: _Point | None) -> _Point:
        found = fit(alpha, last and last.fit)
        is_sparse = isinstance(found, Solution)
        rows, cols, _ = found.blocks.primal()[1] if is_sparse else Pairs.of(found.precision)
        true = int(truth[rows, cols].sum())
        return _Point(alpha, true, len(rows) - true, found)

    def between(sparse: _Point, dense: _Point, depth: int) -> list[tuple[int, int]]:
        true, false = dense.true - sparse.true, dense.false - sparse.false
        steep = true + false > 0.12 * max(sparse.true + sparse.false, positives)
        # Edges of one kind lie on a straight line, so only an avalanche is left to look for.
        steep &= bool(true and false) or true + false >= avalanche
        if not (depth and steep and sparse.false <= FPR_LIMIT * negatives):
            return [(dense.true, dense.false)]
        middle = count((sparse.alpha * dense.alpha) ** 0.5, sparse)
        return between(sparse, middle, depth - 1) + between(middle, dense, depth - 1)

    while any(count(top, None)[1:3]):  # The path starts at the empty graph; `top` is a guess.
        top /= _STRIDE**2
    points = [(0, 0)]
    for sparse, dense in pairwise(walk(count, falling(top, _STRIDE))):
        points += between(sparse, dense, _REFINEMENTS)
        if dense.false > FPR_LIMIT * negatives:
            break
    true, false = np.array(points).T
    jump = int(np.diff(true + false)[false[:-1] <= FPR_LIMIT * negatives].max(initial=0))
    return Curve(true, false, positives, negatives, jump * (jump >= avalanche))
