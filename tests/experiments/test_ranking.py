"""The baseline, the scores and `compare`."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import degreeprior as dp
from degreeprior.experiments import Design, compare, reweighted_l1, simulate
from degreeprior.experiments.curves import Curve, prior_curve, ranking_curve

MODEL = simulate("power-law", 30)


@pytest.mark.parametrize(("alpha", "eps", "beta"), [(0.1, 1.0, 0.1), (0.03, 0.2, 0.0)])
def test_reweighted_l1_decreases_its_objective_to_a_stationary_point(alpha, eps, beta):
    C = MODEL.correlation
    fit = reweighted_l1(C, alpha, eps, beta, tol=1e-10)
    X = fit.precision
    strength = np.abs(X).sum(axis=1) - X.diagonal()
    penalty = alpha * np.log(strength + eps).sum() + beta * np.trace(X)
    assert fit.objectives[-1] == pytest.approx((C * X).sum() - np.linalg.slogdet(X)[1] + penalty)
    assert len(fit.objectives) > 3
    assert (np.diff(fit.objectives) <= 1e-11).all()
    slope, edges = alpha / (strength + eps), np.triu(X != 0, 1)
    expected = (slope[:, None] + slope) / 2 * np.sign(X)
    np.testing.assert_allclose((np.linalg.inv(X) - C)[edges], expected[edges], atol=1e-4)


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


def test_a_lambda_is_verified_and_ranked_in_parallel():
    priors = {"mine": lambda d: d**0.8, "twice L1": lambda d: 2 * d}
    ranked = compare(priors, "hubs", Design(n=20, graphs=3, tuning_graphs=0), n_jobs=2)
    summary = ranked.summary.set_index("method")
    assert {"mine", "L1", "reweighted L1", "log", "edge probabilities"} <= set(summary.index)
    assert summary["area"].is_monotonic_decreasing
    assert summary["vs_l1"]["twice L1"] == pytest.approx(0, abs=1e-3)
    assert "agree with CVXPY" in ranked.notes[0]


def test_own_data_are_ranked_against_named_edges():
    data = pd.DataFrame(MODEL.data).add_prefix("g")
    truth = [(f"g{u}", f"g{v}") for u, v in MODEL.graph.edges] + [("g0", "elsewhere")]
    ranked = compare(data=data, truth=truth)
    expected = prior_curve(MODEL.correlation, MODEL.truth, dp.LinearPrior()).partial_area()
    assert ranked.summary.set_index("method")["area"]["L1"] == pytest.approx(expected)
    assert "1 known edges name a variable" in ranked.notes[0]


def test_an_intractable_h_is_refused_before_any_fit():
    with pytest.raises(dp.InputError, match="not concave at degree 2"):
        compare(lambda d: d**2, "chain", Design(graphs=1, tuning_graphs=0))
