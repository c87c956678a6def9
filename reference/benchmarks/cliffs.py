"""Fits that could take far longer than their size explains, each beside an ordinary one.

Usage: python reference/benchmarks/cliffs.py
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import degreeprior as dp
from cases import data_folder
from degreeprior.experiments import simulate
from measure import markdown, measured
from regression import tree

Call = Callable[[], Any]


def cases() -> Iterator[tuple[str, Call, dict[str, Call]]]:
    """Yield an ordinary call with its name, and the calls to compare with it."""
    if folder := data_folder():
        C = dp.correlation(pd.read_csv(folder / "riboflavin.csv.gz").to_numpy()[:, :500])
        h = dp.OneSided(dp.LogPrior(20, 0.03))
        fit = partial(dp.solve, C, 0.98 * dp.alpha_max(C, h), h)
        yield "precision scale", fit, {"500 genes, partial scale": partial(fit, scale="partial")}

    random, learn = np.random.default_rng(0), partial(dp.learn_network, method="convex")
    noise = partial(learn, random.normal(size=(10, 20)))
    yield "no count given", noise, {"noise, 150 edges": partial(noise, edges=150)}

    clean = tree(1000, 500)
    untidy = {
        "tree, four levels": np.digitize(clean, [-0.67, 0, 0.67]),
        "tree, a tenth missing": np.where(random.random(clean.shape) < 0.1, np.nan, clean),
    }
    yield "clean", partial(learn, clean), {k: partial(learn, table) for k, table in untidy.items()}

    C, linear = simulate("power-law", 60).correlation, dp.LinearPrior()
    fit = partial(dp.solve, C, h=linear)
    yield "cold", partial(fit, 0.1), {"warm refit": partial(fit, 0.1, warm_start=fit(0.102))}


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for rival, ordinary, calls in cases():
        usual = measured(ordinary)[1]
        for name, call in calls.items():
            rows.append((name, seconds := measured(call)[1], rival, seconds / usual))
    print(markdown(pd.DataFrame(rows, columns=["Case", "Seconds", "Beside", "Ratio"])))


if __name__ == "__main__":
    with threadpool_limits(1):
        dp.learn_network(simulate("hubs", 60, 600).data, method="convex")  # Compiling is not timed.
        main()
