"""Ω, its prox and `minimize` on matrices whose rows alone are nodes."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import degreeprior as dp
import degreeprior_reference as ref

ROWS = {"skip_diagonal": False}
PRIORS = st.sampled_from([None, dp.LogPrior(1, 0), [0, 2, 3, 3], dp.LinearPrior()])
ENTRIES = st.sampled_from([0.0, 1.0, -1.0, 2.5]) | st.floats(-4, 4).map(lambda x: round(x, 6))
MATRICES = arrays(float, st.tuples(st.integers(1, 5), st.integers(1, 6)), elements=ENTRIES)


@given(MATRICES, st.sampled_from([0, 0.3, 2]), PRIORS, st.sampled_from([1e-9, 1, 1e9]))
def test_the_prox_is_algorithm_2_on_each_row_and_proves_it(Z, t, h, scale):
    result = dp.prox(scale * Z, scale * t, h, **ROWS)
    np.testing.assert_allclose(result.x / scale, [dp.prox_row(z, t, h) for z in Z], atol=1e-12)
    assert result.converged
    assert result.gap <= 1e-12 * scale**2
    assert dp.dual_norm(result.dual, h, **ROWS) <= scale * t * (1 + 1e-12)


@given(MATRICES, PRIORS)
def test_omega_is_the_references_and_a_subgradient_attains_it(X, h):
    value, G = dp.omega(X, h, **ROWS), dp.subgradient(X, h, **ROWS)
    assert value == pytest.approx(ref.omega(X, h, **ROWS).value)
    assert np.vdot(G, X) == pytest.approx(value)
    assert dp.dual_norm(G, h, **ROWS) == pytest.approx(float(X.any()))


class Regression:
    def __init__(self, predictors, responses):
        rng = np.random.default_rng(0)
        self.A = rng.normal(size=(40, predictors)) * np.geomspace(0.3, 3, predictors)
        self.Y = self.A[:, -1:] + rng.normal(size=(40, responses))
        self.precisions = np.geomspace(0.2, 5, responses) / 40

    def value(self, B):
        return (self.precisions * (self.A @ B - self.Y) ** 2).sum() / 2

    def gradient(self, B):
        return self.A.T @ (self.A @ B - self.Y) * self.precisions


class Certified(Regression):
    def curvature(self, B):
        return np.outer((self.A**2).sum(axis=0), self.precisions)

    def conjugate(self, G):
        B = np.linalg.solve(self.A.T @ self.A, G / self.precisions + self.A.T @ self.Y)
        return np.vdot(G, B) - self.value(B)


@pytest.mark.parametrize("kind", [Regression, Certified])
@pytest.mark.parametrize("shape", [(7, 4), (3, 6), (5, 5)])
def test_a_regression_agrees_with_cvxpy(kind, shape):
    loss, B = kind(*shape), cp.Variable(shape)
    h = dp.NodePriors([dp.LogPrior(1, 0)] * (shape[0] - 1) + [[0, 2, 3, 3]])
    P = np.random.default_rng(1).uniform(0, 0.05, shape)
    barred = [(shape[0] - 1, 0)]
    fit = dp.minimize(
        loss, np.zeros(shape), 0.2, h, tol=1e-9, edge_penalty=P, forbidden=barred, **ROWS
    )
    squares = cp.sum_squares((loss.A @ B - loss.Y) @ np.diag(loss.precisions**0.5)) / 2
    penalty = 0.2 * ref.omega(B, h, **ROWS) + cp.sum(cp.multiply(P, cp.abs(B)))
    best = cp.Problem(cp.Minimize(squares + penalty), [B[barred[0]] == 0]).solve(cp.CLARABEL)
    assert fit.converged
    assert fit.objective == pytest.approx(best, abs=1e-6)
    np.testing.assert_allclose(fit.x, B.value, atol=1e-3)
    assert fit.x[barred[0]] == 0
    assert (fit.gap <= 1e-9) == (kind is Certified)


def test_the_dual_norm_of_the_gradient_is_where_a_regression_empties():
    loss, zero = Regression(7, 4), np.zeros((7, 4))
    top = dp.dual_norm(loss.gradient(zero))
    assert not dp.minimize(loss, zero, 1.001 * top).x.any()
    assert dp.minimize(loss, zero, 0.999 * top).x.any()


WIDE = pd.DataFrame(np.ones((2, 3)), columns=list("abc"))


@pytest.mark.parametrize(
    ("Z", "arguments", "message"),
    [
        ([[0, 1], [2, 0]], {}, "not symmetric.*skip_diagonal=False"),
        ([1, 2], {}, "rectangular matrix"),
        ([[1, np.nan]], {}, r"Z\[0, 1\] is NaN"),
        (WIDE, {"skip_diagonal": True}, "no diagonal"),
        (WIDE, {"h": dp.OneSided()}, "leave out OneSided"),
        (WIDE, {"h": dp.NodePriors([None] * 3)}, "3 priors"),
        (WIDE, {"method": "mnp"}, "for symmetric"),
        (WIDE, {"edge_penalty": -WIDE}, "negative"),
        (WIDE, {"edge_penalty": WIDE[list("cab")]}, "same order"),
        (WIDE, {"forbidden": [(2, 0)]}, "row, column"),
    ],
)
def test_bad_input_is_named(Z, arguments, message):
    with pytest.raises(dp.InputError, match=message):
        dp.prox(Z, 1, **arguments)
