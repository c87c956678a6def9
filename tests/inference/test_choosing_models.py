"""The penalties chosen from the data, and the permutation test."""

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.inference.selection.criterion import description_length

L1 = dp.LinearPrior()


def with_a_star(samples, n=15, seed=0):
    """Return a table in which variable 0 depends on 1 to 5, and one of independent variables."""
    plain, star = np.random.default_rng(seed).normal(size=(2, samples, n))
    change = np.zeros((n, n))
    change[0, 1:6] = change[1:6, 0] = 0.35
    return star @ np.linalg.cholesky(np.linalg.inv(np.eye(n) + change)).T, plain


def edges(fit):
    return {tuple(pair) for pair in fit.network.edges()[["source", "target"]].to_numpy()}


STAR = {("x0", f"x{j}") for j in range(1, 6)}


def test_a_rewired_node_is_found_whatever_the_means_units_and_column_order():
    star, plain = (
        pd.DataFrame(t * np.logspace(-4, 4, 15)).add_prefix("x") for t in with_a_star(1500)
    )
    chosen = dp.select_difference(plain + 1, star.iloc[:, ::-1])
    assert edges(chosen.solution) == STAR
    assert (chosen.solution.difference[0, 1:6] > 0).all()
    assert chosen.solution.rewiring.argmax() == 0
    assert chosen.table["chosen"].sum() == 1


def test_a_few_samples_or_a_wild_cell_make_no_difference_appear():
    first, second = np.random.default_rng(0).normal(size=(2, 300, 30))
    assert dp.select_difference(first[:20], second[:20], L1).solution.n_edges == 0
    first[0, 0] = 1000
    chosen = dp.select_difference(first, second, L1)
    assert chosen.solution.n_edges == 0
    assert "outlying" in chosen.notes[0]


@pytest.mark.parametrize("rank", [0, 2])
def test_the_rank_and_the_graph_are_recovered(rank):
    rng = np.random.default_rng(1)
    data = rng.normal(size=(2000, 24))
    data[:, :4] += 0.6 * data[:, 4:8]
    hidden = rng.normal(size=(2000, rank)) @ rng.choice([-0.8, 0.8], (rank, 24))
    fit = dp.select_latent(data + hidden, L1).solution
    assert fit.rank == rank
    assert edges(fit) == {(f"x{j}", f"x{j + 4}") for j in range(4)}


def test_binary_data_may_have_constant_columns_and_holes():
    star, plain = with_a_star(1000, n=8)
    answers = pd.DataFrame(plain > 0, dtype=object).add_prefix("x").assign(same="no")
    answers["x0"] = np.sign(plain[:, 1:6]).sum(axis=1) + 3 * plain[:, 0] > 0
    chosen = dp.select_ising(answers.mask(np.abs(np.c_[star, star[:, 7]]) < 0.1), L1)
    assert edges(chosen.solution) == STAR
    assert "same" not in chosen.solution.names
    assert "constant variable: same" in chosen.notes[0]
    assert "missing" in chosen.notes[1]


def test_independent_coins_give_an_empty_network_that_says_so():
    chosen = dp.select_ising(np.random.default_rng(0).random((300, 12)) < 0.4)
    assert chosen.solution.n_edges == 0
    assert "empty" in chosen.notes[-1]


def test_a_star_is_shorter_to_describe_than_scattered_edges():
    star, scattered = np.r_[10, [1] * 10, [0] * 29], np.r_[[1] * 20, [0] * 20]
    assert description_length(star) < description_length(scattered) - 5
    assert description_length(np.zeros(40, int)) == pytest.approx(0)


@pytest.mark.slow
def test_the_permutation_test_holds_its_level_on_skewed_data_whose_means_differ():
    draw, rejected = np.random.default_rng(0).lognormal, 0
    for seed in range(200):
        first, second = (draw(size=(m, 6)) + draw(size=(m, 1)) for m in (12, 25))
        rejected += dp.difference_test(first, second + 3, permutations=9, seed=seed).p_value <= 0.1
    assert 8 <= rejected <= 32  # 20, give or take three standard errors.


def test_the_permutation_test_sees_a_rewired_node_and_repeats_itself():
    star, plain = with_a_star(150)
    first, again = (dp.difference_test(plain, star + 5, permutations=59) for _ in range(2))
    assert first.p_value == 1 / 60
    assert (first.permuted == again.permuted).all()


def test_too_few_samples_are_refused():
    with pytest.raises(dp.InputError, match="3 and 5 samples"):
        dp.difference_test(np.eye(5)[:3], np.eye(5))


def test_a_doubt_about_the_conditions_is_raised_as_a_warning():
    first, second = np.random.default_rng(0).normal(size=(2, 60, 4))
    first[:20, 0] = np.nan
    with pytest.warns(dp.DataWarning, match="unequal shares"):
        dp.select_difference(first, second, L1)
