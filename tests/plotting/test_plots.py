"""The pictures show what they claim, and stay readable."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from degreeprior import InputError
from degreeprior.plotting import network_layout, picture, plot_degrees, plot_network, plot_selection
from degreeprior.results.network import Network

CHAIN = Network([[2, -1, 0, 0], [-1, 2, 0.5, 0], [0, 0.5, 2, 0], [0, 0, 0, 2]])


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure(figsize=(7, 7))).figure.add_subplot()


def mixture(size):
    parts = [nx.barabasi_albert_graph(size, 1, seed=0), nx.complete_graph(12), nx.star_graph(9)]
    return nx.disjoint_union_all(parts + [nx.path_graph(k) for k in (1, 2, 2, 2, 3, 7)])


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("size", [40, 200, pytest.param(1300, marks=pytest.mark.slow)])
def test_layout_is_repeatable_and_components_do_not_overlap(size):
    graph = mixture(size)
    positions = network_layout(graph)
    np.testing.assert_equal(positions, network_layout(graph))
    assert len({tuple(xy) for xy in positions.values()}) == len(graph) - 1
    parts = [[positions[v] for v in c] for c in nx.connected_components(graph) if len(c) > 1]
    boxes = [Bbox([np.min(xy, 0), np.max(xy, 0)]) for xy in parts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_hubs_are_labelled_without_collisions(ax):
    plot_network(nx.relabel_nodes(mixture(100), "gene_{}".format), ax, labels=20)
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert len(boxes) == 20
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_small_network_shows_signs_strengths_and_every_name(ax):
    assert plot_network(CHAIN, ax, labels=1) is ax
    assert {text.get_text() for text in ax.texts} == {"x0", "x1", "x2"}
    assert legend(ax)[:2] == ["positive (1)", "negative (1)"]
    weak, strong = ax.collections[0].get_linewidths()
    assert weak < strong
    assert "1 isolated node" in ax.get_xlabel()


def test_truth_and_positions_may_use_row_numbers(ax):
    truth = nx.Graph([(0, 1), (0, 3)])
    positions = network_layout(truth)
    plot_network(CHAIN, ax, truth=truth, positions=positions)
    assert legend(ax) == ["found (1)", "false (1)", "missed (1)"]
    assert positions[3].tolist() in ax.collections[1].get_offsets().tolist()


def test_the_caption_counts_what_is_left_out(ax, monkeypatch):
    monkeypatch.setattr(picture, "_MOST_EDGES", 30)
    plot_network(mixture(40), ax, largest_component=True)
    assert "1 isolated node, 7 smaller components, 9 weaker edges" in ax.get_xlabel()
    assert len(ax.collections[0].get_segments()) == 30


@pytest.mark.filterwarnings("error")
def test_names_are_drawn_literally(ax):
    plot_network(nx.path_graph(["$\\no{$", "a\x00", "基因"]), ax).figure.canvas.draw()
    assert {"$\\no{$", "a\\x00"} < {text.get_text() for text in ax.texts}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", [plot_network, plot_degrees])
def test_an_empty_network_says_so(ax, plot):
    plot(Network(np.eye(3)), ax).figure.canvas.draw()
    assert ax.texts[0].get_text().startswith("No edges")


def test_degree_plots_can_share_axes(ax):
    plot_degrees(CHAIN, plot_degrees(nx.star_graph(50), ax, label="star"), label="chain")
    assert ax.lines[1].get_xydata().tolist() == [[1, 2], [2, 1]]
    assert legend(ax) == ["star", "chain"]
    assert ax.get_xlim()[1] > 50


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("score", [[1, np.inf], [np.nan, -np.inf]])
def test_selection_survives_scores_that_are_not_finite(ax, score):
    columns = {"h": ["a", "b"], "alpha": [0.01, 1], "edges": [5, 0], "chosen": [True, False]}
    plot_selection(pd.DataFrame(columns | {"score": score, "score_se": 1}), ax).figure.canvas.draw()
    assert legend(ax) == ["a", "b", "chosen: a, α = 0.01, edges = 5"]


def test_bad_input_is_refused(ax):
    for options in ({"labels": -1}, {"positions": {"x0": 1}}, {"truth": nx.path_graph("ab")}):
        with pytest.raises(InputError, match=next(iter(options))):
            plot_network(CHAIN, ax, **options)
    with pytest.raises(InputError, match="Network"):
        plot_degrees(np.eye(2), ax)
    with pytest.raises(InputError, match="columns"):
        plot_selection(pd.DataFrame(), ax)


def test_the_smallest_components_give_way_to_a_limit_on_nodes():
    graph = nx.disjoint_union_all([nx.star_graph(9), nx.path_graph(4), *[nx.path_graph(2)] * 5])
    ax = plot_network(graph, Figure().add_subplot(), most_nodes=18)
    assert "5 smaller components" in ax.get_xlabel()
    assert len(ax.collections[1].get_offsets()) == 14
