"""Sign constraints in the exact solves and the checker, against CVXPY models written out."""

from functools import partial
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate

N, ALPHA, LOG = 6, 0.02, dp.LogPrior(2, 0.1)
C = simulate(n=N, samples=30, strengths="mixed").correlation
OFF = 1 - np.eye(N)
MIXED = np.triu(np.random.default_rng(0).integers(-1, 2, (N, N)))
MIXED = MIXED + np.triu(MIXED, 1).T
LOSSES = {
    "fit": lambda X: cp.trace(C @ X) - cp.log_det(X),
    "prox": lambda X: cp.sum_squares(X - C) / 2,
    "regression": lambda B: (
        cp.sum_squares(np.linalg.cholesky(C).T @ B) / 2 - cp.sum(cp.log(cp.diag(B)))
    ),
}


def written_out(problem, h, signs):
    X = cp.Variable((N, N), symmetric=problem != "regression")
    objective = LOSSES[problem](X) + ALPHA * ref.omega(X, h)
    value = cp.Problem(cp.Minimize(objective), [cp.multiply(signs * OFF, X) >= 0]).solve("CLARABEL")
    return np.where(signs * OFF * X.value < 0, 0, X.value), value


@pytest.mark.parametrize("signs", [-1, 1, MIXED])
@pytest.mark.parametrize("h", [LOG, dp.OneSided(LOG)])
@pytest.mark.parametrize(("problem", "exact"), [("fit", ref.solve), ("prox", ref.prox)])
def test_a_signed_solve_is_the_model_written_out(problem, exact, h, signs):
    X, value = written_out(problem, h, signs)
    found = exact(C, ALPHA, h, signs=signs)
    assert found.objective == pytest.approx(value, abs=1e-6)
    assert ref.check(found, C, ALPHA, h, signs=signs)
    assert not ref.check(X, C, ALPHA, h, problem=problem).ok
    free = ref.check(exact(C, ALPHA, h), C, ALPHA, h, signs=signs, problem=problem)
    assert not free.ok
    assert "wrong sign" in free.faults[0]


@pytest.mark.parametrize("problem", LOSSES)
def test_the_bounds_under_signs_hold_the_true_excess(problem):
    (X, value), right = written_out(problem, LOG, MIXED), {"signs": MIXED, "problem": problem}
    assert ref.check(X, C, ALPHA, LOG, **right).ok
    excess = (LOSSES[problem](1.02 * X) + ALPHA * ref.omega(1.02 * X, LOG)).value - value
    report = ref.check(1.02 * X, C, ALPHA, LOG, **right)
    assert not report.ok
    assert (report.objective_excess, report.excess_bound) == pytest.approx((excess,) * 2, abs=1e-6)


def test_a_loss_of_ones_own_is_checked_under_signs():
    loss = SimpleNamespace(value=lambda X: np.square(X - C).sum() / 2, gradient=lambda X: X - C)
    assert ref.check(ref.prox(C, ALPHA, signs=MIXED).x, loss, ALPHA, signs=MIXED).ok
    assert not ref.check(ref.prox(C, ALPHA).x, loss, ALPHA, signs=MIXED).ok


@pytest.mark.parametrize("n", [8, 20])
def test_positive_partial_correlations_need_no_penalty_however_few_the_samples(n):
    S = np.corrcoef(np.random.default_rng(0).normal(size=(n, 4)))
    with pytest.raises(dp.UnboundedError):
        ref.solve(S, 0)
    exact = ref.solve(S, 0, signs=-1)
    slack = exact.covariance - S  # Slawski and Hein's conditions: W ≥ C, and equal on the edges.
    assert slack.min() > -1e-4
    assert (slack * exact.precision).sum() == pytest.approx(0, abs=1e-3)
    assert ref.check(exact.precision, S, 0, signs=-1, dual=np.maximum(slack, 0) * (1 - np.eye(n)))
    with pytest.raises(dp.UnboundedError):
        ref.solve(np.ones((3, 3)), 0, signs=-1)


def test_a_signed_pair_is_bounded_on_one_side_of_the_dual():
    Z, h = np.array([[0.0, 3], [3, 0]]), dp.LinearPrior()
    zero = partial(ref.check, 0 * Z, Z, 1, h, problem="prox", dual=Z, gap=0.0)
    assert zero(signs=-1)
    report = zero(signs=1)
    assert (report.ok, report.certificate_valid) == (False, False)


def test_signs_are_matched_by_name_and_go_with_the_other_pair_terms():
    names, terms = list("abcdef"), {"forbidden": [(0, 1)], "edge_penalty": 0.01 * OFF}
    table, signs = (pd.DataFrame(M, names, names) for M in (C, MIXED))
    exact = ref.solve(table, ALPHA, signs=signs.iloc[::-1, ::-1], **terms)
    assert exact.precision[0, 1] == 0
    assert ref.check(exact, C, ALPHA, signs=MIXED, **terms)


@pytest.mark.parametrize("signs", [2, 0.5, True, "positive", np.triu(OFF), np.ones(N), OFF > 0])
def test_malformed_signs_are_refused(signs):
    with pytest.raises(dp.InputError, match="signs must be"):
        ref.prox(C, ALPHA, signs=signs)
