"""The picture shows the weights, and every saved form of it is the same picture."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from degreeprior import InputError, Network
from degreeprior.io.side_files import read_groups
from degreeprior.plotting import network_layout, plot_network
from degreeprior.results import Run, load_run, save_run
from degreeprior.results.run import findings


def network(*edges, n, **values):
    X = np.eye(n)
    for i, j, rho in edges:
        X[i, j] = X[j, i] = -rho
    return Network(X, list("abcdefg"[:n]), **values)


#: Two triangles, a weak bridge from c to d, and g alone.
TRIANGLES = network(
    *[(0, 1, 0.3), (0, 2, 0.3), (1, 2, -0.3), (3, 4, 0.2), (3, 5, 0.2), (4, 5, 0.2), (2, 3, 0.05)],
    n=7,
)


@pytest.mark.parametrize(("size", "degree"), [(5, 20), (36, 30)])
def test_groups_that_only_the_weights_tell_apart_are_drawn_apart(size, degree):
    graph = nx.random_regular_graph(degree, 5 * size, seed=1)
    for u, v, values in graph.edges(data=True):
        values["weight"] = -0.25 if u % 5 == v % 5 else 0.04
    positions = network_layout(graph)
    xy = np.array([positions[v] for v in range(len(graph))])
    nearest = KDTree(xy).query(xy, 2)[1][:, 1]
    assert np.mean(nearest % 5 == np.arange(len(xy)) % 5) >= 0.85  # Chance is 0.2.


def test_a_node_that_hangs_by_a_weak_edge_stays_near_the_others():
    graph = nx.complete_graph(6)
    graph.add_edge(0, 6, weight=0.01)
    xy = np.array([*network_layout(graph).values()])
    assert np.linalg.norm(xy[6] - xy[0]) < 1.5 * np.ptp(xy[:6], axis=0).max()


def test_nodes_have_strength_betweenness_and_community_on_request():
    assert list(TRIANGLES.nodes()) == ["name", "degree"]
    nodes = TRIANGLES.nodes(extended=True).set_index("name").sort_index()
    np.testing.assert_allclose(nodes["strength"], [0.6, 0.6, 0.65, 0.45, 0.4, 0.4, 0])
    assert nodes["betweenness"].tolist() == [0, 0, 6, 6, 0, 0, 0]
    assert nodes["community"].tolist() == [1, 1, 1, 2, 2, 2, 0]
    detour = network((0, 1, 0.4), (1, 2, 0.4), (0, 2, 0.1), n=3)
    assert detour.nodes(extended=True)["betweenness"].tolist() == [0, 1, 0]


def test_colours_follow_communities_or_groups_and_doubtful_edges_are_faint():
    def colours(**options):
        ax = plot_network(TRIANGLES, Figure().add_subplot(), labels=0, **options)
        return sorted(np.unique(ax.collections[1].get_facecolors(), axis=0, return_counts=True)[1])

    assert colours() == [3, 3]
    assert colours(groups={"a": 1, "f": 1, "b": "x"}) == [1, 2, 3]
    assert colours(groups=None) == [6]
    with pytest.raises(InputError, match="map some nodes"):
        colours(groups={"z": 1})
    probability = np.array([[0, 0.5, 0], [0.5, 0, 1], [0, 1, 0]])
    chain = network((0, 1, 0.4), (1, 2, 0.2), n=3, edge_values={"probability": probability})
    sure, doubtful = plot_network(chain, Figure().add_subplot()).collections[0].get_colors()[:, 3]
    assert doubtful < sure / 2


def test_a_folder_holds_the_same_picture_for_other_programs(tmp_path):
    h = pd.DataFrame({"degree": [0, 1, 2], "h": [0, 2.0, 3.0]})
    groups = {"A": "left", "b": "left", "f": "right", "unknown": "right"}
    save_run(Run(TRIANGLES, tables={"h": h}), tmp_path, groups=groups, figures=["svg", "pdf"])
    assert (tmp_path / "h.pdf").read_bytes().startswith(b"%PDF")
    assert {"c", " left"} <= set(ElementTree.parse(tmp_path / "network.svg").getroot().itertext())
    assert '<key id="x" for="node" attr.name="x"' in (tmp_path / "network.graphml").read_text()
    nodes, places = nx.read_graphml(tmp_path / "network.graphml").nodes, network_layout(TRIANGLES)
    for name, xy in places.items():
        np.testing.assert_allclose([nodes[name]["x"], nodes[name]["y"]], 30 * xy, atol=0.05)
    assert nodes["a"]["color"] == nodes["b"]["color"] != nodes["f"]["color"]
    assert (nodes["a"]["group"], nodes["c"]["betweenness"]) == ("left", 6)
    again = findings(load_run(tmp_path))
    assert again.groups == {"a": "left", "b": "left", "f": "right"}
    assert again.prior_curves().to_numpy().tolist() == [[0, 0], [2, 2], [3, 4]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"groups": {"y": 1}}, "Use the same names"),
        ({"groups": ["a", "b"]}, "dict or a Series"),
        ({"groups": pd.Series([1, 2], ["a", "a"])}, "two groups"),
        ({"figures": "eps"}, "svg"),
    ],
)
def test_bad_groups_and_formats_are_refused_before_anything_is_written(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        save_run(Run(TRIANGLES), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "text",
    [
        "a,x y\nB,z\nc,\n",
        "gene\tpathway\tnote\na\tx y\t1\nb\tz\t2\nother\tz\t3\n",
        '"","gene","set"\n"1","a","x y"\n"2","b","z"\n',
        "set;gene\nx y;a\nz;b\n",
    ],
)
def test_groups_are_read_from_beside_the_names(tmp_path, text):
    (tmp_path / "groups.csv").write_text(text)
    assert read_groups(tmp_path / "groups.csv", "abc") == {"a": "x y", "b": "z"}
