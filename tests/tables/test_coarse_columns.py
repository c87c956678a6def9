"""Binary, ordinal, censored and rare columns are read as Gaussian variables that were cut."""

import numpy as np
import pytest

import degreeprior as dp
from degreeprior.tables.coarse import coarse_columns
from untidy import chain, holed, noise, on_and_off_the_chain


def every_other(latent, cut):
    table = latent.copy()
    table[:, ::2] = cut(table[:, ::2])
    return table


def binary(latent):
    return every_other(latent, lambda x: x > 0)


def censored(latent):
    return every_other(latent, lambda x: np.maximum(x, -0.126))  # 45% are at the limit.


def floor_items(latent):
    return 1.0 * np.digitize(latent, [0.253, 0.84, 1.4])  # 60% are at the floor.


def learnt(table, **options):
    return on_and_off_the_chain(dp.learn_network(table, **options).network.matrix.toarray())


@pytest.mark.parametrize("cut", [binary, censored, floor_items, lambda x: holed(binary(x), 0.1)])
@pytest.mark.parametrize("r", [0.8, -0.5])
def test_the_correlations_are_those_of_the_variables_that_were_cut(cut, r):
    latent = chain(noise(20_000, 4), r)
    # Three standard errors of a tetrachoric correlation.
    np.testing.assert_allclose(
        dp.correlation(cut(latent), "latent"), np.corrcoef(latent.T), 0, 0.03
    )


def test_two_median_splits_follow_sheppards_formula():
    table = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [4000, 1000, 1000, 4000], axis=0)
    table = np.random.default_rng(0).permutation(table)
    found = dp.correlation(table, "latent", repair=False)[0, 1]
    assert found == pytest.approx(np.cos(np.pi * 0.2), abs=1e-3)


def test_rounding_and_holes_do_not_make_a_column_coarse():
    table = holed(chain(noise()).round(2))
    assert not coarse_columns(table).any()
    assert (dp.correlation(table, "latent") == dp.correlation(table, "nonparanormal")).all()


@pytest.mark.parametrize(("cut", "rows"), [(binary, 500), (censored, 2500), (floor_items, 10_000)])
def test_learn_adds_no_edges_around_coarse_columns(cut, rows):
    true, false = learnt(cut(chain(noise(rows))))
    assert true == 19
    assert false <= 2


@pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")
def test_rare_events_that_coincide_by_chance_are_not_linked():
    assert sum(learnt(np.random.default_rng(0).poisson(0.03, (100, 150)))) <= 2
