"""The network does not depend on the order of the columns, nor on which of them are negated."""

import pickle

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.base.choices import LEARNING_METHODS
from degreeprior.experiments import simulate

pytestmark = pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")

CERTIFIED = ["convex", "regression"]


def frame(family, n, samples, seed):
    return pd.DataFrame(simulate(family, n, samples, seed=seed).data).add_prefix("v")


def with_holes(table):
    return table.mask(np.random.default_rng(0).random(table.shape) < 0.15)


TREE = frame("strong-tree", 30, 80, 1)
KNOWN = {"regulators": [f"v{k}" for k in range(0, 30, 2)], "forbidden": [("v0", "v1")]}
#: More variables than the measure of noise probes, and a fit with edges of exactly equal size.
POWER_LAW = frame("power-law", 100, 500, 1)
CASES = {
    "holes": (with_holes(TREE), {}),
    "exact ties": (1.0 * TREE.gt(TREE.median()), {}),
    "regulators and forbidden pairs": (TREE, KNOWN),
    "a number of edges": (TREE, {"edges": 45}),
    "power law": (POWER_LAW, {}),
    "hidden factors": (frame("hidden-factors", 60, 300, 2), {}),
    "wide": (frame("strong-tree", 80, 25, 0), {}),
}
EACH_CASE = [
    pytest.param(*case, id=name, marks=[pytest.mark.slow] * (case[0].shape[1] > 30))
    for name, case in CASES.items()
]


def shuffled(table):
    return table.sample(frac=1, axis=1, random_state=0)


def negated(table):
    return table * np.random.default_rng(0).choice([-1, 1], table.shape[1])


def by_name(learnt):
    """Return all that was learnt of the pairs and of the variables, sorted by their names."""
    names, edges = list(learnt.network.names), learnt.network.edges()
    mirror = edges.rename(columns={"source": "target", "target": "source"})
    if "direction" in mirror:
        mirror["direction"] *= -1
    pairs = pd.concat([edges, mirror]).set_index(["source", "target"])
    pairs["partial_correlation"] = pairs["partial_correlation"].abs()
    scores = pd.DataFrame(learnt.scores, names, names).sort_index(axis=1)
    return [table.sort_index() for table in (pairs, learnt.hubs.set_index("name"), scores)]


def assert_same(one, other):
    assert one.network.n_edges > 0
    (*tables, scores), (*others, other_scores) = by_name(one), by_name(other)
    for first, second in zip(tables, others, strict=True):
        pd.testing.assert_frame_equal(first, second, atol=1e-4)
    # A pair that is within the solver's tolerance of zero may be in one fit alone.
    assert np.quantile(abs(scores - other_scores), 0.99) < 1e-3


@pytest.mark.parametrize("method", LEARNING_METHODS)
@pytest.mark.parametrize(("table", "known"), EACH_CASE)
def test_every_method_learns_the_same_in_any_order(method, table, known):
    assert_same(*(dp.learn_network(t, method=method, **known) for t in (table, shuffled(table))))


@pytest.mark.parametrize("method", CERTIFIED)
@pytest.mark.parametrize(("table", "known"), EACH_CASE)
def test_a_certified_method_learns_the_same_from_negated_columns(method, table, known):
    assert_same(*(dp.learn_network(t, method=method, **known) for t in (table, negated(table))))


@pytest.mark.parametrize("method", CERTIFIED)
@pytest.mark.parametrize("name", ["sachs.csv", "psych_bfi.csv", "sergio_ds8.csv.gz"])
@pytest.mark.slow
def test_public_tables_give_the_same_however_they_are_written(data_dir, method, name):
    table = pd.read_csv(data_dir / name)
    assert_same(*(dp.learn_network(t, method=method) for t in (table, shuffled(negated(table)))))


@pytest.mark.parametrize("method", LEARNING_METHODS)
def test_each_nodes_prior_stays_with_its_column(method):
    def learn(table):
        cheap = [dp.LogPrior() if name < "v2" else dp.LinearPrior() for name in table]
        learnt = dp.learn_network(table, method=method, h=dp.NodePriors(cheap))
        weights = dp.weights(learnt.h, table.shape[1])
        np.testing.assert_array_equal(np.ptp(weights, axis=1) > 1e-9, table.columns < "v2")
        return learnt

    assert_same(learn(TREE), learn(shuffled(TREE)))


def test_a_faulty_prior_is_named_by_its_column():
    with pytest.raises(dp.InputError, match="At node 7,"):
        dp.learn_network(TREE, h=dp.NodePriors([np.sqrt] * 7 + [np.square] + [np.sqrt] * 22))


@pytest.mark.parametrize("method", CERTIFIED)
def test_the_fit_comes_back_in_the_order_of_the_columns(method):
    learnt = pickle.loads(pickle.dumps(dp.learn_network(TREE, method=method, factors=0)))
    fit, C = learnt.solution, learnt.correlation
    np.testing.assert_allclose(C, dp.correlation(TREE, "nonparanormal"), atol=0.011)
    assert ref.check(fit, C, fit.alpha, learnt.h, tol=1.01e-4)
    assert (fit.support.rows < fit.support.cols).all()


@pytest.mark.parametrize("rule", ["cv", "ebic", dp.StARS(resamples=4)])
def test_a_rule_chooses_the_same_however_the_table_is_written(rule):
    table = POWER_LAW.iloc[:, :25]
    other = shuffled(negated(table))
    one, two = (dp.select(t, rule) for t in (table, other))
    assert one.solution.alpha == pytest.approx(two.solution.alpha)
    place = table.columns.get_indexer(other.columns)
    X = one.solution.precision[np.ix_(place, place)]
    np.testing.assert_array_equal(X != 0, two.solution.precision != 0)
