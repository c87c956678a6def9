"""The one-sided penalty is a norm below Ω, and every solver of it agrees with the reference."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_feasible, log_det
from degreeprior import submodular
from degreeprior.experiments import simulate
from strategies import (
    correlations,
    fractions,
    matrices,
    matrix_pairs,
    priors,
    scales,
    strengths,
    with_terms,
)

LOG = dp.OneSided(dp.LogPrior(10, 0.1))
one_sided = priors.map(dp.OneSided)


def assert_certified(fit, C, alpha, h, tol=1e-4, P=None):
    """The dual is symmetric and feasible, and proves the gap of the precision's true objective."""
    X, A = fit.precision, fit.dual
    assert (A == A.T).all()
    assert_feasible(A, alpha, h, 0.0 if P is None else P)
    primal = (C * X).sum() - log_det(X) + alpha * dp.omega(X, h)
    primal += 0 if P is None else P[X != 0] @ np.abs(X[X != 0])
    rounding = 1e-9 * np.abs(C * X).sum()
    assert fit.objective - fit.gap == pytest.approx(log_det(C + A) + len(C), abs=rounding)
    assert fit.objective - fit.gap - rounding <= primal <= fit.objective + rounding
    assert fit.converged
    assert fit.gap <= tol


@settings(max_examples=25)
@given(matrix_pairs(), one_sided, scales)
def test_it_is_a_norm(pair, h, scale):
    X, Y = pair
    value = dp.omega(X, h)
    assert (value > 0) == np.triu(X, 1).any()
    assert dp.omega(-scale * X, h) == pytest.approx(scale * value, rel=1e-9)
    assert dp.omega(X + Y, h) <= (value + dp.omega(Y, h)) * (1 + 1e-9)


@given(matrices(), priors)
def test_it_is_at_most_omega_and_equals_it_under_the_linear_h(X, h):
    assert dp.omega(X, dp.OneSided(h)) <= dp.omega(X, h) * (1 + 1e-9)
    linear = dp.LinearPrior()
    assert dp.omega(X, dp.OneSided(linear)) == pytest.approx(dp.omega(X, linear), rel=1e-9)


@given(with_terms(matrices(), forbid=False))
def test_a_subgradient_is_symmetric_feasible_and_attains_the_value(case):
    X, h, P = case[0], dp.OneSided(case[1]), case[2]
    A = dp.subgradient(X, h, edge_penalty=P)
    assert (A == A.T).all()
    assert_feasible(A, 1, h, P)
    assert (A * X).sum() == pytest.approx(dp.omega(X, h, edge_penalty=P), rel=1e-9)


@settings(max_examples=8)
@given(with_terms(matrices(5), forbid=False))
def test_the_value_is_that_of_both_cvxpy_models(case):
    X, h, P = case[0], dp.OneSided(case[1]), case[2]
    value, A = dp.omega(X, h, edge_penalty=P), cp.Variable(X.shape)
    assert ref.omega(X, h, edge_penalty=P).value == pytest.approx(value, abs=1e-5)
    dual = cp.Problem(cp.Maximize(cp.trace(A @ X)), ref.dual_ball(A, h, edge_penalty=P))
    assert dual.solve(cp.CLARABEL) == pytest.approx(value, abs=1e-5)


@given(with_terms(correlations()))
def test_alpha_max_is_the_dual_norm_and_the_first_alpha_with_an_edge(case):
    C, h, P = case[0], dp.OneSided(case[1]), case[2]
    top = dp.alpha_max(C, h, edge_penalty=P)
    assert top == pytest.approx(dp.dual_norm(C, h, edge_penalty=P), rel=1e-12)
    assert dp.solve(C, top * (1 + 1e-9) or 1, h, edge_penalty=P).n_edges == 0
    assert top == 0 or dp.solve(C, 0.99 * top, h, edge_penalty=P).n_edges > 0


@given(with_terms(matrices()), strengths)
def test_the_prox_is_optimal(case, t):
    Z, h, P = case[0], dp.OneSided(case[1]), case[2]
    result = dp.prox(Z, t, h, edge_penalty=P, tol=1e-14)
    X, A = result.x, result.dual
    assert_feasible(A, t, h, P)
    assert np.abs(Z - X - A).max() < 1e-6
    assert (A == A.T).all()
    paid = t * dp.omega(X, h) + P[X != 0] @ np.abs(X[X != 0])
    assert (A * X).sum() == pytest.approx(paid, abs=1e-8)


@pytest.mark.parametrize("t", [1e-2, 1e-5])
def test_a_prox_far_above_the_weights_still_finds_the_split(t):
    Z = np.random.default_rng(0).normal(size=(8, 8))
    result = dp.prox(Z + Z.T, t, LOG, max_iter=300)
    assert result.objective == pytest.approx(t * dp.omega(Z + Z.T, LOG), rel=t)


@settings(max_examples=12)
@given(with_terms(correlations()), fractions, st.booleans())
def test_the_solvers_agree(case, fraction, plain):
    C, h, P = case
    h, P = (dp.OneSided(h.priors[0]), None) if plain else (dp.OneSided(h), P)
    alpha = fraction * dp.alpha_max(C, h)
    for solver in ("auto", "tuned_admm", "proximal_gradient"):
        fit = dp.solve(C, alpha, h, edge_penalty=P, solver=solver, tol=1e-6)
        assert_certified(fit, C, alpha, h, 1e-6, P)


@pytest.mark.parametrize("samples", [50, 3])  # With three, the whitened models are used.
def test_the_fit_and_the_prox_are_those_of_cvxpy(samples):
    C = np.corrcoef(np.random.default_rng(1).normal(size=(6, samples)))
    alpha, terms = 0.3 if samples > 3 else 0.003, {"forbidden": [(0, 1)]}
    exact = ref.solve(C, alpha, LOG, conic=True, **terms)
    assert dp.solve(C, alpha, LOG, tol=1e-8, **terms).objective == pytest.approx(exact.objective)
    assert exact.objective < dp.solve(C, alpha, LOG.h, **terms).objective - 1e-4
    assert dp.prox(C, 1, LOG).x == pytest.approx(ref.prox(C, 1, LOG, conic=True).x, abs=1e-4)


@pytest.mark.parametrize("terms", [False, True])
def test_a_screened_path_is_certified_as_a_whole(terms, monkeypatch):
    monkeypatch.setattr("degreeprior.convex.solvers.screening._SMALL", 0)
    rng = np.random.default_rng(0)
    data = rng.normal(size=(80, 200))
    data += rng.normal(size=(80, 10))[:, np.arange(200) // 20] * rng.uniform(0, 1.2, 200)
    C, h, P = np.corrcoef(data, rowvar=False), LOG, None
    if terms:
        h = dp.OneSided(dp.NodePriors([dp.LogPrior(10, 0.1), dp.LogPrior(8, 0.08)] * 100))
        P = np.triu(rng.choice([0, 0, 0, 0.1, np.inf], C.shape), 1)
        P += P.T
    alphas = dp.alpha_max(C, h, edge_penalty=P) * np.array([0.9, 0.7, 0.55])
    fits = list(dp.path(C, alphas, h, edge_penalty=P))
    assert sum(len(nodes) for nodes, _ in fits[0].blocks.parts) < 100
    for alpha, fit in zip(alphas, fits, strict=True):
        assert_certified(fit, C, alpha, h, P=P)
    assert fits[-1].n_edges > 200


def test_every_way_to_choose_alpha_keeps_the_penalty_one_sided():
    data = simulate("barabasi-albert", 12).data
    C = dp.correlation(data)
    for chosen in (dp.select(data, "ebic", [LOG]), dp.solve_for_edges(C, 15, LOG)):
        assert chosen.h == LOG
        assert_certified(chosen.solution, C, chosen.solution.alpha, LOG)
    model = pickle.loads(pickle.dumps(dp.ScaleFreeGraphicalLasso(0.5, LOG).fit(data / data.std(0))))
    assert model.h == LOG
    assert ref.check(model, C, 0.5, LOG)


def test_minimize_with_the_squared_loss_is_the_prox():
    Z = dp.correlation(simulate("barabasi-albert", 8).data)

    class Squares:
        def value(self, X):
            return np.square(X - Z).sum() / 2

        def gradient(self, X):
            return X - Z

    found = dp.minimize(Squares(), start=np.eye(8), alpha=0.5, h=LOG)
    assert found.x == pytest.approx(dp.prox(Z, 0.5, LOG).x, abs=1e-4)


def test_the_checker_tells_the_two_penalties_apart():
    C = dp.correlation(simulate("barabasi-albert", 10).data)
    alpha = dp.alpha_max(C, LOG) / 3
    one, both = dp.solve(C, alpha, LOG), dp.solve(C, alpha, LOG.h)
    assert ref.check(one, C, alpha, LOG)
    for fit, h, note in (both, LOG, "h itself"), (one, LOG.h, "OneSided(h)"):
        report = ref.check(fit, C, alpha, h)
        assert report.faults
        assert report.certificate_faults
        assert note in report.notes[0]


@pytest.mark.slow
def test_falsify_passes_our_prox_and_catches_the_two_sided_one():
    assert ref.falsify(dp.prox, h=one_sided, max_examples=10, max_variables=4) is None
    found = ref.falsify(lambda Z, t, h: dp.prox(Z, t, h.h), h=LOG, max_variables=3)
    assert len(found.matrix) == 3
    assert "dp.OneSided(dp.LogPrior(" in found.code


@pytest.mark.parametrize(
    "call",
    [
        lambda C: dp.set_function([(0, 1)], LOG),
        lambda C: dp.best_edge_set(C, 0.1, LOG),
        lambda C: dp.prox(C, 0.1, LOG, method="dual"),
        lambda C: dp.solve(C, 0.1, LOG, solver="admm"),
        lambda C: dp.solve(C, 0.1, LOG, solver="subgradient"),
        lambda C: dp.NodePriors([LOG] * 3),
        lambda C: dp.prox(C[:2], 0.1, LOG),
        lambda C: submodular.degree(3, LOG),
        lambda C: ref.lovasz_extension(C, LOG),
        lambda C: ref.omega(C[:2], LOG),
    ],
)
def test_what_needs_the_set_function_or_has_no_pairs_refuses_it(call):
    with pytest.raises(dp.InputError, match="OneSided"):
        call(0.5 + 0.5 * np.eye(3))
