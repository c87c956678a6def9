"""An h for each node and a penalty for each pair obey the same theorems as one h alone."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import degreeprior as dp
import degreeprior_reference as ref
from certificates import assert_certified, assert_feasible
from strategies import correlations, fractions, matrices, strengths, with_terms


def hub_data(n, seed=0):
    """Correlations in several groups, a mix of priors, and a penalty on a third of the pairs."""
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(60, n))
    data += rng.normal(size=(60, n // 20 + 1))[:, np.arange(n) // 20] * rng.uniform(0, 1.2, n)
    kinds = [dp.SqrtPrior(), dp.LinearPrior(), dp.SqrtPrior(0.6), dp.TablePrior([0, 2, 3, 3.7])]
    P = np.triu(rng.choice([0, 0, 0, 0, 0.1, np.inf], (n, n)), 1)
    h = dp.NodePriors([kinds[k] for k in rng.integers(0, 4, n)])
    return np.corrcoef(data, rowvar=False), h, P + P.T


@settings(max_examples=25)
@given(with_terms(matrices(4), forbid=False))
def test_omega_is_the_lovasz_extension_and_the_convex_envelope(case):
    X, h, P = case
    value = dp.omega(X, h, edge_penalty=P)
    assert value == pytest.approx(ref.lovasz_extension(X, h, edge_penalty=P), abs=1e-12)
    assert value == pytest.approx(ref.convex_envelope(X, h, edge_penalty=P), abs=1e-6)
    assert (dp.subgradient(X, h, edge_penalty=P) * X).sum() == pytest.approx(value, abs=1e-12)


@given(with_terms(matrices(5)))
def test_the_dual_norm_is_the_best_ratio_of_an_edge_set(case):
    G, h, P = case
    expected = ref.dual_norm(G, h, edge_penalty=P)
    assert dp.dual_norm(G, h, edge_penalty=P) == pytest.approx(expected, rel=1e-10)


@given(with_terms(matrices(4)), strengths)
def test_the_best_edge_set_beats_every_other(case, t):
    Z, h, P = case

    def value(edges):
        return sum(2 * (abs(Z[e]) - P[e]) for e in edges) - t * dp.set_function(edges, h)

    pairs = list(itertools.combinations(range(len(Z)), 2))
    sets = itertools.chain(*(itertools.combinations(pairs, k) for k in range(len(pairs) + 1)))
    chosen = dp.best_edge_set(Z, t, h, edge_penalty=P)
    assert (chosen == chosen.T).all()
    assert value([e for e in pairs if chosen[e]]) == pytest.approx(max(map(value, sets)), abs=1e-9)


def test_the_best_edge_set_is_the_support_of_the_prox():
    C, h, P = hub_data(80)
    support = dp.prox(C, 0.25, h, edge_penalty=P).x * (1 - np.eye(80)) != 0
    assert support.sum() > 100
    assert (dp.best_edge_set(C, 0.25, h, edge_penalty=P) == support).all()


@given(with_terms(matrices(6)), strengths, st.sampled_from(["auto", "dual", "mnp"]))
def test_the_prox_meets_its_optimality_conditions(case, t, method):
    Z, h, P = case
    result = dp.prox(Z, t, h, method, edge_penalty=P)
    X, A = result.x, result.dual
    assert_feasible(A, t, h, P)
    np.testing.assert_allclose(X, Z - (A + A.T) / 2, atol=1e-5)
    penalty = t * dp.omega(X, h) + (P[X != 0] * abs(X[X != 0])).sum()
    assert (A * X).sum() == pytest.approx(penalty, abs=1e-4)


@settings(max_examples=15)
@given(with_terms(correlations(5, singular=False)), strengths)
def test_the_fit_and_the_prox_agree_with_cvxpy(case, alpha):
    C, h, P = case
    for fast, exact in ((dp.solve, ref.solve), (dp.prox, ref.prox)):
        expected = exact(C, alpha, h, edge_penalty=P).objective
        found = fast(C, alpha, h, edge_penalty=P, tol=1e-9).objective
        assert found == pytest.approx(expected, abs=1e-5)


@given(with_terms(correlations()), fractions, st.sampled_from(["auto", "auto", "tuned_admm"]))
def test_every_fit_is_certified(case, fraction, solver):
    C, h, P = case
    alpha = fraction * (dp.alpha_max(C, h, edge_penalty=P) or 1)
    assert_certified(dp.solve(C, alpha, h, solver, edge_penalty=P), C, alpha, h, edge_penalty=P)


@pytest.mark.parametrize("solver", ["proximal_gradient", "admm", "subgradient"])
def test_the_other_solvers_take_both_terms(solver):
    C, h, P = hub_data(8)
    found = dp.solve(C, 0.1, h, solver, 1e-2, edge_penalty=P)
    assert_certified(found, C, 0.1, h, 1e-2, edge_penalty=P)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_path_through_many_blocks_is_certified_and_starts_at_alpha_max(form):
    C, h, P = hub_data(240)
    fits = dp.path(C, 6, h, min_ratio=0.45, edge_penalty=form(P))
    for fit in fits:
        assert_certified(fit, C, fit.alpha, h, edge_penalty=P)
    assert fits[0].n_edges == 0 < dp.solve(C, 0.999 * fits[0].alpha, h, edge_penalty=P).n_edges
    found = dp.solve_for_edges(C, 300, h, edge_penalty=form(P)).solution
    assert found.n_edges == pytest.approx(300, rel=0.1)
    assert_certified(found, C, found.alpha, h, edge_penalty=P)


def test_a_penalty_for_each_pair_alone_bounds_a_singular_problem():
    C = np.corrcoef(np.random.default_rng(0).normal(size=(5, 12)), rowvar=False)
    weighted = dp.solve(C, 0, edge_penalty=np.full((12, 12), 0.2), tol=1e-9)
    assert weighted.objective == pytest.approx(dp.solve(C, 0.2, lambda d: d, tol=1e-9).objective)


def test_labelled_terms_are_read_by_name():
    C, _, P = hub_data(6)
    names = list("abcdef")
    frame, shuffled = pd.DataFrame(C, names, names), pd.DataFrame(P, names, names).iloc[::-1, ::-1]
    found = dp.solve(frame, 0.02, edge_penalty=shuffled, forbidden=[("a", "c")])
    expected = dp.solve(C, 0.02, edge_penalty=P, forbidden=[(0, 2)])
    assert (found.precision == expected.precision).all()


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    ("P", "message"),
    [
        ([[0, -1], [-1, 0]], "0 or more"),
        ([[0, 1], [2, 0]], "not symmetric"),
        ([[0, np.nan], [np.nan, 0]], "is nan"),
        ([[1.0]], "2 × 2"),
    ],
)
def test_a_malformed_edge_penalty_is_refused(form, P, message):
    with pytest.raises(dp.InputError, match=message):
        dp.solve(np.eye(2), 0.1, edge_penalty=form(P))


def test_mistakes_with_node_priors_name_the_remedy():
    with pytest.raises(dp.InputError, match="NodePriors"):
        dp.SqrtPrior(beta=np.ones(3))
    with pytest.raises(dp.InputError, match="2 priors, but there are 3"):
        dp.solve(np.eye(3), 0.1, dp.NodePriors([None, None]))
    with pytest.raises(dp.InputError, match="At node 1, h is not concave"):
        dp.solve(np.eye(3), 0.1, dp.NodePriors([None, np.square, None]))
    with pytest.raises(dp.InputError, match="no h for node 'a'"):
        dp.set_function([(0, "a")], dp.NodePriors([None, None]))


@pytest.mark.parametrize("h", [np.square, [0, 1, 4]])
def test_an_h_that_is_not_concave_breaks_submodularity_and_only_on_request(h):
    one, both = (dp.set_function(E, h, concave=False) for E in ([(0, 1)], [(0, 1), (0, 2)]))
    assert (one, both) == (2, 6)
    with pytest.raises(dp.InputError, match="not concave"):
        dp.set_function([(0, 1), (0, 2)], h)


def test_omega_of_a_cvxpy_variable_points_to_the_reference():
    with pytest.raises(dp.InputError, match=r"degreeprior_reference\.omega"):
        dp.omega(2 * cp.Variable((3, 3), symmetric=True))


def test_minimize_takes_forbidden_pairs_and_a_penalty_for_each_pair():
    Z = np.corrcoef(np.random.default_rng(0).normal(size=(8, 5)), rowvar=False)
    terms = {"forbidden": [(0, 1), (2, 4)], "edge_penalty": np.full((5, 5), 0.02)}

    class Distance:
        def value(self, X):
            return np.square(X - Z).sum() / 2

        def gradient(self, X):
            return X - Z

    found = dp.minimize(Distance(), np.eye(5), 0.05, **terms)
    np.testing.assert_allclose(found.x, dp.prox(Z, 0.05, **terms).x, atol=1e-5)
    with pytest.raises(dp.InputError, match="forbidden"):
        dp.minimize(Distance(), Z, 0.05, **terms)
