"""`minimize` with losses that the library has never seen."""

import cvxpy as cp
import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_feasible, log_det
from degreeprior.experiments import simulate

C = simulate(n=8, strengths="mixed").correlation


class DTrace:
    def value(self, X):
        return np.trace(X @ C @ X) / 2 - np.trace(X)

    def gradient(self, X):
        return C @ X - np.eye(len(C))  # Not symmetric: the solver takes the symmetric part.


class Gaussian:
    def value(self, X):
        return (C * X).sum() - log_det(X) if np.linalg.eigvalsh(X)[0] > 0 else np.inf

    def gradient(self, X):
        return C - np.linalg.inv(X)

    def conjugate(self, G):
        return -log_det(C - G) - len(C) if np.linalg.eigvalsh(C - G)[0] > 0 else np.inf


def test_a_loss_without_a_conjugate_agrees_with_cvxpy():
    result = dp.minimize(DTrace(), np.zeros_like(C), 0.05)
    X = cp.Variable(C.shape, symmetric=True)
    loss = cp.sum_squares(np.linalg.cholesky(C).T @ X) / 2 - cp.trace(X)
    optimum = cp.Problem(cp.Minimize(loss + 0.05 * ref.omega(X))).solve(cp.CLARABEL)
    assert result.converged
    assert np.isnan(result.gap)
    assert result.objective == pytest.approx(optimum, abs=1e-6)
    assert ((result.x != 0) == (np.abs(X.value) > 1e-5)).all()
    assert_feasible(result.dual, 0.05, None)


def test_a_conjugate_gives_a_true_gap():
    result, best = dp.minimize(Gaussian(), np.eye(8), 0.05), dp.solve(C, 0.05, tol=1e-12)
    assert -1e-12 <= result.objective - best.objective <= result.gap + 1e-12
    assert result.gap <= 1e-6


@pytest.mark.parametrize("factor", [-1, 0, 1.1, 2 - np.eye(8)])
def test_a_wrong_gradient_is_refused(factor):
    class Wrong(DTrace):
        def gradient(self, X):
            return factor * super().gradient(X)

    with pytest.raises(dp.InputError, match="does not agree with the value"):
        dp.minimize(Wrong(), np.eye(8), 0.05)


@pytest.mark.parametrize("check_gradient", [True, False])
def test_a_conjugate_that_is_too_low_is_refused(check_gradient):
    class Wrong(Gaussian):
        def conjugate(self, G):
            return super().conjugate(G) - 0.01

    with pytest.raises(dp.InputError, match="negative"):
        dp.minimize(Wrong(), np.eye(8), 0.05, check_gradient=check_gradient)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_curvature_makes_the_units_irrelevant(scale):
    class Scaled(DTrace):
        def value(self, X):
            return super().value(scale * X)

        def gradient(self, X):
            return scale * super().gradient(scale * X)

        def curvature(self, X):
            return np.full(X.shape, scale**2)

    result = dp.minimize(Scaled(), np.zeros_like(C), 0.05 * scale)
    assert scale * result.x == pytest.approx(dp.minimize(DTrace(), 0 * C, 0.05).x, abs=1e-5)


def test_a_start_outside_the_domain_and_a_bare_function_are_refused():
    with pytest.raises(dp.InputError, match="inside its domain"):
        dp.minimize(Gaussian(), -np.eye(8), 0.05)
    with pytest.raises(dp.InputError, match="value"):
        dp.minimize(np.trace, np.eye(8), 0.05)
