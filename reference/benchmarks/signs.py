"""What `signs=-1` costs in time, and what it gains on graphs whose edges all have one sign."""

import warnings
from functools import partial
from typing import Any

import click
import numpy as np
import pandas as pd

import degreeprior as dp
from cases import GROUPS, PRIORS, matched
from degreeprior.experiments import Simulation, simulate
from measure import markdown, measured

SHAPES = {"L1": dp.LinearPrior(), "log": PRIORS["log"]}
#: The paper's two families, and one on which the constraint is false for half of the edges.
FAMILIES = ("barabasi-albert", "equal"), ("power-law", "equal"), ("barabasi-albert", "mixed")


def _cost(name: str) -> dict[str, Any]:
    """Time the same alpha free, with every sign fixed, and with a random sign for each pair."""
    if (case := matched(name)) is None:
        return {"case": name}
    fit = partial(dp.path if np.ndim(case.alpha) else dp.solve, case.C, case.alpha)
    upper = np.triu(np.random.default_rng(0).integers(-1, 2, case.C.shape), 1)
    free, positive, random = (
        measured(partial(fit, PRIORS[case.prior], signs=signs))[1]
        for signs in (None, -1, upper + upper.T)
    )
    return {"case": name, "signs=-1 / free": positive / free, "random signs / free": random / free}


def _f1(fit: dp.Solution, truth: Simulation) -> float:
    found = sum(truth.graph.has_edge(i, j) for i, j in np.argwhere(np.triu(fit.precision, 1)))
    return 2 * found / (fit.n_edges + truth.graph.number_of_edges())


def _gain(family: str, strengths: str, samples: int, graphs: int) -> dict[str, Any]:
    """Return the mean of the best F1 along a path, and of the F1 that cross-validation chooses."""
    rows = []
    for seed in range(1000, 1000 + graphs):
        truth, row = simulate(family, 60, samples, strengths=strengths, seed=seed), {}
        for signs, suffix in ((None, ""), (-1, ", signed")):
            for name, h in SHAPES.items():
                fits = dp.path(truth.correlation, 100, h, max_edges=400, signs=signs)
                row[f"best {name}{suffix}"] = max(_f1(fit, truth) for fit in fits)
            row[f"select{suffix}"] = _f1(dp.select(truth.data, signs=signs).solution, truth)
        rows.append(row)
    scores = pd.DataFrame(rows).sort_index(axis=1)
    error = (scores["best log, signed"] - scores["best log"]).sem()
    setting = {"family": family, "strengths": strengths, "samples": samples}
    return setting | scores.mean().to_dict() | {"standard error of log's gain": error}


@click.command(help=__doc__)
@click.argument("study", type=click.Choice(["cost", "gain"]))
@click.option("--graphs", default=30, show_default=True, help="For each row of the gain.")
def main(study: str, graphs: int) -> None:
    warnings.simplefilter("ignore", dp.DataWarning)
    if study == "cost":
        names = [name for group in ("main", "one-sided", "paths") for name in GROUPS[group]]
        rows = [_cost(name) for name in names]
    else:
        rows = [_gain(*family, m, graphs) for family in FAMILIES for m in (100, 500)]
    click.echo(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
