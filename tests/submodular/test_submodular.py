"""The general submodular tools against definitions, brute force, networkx and the paper's prox."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import degreeprior as dp
from degreeprior import submodular as sm
from strategies import matrices, priors, scales, strengths

N = 6
MASKS = np.array(list(itertools.product([False, True], repeat=N)))
FAMILIES = ["cut", "coverage", "cardinality", "entropy", "degree"]


def family(name, seed):
    """A built-in function of N elements, and the same one written from its definition."""
    rng = np.random.default_rng(seed)
    W = rng.integers(3, size=(N, N)) * (rng.random((N, N)) < 0.6)
    C, (rows, cols) = W @ W.T + np.eye(N), np.triu_indices(4, 1)
    return {
        "cut": (sm.cut(W), lambda S: W[S][:, ~S].sum()),
        "coverage": (sm.coverage(W > 0, C[0]), lambda S: C[0] @ W[S].any(axis=0)),
        "cardinality": (
            sm.concave_cardinality(lambda k: 1 + min(k, 5 - k), N),
            lambda S: 1 + min(S.sum(), 5 - S.sum()),
        ),
        "entropy": (
            sm.gaussian_entropy(C),
            lambda S: stats.multivariate_normal(cov=C[S][:, S]).entropy() if S.any() else 0,
        ),
        "degree": (
            sm.degree(4, np.sqrt),
            lambda S: np.sqrt(np.bincount(np.r_[rows[S], cols[S]])).sum(),
        ),
    }[name]


functions = st.builds(lambda *key: family(*key)[0], st.sampled_from(FAMILIES), st.integers(0, 99))
coordinates = st.integers(-3, 3).map(float) | st.floats(-4, 4).map(lambda x: round(x, 6))
vectors = st.lists(coordinates, min_size=N, max_size=N).map(np.array)


def assert_in_base_polytope(s, F, scale=1.0):
    slack = np.array([F(S) for S in MASKS]) - F(MASKS[0]) - MASKS @ s
    assert slack.min() >= -1e-11 * scale
    assert abs(slack[-1]) <= 1e-11 * scale


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_is_its_definition_and_is_submodular(name):
    F, plain = family(name, 0)
    x = np.random.default_rng(0).normal(size=N)
    np.testing.assert_allclose([F(S) for S in MASKS], [plain(S) for S in MASKS], atol=1e-12)
    np.testing.assert_allclose(sm.greedy(F, x), sm.greedy(plain, x), atol=1e-12)
    assert sm.is_submodular(F, N).exhaustive
    assert sm.is_submodular(F, N)
    assert sm.minimize(plain - sm.modular(x), N).value == pytest.approx(
        min(F(S) - x @ S for S in MASKS)
    )


@settings(max_examples=40)
@given(functions, vectors)
def test_the_extension_is_the_mean_of_f_over_level_sets(F, x):
    assert_in_base_polytope(sm.greedy(F, x), F)
    x = np.abs(x) / 4
    steps = itertools.pairwise(np.unique(np.r_[0, x, 1]))
    assert sm.lovasz(F, x) == pytest.approx(sum((b - a) * F(x >= b) for a, b in steps), abs=1e-12)


@given(functions, vectors, scales)
def test_minimisation_matches_brute_force_and_proves_it(F, c, scale):
    G = scale * (F + sm.modular(c))
    best = sm.minimize(G, N)
    assert best.value == G(best.set)
    assert best.value == pytest.approx(min(map(G, MASKS)), abs=1e-10 * scale)
    assert_in_base_polytope(best.dual, G, scale)
    bound = G.empty + np.minimum(best.dual, 0).sum()
    assert best.value - best.gap == pytest.approx(bound, abs=1e-12 * scale)


@given(functions, vectors, st.sampled_from([0, 1e-9, 0.1, 1, 1e4]), scales)
def test_the_residual_of_the_prox_is_a_subgradient(F, z, t, scale):
    x = sm.prox(F, scale * z, scale * t).x / scale
    # Adding 1e-3 allows for the rounding of z − x itself.
    assert_in_base_polytope(z - x, t * F, t + 1e-3)
    assert (z - x) @ x == pytest.approx(t * (sm.lovasz(F, x) - F.empty), abs=1e-10 * (1 + t * t))


@settings(max_examples=30)
@given(matrices(6), strengths, priors)
def test_the_degree_function_gives_the_papers_penalty_and_prox(Z, t, h):
    F, upper = sm.degree(len(Z), h), np.triu_indices(len(Z), 1)
    z = Z[upper]
    assert sm.lovasz(F, np.abs(z)) == pytest.approx(dp.omega(Z, h))
    x = np.sign(z) * np.maximum(sm.prox(F, np.abs(z), t / 2), 0)
    np.testing.assert_allclose(x, dp.prox(Z, t, h).x[upper], atol=1e-6)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ends", ["many", "two, forced"])
def test_a_cut_of_200_nodes_is_as_small_as_networkx_finds(directed, ends):
    rng, graph = np.random.default_rng(0), nx.gnp_random_graph(200, 0.03, 1, directed)
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
    cost = 2 * rng.normal(size=200) if ends == "many" else np.r_[-1e9, np.zeros(198), 1e9]
    flow = graph.to_directed()
    flow.add_weighted_edges_from(("s", i, -c) if c < 0 else (i, "t", c) for i, c in enumerate(cost))
    least = nx.minimum_cut_value(flow, "s", "t", capacity="weight")
    F = sm.cut(graph) + sm.modular(cost)
    # Hiding its form leaves it to Wolfe's algorithm.
    for best in (sm.minimize(F, 200), sm.minimize(sm.SetFunction(200, F.gains.__call__), 200)):
        assert best.value - cost[cost < 0].sum() == pytest.approx(least, abs=1e-6)
        assert 0 < best.set.sum() < 200


@pytest.mark.parametrize("pull", [2.0, 1e6, 1e200])
def test_a_long_path_that_is_pulled_at_both_ends_is_cut_at_its_weakest_link(pull):
    links = np.random.default_rng(0).random(1999)
    graph = sparse.diags_array([links, links], offsets=[-1, 1])
    best = sm.minimize(sm.cut(graph) - sm.modular(np.r_[pull, np.zeros(1998), -pull]), 2000)
    np.testing.assert_array_equal(best.set, np.arange(2000) <= links.argmin())
    assert best.converged
    assert best.gap <= 1e-12


@given(st.integers(0, 2**32), vectors, st.integers(0, 40), scales)
def test_a_maximum_flow_gives_the_best_set_and_its_proof(seed, c, decades, scale):
    random = np.random.default_rng(seed)
    one, other = 10 ** random.uniform(-decades, 0, (2, N, N)) * (random.random((2, N, N)) < 0.3)
    G = scale * sum([sm.cut(one), sm.cut(other + other.T) / 2, 1]) - sm.modular(scale * c)
    best = sm.minimize(G, N)
    assert best.value == pytest.approx(min(map(G, MASKS)), abs=1e-12 * scale)
    assert_in_base_polytope(best.dual, G, scale)
    assert best.value == pytest.approx(G.empty + np.minimum(best.dual, 0).sum(), abs=1e-12 * scale)


def test_a_cut_that_is_subtracted_is_refused():
    with pytest.raises(dp.InputError, match="not submodular"):
        sm.minimize(sm.modular(np.ones(5)) - sm.cut(nx.path_graph(5)), 5)


def test_the_minimum_norm_point_shows_progress_on_request(capsys):
    with dp.show_progress(delay=0):
        sm.minimize(lambda S: S.sum() ** 0.5 - S[0], 4)
    assert "minimum-norm point" in capsys.readouterr().err


@pytest.mark.parametrize("n", [2, 8, 40])
def test_one_pair_of_complements_is_found_and_refused(n):
    def F(S):
        return S.sum() ** 0.5 + (S[0] and S[-1])

    verdict = sm.is_submodular(F, n)
    A, B = verdict.violation
    assert not verdict
    assert F(A | B) + F(A & B) - F(A) - F(B) == pytest.approx(verdict.excess)
    assert verdict.excess > 0.1
    with pytest.raises(dp.InputError, match="not submodular"):
        sm.minimize(lambda S: S.sum() ** 2 - 3 * S.sum(), n)


def test_rounding_is_no_violation():
    w = np.random.default_rng(0).normal(size=30) * 1e9
    assert sm.is_submodular(lambda S: w[:9] @ S, 9)
    assert sm.is_submodular(lambda S: w @ S, 30, trials=30)


def test_stopping_early_says_so_and_keeps_a_true_gap():
    F = sm.cut(nx.path_graph(30)) + sm.modular(np.sin(np.arange(30)))
    F += sm.concave_cardinality(np.sqrt, 30)
    with pytest.warns(dp.ConvergenceWarning, match="Raise max_iter"):
        early = sm.minimize(F, 30, max_iter=2)
    assert not early.converged
    assert early.value - early.gap <= sm.minimize(F, 30).value <= early.value


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sm.minimize(lambda S: np.nan, 3), "one finite number"),
        (lambda: sm.minimize(lambda S: S, 3), "one finite number"),
        (lambda: sm.minimize(sm.modular([1, 2]), 3), "of 2 elements"),
        (lambda: sm.lovasz(np.sum, np.eye(2)), "one-dimensional"),
        (lambda: sm.modular([1, 2, 3])([0, 2]), "boolean mask"),
        (lambda: sm.cut([[0, -1], [-1, 0]]), "0 or more"),
        (lambda: sm.coverage([{"a"}], {"b": 1}), "every item"),
        (lambda: sm.coverage(2 * np.eye(2)), "boolean"),
        (lambda: sm.concave_cardinality(np.square, 3), "not concave at 1"),
        (lambda: sm.gaussian_entropy([[1, 2], [2, 1]]), "not positive definite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(dp.InputError, match=message):
        call()


def test_set_functions_add_up_and_divide_as_numbers_do():
    (F, _), (G, plain) = family("cut", 0), family("entropy", 0)
    for S in MASKS[::7]:
        assert sum([F, G, plain])(S) == pytest.approx(F(S) + 2 * G(S))
        assert (F / 2 - 1)(S) == pytest.approx(F(S) / 2 - 1)
        assert (3 - np.float64(2) * G)(S) == pytest.approx(3 - 2 * G(S))
    with pytest.raises(dp.InputError, match="must be a finite number"):
        F * G


@pytest.mark.parametrize("sets", [np.eye(3, dtype=int).tolist(), [(True, False)], [*np.eye(2)]])
def test_lists_that_could_be_a_table_or_the_items_0_and_1_are_refused(sets):
    with pytest.raises(dp.InputError, match=r"np\.array\(sets\)"):
        sm.coverage(sets)


@pytest.mark.parametrize(
    ("sets", "covered"),
    [(np.eye(3), 3), ([{0, 1}, {1, 0}], 2), ([[0], [1]], 2), ([[0, 1], [1]], 2), ([[0, 2]], 2)],
)
def test_coverage_reads_what_is_not_ambiguous(sets, covered):
    assert sm.coverage(sets)(np.ones(len(sets))) == covered
