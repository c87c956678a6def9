"""`solve_latent` beside its twin, and its certificate."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_feasible, log_det
from degreeprior.experiments import simulate
from strategies import correlations, priors, scales, strengths

C = simulate("hidden-factors", 15, 300).correlation


@settings(max_examples=15)
@given(correlations(6), strengths, st.sampled_from([0.05, 0.3, 1.0]), priors)
def test_it_agrees_with_cvxpy(C, alpha, beta, h):
    exact = ref.solve_latent(C, alpha, beta, h)
    fit = dp.solve_latent(C, alpha, beta, h, tol=1e-6)
    assert fit.objective == pytest.approx(exact.objective, abs=1e-5)
    assert fit.sparse - fit.low_rank == pytest.approx(
        exact.sparse - exact.low_rank, rel=0.02, abs=0.02
    )


@settings(max_examples=15)
@given(priors, strengths, scales)
def test_the_matrices_bear_out_the_gap_in_any_units(h, alpha, scale):
    M, alpha, beta = scale * C, scale * alpha, scale * 0.3
    fit = dp.solve_latent(M, alpha, beta, h)
    S, L, A = fit.sparse, fit.low_rank, (fit.dual + fit.dual.T) / 2
    assert_feasible(fit.dual, alpha, h)
    assert np.linalg.eigvalsh(A)[0] >= -beta * (1 + 1e-12)
    assert np.linalg.eigvalsh(scale * L)[0] >= -1e-12
    primal = np.vdot(M, S - L) - log_det(S - L) + alpha * dp.omega(S, h) + beta * L.trace()
    assert fit.objective == pytest.approx(primal, abs=1e-9)
    assert fit.gap == pytest.approx(primal - log_det(M + A) - len(M), abs=1e-9)
    assert fit.gap <= 1e-4


def test_the_loadings_are_what_the_factors_add_to_the_covariance():
    fit = dp.solve_latent(pd.DataFrame(C).add_prefix("g"), 0.2, 0.6)
    added = np.linalg.inv(fit.sparse - fit.low_rank) - np.linalg.inv(fit.sparse)
    assert fit.rank == np.linalg.matrix_rank(fit.low_rank, 1e-9) == 3
    assert fit.loadings @ fit.loadings.T == pytest.approx(added, abs=1e-10)
    assert fit.network.names[:2] == ("g0", "g1")


def test_a_limit_on_the_rank_changes_the_fit_only_if_it_binds():
    free = dp.solve_latent(C, 0.2, 0.6, tol=1e-8)
    slack, bound = (dp.solve_latent(C, 0.2, 0.6, rank=rank, tol=1e-6) for rank in (5, 1))
    assert slack.low_rank == pytest.approx(free.low_rank, abs=1e-3)
    assert bound.rank == 1
    assert bound.objective > free.objective
    assert np.isnan(bound.gap)


def test_a_large_beta_gives_the_plain_fit():
    fit = dp.solve_latent(C, 0.1, 100, tol=1e-9)
    assert fit.rank == 0
    assert fit.sparse == pytest.approx(dp.solve(C, 0.1, tol=1e-9).precision, abs=1e-3)


def test_bad_input_is_named():
    with pytest.raises(dp.UnboundedError, match="singular"):
        dp.solve_latent(np.ones((3, 3)), 0, 1)
    with pytest.raises(dp.InputError, match="beta must be positive"):
        dp.solve_latent(C, 0.1, 0)
    with pytest.raises(dp.InputError, match="repair_covariance"):
        dp.solve_latent([[1, 2], [2, 1]], 0.1, 1)
