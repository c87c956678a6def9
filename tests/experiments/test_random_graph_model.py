"""The sampler and the fit of h, against enumeration of every graph on five nodes."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp

import degreeprior as dp
from degreeprior.experiments import fit_prior, sample_graphs

INCIDENCE = nx.incidence_matrix(nx.complete_graph(5)).toarray().T.astype(int)
DEGREES = np.array(list(itertools.product([0, 1], repeat=10))) @ INCIDENCE


def degrees(graph):
    return [degree for _, degree in graph.degree]


@pytest.mark.parametrize(
    "h",
    [
        dp.LogPrior(1, 0),
        pytest.param(dp.SqrtPrior(0.2), marks=pytest.mark.slow),
        pytest.param(lambda d: (d - 2) ** 2 / 2, marks=pytest.mark.slow),
    ],
)
def test_the_chain_samples_the_exact_distribution(h):
    exact = Counter()
    for row in DEGREES:
        exact[tuple(sorted(row))] += np.exp(-h(row).sum())
    seen = Counter(tuple(sorted(degrees(graph))) for graph in sample_graphs(h, 5, 10_000, thin=3))
    distance = (
        sum(abs(seen[key] / 10_000 - mass / exact.total()) for key, mass in exact.items()) / 2
    )
    assert distance < 0.03  # Sampling noise over these 31 classes is about 0.02.


def log_likelihood(values, graphs):
    observed = np.array([degrees(graph) for graph in graphs])
    return -values[observed].sum(axis=1).mean() - logsumexp(-values[DEGREES].sum(axis=1))


@pytest.mark.parametrize("h", [lambda d: 2 * np.log(d + 1), lambda d: 0.3 * (d - 1) ** 2])
def test_the_fit_is_the_most_likely_tractable_h(h):
    """The second h is not tractable, so there the constraints bind."""
    graphs = sample_graphs(h, 5, 300)
    basis = np.minimum(np.arange(5)[:, None], np.arange(1, 5))
    best = minimize(lambda t: -log_likelihood(basis @ t, graphs), np.zeros(4), bounds=[(0, 20)] * 4)
    learnt = fit_prior(graphs, draws=5000)
    assert learnt.converged
    assert log_likelihood(learnt.h(np.arange(5)), graphs) == pytest.approx(-best.fun, abs=0.005)


def test_graphs_of_different_sizes_are_refused():
    with pytest.raises(dp.InputError, match="same number of nodes"):
        fit_prior([nx.path_graph(4), nx.path_graph(5)])


def test_a_fit_that_runs_out_of_rounds_says_so_at_the_users_call():
    with pytest.warns(dp.ConvergenceWarning, match="Raise draws or max_iter") as caught:
        assert not fit_prior(nx.star_graph(20), max_iter=1).converged
    assert [warning.filename for warning in caught] == [__file__]
