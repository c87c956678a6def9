"""One sweep of the row solver against its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import degreeprior as dp
from certificates import assert_certified
from degreeprior.base.pairs import Pairs
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.solvers import screening
from degreeprior.convex.solvers.row_sweep import Matrices, sweep_rows
from degreeprior.convex.solvers.working_set import WorkingSet
from degreeprior.experiments import simulate
from strategies import correlations, fractions, priors, strengths


def one_row_at_a_time(C, W, alpha):
    """Give each row in turn the y within its bounds that has the least yᵀG⁻¹y."""
    for i in range(len(C)):
        rest = np.arange(len(C)) != i
        root = np.linalg.inv(np.linalg.cholesky(W[np.ix_(rest, rest)]))
        bounds = C[i, rest] - alpha, C[i, rest] + alpha
        W[i, rest] = W[rest, i] = lsq_linear(root, 0 * root[0], bounds, "bvls", tol=1e-14).x
    return W


def matrices_at(C, alpha, W):
    n = len(C)
    free = np.zeros((1, n), np.int8)
    return Matrices(C, np.full((1, n), alpha), free, W.copy(), np.ones(n))


def chain(n, correlation):
    return correlation ** np.abs(np.subtract.outer(np.arange(n), np.arange(n)))


@pytest.mark.parametrize(
    ("C", "alpha"),
    [(simulate(n=70).correlation, 0.1), (chain(30, 0.999), 1e-3)],
    ids=["sparse", "ill-conditioned lassos"],
)
def test_a_sweep_with_late_columns_is_a_sweep_of_the_graphical_lasso(C, alpha):
    n, t = len(C), alpha / np.abs(np.triu(C, 1)).max()
    start = (1 - t) * C + t * np.eye(n)
    matrices = matrices_at(C, alpha, start)
    penalty = graph_penalty(dp.LinearPrior(), n).times(alpha)
    pairs = Pairs.of(C, alpha / 2)
    listed = WorkingSet.on(penalty, matrices, pairs, np.zeros(len(pairs.rows)), None)
    sweep_rows(matrices, listed.listing(), 1e-24, 1.0)
    np.testing.assert_allclose(matrices.W[:, :n], one_row_at_a_time(C, start, alpha), atol=1e-8)


def test_a_sweep_reports_the_pairs_that_were_not_listed_but_reached_their_bound():
    C = np.eye(40)
    C[3, 5] = C[5, 3] = C[10, 39] = C[39, 10] = 0.5
    matrices = matrices_at(C, 0.1, C)
    penalty = graph_penalty(dp.LinearPrior(), 40).times(0.1)
    listed = WorkingSet.on(penalty, matrices, Pairs.join([]), np.zeros(0), None)
    found = sweep_rows(matrices, listed.listing(), 1e-24, 1.0).found
    assert set(map(frozenset, zip(found.rows, found.cols, strict=True))) == {
        *map(frozenset, [(3, 5), (10, 39)])
    }


@given(correlations(), strengths, priors, st.integers(0, 2**28 - 1))
def test_duals_that_drop_edges_reach_the_prox_on_the_rest(C, alpha, h, mask):
    weights, pairs = graph_penalty(h, len(C)).times(alpha).weights, Pairs.of(np.abs(C))
    kept = np.flatnonzero(mask >> np.arange(len(pairs.rows)) & 1)
    duals, fresh = RowDuals(weights, pairs), RowDuals(weights, pairs.take(kept))
    duals.sweep(2)
    before = duals.dual[kept]
    duals.keep(kept)
    np.testing.assert_array_equal(duals.dual, before)
    duals.sweep(200, 1.0)
    fresh.sweep(200, 1.0)
    np.testing.assert_allclose(duals.primal(), fresh.primal(), atol=1e-7)


@given(correlations(12), fractions, priors, st.integers(1, 6))
def test_a_problem_too_small_to_screen_has_the_same_answer_when_screened(C, fraction, h, pack):
    alpha = fraction * dp.alpha_max(C, h)
    whole = dp.solve(C, alpha, h, tol=1e-8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(screening, "_PACK", pack)
        patch.setattr(screening, "_SMALL", pack)
        apart = dp.solve(C, alpha, h, tol=1e-8)
    assert_certified(apart, C, alpha, h, 1e-8)
    assert apart.objective == pytest.approx(whole.objective, abs=2e-8)


@pytest.mark.parametrize(
    "h", [dp.LogPrior(10, 0.1), dp.OneSided(dp.LogPrior(10, 0.1)), dp.LinearPrior()], ids=repr
)
def test_a_path_that_keeps_its_working_set_has_the_answers_of_separate_fits(h):
    C, P = simulate("power-law", 40, seed=3).correlation, np.zeros((40, 40))
    P[:5], P[:, :5] = 0.02, 0.02
    alphas = dp.alpha_max(C, h) * np.geomspace(0.8, 0.4, 12)
    alone = [dp.solve(C, alpha, h, edge_penalty=P, tol=1e-10) for alpha in alphas]
    for fit, exact in zip(dp.path(C, alphas, h, edge_penalty=P), alone, strict=True):
        assert fit.converged
        assert -1e-9 <= fit.objective - exact.objective <= fit.gap + 1e-9
        assert abs(fit.n_edges - exact.n_edges) <= 1


def test_weak_edges_are_certified_from_the_prox_of_the_correlations():
    C, h = simulate("power-law", 150, seed=1).correlation, dp.LogPrior(10, 0.1)
    alpha = 0.6 * dp.alpha_max(C, h)
    fit, admm = dp.solve(C, alpha, h), dp.solve(C, alpha, h, "tuned_admm")
    assert_certified(fit, C, alpha, h)
    assert fit.n_iter < admm.n_iter
