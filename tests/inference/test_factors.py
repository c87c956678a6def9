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


def test_lowering_components_keeps_the_correlations_positive_definite():
    vectors = Spectrum.of(unit_columns(simulate("hidden-factors", 30).data).T).without(3)
    assert np.linalg.eigvalsh(vectors @ vectors.T)[0] > 0.1
