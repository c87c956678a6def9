"""The methods that a comparison ranks, each with the grid on which it is tuned."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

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
    QuantilePrior,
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
#: A method's settings by label. The first is used when there is nothing to tune on.
Grid = dict[str, Scorer]

BASELINE, REWEIGHTED = "L1", "reweighted L1"

#: Pairs of ε and the diagonal term in units of α/ε. A larger term shrinks X, and ε follows it.
REWEIGHTED_GRID = [
    (round(eps * shrink, 4), diagonal)
    for eps in (1, 0.25, 0.4, 0.6, 1.5, 3)
    for diagonal, shrink in ((1, 1), (0, 1), (8, 0.25), (32, 0.05))
]
#: λ₂ and λ₃ in units of λ₁. A hub of d equal edges pays off once λ₂ + λ₃/√d < 2·λ₁.
_HUB_GRID = [
    (spoke, round((2 - spoke) * d**0.5, 2)) for spoke in (1, 1.5, 0.5) for d in (8, 2, 4, 16)
]
_NODE_SPECIFIC_GRID = [(power, gamma) for power in (0.5, 0.25, 1) for gamma in (1.6, 1.3, 2, 2.5)]
_GEOMETRIC = [GeometricPrior(r, b) for r in (0.9, 0.8, 0.95) for b in (0.1, 0.01, 0.03, 0.3)]
_GENTLE = [LogPrior(20, 0.01), LogPrior(), *(LogPrior(e, 0) for e in (20, 30, 50, 1000))]
_REGRESSION: list[PriorLike] = [QuantilePrior(), LinearPrior(), *_GENTLE[:4]]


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


def prior_scorer(h: PriorLike, scale: str = "precision", model: str = "likelihood") -> Scorer:
    return partial(_on_correlations, prior_curve, (h, scale, model))


def by_size(scorers: Mapping[int, Scorer], data: Floats, truth: Bools) -> Curve:
    return scorers[len(truth)](data, truth)


def _priors(priors: Iterable[PriorLike], model: str = "likelihood") -> Grid:
    return {label(h): prior_scorer(h, model=model) for h in priors}


def _settings(form: str, curve: Callable[..., Curve], grid: Iterable[Any]) -> Grid:
    return {form.format(*p): partial(_on_correlations, curve, p) for p in grid}


#: The paper's four. The two-parameter methods have grids of equal size.
PAPER = {
    BASELINE: _priors([LinearPrior()]),
    REWEIGHTED: _settings("eps={:g},beta={:g}*alpha/eps", reweighted_curve, REWEIGHTED_GRID),
    "square root": _priors(map(SqrtPrior, (1, 0, 0.03, 0.1, 0.2, 0.3, 0.5, 2, 4))),
    "log": _priors(LogPrior(e, b) for e in (10, 3, 6, 20, 30, 60) for b in (0.1, 0, 0.01, 0.03)),
}
RIVALS: dict[str, Grid] = PAPER | {
    "geometric": _priors(_GEOMETRIC),
    "one-sided": _priors(map(OneSided, _GENTLE)),
    "hub lasso": _settings("lambda=alpha*(1,{:g},{:g})", hub_lasso_curve, _HUB_GRID),
    "node-specific": _settings("power={:g},gamma={:g}", node_specific_curve, _NODE_SPECIFIC_GRID),
    "edge probabilities": {
        "default": partial(scores_curve, "edge probabilities", edge_probabilities)
    },
    "learn": {"default": partial(scores_curve, "learn", learn_network)},
    "regression": _priors(_REGRESSION, "regression"),
}
