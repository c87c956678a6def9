"""How often each method finds edges in pure noise, on tables of several shapes."""

import warnings
from collections.abc import Callable
from functools import partial

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import degreeprior as dp
from degreeprior.base.types import Floats
from known_networks import FIRST_SEED
from measure import markdown

#: Samples and variables.
SHAPES = [(12, 5), (50, 10), (2000, 20), (20, 50), (200, 100), (40, 300)]


def learnt(data: Floats, method: str) -> int:
    return dp.learn_network(data, method=method).network.n_edges


METHODS: dict[str, Callable[[Floats], int]] = {
    **{method: partial(learnt, method=method) for method in ("sample", "regression", "convex")},
    "select": lambda data: dp.select(data).solution.n_edges,
}


def edges(method: str, shape: tuple[int, int], repeat: int) -> int:
    with warnings.catch_warnings(action="ignore"):
        return METHODS[method](np.random.default_rng(FIRST_SEED + repeat).normal(size=shape))


@click.command(help=__doc__)
@click.option("--tables", default=50, show_default=True, help="Of each shape.")
@click.option("--jobs", default=1, show_default=True)
def main(tables: int, jobs: int) -> None:
    rows = []
    for shape in SHAPES:
        rows.append({"table": "{} × {}".format(*shape)})
        for method in METHODS:
            found = Parallel(jobs)(delayed(edges)(method, shape, k) for k in range(tables))
            rows[-1][method] = f"{np.count_nonzero(found)} of {tables}, at most {max(found)}"
    click.echo(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
