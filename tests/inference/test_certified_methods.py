import math
import pickle
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate
from degreeprior.inference.learning import convex
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.cut import gains, surprisals
from degreeprior.inference.learning.sampler import degrees_of_freedom

TREE = simulate("strong-tree", 25, 200)
LINEAR = dp.LinearPrior()


@pytest.fixture(scope="module", params=["convex", "regression"])
def learn(request):
    return partial(dp.learn_network, method=request.param)


def matrix(fit):
    if isinstance(fit, dp.Solution):
        return fit.precision
    return (abs(fit.coefficients) + abs(fit.coefficients.T)).toarray()


def adjacency(learnt):
    return np.triu(learnt.network.precision.toarray() != 0, 1)


def f1(learnt, truth):
    found = adjacency(learnt)
    return 2 * (found & truth).sum() / (found.sum() + truth.sum() / 2)


@pytest.fixture(scope="module")
def tree(learn):
    return learn(TREE.data)


def test_strong_edges_are_found_among_those_of_a_certified_fit(tree):
    fit = tree.solution
    assert f1(tree, TREE.truth) > 0.88
    assert tree.converged
    assert (matrix(fit)[adjacency(tree)] != 0).all()
    assert ref.check(fit, tree.correlation, fit.alpha, tree.h, tol=1.01e-4)
    assert "probability" not in tree.network.edges()
    assert tree.hubs.iloc[:, -1].is_monotonic_decreasing


def test_the_edges_have_the_largest_scores_whatever_the_seed(tree, learn):
    again = pickle.loads(pickle.dumps(learn(TREE.data, seed=5)))
    np.testing.assert_array_equal(again.scores, tree.scores.T)
    np.testing.assert_array_equal(matrix(again.solution), matrix(tree.solution))
    assert tree.scores[adjacency(tree)].min() > np.triu(tree.scores)[~adjacency(tree)].max()


def test_the_one_sided_penalty_is_chosen_where_it_finds_hubs():
    model = simulate("hubs", 60, 600, seed=1)
    chosen, plain = (dp.learn_network(model.data, method="convex", h=h) for h in (None, LINEAR))
    assert isinstance(chosen.h, dp.OneSided)
    assert plain.h == LINEAR
    assert f1(chosen, model.truth) > f1(plain, model.truth)


def test_noise_has_no_edges_unless_they_are_asked_for(learn):
    noise = np.random.default_rng(0).normal(size=(100, 30))
    for edges in (None, 20):
        with pytest.warns(dp.DataWarning, match="cannot support a network"):
            assert learn(noise, edges=edges).network.n_edges == (edges or 0)


def test_more_edges_than_a_wide_table_can_give_end_with_a_note():
    noise = np.random.default_rng(0).normal(size=(10, 20))
    with pytest.warns(dp.DataWarning):
        learnt = dp.learn_network(noise, method="convex", edges=150)
    assert learnt.converged
    assert 20 < learnt.network.n_edges == learnt.solution.n_edges < 150
    assert any("not 150: the fit has no more" in note for note in learnt.notes)


def test_a_path_that_outruns_its_budget_keeps_its_best_fit_and_says_so(monkeypatch):
    whole = dp.learn_network(TREE.data, method="convex", h=LINEAR)
    monkeypatch.setattr(convex, "_WORK", 8e6)
    with pytest.warns(dp.DataWarning, match="too costly"):
        learnt = dp.learn_network(TREE.data, method="convex")
    assert learnt.converged
    assert learnt.solution.alpha > whole.solution.alpha
    assert learnt.network.n_edges > 0


@pytest.mark.parametrize("levels", [None, 4])
def test_strong_edges_need_no_one_sided_path(levels, monkeypatch):
    model = simulate("strong-tree", 40, 1000)
    data = model.data / model.data.std(axis=0)
    monkeypatch.delattr(convex, "_for_hubs")
    learnt = dp.learn_network(
        np.digitize(data, [-0.67, 0, 0.67]) if levels else data, method="convex"
    )
    assert f1(learnt, model.truth) > 0.85


def test_regulators_and_forbidden_pairs_are_respected(learn):
    hubs = np.argsort(-TREE.truth.sum(axis=0))[:4].tolist()
    pair = hubs[0], int(TREE.truth[hubs[0]].argmax())
    learnt = learn(TREE.data, regulators=hubs, forbidden=[pair])
    edges = learnt.network.edges()
    assert len(edges) > 10
    regulating = edges["source"].where(edges["direction"] == 1, edges["target"])
    assert regulating.isin([f"x{hub}" for hub in hubs]).all()
    assert matrix(learnt.solution)[pair] == learnt.scores[pair] == 0
    assert not np.delete(learnt.scores, hubs, axis=0).any()


@pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")
def test_near_copies_constants_and_missing_cells_leave_the_fit_certified(learn):
    near = TREE.data[:, 0] + 0.02 * TREE.data[::-1, 9]
    table = pd.DataFrame(TREE.data[:, :8]).assign(copy=near, constant=1.0)
    table.iloc[:20, 3] = np.nan
    learnt = learn(table)
    assert learnt.converged
    assert adjacency(learnt)[0, 8]
    assert learnt.network.degrees[9] == 0


def test_the_regression_finds_large_hubs_before_their_edges():
    model = simulate("large-hubs", 250, 100, seed=3)
    hubs = dp.learn_network(model.data, method="regression").hubs.head(5)
    assert set(hubs["name"]) == {f"x{k}" for k in np.argsort(-model.truth.sum(axis=0))[:5]}
    assert hubs["responses"].sum() > hubs["degree"].sum()


@pytest.mark.parametrize("h", [LINEAR, dp.QuantilePrior(q=0.1), lambda d: 100 * np.log(d + 10)])
def test_the_regression_takes_an_h_in_any_units_as_it_is(h):
    learnt = dp.learn_network(TREE.data, method="regression", h=h, regulators=range(24))
    assert learnt.h is h
    assert f1(learnt, TREE.truth) > 0.85
    fit = learnt.solution
    assert ref.check(fit, learnt.correlation, fit.alpha, h, predictors=range(24))


def test_reweighting_hands_a_hub_the_edges_of_its_look_alikes(data_dir):
    table = pd.read_csv(data_dir / "sergio_ds8.csv.gz")
    true = set(map(frozenset, pd.read_csv(data_dir / "sergio_ds8_edges.csv").to_numpy()[:, :2]))

    def found(h):
        with warnings.catch_warnings(action="ignore"):
            edges = dp.learn_network(table, method="regression", h=h, edges=100).network.edges()
        return len(true & set(map(frozenset, edges.to_numpy()[:, :2])))

    assert found(None) > found(dp.QuantilePrior(floor=0.25))


def test_an_unknown_method_is_refused():
    with pytest.raises(dp.InputError, match="convex"):
        dp.learn_network(TREE.data, method="lasso")


def test_a_gain_is_that_of_a_regression_on_the_earlier_neighbours():
    centred = TREE.data[:, :3] - TREE.data[:, :3].mean(axis=0)
    vectors = (centred / np.linalg.norm(centred, axis=0)).T
    C = vectors @ vectors.T
    before, after, alone = 1 - C[0, 1] ** 2, 1 / np.linalg.inv(C)[0, 0], 1 - C[0, 2] ** 2
    at_hub = degrees_of_freedom(200, 1, before) * math.log(before / after)
    at_leaf = degrees_of_freedom(200, 0, 1.0) * -math.log(alone)
    found = gains(Adjusted(vectors, 200.0, None), np.array([0, 0]), np.array([1, 2]))
    assert found[1] == pytest.approx((at_hub + at_leaf) / 2, rel=1e-3)


def test_the_prior_counts_the_graphs_with_the_same_degrees():
    # Six nodes have 15 single edges, 45 pairs of separate edges, and 15 perfect matchings.
    counts = np.exp(np.cumsum(surprisals(np.array([0, 2, 4]), np.array([1, 3, 5]), 6)))
    np.testing.assert_allclose(counts, [15, 45, 15])
    star, path = (
        surprisals(i, np.arange(1, 9), 30).sum() for i in (np.zeros(8, int), np.arange(8))
    )
    assert star < path
