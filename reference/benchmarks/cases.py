"""The problems of the speed benchmarks. Each is built only when it is asked for."""

import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.experiments import simulate

REAL = ("stocks-sparse", "stocks-dense", "riboflavin-sparse", "riboflavin-dense", "ecoli")
#: The cases over which the ratio to glassoFast is averaged.
MAIN = (*REAL, "BA-1000")
EVERY_SIZE = (*REAL, "BA-25", "BA-100", "BA-1000", "BA-2000")
#: Tables in which many variables are near-copies of one another.
COPIES = ("syntren400", "syntren_ecoli", "alon_colon", "danube", "simulated")

_LOG = dp.LogPrior(10, 0.1)
PRIORS: dict[str, Any] = {"sqrt": dp.SqrtPrior(), "log": _LOG, "one-sided": dp.OneSided(_LOG)}
_HUBS = (*REAL[:2], *REAL[3:], "BA-1000", "power-law-300", "power-law-1000")
_PATHS = [f"power-law-{n}:{h}:path" for n in (60, 100, 300) for h in ("sqrt", "log")]
_UNSEEN = "BA-600@7", "power-law-200@7", "power-law-500@8", "power-law-800@9"
_UNSEEN_PATHS = "power-law-80@7:log", "power-law-200@8:sqrt", "BA-150@9:log", "BA-50@9:sqrt"
#: Each group has a mean and a worst case. No constant of the solver was tuned on those held out.
GROUPS = {
    "main": [*MAIN],
    "log": [f"{name}:log" for name in _HUBS],
    "one-sided": [f"{name}:one-sided" for name in _HUBS],
    "paths": _PATHS,
    "held-out-log": [f"{name}:log" for name in _UNSEEN],
    "held-out-one-sided": [f"{name}:one-sided" for name in _UNSEEN],
    "held-out-paths": [f"{name}:path" for name in _UNSEEN_PATHS],
}


class Case(NamedTuple):
    C: Any
    #: One value, or those of a path.
    alpha: Any
    #: The same for plain L1.
    l1_alpha: Any
    prior: str = "sqrt"


def data_folder() -> Path | None:
    folder = Path(os.environ.get("DEGREEPRIOR_DATA", ""), "optima.csv")
    return folder.parent if folder.exists() else None


def matched(name: str) -> Case | None:
    """Return a case in which plain L1 gets about as many edges, or None without its data.

    A name is TABLE[:PRIOR[:path]], where a simulated table is FAMILY-N[@SEED]. A path has 30
    values of alpha, from the empty graph to 3n edges.
    """
    table, prior, path = (*name.split(":"), "", "")[:3]
    if drawn := re.fullmatch(r"(.+)-(\d+)(?:@(\d+))?", table):
        family, n = drawn[1].replace("BA", "barabasi-albert"), int(drawn[2])
        C = dp.correlation(simulate(family, n, seed=int(drawn[3] or 0)).data)
        return _with_edges(C, (3 if path else 2) * n, prior or "sqrt", bool(path))
    if (folder := data_folder()) is None:
        return None
    row = pd.read_csv(folder / "optima.csv", index_col="case").loc[table]
    data = pd.read_csv(folder / row["file"]).to_numpy()[:, : row["columns"]]
    C = dp.correlation(np.diff(np.log(data), axis=0) if table.startswith("stocks") else data)
    if prior:
        return _with_edges(C, int(row["edges"]), prior, bool(path))
    return Case(C, row["alpha"], row["l1_alpha"])


def _with_edges(C: Any, edges: int, prior: str, path: bool) -> Case:
    alphas = []
    for h in (PRIORS[prior], dp.LinearPrior()):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # An avalanche may jump over the count.
            fit = dp.solve_for_edges(C, edges, h).solution
        edges = fit.n_edges
        alphas.append(np.geomspace(dp.alpha_max(C, h), fit.alpha, 30) if path else fit.alpha)
    return Case(C, alphas[0], alphas[1], prior)


def near_copies(name: str) -> Case | None:
    """Return a case in which a node's first nine edges cost 0.3 each on average, as under L1."""
    if name == "simulated":  # Ten groups of 30, correlated at 0.92 to 0.998 within a group.
        rng = np.random.default_rng(0)
        originals = np.repeat(simulate("barabasi-albert", 10).data, 30, axis=1)
        noise = rng.normal(size=originals.shape) * rng.uniform(0.05, 0.3, 300)
        data = originals / originals.std(axis=0) + noise
    elif (folder := data_folder()) is None:
        return None
    else:  # The first 400 of alon_colon's genes include its identical columns.
        data = pd.read_csv(folder / f"{name}.csv.gz").to_numpy()[:, :400]
    return Case(dp.correlation(data), 0.3 / dp.weights(dp.SqrtPrior(), 10).mean(), 0.3)


def connected_block(n: int) -> Case:
    """Return 1,000 samples' correlations on a Barabási–Albert graph, with a sparse connected fit.

    Each variable is a noisy signed sum of the two that it attached to. Unlike the paper's model,
    this keeps the edges of hubs strong at any n, and needs no dense matrix to draw from.
    """
    rng, graph = np.random.default_rng(0), nx.barabasi_albert_graph(n, 2, seed=0)
    data = rng.normal(size=(n, 1000))
    for node in range(1, n):
        parents = data[[other for other in graph[node] if other < node]]
        signal = rng.choice([-1.0, 1.0], len(parents)) @ parents
        data[node] = (signal / signal.std() + data[node]) / np.sqrt(2)
    return Case(dp.correlation(data.T), 0.25, 0.3)


def split_problem() -> tuple[Any, float]:
    """Return a small C and an alpha at which a cold fit is screened, and so runs its kernels."""
    C = np.eye(400)
    C[0, 1] = C[1, 0] = 0.5
    C[1, 2:40] = C[2:40, 1] = 0.105  # Above the smallest weight, but no edges.
    return C, 0.1
