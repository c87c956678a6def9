"""The published rivals solve the problems that they state."""

import cvxpy as cp
import numpy as np
import pytest

import degreeprior as dp
from degreeprior.experiments import (
    hub_graphical_lasso,
    node_specific_prior,
    reweighted_l1,
    simulate,
)
from degreeprior.experiments.node_specific import expected_degrees
from degreeprior.experiments.weighted_lasso import WeightedLasso

MODEL = simulate("power-law", 30)


@pytest.mark.parametrize(("alpha", "eps", "beta"), [(0.1, 1.0, 0.1), (0.03, 0.2, 0.0)])
def test_reweighted_l1_decreases_its_objective_to_a_stationary_point(alpha, eps, beta):
    C = MODEL.correlation
    fit = reweighted_l1(C, alpha, eps, beta, tol=1e-10)
    X = fit.precision
    strength = np.abs(X).sum(axis=1) - X.diagonal()
    penalty = alpha * np.log(strength + eps).sum() + beta * np.trace(X)
    assert fit.objectives[-1] == pytest.approx((C * X).sum() - np.linalg.slogdet(X)[1] + penalty)
    assert len(fit.objectives) > 3
    assert (np.diff(fit.objectives) <= 1e-11).all()
    slope, edges = alpha / (strength + eps), np.triu(X != 0, 1)
    expected = (slope[:, None] + slope) / 2 * np.sign(X)
    np.testing.assert_allclose((np.linalg.inv(X) - C)[edges], expected[edges], atol=1e-4)


@pytest.mark.parametrize("lambdas", [(0.3, 0.3, 0.5), (0.2, 0.05, 0.8), (0.5, 0.6, 0.1)])
def test_the_hub_lasso_agrees_with_cvxpy(lambdas):
    C = 3 * simulate("hubs", 10).correlation
    Z, V = cp.Variable(C.shape, symmetric=True), cp.Variable(C.shape)
    X, off = Z + V + V.T, 1 - np.eye(10)
    norms = cp.sum(cp.abs(cp.multiply(off, Z))), cp.sum(cp.abs(V)), cp.sum(cp.norm(V, axis=0))
    objective = cp.trace(C @ X) - cp.log_det(X) + cp.hstack(norms) @ np.array(lambdas)
    optimum = cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL)
    fit = hub_graphical_lasso(C, *lambdas)
    assert fit.hubs.any()
    assert fit.objective == pytest.approx(optimum, abs=1e-6)
    np.testing.assert_allclose(fit.precision, X.value, atol=1e-4)


def test_the_hub_lasso_finds_planted_hubs():
    model = simulate("hubs", 40, 5000)
    fit = hub_graphical_lasso(model.correlation, 0.1, 0.1, 0.2)
    found, planted = (np.argsort(np.count_nonzero(M, axis=0)) for M in (fit.hubs, model.truth))
    assert set(found[-2:]) == set(planted[-2:])


def test_both_hub_rivals_contain_the_graphical_lasso():
    C = MODEL.correlation
    lasso = dp.solve(C, 0.1, dp.LinearPrior(), tol=1e-10).precision
    for fit in (hub_graphical_lasso(C, 0.1, 0.2, 0.1), node_specific_prior(C, 0.1, 0, tol=1e-9)):
        np.testing.assert_allclose(fit.precision, lasso, atol=1e-4)


@pytest.mark.parametrize(("samples", "shared"), [(200, 0), (5, 0), (50, 30)])
def test_the_weighted_lasso_is_optimal_as_its_penalties_rise_and_fall(samples, shared):
    rng = np.random.default_rng(0)
    S = np.corrcoef(rng.normal(size=(12, samples)) + shared * rng.normal(size=samples))
    lasso = WeightedLasso(S, 1e-6)
    for level in (0.3, 0.02, 0.2):
        P = rng.uniform(level / 2, level, S.shape)
        lasso.fit(P := P + P.T)
        best = dp.solve(S, 0, edge_penalty=P, tol=1e-9).objective
        X = lasso.X
        attained = np.vdot(S, X) - np.linalg.slogdet(X)[1] + 2 * np.triu(P * abs(X), 1).sum()
        assert lasso.converged
        assert attained == pytest.approx(lasso.objective, abs=1e-9)
        assert attained == pytest.approx(best, abs=1e-6)


def test_the_node_specific_prior_decreases_the_objective_that_it_states():
    C, alpha = MODEL.correlation, 0.08
    fit = node_specific_prior(C, alpha, 0.5, 1.6, tol=1e-9)
    X, tau = fit.precision, expected_degrees(30, dp.solve(C, alpha, dp.LinearPrior()).n_edges, 1.6)
    rows = -np.sort(-np.abs(X - np.diag(X.diagonal()))) @ np.sqrt(np.log(np.arange(2, 32)))
    penalty = alpha * (-np.sort(-rows) / np.sqrt(np.log(tau + 1))).sum()
    assert fit.objectives[-1] == pytest.approx((C * X).sum() - np.linalg.slogdet(X)[1] + penalty)
    assert fit.objectives[-1] < fit.objectives[0] - 1e-4
    assert (np.diff(fit.objectives) <= 1e-9).all()


@pytest.mark.parametrize("rival", [node_specific_prior, hub_graphical_lasso])
def test_a_rival_says_when_it_runs_out_of_iterations(rival):
    with pytest.warns(dp.ConvergenceWarning):
        assert not rival(MODEL.correlation, 0.1, 0.5, 2.0, max_iter=1).converged
