"""`signs=`: the same certificates as a free fit has, with the dual bounded on one side only."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_certified, assert_feasible
from degreeprior.experiments import simulate
from strategies import correlations, fractions, matrices, priors, strengths, with_terms

LOG = dp.LogPrior(10, 0.1)
MIXED = simulate("barabasi-albert", 12, 300, strengths="mixed")
patterns = st.sampled_from([-1, 1]) | st.integers(2, 99)


def pattern(kind, n):
    """A sign for every pair if `kind` is one, and otherwise the seed of an array of them."""
    if abs(kind) == 1:
        return kind
    S = np.triu(np.random.default_rng(kind).integers(-1, 2, (n, n)), 1)
    return S + S.T


def obeys(X, signs):
    return ((X - np.diag(X.diagonal())) * signs >= 0).all()


def assert_certified_under(signs, fit, C, h=None, tol=1e-4, P=0.0):
    assert obeys(fit.precision, signs)
    free = np.where(fit.dual * signs < 0, np.inf, P)
    assert_certified(fit, C, fit.alpha, h, tol, edge_penalty=free)


@settings(max_examples=25)
@given(matrices(5), strengths, priors, st.booleans(), patterns)
def test_the_prox_agrees_with_cvxpy(Z, t, h, one_sided, kind):
    h, signs = dp.OneSided(h) if one_sided else h, pattern(kind, len(Z))
    fast = dp.prox(Z, t, h, signs=signs)
    assert obeys(fast.x, signs)
    np.testing.assert_allclose(fast, ref.prox(Z, t, h, signs=signs).x, atol=2e-5)


@given(with_terms(matrices(6)), strengths, patterns, st.sampled_from(["auto", "dual", "mnp"]))
def test_the_prox_is_that_of_z_without_its_wrong_signs(case, t, kind, method):
    (Z, h, P), signs = case, pattern(kind, len(case[0]))
    clipped = np.where((Z * signs < 0) & ~np.eye(len(Z), dtype=bool), 0, Z)
    signed = dp.prox(Z, t, h, method, edge_penalty=P, signs=signs)
    np.testing.assert_allclose(signed, dp.prox(clipped, t, h, edge_penalty=P), atol=1e-4)
    np.testing.assert_allclose(signed.x + (signed.dual + signed.dual.T) / 2, Z, atol=1e-4)
    assert_feasible(signed.dual, t, h, np.where(signed.dual * signs < 0, np.inf, P))


@given(with_terms(correlations()), fractions, patterns)
def test_every_default_fit_is_certified(case, fraction, kind):
    (C, h, P), signs = case, pattern(kind, len(case[0]))
    if np.isfinite(top := dp.alpha_max(C, h, edge_penalty=P, signs=signs)):
        fit = dp.solve(C, max(fraction * top, 0.01), h, edge_penalty=P, signs=signs)
        assert_certified_under(signs, fit, C, h, P=P)


@pytest.mark.parametrize("kind", [-1, 1, 7])
@pytest.mark.parametrize("solver", ["auto", "tuned_admm", "proximal_gradient", "admm"])
def test_every_solver_reaches_the_optimum_of_cvxpy(solver, kind):
    C, signs = MIXED.correlation[:7, :7], pattern(kind, 7)
    fit = dp.solve(C, 0.02, None, solver, 1e-7, signs=signs)
    assert_certified_under(signs, fit, C, tol=1e-7)
    assert fit.objective == pytest.approx(ref.solve(C, 0.02, signs=signs).objective, abs=1e-6)
    assert fit.objective > dp.solve(C, 0.02).objective + 1e-3


def test_the_subgradient_method_keeps_to_the_signs():
    fit = dp.solve(MIXED.correlation, 0.05, None, "subgradient", 1e-3, signs=-1)
    assert_certified_under(-1, fit, MIXED.correlation, tol=1e-3)


@settings(max_examples=25)
@given(correlations(6), fractions, patterns, st.sampled_from(["precision", "partial"]))
def test_the_checker_accepts_a_one_sided_fit(C, fraction, kind, scale):
    h, signs = dp.OneSided(LOG), pattern(kind, len(C))
    alpha = max(fraction * dp.alpha_max(C, h, signs=signs), 0.5)
    C = 0.8 * C + 0.2 * np.eye(len(C))  # The partial scale need have no minimum on a singular C.
    fit = dp.solve(C, alpha, h, tol=1e-9, signs=signs, scale=scale)
    assert ref.check(fit.precision, C, alpha, h, signs=signs, scale=scale).ok


@pytest.mark.parametrize("kind", [-1, 1, 3])
def test_screening_splits_a_large_problem_and_loses_nothing(kind):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(60, 400))
    data += rng.normal(size=(60, 20))[:, np.arange(400) // 20] * rng.uniform(-1.2, 1.2, 400)
    source, signs = dp.StreamedCorrelation(data), pattern(kind, 400)
    fit = dp.solve(source, 0.7 * dp.alpha_max(source, signs=signs), signs=signs)
    assert 0 < max(len(nodes) for nodes, _ in fit.blocks.parts) < 400
    assert_certified_under(signs, fit, np.corrcoef(data, rowvar=False))


@pytest.mark.parametrize("h", [None, dp.OneSided(LOG)])
@pytest.mark.parametrize("kind", [-1, 1, 3])
def test_a_path_begins_where_the_first_allowed_edge_enters(h, kind):
    C, signs = MIXED.correlation, pattern(kind, 12)
    fits = dp.path(C, 25, h, signs=signs, tol=1e-8)
    assert fits[0].n_edges == 0 < dp.solve(C, 0.99 * fits[0].alpha, h, signs=signs).n_edges
    for fit in fits[::6]:
        cold = dp.solve(C, fit.alpha, h, tol=1e-8, signs=signs)
        assert obeys(fit.precision, signs)
        assert fit.objective == pytest.approx(cold.objective, abs=1e-7)


@pytest.mark.parametrize("as_matrix", [False, True])
def test_a_warm_start_may_have_other_signs(as_matrix):
    C = MIXED.correlation
    for before, signs in [(None, -1), (1, -1), (-1, 0)]:
        warm = dp.solve(C, 0.03, signs=before)
        fit = dp.solve(C, 0.03, signs=signs, warm_start=warm.precision if as_matrix else warm)
        assert_certified_under(signs, fit, C)


def test_mtp2_has_a_maximum_likelihood_however_few_the_samples():
    """Slawski and Hein (2015). Only a correlation of 1 leaves it unbounded."""
    C = simulate(n=20, samples=6).correlation
    assert_certified_under(-1, dp.solve(C, 0, signs=-1), C)
    with pytest.warns(dp.ConvergenceWarning, match="may have no minimum"):
        dp.solve(np.ones((2, 2)), 0, signs=-1, max_iter=50)


def test_a_refit_keeps_to_the_signs():
    """Shrinkage lets in a third edge, whose partial correlation is negative without it."""
    C = np.array([[1, 0.8, 0.8], [0.8, 1, 0.62], [0.8, 0.62, 1]])
    fit = dp.solve(C, 0.4, dp.LinearPrior(), signs=-1)
    assert fit.n_edges == 3
    assert dp.refit(dp.solve(C, 0.4, dp.LinearPrior())).precision[1, 2] > 0
    assert dp.refit(fit).precision[1, 2] == 0
    assert dp.refit(fit).covariance[1, 2] == pytest.approx(0.64, abs=1e-3)


def test_a_number_of_edges_is_found_where_the_strongest_pairs_have_the_wrong_sign():
    rng = np.random.default_rng(0)
    loadings = np.r_[np.full(90, 2.0), np.full(3, -0.5)]
    C = dp.correlation(rng.normal(size=(300, 93)) + rng.normal(size=(300, 1)) * loadings)
    found = dp.solve_for_edges(C, 10, dp.LinearPrior(), signs=1)
    assert 9 <= found.solution.n_edges <= 11
    assert len(found.table) < 15


@pytest.mark.parametrize("rule", ["cv", "ebic", "stars"])
def test_selection_keeps_to_the_signs(rule):
    chosen = dp.select(MIXED.data, rule, dp.SqrtPrior(), signs=-1).solution
    assert chosen.n_edges > 0
    assert_certified_under(-1, chosen, dp.correlation(MIXED.data))


def test_an_edge_of_the_wrong_sign_is_never_stable():
    shares = dp.edge_stability(MIXED.data, 0.1, resamples=5, signs=-1).toarray()
    assert not shares[MIXED.precision > 0.25].any()
    assert shares[MIXED.precision < -0.25].mean() > 0.5


@pytest.mark.parametrize(
    "fit",
    [
        lambda data, **k: dp.solve(data.corr(), 0.03, **k).precision,
        lambda data, **k: dp.select(data, "ebic", LOG, **k).solution.precision,
        lambda data, **k: dp.ScaleFreeGraphicalLasso(0.03, refit=True, **k).fit(data).precision_,
        lambda data, **k: dp.ScaleFreeGraphicalLassoCV(LOG, **k).fit(data).precision_,
    ],
)
def test_labelled_signs_are_matched_by_name(fit):
    names, S = [*"abcdefghijkl"], pattern(5, 12)
    data, signs = pd.DataFrame(MIXED.data, columns=names), pd.DataFrame(S, names, names)
    X = fit(data, signs=signs.iloc[::-1, ::-1])
    assert obeys(X, S)
    assert not obeys(fit(data), S)
    np.testing.assert_array_equal(X, fit(data, signs=S))


class Distance:
    def __init__(self, target):
        self.target = target

    def value(self, X):
        return np.square(X - self.target).sum() / 2

    def gradient(self, X):
        return X - self.target


@pytest.mark.parametrize("shape", [(5, 5), (3, 6)])
def test_minimize_agrees_with_cvxpy(shape):
    rng, square = np.random.default_rng(0), shape[0] == shape[1]
    Z, signs = rng.normal(size=shape), pattern(4, 5) if square else rng.integers(-1, 2, shape)
    Z = Z + Z.T if square else Z
    X = cp.Variable(shape, symmetric=square)
    objective = cp.sum_squares(X - Z) / 2 + 0.2 * ref.omega(X)
    cp.Problem(cp.Minimize(objective), [cp.multiply(signs, X) >= 0]).solve(cp.CLARABEL)
    fit = dp.minimize(Distance(Z), np.zeros(shape), 0.2, signs=signs)
    assert (fit.x * signs >= 0).all()
    np.testing.assert_allclose(fit.x, X.value, atol=1e-4)
    with pytest.raises(dp.InputError, match="signs rules out"):
        dp.minimize(Distance(Z), -1.0 * signs, 0.2, signs=signs)


@pytest.mark.parametrize("start", [np.eye(12), 4 * np.eye(12) - 0.2], ids=["on it", "inside it"])
def test_a_loss_that_is_infinite_outside_a_cone_is_pointed_to_signs(start):
    class OnTheCone(Distance):
        def value(self, X):
            return super().value(X) if obeys(X, -1) else np.inf

    with pytest.warns(dp.ConvergenceWarning, match="infinite.*signs=") as caught:
        fit = dp.minimize(OnTheCone(MIXED.correlation), start, 0.01)
    assert not fit.converged
    assert "max_iter" not in str(caught[0].message)


@pytest.mark.parametrize(
    ("signs", "message"),
    [
        (True, "truth values"),
        (np.ones((3, 3), bool), "truth values"),
        ("positive", "Give -1 for"),
        (2, "holds 2"),
        (np.nan, "holds nan"),
        ([-1, -1, -1], r"shape \(3,\)"),
        (np.full((3, 3), 0.5), "holds 0.5"),
        (np.triu(np.ones((3, 3))), r"signs\[0, 1\] must equal its mirror"),
    ],
)
def test_bad_signs_are_refused(signs, message):
    with pytest.raises(dp.InputError, match=message):
        dp.solve(np.eye(3), 0.1, signs=signs)


def test_the_regression_model_refuses_signs():
    with pytest.raises(dp.InputError, match="scale or signs"):
        dp.path(np.eye(3), model="regression", signs=-1)
