"""The regression model's fast solver, held to its CVXPY twin and to its own definition."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import Lasso

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.penalty.choice import regression_penalty
from degreeprior.convex.penalty.priors import label
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.regression import RegressionSolver
from degreeprior.inference.learning.fitted import InnerProducts
from strategies import priors, regression_problems


def table(n, samples, common=0.0, seed=0):
    """A tree with hubs, plus a common factor of this size."""
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, samples))
    for k in range(1, n):
        Z[k] = 0.7 * (Z[k] + rng.choice([-1, 1]) * Z[int(k * rng.random() ** 3)])
    return (Z + common * rng.normal(size=samples)).T


DATA = table(40, 25, common=1)
C, H = np.corrcoef(DATA, rowvar=False), dp.QuantilePrior(40)


def ranked(M):
    return -np.sort(-np.abs(M - np.diag(M.diagonal())), axis=1)[:, :-1]


def objective(B, C, alpha, h):
    omega = (ranked(B) * dp.weights(h, len(C))).sum()
    return np.trace(B.T @ C @ B) / 2 - np.log(B.diagonal()).sum() + alpha * omega


@st.composite
def restricted_problems(draw):
    C, alpha, h = draw(regression_problems(5))
    nodes = st.integers(0, len(C) - 1)
    if draw(st.booleans()):
        h = dp.NodePriors([draw(priors) for _ in C])
    predictors = draw(st.none() | st.lists(nodes, min_size=1))
    forbidden = draw(st.lists(st.lists(nodes, min_size=2, max_size=2, unique=True), max_size=2))
    return C, alpha, h, {"predictors": predictors, "forbidden": forbidden}


@settings(max_examples=settings().max_examples // 2)
@given(restricted_problems())
def test_the_solvers_agree(problem):
    *posed, terms = problem
    fit, exact = dp.solve_regression(*posed, 1e-7, **terms), ref.solve_regression(*posed, **terms)
    assert fit.objective == pytest.approx(exact.objective, abs=1e-7 + exact.gap)
    report = ref.check(fit, *posed, problem="regression", **terms)
    assert report.ok
    assert report.certificate_valid


@pytest.mark.parametrize("h", [H, dp.QuantilePrior(floor=0), [0, 1, 2, 2], dp.LogPrior(1, 0)])
@pytest.mark.parametrize("alpha", [0.1, 0.4])
def test_the_gap_is_a_true_bound_wherever_the_solver_stops(alpha, h):
    d = np.geomspace(0.3, 3, 40)
    S, w = C * np.outer(d, d), dp.weights(h, 40)
    best = dp.solve_regression(S, alpha, h)
    for max_iter in (1, 2, 5, 12, 30):
        with warnings.catch_warnings(action="ignore"):
            fit = dp.solve_regression(S, alpha, h, max_iter=max_iter)
        B = fit.coefficients.toarray()
        assert fit.objective == pytest.approx(objective(B, S, alpha, h), abs=1e-10)
        assert fit.objective - fit.gap <= best.objective
        if np.isfinite(fit.gap):
            U = B / fit.dual_scales
            assert (ranked(S @ U).cumsum(axis=1) <= alpha * w.cumsum() + 1e-10).all()
            bound = np.sum(1 + np.log((S @ U).diagonal()) - (U.T @ S @ U).diagonal() / 2)
            assert fit.gap == pytest.approx(fit.objective - bound, abs=1e-9)


def test_under_the_linear_h_each_column_is_its_own_lasso():
    B = dp.solve_regression(C, 0.2, dp.LinearPrior(), tol=1e-10).coefficients.toarray()
    Z = stats.zscore(DATA)
    for i in (0, 7, 39):
        lasso = Lasso(0.2 / B[i, i], fit_intercept=False, tol=1e-12, max_iter=10**5)
        slopes = lasso.fit(np.delete(Z, i, axis=1), Z[:, i]).coef_
        np.testing.assert_allclose(-np.delete(B[:, i], i) / B[i, i], slopes, atol=1e-6)


@settings(max_examples=settings().max_examples // 5)
@given(st.permutations(range(40)), st.lists(st.sampled_from([-1, 1]), min_size=40, max_size=40))
def test_reordering_or_negating_variables_changes_nothing_else(order, signs):
    def moved(M):
        return M[np.ix_(order, order)] * np.outer(signs, signs)

    B, other = (dp.solve_regression(S, 0.2, H, 1e-9).coefficients.toarray() for S in (C, moved(C)))
    np.testing.assert_allclose(other, moved(B), atol=1e-6)
    assert ((other != 0) == (moved(B) != 0)).all()


@pytest.mark.parametrize("samples", [25, 90])
def test_a_streamed_table_gives_the_fit_of_its_matrix(samples):
    data = table(40, samples)
    fit = dp.solve_regression(dp.StreamedCorrelation(data), 0.2, H)
    assert ref.check(fit, np.corrcoef(data, rowvar=False), 0.2, H).certificate_valid
    assert pickle.loads(pickle.dumps(fit)).network.n_edges == fit.n_edges > 0


def test_many_tiles_need_no_square_array_and_leave_no_entry_out():
    source, n = dp.StreamedCorrelation(table(4000, 30)), 4000
    h = dp.QuantilePrior(n, q=0.1)
    dp.solve_regression(C, 0.2, H)  # Compiling takes memory too.
    tracemalloc.start()
    fit = dp.solve_regression(source, 30**-0.5, h, tol=1e-4 * n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fit.converged
    assert peak < 4 * n * n
    G = source.vectors @ (fit.coefficients.T @ source.vectors).T / fit.dual_scales
    assert (ranked(G).cumsum(axis=1) <= 30**-0.5 * dp.weights(h, n).cumsum() + 1e-10).all()


def test_an_edge_enters_as_soon_as_it_exceeds_its_weight():
    fits = dp.path([[1, 0.5], [0.5, 1]], [0.501, 0.499], dp.LinearPrior(), model="regression")
    assert [fit.n_edges for fit in fits] == [0, 1]


def test_a_path_starts_where_the_first_edge_enters_and_matches_cold_fits():
    terms = {"predictors": range(1, 30), "forbidden": [(1, 2), (5, 35)]}
    fits = dp.path(4 * C, 5, H, model="regression", **terms)
    assert (
        fits[0].n_edges == 0 < dp.solve_regression(4 * C, 0.999 * fits[0].alpha, H, **terms).n_edges
    )
    for fit in fits:
        cold = dp.solve_regression(4 * C, fit.alpha, H, **terms)
        assert fit.objective == pytest.approx(cold.objective, abs=1e-4)
    assert len(dp.path(C, 20, H, model="regression", max_edges=10)) < 20


def test_a_warm_start_saves_sweeps_and_sheds_what_is_now_forbidden():
    fit = dp.solve_regression(C, 0.1, H)
    for start in (fit, fit.coefficients, fit.coefficients.toarray()):
        assert dp.solve_regression(C, 0.1, H, warm_start=start).n_iter < fit.n_iter / 4
    terms = {"predictors": range(20), "forbidden": np.transpose(fit.support[:2])[::2]}
    assert ref.check(dp.solve_regression(C, 0.1, H, warm_start=fit, **terms), C, 0.1, H, **terms)


def test_without_a_penalty_the_network_is_that_of_the_inverse():
    frame = pd.DataFrame(table(5, 100) * [1, 2, 3, 4, 5], columns=[*"abcde"]).cov()
    network = dp.solve_regression(frame, 0).network
    assert network.names == (*"abcde",)
    np.testing.assert_allclose(network.precision.toarray(), np.linalg.inv(frame), atol=1e-9)
    only = dp.solve_regression(frame, 0, predictors=["c"])
    assert only.responses.tolist() == [0, 0, 4, 0, 0]


def test_a_tolerance_below_the_rounding_ends_the_fit_with_a_warning():
    C, alphas = np.corrcoef(table(150, 40).T), np.linspace(0.1, 0.3, 12)
    with pytest.warns(dp.ConvergenceWarning, match="Raise tol"):  # Some gaps round to exactly 0.
        fits = [dp.solve_regression(C, alpha, H, tol=1e-300) for alpha in alphas]
    for fit in fits:
        assert fit.gap < 1e-9
        assert fit.n_iter < RegressionSolver.max_iter / 10
    with pytest.raises(dp.InputError, match="result of solve"):
        dp.refit(fit)


def test_proximal_gradient_finds_the_same_minimum_also_with_a_ridge():
    vectors = dp.StreamedCorrelation(table(8, 6)).vectors * np.linspace(0, 1, 8)[:, None]
    posed = RegressionLoss(InnerProducts(vectors), np.arange(6)), regression_penalty(None, 8)
    tuned, plain = Problem(*posed, RegressionSolver(1e-9)).solve(0.05), Problem(*posed).solve(0.05)
    assert tuned.n_edges > 3
    assert tuned.objective == pytest.approx(plain.objective, abs=1e-8)


def test_a_fit_that_is_filling_up_warns_before_it_ends(monkeypatch):
    source = dp.StreamedCorrelation(table(900, 60, common=3))
    monkeypatch.setattr("degreeprior.convex.solvers.regression._result", None)
    with pytest.raises(dp.DataWarning, match=r"filling up.*common factor.*learn_network"):
        dp.solve_regression(source, 0.1, dp.QuantilePrior())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"C": [[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]]}, "repair_covariance"),
        ({"C": np.ones((3, 3)), "alpha": 0}, "positive alpha"),
        ({"alpha": -1}, "alpha"),
        ({"h": dp.OneSided()}, "leave out OneSided"),
        *[({"predictors": bad}, "predictors") for bad in ([3], [-1], [], "a", ["a"], 1, [True])],
        *[({"warm_start": bad}, "warm_start") for bad in (np.eye(2), -np.eye(3), "B")],
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(dp.InputError, match=message):
        dp.solve_regression(**({"C": np.eye(3), "alpha": 0.1} | change))


@pytest.mark.parametrize(
    "options",
    [{"predictors": [0]}, {"model": "lasso"}, {"model": "regression", "scale": "partial"}],
)
def test_a_path_refuses_the_arguments_of_the_other_model(options):
    with pytest.raises(dp.InputError, match="regression"):
        dp.path(C, **options)


def test_the_quantile_prior_has_the_weights_of_slope():
    w = stats.norm.isf(0.3 * np.arange(1, 50) / 98)
    for h in (dp.QuantilePrior(50, 0.3, 0.6), dp.QuantilePrior(q=0.3, floor=0.6)):
        np.testing.assert_allclose(dp.weights(h, 50), np.maximum(w, 0.6 * w[0]))
    assert label(h) == "quantile:q=0.3,floor=0.6"
    assert np.isfinite(dp.weights(dp.QuantilePrior(10**6, 1, 0), 10**6)).all()
    for bad in ({"n": 0.5}, {"q": 0}, {"q": 2}, {"floor": -1}):
        with pytest.raises(dp.InputError, match=f"{next(iter(bad))} must"):
            dp.QuantilePrior(**bad)


@pytest.mark.slow
def test_falsify_finds_no_fault():
    assert ref.falsify(dp.solve_regression, "regression") is None


@pytest.mark.parametrize("alpha", [0.2, 0.02, 0.002])
def test_a_pair_of_copies_is_as_quick_to_fit_at_any_alpha(alpha):
    C, h = np.array([[100.0, 10], [10, 1]]), dp.LogPrior(18, 0)
    assert ref.check(dp.solve_regression(C, alpha, h, max_iter=1000), C, alpha, h)


@pytest.mark.slow
def test_four_copies_are_fitted_at_a_tiny_alpha():
    assert dp.solve_regression(np.ones((4, 4)), 0.02, dp.LogPrior(18, 0)).converged
