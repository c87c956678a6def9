"""The running time of L1, the submodular prior and reweighted L1, by two solvers."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.api.solve import solve
from degreeprior.base.pairs import count_edges
from degreeprior.base.progress import track
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.priors import LinearPrior, SqrtPrior
from degreeprior.experiments.figures import Outcome, panels, printed
from degreeprior.experiments.reweighted import alpha_for_edges, reweighted_l1
from degreeprior.experiments.simulation import simulate
from degreeprior.inference.selection.edge_count import solve_for_edges
from degreeprior.plotting.common import GREY, PALETTE

_PAPER = {"L1": 0.72, "submodular": 5.0, "reweighted L1": 16.0}
_SOLVERS = {"as printed": "admm", "tuned": "auto"}
_LEGEND = {
    "paper": "Reported by the authors in 2012",
    "as printed": "Measured here: their ADMM",
    "tuned": "Measured here: our default solver",
}


def run(quick: bool, seed: int) -> Outcome:
    n, graphs, rows = (30, 2, []) if quick else (100, 10, [])
    for graph in track(range(graphs), "graphs"):
        C = simulate("barabasi-albert", n, seed=(seed, graph)).correlation
        for method, fit in _fits(C, 2 * n).items():
            for version, solver in _SOLVERS.items():
                if graph == 0:
                    fit(solver=solver)  # Compilation is not timed.
                start = time.perf_counter()
                result = fit(solver=solver)
                seconds, edges = time.perf_counter() - start, count_edges(result.precision)
                rows.append((graph, method, version, seconds, edges, result.converged))
    runs = pd.DataFrame(
        rows, columns=["graph", "method", "version", "seconds", "edges", "converged"]
    )
    times = runs.pivot_table("seconds", "method", "version", sort=False)
    times.insert(0, "paper", pd.Series(_PAPER))
    figure, (ax,) = panels(1, (8.5, 4))
    for k, (version, colour) in enumerate(zip(times, (GREY, *PALETTE), strict=False)):
        places = np.arange(3) + 0.27 * (k - 1)
        bars = ax.bar(places, times[version], 0.27, color=colour, label=_LEGEND[version])
        ax.bar_label(bars, fmt="%.2g", fontsize="small")
    ax.set_xticks(range(3), times.index)
    ax.set(yscale="log", ylabel="mean seconds a fit", title=f"{n} nodes, about {2 * n} edges")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    summary = times.join((times / times.loc["L1"]).add_suffix(" / L1")).reset_index()
    note = (
        'The column "paper" has the seconds that the authors reported in 2012. "as printed" is '
        'their ADMM and "tuned" the default solver, both run here from cold to a gap of 1e-4.'
    )
    return Outcome(
        {"runtime": figure},
        {"runtime_summary": summary, "runtime_runs": runs},
        printed(summary),
        [note],
    )


def _fits(C: Floats, edges: int) -> dict[str, Callable[..., Any]]:
    """Find each method's α beforehand, so that only the one fit is timed."""
    fits: dict[str, Callable[..., Any]] = {
        name: partial(solve, C, solve_for_edges(C, edges, h).solution.alpha, h)
        for name, h in (("L1", LinearPrior()), ("submodular", SqrtPrior()))
    }
    return fits | {"reweighted L1": partial(reweighted_l1, C, alpha_for_edges(C, edges, 1.0)[0])}
