"""What `learn_network` tells a reader who knows neither F1 scores nor the sampler."""

import networkx as nx
import numpy as np
import pytest

import degreeprior as dp
from degreeprior.inference.learning import notes


def on_hubs(graph, sources=None):
    A = nx.to_numpy_array(graph)
    network = dp.Network(np.eye(len(A)) - A / len(A))
    return " ".join(notes.on_hubs(network, np.arange(len(A) if sources is None else sources)))


def test_false_and_missing_edges_are_counted():
    probability = np.r_[np.ones(10), np.full(10, 0.4), np.full(50, 0.1)]
    (note,) = notes.on_edges(probability, 20, None)
    assert "about 6 of them to be false, and about 5 of the real ones to be missing" in note
    assert "below one half for 10." in note


@pytest.mark.parametrize("chance", [0.01, 0.6])
@pytest.mark.parametrize("count", [0, 5, 40])
def test_a_lack_of_support_is_said_once(chance, count):
    probability = np.r_[np.full(5, chance), np.full(300, 0.01)]
    for known in (probability, None):
        assert len(list(notes.on_support(5 * (chance > 0.5), count, 12, known))) == 1


def test_without_probabilities_over_twice_the_supported_edges_are_mostly_false():
    assert not list(notes.on_support(5, 10, 500))
    assert [note.kind for note in notes.on_support(5, 11, 500)] == ["false_edges"]


def test_random_graphs_have_no_hubs_and_preferential_attachment_has():
    for seed in range(20):
        assert "no hubs" in on_hubs(nx.gnm_random_graph(100, 200, seed))
        assert "The strongest hubs" in on_hubs(nx.barabasi_albert_graph(100, 2, seed))


def test_variables_without_edges_do_not_make_hubs_of_the_others():
    assert "no hubs" in on_hubs(nx.disjoint_union(nx.complete_graph(10), nx.empty_graph(200)))


def test_a_regulator_is_a_hub_only_beside_the_other_regulators():
    even = nx.empty_graph(64)
    even.add_edges_from((target % 4, target) for target in range(4, 64))
    assert "4 hubs" in on_hubs(even)
    assert "no regulator has" in on_hubs(even, sources=4)


def test_a_dense_network_is_called_so_and_a_short_chain_is_not():
    note = on_hubs(nx.gnm_random_graph(11, 48, 0))
    assert note.startswith("Warning: 48 of the 55 possible pairs are linked")
    assert "no hubs" in on_hubs(nx.path_graph(3))
