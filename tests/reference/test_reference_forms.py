"""The toolbox beside the reference, with an h for each node, pair penalties and forbidden pairs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from strategies import correlations, matrices, priors, strengths, symmetric


@st.composite
def posed(draw, matrices):
    """A matrix, one h or one for each node, a penalty for each pair, and a mask."""
    M = draw(matrices)
    n = len(M)
    h = draw(st.one_of(st.lists(priors, min_size=n, max_size=n).map(dp.NodePriors), priors))
    P = draw(symmetric(n, st.sampled_from([0.0, 0.0, 0.05, 0.3])))
    mask = draw(symmetric(n, st.sampled_from([0.0, 0.0, 0.0, 1.0]))) > np.eye(n)
    return M, h, P, mask


@given(posed(matrices(5)))
def test_omega_is_the_lovasz_extension_and_the_envelope(problem):
    X, h, P, _ = problem
    value = dp.omega(X, h, edge_penalty=P)
    assert ref.omega(X, h, edge_penalty=P).value == pytest.approx(value, abs=1e-12)
    assert ref.lovasz_extension(X, h, edge_penalty=P) == pytest.approx(value, abs=1e-12)
    assert ref.convex_envelope(X, h, edge_penalty=P) == pytest.approx(value, abs=1e-8)


@given(posed(correlations(5)))
def test_alpha_max_is_the_best_ratio_of_any_edge_set(problem):
    C, h, P, mask = problem
    terms = {"edge_penalty": P, "forbidden": mask}
    assert dp.alpha_max(C, h, **terms) == pytest.approx(ref.dual_norm(C, h, **terms), abs=1e-10)


@settings(max_examples=25)
@given(posed(matrices(6)), strengths)
def test_the_prox_agrees_with_cvxpy_and_passes_the_check(problem, t):
    Z, h, P, mask = problem
    terms = {"edge_penalty": P, "forbidden": mask}
    fast = dp.prox(Z, t, h, **terms)
    assert fast.objective == pytest.approx(ref.prox(Z, t, h, **terms).objective, abs=1e-6)
    assert ref.check(fast, Z, t, h, **terms)
    assert ref.check(fast.x, Z, t, h, problem="prox", **terms)


@settings(max_examples=25)
@given(posed(correlations(6)), strengths)
def test_the_fit_agrees_with_cvxpy_and_passes_the_check(problem, alpha):
    C, h, P, mask = problem
    terms = {"edge_penalty": P, "forbidden": mask}
    fast = dp.solve(C, alpha, h, tol=1e-8, **terms)
    assert fast.objective == pytest.approx(ref.solve(C, alpha, h, **terms).objective, abs=1e-6)
    assert ref.check(fast, C, alpha, h, tol=1e-7, **terms)
    assert ref.check(fast.precision, C, alpha, h, dual=(fast.dual + fast.dual.T) / 2, **terms)


@pytest.mark.parametrize("value", [ref.lovasz_extension, ref.convex_envelope])
def test_a_forbidden_edge_costs_infinitely_much(value):
    X = np.array([[0, 1, 0.5], [1, 0, 0], [0.5, 0, 0]])
    assert value(X, forbidden=[(2, 0)]) == np.inf
    assert value(X, forbidden=[(1, 2)]) == pytest.approx(dp.omega(X))


def test_each_row_of_a_rectangular_omega_may_have_its_own_h():
    h = dp.NodePriors([[0, 2, 3], dp.LinearPrior()])
    assert ref.omega([[1, -2, 0], [3, 0, 4]], h).value == pytest.approx((2 * 2 + 1) + 7)


def test_an_h_that_is_not_concave_breaks_convexity_and_is_taken_only_on_request():
    one, other = np.zeros((2, 3, 3))
    one[0, 1] = one[1, 0] = other[0, 2] = other[2, 0] = 1
    middle = (one + other) / 2
    assert ref.lovasz_extension(one, np.square, concave=False) == 2
    assert ref.lovasz_extension(middle, np.square, concave=False) == 3
    assert ref.convex_envelope(middle, np.square, concave=False) == pytest.approx(2)
    assert ref.dual_norm(2 * middle, np.square, concave=False) == 1
    for refuses in (ref.lovasz_extension, ref.convex_envelope, ref.dual_norm, ref.omega):
        with pytest.raises(dp.InputError, match="not concave"):
            refuses(middle, np.square)
