"""Binary, ordinal, censored and rare columns are read as Gaussian variables that were cut."""

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.inference.learning.departures import Scores, curve
from degreeprior.tables.coarse import coarse_columns
from degreeprior.tables.columns import marginal_scores
from untidy import chain, holed, noise, on_and_off_the_chain, slow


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


@pytest.mark.parametrize("n", [20, 150])
def test_the_repair_is_semidefinite_and_does_not_weaken_strong_links(n):
    C = dp.correlation(binary(chain(noise(100, n), 0.8)), "latent")
    assert np.linalg.eigvalsh(C)[0] > -1e-9
    assert C.diagonal(1).mean() == pytest.approx(0.8, abs=0.05)


def test_rounding_and_holes_do_not_make_a_column_coarse():
    table = holed(chain(noise()).round(2))
    assert not coarse_columns(table).any()
    assert (dp.correlation(table, "latent") == dp.correlation(table, "nonparanormal")).all()


def symptoms(latent):
    return every_other(latent, lambda x: x > 1.2)  # 12% have one.


@pytest.mark.parametrize(
    ("cut", "rows"),
    [(binary, 500), slow(symptoms, 500), slow(censored, 2500), slow(floor_items, 10_000)],
)
def test_learn_adds_no_edges_around_coarse_columns(cut, rows):
    true, false = learnt(cut(chain(noise(rows))))
    assert true == 19
    assert false <= 2


def test_rare_events_that_coincide_by_chance_are_not_linked():
    with pytest.warns(dp.DataWarning, match="identical to an earlier one|cannot support a network"):
        assert sum(learnt(np.random.default_rng(0).poisson(0.03, (100, 150)))) <= 2


@pytest.mark.filterwarnings("ignore:the data cannot support a network")  # True where no link is.
@pytest.mark.parametrize(
    ("remedy", "common"), [("depth", 20), slow("depth", 0), slow("clr", 20), ("clr", 0)]
)
def test_rare_taxa_are_not_linked_by_the_depth(remedy, common):
    rng = np.random.default_rng(1)
    levels = np.r_[rng.uniform(3, 6, common), rng.uniform(-4, 0, 60 - common)]
    taxa = rng.poisson(np.exp(levels + 0.5 * noise(200, 60) + 0.8 * noise(200, 1, 2)))
    assert sum(learnt(dp.prepare(pd.DataFrame(taxa), **{remedy: True})[0])) <= 2


def test_one_shared_row_of_two_rare_columns_is_no_curve():
    table = noise(200, 12)
    table[8:, 0] = table[:7, 1] = table[10:, 1] = 0
    table[:8, 0], table[7:10, 1] = np.arange(1, 9), [3, 2, 1]
    Z = marginal_scores(table, "nonparanormal")
    assert not curve(Scores((Z - Z.mean(axis=0)) / Z.std(axis=0), np.arange(12), 200)).followers


def test_rare_taxa_keep_a_link_of_their_own():
    logs = noise(500, 30) + np.repeat([4, -1], 15) + 0.8 * noise(500, 1, 2)
    logs[:, -1] = logs[:, -2]
    table = dp.prepare(pd.DataFrame(np.random.default_rng(1).poisson(np.exp(logs))), depth=True)[0]
    C = np.abs(np.triu(dp.correlation(table, "latent"), 1))
    assert np.unravel_index(C.argmax(), C.shape) == (28, 29)


def test_a_covariate_is_taken_away_on_the_latent_scale():
    age = noise(2000, 1, 5)
    true, false = learnt(binary(chain(noise(2000, 10)) + 0.7 * age), covariates=age)
    assert true == 9
    assert false <= 1


def test_the_convex_fit_needs_no_edges_around_censored_columns():
    table = censored(chain(noise(2500, 10)))
    plain, latent = (
        dp.select(table, "ebic", dp.SqrtPrior(), correlation=method).solution.precision
        for method in ("nonparanormal", "latent")
    )
    assert on_and_off_the_chain(plain)[1] >= 4
    assert on_and_off_the_chain(latent) == (9, 0)


def test_held_out_rows_are_scored_on_the_latent_scale():
    latent = chain(noise(2500, 5))
    best = [
        dp.select(table, h=dp.LinearPrior(), correlation="latent").table["score"].min()
        for table in (latent, binary(latent))
    ]
    assert best[1] == pytest.approx(best[0], abs=0.15)  # The scores themselves would add 1.


def two_groups(seed, paired=False, rows=300):
    one, two = noise(rows, 8, 2 * seed), noise(rows, 8, 2 * seed + 1)
    return chain(one), chain(0.8 * one + 0.6 * two if paired else two) + 0.7


@pytest.mark.parametrize("paired", [False, slow(True)])
def test_a_shift_against_the_floor_is_no_difference(paired):
    tables = ([*map(floor_items, two_groups(seed, paired))] for seed in range(20))
    p_values = [dp.difference_test(*both, paired=paired, permutations=9).p_value for both in tables]
    assert sum(p <= 0.1 for p in p_values) <= 5  # A valid test exceeds this once in 90 times.


def test_a_real_difference_between_floor_items_is_found():
    first, second = two_groups(0, rows=1000)
    second[:, 0] = noise(1000, 1, 9)[:, 0]
    both = floor_items(first), holed(floor_items(second), 0.05)
    assert dp.difference_test(*both, permutations=19).p_value == 0.05
    found = dp.select_difference(*both, dp.LinearPrior(), correlation="latent").solution
    assert np.argwhere(np.triu(found.difference, 1)).tolist() == [[0, 1]]


def test_a_change_of_variance_still_shows_beside_a_coarse_column():
    first, second = map(binary, two_groups(0))
    second[:, 1] *= 2
    assert dp.difference_test(first, second, permutations=19).p_value == 0.05


def test_paired_rows_are_groups_of_two_and_are_matched_by_their_labels():
    first, second = map(pd.DataFrame, two_groups(0, paired=True, rows=40))
    grouped = dp.difference_test(first, second, groups=(first.index, second.index), permutations=9)
    paired = dp.difference_test(first, second[::-1], paired=True, permutations=9)
    np.testing.assert_allclose(paired.permuted, grouped.permuted)
    with pytest.raises(dp.InputError, match="equally many rows"):
        dp.difference_test(first, second[1:], paired=True)
