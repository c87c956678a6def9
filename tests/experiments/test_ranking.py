"""The scores, and the paper's claim that the prior beats L1."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

import degreeprior as dp
from degreeprior.experiments import Design, compare, simulate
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


def share_of_hubs(degrees, truth):
    """Average over every way of breaking the tie for the last places."""
    actual = truth.sum(axis=1)
    hubs = set(np.flatnonzero(actual > 3 * actual[actual > 0].mean()))
    last = np.sort(degrees)[-len(hubs)]
    sure, tied = np.flatnonzero(degrees > last + 1e-9), np.flatnonzero(np.isclose(degrees, last))
    ways = itertools.combinations(tied, len(hubs) - len(sure))
    return np.mean([len(hubs & {*sure, *way}) / len(hubs) for way in ways])


@pytest.mark.parametrize("digits", [9, 1, 0])
@pytest.mark.parametrize("seed", range(4))
def test_the_hubs_found_by_scores_are_the_mean_over_all_ways_to_break_ties(seed, digits):
    model = simulate("hubs", 40, 60, seed=seed)
    scores, edges = np.abs(model.correlation).round(digits) - 2 * np.eye(40), model.truth.sum()
    last = np.sort(scores, axis=None)[-edges]
    above, tied = scores > last, scores == last
    degrees = (above + tied * (edges - above.sum()) / tied.sum()).sum(axis=1)
    expected = share_of_hubs(degrees, model.truth)
    assert ranking_curve(scores, model.truth).hubs_found == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_hubs_found_on_a_path_are_those_of_the_network_of_the_true_size(seed):
    model, h = simulate("strong-tree", 30, seed=seed), dp.LinearPrior()
    X = dp.solve_for_edges(model.correlation, 29, h).solution.precision
    expected = share_of_hubs(np.count_nonzero(X, axis=1), model.truth)
    assert prior_curve(model.correlation, model.truth, h).hubs_found == pytest.approx(expected)


def test_a_method_that_tells_no_nodes_apart_finds_hubs_only_by_chance():
    star = nx.to_numpy_array(nx.star_graph(9)) > 0
    assert ranking_curve(np.ones((10, 10)), star).hubs_found == pytest.approx(0.1)


def test_graphs_without_hubs_are_left_out_of_their_share():
    def either(n, seed):
        return next(graphs)

    graphs = itertools.cycle([nx.star_graph(11), nx.path_graph(12)])
    design = Design(n=12, samples=20, graphs=6, tuning_graphs=0)
    ranked = compare(None, [either, "chain"], design, rivals=[])
    shares = ranked.scores["hubs_found"].to_numpy()
    assert np.isnan(shares).tolist() == [False, True] * 3 + [True] * 6
    mixed, chain = ranked.summary[["hubs_found", "hubs_found_ci"]].to_numpy()
    low, high = stats.ttest_1samp(shares[:6:2], 0).confidence_interval()
    assert mixed == pytest.approx([(low + high) / 2, (high - low) / 2])
    assert np.isnan(chain).all()


def test_each_row_has_a_paired_t_interval_against_the_best_rival_of_its_family():
    families = {"star": nx.star_graph(19), "tree": "strong-tree"}
    methods = {"mine": lambda data: np.abs(np.linalg.inv(np.corrcoef(data.T)))}
    design = Design(n=20, samples=300, graphs=4, tuning_graphs=0)
    ranked = compare(None, families, design, methods=methods, rivals="log")
    areas = ranked.scores.pivot(index="graph", columns=["family", "method"], values="area")
    summary = ranked.summary.set_index(["family", "method"])
    best = {family: areas[family][["L1", "log"]].mean().idxmax() for family in families}
    assert best == {"star": "log", "tree": "L1"}
    assert summary["vs_best"]["tree", "mine"] > 0
    for (family, method), row in summary.iterrows():
        ends = (0, 0)
        if method != best[family]:
            test = stats.ttest_rel(areas[family, method], areas[family, best[family]])
            ends = test.confidence_interval()
        assert row["vs_best"] + row["vs_best_ci"] * np.array([-1, 1]) == pytest.approx(ends)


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
