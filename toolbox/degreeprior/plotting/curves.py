"""The degree distribution and the selection curve."""

from itertools import cycle

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from degreeprior.base.errors import InputError
from degreeprior.base.words import counted
from degreeprior.plotting.common import PALETTE, NetworkLike, as_graph, axes_or_new, say
from degreeprior.plotting.labels import literal

_MARKERS = "os^Dv"


def plot_degrees(
    network: NetworkLike | nx.Graph, ax: Axes | None = None, *, label: str | None = None
) -> Axes:
    """Plot the number of nodes of each degree on logarithmic axes, where a power law is a line.

    Parameters
    ----------
    network : Network or networkx.Graph
        Its isolated nodes have no place on these axes and are left out.
    ax : Axes, optional
        Where to draw. Pass the same axes again to compare networks.
    label : str, optional
        This network's entry in the legend.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_degrees(nx.star_graph(4), Figure().add_subplot()).lines[0].get_xydata().tolist()
    [[1.0, 4.0], [4.0, 1.0]]
    """
    degrees = np.array([degree for _, degree in as_graph(network).degree], dtype=int)
    ax, values = axes_or_new(ax, (6, 4.5)), degrees[degrees > 0]
    k = len(ax.lines)
    ax.plot(
        *np.unique(values, return_counts=True),
        ls="none",
        marker=_MARKERS[k % len(_MARKERS)],
        color=PALETTE[k % len(PALETTE)],
        alpha=0.85,
        label=label,
    )
    most = np.concatenate([[(2, 2)], *(line.get_xydata() for line in ax.lines)]).max(0) * 1.4
    ax.set(xlim=(0.8, most[0]), ylim=(0.8, most[1]), xlabel="degree", ylabel="number of nodes")
    ax.set(xscale="log", yscale="log")
    _plain_ticks(ax.xaxis, most[0])
    _plain_ticks(ax.yaxis, most[1])
    ax.spines[["top", "right"]].set_visible(False)
    for text in [text for text in ax.texts if text.get_text().startswith("No edges")]:
        text.remove()
    if not any(np.size(line.get_xydata()) for line in ax.lines):
        say(ax, f"No edges\n{counted(len(degrees), 'node')} of degree 0")
    if label is not None:
        _legend(ax)
    return ax


def plot_selection(
    table: pd.DataFrame, ax: Axes | None = None, *, score_label: str = "score"
) -> Axes:
    """Plot the score against α, one curve for each h, and ring the chosen fit.

    Parameters
    ----------
    table : DataFrame
        Columns ``h`` (a label), ``alpha``, ``edges``, ``score`` and ``chosen``. An optional
        ``score_se`` is drawn as a band. Scores that are not finite leave gaps.
    ax : Axes, optional
        Where to draw. The default is a new pyplot figure.
    score_label : str
        The name of the vertical axis.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> table = pd.DataFrame(
    ...     {"h": "sqrt", "alpha": [0.4, 0.2], "edges": [0, 7], "score": [9, 5], "chosen": [0, 1]}
    ... )
    >>> plot_selection(table, Figure().add_subplot(), score_label="EBIC").get_ylabel()
    'EBIC'
    """
    table = _checked(table)
    ax = axes_or_new(ax, (7, 4.5))
    curves = table.groupby("h", sort=False)
    for (h, rows), colour, marker in zip(curves, cycle(PALETTE), cycle(_MARKERS)):
        rows = rows.sort_values("alpha")
        ax.plot(rows.alpha, rows.score, marker=marker, ms=3.5, color=colour, label=h)
        if "score_se" in rows:
            band = rows.score - rows.score_se, rows.score + rows.score_se
            ax.fill_between(rows.alpha, *band, color=colour, alpha=0.15, lw=0)
    for row in table[table.chosen == 1].itertuples():
        label = f"chosen: {row.h}, α = {row.alpha:.3g}, edges = {row.edges:,.0f}"
        ax.axvline(row.alpha, color="0.4", lw=0.8, ls=":")
        ax.plot(row.alpha, row.score, "o", ms=11, mfc="none", mec="black", mew=1.5, label=label)
    if table.score.isna().all():
        say(ax, "No finite scores")
    elif (table.alpha > 0).all() and (span := table.alpha.max() / table.alpha.min()) >= 8:
        ax.set_xscale("log")
        _plain_ticks(ax.xaxis, span)
    ax.set(xlabel="penalty α (larger is sparser)", ylabel=score_label)
    literal(ax.yaxis.label)
    ax.spines[["top", "right"]].set_visible(False)
    _legend(ax)
    return ax


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    needed = ["h", "alpha", "edges", "score", "chosen"]
    if not isinstance(table, pd.DataFrame) or not set(needed) <= set(table.columns):
        raise InputError(f"The selection table must be a DataFrame with the columns {needed}.")
    try:
        numbers = table.filter([*needed[1:], "score_se"]).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The selection table needs numbers in {needed[1:]}: {error}.") from error
    return numbers.where(np.isfinite(numbers)).assign(h=[str(h) for h in table["h"]])


def _plain_ticks(axis: Axis, span: float) -> None:
    """Write 1, 2, 5, 10 on a logarithmic axis. Powers of ten alone leave a short one bare."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 2000 else (1,)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def _legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(fontsize=8, framealpha=0.85, edgecolor="none").get_texts():
            literal(text)
