"""Paths, the search for an edge count, and refits."""

import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_certified
from degreeprior.experiments import simulate

C = simulate(n=30).correlation


def module(size=40, samples=200):
    """One tight module, whose edges the prior fuses."""
    rng = np.random.default_rng(0)
    return np.corrcoef(
        rng.normal(size=(samples, 1)) + 0.4 * rng.normal(size=(samples, size)), rowvar=False
    )


def test_a_path_computes_the_correlations_once(monkeypatch):
    data, tiles = simulate(n=200).data, []
    source = dp.StreamedCorrelation(data)
    tile = source._tile
    monkeypatch.setattr(source, "_tile", lambda *place: tiles.append(place) or tile(*place))
    fits = dp.path(source, np.geomspace(0.3, 0.1, 6))
    assert len(tiles) == 1
    assert_certified(fits[-1], dp.correlation(data), 0.1)


@pytest.mark.parametrize("misleading", [False, True])
def test_the_strongest_pairs_do_not_depend_on_the_sample_that_guesses_their_level(misleading):
    data = np.random.default_rng(0).normal(size=(50, 400))
    if misleading:  # Just the variables that are sampled.
        data[:, ::4] += 3 * data[:, :1]
    pairs, level = dp.StreamedCorrelation(data).strongest(2000)
    sizes = np.sort(np.abs(np.triu(dp.correlation(data), 1)), axis=None)
    np.testing.assert_allclose(np.sort(np.abs(pairs.values)), sizes[-2000:], rtol=1e-12)
    assert sizes[-2001] <= level


def test_a_path_starts_empty_at_alpha_max_and_is_certified_throughout():
    forbidden = [tuple(pair) for pair in np.argwhere(np.triu(C, 1) > 0.2)]
    fits = dp.path(C, 8, forbidden=forbidden)
    top = dp.alpha_max(C, forbidden=forbidden)
    np.testing.assert_allclose([fit.alpha for fit in fits], np.geomspace(top, top / 10, 8))
    assert fits[0].n_edges == 0 < fits[1].n_edges
    for fit in fits:
        assert_certified(fit, C, fit.alpha, forbidden=forbidden)


def test_a_path_sorts_given_values_and_stops_past_max_edges():
    fits = dp.path(C, [0.01, 0.2, 0.05, 0.02], max_edges=40)
    assert [fit.alpha for fit in fits] == [0.2, 0.05]
    assert fits[-1].n_edges > 40


@pytest.mark.parametrize("edges", [0, 1, 7, 50, 300, 435])
def test_a_reachable_edge_count_is_reached(edges):
    found = dp.solve_for_edges(C, edges)
    assert found.solution.n_edges == pytest.approx(edges, rel=0.1)
    assert_certified(found.solution, C, found.solution.alpha, found.h)
    assert found.table.loc[found.table["chosen"], "alpha"].tolist() == [found.solution.alpha]


def test_without_h_an_avalanche_raises_beta_and_says_so():
    found = dp.solve_for_edges(module(), 30)
    assert 27 <= found.solution.n_edges <= 33
    assert found.h != dp.SqrtPrior(1.0)
    assert "beta was raised" in found.notes[0]
    assert dp.priors.label(found.h) in found.notes[1]


@pytest.mark.parametrize(("edges", "nearest"), [(30, 0), (600, 780)])
def test_with_h_the_nearest_network_comes_back_with_the_jump_explained(edges, nearest):
    with pytest.warns(dp.DataWarning, match="out of reach"):
        found = dp.solve_for_edges(module(), edges, dp.SqrtPrior(0.1))
    assert (found.solution.n_edges, found.h) == (nearest, dp.SqrtPrior(0.1))
    assert "jumps from 0 to 780" in found.notes[-1]


@pytest.mark.parametrize(("n", "dense_fits"), [(100, 1), (210, 0)])
@pytest.mark.parametrize("h", [dp.LogPrior(3, 0), [0, 1, 2, 3, 3]])
def test_an_avalanche_is_named_without_searching_inside_it(n, dense_fits, h):
    S = np.corrcoef(simulate("power-law", n).data.T)
    with pytest.warns(dp.DataWarning, match="avalanche.*linear term"):
        found = dp.solve_for_edges(S, 50, h)
    assert (found.table["edges"] > 500).sum() <= dense_fits
    assert_certified(found.solution, S, found.solution.alpha, h)
    assert found.solution.n_edges == 0


@pytest.mark.parametrize("h", [dp.LogPrior(), dp.OneSided(dp.LogPrior())])
def test_a_large_network_takes_few_fits(h):
    found = dp.solve_for_edges(np.corrcoef(simulate(n=250, seed=3).data.T), 500, h)
    assert found.solution.n_edges == pytest.approx(500, rel=0.05)
    assert len(found.table) <= 4


def test_counts_that_no_h_can_reach_are_explained():
    tied = np.full((6, 6), 0.5) + 0.5 * np.eye(6)
    with pytest.warns(dp.DataWarning, match="out of reach"):
        assert "tied correlations" in dp.solve_for_edges(tied, 4).notes[-1]
    with pytest.warns(dp.DataWarning, match="out of reach"):
        assert "No alpha gives more" in dp.solve_for_edges(np.eye(5), 3).notes[-1]
    with pytest.raises(dp.InputError, match="only 10 pairs"):
        dp.solve_for_edges(np.eye(5), 11)


def test_the_refit_is_the_maximum_likelihood_on_the_same_edges():
    S = np.cov(simulate(n=9).data * np.arange(1, 10), rowvar=False)
    penalised = dp.solve(S, 0.2 * dp.alpha_max(S))
    refitted, edges = dp.refit(penalised, tol=1e-10), penalised.precision != 0
    absent = [tuple(pair) for pair in np.argwhere(np.triu(~edges))]
    assert_certified(refitted, S, 0, tol=1e-10, forbidden=absent)
    np.testing.assert_allclose(refitted.covariance[edges], S[edges], rtol=1e-4)
    assert refitted.objective == pytest.approx(
        ref.solve(S, 0, forbidden=absent).objective, abs=1e-6
    )


def test_a_hub_with_more_neighbours_than_samples_can_be_refitted():
    rng = np.random.default_rng(0)
    S = np.corrcoef(rng.normal(size=(8, 1)) + 0.5 * rng.normal(size=(8, 20)), rowvar=False)
    only_star = np.ones((20, 20), bool)
    only_star[0] = only_star[:, 0] = False
    refitted = dp.refit(dp.solve(S, 0.05, forbidden=only_star))
    np.testing.assert_allclose(refitted.covariance[0], S[0], atol=1e-3)


def test_a_refit_that_does_not_exist_is_refused():
    twins = np.corrcoef(
        np.random.default_rng(0).normal(size=(30, 3))[:, [0, 0, 1, 2]], rowvar=False
    )
    with pytest.raises(dp.UnboundedError, match="identical columns"):
        dp.refit(dp.solve(twins, 0.5))
