"""F and Ω against their definitions. Tolerances of 1e-12 allow for summation order alone."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from strategies import matrices, matrix_pairs, priors, scales

edge_sets = st.sets(st.sampled_from(list(itertools.combinations(range(6), 2))))


def support(X):
    return [tuple(pair) for pair in np.argwhere(np.triu(X, 1))]


def off_diagonal(X):
    return X - np.diag(X.diagonal())


@given(edge_sets, edge_sets, priors)
def test_F_is_submodular_and_non_decreasing(A, B, h):
    either, both, a, b = (dp.set_function(E, h) for E in (A | B, A & B, A, B))
    assert either + both <= a + b + 1e-12
    assert both - 1e-12 <= a <= either + 1e-12


@given(edge_sets, priors)
def test_omega_equals_F_on_indicators(edges, h):
    graph = nx.empty_graph(6)
    graph.add_edges_from(edges)
    by_definition = sum(h(degree) - h(0) for _, degree in graph.degree)
    assert dp.set_function(edges, h) == pytest.approx(by_definition, abs=1e-12)
    assert dp.set_function(graph, h) == pytest.approx(by_definition, abs=1e-12)
    assert dp.omega(nx.to_numpy_array(graph), h) == pytest.approx(by_definition, abs=1e-12)


def test_F_counts_a_repeated_edge_once_and_refuses_loops():
    assert dp.set_function([("a", "b"), ("b", "a")], dp.LinearPrior()) == 2
    with pytest.raises(dp.InputError, match="self-loop"):
        dp.set_function([(1, 1)])


@given(matrices(6), priors, scales)
def test_omega_is_the_greedy_lovasz_extension(X, h, scale):
    assert dp.omega(scale * X, h) == pytest.approx(
        ref.lovasz_extension(scale * X, h), rel=1e-12, abs=0
    )


@given(matrices(), priors)
def test_omega_is_the_integral_of_F_over_level_sets(X, h):
    levels = np.unique(np.r_[0, np.abs(X).ravel()])
    layers = [dp.set_function(support(np.abs(X) >= level), h) for level in levels[1:]]
    assert dp.omega(X, h) == pytest.approx(np.diff(levels) @ layers, abs=1e-12)


@given(matrices(5), priors)
def test_omega_is_the_convex_envelope_on_the_unit_ball(X, h):
    # The linear program is solved to 1e-10.
    assert dp.omega(X, h) == pytest.approx(ref.convex_envelope(X, h), abs=1e-8)
    assert dp.omega(X, h) <= dp.set_function(support(X), h) + 1e-12


@given(matrices(), priors)
def test_omega_equals_the_cvxpy_expression(X, h):
    assert dp.omega(X, h) == pytest.approx(ref.omega(X, h).value, abs=1e-12)


@given(matrix_pairs(), priors, scales)
def test_omega_is_a_norm_on_the_off_diagonal(pair, h, scale):
    X, Y = pair
    assert dp.omega(X + Y, h) <= dp.omega(X, h) + dp.omega(Y, h) + 1e-12
    assert dp.omega(-scale * X, h) == pytest.approx(scale * dp.omega(X, h), rel=1e-12, abs=0)
    assert (dp.omega(X, h) == 0) == (not off_diagonal(X).any())


@given(matrices(), priors, st.randoms(use_true_random=False))
def test_relabelling_the_nodes_changes_nothing(X, h, random):
    order = random.sample(range(len(X)), len(X))
    relabelled = np.ix_(order, order)
    assert dp.omega(X[relabelled], h) == pytest.approx(dp.omega(X, h), abs=1e-12)
    assert dp.dual_norm(X[relabelled], h) == pytest.approx(dp.dual_norm(X, h), rel=1e-10)


@given(matrix_pairs(), priors)
def test_the_subgradient_inequality(pair, h):
    X, Y = pair
    G = dp.subgradient(X, h)
    assert (G == G.T).all()
    assert (G * X).sum() == pytest.approx(dp.omega(X, h), abs=1e-12)
    assert dp.omega(Y, h) >= dp.omega(X, h) + (G * (Y - X)).sum() - 1e-12


@given(matrices(6), priors, scales)
def test_the_dual_norm_is_the_best_ratio_over_all_edge_sets(G, h, scale):
    assert dp.dual_norm(scale * G, h) == pytest.approx(
        ref.dual_norm(scale * G, h), rel=1e-10, abs=0
    )


def test_the_dual_norm_of_a_long_chain_is_its_whole_ratio():
    n = 400
    w = dp.weights(None, n)
    chain = np.eye(n, k=1) + np.eye(n, k=-1)
    assert dp.dual_norm(chain) == pytest.approx(
        2 * (n - 1) / (n * w[0] + (n - 2) * w[1]), rel=1e-12
    )


@pytest.mark.parametrize("h", [dp.SqrtPrior(0.1), dp.LogPrior(1, 0), [0, 1, 2, 2]])
def test_alpha_max_finds_a_best_set_that_is_not_among_the_strongest_pairs(h):
    """One strong pair is a decoy: the complete graph of weak pairs has the best ratio."""
    n = 120
    C = np.random.default_rng(0).uniform(0.29, 0.31, (n, n))
    C[0, 1] = 0.6
    C = np.triu(C, 1) + np.triu(C, 1).T + np.eye(n)
    whole = (C.sum() - n) / (n * dp.weights(h, n).sum())
    assert dp.alpha_max(C, h) == pytest.approx(whole, rel=1e-10)
