"""Network: edges from exact zeros, stable order, and no way to change it."""

import numpy as np
import pytest
from scipy import sparse

from degreeprior import InputError
from degreeprior.results.network import Network

X = np.array([[4, -1, 0, 0], [-1, 1, 0.75, 0], [0, 0.75, 1, 0], [0, 0, 0, 9]])


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csc_matrix])
def test_tables_and_graph_match_a_hand_calculation(form):
    network = Network(
        form(X), list("abcd"), edge_values={"s": form(X * 2)}, node_values={"e": [5, 6, 7, 8]}
    )
    assert network.edges().to_numpy().tolist() == [["b", "c", -0.75, 1.5], ["a", "b", 0.5, -2]]
    assert network.nodes().to_numpy().tolist()[:2] == [["b", 2, 6], ["a", 1, 5]]
    graph = network.to_networkx()
    assert graph.nodes["d"] == {"e": 8}
    assert graph["b"]["c"] == {"partial_correlation": -0.75, "weight": 0.75, "s": 1.5}


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1, 1e150, 1e300])
def test_partial_correlations_ignore_scale(scale):
    expected = 2 * np.eye(4) - X / np.sqrt(np.outer(np.diag(X), np.diag(X)))
    np.testing.assert_allclose(Network(X * scale).partial_correlation.toarray(), expected)


def test_stored_zeros_are_not_edges_but_tiny_entries_are():
    stored = sparse.csr_array(np.ones((3, 3)))
    stored.data[:] = [1, 0, 1e-300, 0, 1, 0, 1e-300, 0, 1]
    assert Network(stored).degrees.tolist() == [1, 0, 1]


def test_ties_keep_the_order_of_the_names():
    edges = Network(np.eye(7) + 0.1).edges()
    pairs = list(zip(edges.source, edges.target, strict=True))
    assert pairs == sorted(pairs)


def test_a_huge_empty_network_stays_sparse():
    eye = sparse.eye_array(200_000)
    network = Network(eye, edge_values={"s": eye})
    assert network.edges().shape == (0, 4)
    assert network.partial_correlation.nnz == 200_000


def test_nothing_outside_can_change_a_network():
    given = sparse.csr_array(X)
    network = Network(given)
    given.data[:] = network.precision.data[:] = 7
    edges = network.edges()
    edges.loc[0, "partial_correlation"] = 7
    with pytest.raises(AttributeError):
        network.names = ()
    np.testing.assert_array_equal(network.precision.toarray(), X)
    assert network.edges().partial_correlation[0] == -0.75


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"precision": X[:2]}, "shape"),
        ({"precision": X * np.nan}, "NaN"),
        ({"precision": X * 1j}, "real numbers"),
        ({"precision": -X}, "diagonal"),
        ({"precision": np.triu(X)}, "symmetric"),
        ({"names": ["a"]}, "1 names for 4"),
        ({"names": [1, "1", 2, 3]}, "unique"),
        ({"names": [*"abc", "\ud800"]}, "Unicode"),
        ({"edge_values": {"weight": X}}, "key 'weight'"),
        ({"node_values": {"e": [1]}}, "shape"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Network(**{"precision": X, **arguments})
