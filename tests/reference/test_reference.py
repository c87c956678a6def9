"""The CVXPY models and the brute-force tools. test_check.py has the checker."""

import cvxpy as cp
import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate

C = simulate(n=7, strengths="mixed").correlation


def test_alpha_can_be_a_parameter():
    X, alpha = cp.Variable(C.shape, symmetric=True), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - C) / 2 + alpha * ref.omega(X)))
    for alpha.value in (0.02, 0.1):
        value = problem.solve(cp.CLARABEL, enforce_dpp=True)
        assert value == pytest.approx(dp.prox(C, alpha.value).objective, abs=1e-7)


def test_a_rectangular_omega_sorts_whole_rows():
    B, h = np.random.default_rng(0).normal(size=(4, 6)), dp.LogPrior(2, 0.1)
    for M in (B, B.T, B[:, :1]):
        expected = (-np.sort(-np.abs(M)) @ dp.weights(h, M.shape[1] + 1)).sum()
        assert ref.omega(M, h).value == pytest.approx(expected)
    square = ref.omega(B[:, :4], h, skip_diagonal=False).value
    assert square == pytest.approx(ref.omega(np.c_[B[:, :4], np.zeros(4)], h).value)
    assert square > ref.omega(B[:, :4], h).value


def test_the_prox_of_a_rectangular_omega_is_algorithm_2_on_each_row():
    Z, B = np.random.default_rng(1).normal(size=(3, 5)), cp.Variable((3, 5))
    cp.Problem(cp.Minimize(cp.sum_squares(B - Z) / 2 + 0.3 * ref.omega(B))).solve(cp.CLARABEL)
    expected = [dp.prox_row(row, 0.3) for row in Z]
    np.testing.assert_allclose(B.value, expected, atol=1e-4)


@pytest.mark.parametrize("misled", [False, True])
def test_a_larger_model_is_shrunk_without_moving_its_optimum(misled, monkeypatch):
    S, h = simulate(n=18).correlation, dp.LogPrior(3, 0.02)
    alpha = 0.7 * dp.alpha_max(S, h)
    if misled:  # Guess that there are no edges.
        narrow = ref.models.narrow
        monkeypatch.setattr(ref.models, "narrow", lambda *a: narrow(*a)._replace(X=np.eye(18)))
    for exact, fast in ((ref.solve, dp.solve), (ref.prox, dp.prox)):
        expected = fast(S, alpha, h, tol=1e-10).objective
        assert exact(S, alpha, h, conic=True).objective == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("fraction", [0.5, 0.15])
def test_an_exact_solve_reaches_the_papers_size(fraction):
    S = simulate().correlation
    alpha = fraction * dp.alpha_max(S)
    exact, fast = ref.solve(S, alpha), dp.solve(S, alpha, tol=1e-10)
    assert exact.converged
    assert exact.objective == pytest.approx(fast.objective, abs=2e-9)
    np.testing.assert_allclose(exact.precision, fast.precision, atol=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ref.solve(C, 0.05),
        lambda: ref.prox(C, 0.05),
        lambda: ref.solve_latent(C, 0.05, 0.1),
        lambda: ref.solve_difference(C, np.eye(7), 0.05),
        lambda: ref.solve_ising(np.tri(5, 3, -1), 0.05),
    ],
)
def test_an_exact_solve_that_proves_too_little_warns_its_caller_once(call, monkeypatch):
    monkeypatch.setattr(ref.duality.Problem, "rounding", lambda problem, X: problem.price)
    with pytest.warns(dp.ConvergenceWarning, match="is proved only to within") as caught:
        assert not call().converged
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(("n", "samples", "alpha"), [(7, 50, 0.05), (7, 3, 1e-5), (20, 50, 0.1)])
@pytest.mark.parametrize("h", [None, dp.OneSided(dp.LogPrior())])
def test_the_dual_of_an_exact_solve_proves_its_gap(n, samples, alpha, h):
    S = np.corrcoef(np.random.default_rng(0).normal(size=(n, samples)))
    exact = ref.solve(S, alpha, h)
    bound = np.linalg.slogdet(S + (exact.dual + exact.dual.T) / 2)[1] + n
    assert bound == pytest.approx(exact.objective, abs=exact.gap + 1e-9)
    assert ref.check(exact, S, alpha, h).certificate_valid


def test_an_exact_prox_is_an_array():
    exact = ref.prox(C, 0.05)
    assert np.asarray(exact) is exact.x
    assert not np.shares_memory(np.array(exact), exact.x)


def test_variables_on_different_scales_are_solved_exactly():
    S = C * np.outer(*[np.geomspace(0.01, 100, 7)] * 2)
    expected = dp.solve(S, 0.02, tol=1e-10).objective
    assert ref.solve(S, 0.02).objective == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ref.solve(np.eye(61), 0.1),
        lambda: ref.prox(np.eye(61), 0.1),
        lambda: ref.convex_envelope(np.eye(7)),
        lambda: ref.check(np.eye(2001), np.eye(2001), 0.1),
    ],
)
def test_a_large_problem_is_refused(call):
    with pytest.raises(dp.TooLargeError, match="takes at most"):
        call()


TWINS = np.array([[1, 1, 0.3], [1, 1, 0.3], [0.3, 0.3, 1]])


@pytest.mark.parametrize(
    ("S", "alpha", "h", "forbidden"),
    [
        ([[1, 2], [2, 1]], 0.1, None, None),
        ([[1, 2], [2, 1]], 1.0, dp.LinearPrior(), None),
        (TWINS, 0, None, None),
        (TWINS, 0, None, []),
        (TWINS, 0, None, [(0, 2)]),
        (TWINS, 0.1, [1, 1], [(0, 2)]),
    ],
)
def test_an_unbounded_problem_is_refused_however_slowly_it_diverges(S, alpha, h, forbidden):
    with pytest.raises(dp.UnboundedError, match="unbounded"):
        ref.solve(S, alpha, h, forbidden=forbidden)
    with pytest.raises(dp.UnboundedError, match="unbounded"):
        ref.check(np.eye(len(S)), S, alpha, h, forbidden=forbidden, max_iter=50)


def test_forbidding_the_right_pair_bounds_a_singular_problem():
    exact = ref.solve(TWINS, 0, forbidden=[(0, 1)])
    assert exact.converged
    assert exact.objective == pytest.approx(3 + 2 * np.log(1 - 0.3**2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forbidden": [(0, 7)]}, "forbidden must be"),
        ({"forbidden": [(-1, 2)]}, "forbidden must be"),
        ({"forbidden": [(1, 1)]}, "forbidden must be"),
        ({"forbidden": np.ones((3, 3), bool)}, "forbidden must be"),
        ({"edge_penalty": -np.ones((7, 7))}, "negative"),
        ({"edge_penalty": np.triu(np.ones((7, 7)))}, "not symmetric"),
        ({"edge_penalty": np.ones(7)}, "must have shape"),
    ],
)
def test_malformed_pair_terms_are_refused(options, message):
    with pytest.raises(dp.InputError, match=message):
        ref.solve(C, 0.1, **options)
