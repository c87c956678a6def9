import math
import pickle

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.cut import gains, surprisals
from degreeprior.inference.learning.sampler import degrees_of_freedom

TREE = simulate("strong-tree", 25, 200)


def convex(data, **options):
    return dp.learn_network(data, method="convex", **options)


def adjacency(learnt):
    return np.triu(learnt.network.precision.toarray() != 0, 1)


def f1(learnt, truth):
    found = adjacency(learnt)
    return 2 * (found & truth).sum() / (found.sum() + truth.sum() / 2)


@pytest.fixture(scope="module")
def tree():
    return convex(TREE.data)


def test_strong_edges_are_found_among_those_of_a_certified_fit(tree):
    fit = tree.solution
    assert f1(tree, TREE.truth) > 0.88
    assert tree.converged
    assert (fit.precision[adjacency(tree)] != 0).all()
    assert ref.check(fit, tree.correlation, fit.alpha, tree.h, tol=1.01e-4)
    assert "probability" not in tree.network.edges()
    assert tree.hubs["degree"].is_monotonic_decreasing


def test_the_edges_have_the_largest_scores_whatever_the_seed(tree):
    again = pickle.loads(pickle.dumps(convex(TREE.data, seed=5)))
    np.testing.assert_array_equal(again.scores, tree.scores.T)
    np.testing.assert_array_equal(again.solution.precision, tree.solution.precision)
    assert tree.scores[adjacency(tree)].min() > np.triu(tree.scores)[~adjacency(tree)].max()


def test_the_one_sided_penalty_is_chosen_where_it_finds_hubs():
    model = simulate("hubs", 60, 600, seed=1)
    chosen, plain = convex(model.data), convex(model.data, h=dp.LinearPrior())
    assert isinstance(chosen.h, dp.OneSided)
    assert plain.h == dp.LinearPrior()
    assert f1(chosen, model.truth) > f1(plain, model.truth)


def test_noise_has_no_edges_unless_they_are_asked_for():
    noise = np.random.default_rng(0).normal(size=(100, 30))
    for edges in (None, 20):
        with pytest.warns(dp.DataWarning, match="cannot support a network"):
            assert convex(noise, edges=edges).network.n_edges == (edges or 0)


def test_regulators_and_forbidden_pairs_are_respected():
    hubs = np.argsort(-TREE.truth.sum(axis=0))[:4].tolist()
    pair = hubs[0], int(TREE.truth[hubs[0]].argmax())
    learnt = convex(TREE.data, regulators=hubs, forbidden=[pair])
    edges = learnt.network.edges()
    assert len(edges) > 10
    regulating = edges["source"].where(edges["direction"] == 1, edges["target"])
    assert regulating.isin([f"x{hub}" for hub in hubs]).all()
    assert learnt.solution.precision[pair] == learnt.scores[pair] == 0
    assert not np.delete(learnt.scores, hubs, axis=0).any()


@pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")
def test_near_copies_constants_and_missing_cells_leave_the_fit_certified():
    near = TREE.data[:, 0] + 0.02 * TREE.data[::-1, 9]
    table = pd.DataFrame(TREE.data[:, :8]).assign(copy=near, constant=1.0)
    table.iloc[:20, 3] = np.nan
    learnt = convex(table)
    assert learnt.converged
    assert adjacency(learnt)[0, 8]
    assert learnt.network.degrees[9] == 0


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
