"""A run's figures, and the same picture as GraphML for other programs."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from degreeprior.base.escapes import writable
from degreeprior.plotting import plot_degrees, plot_network, plot_selection
from degreeprior.plotting.colours import OTHER, opacity
from degreeprior.plotting.common import BLUE, GREY, VERMILION, save_figures
from degreeprior.plotting.labels import literal
from degreeprior.results.network import Network
from degreeprior.results.report.contents import Findings

#: GraphML's unit is a pixel. At this many to a unit of the layout, default nodes have room.
_PIXELS = 30


def write_figures(network: Network, run: Findings, folder: Path, formats: Iterable[str]) -> None:
    """Save each figure as PNG, and in these formats. A bare Figure needs no screen."""
    side = 6 if network.n_edges <= 30 else 10
    figures = {"network": Figure(figsize=(side, side)), "degrees": Figure(figsize=(6, 4.5))}
    plot_network(
        network,
        figures["network"].add_axes((0, 0, 1, 1)),
        positions=run.positions,
        labels=15 if network.n_edges < 300 else 30,
        most_nodes=1000,
        groups=run.groups or "community",
    )
    plot_degrees(network, figures["degrees"].add_subplot())
    if "selection" in run.tables:
        figures["selection"] = Figure(figsize=(7, 4.5))
        label = str(run.fit.get("score_label", "score"))
        plot_selection(run.tables["selection"], figures["selection"].gca(), score_label=label)
    if (curves := run.prior_curves()) is not None:
        figures["h"] = Figure(figsize=(6, 4.5))
        _plot_prior(curves, figures["h"].gca())
    save_figures(figures, folder, formats, dpi=150, bbox_inches="tight")


def _plot_prior(curves: pd.DataFrame, ax: Axes) -> None:
    ax.plot(curves)[-1].set(color=GREY, linestyle="--")
    ax.set(xlabel="degree", ylabel="h, what a variable pays for its edges")
    for text in ax.legend(ax.lines, map(str, curves.columns), frameon=False).get_texts():
        literal(text)


def write_graphml(network: Network, run: Findings, path: Path) -> None:
    """Write the graph under the keys that Gephi reads, with a ``name`` for Cytoscape."""
    graph, rows = nx.Graph(), {row["name"]: row for row in run.nodes.to_dict("records")}
    painted, _ = next(iter(run.colourings().values()))
    for name, (x, y) in _every_place(network, run).items():
        shape = {"x": x, "y": y, "size": 5 + 3 * math.sqrt(rows[name]["degree"])}
        values = {"label": name, **shape, "color": painted.get(name, OTHER), **rows[name]}
        graph.add_nodes_from([(writable(name), _readable(values))])
    for u, v, values in network.to_networkx().edges(data=True):
        # A key's id cannot be "color" for both nodes and edges, and Gephi also reads r, g and b.
        colour = BLUE if values[network.measure] > 0 else VERMILION
        look = dict(zip("rgb", bytes.fromhex(colour[1:]), strict=True))
        values = look | {"edge_color": colour, "opacity": opacity(values)} | values
        graph.add_edges_from([(writable(u), writable(v), _readable(values))])
    # A key's id is its name, unless that is no valid id, or nodes and edges both use the name.
    of_nodes = {key for _, values in graph.nodes(data=True) for key in values}
    of_edges = {key for *_, values in graph.edges(data=True) for key in values}
    named = not of_nodes & of_edges and all(key.isidentifier() for key in of_nodes | of_edges)
    nx.write_graphml_xml(graph, path, prettyprint=False, named_key_ids=named)


def _every_place(network: Network, run: Findings) -> dict[str, list[float]]:
    """Return the layout in pixels, with the nodes that have no edge in rows underneath."""
    places: dict[Any, Any] = dict(run.positions)
    xy = np.array([*places.values()] or [(0, 0)])
    alone = [name for name in network.names if name not in places]
    across = int(max(np.ptp(xy[:, 0]), math.sqrt(len(alone)), 1))
    for k, name in enumerate(alone):
        places[name] = xy.min(axis=0) + np.array([k % across, -3.0 - k // across])
    return {name: np.round(_PIXELS * places[name], 1).tolist() for name in network.names}


def _readable(values: Mapping[str, Any]) -> dict[str, Any]:
    """Java, in which Gephi and Cytoscape are written, cannot parse Python's "nan" and "inf"."""
    return {
        writable(key): writable(value) if isinstance(value, str) else value
        for key, value in values.items()
        if isinstance(value, str) or math.isfinite(value)
    }
