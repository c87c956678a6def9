"""`solve_difference` beside its twin, its closed form, and bad input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_feasible
from strategies import priors, scales, strengths


def covariances(n, samples, seed=0):
    rng = np.random.default_rng(seed)
    mixing = np.eye(n) + 0.3 * rng.normal(size=(n, n))
    return [np.cov(mixing @ rng.normal(size=(n, m))) for m in samples]


@settings(max_examples=15)
@given(st.integers(2, 6), st.sampled_from([(30, 30), (4, 30), (4, 5)]), st.integers(0, 99), priors)
def test_it_agrees_with_cvxpy_on_the_optimum_and_on_there_being_one(n, samples, seed, h):
    C1, C2 = covariances(n, samples, seed)
    alpha = 0.5 * dp.dual_norm(C1 - C2, h)
    try:
        exact = ref.solve_difference(C1, C2, alpha, h)
    except dp.UnboundedError:
        with pytest.raises(dp.UnboundedError, match="alpha"):
            dp.solve_difference(C1, C2, alpha, h)
    else:
        fit = dp.solve_difference(C1, C2, alpha, h)
        assert fit.objective == pytest.approx(exact.objective, rel=1e-6, abs=1e-6)


@settings(max_examples=15)
@given(priors, strengths, scales)
def test_the_matrices_bear_out_the_residual_in_any_units(h, alpha, scale):
    C1, C2 = (scale * C for C in covariances(7, (40, 40)))
    fit = dp.solve_difference(C1, C2, scale * alpha, h)
    D, A = fit.difference, fit.dual
    assert_feasible(A, scale * alpha, h)
    residual = (C1 @ D @ C2 + C2 @ D @ C1) / 2 - (C1 - C2) + (A + A.T) / 2
    variances = np.outer(C1.diagonal(), C2.diagonal())
    assert np.sqrt((2 * residual**2 / (variances + variances.T)).sum()) == pytest.approx(
        fit.residual, abs=1e-12
    )
    assert fit.residual <= 1e-6
    assert np.vdot(A, D) == pytest.approx(scale * alpha * dp.omega(D, h), abs=1e-6)


def test_without_a_penalty_it_is_the_difference_of_the_inverses():
    C1, C2 = covariances(5, (50, 50))
    expected = np.linalg.inv(C2) - np.linalg.inv(C1)
    assert dp.solve_difference(C1, C2, 0, tol=1e-9).difference == pytest.approx(expected, abs=1e-5)


def test_equal_matrices_have_no_difference():
    C = covariances(5, (3,))[0]
    fit = dp.solve_difference(C, C, 0.0)
    assert fit.converged
    assert not fit.difference.any()


def test_singular_matrices_are_unbounded_only_at_a_small_alpha():
    C1, C2 = (C / np.sqrt(np.outer(*[C.diagonal()] * 2)) for C in covariances(30, (15, 15)))
    top = dp.dual_norm(C1 - C2)
    assert dp.solve_difference(C1, C2, 0.9 * top).n_edges > 0
    for alpha in (0, 0.05 * top):
        with pytest.raises(dp.UnboundedError, match="alpha"):
            dp.solve_difference(C1, C2, alpha)


def test_labelled_matrices_are_matched_by_name():
    names = list("abcde")
    C1, C2 = (pd.DataFrame(C, names, names) for C in covariances(5, (50, 50)))
    fit = dp.solve_difference(C1, C2.loc[list("dbeac"), list("ecabd")], 0.1)
    assert fit.network.names == tuple(names)
    assert list(fit.network.edges()) == ["source", "target", "difference"]
    assert fit.difference == pytest.approx(
        dp.solve_difference(C1.values, C2.values, 0.1).difference
    )
    with pytest.raises(dp.InputError, match="Only the first condition has e"):
        dp.solve_difference(C1, C2.iloc[:4, :4], 0.1)


@pytest.mark.parametrize(
    ("C2", "message"),
    [
        (np.eye(3), "2 and 3 variables"),
        ([[1, 2], [2, 1]], "negative eigenvalues"),
        ([[1, 0], [0, 0]], "constant"),
        ([[1, np.nan], [np.nan, 1]], "NaN"),
    ],
)
def test_a_bad_matrix_is_named(C2, message):
    with pytest.raises(dp.InputError, match=message):
        dp.solve_difference(np.eye(2), C2, 0.1)


def test_running_out_of_iterations_is_said():
    with pytest.warns(dp.ConvergenceWarning):
        assert not dp.solve_difference(*covariances(6, (20, 20)), 0.01, max_iter=2).converged


@pytest.mark.filterwarnings("ignore::degreeprior.ConvergenceWarning")
@settings(max_examples=15)
@given(priors, strengths, scales, st.sampled_from([2, 10_000]))
def test_the_gap_bounds_the_error_however_early_the_fit_stops(h, alpha, scale, max_iter):
    pair = [scale * C for C in covariances(6, (40, 40))]
    fit = dp.solve_difference(*pair, scale * alpha, h, max_iter=max_iter)
    best = dp.solve_difference(*pair, scale * alpha, h, tol=1e-9)
    assert fit.objective - best.objective <= fit.gap + 1e-12
    assert fit.gap < 1e-5 or not fit.converged
    assert ref.check(fit, pair, scale * alpha, h).certificate_valid


def test_a_singular_matrix_leaves_the_residual_as_the_only_certificate():
    C1, C2 = covariances(6, (5, 40))
    fit = dp.solve_difference(C1, C2, 0.9 * dp.dual_norm(C1 - C2))
    assert np.isnan(fit.gap)
    assert fit.residual <= 1e-6
