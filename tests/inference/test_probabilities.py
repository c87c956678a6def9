"""Edge probabilities: the sampler's algebra, what is learnt, and awkward input."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import degreeprior as dp
from degreeprior.experiments.curves import prior_curve, ranking_curve
from degreeprior.experiments.simulation import simulate
from degreeprior.inference.probabilities import (
    EdgePosterior,
    edge_posterior,
    edge_probabilities,
    model,
    posterior,
)
from degreeprior.inference.probabilities.sampler import Chain
from degreeprior.tables.guards import Needs
from degreeprior.tables.observations import observe

CHAIN = simulate("chain", 12, 300, strengths="strong")


def noise(samples, n):
    return np.random.default_rng(0).normal(size=(samples, n))


def says(result, words):
    return any(words in note for note in result.notes)


def assert_valid(P):
    assert np.array_equal(P, P.T)
    assert not P.diagonal().any()
    assert ((P >= 0) & (P <= 1)).all()


def test_updated_regressions_match_direct_ones():
    data = simulate("hubs", 25, 100, strengths="strong").data
    evidence = posterior._evidence(
        observe(np.c_[data, data[:, :2]], needs=Needs(exempt=("copies",)))
    )
    chain, n = Chain(evidence, np.random.default_rng(0)), 27
    posterior._sample(chain, model.Model.initial(n).tables(), 300)
    state = chain.regressions
    assert np.array_equal(chain.degrees, chain.adjacent.sum(axis=1))
    for i, j in np.argwhere(~np.eye(n, dtype=bool)):
        members = state.members[i, : state.sizes[i]]
        assert chain.adjacent[i, members].all()
        nodes = [i, j, *members[members != j]]
        X = np.linalg.inv(evidence.C[np.ix_(nodes, nodes)])
        z = np.arctanh(-X[0, 1] / np.sqrt(X[0, 0] * X[1, 1])) * np.sqrt(100 - len(nodes) - 1)
        # The series for arctanh is off by 0.3% at most.
        expected = [z, np.sqrt(X[1, 1] / X[0, 0])]
        np.testing.assert_allclose(state.scores[i, j], expected, rtol=4e-3, atol=1e-3)


def test_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    terms = model._terms(60, *rng.integers(20, size=(2, 9)))
    counts = rng.poisson(2, (9, model.BINS)) * (np.abs(model._Z) < 10)
    values = model._START + rng.uniform(0, 0.2, len(model._START))
    numeric = optimize.approx_fprime(
        values, lambda v: model._Densities(v, *terms).log_likelihood(counts)[0], 1e-6
    )
    exact = model._Densities(values, *terms).log_likelihood(counts)[1]
    np.testing.assert_allclose(exact, numeric, rtol=1e-3, atol=1e-2)


@pytest.fixture(scope="module")
def of_chain():
    return edge_probabilities(CHAIN.data)


def test_indirect_correlation_is_no_edge(of_chain):
    assert np.array_equal(of_chain > 0.5, CHAIN.truth)


def test_a_pair_that_is_explained_away_still_ranks_above_an_unrelated_one():
    C = np.eye(30)
    C[:3, :3] = [[1, 0.9, 0.81], [0.9, 1, 0.9], [0.81, 0.9, 1]]
    P = edge_probabilities(C, n_samples=100)
    assert 3 * P[3:, 3:].max() < P[0, 2] < 0.2


def test_hubs_are_found_and_their_edges_beat_the_lasso():
    truth = simulate("power-law", 60, seed=1)
    result = edge_posterior(truth.data)
    lasso = prior_curve(truth.correlation, truth.truth, dp.LinearPrior())
    assert ranking_curve(result.probabilities, truth.truth).partial_area() > lasso.partial_area()
    assert result.expected_degrees.argmax() == truth.truth.sum(axis=1).argmax()
    assert says(result, "heavy-tailed")


@pytest.fixture(scope="module")
def without_hubs():
    truth = simulate("erdos-renyi", 60, strengths="mixed", seed=1)
    return truth, edge_posterior(truth.data)


def test_prior_switches_off_without_hubs(without_hubs):
    assert says(without_hubs[1], "little sign of hubs")


def test_false_discovery_rate_is_near_the_one_asked_for(without_hubs):
    runs = [without_hubs]
    for seed, family in ((0, "barabasi-albert"), (2, "hubs")):
        truth = simulate(family, 60, strengths="mixed", seed=seed)
        runs.append((truth, edge_posterior(truth.data)))
    hits = np.concatenate([truth.truth[tuple(result.edges(0.1).T)] for truth, result in runs])
    assert len(hits) > 200
    assert 0.04 < 1 - np.mean(hits) < 0.15


@pytest.mark.parametrize("shape", [(500, 40), (30, 60)])
def test_noise_gives_next_to_no_edges(shape):
    result = edge_posterior(noise(*shape))
    assert len(result.edges(0.2)) <= 1
    assert says(result, "No pair stands out")


def test_edges_are_the_largest_set_within_the_rate():
    P = np.array([[0, 0.7, 1, 0], [0.7, 0, 0.95, 0], [1, 0.95, 0, 0.1], [0, 0, 0.1, 0]])
    result = EdgePosterior(P, P.sum(axis=1), True, ())
    assert result.edges(0).tolist() == [[0, 2]]
    assert result.edges(0.1).tolist() == [[0, 2], [1, 2]]
    assert result.edges(0.12).tolist() == [[0, 2], [1, 2], [0, 1]]
    assert len(result.edges(1)) == 4
    for fdr in (-0.1, 10, np.nan):
        with pytest.raises(dp.InputError, match="fdr"):
            result.edges(fdr)


def test_same_answer_from_array_frame_and_covariance(of_chain):
    P = of_chain
    assert np.array_equal(P, edge_probabilities(pd.DataFrame(CHAIN.data)))
    # Rounding can send a chain another way, which leaves Monte Carlo error.
    np.testing.assert_allclose(edge_probabilities(np.cov(CHAIN.data.T), n_samples=300), P, atol=0.1)


def test_forbidden_pairs_are_never_edges():
    i, j = np.argwhere(CHAIN.truth)[0]
    result = edge_posterior(CHAIN.data, forbidden=[(j, i)])
    assert result.probabilities[i, j] == 0
    assert [i, j] not in result.edges(1).tolist()
    assert edge_posterior(CHAIN.data, forbidden=np.ones((12, 12), bool)).edges(1).shape == (0, 2)


def test_a_pair_counts_only_the_samples_it_shares():
    data = noise(1000, 6)
    data[:498, 0] = data[503:, 1] = np.nan
    assert abs(dp.correlation(data)[0, 1]) > 0.2
    assert edge_probabilities(data)[0, 1] < 0.5


def test_ranks_undo_skew():
    assert says(edge_posterior(np.exp(3 * CHAIN.data)), "skewed")
    P = edge_probabilities(np.exp(3 * CHAIN.data), correlation="nonparanormal")
    assert np.array_equal(P > 0.5, CHAIN.truth)


@pytest.mark.parametrize("shape", [(50, 1), (50, 2), (2, 5), (5, 30)])
def test_tiny_tables(shape):
    result = edge_posterior(noise(*shape))
    assert_valid(result.probabilities)
    assert says(result, "With only") == (shape[0] < 30)


def test_near_copies_are_joined():
    blur = 0.01 * CHAIN.data[:, 0].std() * noise(len(CHAIN.data), 1)[:, 0]
    result = edge_posterior(np.c_[CHAIN.data, CHAIN.data[:, 0] + blur])
    assert_valid(result.probabilities)
    assert result.probabilities[0, 12] > 0.99
    assert says(result, "near-identical")


def test_graphs_too_dense_to_condition_on_are_reported():
    evidence = posterior._evidence(observe(noise(40, 30)))
    chain = Chain(evidence, np.random.default_rng(0))
    assert posterior._failure(chain, 0) is None
    chain.degrees[:] = 20
    assert "only as a ranking" in posterior._failure(chain, 0)


def test_disagreeing_chains_are_reported(monkeypatch):
    monkeypatch.setattr(posterior, "_AGREEMENT", -1)
    with pytest.warns(dp.ConvergenceWarning, match="depends on the seed"):
        result = edge_posterior(CHAIN.data)
    assert not result.converged
    assert says(result, "depends on the seed")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.ones((9, 3)), {}, "constant"),
        ([1, 2, 3], {}, "shape"),
        ([[1, 2], [np.inf, 1]], {}, "infinite"),
        (CHAIN.data, {"seed": -1}, "seed"),
        (CHAIN.data, {"correlation": "cosine"}, "correlation"),
        (CHAIN.data, {"n_samples": 300}, "square"),
        (CHAIN.data, {"forbidden": [(0, 12)]}, "forbidden"),
        ([[1, 2], [2, 1]], {"n_samples": 50}, "repair_covariance"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(dp.InputError, match=message):
        edge_posterior(data, **options)


def test_too_many_variables_are_refused(monkeypatch):
    monkeypatch.setenv("DEGREEPRIOR_MEMORY_GB", "1")
    with pytest.raises(dp.TooLargeError, match="fewer variables"):
        edge_posterior(noise(5, 4000))


@pytest.mark.parametrize(
    ("name", "caution"),
    [
        pytest.param("riboflavin.csv.gz", "widespread", marks=pytest.mark.slow),
        ("sachs.csv", "skewed"),
    ],
)
def test_real_data_come_with_cautions(data_dir, name, caution):
    result = edge_posterior(pd.read_csv(data_dir / name).iloc[:, :150])
    assert_valid(result.probabilities)
    assert len(result.edges()) > 10
    assert says(result, caution)
