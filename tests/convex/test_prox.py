"""The prox against its optimality conditions and CVXPY.

A gap g bounds the error in X by √(2g), so the default gap of 1e-14 allows errors near 1e-6.
"""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_feasible
from strategies import matrices, matrix_pairs, priors, scales, strengths

METHODS = ["auto", "dual", "mnp", "subgradient"]


def random_symmetric(n, seed=0):
    Z = np.random.default_rng(seed).normal(size=(n, n))
    return (Z + Z.T) / 2


@given(matrices(6), strengths, priors)
def test_the_residual_is_a_subgradient_at_the_prox(Z, t, h):
    X = dp.prox(Z, t, h).x
    assert (X.diagonal() == Z.diagonal()).all()
    assert ref.dual_norm(Z - X, h) <= t * (1 + 1e-5)
    assert ((Z - X) * X).sum() == pytest.approx(t * dp.omega(X, h), abs=1e-6)


@settings(max_examples=20)
@given(matrices(5), strengths, priors)
def test_moreau_identity_with_the_projection_solved_apart(Z, t, h):
    # The projection of Z onto the dual ball, written from the ball's own inequalities.
    n, bounds = len(Z), t * np.cumsum(dp.weights(h, len(Z)))
    A = cp.Variable((n, n))
    ball = [cp.sum_largest(cp.abs(A), k + 1, axis=1) <= bound for k, bound in enumerate(bounds)]
    distance = cp.sum_squares((A + A.T) / 2 - Z + np.diag(Z.diagonal()))
    problem = cp.Problem(cp.Minimize(distance), [*ball, cp.diag(A) == 0])
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    np.testing.assert_allclose(dp.prox(Z, t, h).x + (A.value + A.value.T) / 2, Z, atol=1e-4)


@given(matrix_pairs(), strengths, priors)
def test_the_prox_is_firmly_non_expansive(pair, t, h):
    Y, Z = pair
    moved = dp.prox(Y, t, h).x - dp.prox(Z, t, h).x
    assert np.square(moved).sum() <= (moved * (Y - Z)).sum() + 1e-6


@pytest.mark.filterwarnings("ignore:The 'subgradient' prox")
@settings(max_examples=25)
@given(matrices(), strengths, priors)
def test_all_methods_agree_with_cvxpy(Z, t, h):
    exact = ref.prox(Z, t, h)
    for method in METHODS:
        result = dp.prox(Z, t, h, method, max_iter=1000)
        assert (result.x == result.x.T).all()
        assert_feasible(result.dual, t, h)
        assert -1e-7 <= result.objective - exact.objective <= result.gap + 1e-7
        # Subgradient descent is off by about t·w_0/k after k steps.
        slow = 0.02 * max(t * dp.weights(h, 2)[0], 1)
        np.testing.assert_allclose(
            result.x, exact.x, atol=slow if method == "subgradient" else 1e-4
        )


@pytest.mark.parametrize("method", ["auto", "dual", "mnp"])
@given(matrices(), strengths, priors, scales)
def test_the_prox_scales_with_its_input(method, Z, t, h, scale):
    scaled = dp.prox(scale * Z, scale * t, h, method).x / scale
    np.testing.assert_allclose(scaled, dp.prox(Z, t, h).x, atol=2e-5)


@given(matrices(), strengths, priors)
def test_the_row_prox_is_optimal(Z, t, h):
    z = Z[0]
    x, w = dp.prox_row(z, t, h), t * dp.weights(h, len(z) + 1)
    assert (np.sort(np.abs(z - x))[::-1].cumsum() <= w.cumsum() + 1e-12).all()
    assert (z - x) @ x == pytest.approx(np.sort(np.abs(x))[::-1] @ w, abs=1e-12)


def test_the_row_prox_pools_its_two_largest_entries():
    """With the printed r > 1, the first entry could never be pooled."""
    assert dp.prox_row([3.0, 2.9], 1, [0, 2, 3]).tolist() == pytest.approx([1.45, 1.45])


def test_the_exact_methods_share_their_zeros_on_a_larger_matrix():
    Z, h = random_symmetric(40), dp.SqrtPrior(0.2)
    auto, dual, mnp = (dp.prox(Z, 2.0, h, method).x for method in METHODS[:3])
    assert 50 < np.count_nonzero(np.triu(auto, 1)) < 600
    assert ((auto != 0) == (dual != 0)).all()
    assert ((auto != 0) == (mnp != 0)).all()
    np.testing.assert_allclose(dual, auto, atol=1e-5)


def test_a_warm_start_saves_iterations():
    Z, h = random_symmetric(60), dp.LogPrior(1, 0)
    cold = dp.prox(Z, 3, h, history=True)
    warm = dp.prox(Z, 3, h, history=True, warm_start=cold)
    assert warm.n_iter < cold.n_iter / 2
    np.testing.assert_allclose(warm.x, cold.x, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_stopping_early_warns_and_keeps_the_history(method):
    Z, h = random_symmetric(30), dp.LogPrior(1, 0)
    kept = Z.copy()
    with pytest.warns(dp.ConvergenceWarning, match="after 2 iterations"):
        result = dp.prox(Z, 2, h, method, max_iter=2, history=True)
    assert not result.converged
    assert result.history["gap"].tolist()[1:] == [result.gap]
    assert result.history["objective"][-1] == result.objective
    assert (kept == Z).all()


@pytest.mark.parametrize("method", METHODS)
def test_trivial_inputs_come_back_unchanged(method):
    assert dp.prox([[2.0]], 1, method=method).x.tolist() == [[2.0]]
    assert (dp.prox(random_symmetric(3), 0, method=method).x == random_symmetric(3)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.eye(2), -1), "t is negative"),
        (([[0, 1], [2, 0]], 1), "not symmetric"),
        ((np.eye(2), 1, None, "newton"), "method must be one of"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dp.InputError, match=message):
        dp.prox(*arguments)
