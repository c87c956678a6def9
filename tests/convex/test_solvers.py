"""The solvers against their certificates, each other, CVXPY and scikit-learn."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_certified
from degreeprior.experiments import simulate
from strategies import correlations, fractions, priors

CONVERGING = ["auto", "tuned_admm", "proximal_gradient", "admm"]


@given(correlations(12), fractions, priors)
def test_every_default_fit_is_certified(C, fraction, h):
    alpha = fraction * dp.alpha_max(C, h)
    solution = dp.solve(C, alpha, h, tol=1e-8)
    assert_certified(solution, C, alpha, h, 1e-8)
    np.testing.assert_allclose(solution.covariance @ solution.precision, np.eye(len(C)), atol=1e-9)


@pytest.mark.filterwarnings("ignore:Not converged.*after 300 iterations")
@settings(max_examples=15)
@given(correlations(6, singular=False), fractions, priors)
def test_all_solvers_agree_with_cvxpy(C, fraction, h):
    alpha = fraction * dp.alpha_max(C, h)
    exact = ref.solve(C, alpha, h)
    for solver in CONVERGING:
        solution = dp.solve(C, alpha, h, solver, tol=1e-8)
        assert_certified(solution, C, alpha, h, 1e-8)
        assert solution.objective == pytest.approx(exact.objective, abs=1e-6)
        # An objective within 1e-7 pins X down to about its square root.
        np.testing.assert_allclose(
            solution.precision, exact.precision, atol=1e-3 * exact.precision.max()
        )
    baseline = dp.solve(C, alpha, h, "subgradient", max_iter=300)
    assert_certified(baseline, C, alpha, h, np.inf)
    # Its rate is sublinear: in 300 steps it need only make most of the way from the empty graph.
    assert baseline.objective - exact.objective < 0.25 * (len(C) - exact.objective) + 0.01


@given(correlations(singular=False), fractions)
def test_the_linear_h_is_scikit_learns_graphical_lasso(C, fraction):
    alpha = fraction * dp.alpha_max(C, dp.LinearPrior())
    _, expected = graphical_lasso(C, alpha, tol=1e-9, enet_tol=1e-12, max_iter=1000)
    ours = dp.solve(C, alpha, dp.LinearPrior(), tol=1e-12).precision
    np.testing.assert_allclose(ours, expected, atol=1e-4 * expected.max())


def test_a_large_group_enters_at_alpha_max_though_the_empty_graph_is_within_tol():
    rng, h = np.random.default_rng(0), dp.LogPrior(1, 0)
    for _ in range(150):
        C = np.corrcoef(rng.normal(size=(8, 20)) + rng.uniform(0, 2) * rng.normal(size=20))
        top = dp.alpha_max(C, h)
        assert dp.solve(C, top, h).n_edges == 0
        assert dp.solve(C, top * (1 - 1e-5), h).n_edges > 0


@given(correlations(12), priors)
def test_the_graph_is_empty_just_above_alpha_max_and_not_just_below(C, h):
    top = dp.alpha_max(C, h)
    assert dp.solve(C, top * (1 + 1e-7), h).n_edges == 0
    assert dp.solve(C, top, h).n_edges == 0
    assert dp.solve(C, top * (1 - 1e-7), h).n_edges > 0


@settings(max_examples=15)
@given(correlations(6, singular=False), fractions, priors, st.data())
def test_forbidden_pairs_agree_with_cvxpy(C, fraction, h, data):
    pairs = [(i, j) for i in range(len(C)) for j in range(i)]
    forbidden = data.draw(st.lists(st.sampled_from(pairs), min_size=1, max_size=5))
    alpha = fraction * dp.alpha_max(C, h)
    exact = ref.solve(C, alpha, h, forbidden=forbidden)
    for solver in CONVERGING:
        solution = dp.solve(C, alpha, h, solver, tol=1e-7, forbidden=forbidden)
        assert_certified(solution, C, alpha, h, 1e-7, forbidden)
        assert solution.objective == pytest.approx(exact.objective, abs=1e-6)


def test_forbidden_pairs_may_be_a_mask_and_lower_alpha_max():
    C = np.array([[1, 0.9, 0.5], [0.9, 1, 0.4], [0.5, 0.4, 1]])
    assert dp.alpha_max(C, dp.LinearPrior(), forbidden=C > 0.8) == 0.5
    assert dp.solve(C, 0.1, forbidden=C > 0.8).precision[0, 1] == 0
    with pytest.raises(dp.InputError, match=r"pair \(0, 3\)"):
        dp.solve(C, 0.1, forbidden=[(0, 3)])


@pytest.mark.parametrize("solver", CONVERGING)
@pytest.mark.parametrize("h", [dp.SqrtPrior(), dp.LogPrior(10, 0.02)])
def test_the_support_has_no_dust_and_holds_when_tol_is_tightened(solver, h):
    C = simulate("power-law", 50, seed=3).correlation
    alpha = 0.4 * dp.alpha_max(C, h)
    tight = dp.solve(C, alpha, h, tol=1e-11)
    assert tight.n_edges > 30
    assert ((dp.solve(C, alpha, h, solver).precision != 0) == (tight.precision != 0)).all()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("h", [dp.SqrtPrior(), dp.SqrtPrior(0.2), dp.LogPrior(5, 0.05)])
def test_the_certificate_holds_between_blocks(seed, h):
    """Modules with links just too weak for edges need shares from inside the blocks."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(25, 12))
    data = factors[:, rng.integers(12, size=180)] + rng.uniform(0.3, 1.5, 180) * rng.normal(
        size=(25, 180)
    )
    C = np.corrcoef(data, rowvar=False)
    for fraction in (0.98, 0.9, 0.8):
        alpha = fraction * dp.alpha_max(C, h)
        streamed = dp.solve(dp.StreamedCorrelation(data), alpha, h)
        assert_certified(streamed, C, alpha, h)
        assert streamed.objective == pytest.approx(dp.solve(C, alpha, h).objective, abs=1e-4)


@pytest.mark.parametrize("solver", ["auto", "tuned_admm"])
@given(correlations(), fractions, priors, fractions, priors)
def test_a_warm_start_from_any_other_fit_is_still_certified(solver, C, first, other, fraction, h):
    earlier = dp.solve(C, first * dp.alpha_max(C, other), other, forbidden=[(0, 1)])
    alpha = fraction * dp.alpha_max(C, h)
    assert_certified(dp.solve(C, alpha, h, solver, warm_start=earlier), C, alpha, h)


def test_the_callers_matrix_is_neither_changed_nor_kept():
    C = simulate(n=20).correlation
    original = C.copy()
    solution = dp.solve(C, 0.1)
    assert (original == C).all()
    C[:] = 0
    assert_certified(solution, original, 0.1)


@pytest.mark.parametrize("solver", ["auto", "tuned_admm", "proximal_gradient", "admm"])
def test_the_history_ends_at_the_solution_and_brackets_the_optimum(solver):
    C = np.corrcoef(np.random.default_rng(0).normal(size=(30, 12)), rowvar=False)
    fit, best = dp.solve(C, 0.1, solver=solver, history=True), dp.solve(C, 0.1, tol=1e-11)
    objective, gap, seconds = (fit.history[key] for key in ("objective", "gap", "seconds"))
    assert len(objective) == fit.n_iter
    assert (objective[-1], gap[-1]) == pytest.approx((fit.objective, fit.gap))
    assert (objective - gap - 1e-10 <= best.objective).all()
    assert (best.objective <= objective + 1e-10).all()
    assert (np.diff(seconds) > 0).all()
    assert best.history is None


@pytest.mark.parametrize("solver", ["auto", "tuned_admm", "proximal_gradient"])
def test_a_plain_array_is_a_warm_start(solver):
    rng = np.random.default_rng(0)
    C = np.corrcoef(rng.normal(size=(60, 20)) + rng.normal(size=(60, 1)), rowvar=False)
    cold = dp.solve(C, 0.1, solver=solver, tol=1e-7)
    warm = dp.solve(C, 0.1, solver=solver, warm_start=cold.precision, tol=1e-6)
    assert warm.n_iter <= cold.n_iter / 2
    far = dp.solve(C, 0.1, solver=solver, warm_start=np.linalg.inv(C), forbidden=[(0, 1)])
    assert_certified(far, C, 0.1, forbidden=[(0, 1)])
    with pytest.raises(dp.InputError, match="positive definite"):
        dp.solve(C, 0.1, warm_start=-C)
    exact = dp.prox(C, 0.1)
    np.testing.assert_allclose(dp.prox(C, 0.1, warm_start=exact.x).x, exact.x, atol=1e-5)
