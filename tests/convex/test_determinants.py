"""Eliminating the leaves first gives the determinant, and the verdict, of a dense factorisation."""

import networkx as nx
import numpy as np
import pytest

from degreeprior.base.pairs import Pairs
from degreeprior.convex.solvers.determinants import sparse_log_det

GRAPHS = {
    "hubs": nx.barabasi_albert_graph(700, 2, seed=0),
    "chain": nx.path_graph(700),
    "no leaves": nx.random_regular_graph(20, 600, seed=0),
    "empty": nx.empty_graph(600),
}


@pytest.mark.parametrize("margin", [1.0, 1e-6, -1e-6, -10.0])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_sparse_determinant_is_the_product_of_the_eigenvalues(name, margin):
    links = np.triu(nx.to_numpy_array(GRAPHS[name]))
    X = links * np.random.default_rng(0).normal(size=links.shape)
    X += X.T
    spectrum = np.linalg.eigvalsh(X)
    shift = margin - spectrum[0]
    expected = np.log(spectrum + shift).sum() if margin > 0 else -np.inf
    # The smallest eigenvalue, 1e-6, is itself known only to about 1e-14.
    assert sparse_log_det(np.full(len(X), shift), Pairs.of(X)) == pytest.approx(expected, abs=1e-7)
