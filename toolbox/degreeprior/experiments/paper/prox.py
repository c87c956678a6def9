"""The race between prox methods: the paper's Figure 3."""

import warnings
from collections import deque
from functools import partial

import numpy as np
import pandas as pd

from degreeprior.api.prox import prox
from degreeprior.base.errors import ConvergenceWarning
from degreeprior.base.progress import track
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.priors import LogPrior, label
from degreeprior.convex.printed import admm
from degreeprior.convex.solvers import block
from degreeprior.experiments.figures import Outcome, panels, printed
from degreeprior.experiments.simulation import simulate
from degreeprior.plotting.common import PALETTE

ALPHA = 0.7
# The paper does not name its h. Square-root priors give an empty graph at this α, and this one
# gives about as many edges as there are true ones.
PRIOR = LogPrior(eps=10.0, beta=0.1)
_METHODS = {
    "dual": ("dual decomposition", 1e-12, 0.82),
    "mnp": ("minimum-norm point", 1e-15, 15.0),
    "subgradient": ("subgradient descent", 1e-15, 0.65),
    "auto": ("tuned sweeps", 1e-15, np.nan),
}
_FLOOR = 1e-14


def run(quick: bool, seed: int) -> Outcome:
    C = simulate("barabasi-albert", 20 if quick else 60, seed=seed).correlation
    inputs: deque[Floats] = deque(maxlen=1)
    problem = block.Block((C + C.T) / 2, graph_penalty(PRIOR, len(C)).times(ALPHA))
    fit = block.run(problem, partial(admm.iterates, on_prox=inputs.append), None, 1e-4, 10_000)
    solve = partial(prox, inputs[0], ALPHA / admm.RHO, PRIOR, history=True)
    histories, rows = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Not converging is a finding here.
        best = solve(tol=1e-16, max_iter=2000)
        for method, (name, tol, paper) in track(_METHODS.items(), "prox methods"):
            solve(method, max_iter=2)  # Compilation is not timed.
            history = pd.DataFrame(solve(method, tol=tol, max_iter=100 if quick else 1000).history)
            history["error"] = history["objective"] - best.objective
            histories.append(history.assign(method=name, iteration=history.index + 1))
            reached = history[history["error"] <= 1e-8].head(1)
            rows.append(
                {
                    "method": name,
                    "iterations": len(history),
                    "final_error": max(history["error"].iloc[-1], 0),
                    "iterations_to_1e-8": reached.index.max() + 1,
                    "ms_to_1e-8": 1e3 * reached["seconds"].max(),
                    "ms_per_iteration": 1e3 * history["seconds"].iloc[-1] / len(history),
                    "paper_ms_per_iteration": paper,
                }
            )
    figure, axes = panels(2, (5.5, 4))
    for ax, column in zip(axes, ("iteration", "seconds"), strict=True):
        for history, colour in zip(histories, PALETTE, strict=False):
            # Not every method descends at each step, and a curve ends where rounding begins.
            error = history["error"].cummin().clip(lower=_FLOOR)
            error = error[error.shift(fill_value=np.inf) > _FLOOR]
            name = history["method"].iloc[0]
            ax.loglog(history[column][error.index], error, color=colour, label=name)
        ax.set(xlabel=column, ylabel="best objective so far, above the optimum")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    note = (
        f"The last prox input of ADMM as printed, on {len(C)} nodes at alpha = {ALPHA} with h = "
        f"{label(PRIOR)}: {fit.n_iter} iterations, {len(fit.point.edges.rows)} edges."
    )
    summary = pd.DataFrame(rows)
    tables = {"prox_summary": summary, "prox_history": pd.concat(histories, ignore_index=True)}
    return Outcome({"prox": figure}, tables, printed(summary), [note])
