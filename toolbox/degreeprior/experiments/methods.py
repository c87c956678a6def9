"""The methods that a comparison ranks, each with the grid on which it is tuned."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.types import Bools, Floats
from degreeprior.convex.penalty.priors import (
    GeometricPrior,
    LinearPrior,
    LogPrior,
    OneSided,
    PriorLike,
    SqrtPrior,
    label,
)
from degreeprior.experiments.curves import (
    Curve,
    hub_lasso_curve,
    node_specific_curve,
    prior_curve,
    ranking_curve,
    reweighted_curve,
)
from degreeprior.inference.learning.learn import learn_network
from degreeprior.inference.probabilities import edge_probabilities
from degreeprior.tables.correlations import correlation_source, dense

#: Takes the samples and the true adjacency matrix.
Scorer = Callable[[Floats, Bools], Curve]

BASELINE, REWEIGHTED = "L1", "reweighted L1"

#: Pairs of ε and the diagonal term in units of α/ε. A larger term shrinks X, and ε follows it.
REWEIGHTED_GRID = [
    (round(eps * shrink, 4), diagonal)
    for eps in (1, 0.25, 0.4, 0.6, 1.5, 3)
    for diagonal, shrink in ((1, 1), (0, 1), (8, 0.25), (32, 0.05))
]
#: λ₂ and λ₃ in units of λ₁. A hub of d equal edges pays off once λ₂ + λ₃/√d < 2·λ₁.
HUB_GRID = [
    (spoke, round((2 - spoke) * d**0.5, 2)) for spoke in (1, 1.5, 0.5) for d in (8, 2, 4, 16)
]


class Method(NamedTuple):
    name: str
    #: By label. The first is used when there is nothing to tune on.
    settings: dict[str, Scorer]


def _on_correlations(
    curve: Callable[..., Curve], setting: tuple[Any, ...], data: Floats, truth: Bools
) -> Curve:
    return curve(dense(correlation_source(data, "pearson")), truth, *setting)


def scores_curve(name: str, method: Callable[[Floats], Any], data: Floats, truth: Bools) -> Curve:
    """Score a method that takes samples and ranks pairs. A pair gets the larger of its scores."""
    try:
        result = method(data.copy())
    except Exception as error:
        raise InputError(f"{name} failed: {type(error).__name__}: {error}") from error
    given = result if hasattr(result, "shape") else getattr(result, "scores", result)
    scores = checks.real_array(given, f"The result of {name}")
    if scores.shape != truth.shape:
        raise InputError(
            f"{name} returned shape {scores.shape}. It must return a score for each pair of "
            f"variables, of shape {truth.shape}, with larger for likelier edges."
        )
    scores = np.fmax(scores, scores.T)
    if np.isnan(scores[np.triu_indices(len(scores), 1)]).any():
        raise InputError(f"{name} returned NaN for a pair. Give it the lowest score instead.")
    return ranking_curve(scores, truth)


def prior_scorer(h: PriorLike) -> Scorer:
    return partial(_on_correlations, prior_curve, (h,))


def convex(name: str, *priors: PriorLike) -> Method:
    return Method(name, {label(h): prior_scorer(h) for h in priors})


def _on_grid(name: str, form: str, curve: Callable[..., Curve], grid: list[Any]) -> Method:
    return Method(name, {form.format(*p): partial(_on_correlations, curve, p) for p in grid})


def _untuned(name: str, method: Callable[[Floats], Any]) -> Method:
    return Method(name, {"default": partial(scores_curve, name, method)})


def paper_methods() -> list[Method]:
    """Return the paper's four. The two-parameter methods have grids of equal size."""
    logs = [LogPrior(e, b) for e in (10, 3, 6, 20, 30, 60) for b in (0.1, 0, 0.01, 0.03)]
    return [
        convex(BASELINE, LinearPrior()),
        _on_grid(REWEIGHTED, "eps={:g},beta={:g}*alpha/eps", reweighted_curve, REWEIGHTED_GRID),
        convex("square root", *map(SqrtPrior, (1, 0, 0.03, 0.1, 0.2, 0.3, 0.5, 2, 4))),
        convex("log", *logs),
    ]


def all_methods() -> list[Method]:
    geometric = [GeometricPrior(r, b) for r in (0.9, 0.8, 0.95) for b in (0.1, 0.01, 0.03, 0.3)]
    gentle = [LogPrior(20, 0.01), LogPrior(), *(LogPrior(e, 0) for e in (20, 30, 50, 1000))]
    ranked = [(power, gamma) for power in (0.5, 0.25, 1) for gamma in (1.6, 1.3, 2, 2.5)]
    return [
        *paper_methods(),
        convex("geometric", *geometric),
        convex("one-sided", *map(OneSided, gentle)),
        _on_grid("hub lasso", "lambda=alpha*(1,{:g},{:g})", hub_lasso_curve, HUB_GRID),
        _on_grid("node-specific", "power={:g},gamma={:g}", node_specific_curve, ranked),
        _untuned("edge probabilities", edge_probabilities),
        _untuned("learn", learn_network),
    ]
