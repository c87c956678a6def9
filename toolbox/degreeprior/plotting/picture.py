"""The picture of a network."""

from collections import Counter
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from degreeprior.base.choices import MEASURES
from degreeprior.base.errors import InputError
from degreeprior.base.words import counted
from degreeprior.plotting import colours
from degreeprior.plotting.common import (
    BLUE,
    GREY,
    VERMILION,
    NetworkLike,
    as_graph,
    axes_or_new,
    say,
)
from degreeprior.plotting.labels import label_nodes, literal, shortened
from degreeprior.plotting.layout import network_layout
from degreeprior.plotting.structure import communities, linked

_MOST_EDGES = 10_000
_FEW_NODES = 30
# Colour and line style for each kind of edge, in the order of the legend.
_STYLES = {
    "positive": (BLUE, "solid"),
    "negative": (VERMILION, "solid"),
    "found": (BLUE, "solid"),
    "false": (VERMILION, "solid"),
    "missed": (GREY, "dashed"),
    "edge": (GREY, "solid"),
}


def plot_network(
    network: NetworkLike | nx.Graph,
    ax: Axes | None = None,
    *,
    positions: Mapping[Hashable, ArrayLike] | None = None,
    labels: int = 10,
    truth: nx.Graph | None = None,
    largest_component: bool = False,
    most_nodes: int | None = None,
    groups: Mapping[Hashable, Any] | str | None = "community",
) -> Axes:
    """Draw a network, with node size for degree, edge colour for sign and width for strength.

    An edge with a low ``probability`` or ``stability`` is faint.
    Isolated nodes are left out, as are all but the 10,000 strongest edges. A caption counts them.

    Parameters
    ----------
    network : Network or networkx.Graph
        A graph's edges may carry a `Network`'s measure, such as ``partial_correlation``, or else
        ``weight``.
    ax : Axes, optional
        Where to draw. The default is a new pyplot figure.
    positions : mapping of node to (x, y), optional
        As from `network_layout`. Nodes that it lacks are lined up underneath.
    labels : int
        How many hubs to name. Up to 30 nodes are all named, unless this is 0.
    truth : networkx.Graph, optional
        The true graph on the same nodes. Edges are then coloured as found, false and missed.
        For a Network, nodes here and in `positions` may be row numbers instead of names.
    largest_component : bool
        Whether to draw only the component with the most nodes.
    most_nodes : int, optional
        Leave out the smallest components until only so many nodes remain, or one size of component.
    groups : dict or Series from nodes to groups, "community" or None
        What the nodes' colours show. Beside a `truth`, communities are not shown.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = plot_network(nx.star_graph(4), Figure().add_subplot())
    >>> ax.get_xlabel()
    '5 nodes, 4 edges'
    """
    if not isinstance(labels, Integral) or labels < 0:
        raise InputError(f"labels is the number of hubs to name: 0 or more, not {labels!r}.")
    graph = as_graph(network)
    degree = dict(graph.degree)
    caption = f"{counted(len(graph), 'node')}, {counted(graph.number_of_edges(), 'edge')}"
    edges = _classified(graph, None if truth is None else _aligned_truth(truth, network, graph))
    shown, omitted = _visible(graph, edges, largest_component, most_nodes)

    ax = axes_or_new(ax, (8, 8))
    ax.set(xticks=[], yticks=[], frame_on=False)
    if not edges:
        say(ax, f"No edges\n{counted(len(graph), 'node')}, none connected to another")
        return ax
    places = _completed({} if positions is None else positions, network, shown)
    places = places or network_layout(graph if truth is None else shown)
    nodes = list(shown)
    xy = np.array([places[node] for node in nodes])
    # Panels that share positions line up, unless components are left out.
    cropped = largest_component or (most_nodes is not None and len(places) > most_nodes)
    _frame(ax, xy if cropped else np.array(list(places.values())))

    # Marks shrink with the room that each node has, in points.
    room = min(ax.bbox.size) * 72 / ax.figure.dpi / np.sqrt(len(nodes))
    legend = _draw_edges(ax, shown, places, float(np.clip(room / 16, 1.3, 3.5)))
    degrees = np.array([degree.get(node, 0) for node in nodes])
    smallest = np.clip(room / 15, 0.7, 4.5)
    ratio = np.maximum(degrees, 1) / max(degrees.min(), 1)
    growth = min(0.5, np.log(np.clip(room / 4, 6, 11) / smallest) / np.log(max(ratio.max(), 2)))
    radius = smallest * ratio**growth
    plain = truth is not None and isinstance(groups, str) and groups == "community"
    painted, key = _colouring(None if plain else groups, network, graph, shown)
    fills = [painted[node] for node in nodes]
    ax.scatter(*xy.T, s=(2 * radius) ** 2, c=fills, ec="white", lw=smallest / 5, zorder=2)
    legend += [Line2D([], [], ls="", marker="o", color=c, label=f" {g}") for g, c in key.items()]

    count = len(nodes) if labels and len(nodes) <= _FEW_NODES else labels
    hubs = _hubs(shown, degrees)[:count]
    short = shortened(map(str, nodes))
    label_nodes(ax, {k: short[str(nodes[k])] for k in hubs}, xy, radius)

    narrow = ax.bbox.width < 5 * ax.figure.dpi
    size = 7 if narrow else 9
    across = max(min(len(legend), 5), 1)
    if legend:
        # A legend fills its columns first, and this one is to be read by rows.
        box = ax.legend(
            handles=[entry for k in range(across) for entry in legend[k::across]],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=0,
            ncols=across,
            frameon=False,
            fontsize=size,
            columnspacing=1.0,
            handlelength=1.6,
            handletextpad=0.5,
        )
        for text in box.get_texts():
            literal(text)
    if omitted:
        caption += ("\n" if narrow or len(omitted) > 1 else ". ") + "Not shown: "
        caption += ", ".join(omitted)
    rows = -(-len(legend) // across)
    ax.set_xlabel(caption, fontsize=size, color="0.25", labelpad=2 + 1.7 * size * rows)
    return ax


def _colouring(groups: Any, network: Any, graph: nx.Graph, shown: nx.Graph) -> colours.Colouring:
    if groups is None:
        return dict.fromkeys(shown, colours.PLAIN), {}
    if isinstance(groups, str) and groups == "community":
        own = nx.get_node_attributes(graph, "community") if isinstance(network, NetworkLike) else {}
        # Communities lie apart, so a still picture needs no legend for them.
        return colours.by_community(own or communities(graph))[0], {}
    items = groups.items() if hasattr(groups, "items") else ()
    given = {node: group for node, group in items if pd.isna(group) is not True}
    names = _by_name(given, network)
    given = {names.get(node, node): group for node, group in given.items()}
    if not any(node in graph for node in given):
        raise InputError('groups must be "community", None, or map some nodes to their groups.')
    return colours.by_group(given, {*linked(graph), *shown})


def _hubs(shown: nx.Graph, degrees: NDArray[Any]) -> list[int]:
    """Rank nodes by degree, but let two speak for a clique, lest it take all the labels."""
    nodes, seen, rank = list(shown), Counter[frozenset[Any]](), {}
    for k in np.argsort(-degrees, kind="stable").tolist():
        circle = frozenset([nodes[k], *shown[nodes[k]]])
        seen[circle] += 1
        rank[k] = -min(degrees[k], 2) if seen[circle] > 2 else -degrees[k]
    return sorted(rank, key=rank.__getitem__)


def _by_name(nodes: Any, network: Any) -> dict[Hashable, Hashable]:
    """Map row numbers to a Network's names, if row numbers are what these nodes are."""
    if isinstance(network, NetworkLike):
        names = network.names
        if all(isinstance(node, Integral) for node in nodes):
            if set(map(str, nodes)) <= set(names):
                return {node: str(node) for node in nodes}
            if all(0 <= node < len(names) for node in nodes):
                return {node: names[node] for node in nodes}
    return {}


def _aligned_truth(truth: nx.Graph, network: Any, graph: nx.Graph) -> nx.Graph:
    truth = as_graph(truth)
    truth = nx.relabel_nodes(truth, _by_name(truth, network))
    if len(truth) and len(graph) and not any(node in graph for node in truth):
        raise InputError("truth shares no node with the network. Give its nodes the same names.")
    return truth


def _classified(graph: nx.Graph, truth: nx.Graph | None) -> list[tuple[Any, Any, dict[str, Any]]]:
    """Return the edges with their kind and strength, strongest first."""
    edges = []
    for u, v, data in graph.edges(data=True):
        measure = next((name for name in MEASURES if name in data), None)
        rho = data[measure] if measure else None
        if truth is not None:
            kind = "found" if truth.has_edge(u, v) else "false"
        else:
            kind = "edge" if rho is None else "negative" if rho < 0 else "positive"
        edges.append((u, v, data | {"kind": kind, "measure": measure}))
    if truth is not None:
        missed = (pair for pair in truth.edges if not graph.has_edge(*pair))
        middling = max((data["weight"] for *_, data in edges), default=1) / 2
        edges += [(u, v, {"kind": "missed", "weight": middling}) for u, v in missed]
    return sorted(edges, key=lambda edge: -edge[2]["weight"])


def _visible(
    graph: nx.Graph, edges: list[Any], largest: bool, most: int | None
) -> tuple[nx.Graph, list[str]]:
    """Return the graph to draw, and phrases that count what it leaves out."""
    whole, omitted = nx.Graph(), []
    whole.add_edges_from(edge[:2] for edge in edges)
    if isolated := sum(node not in whole for node in graph):
        omitted.append(counted(isolated, "isolated node"))
    components = sorted(nx.connected_components(whole), key=len, reverse=True)
    sizes, kept = np.array([len(nodes) for nodes in components]), 1 if largest else len(components)
    if not largest and most is not None and len(whole) > most:
        # Components of one size stay or go together.
        too_small = sizes[np.argmax(np.cumsum(sizes) > most)]
        kept = int(np.count_nonzero((sizes > too_small) | (sizes == sizes[0])))
    if kept < len(components):
        keep = set().union(*components[:kept])
        edges = [edge for edge in edges if edge[0] in keep]
        omitted.append(counted(len(components) - kept, "smaller component"))
    if len(edges) > _MOST_EDGES:
        omitted.append(counted(len(edges) - _MOST_EDGES, "weaker edge"))
    shown = nx.Graph()
    shown.add_edges_from(edges[:_MOST_EDGES])
    return shown, omitted


def _completed(positions: Mapping[Any, Any], network: Any, shown: nx.Graph) -> dict[Any, Any]:
    try:
        xy = np.array([(x, y) for x, y in positions.values()], dtype=float)
    except (AttributeError, TypeError, ValueError):
        xy = np.array([np.nan])
    if not np.isfinite(xy).all():
        raise InputError("positions must map nodes to finite (x, y), as network_layout does.")
    if not positions:
        return {}
    names = _by_name(positions, network)
    places = {names.get(node, node): point for node, point in zip(positions, xy, strict=True)}
    step = (np.ptp(xy, axis=0).max() or 1) / 20
    for k, node in enumerate([node for node in shown if node not in places]):
        places[node] = xy.min(0) + step * np.array([k % 21, -1 - k // 21])
    return places


def _frame(ax: Axes, xy: NDArray[Any]) -> None:
    """Fit the points into the axes at equal scales, keeping the axes' own shape."""
    middle, span = (xy.min(0) + xy.max(0)) / 2, np.ptp(xy, axis=0)
    margin = 1.06 + 0.3 * min(8 / len(xy), 1)  # Few nodes are drawn large, and all are named.
    half = np.array(ax.bbox.size) * ((span / ax.bbox.size).max() or 1) * margin / 2
    ax.set(xlim=(middle[0] - half[0], middle[0] + half[0]))
    ax.set(ylim=(middle[1] - half[1], middle[1] + half[1]))


def _draw_edges(ax: Axes, shown: nx.Graph, places: dict[Any, Any], widest: float) -> list[Line2D]:
    """Draw weak edges under strong ones, and return the legend's entries."""
    edges = sorted(shown.edges(data=True), key=lambda edge: edge[2]["weight"])
    kinds = [data["kind"] for *_, data in edges]
    strength = np.array([data["weight"] for *_, data in edges], dtype=float)
    strongest = strength.max() or 1
    solid = float(np.clip(25 / np.sqrt(len(edges)), 0.4, 0.9))
    ax.add_collection(
        LineCollection(
            [(places[u], places[v]) for u, v, _ in edges],
            colors=[to_rgba(_STYLES[e["kind"]][0], solid * colours.opacity(e)) for *_, e in edges],
            linestyles=[_STYLES[kind][1] for kind in kinds] if "missed" in kinds else "solid",
            linewidths=widest * (0.1 + 0.9 * strength / strongest),
            zorder=1,
        ),
        autolim=False,
    )
    legend = [
        Line2D([], [], color=colour, ls=style, lw=1.5, label=f"{kind} ({kinds.count(kind):,})")
        for kind, (colour, style) in _STYLES.items()
        if kind in kinds and kind != "edge"
    ]
    if "positive" in kinds or "negative" in kinds:
        measure = next(data["measure"] for *_, data in edges if data["measure"])
        label = f"|{measure.replace('_', ' ')}| = {strongest:.2g}"
        legend.append(Line2D([], [], color="0.3", lw=widest, label=label))
    if sureness := next((name for name in colours.SURENESS if name in edges[-1][2]), None):
        faint = solid * colours.opacity({sureness: 0.5})
        legend.append(Line2D([], [], color="0.3", alpha=faint, lw=widest, label=f"{sureness} 0.5"))
    return legend
