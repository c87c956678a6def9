"""Choosing α and h from data."""

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.experiments import simulate

SMALL = simulate(n=12, samples=300, seed=1).data
LINEAR = dp.LinearPrior()


def noise(samples, n, seed=0):
    return np.random.default_rng(seed).normal(size=(samples, n))


@pytest.mark.slow
def test_the_default_rule_recovers_the_papers_graphs():
    scores = []
    for seed in range(500, 504):
        model = simulate(seed=seed)
        found = np.triu(dp.select(model.data).solution.precision != 0, 1)
        scores.append(2 * (found & model.truth).sum() / (found.sum() + model.truth.sum() / 2))
    assert np.mean(scores) >= 0.70


@pytest.mark.parametrize("shape", [(500, 60), (40, 80)])
def test_the_default_rule_finds_next_to_nothing_in_noise(shape):
    assert dp.select(noise(*shape)).solution.n_edges <= 3


def test_ebic_by_hand_with_more_samples_than_variables():
    """On a forest the likelihood is a product over edges: misfit = n + Σ log(1 − r²)."""
    m, n, gamma = 80, 3, 0.3
    C = np.array([[1, 0.6, 0.15], [0.6, 1, 0.3], [0.15, 0.3, 1]])
    table = dp.select(C, dp.EBIC(gamma), LINEAR, n_samples=m).table
    price = np.log(m) + 4 * gamma * np.log(n)
    expected = {
        0: m * n,
        1: m * (n + np.log(1 - 0.6**2)) + price,
        2: m * (n + np.log(1 - 0.6**2) + np.log(1 - 0.3**2)) + 2 * price,
    }
    for edges, score in expected.items():
        assert table.loc[table["edges"] == edges, "score"].iloc[0] == pytest.approx(score, abs=1e-4)


def test_the_held_out_loss_by_hand():
    table = dp.select(SMALL, dp.CrossValidation(3, refit=False), LINEAR, tol=1e-10, seed=4).table
    row = table.iloc[10]
    test = np.array_split(np.random.default_rng(4).permutation(300), 3)[0]
    X = dp.solve(
        np.corrcoef(np.delete(SMALL, test, 0).T), row["alpha"], LINEAR, tol=1e-10
    ).precision
    z = ((SMALL - SMALL.mean(0)) / SMALL.std(0))[test]
    assert row["fold_1"] == pytest.approx(
        np.trace(z @ X @ z.T) / 100 - np.linalg.slogdet(X)[1], abs=1e-5
    )
    assert row["score"] == pytest.approx(row[["fold_1", "fold_2", "fold_3"]].mean())


def test_a_fold_with_an_outlier_does_not_end_the_path_for_the_others():
    data = simulate(n=20, samples=100, strengths="strong", seed=4).data
    data[0] = 3 * data.std(axis=0) * noise(1, 20)
    chosen = dp.select(data, h=LINEAR)
    assert chosen.table.dropna()["edges"].max() >= 1.5 * chosen.solution.n_edges


def test_stars_takes_the_densest_network_within_its_threshold():
    chosen = dp.select(SMALL, dp.StARS(0.08, 10), LINEAR)
    table = chosen.table
    assert table["score"].is_monotonic_increasing
    assert table["score"].max() > 0.08
    assert chosen.solution.n_edges == table.loc[table["score"] <= 0.08, "edges"].max() > 0


@pytest.mark.parametrize(
    ("arguments", "options", "explanation"),
    [
        ((simulate(n=30, samples=3000).data, "ebic"), {"max_edges": 10}, "last fit of its path"),
        ((SMALL, dp.StARS(0.49, 5), LINEAR), {}, "was never reached"),
        ((noise(30, 8), dp.StARS(1e-6, 10), LINEAR), {}, "no network is as stable"),
    ],
)
def test_doubtful_choices_are_explained(arguments, options, explanation):
    with pytest.warns(dp.DataWarning, match=explanation):
        assert explanation in dp.select(*arguments, **options).notes[-1]


def test_an_empty_network_is_explained():
    assert "The network is empty" in dp.select(noise(200, 8), "ebic").notes[-1]


def flat(d):
    return min(d, 3)


@pytest.mark.parametrize("rule", ["cv", "ebic", dp.StARS(resamples=2)])
@pytest.mark.parametrize("h", [flat, dp.LogPrior(1, 0)])
def test_a_choice_that_an_avalanche_forced_is_not_blamed_on_the_data(rule, h):
    with pytest.warns(dp.DataWarning, match="avalanche.*jumps from 0 to.*linear term"):
        chosen = dp.select(simulate(n=20).data, rule, h)
    assert not any("independent" in note for note in chosen.notes)


def test_the_remedy_for_an_avalanche_works():
    model = simulate(n=30)
    chosen = dp.select(model.data, "ebic", lambda d: flat(d) + d)
    assert len(chosen.notes) == 1
    assert np.count_nonzero(model.truth & (chosen.solution.precision != 0)) > model.truth.sum() / 3


def test_no_avalanche_is_blamed_if_another_h_offered_the_networks_in_between():
    chosen = dp.select(noise(500, 20), "ebic", [flat, LINEAR])
    assert chosen.h is flat
    assert "independent variables" in chosen.notes[-1]


@pytest.mark.parametrize(
    ("grid", "names"),
    [
        ({"a": LINEAR, 2: [0, 3, 5]}, ["a", "2"]),
        ({"a": {"b": LINEAR, "c": np.log1p}, "d": [LINEAR]}, ["a [b]", "a [c]", "d"]),
        ([{"a": LINEAR}, (LINEAR, LINEAR)], ["a", "linear #1", "linear #2"]),
        (np.array([[0, 3, 5], [0, 1, 2]]), ["table:0,3,5", "table:0,1,2"]),
        (np.array([0, 3, 5]), ["table:0,3,5"]),
    ],
)
def test_a_grid_may_be_a_list_or_a_dict_and_may_be_nested(grid, names):
    assert dp.select(SMALL, "ebic", grid).table["h"].unique().tolist() == names


def test_a_prior_that_only_avalanches_is_left_out_with_a_note():
    data = noise(30, 1) + 0.5 * noise(30, 250, seed=1)
    with pytest.warns(dp.DataWarning, match="last fit"):
        chosen = dp.select(data, "ebic", [LINEAR, dp.LogPrior(1, 0)], max_edges=100)
    assert set(chosen.table["h"]) == {"linear"}
    assert "log:eps=1,beta=0 could not be scored" in chosen.notes[1]
    with pytest.raises(dp.InputError, match="avalanche"):
        dp.select(data, "ebic", dp.LogPrior(1, 0), max_edges=100)


@pytest.mark.parametrize("rule", ["cv", "ebic", dp.StARS(0.1, 5)])
def test_forbidden_pairs_stay_out_of_every_choice(rule):
    free = dp.select(SMALL, rule, LINEAR).solution.precision
    i, j = np.unravel_index(np.abs(np.triu(free, 1)).argmax(), free.shape)
    assert i != j
    assert dp.select(SMALL, rule, LINEAR, forbidden=[(i, j)]).solution.precision[i, j] == 0


@pytest.mark.parametrize("method", ["pearson", "spearman", "kendall"])
def test_a_column_that_turns_constant_in_a_resample_does_not_abort(method):
    data = SMALL[:40, :6].copy()
    data[:, 0] = np.eye(40)[0]
    data[3, 2] = np.nan
    for rule in ("cv", dp.StARS(resamples=8)):
        assert dp.select(data, rule, LINEAR, correlation=method).table["score"].notna().any()
    stability = dp.edge_stability(data, 0.01, resamples=20, correlation=method).toarray()
    assert 0.5 < stability[0].max() < 1


@pytest.mark.slow  # It starts processes.
def test_a_seed_gives_the_same_answer_with_any_number_of_workers():
    priors = [lambda d: d**0.8, lambda d: d**0.9]
    one, two, other = (
        dp.select(SMALL, h=priors, seed=seed, n_jobs=jobs).table
        for seed, jobs in ((1, 1), (1, 2), (2, 1))
    )
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert one["h"].nunique() == 2
    assert not one["score"].equals(other["score"])
    serial, parallel = (dp.edge_stability(SMALL, 0.08, resamples=6, n_jobs=jobs) for jobs in (1, 2))
    assert (serial != parallel).nnz == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dp.select(np.eye(3), n_samples=50), "cannot work from a covariance"),
        (lambda: dp.select(noise(4, 3)), "at least 5 samples"),
        (lambda: dp.select(SMALL, "aic"), "rule must be one of"),
        (lambda: dp.select(np.c_[SMALL, np.ones(300)]), "Column 12 of the data is constant"),
        (lambda: dp.edge_stability(SMALL, 0.1, fraction=1), "leave one out"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(dp.InputError, match=message):
        call()
