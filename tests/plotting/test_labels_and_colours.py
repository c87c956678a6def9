"""Names are told apart, and so are the colours of nodes and of signs."""

import colorsys

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from degreeprior.plotting import colours, plot_network
from degreeprior.plotting.common import BLUE, VERMILION
from degreeprior.plotting.labels import shortened

PIECES = st.sampled_from(["a", "b", " ", "_1", "…", "expression of the gene ", "0" * 30])


@given(st.lists(st.lists(PIECES, max_size=8).map("".join), max_size=12, unique=True))
def test_different_names_get_different_labels_and_short_ones_are_kept(names):
    labels = shortened(names)
    assert list(labels) == names
    assert len(set(labels.values())) == len(names)
    assert all(labels[name] == name for name in names if len(name) <= 28)


@pytest.mark.parametrize(
    ("pattern", "parts"),
    [
        ("During the past two weeks, how often have you felt {} at work?", [["sad"], ["tired"]]),
        ("k__Bacteria;p__Firmicutes;c__Clostridia;g__{}", [["Blautia"], ["Dorea"]]),
        ("{} as measured on the morning of the first visit", [["Pulse"], ["Weight"]]),
        (
            "Expression of the gene in the {}, after treatment, replicate {}",
            [[tissue, k] for tissue in ("liver", "brain") for k in "12"],
        ),
    ],
)
def test_a_label_keeps_the_words_that_differ(pattern, parts):
    labels = shortened(pattern.format(*words) for words in parts).values()
    for label, words in zip(labels, parts, strict=True):
        assert len(label) <= 31
        assert all(word in label for word in words)


def test_the_still_picture_tells_long_names_apart_too():
    graph = nx.path_graph([f"Concentration in the blood of {s}" for s in ("lead", "zinc", "iron")])
    ax = plot_network(graph, Figure().add_subplot())
    assert sorted(text.get_text()[-4:] for text in ax.texts) == ["iron", "lead", "zinc"]


def test_each_communitys_colour_has_one_meaning_and_is_not_that_of_a_sign():
    painted, legend = colours.by_community({f"x{k}": k for k in range(1, 21)})
    assert len(set(legend.values())) == len(legend) == 17
    assert (legend["2 (x2)"], legend["4 smaller"]) == (painted["x2"], painted["x20"])
    signs = [colorsys.rgb_to_hsv(*to_rgb(colour))[0] for colour in (BLUE, VERMILION)]
    for hue, saturation, _ in (colorsys.rgb_to_hsv(*to_rgb(c)) for c in legend.values()):
        degrees = min(360 * abs((hue - sign + 0.5) % 1 - 0.5) for sign in signs)
        assert saturation < 0.15 or degrees > 24
