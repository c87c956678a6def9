"""Measure the edge recovery of each rule for choosing α and h, and its edges on pure noise."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import degreeprior as dp
from degreeprior.experiments import simulate

RULES = {
    "cv": dp.CrossValidation(),
    "cv:refit=false": dp.CrossValidation(refit=False),
    "ebic": dp.EBIC(),
    "ebic:gamma=0.25": dp.EBIC(0.25),
    "ebic:gamma=0": dp.EBIC(0),
    "stars": dp.StARS(),
}
FAMILIES = ["barabasi-albert", "power-law", "erdos-renyi", "noise"]
#: The defaults were settled on smaller seeds.
FIRST_SEED = 1000


def _score(rule: str, family: str, seed: int) -> dict[str, Any]:
    row = {"rule": rule, "family": family, "seed": seed}
    if family == "noise":
        data = np.random.default_rng(seed).normal(size=(500, 60))
        return row | {"value": dp.select(data, RULES[rule]).solution.n_edges}
    model = simulate(family, seed=seed)
    found = np.triu(dp.select(model.data, RULES[rule]).solution.precision != 0, 1)
    return row | {"value": 2 * (found & model.truth).sum() / (found.sum() + model.truth.sum() / 2)}


@click.command(help=__doc__)
@click.option("--out", type=Path, default="degreeprior-benchmark", show_default=True)
@click.option("--graphs", default=10, show_default=True)
def main(out: Path, graphs: int) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + graphs)
    jobs = [delayed(_score)(r, f, seed) for r in RULES for f in FAMILIES for seed in seeds]
    table = pd.DataFrame(Parallel(-1)(jobs))
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / "selection.csv", index=False)
    click.echo("Mean F1 for each family, and mean edges on noise")
    click.echo(table.pivot_table("value", "rule", "family", sort=False).round(2).to_string())


if __name__ == "__main__":
    main()
