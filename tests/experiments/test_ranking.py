"""The scores, and the paper's claim that the prior beats L1."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import degreeprior as dp
from degreeprior.experiments import Design, simulate
from degreeprior.experiments.curves import Curve, prior_curve, ranking_curve
from degreeprior.experiments.methods import prior_scorer
from degreeprior.experiments.ranking import rank
from degreeprior.experiments.trials import simulated

MODEL = simulate("power-law", 30)


def test_the_scores_of_a_small_curve_by_hand():
    curve = Curve(np.array([0, 5, 8, 10]), np.array([0, 0, 5, 10]), positives=10, negatives=100)
    assert curve.partial_area() == pytest.approx((0.65 + 0.9) / 2)
    assert curve.hamming() == 5
    assert curve.found() == pytest.approx(5 + 3 * 5 / 8)


def test_the_partial_area_agrees_with_scikit_learn():
    upper, scores = np.triu_indices(30, 1), np.abs(MODEL.correlation).round(2)
    standardised = roc_auc_score(MODEL.truth[upper], scores[upper], max_fpr=0.1)
    expected = 0.05 + (2 * standardised - 1) * 0.95
    assert ranking_curve(scores, MODEL.truth).partial_area() == pytest.approx(expected, abs=2e-3)


def test_a_prior_that_jumps_from_empty_to_dense_scores_like_guessing():
    model = simulate()
    assert prior_curve(model.correlation, model.truth, dp.LogPrior(1, 0)).partial_area() < 0.1


@pytest.mark.parametrize(
    ("family", "priors"),
    [
        pytest.param("power-law", [dp.SqrtPrior(0.1), dp.LogPrior(10, 0)], marks=pytest.mark.slow),
        ("barabasi-albert", [dp.LogPrior(20, 0)]),
    ],
)
def test_the_prior_beats_l1_on_the_papers_graphs(family, priors):
    """At the paper's size. `reproduce roc` chose the settings, on graphs of another seed."""
    trials = simulated(family, Design(graphs=10, tuning_graphs=0, seed=1))
    named = {"L1": dp.LinearPrior()} | {repr(h): h for h in priors}
    methods = {name: {"": prior_scorer(h)} for name, h in named.items()}
    summary = rank(trials, methods, None).summary.set_index("method")
    for h in priors:
        assert summary["vs_l1"][repr(h)] - summary["vs_l1_ci"][repr(h)] > 0, h
