"""The colours, argument handling and saving that the plots share."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import networkx as nx
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from degreeprior.base.choices import MEASURES
from degreeprior.base.errors import InputError

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#808080"
PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Text stays text, for a figure to be edited. With a salt and no date, the same run gives the
# same bytes.
_STYLE: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "degreeprior"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


@runtime_checkable
class NetworkLike(Protocol):
    """What a picture needs of a `Network`."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def to_networkx(self) -> nx.Graph: ...


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """Return ax, or the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size)[1]


def as_graph(network: Any) -> nx.Graph:
    """Return a simple undirected graph that the caller may change, with weights of 0 or more."""
    if isinstance(network, NetworkLike):
        return network.to_networkx()
    if not isinstance(network, nx.Graph):
        raise InputError(
            f"Expected a Network or a networkx graph, not a {type(network).__name__}. "
            "Wrap a precision matrix as Network(precision)."
        )
    graph = nx.Graph(network)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for *_, values in graph.edges(data=True):
        values["weight"] = abs(next((values[k] for k in (*MEASURES, "weight") if k in values), 1))
    return graph


def say(ax: Axes, message: str) -> None:
    """Write in the middle of axes that have nothing else to show."""
    ax.text(0.5, 0.5, message, ha="center", va="center", transform=ax.transAxes, color="0.25")


def save_figures(
    figures: Mapping[str, Figure], folder: Path, formats: Iterable[str], **options: Any
) -> None:
    """Save each figure under its name, as PNG and in these formats."""
    with rc_context(_STYLE):
        for kind in {"png", *formats}:
            for name, figure in figures.items():
                # On a full disk, matplotlib's PDF writer hides the OSError behind another error.
                figure.savefig(drawn := io.BytesIO(), format=kind, **options, **_OPTIONS[kind])
                (folder / f"{name}.{kind}").write_bytes(drawn.getvalue())
