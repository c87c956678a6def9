from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate

C = simulate(n=7, strengths="mixed").correlation


def test_alpha_can_be_a_parameter():
    X, alpha = cp.Variable(C.shape, symmetric=True), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - C) / 2 + alpha * ref.omega(X)))
    for alpha.value in (0.02, 0.1):
        value = problem.solve(cp.CLARABEL, enforce_dpp=True)
        assert value == pytest.approx(dp.prox(C, alpha.value).objective, abs=1e-7)


def test_check_accepts_right_results():
    for result in (dp.solve(C, 0.05), dp.prox(C, 0.05)):
        report = ref.check(result, C, 0.05)
        assert report.ok
        assert report.differing_edges == 0
        assert str(report).startswith("Agrees")
    assert ref.check(dp.solve(C, 0.05, forbidden=[(0, 1)]), C, 0.05, forbidden=[(0, 1)]).ok


def test_check_catches_a_wrong_problem_a_false_gap_and_an_infeasible_dual():
    wrong = ref.check(dp.solve(C, 0.15), C, 0.05)
    assert not wrong.ok
    assert wrong.objective_excess > 1e-3
    assert wrong.differing_edges > 0
    right = dp.solve(C, 0.05)
    fields = {name: getattr(right, name) for name in ("precision", "dual", "gap", "converged")}
    assert not ref.check(SimpleNamespace(**fields | {"dual": 0.5 * right.dual}), C, 0.05).ok
    assert (
        ref.check(SimpleNamespace(**fields | {"dual": 2 * right.dual}), C, 0.05).dual_violation
        > 0.5
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: ref.solve(np.eye(41), 0.1),
        lambda: ref.prox(np.eye(61), 0.1),
        lambda: ref.convex_envelope(np.eye(7)),
        lambda: ref.check(dp.solve(np.eye(500), 0.1), np.eye(500), 0.1),
    ],
)
def test_a_large_problem_is_refused(call):
    with pytest.raises(dp.TooLargeError, match="takes at most"):
        call()


def test_an_unbounded_problem_is_refused():
    with pytest.raises(dp.InputError, match="unbounded"):
        ref.solve([[1, 2], [2, 1]], 0.1)
