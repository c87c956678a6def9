"""What `learn_network` recovers, and what it says."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

import degreeprior as dp
from degreeprior.experiments import simulate
from degreeprior.inference.learning import evidence


def adjacency(learnt):
    X = learnt.network.precision.toarray()
    return (X != 0) & ~np.eye(len(X), dtype=bool)


def f1(learnt, truth):
    found = adjacency(learnt)
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def says(learnt, words):
    return any(words in note for note in learnt.notes)


@pytest.fixture(scope="module")
def tree():
    model = simulate("strong-tree", 40, 200, seed=101)
    return model, dp.learn_network(model.data)


def test_strong_edges_neither_fill_in_triangles_nor_pass_for_hidden_factors(tree):
    model, learnt = tree
    assert f1(learnt, model.truth) > 0.92
    assert learnt.factors == 0
    assert learnt.converged
    assert says(learnt, "observed variables account for")


def test_the_edges_are_the_best_scoring_pairs(tree):
    _, learnt = tree
    found, scores = adjacency(learnt), learnt.scores
    assert (scores == scores.T).all()
    assert scores[found].min() > scores[~found].max()
    assert (scores[~np.eye(40, dtype=bool)] > 0).all()


def test_hubs_come_first_with_intervals_that_mostly_hold(tree):
    model, learnt = tree
    true = pd.Series(model.truth.sum(axis=1), learnt.network.names)[learnt.hubs["name"]].to_numpy()
    assert true[0] == true.max()
    assert learnt.hubs["expected_degree"].is_monotonic_decreasing
    assert (
        pd.Series(true).between(learnt.hubs["degree_low"], learnt.hubs["degree_high"]).mean() > 0.85
    )


def test_units_skew_and_heavy_tails_change_nothing(tree):
    model, learnt = tree
    bent = np.exp(model.data**3 / 10) * np.geomspace(1e-9, 1e9, 40)
    np.testing.assert_array_equal(dp.learn_network(bent).scores, learnt.scores)


def test_a_result_survives_pickling(tree):
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(tree[1])).scores, tree[1].scores)


def test_the_partial_correlations_are_not_shrunk():
    model = simulate("chain", 5, 5000, strengths="strong")
    found, true = (
        n.partial_correlation.toarray()
        for n in (dp.learn_network(model.data).network, dp.Network(model.precision))
    )
    # Three standard errors.
    np.testing.assert_allclose(found, true, atol=0.04)


@pytest.fixture(scope="module")
def hidden():
    model = simulate("hidden-factors", 50, 500, seed=101)
    return model, dp.learn_network(model.data)


def test_hidden_factors_are_counted(hidden):
    model, learnt = hidden
    assert learnt.factors == 3
    assert says(learnt, "3 hidden factor")
    # The seed moves the score by 0.01 either way.
    others = [dp.learn_network(model.data, seed=seed) for seed in (1, 2, 3)]
    assert np.mean([f1(each, model.truth) for each in (learnt, *others)]) > 0.6


@pytest.mark.slow
def test_the_count_of_factors_can_be_overruled_at_a_cost(hidden):
    model, learnt = hidden
    ignored = dp.learn_network(model.data, factors=0)
    assert ignored.factors == 0
    assert f1(learnt, model.truth) > f1(ignored, model.truth) + 0.2


@pytest.mark.slow
def test_the_degree_prior_finds_edges_that_a_flat_one_misses():
    model, upper = simulate("hubs", 40, 300, seed=102), np.triu_indices(40, 1)

    def precision(h):
        scores = dp.learn_network(model.data, h=h).scores
        return average_precision_score(model.truth[upper], scores[upper])

    assert precision(None) > precision(dp.LinearPrior()) + 0.02


@pytest.mark.parametrize("shape", [(200, 20), (12, 60)])
def test_noise_supports_no_network(shape):
    with pytest.warns(dp.DataWarning, match="cannot support a network"):
        learnt = dp.learn_network(np.random.default_rng(1).standard_t(3, shape))
    assert learnt.network.n_edges == learnt.factors == 0
    assert says(learnt, "Warning: the data cannot support a network")


def test_a_number_of_edges_is_met_exactly_and_doubted():
    with pytest.warns(dp.DataWarning, match="probably false"):
        learnt = dp.learn_network(np.random.default_rng(1).normal(size=(100, 12)), edges=20)
    assert learnt.network.n_edges == 20
    assert says(learnt, "most of these edges are probably false")


def test_many_samples_show_the_whole_of_a_dense_graph_of_weak_edges():
    model = simulate("erdos-renyi", 9, 20_000, strengths="mixed")
    assert f1(dp.learn_network(model.data), model.truth) == 1


def test_covariates_of_either_kind_are_removed():
    rng, model = np.random.default_rng(0), simulate("chain", 15, 600, strengths="strong")
    known = pd.DataFrame({"batch": rng.choice([*"abcd"], 600), "age": rng.uniform(20, 80, 600)})
    shifts = pd.get_dummies(known["batch"]).to_numpy(float) @ rng.normal(size=(4, 15))
    table = pd.DataFrame(model.data + shifts + np.outer(known["age"], rng.normal(0, 0.05, 15)))
    table = table.add_prefix("g")
    by_name = dp.learn_network(table.join(known), covariates=["batch", "age"], factors=0)
    shuffled = dp.learn_network(table, covariates=known.sample(frac=1, random_state=0), factors=0)
    assert by_name.network.names == tuple(table)
    np.testing.assert_array_equal(by_name.scores, shuffled.scores)
    with pytest.warns(dp.DataWarning, match="two groups|too dense"):
        unadjusted = dp.learn_network(table, factors=0)
    assert unadjusted.factors == 0
    assert f1(by_name, model.truth) > 0.9 > 0.7 > f1(unadjusted, model.truth)


def test_regulators_are_the_only_sources_and_give_directions():
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(200, 3))
    effects = causes[:, [0, 0, 0, 0, 1, 1]] + rng.normal(size=(200, 6))
    table = pd.DataFrame(np.c_[effects[:, :3], causes, effects[:, 3:]], columns=[*"abcRSTdef"])
    with pytest.warns(dp.DataWarning, match="lack 1 regulator: 'absent'"):
        learnt = dp.learn_network(table, regulators=["R", "S", "T", "absent"])
    edges = learnt.network.edges()
    arrows = {(u + v)[::d] for u, v, d in edges[["source", "target", "direction"]].to_numpy()}
    assert arrows == {"Ra", "Rb", "Rc", "Rd", "Se", "Sf"}
    assert not learnt.scores[[0, 1, 2, 6, 7, 8]].any()
    assert learnt.scores[3, 0] > learnt.scores[4, 0] > 0


def test_forbidden_pairs_and_constant_columns_get_no_edges():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 4)).cumsum(axis=1))
    table = table.set_axis([30, 20, 10, 0], axis=1).assign(flat=1.0)
    learnt = dp.learn_network(table, forbidden=[(10, 20)], edges=10)
    assert learnt.network.n_edges == 5
    assert learnt.scores[1, 2] == learnt.scores[4].max() == 0
    assert says(learnt, "constant, and so without edges: flat")


def test_a_wide_table_needs_only_each_variables_closest_candidates(tree, monkeypatch):
    monkeypatch.setattr(evidence, "_ALL_CANDIDATES", 0)
    monkeypatch.setattr(evidence, "_FEWEST_CANDIDATES", 10)
    monkeypatch.setattr(evidence, "_MOST_TO_TABULATE", 0)
    monkeypatch.setattr("degreeprior.inference.learning.estimates._LARGEST_COMPONENT", 5)
    model, whole = tree
    learnt = dp.learn_network(model.data)
    assert f1(learnt, model.truth) > 0.92
    assert says(learnt, "conditioned on the neighbours")
    both = learnt.network.edges().merge(whole.network.edges(), on=["source", "target"])
    assert (both["partial_correlation_x"] - both["partial_correlation_y"]).abs().median() < 0.04


TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 3)), columns=[*"abc"])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (TABLE.assign(sex="f"), {}, "not numbers: sex. Name them in covariates="),
        (TABLE[:3], {}, "at least 4 samples"),
        (TABLE[["a"]], {}, "of two variables"),
        (TABLE * 0, {}, "Fewer than two variables vary"),
        (TABLE.set_axis([*"aab"], axis=1), {}, "Several columns are called a"),
        ("table.csv", {}, "read_table"),
        (TABLE, {"covariates": ["age"]}, "covariates names 'age'"),
        (TABLE, {"covariates": np.zeros(7)}, "one row for each of the 20 samples, but it has 7"),
        (TABLE, {"covariates": [f"s{k}" for k in range(20)]}, "if it identifies the samples"),
        (TABLE, {"regulators": ["z"]}, "regulators must be columns"),
        (TABLE, {"regulators": []}, "regulators must be columns"),
        (TABLE, {"factors": 2}, "would leave nothing"),
        (TABLE, {"factors": "many"}, "factors must be"),
        (TABLE, {"edges": -1}, "edges must be"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.learn_network(data, **options)


def test_the_danubes_gauges_are_ranked_by_the_flow_of_the_river(data_dir):
    table, flow = (pd.read_csv(data_dir / name) for name in ("danube.csv.gz", "danube_edges.csv"))
    truth = np.zeros((31, 31), bool)
    truth[tuple(table.columns.get_indexer(flow[end]) for end in flow)] = True
    upper, scores = np.triu_indices(31, 1), dp.learn_network(table).scores
    assert average_precision_score((truth | truth.T)[upper], scores[upper]) > 0.88
