"""Hidden factors are told from observed hubs and loops."""

import numpy as np
import pytest

from degreeprior.experiments import simulate
from degreeprior.inference.learning.factors import Spectrum, count_factors
from degreeprior.tables.covariance import unit_columns


def counted(table):
    return count_factors(Spectrum.of(unit_columns(table).T), len(table))[0]


@pytest.mark.parametrize("factors", [1, 2, 5])
@pytest.mark.parametrize("loading", [0.6, 1.0])
def test_factors_are_counted(factors, loading):
    rng, data = np.random.default_rng(1), simulate(n=80, samples=400).data
    hidden = rng.normal(size=(400, factors)) @ rng.normal(0, loading, (factors, 80))
    assert counted(data / data.std(axis=0) + hidden) == factors


@pytest.mark.parametrize("family", ["barabasi-albert", "power-law", "erdos-renyi", "hubs", "chain"])
def test_a_sparse_graph_of_strong_edges_has_none(family):
    assert counted(simulate(family, 80, 1000, strengths="strong").data) == 0


def test_one_cause_of_everything_is_hidden_only_if_it_is_not_in_the_table():
    rng = np.random.default_rng(0)
    cause = rng.normal(size=(300, 1))
    effects = cause + rng.normal(size=(300, 40))
    assert (counted(effects), counted(np.c_[effects, cause])) == (1, 0)


@pytest.mark.parametrize("seed", range(3))
def test_large_hubs_are_not_counted_alone_or_beside_a_batch_effect(seed):
    rng, data = np.random.default_rng(seed), simulate("large-hubs", 500, 100, seed=seed).data
    batch = np.outer(rng.choice([-1, 1], 100), rng.normal(0, 0.5, 500))
    assert (counted(data), counted(data / data.std(axis=0) + batch)) == (0, 1)


def test_a_cause_is_hidden_if_a_few_variables_measure_it_but_not_if_it_is_their_sum():
    rng = np.random.default_rng(0)
    cause, errors = rng.normal(size=(100, 1)), rng.normal(0, 0.6, (100, 6))
    effects = cause * rng.normal(0, 0.3, 300) + rng.normal(size=(100, 300))
    cancelling = errors - errors.mean(axis=1, keepdims=True)
    assert counted(np.c_[effects, cause + errors]) == 1
    assert counted(np.c_[effects, cause + cancelling]) == 0


def test_lowering_components_keeps_the_correlations_positive_definite():
    vectors = Spectrum.of(unit_columns(simulate("hidden-factors", 30).data).T).without(3)
    assert np.linalg.eigvalsh(vectors @ vectors.T)[0] > 0.1
