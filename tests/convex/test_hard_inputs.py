"""Inputs that break other tools: each works, or gets a message that names the cause."""

import numpy as np
import pytest

import degreeprior as dp
from certificates import assert_certified
from degreeprior.experiments import simulate

SOLVERS = ["auto", "tuned_admm", "proximal_gradient", "admm", "subgradient"]
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def noise(samples, n, seed=0):
    return np.random.default_rng(seed).normal(size=(samples, n))


def test_two_variables_of_unequal_variance():
    solution = dp.solve([[6, 2], [2, 1]], 0.1, dp.LinearPrior())
    np.testing.assert_allclose(solution.covariance, [[6, 1.9], [1.9, 1]], rtol=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("h", [None, dp.LinearPrior()])
@pytest.mark.parametrize("estimate", [np.cov, np.corrcoef])
@pytest.mark.parametrize(("samples", "n", "alpha"), [(2, 5, 0.004), (10, 50, 0.02)])
def test_far_fewer_samples_than_variables(samples, n, alpha, estimate, h, seed):
    C = estimate(noise(samples, n, seed), rowvar=False)
    assert_certified(dp.solve(C, alpha, h), C, alpha, h)


@pytest.mark.parametrize("solver", SOLVERS[:4])
@pytest.mark.parametrize("c", [1e-10, 1e-3, 1e4, 1e10])
def test_scaling_c_and_alpha_together_scales_x_inversely(c, solver):
    C = simulate(n=15).correlation
    scaled, plain = dp.solve(c * C, c * 0.05, solver=solver), dp.solve(C, 0.05, solver=solver)
    assert_certified(scaled, c * C, c * 0.05)
    np.testing.assert_allclose(c * scaled.precision, plain.precision, atol=1e-6)


@pytest.mark.parametrize("alpha", [1e-3, 0.1, 100])
@pytest.mark.parametrize(("samples", "decades"), [(200, 4), (15, 2)])
def test_unscaled_columns_converge(samples, decades, alpha):
    data = simulate(n=30, samples=samples, strengths="strong").data
    C = np.cov(data * np.logspace(-decades, decades, 30), rowvar=False)
    assert_certified(dp.solve(C, alpha), C, alpha)


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_variable(solver):
    solution = dp.solve([[4.0]], 0.1, solver=solver)
    assert (solution.precision.tolist(), solution.dual.tolist()) == ([[0.25]], [[0.0]])
    assert (solution.gap, dp.alpha_max([[4.0]])) == (0, 0)


@pytest.mark.parametrize("alpha", [1e-4, 0.01, 0.5])
def test_identical_columns(alpha):
    C = np.corrcoef(noise(40, 6)[:, [0, 0, 0, 1, 1, 2, 3, 4, 5]], rowvar=False)
    assert_certified(dp.solve(C, alpha), C, alpha)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_penalty_inverts_a_regular_matrix(solver):
    C = np.cov(noise(50, 8), rowvar=False)
    solution = dp.solve(C, 0, solver=solver)
    assert_certified(solution, C, 0)
    np.testing.assert_allclose(solution.precision, np.linalg.inv(C), atol=1e-12)


def test_an_indefinite_matrix_that_the_penalty_repairs():
    assert_certified(dp.solve(INDEFINITE, 0.31), INDEFINITE, 0.31)
    C = dp.correlation(noise(12, 40), "kendall", repair=False)
    assert np.linalg.eigvalsh(C)[0] < -0.3
    assert_certified(dp.solve(C, 0.1), C, 0.1)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("C", "alpha"),
    [
        (np.ones((2, 2)), 0),
        (np.cov(noise(4, 6), rowvar=False), 0),
        (INDEFINITE, 0.25),
        ([[1, 2], [2, 1]], 0.5),
        (dp.correlation(noise(12, 40), "kendall", repair=False), 0.01),
    ],
)
def test_an_unbounded_problem_is_refused(C, alpha, solver):
    with pytest.raises(dp.UnboundedError, match="unbounded"):
        dp.solve(C, alpha, solver=solver)


@pytest.mark.parametrize(
    ("C", "alpha", "message"),
    [
        ([[1, np.nan], [np.nan, 1]], 0.1, r"C\[0, 1\] is NaN"),
        ([[np.inf, 0], [0, 1]], 0.1, "infinite"),
        ([[1, 0.5], [0.4, 1]], 0.1, "not symmetric"),
        ([[1e-12, 5e-13], [4e-13, 1e-12]], 0.1, "not symmetric"),
        ([[1, 0], [0, 0]], 0.1, r"diagonal entry C\[1, 1\]"),
        ([[-1, 0], [0, 1]], 0.1, r"diagonal entry C\[0, 0\]"),
        (np.ones((3, 2)), 0.1, "square"),
        (np.eye(2) * 1j, 0.1, "complex"),
        ([["a"]], 0.1, "real numbers"),
        (np.eye(2), -0.1, "alpha is negative"),
        (np.eye(2), np.nan, "alpha must be a finite number"),
    ],
)
def test_malformed_input_is_refused(C, alpha, message):
    with pytest.raises(dp.InputError, match=message):
        dp.solve(C, alpha)


def test_asymmetry_within_rounding_is_accepted():
    assert dp.solve([[1, 0.5], [0.5 + 1e-12, 1]], 0.1).converged


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("max_iter", [1, 3])
def test_running_out_of_iterations_warns_and_stays_positive_definite(solver, max_iter):
    C = np.corrcoef(noise(10, 50), rowvar=False)
    with pytest.warns(dp.ConvergenceWarning, match="Not converged"):
        solution = dp.solve(C, 0.02, solver=solver, max_iter=max_iter)
    assert not solution.converged
    assert 1e-4 < solution.gap < np.inf
    assert_certified(solution, C, 0.02, tol=np.inf)


def test_a_block_beyond_memory_is_refused_with_an_estimate(monkeypatch):
    monkeypatch.setenv("DEGREEPRIOR_MEMORY_GB", "0.1")
    chain = np.lib.stride_tricks.sliding_window_view(noise(300, 2001), 2, axis=1).sum(axis=2)
    with pytest.raises(
        dp.TooLargeError, match=r"2,000 variables needs about 0.19\d* GB.*Raise alpha"
    ):
        dp.solve(dp.StreamedCorrelation(chain), 0.2)
    with pytest.raises(dp.TooLargeError, match=r"Screening the roughly .* pairs"):
        dp.solve(dp.StreamedCorrelation(noise(10, 6000)), 0.05)


def test_without_room_for_admm_the_rows_carry_on(monkeypatch):
    monkeypatch.setenv("DEGREEPRIOR_MEMORY_GB", "0.02")
    monkeypatch.setattr("degreeprior.convex.solvers.automatic._MAX_SWEEPS", 1)
    C = 0.8 ** np.abs(np.subtract.outer(np.arange(300), np.arange(300)))
    with pytest.raises(dp.TooLargeError, match="300 variables"):
        dp.solve(C, 0.2, solver="tuned_admm")
    assert_certified(dp.solve(C, 0.2), C, 0.2)
