"""The regression model: its CVXPY twin, its bounds, and the mistakes that the checker catches."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior_reference.duality import Penalty
from degreeprior_reference.losses import Regression
from degreeprior_reference.search import narrow

ALPHA, H = 0.15, dp.LogPrior(1.0)


def covariance(n, samples):
    """A tree with hubs, in unequal units. It is singular if there are few samples."""
    rng = np.random.default_rng(n)
    Z = rng.normal(size=(samples, n))
    for k in range(1, n):
        Z[:, k] += 0.8 * Z[:, int(k * rng.random() ** 3)]
    return np.cov(Z * rng.uniform(0.5, 2, n), rowvar=False)


C = covariance(5, 30)
OFF = 1 - np.eye(5)


def minimiser(penalty):
    B = cp.Variable(C.shape)
    loss = cp.sum_squares(np.linalg.cholesky(C).T @ B) / 2 - cp.sum(cp.log(cp.diag(B)))
    cp.Problem(cp.Minimize(loss + ALPHA * penalty(B))).solve(cp.CLARABEL)
    return B.value


def check(B, **options):
    return ref.check(B, C, ALPHA, H, problem="regression", **options)


@pytest.fixture(scope="module")
def exact():
    return ref.solve_regression(C, ALPHA, H)


def test_the_twin_minimises_the_formula_and_passes_in_every_form(exact):
    B = minimiser(lambda B: ref.omega(B, H))
    assert np.allclose(exact.coefficients, B, atol=1e-3)
    assert exact.engine == "CLARABEL"
    assert check(B).certificate_valid is None
    assert check(B)
    assert check(sparse.csc_array(B))
    report = ref.check(exact, C, ALPHA, H)
    assert (report.ok, report.certificate_valid, report.problem) == (True, True, "regression")


def test_without_a_penalty_it_is_the_precision_over_the_root_of_its_diagonal():
    X = np.linalg.inv(C)
    assert ref.check(X / np.sqrt(X.diagonal()), C, 0, problem="regression", tol=1e-10)


@pytest.mark.parametrize("samples", [4, 30])
def test_the_bound_is_below_the_optimum_from_any_point_and_meets_it(samples):
    C, rng = covariance(5, samples), np.random.default_rng(0)
    h = dp.NodePriors([H, dp.LinearPrior(), H, np.sqrt, [0, 1, 1]])
    terms = {"predictors": [0, 1, 4], "forbidden": [(0, 2)]}
    exact = ref.solve_regression(C, ALPHA, h, **terms)
    assert exact.engine == "CLARABEL"
    assert exact.gap < 1e-6
    problem = Regression(C, Penalty.of(C, ALPHA, h, **terms))
    for size in np.geomspace(1e-6, 10, 200):
        B = exact.coefficients + size * rng.normal(size=C.shape)
        A = -C @ exact.coefficients + size * rng.normal(size=C.shape)
        assert problem.bound(A, B) <= exact.objective


@pytest.mark.parametrize(
    ("penalty", "hint"),
    [
        (lambda B: ref.omega(B, H) + cp.trace(B), ""),
        (lambda B: ref.omega(B.T, H), ""),
        (lambda B: cp.sum(cp.abs(B[OFF == 1]) @ np.tile(dp.weights(H, 5), 5)), ""),
        (lambda B: cp.sum(cp.abs(B[OFF == 1])), "the linear h, the lasso, at 0.15"),
        (lambda B: 2 * ref.omega(B, H), "a strength of 0.3, not 0.15"),
    ],
    ids=["penalised diagonal", "sorted columns", "unsorted weights", "lasso", "wrong alpha"],
)
def test_the_answer_to_another_penalty_fails(penalty, hint):
    report = check(minimiser(penalty))
    assert report.faults
    assert hint in str(report)


def test_a_spoilt_answer_fails_with_the_reason(exact):
    B = exact.coefficients
    assert "Its transpose is optimal" in str(check(B.T))
    assert "diagonal is not positive" in str(check(-B))
    assert "NaN" in str(check(B * np.nan))
    assert "rounded to 1 decimal" in str(check(B.round(1)))
    assert "1 of the forbidden pairs" in str(check(B, forbidden=[(1, 0)]))
    assert "forbidden pairs" in str(check(B, predictors=[0]))
    less = B.copy()
    less[1, 0] = 0
    assert (1, 0) in check(less).missing_edges
    assert (0, 1) not in check(less).missing_edges


def test_false_claims_are_refuted(exact):
    poor = 1.01 * exact.coefficients
    excess = check(poor).excess_bound
    assert check(poor, gap=1.1 * excess).certificate_valid
    assert check(poor, gap=0.9 * excess).certificate_valid is False
    claim = SimpleNamespace(coefficients=exact.coefficients, objective=exact.objective - 1e-6)
    with pytest.warns(UserWarning, match="The objective is"):
        assert not check(claim)


def test_predictors_and_forbidden_pairs_may_be_named():
    table = pd.DataFrame(C, index=list("abcde"), columns=list("abcde"))
    exact = ref.solve_regression(table, ALPHA, H, predictors=["b", "a"], forbidden=[("b", "a")])
    B = exact.coefficients
    assert not (B * OFF)[2:].any()
    assert B[0, 1] == B[1, 0] == 0
    assert check(B, predictors=[0, 1], forbidden=[(0, 1)])
    assert not check(B, predictors=[0, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"C": [[1, 2], [2, 1]]}, "dp.repair_covariance"),
        ({"C": np.ones((2, 2)), "alpha": 0}, "dp.repair_covariance"),
        ({"C": np.diag([1, 0])}, "not positive"),
        ({"h": dp.OneSided(H)}, "OneSided"),
        *[({"predictors": bad}, "predictors") for bad in ([2], [-1], ["a"], 1, [True, False])],
    ],
)
def test_bad_input_is_refused(change, message):
    C, alpha, h, predictors = (
        {"C": np.eye(2), "alpha": 0.1, "h": H, "predictors": None} | change
    ).values()
    with pytest.raises(dp.InputError, match=message):
        ref.solve_regression(C, alpha, h, predictors=predictors)
    with pytest.raises(dp.InputError, match=message):
        ref.check(np.eye(2), C, alpha, h, problem="regression", predictors=predictors)


def test_an_argument_of_another_problem_is_refused():
    with pytest.raises(dp.InputError, match="regression model"):
        ref.check(np.eye(5), C, ALPHA, predictors=[0])
    with pytest.raises(dp.InputError, match="leave out dual"):
        check(np.eye(5), dual=OFF)


@pytest.mark.slow
def test_hundreds_of_variables_from_few_samples_are_decided():
    C = covariance(300, 60)
    B = narrow(Regression(C, Penalty.of(C, 0.3, None)), 1e-6, 300).X
    assert ref.check(sparse.csr_array(B), C, 0.3, problem="regression")
    assert ref.check(1.001 * B, C, 0.3, problem="regression").faults


@pytest.mark.slow
def test_falsify_passes_the_twin_and_catches_its_transpose():
    def transposed(C, alpha, h):
        return ref.solve_regression(C, alpha, h).coefficients.T

    assert ref.falsify(ref.solve_regression, "regression", max_examples=60) is None
    found = ref.falsify(transposed, "regression", max_variables=3)
    with pytest.raises(AssertionError, match="DISAGREES"):
        exec(found.code, {"transposed": transposed})
