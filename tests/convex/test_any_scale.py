"""The tools that others are meant to trust give the right verdict, at every scale."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso

import degreeprior as dp
import degreeprior_reference as ref
from certificates import log_det
from degreeprior.experiments import simulate
from strategies import priors

C = simulate(n=8, strengths="mixed").correlation
few = settings(max_examples=8)
powers = st.integers(-12, 6).map(lambda power: 10.0**power)
seeds = st.integers(0, 1000)


class Gaussian:
    def __init__(self, unit=1.0):
        self.unit = unit

    def value(self, X):
        definite = np.linalg.eigvalsh(X)[0] > 0
        return self.unit * ((C * X).sum() - log_det(X)) if definite else np.inf

    def gradient(self, X):
        return self.unit * (C - np.linalg.inv(X))


class WithConjugate(Gaussian):
    def conjugate(self, G):
        W = C - G / self.unit
        return self.unit * (-log_det(W) - len(C)) if np.linalg.eigvalsh(W)[0] > 0 else np.inf


def gaussian_matrix(seed, n=8):
    Z = np.random.default_rng(seed).normal(size=(n, n))
    return (Z + Z.T) / np.sqrt(2)


@few
@given(st.integers(6, 7), seeds, st.sampled_from([1e-3, 1e-5, 1e-7]), powers, st.booleans())
def test_an_exact_solve_proves_its_gap_on_a_singular_matrix(n, seed, alpha, unit, forbid):
    S = unit * np.corrcoef(np.random.default_rng(seed).normal(size=(4, n)), rowvar=False)
    terms = {"forbidden": [(0, 1)]} if forbid else {}
    exact, fast = (solve(S, alpha * unit, **terms) for solve in (ref.solve, dp.solve))
    assert exact.converged
    assert exact.objective - exact.gap <= fast.objective
    assert exact.objective <= fast.objective + 1e-6


def test_an_exact_solve_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(ref.conic, "_INTERIOR_POINT", [])
    monkeypatch.setattr(ref.conic, "_FIRST_ORDER", [{"solver": cp.SCS, "max_iters": 30}])
    with pytest.warns(dp.ConvergenceWarning, match="by SCS, is proved only to within"):
        exact = ref.solve(C, 0.05, conic=True)
    assert not exact.converged
    assert 1e-6 < exact.objective - dp.solve(C, 0.05, tol=1e-12).objective <= exact.gap


@few
@given(powers, st.sampled_from([Gaussian, WithConjugate]))
def test_minimize_gives_the_same_answer_in_any_unit(unit, loss):
    result = dp.minimize(loss(unit), np.eye(8), 0.05 * unit)
    assert result.converged
    # A gap of 1e-6 allows an error of its square root.
    assert result.x == pytest.approx(dp.solve(C, 0.05, tol=1e-12).precision, abs=1e-3)


@pytest.mark.slow
@few
@given(seeds, powers, st.sampled_from([(1e4, 0.5), (1, 1e-4), (1, 1e-6)]))
def test_a_prox_that_returns_its_input_is_never_ok(seed, unit, case):
    Z, (largest, t) = gaussian_matrix(seed), case
    Z[0, 1] = Z[1, 0] = largest
    Z, t = unit * Z, unit * t
    assert not ref.check(Z, Z, t, problem="prox").ok
    assert ref.check(dp.prox(Z, t), Z, t)


def test_a_minimum_is_judged_as_what_it_minimised():
    result = dp.minimize(Gaussian(), np.eye(8), 0.05)
    for given_as, problem in [(C, "fit"), (Gaussian(), "loss")]:
        report = ref.check(result, given_as, 0.05)
        assert report
        assert report.problem == problem
        assert not ref.check(result, given_as, 0.1).ok


@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_nearly_feasible_dual_proves_a_gap_and_a_gross_one_does_not(unit, precision):
    W, X = graphical_lasso(C, 0.1, tol=1e-8, enet_tol=1e-8)
    problem = X / unit, unit * C, 0.1 * unit, dp.LinearPrior()
    report = ref.check(*problem, dual=(unit * (W - C)).astype(precision))
    assert report.certificate_valid
    assert report.recomputed_gap < 1e-5
    with pytest.warns(UserWarning, match="not feasible"):
        assert ref.check(*problem, dual=2 * unit * (W - C)).certificate_valid is False


def test_a_false_certificate_on_an_optimal_answer_is_never_silent():
    fit = dp.solve(C, 0.1)
    with pytest.warns(UserWarning, match="write `assert report`"):
        report = ref.check(replace(fit, objective=fit.objective - 1), C, 0.1)
    assert report.ok
    assert not report


@given(priors, powers, st.integers(3, 300))
def test_a_table_in_single_precision_is_as_concave_as_its_h(h, unit, length):
    table = (unit * h(np.arange(length))).astype(np.float32)
    expected, rounding = unit * dp.weights(h, length), 4e-7 * float(table[-1])
    for form in (table, table.tolist(), lambda d: table[d.astype(int)]):
        assert dp.weights(form, length) == pytest.approx(expected, abs=rounding)
    assert (np.diff(dp.weights(table, 2 * length)) <= 0).all()


def test_a_table_in_single_precision_may_not_bend_up():
    with pytest.raises(dp.InputError, match="not concave"):
        dp.TablePrior(np.float32([0, 1, 2, 3.001]))


@few
@given(seeds, priors)
def test_omega_is_the_support_function_of_the_dual_ball(seed, h):
    X, A = gaussian_matrix(seed, 5), cp.Variable((5, 5))
    most = cp.Problem(cp.Maximize(cp.sum(cp.multiply(A, X))), ref.dual_ball(A, h))
    assert most.solve(cp.CLARABEL) == pytest.approx(dp.omega(X, h), rel=1e-6)


def test_the_weights_of_omega_can_be_a_parameter():
    Z, X = gaussian_matrix(0, 5), cp.Variable((5, 5), symmetric=True)
    w = cp.Parameter(4, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - Z) / 2 + ref.omega(X, w)))
    for h in (dp.SqrtPrior(), dp.LogPrior(2, 0.1)):
        w.value = 0.3 * dp.weights(h, 5)
        problem.solve(cp.CLARABEL)
        assert X.value == pytest.approx(dp.prox(Z, 0.3, h).x, abs=1e-4)


def test_the_three_models_pass_at_their_own_alpha_and_no_other():
    data = simulate(n=8).data
    other, items = np.corrcoef(data[:60], rowvar=False), data > 0
    for result, problem, name in [
        (dp.solve_latent(C, 0.05, 0.2), C, "latent"),
        (dp.solve_difference(C, other, 0.05), (C, other), "difference"),
        (dp.solve_ising(items, 0.05), items, "ising"),
    ]:
        report = ref.check(result, problem, 0.05)
        assert report
        assert report.problem == name
        assert not ref.check(result, problem, 0.02).ok
