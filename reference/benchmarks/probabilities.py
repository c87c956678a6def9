"""Measure the edge probabilities against the L1 path: the figures in docs/learn.md.

    python reference/benchmarks/probabilities.py [--quick | --cost] [--out DIR]

DREAM4 and E. coli are read from the folder that DEGREEPRIOR_DATA names, and skipped without it.
"""

import argparse
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import degreeprior as dp
from degreeprior.base.types import Bools, Floats
from degreeprior.experiments.curves import prior_curve, ranking_curve, reweighted_curve
from degreeprior.experiments.methods import REWEIGHTED_GRID
from degreeprior.experiments.simulation import simulate
from degreeprior.inference.probabilities import edge_posterior
from degreeprior.plotting.common import GREY, PALETTE
from measure import measured

_Row = dict[str, Any]
# Family, nodes, samples and strengths. Reweighted L1 runs on the first two.
_CASES = (
    ("barabasi-albert", 60, 500, "equal"),
    ("power-law", 60, 500, "equal"),
    ("erdos-renyi", 60, 500, "equal"),
    ("chain", 60, 500, "strong"),
    ("barabasi-albert", 60, 500, "mixed"),
    ("power-law", 60, 500, "mixed"),
    ("erdos-renyi", 60, 500, "mixed"),
    ("erdos-renyi", 60, 100, "mixed"),
    ("power-law", 300, 500, "equal"),
    ("barabasi-albert", 300, 500, "equal"),
)
_REAL = {"dream4_1": "dream4_1.tsv", "dream4_2": "dream4_2.tsv", "ecoli": "ecoli.csv.gz"}
# Seeds below 1000 served for development.
_FIRST_SEED = 10_000
_BINS = np.array([0, 0.02, 0.1, 0.25, 0.45, 0.65, 0.85, 0.97, 1])


def _tuned(family: str, quick: bool) -> tuple[float, float]:
    """Choose the eps and diagonal of reweighted L1 on development graphs."""
    graphs = [simulate(family, seed=seed) for seed in range(1 if quick else 6)]
    grid = REWEIGHTED_GRID[:2] if quick else REWEIGHTED_GRID
    return max(
        grid,
        key=lambda pair: sum(
            reweighted_curve(g.correlation, g.truth, *pair).partial_area() for g in graphs
        ),
    )


def _score(data: Floats, truth: Bools) -> _Row:
    result = edge_posterior(data)
    ours = ranking_curve(result.probabilities, truth)
    lasso = prior_curve(dp.correlation(data), truth, dp.LinearPrior())
    hits = truth[tuple(result.edges(0.1).T)]
    row: _Row = {
        "l1_area": lasso.partial_area(),
        "area": ours.partial_area(),
        "l1_found": lasso.found(),
        "found": ours.found(),
        "true_edges": ours.positives,
        "expected_edges": result.probabilities.sum() / 2,
        "chosen": len(hits),
        "fdr": (~hits).sum() / max(len(hits), 1),
        "converged": result.converged,
    }
    upper = np.triu_indices(len(truth), 1)
    chances = result.probabilities[upper]
    for name, weights in (("pairs", None), ("stated", chances), ("edges", 1.0 * truth[upper])):
        totals = np.histogram(chances, _BINS, weights=weights)[0]
        row |= {f"{name}_{index}": total for index, total in enumerate(totals)}
    return row


def _synthetic(quick: bool) -> Iterator[list[_Row]]:
    for case in _CASES[:4] if quick else _CASES:
        family, n, samples, strengths = case
        tuned = _tuned(family, quick) if case in _CASES[:2] else None
        label = {"case": f"{family} {strengths} {n}x{samples}", "group": family}
        rows = []
        for seed in range(2) if quick else range(_FIRST_SEED, _FIRST_SEED + 30):
            graph = simulate(family, n, samples, strengths=strengths, seed=seed)
            row = {**label, "seed": seed, **_score(graph.data, graph.truth)}
            if tuned:
                curve = reweighted_curve(graph.correlation, graph.truth, *tuned)
                row |= {"eps": tuned[0], "diagonal": tuned[1], "reweighted": curve.partial_area()}
            rows.append(row)
        yield rows


def _real(quick: bool) -> Iterator[list[_Row]]:
    if not (folder := os.environ.get("DEGREEPRIOR_DATA")):
        print("DEGREEPRIOR_DATA is not set, so the real data are skipped.")
        return
    for name, file in list(_REAL.items())[: 1 if quick else None]:
        table = pd.read_csv(Path(folder, file), sep="\t" if file.endswith(".tsv") else ",")
        edges = pd.read_csv(Path(folder, f"{name}_edges.csv"))
        i, j = ([table.columns.get_loc(gene) for gene in edges[end]] for end in edges.columns[:2])
        truth = np.zeros((table.shape[1],) * 2, bool)
        truth[i, j] = truth[j, i] = True
        np.fill_diagonal(truth, False)
        yield [{"case": name, "group": name, **_score(table.to_numpy(), truth)}]


def _summary(rows: pd.DataFrame) -> _Row:
    """Return the means, and the paired differences with the half-widths of their 95% intervals."""
    shown = rows.drop(columns="seed", errors="ignore").filter(regex=r"\D$")
    summary = {"case": rows["case"][0], **shown.mean(numeric_only=True)}
    samples = {"area_gain": rows.area - rows.l1_area, "found_gain": rows.found - rows.l1_found}
    if "reweighted" in rows:
        samples["reweighted_gain"] = rows.area - rows.reweighted
    for name, values in {**samples, "fdr": rows.fdr}.items():
        summary[name] = values.mean()
        if len(values) > 1:
            summary[f"{name}_interval"] = stats.t.ppf(0.975, len(values) - 1) * values.sem()
    return summary


def _plot(rows: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for colour, (group, part) in zip(PALETTE, rows.groupby("group", sort=False), strict=False):
        pairs, stated, edges = (
            part.filter(regex=rf"^{name}_\d").sum().to_numpy()
            for name in ("pairs", "stated", "edges")
        )
        kept = pairs >= 5
        points = stated[kept] / pairs[kept], edges[kept] / pairs[kept]
        axes[int(group in _REAL)].plot(*points, "o-", color=colour, label=group, markersize=4)
    for ax, title in zip(axes, ("Simulated graphs", "Gene expression"), strict=True):
        ax.plot([0, 1], [0, 1], "--", color=GREY, label="calibrated", zorder=0)
        ax.set(title=title, xlabel="Stated probability")
        ax.legend(frameon=False, loc="upper left")
    axes[0].set_ylabel("Share of pairs that are true edges")
    figure.savefig(path, dpi=110)


def _cost() -> Iterator[_Row]:
    small = simulate()  # Compilation is not timed.
    edge_posterior(small.data)
    dp.path(small.correlation)
    for family in ("barabasi-albert", "power-law", "erdos-renyi"):
        graph = simulate(family, 1000, seed=_FIRST_SEED)
        C, ours = graph.correlation, measured(partial(edge_posterior, graph.data))[1]
        # The default path runs on into very dense graphs, so a short one is the harder test.
        short = dp.solve_for_edges(C, 2 * graph.graph.number_of_edges(), dp.SqrtPrior()).solution
        for name, ratio in (
            ("default", 0.1),
            ("to twice the true edges", short.alpha / dp.alpha_max(C)),
        ):
            path = measured(partial(dp.path, C, min_ratio=ratio))[1]
            times = {"path_seconds": path, "seconds": ours, "ratio": ours / path}
            yield {"family": family, "path": name} | times


def _main() -> None:
    parser = argparse.ArgumentParser(description="Measure edge probabilities against the L1 path.")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a few development graphs")
    mode.add_argument("--cost", action="store_true", help="seconds beside dp.path at n = 1,000")
    parser.add_argument("--out", type=Path, default=Path("degreeprior-benchmark"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    if options.cost:
        cost = pd.DataFrame(_cost())
        cost.to_csv(options.out / "cost.csv", index=False)
        print(cost.round(2).to_string(index=False))
        return
    rows, summaries = [], []
    for source in (_synthetic, _real):
        for case in source(options.quick):
            rows += case
            summaries.append(_summary(pd.DataFrame(case)))
            print(pd.DataFrame(summaries[-1:]).round(3).to_string(index=False), flush=True)
            pd.DataFrame(rows).to_csv(options.out / "graphs.csv", index=False)
            pd.DataFrame(summaries).to_csv(options.out / "summary.csv", index=False)
            _plot(pd.DataFrame(rows), options.out / "calibration.png")


if __name__ == "__main__":
    _main()
