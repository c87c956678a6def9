"""Figures and tables of comparisons, and the bundle that an experiment hands over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from degreeprior.base.checks import one_of
from degreeprior.base.errors import InputError
from degreeprior.experiments.ranking import Comparison
from degreeprior.experiments.table import place
from degreeprior.plotting.common import PALETTE, axes_or_new, save_figures
from degreeprior.results.text import write_csv

_UNITS = {"family": "", "n": "nodes", "samples": "samples"}
_GAIN = "partial area less that of L1"


@dataclass(frozen=True)
class Outcome:
    """Figures, the numbers behind them, and text for the terminal."""

    figures: dict[str, Figure]
    tables: dict[str, pd.DataFrame]
    text: str
    notes: Sequence[str] = ()
    #: The text of further files, by name.
    files: Mapping[str, str] = field(default_factory=dict)

    def write(self, folder: Path, formats: Sequence[str] = ()) -> None:
        save_figures(self.figures, folder, formats, dpi=130)
        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8")


def printed(table: pd.DataFrame) -> str:
    """Return a table for the terminal, to three digits."""
    return table.to_string(index=False, float_format="{:.3g}".format, na_rep="-")


def panels(count: int, size: tuple[float, float], across: int = 3) -> tuple[Figure, list[Axes]]:
    """Return a figure unknown to pyplot, with `count` axes of this size."""
    columns, rows = min(count, across), -(-count // across)
    figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def plot_roc(
    comparison: Comparison, family: str | None = None, ax: Axes | None = None, **size: int
) -> Axes:
    """Draw each method's mean ROC curve, with a 95% band for the mean.

    Parameters
    ----------
    comparison : Comparison
    family : str, optional
        The first by default.
    ax : Axes, optional
    **size
        `n` or `samples`, if the design has several. The smallest by default.
    """
    summary, title = _chosen(comparison, {"family": family} | size)
    ax, curves = axes_or_new(ax, (6, 4.5)), comparison.curves.merge(summary)
    for k, (method, curve) in enumerate(curves.groupby("method", sort=False)):
        fpr, tpr, band = curve["fpr"], curve["tpr"], curve["tpr_ci"].fillna(0)
        ax.plot(fpr, tpr, label=_plain(f"{method} ({curve['area'].iloc[0]:.3f})"), **_style(k))
        colour = _style(k)["color"]
        ax.fill_between(fpr, tpr - band, tpr + band, color=colour, alpha=0.12, linewidth=0)
    # The curves differ near the top, and all start from the origin.
    low = curves.loc[curves["fpr"] == curves["fpr"].unique()[3], "tpr"].min()
    ax.set(xlim=(0, fpr.max()), ylim=(max(low - 0.1, 0), min(curves["tpr"].max() + 0.05, 1.005)))
    ax.set(xlabel="false-positive rate", ylabel="true-positive rate", title=title)
    ax.legend(title="partial area", loc="lower right", fontsize="small", frameon=False)
    return ax


def plot_gain(
    comparison: Comparison,
    against: str | None = None,
    family: str | None = None,
    ax: Axes | None = None,
    **size: int,
) -> Axes:
    """Draw each method's gain in area over L1 against "samples" or "n", with 95% intervals.

    By default it is the one that varies, or else the samples. The rest is as in `plot_roc`.
    """
    varying = place(comparison.summary)
    against = against or ("n" if varying[-1] == "n" else "samples")
    if one_of(against, "against", ("samples", "n")) not in varying:
        raise InputError(f"There is only one value of {against}. Give the Design a list of them.")
    summary, title = _chosen(comparison, {"family": family} | size, against)
    if ax is None:  # The legend needs room beside the axes.
        ax = axes_or_new(ax, (8, 4.5))
        ax.figure.set(layout_engine="constrained")
    methods = comparison.curves["method"].unique()
    for k, method in enumerate(methods):
        rows, style = summary[summary["method"] == method], _style(k)
        x, gain, half = rows[against], rows["vs_l1"], rows["vs_l1_ci"]
        # Each method stands a little aside, so that the bars do not overlap.
        aside = (x.max() / x.min()) ** ((k - len(methods) / 2) / 150)
        ax.errorbar(x * aside, gain, half, fmt=".", elinewidth=0.6, label=_plain(method), **style)
    ax.set(xscale="log", xlabel=_UNITS[against], ylabel=_GAIN, title=title)
    ax.set_xticks(x, map("{:,.0f}".format, x))
    ax.set_xticks([], minor=True)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    return ax


def _plot_differences(comparison: Comparison, ax: Axes, **where: Any) -> None:
    summary, title = _chosen(comparison, where)
    methods = list(comparison.curves["method"].unique())
    for k, method in enumerate(methods[1:], 1):
        row, colour = summary.set_index("method").loc[method], _style(k)["color"]
        ax.errorbar(row["vs_l1"], -k, xerr=row["vs_l1_ci"], fmt="o", color=colour, capsize=3)
    ax.axvline(0, linewidth=1, **_style(0))
    ax.set_yticks(range(-1, -len(methods), -1), map(_plain, methods[1:]))
    ax.set(ylim=(0.5 - len(methods), -0.5), title=title, xlabel=_GAIN)
    ax.locator_params(axis="x", nbins=5)


def _chosen(
    comparison: Comparison, where: dict[str, Any], free: str = ""
) -> tuple[pd.DataFrame, str]:
    """Return the summary of one family at one size, or at all along `free`, and its title."""
    rows, words = comparison.summary, []
    for key, value in (dict.fromkeys(k for k in place(rows) if k != free) | where).items():
        known = rows[one_of(key, "A size", rows.columns.intersection([*_UNITS]))].unique().tolist()
        if (value := value or known[0]) not in known:
            raise InputError(f"{key} must be one of {known}; got {value!r}.")
        rows = rows[rows[key] == value]
        words.append(f"{value} {_UNITS[key]}".rstrip())
    return rows, _plain(", ".join(words))


def _style(k: int) -> dict[str, Any]:
    """Return the look of the kth method. The first is L1."""
    turn, colour = divmod(k - 1, len(PALETTE))
    own = {"color": PALETTE[colour], "linestyle": ("-", "-.", ":")[turn % 3]}
    return own if k else {"color": "#666666", "linestyle": "--"}


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def comparison_outcome(comparison: Comparison, name: str) -> Outcome:
    summary, keys = comparison.summary, place(comparison.summary)

    def drawn(plot: Any, size: tuple[float, float], free: str = "") -> Figure:
        """Give a panel to each trial, or to each series of them along `free`."""
        places = summary[[k for k in keys if k != free]].drop_duplicates().to_dict("records")
        figure, axes = panels(len(places), size, 2 if len(places) == 4 else 3)
        for where, ax in zip(places, axes, strict=True):
            plot(comparison, ax=ax, **where)
        return figure

    differences = drawn(_plot_differences, (5, 1.2 + 0.3 * summary["method"].nunique()))
    differences.suptitle("Paired differences, with 95% intervals")
    figures = {name: drawn(plot_roc, (5, 4)), f"{name}_differences": differences}
    for key in keys[1:]:
        figures[f"{name}_gain_by_{key}"] = drawn(partial(plot_gain, against=key), (6.5, 4), key)
    parts = ("summary", "scores", "curves", "tuning")
    tables = {f"{name}_{part}": getattr(comparison, part) for part in parts}
    return Outcome(figures, tables, str(comparison), comparison.notes)
