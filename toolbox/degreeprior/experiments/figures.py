"""Figures and tables of comparisons, and the bundle that an experiment hands over."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from degreeprior.experiments.methods import BASELINE
from degreeprior.experiments.ranking import Comparison
from degreeprior.plotting.common import PALETTE, axes_or_new, save_figures
from degreeprior.results.text import write_csv


@dataclass(frozen=True)
class Outcome:
    """Figures, the numbers behind them, and text for the terminal."""

    figures: dict[str, Figure]
    tables: dict[str, pd.DataFrame]
    text: str
    notes: Sequence[str] = ()

    def write(self, folder: Path, formats: Sequence[str] = ()) -> None:
        save_figures(self.figures, folder, formats, dpi=130)
        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")


def printed(table: pd.DataFrame) -> str:
    """Return a table for the terminal, to three digits."""
    return table.to_string(index=False, float_format="{:.3g}".format, na_rep="-")


def panels(count: int, size: tuple[float, float], across: int = 3) -> tuple[Figure, list[Axes]]:
    """Return a figure unknown to pyplot, with `count` axes of this size."""
    columns, rows = min(count, across), -(-count // across)
    figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def plot_roc(comparison: Comparison, family: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each method's mean ROC curve, with a 95% band for the mean.

    Parameters
    ----------
    comparison : Comparison
    family : str, optional
        The first by default.
    ax : Axes, optional
    """
    ax, curves = axes_or_new(ax, (6, 4.5)), comparison.curves
    family = family or curves["family"].iloc[0]
    summary = comparison.summary[comparison.summary["family"] == family].set_index("method")
    curves = curves[curves["family"] == family]
    for k, (method, curve) in enumerate(curves.groupby("method", sort=False)):
        fpr, tpr, band = curve["fpr"], curve["tpr"], curve["tpr_ci"].fillna(0)
        name = _plain(f"{method} ({summary['area'][method]:.3f})")
        style = "--" if method == BASELINE else ("-", "-.", ":")[(k - 1) // len(PALETTE) % 3]
        ax.plot(fpr, tpr, color=_colour(k), linestyle=style, label=name)
        ax.fill_between(fpr, tpr - band, tpr + band, color=_colour(k), alpha=0.12, linewidth=0)
    # The curves differ near the top, and all start from the origin.
    low = curves.loc[curves["fpr"] == curves["fpr"].unique()[3], "tpr"].min()
    ax.set(xlim=(0, fpr.max()), ylim=(max(low - 0.1, 0), min(curves["tpr"].max() + 0.05, 1.005)))
    ax.set(xlabel="false-positive rate", ylabel="true-positive rate", title=family)
    ax.legend(title="partial area", loc="lower right", fontsize="small", frameon=False)
    return ax


def _plot_differences(comparison: Comparison, family: str, ax: Axes) -> None:
    summary = comparison.summary[comparison.summary["family"] == family].set_index("method")
    methods = list(comparison.curves["method"].unique())
    for k, method in enumerate(methods[1:], 1):
        row = summary.loc[method]
        ax.errorbar(row["vs_l1"], -k, xerr=row["vs_l1_ci"], fmt="o", color=_colour(k), capsize=3)
    ax.axvline(0, color=_colour(0), linestyle="--", linewidth=1)
    ax.set_yticks(range(-1, -len(methods), -1), map(_plain, methods[1:]))
    ax.set(ylim=(0.5 - len(methods), -0.5), title=family, xlabel="partial area less that of L1")
    ax.locator_params(axis="x", nbins=5)


def _colour(k: int) -> str:
    return PALETTE[(k - 1) % len(PALETTE)] if k else "#666666"


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def comparison_outcome(comparison: Comparison, name: str) -> Outcome:
    families = list(comparison.summary["family"].unique())
    rows = comparison.summary["method"].nunique()
    across = 2 if len(families) == 4 else 3
    curves, curve_axes = panels(len(families), (5, 4), across)
    differences, difference_axes = panels(len(families), (5, 1.2 + 0.3 * rows), across)
    for family, left, right in zip(families, curve_axes, difference_axes, strict=True):
        plot_roc(comparison, family, left)
        _plot_differences(comparison, family, right)
    differences.suptitle("Paired differences, with 95% intervals")
    parts = ("summary", "scores", "curves", "tuning")
    tables = {f"{name}_{part}": getattr(comparison, part) for part in parts}
    figures = {name: curves, f"{name}_differences": differences}
    return Outcome(figures, tables, _summary_text(comparison.summary), comparison.notes)


def _summary_text(summary: pd.DataFrame) -> str:
    shown = summary[["method", "setting"]].copy()
    formats = {
        "area": ".3f",
        "vs_l1": "+.3f",
        "vs_reweighted": "+.3f",
        "hamming": ".1f",
        "found": ".1f",
    }
    for name, form in formats.items():
        if summary[name].isna().all():
            continue
        shown[name] = [
            f"{value:{form}}" + ("" if pd.isna(half) else f" ± {half:{form.lstrip('+')}}")
            for value, half in zip(summary[name], summary[f"{name}_ci"], strict=True)
        ]
    groups = shown.groupby(summary["family"], sort=False)
    return "\n\n".join(f"{family}\n{part.to_string(index=False)}" for family, part in groups)
