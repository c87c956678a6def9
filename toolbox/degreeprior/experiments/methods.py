"""The methods that a comparison ranks, each with the grid on which it is tuned."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from degreeprior._types import Bools, Floats
from degreeprior.correlations import correlation
from degreeprior.experiments.curves import Curve, prior_curve, ranking_curve, reweighted_curve
from degreeprior.priors import GeometricPrior, LinearPrior, LogPrior, PriorLike, SqrtPrior, label
from degreeprior.probabilities import edge_probabilities

#: Takes the samples and the true adjacency matrix.
Scorer = Callable[[Floats, Bools], Curve]

BASELINE, REWEIGHTED = "L1", "reweighted L1"

#: Pairs of ε and the diagonal term in units of α/ε. A larger term shrinks X, and ε follows it.
REWEIGHTED_GRID = [
    (round(eps * shrink, 4), diagonal)
    for eps in (1, 0.25, 0.4, 0.6, 1.5, 3)
    for diagonal, shrink in ((1, 1), (0, 1), (8, 0.25), (32, 0.05))
]


class Method(NamedTuple):
    name: str
    #: By label. The first is the default, used when there is nothing to tune on.
    settings: dict[str, Scorer]


def _prior(h: PriorLike, data: Floats, truth: Bools) -> Curve:
    return prior_curve(correlation(data), truth, h)


def _reweighted(eps: float, diagonal: float, data: Floats, truth: Bools) -> Curve:
    return reweighted_curve(correlation(data), truth, eps, diagonal)


def _posterior(data: Floats, truth: Bools) -> Curve:
    return ranking_curve(edge_probabilities(data), truth)


def convex(name: str, *priors: PriorLike) -> Method:
    return Method(name, {label(h): partial(_prior, h) for h in priors})


def paper_methods() -> list[Method]:
    """Return the paper's four. The two-parameter methods have grids of equal size."""
    logs = [LogPrior(e, b) for e in (10, 3, 6, 20, 30, 60) for b in (0.1, 0, 0.01, 0.03)]
    reweighted: dict[str, Scorer] = {
        f"eps={eps:g},beta={diagonal:g}*alpha/eps": partial(_reweighted, eps, diagonal)
        for eps, diagonal in REWEIGHTED_GRID
    }
    return [
        convex(BASELINE, LinearPrior()),
        Method(REWEIGHTED, reweighted),
        convex("square root", *map(SqrtPrior, (1, 0, 0.03, 0.1, 0.2, 0.3, 0.5, 2, 4))),
        convex("log", *logs),
    ]


def all_methods() -> list[Method]:
    geometric = [GeometricPrior(r, b) for r in (0.9, 0.8, 0.95) for b in (0.1, 0.01, 0.03, 0.3)]
    return [
        *paper_methods(),
        convex("geometric", *geometric),
        Method("edge probabilities", {"default": _posterior}),
    ]
