"""The problems of the speed benchmark."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.experiments import simulate


class Case(NamedTuple):
    name: str
    C: Any
    alpha: float
    #: Gives plain L1 about as many edges.
    l1_alpha: float


def data_folder() -> Path | None:
    folder = Path(os.environ.get("DEGREEPRIOR_DATA", ""), "optima.csv")
    return folder.parent if folder.exists() else None


def cases(quick: bool) -> Iterator[Case]:
    if (folder := data_folder()) is None:
        print("The real cases are missing: set DEGREEPRIOR_DATA to the folder with optima.csv.")
    elif not quick:
        for row in pd.read_csv(folder / "optima.csv").query("columns > 100").itertuples():
            data = pd.read_csv(folder / row.file).to_numpy()[:, : row.columns]
            if row.case.startswith("stocks"):
                data = np.diff(np.log(data), axis=0)
            yield Case(row.case, dp.correlation(data), row.alpha, row.l1_alpha)
    # CVXPY takes only the smallest, which is left out of the ratios.
    for n in (25, 100) if quick else (25, 100, 1000, 2000):
        C = dp.correlation(simulate("barabasi-albert", n).data)
        ours = dp.solve_for_edges(C, 2 * n, dp.SqrtPrior()).solution
        plain = dp.solve_for_edges(C, ours.n_edges, dp.LinearPrior()).solution
        yield Case(f"BA-{n}", C, ours.alpha, plain.alpha)
