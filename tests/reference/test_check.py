"""The checker. Each clause of a verdict has a wrong answer that only it rejects."""

from types import SimpleNamespace

import bugs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.covariance import GraphicalLasso

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate
from degreeprior_reference import search
from degreeprior_reference.duality import LogDet, Penalty, Prox
from strategies import correlations, fractions, priors

MODEL = simulate(n=10, strengths="mixed")
C, ALPHA, L1 = MODEL.correlation, 0.05, dp.LinearPrior()


# Nothing is solved on import: each pytest worker would then compile the same kernels at once.
@pytest.fixture(scope="module")
def fit():
    return dp.solve(C, ALPHA, tol=1e-11)


@pytest.fixture(scope="module")
def prox():
    return dp.prox(C, ALPHA)


@pytest.fixture
def X(fit):
    return fit.precision


@pytest.fixture
def strongest(X):
    return divmod(int(np.abs(np.triu(X, 1)).argmax()), len(X))


@pytest.fixture
def absent(X):
    return tuple(np.argwhere(np.triu(X == 0))[0].tolist())


def changed(M, pair, value):
    M = M.copy()
    M[pair] = M[pair[::-1]] = value
    return M


def claims(fit, **changes):
    fields = {name: getattr(fit, name) for name in ("precision", "dual", "gap", "objective")}
    return SimpleNamespace(**fields | changes)


def test_default_results_pass_both_verdicts(prox):
    for result in (dp.solve(C, ALPHA), prox, dp.prox(C, ALPHA, method="mnp")):
        report = ref.check(result, C, ALPHA)
        assert (report.ok, report.certificate_valid, report.differing_edges) == (True, True, 0)
        assert str(report).startswith("Agrees")


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csr_array, np.float32])
def test_a_bare_matrix_has_one_verdict(form, prox, X):
    for answer, problem in ((X, None), (prox.x, "prox")):
        report = ref.check(form(answer), C, ALPHA, problem=problem)
        assert (report.ok, report.certificate_valid) == (True, None)


def test_tables_are_matched_by_name_and_pairs_are_named(X, strongest):
    names = ["x", "precision", *"abcdefgh"]
    table, answer = (pd.DataFrame(M, names, names) for M in (C, changed(X, strongest, 0)))
    report = ref.check(answer.iloc[::-1, ::-1], table, ALPHA)
    assert report.missing_edges == (strongest,)
    assert f"({names[strongest[0]]}, {names[strongest[1]]})" in str(report)


def test_forbidden_pairs_and_penalties_are_matched_by_name(strongest):
    names = list("abcdefghij")
    P = np.add.outer(*[np.linspace(0, 0.02, 10)] * 2)
    table, penalties = (pd.DataFrame(M, names, names) for M in (C, P))
    result = dp.solve(C, ALPHA, forbidden=[strongest], edge_penalty=P)
    named = {
        "forbidden": [[names[k] for k in strongest]],
        "edge_penalty": penalties.iloc[::-1, ::-1],
    }
    assert ref.check(result, table, ALPHA, **named)


def test_scikit_learn_passes_under_the_linear_h_only():
    estimator = GraphicalLasso(ALPHA, covariance="precomputed").fit(C)
    assert ref.check(estimator, C, ALPHA, L1).ok
    assert ref.check(estimator.precision_, C, ALPHA, L1).ok
    assert not ref.check(estimator, C, ALPHA).ok


def test_forbidden_pairs_may_be_a_mask(strongest):
    mask = changed(np.zeros(C.shape, bool), strongest, True)
    assert ref.check(dp.solve(C, ALPHA, forbidden=mask), C, ALPHA, forbidden=mask)
    assert ref.check(ref.solve(C, ALPHA, forbidden=mask), C, ALPHA, forbidden=[strongest])


def test_an_honest_certificate_does_not_excuse_a_poor_answer(fit):
    gap = -np.linalg.slogdet(C)[1]
    report = ref.check(np.eye(len(C)), C, ALPHA, dual=np.zeros_like(C), gap=gap)
    assert (report.ok, report.certificate_valid) == (False, True)
    assert report.objective_excess == pytest.approx(len(C) - fit.objective, abs=1e-7)
    assert len(report.missing_edges) == fit.n_edges
    assert str(report).startswith("DISAGREES")
    assert not report


SKEW = np.triu(np.full(C.shape, 0.01), 1)


@pytest.mark.parametrize(
    ("spoil", "forbid", "fault"),
    [
        (lambda X, _: 1.01 * X, False, "too high"),
        (lambda X, _: X + SKEW - SKEW.T, False, "not symmetric"),
        (lambda X, pair: changed(X, pair, 1e-6), True, "forbidden"),
        (lambda X, _: -X, False, "not positive definite"),
        (lambda X, pair: changed(X, pair, np.nan), False, "NaN"),
    ],
)
def test_each_fault_of_an_answer_is_found_alone(spoil, forbid, fault, X, absent):
    report = ref.check(spoil(X, absent), C, ALPHA, forbidden=[absent] if forbid else None)
    assert not report.ok
    assert [fault in found for found in report.faults] == [True]


def test_the_tolerance_is_the_line_between_the_verdicts(X):
    excess = len(C) * (0.01 - np.log(1.01))  # Scaling the optimum by c costs n·(c − 1 − log c).
    assert ref.check(1.01 * X, C, ALPHA, tol=1.001 * excess).ok
    assert not ref.check(1.01 * X, C, ALPHA, tol=0.999 * excess).ok


def test_an_answer_that_is_not_proved_optimal_does_not_pass():
    S = simulate("strong-tree", 30).correlation
    excess = 30 - dp.solve(S, 0.01).objective
    report = ref.check(np.eye(30), S, 0.01, tol=0.999 * excess, max_iter=1)
    assert (report.ok, report.faults) == (False, ())
    assert str(report).startswith("UNDECIDED")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (lambda f, _: {"dual": np.linalg.inv(f.precision) * 1.001 - C, "gap": 1.0}, "not feasible"),
        (lambda f, _: {"dual": 1.1 * f.dual}, "not feasible"),
        (lambda f, _: {"dual": f.dual + 0.01 * np.eye(len(C))}, "not feasible"),
        (lambda f, _: {"dual": 1.1 * (f.dual + f.dual.T) / 2}, "not feasible"),
        (lambda f, _: {"dual": 0.5 * f.dual}, "proves a gap of"),
        (lambda f, _: {"gap": -1e-6}, "proves a gap of"),
        (lambda f, _: {"objective": f.objective - 1e-6}, "The objective is"),
        (lambda f, pair: {"dual": changed(f.dual, pair, np.nan)}, "NaN"),
    ],
)
def test_each_fault_of_a_certificate_is_found_alone(changes, fault, fit, absent):
    with pytest.warns(UserWarning, match=f"certificate is false.*{fault}.*assert report"):
        report = ref.check(claims(fit, **changes(fit, absent)), C, ALPHA)
    assert (report.ok, report.certificate_valid, bool(report)) == (True, False, False)
    assert [fault in found for found in report.certificate_faults] == [True]


def test_a_dual_point_must_bound_the_optimum():
    S = np.ones((2, 2))
    with pytest.warns(UserWarning, match="certificate is false"):
        report = ref.check(dp.solve(S, 0.1).precision, S, 0.1, dual=np.zeros((2, 2)), gap=1.0)
    assert report.ok
    assert report.certificate_faults == ("It proves no finite gap.",)


def test_an_infeasible_dual_cannot_vouch_for_a_wrong_answer():
    report = ref.check(dp.solve(C, 3 * ALPHA, tol=1e-10), C, ALPHA)
    assert (report.ok, report.certificate_valid) == (False, False)
    assert report.dual_violation > 0.5


def test_a_conservative_gap_is_valid(fit):
    assert ref.check(claims(fit, gap=0.5), C, ALPHA)


@settings(max_examples=25)
@given(correlations(), fractions, priors)
def test_a_symmetric_dual_is_valid(S, fraction, h):
    alpha = fraction * dp.alpha_max(S, h)
    fit = dp.solve(S, alpha, h)
    assert ref.check(fit.precision, S, alpha, h, dual=(fit.dual + fit.dual.T) / 2, gap=fit.gap)


@settings(max_examples=20)
@given(correlations(6), fractions, priors, st.sampled_from([LogDet, Prox]))
def test_every_bracket_holds_the_optimum_of_cvxpy(S, fraction, h, kind):
    alpha = fraction * dp.alpha_max(S, h)
    exact = (ref.solve if kind is LogDet else ref.prox)(S, alpha, h).objective
    problem = kind(S, Penalty.of(S, alpha, h, None, None))
    for gap, rounds in ((0, 0), (0, 1), (1e-7, 300)):
        best = search.narrow(problem, gap, rounds)
        assert best.lower - 1e-10 <= exact <= best.upper + 1e-6
    assert best.upper - best.lower <= 1e-7


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_verdicts_do_not_depend_on_the_scale(scale, prox, X, strongest):
    for right, problem in ((X / scale, "fit"), (prox.x * scale, "prox")):
        assert ref.check(right, scale * C, scale * ALPHA, problem=problem).ok
        wrong = ref.check(changed(right, strongest, 0), scale * C, scale * ALPHA, problem=problem)
        assert (wrong.ok, wrong.missing_edges) == (False, (strongest,))


def test_wrong_pairs_are_named(X, strongest, absent):
    extra = ref.check(changed(X, absent, 0.05), C, ALPHA)
    assert (extra.missing_edges, extra.extra_edges) == ((), (absent,))
    halved = ref.check(changed(X, strongest, X[strongest] / 2), C, ALPHA)
    assert (halved.differing_edges, halved.worst_pair) == (0, strongest)


@pytest.mark.slow
def test_one_missing_edge_is_caught_beyond_the_size_of_an_exact_solve():
    S = simulate(n=61).correlation
    right = dp.solve(S, 0.08).precision
    pairs = np.argwhere(np.triu(right, 1))
    median = tuple(pairs[np.argsort(np.abs(right[tuple(pairs.T)]))[len(pairs) // 2]].tolist())
    assert ref.check(right, S, 0.08).ok
    wrong = ref.check(changed(right, median, 0), S, 0.08)
    assert (wrong.ok, wrong.missing_edges, wrong.extra_edges) == (False, (median,), ())


@pytest.mark.parametrize(
    ("answer", "note"),
    [
        (lambda fit: fit.covariance, "the covariance, not the precision"),
        (lambda _: dp.prox(C, ALPHA).x, 'problem="prox"'),
        (lambda _: dp.solve(C + ALPHA * np.eye(len(C)), ALPHA, tol=1e-8).precision, "C + 0.05·I"),
        (lambda _: dp.solve(C, ALPHA / 2, tol=1e-8).precision, "strength of 0.025"),
        (lambda _: dp.solve(C, ALPHA, L1).precision, "the linear h"),
        (lambda fit: fit.precision.round(2), "rounded to 2 decimals"),
        (lambda _: ref.solve(C, ALPHA, signs=-1).precision, "with signs=-1"),
    ],
)
def test_an_answer_to_a_neighbouring_problem_fails_with_an_explanation(answer, note, fit):
    report = ref.check(answer(fit), C, ALPHA)
    assert not report.ok
    assert note in str(report)


@pytest.mark.parametrize("edges", [(1, 1), (1, 0.99), (1, 0.9)])
@pytest.mark.parametrize("bug", ["never pools", "ranks by the input", "pools only once"])
def test_a_bug_in_ties_is_not_explained_as_another_problem(bug, edges):
    Z, h = np.zeros((4, 4)), [0, 2, 2.2]
    Z[0, 1:] = Z[1:, 0] = *edges, 1
    report = ref.check(bugs.PROXES[bug](Z, 0.3, h), Z, t=0.3, h=h)
    assert report.faults
    assert report.notes == ()


def test_a_hint_is_given_only_if_following_it_passes_the_check():
    near = dp.prox(C, 2 * ALPHA).x
    assert "strength of 0.1," in ref.check(near, C, t=ALPHA).notes[0]
    off = near + 0.003 * np.diag((-1) ** np.arange(len(C)))
    assert not ref.check(off, C, t=0.1).ok
    assert "at a strength of" in ref.check(off, C, t=ALPHA, tol=1e-4).notes[0]
    assert ref.check(off, C, t=ALPHA).notes == ()


@pytest.mark.parametrize("error", [1e-2, 2e-5, 1e-6])
def test_the_largest_difference_is_true_however_flat_the_objective(error, prox):
    for optimum, problem in ((dp.solve(C, ALPHA, tol=1e-14).precision, "fit"), (prox.x, "prox")):
        report = ref.check(optimum + error * np.eye(len(C)), C, ALPHA, problem=problem)
        assert report.max_difference == pytest.approx(error, rel=0.1)
        assert error <= report.difference_bound < error + 2e-4
        assert f"at most {report.difference_bound:.1e}" in str(report)


def test_nearly_level_weights_leave_a_one_sided_answer_decided():
    Z, h = (
        np.array([[0, 0.7712, 0], [0.7712, 0, 0.7724], [0, 0.7724, 0]]),
        dp.LogPrior(19.08, 0.719),
    )
    assert ref.check(dp.prox(Z, 1.0, dp.OneSided(h)).x, Z, t=1.0, h=dp.OneSided(h))


def test_the_strength_may_be_named_alpha_or_t(fit, prox):
    assert ref.check(fit.precision, C, alpha=ALPHA)
    assert ref.check(prox.x, C, t=ALPHA).problem == "prox"
    assert ref.check(prox.x, C, t=ALPHA)
    assert ref.check(fit, C, t=ALPHA)
    for strengths in ({}, {"strength": ALPHA, "alpha": ALPHA}, {"alpha": ALPHA, "t": ALPHA}):
        with pytest.raises(dp.InputError, match="strength once"):
            ref.check(fit, C, **strengths)


def test_an_answer_that_is_simply_wrong_gets_no_explanation(X, strongest):
    assert ref.check(changed(X, strongest, 0), C, ALPHA).notes == ()


@pytest.mark.parametrize(
    ("answer", "options", "message"),
    [
        (np.eye(3), {}, "has shape"),
        ("X.csv", {}, "array of real numbers"),
        (np.eye(len(C)), {"gap": 0.1}, "pass dual"),
        (np.eye(len(C)), {"tol": 0}, "must be positive"),
        (np.eye(len(C)), {"problem": "lasso"}, '"fit" or "prox"'),
    ],
)
def test_a_malformed_request_is_refused(answer, options, message):
    with pytest.raises(dp.InputError, match=message):
        ref.check(answer, C, ALPHA, **options)


def test_an_exact_prox_is_proved_so_beside_an_entry_that_dwarfs_t():
    Z = np.array([[1, -5727.08, 0, 0.5], [-5727.08, 0, 0, 0.5], [0, 0, -1, 1], [0.5, 0.5, 1, 0.25]])
    Z, h = 1e4 * Z, dp.LinearPrior()
    assert ref.check(dp.prox(Z, 1.0, h).x, Z, 1.0, h, problem="prox")


def test_a_wrong_answer_in_tiny_units_is_not_taken_for_a_rounded_one():
    Z, h = 1e-9 * np.array([[0, 3, 1], [3, 0, 2], [1, 2, 0]]), dp.SqrtPrior()
    report = ref.check(dp.prox(Z, 2e-10, h).x, Z, 1e-10, h, problem="prox")
    assert not report.ok
    assert not any("rounded" in note for note in report.notes)
