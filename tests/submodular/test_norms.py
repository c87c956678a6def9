"""`submodular.norm` against its CVXPY twin, brute force, and norms that are written out."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior import submodular as sm
from strategies import scales, strengths

N = 6
MASKS = np.array(list(itertools.product([False, True], repeat=N)))[1:]


def function(name, seed):
    rng = np.random.default_rng(seed)
    W, worth = rng.random((N, N)) < 0.4, rng.uniform(0.1, 2, N)
    return {
        "coverage": sm.coverage(W | np.eye(N, dtype=bool), worth),
        "cardinality": sm.concave_cardinality(lambda k: 1 + min(k, 1 + seed % 4), N),
        "entropy": sm.gaussian_entropy(1.0 * W @ W.T + np.eye(N)),
        "degree": sm.degree(4, np.sqrt),
        "plain": lambda S: float(np.sqrt(worth @ S)),
    }[name]


names = st.sampled_from(["coverage", "cardinality", "entropy", "degree", "plain"])
functions = st.builds(function, names, st.integers(0, 99))
coordinates = st.integers(-3, 3).map(float) | st.floats(-4, 4).map(lambda x: round(x, 6))
vectors = st.lists(coordinates, min_size=N, max_size=N).map(np.array)


def costs(F):
    return np.array([F(S) for S in MASKS]) - F(np.zeros(N, bool))


class LeastSquares:
    def __init__(self, samples, n, spread=0.0):
        rng = np.random.default_rng(n)
        self.A = rng.normal(size=(samples, n)) + 0.5 * rng.normal(size=(samples, 1))
        self.y = self.A[:, :4] @ [2, -2, 1, 1] + rng.normal(size=samples)
        self.A *= 10 ** rng.uniform(-spread, spread, n)

    def value(self, x):
        return np.square(self.A @ x - self.y).mean() / 2

    def gradient(self, x):
        return self.A.T @ (self.A @ x - self.y) / len(self.y)

    def curvature(self, x):
        return np.square(self.A).mean(axis=0)

    def exactly(self, penalty, signs=0):
        x = cp.Variable(self.A.shape[1])
        objective = cp.sum_squares(self.A @ x - self.y) / 2 / len(self.y) + penalty(x)
        problem = cp.Problem(
            cp.Minimize(objective), [cp.multiply(signs, x) >= 0] * np.any(signs).item()
        )
        return problem.solve(cp.CLARABEL), x.value


@settings(max_examples=25)
@given(functions, vectors, strengths)
def test_the_value_and_the_prox_agree_with_the_cvxpy_twin(F, z, t):
    F = sm.norm(F, N).F
    norm, x = sm.norm(F, N), cp.Variable(N)
    twin = ref.lovasz_norm(F, x)
    best = cp.Problem(cp.Minimize(cp.sum_squares(x - z) / 2 + t * twin)).solve(cp.CLARABEL)
    fast = norm.prox(z, t)
    assert fast.converged
    assert np.square(fast.x - z).sum() / 2 + t * norm.value(fast) == pytest.approx(best, abs=1e-6)
    np.testing.assert_allclose(fast, x.value, atol=1e-3)
    x.value = z
    assert norm.value(z) == pytest.approx(twin.value, abs=1e-6)


@given(functions, vectors, scales)
def test_the_dual_norm_is_the_best_ratio_of_a_set(F, g, scale):
    expected = (MASKS @ np.abs(scale * g) / costs(F)).max()
    assert sm.norm(F, N).dual_norm(scale * g) == pytest.approx(expected, rel=1e-9)


@given(functions, vectors, strengths, scales)
def test_the_dual_of_the_prox_proves_it(F, z, t, scale):
    norm = sm.norm(F, N)
    fit = norm.prox(scale * z, scale * t)
    x, s = fit.x / scale, fit.dual / scale
    assert (MASKS @ np.abs(s) <= t * costs(F) + 1e-12).all()
    np.testing.assert_allclose(x + s, z, atol=1e-6)
    assert t * norm.value(x) == pytest.approx(s @ x, abs=1e-10)


def test_the_norm_of_the_degree_function_is_omega():
    X = np.random.default_rng(0).normal(size=(6, 6))
    X, upper, norm = X + X.T, np.triu_indices(6, 1), sm.norm(sm.degree(6), 15)
    assert norm.value(X[upper]) == pytest.approx(dp.omega(X))
    assert 2 * norm.dual_norm(X[upper]) == pytest.approx(dp.dual_norm(X))
    np.testing.assert_allclose(norm.prox(X[upper], 0.4), dp.prox(X, 0.8).x[upper], atol=1e-6)


@pytest.mark.parametrize("signs", [0, 1, np.resize([1, 0, -1], 30)])
@pytest.mark.parametrize("kind", ["overlapping groups", "sorted L1"])
def test_a_regression_agrees_with_the_norm_written_out(kind, signs):
    loss, w = LeastSquares(25, 30, spread=1), np.linspace(2, 1, 30)
    groups = [range(k, k + 6) for k in range(0, 25, 3)]
    F, penalty = {
        "overlapping groups": (
            lambda S: sum(S[group].any() for group in groups),
            lambda x: sum(cp.norm_inf(x[list(group)]) for group in groups),
        ),
        "sorted L1": (
            sm.concave_cardinality(np.r_[0, w.cumsum()], 30),
            lambda x: cp.dotsort(cp.abs(x), w),
        ),
    }[kind]
    optimum, x = loss.exactly(lambda x: 0.3 * penalty(x), signs)
    fit = dp.minimize(loss, np.zeros(30), 0.3, sm.norm(F, 30), signs=signs)
    assert fit.converged
    assert fit.objective == pytest.approx(optimum, abs=1e-6)
    np.testing.assert_allclose(fit.x, x, atol=1e-3)
    assert (fit.x * signs >= 0).all()
    assert not fit.x[np.abs(x) < 1e-9].any()


def test_a_loss_with_a_conjugate_gets_a_gap():
    class Distance:
        z = np.array([3.0, -2.5, 0.2, 1.0, 1.0, -4.0])
        value = staticmethod(lambda x: np.square(x - Distance.z).sum() / 2)
        gradient = staticmethod(lambda x: x - Distance.z)
        conjugate = staticmethod(lambda g: g @ g / 2 + g @ Distance.z)

    norm = sm.norm(function("coverage", 0), N)
    fit = dp.minimize(Distance(), np.zeros(N), 0.5, norm, tol=1e-10)
    assert 0 <= fit.gap <= 1e-10
    np.testing.assert_allclose(fit.x, norm.prox(Distance.z, 0.5), atol=1e-5)


def test_the_fit_is_zero_from_the_dual_norm_of_the_gradient_up():
    loss, norm = LeastSquares(40, N), sm.norm(function("entropy", 1), N)
    top = norm.dual_norm(loss.gradient(np.zeros(N)))
    assert not dp.minimize(loss, np.ones(N), 1.001 * top, norm).x.any()
    assert dp.minimize(loss, np.zeros(N), 0.999 * top, norm).x.any()


def test_an_element_that_costs_nothing_goes_free():
    norm = sm.norm(lambda S: float(S[1:].any()), 3)
    np.testing.assert_allclose(norm.prox([0.5, 3, 1], 1.0), [0.5, 2, 1])
    assert norm.dual_norm([0.5, 3, 1]) == np.inf
    assert norm.dual_norm([0, 3, 1]) == 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sm.norm(sm.cut([[0, 1], [1, 0]]), 2), "falls by 1 when element 0"),
        (lambda: sm.norm(lambda S: S.sum() ** 2, 4), "not submodular"),
        (lambda: sm.norm(np.any, 3).value([1, 2]), "2 entries, but the norm is of 3"),
        (lambda: dp.minimize(None, np.eye(3), 1, sm.norm(np.any, 3)), "one-dimensional"),
        (lambda: dp.minimize(None, np.zeros(3), 1), r"submodular.norm\(F, n\)"),
        (lambda: dp.minimize(None, [0], 1, sm.norm(np.any, 1), forbidden=[]), "has no pairs"),
    ],
)
def test_what_gives_no_norm_is_refused(call, message):
    with pytest.raises(dp.InputError, match=message):
        call()
