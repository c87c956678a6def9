"""Edge recovery along a path: ROC curves and the scores read from them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata

from degreeprior.api.arguments import gaussian_problem
from degreeprior.api.regression import regression_problem
from degreeprior.api.status import warned
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.convex.path import Path, falling
from degreeprior.convex.penalty.priors import LinearPrior, PriorLike
from degreeprior.convex.solvers.regression import RegressionSolver
from degreeprior.experiments.hub_lasso import hub_graphical_lasso
from degreeprior.experiments.node_specific import node_specific_prior
from degreeprior.experiments.reweighted import reweighted_l1
from degreeprior.inference.selection.avalanches import FEWEST

#: Curves are scored over false-positive rates from 0 to this.
FPR_LIMIT = 0.1
FPR_GRID = np.linspace(0, FPR_LIMIT, 101)
#: A hub has over this many times the mean degree of the nodes that have edges. Chance gives that
#: to one Erdős–Rényi graph of 60 nodes and 120 edges in 200.
_HUB = 3

_STRIDE = 0.93
#: A step is halved up to five times.
_FINEST = _STRIDE ** (2**-4.5)


class Curve(NamedTuple):
    """True and false edges of ever larger networks, starting with the empty one."""

    true: Ints
    false: Ints
    positives: int
    negatives: int
    #: The edges that an avalanche adds at once to a network within the false-positive limit, or 0.
    avalanche: int = 0
    hubs_found: float = np.nan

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

    def measures(self) -> dict[str, float]:
        scores = {"area": self.partial_area(), "hamming": self.hamming(), "found": self.found()}
        return scores | {"avalanche": self.avalanche, "hubs_found": self.hubs_found}


def ranking_curve(scores: Floats, truth: Bools) -> Curve:
    """Score a symmetric matrix in which larger means more likely an edge; ties enter together."""
    upper = np.triu_indices(len(truth), 1)
    order = np.argsort(-scores[upper], kind="stable")
    ranked, hits = scores[upper][order], truth[upper][order]
    ends = np.flatnonzero(np.r_[ranked[1:] != ranked[:-1], True])
    true = np.cumsum(hits)[ends]
    true, false = np.r_[0, true], np.r_[0, ends + 1 - true]
    # The last network below the true size and the next, as rows of pairs.
    pairs, after = np.transpose(upper)[order], np.searchsorted(true + false, hits.sum())
    hubs = _hubs_found([pairs[: true[k] + false[k]] for k in (max(after - 1, 0), after)], truth)
    return Curve(true, false, int(hits.sum()), int((~hits).sum()), hubs_found=hubs)


def _hubs_found(networks: list[Ints], truth: Bools) -> float:
    """Return the share of the k true hubs among the k nodes of highest degree, or NaN if k = 0.

    The degrees are read at the true number of edges, between the networks on either side, as in
    `Curve.found`. Nodes of equal degree share the places that are left.
    """
    n, actual = len(truth), truth.sum(axis=1)
    if not (hubs := actual * np.count_nonzero(actual) > _HUB * actual.sum()).any():
        return np.nan
    degrees = [np.bincount(pairs.ravel(), minlength=n) for pairs in sorted(networks, key=len)]
    nodes = np.column_stack([*degrees, np.full(n, n - 1)])
    sizes = nodes.sum(axis=0)
    degree = np.round([np.interp(actual.sum(), sizes, node) for node in nodes], 9)
    ahead, level = rankdata(-degree, "min") - 1, rankdata(-degree, "max")
    return float(np.clip((hubs.sum() - ahead) / (level - ahead), 0, 1)[hubs].mean())


def prior_curve(
    C: Floats, truth: Bools, h: PriorLike, scale: str = "precision", model: str = "likelihood"
) -> Curve:
    """Score the path of a convex prior."""
    if model == "likelihood":
        return _trace(Path(gaussian_problem(C, h, scale=scale)), truth)
    # The curve needs full fits, so its solver does not warn of them.
    problem = replace(regression_problem(C, h, None, None), solver=RegressionSolver())
    return _trace(Path(problem), truth)


def reweighted_curve(C: Floats, truth: Bools, eps: float, diagonal: float) -> Curve:
    """Score reweighted L1 as α falls, with the diagonal term β = diagonal·α/ε."""
    return _trace(_rival(C, lambda a, _: reweighted_l1(C, a * eps, eps, diagonal * a)), truth)


def node_specific_curve(C: Floats, truth: Bools, power: float, gamma: float) -> Curve:
    """Score the node-specific prior as α falls."""
    return _trace(_rival(C, lambda a, _: node_specific_prior(C, a, power, gamma)), truth)


def hub_lasso_curve(C: Floats, truth: Bools, spoke: float, hub: float) -> Curve:
    """Score the hub graphical lasso at λ = α·(1, spoke, hub) as α falls."""

    def fit(alpha: float, last: Any) -> Any:
        return hub_graphical_lasso(C, alpha, spoke * alpha, hub * alpha, tol=1e-4, warm_start=last)

    return _trace(_rival(C, fit), truth)


def _rival(C: Floats, fit: Callable[[float, Any], Any]) -> Path:
    """Return the path of fit(α, the result before). Its α is on the graphical lasso's scale."""

    def solve(alpha: float, last: Any) -> SimpleNamespace:
        edges = Pairs.of((result := fit(alpha, last and last.result)).precision)
        return SimpleNamespace(alpha=alpha, support=edges, n_edges=len(edges.rows), result=result)

    return Path(gaussian_problem(C, LinearPrior()), solve=solve)


def _trace(path: Path, truth: Bools) -> Curve:
    """Lower α until the false-positive limit is passed, halving any step that adds many edges."""
    positives = int(truth.sum()) // 2
    negatives = len(truth) * (len(truth) - 1) // 2 - positives
    avalanche = max(FEWEST, positives / 2)

    @cache
    def pairs(alpha: float) -> Ints:
        return np.column_stack(warned(path.at(alpha)).support[:2])

    def hits(alpha: float) -> Ints:
        """Count the true edges and the false."""
        return np.bincount(~truth[tuple(pairs(alpha).T)], minlength=2)

    def is_steep(high: float, low: float) -> bool:
        true, false = hits(low) - hits(high)
        steep = true + false > 0.12 * max(hits(high).sum(), positives)
        # Edges of one kind lie on a straight line, so only an avalanche is left to look for.
        steep &= bool(true and false) or true + false >= avalanche
        return steep and low < _FINEST * high and hits(high)[1] <= FPR_LIMIT * negatives

    top = path.problem.alpha_max()
    while path.at(top).n_edges:  # The path starts at the empty graph; for a rival, top is a guess.
        top /= _STRIDE**2
    alphas = [top]
    for sparse, dense in pairwise(path.walk(falling(top, _STRIDE))):
        alphas += [low for _, low in path.bisect(sparse.alpha, dense.alpha, is_steep)]
        if hits(alphas[-1])[1] > FPR_LIMIT * negatives:
            break
    true, false = np.transpose([hits(alpha) for alpha in alphas])
    jump = int(np.diff(true + false)[false[:-1] <= FPR_LIMIT * negatives].max(initial=0))
    hubs = _hubs_found([pairs(alpha) for alpha in alphas], truth)
    return Curve(true, false, positives, negatives, jump * (jump >= avalanche), hubs)
