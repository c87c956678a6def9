"""The sampler and its prior against their definitions."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from degreeprior.inference.learning import sampler
from degreeprior.inference.learning.degrees import FreeShape
from degreeprior.inference.learning.effects import SURPRISALS
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.inference.learning.prior import sizes_by_chance
from degreeprior.inference.learning.sampler import BINS, EMPTY, Graph, Odds, Tally
from degreeprior.tables.covariance import unit_columns


def test_the_sampler_matches_the_posterior_summed_over_every_graph():
    """Two targets choose among three sources. A flat density of z makes the posterior simple."""
    rng = np.random.default_rng(0)
    table = rng.normal(size=(20, 5)) + 0.5 * rng.normal(size=(20, 1))
    vectors, m = np.ascontiguousarray(unit_columns(table).T), 20
    C, sources = vectors @ vectors.T, np.arange(3)
    by_degree, by_size = np.array([0.1, 0.6, 1, 1, 1, 1]), np.array([2, 1, 0.5])
    lean = rng.uniform(-0.9, 0.9, (5, 3)).astype("f4")

    def weight(chosen):
        total = np.prod([by_degree[:degree].prod() for degree in np.sum(chosen, axis=0)])
        for i, row in zip((3, 4), chosen, strict=True):
            S = np.flatnonzero(row)
            slopes = np.linalg.solve(C[np.ix_(S, S)], C[S, i])
            unexplained = 1 - C[i, S] @ slopes
            total *= np.prod(1 + lean[i, S] * np.sign(slopes))
            total *= by_size[: len(S)].prod() * unexplained ** (-(m - 3.5) / 2)
        return total

    graphs = np.array(list(product([0, 1], repeat=6))).reshape(-1, 2, 3)
    exact = np.average(graphs, axis=0, weights=[weight(graph) for graph in graphs])

    candidates, samples = np.c_[np.tile(sources, (5, 1)), np.arange(5)], np.full((5, 3), m, "f4")
    evidence = Evidence(vectors, C, sources, candidates, samples)
    weights, flat = -np.log(by_degree)[None], np.zeros((SURPRISALS, BINS))
    odds = Odds(np.zeros(5, int), weights, by_size, np.zeros((1, 6), int), flat, lean, 1.0)
    graph = Graph(np.full((5, 3), EMPTY), np.zeros(5, int))
    tally = Tally(*np.zeros((3, 5, 3)), flat.copy(), np.zeros(4))
    for _ in range(4000):
        sampler.sweep(evidence, odds, graph, tally, np.array([3, 4]), rng.random((5, 3)))
    # The sampler's degrees of freedom vary by one either way with the number of members.
    np.testing.assert_allclose(tally.probability[3:] / 4000, exact, atol=0.04)
    assert 0.1 < np.median(exact) < 0.9


@given(st.lists(st.integers(0, 30), min_size=30, max_size=30))
def test_the_learnt_h_is_concave(degrees):
    weights = FreeShape.initial(30, 30).refitted(np.bincount(degrees, minlength=31)[None]).weights()
    assert (np.diff(weights) <= 1e-12).all()


def test_sizes_by_chance_are_poisson_binomial():
    chances, exact = np.array([0.1, 0.5, 0.3, 0.8, 0.2]), [1.0]
    for chance in chances:
        exact = np.convolve(exact, [1 - chance, chance])
    assert sizes_by_chance(chances / (1 - chances), 3) == pytest.approx(exact[:4] / exact[0])
