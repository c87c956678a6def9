"""The regression model's time: beside R's huge, on whole genomes, and inside `learn_network`."""

import json
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import click
import networkx as nx
import numpy as np
import pandas as pd
from scipy import linalg

import degreeprior as dp
from cases import data_folder
from contestants import in_r
from degreeprior.experiments import simulate
from degreeprior.inference.learning.factors import Spectrum, count_factors
from measure import in_process, markdown, measured, megabytes, one_pass, threads

#: A real table is taken as it is, or with its hidden factors lowered as `learn_network` does.
BESIDE_HUGE = (
    "tree-5000",
    "large-hubs-500",
    "power-law-1000",
    "riboflavin, lowered",
    "bsubtilis, lowered",
    "ecoli, lowered",
    "stockdata_prices, lowered",
    "stockdata_prices",
    "alon_colon, lowered",
    "flights",
)
#: Lower seeds were used in developing the solver.
SEED = 1000


def tree(n: int, samples: int = 200) -> Any:
    """Attach by preference, and correlate each child with its parent at ±0.4 to 0.8."""
    rng, graph = np.random.default_rng(SEED), nx.barabasi_albert_graph(n, 1, seed=SEED)
    data = rng.normal(size=(n, samples))
    for child in range(1, n):
        r = rng.uniform(0.4, 0.8) * rng.choice([-1, 1])
        data[child] = r * data[min(graph[child])] + np.sqrt(1 - r * r) * data[child]
    return data[rng.permutation(n)].T


def _table(case: str) -> Any:
    family, _, size = case.rpartition("-")
    if size.isdecimal():
        n, samples = int(size), 100 if family == "large-hubs" else 500
        return tree(n) if family == "tree" else simulate(family, n, samples, seed=SEED).data
    if (folder := data_folder()) is None:
        return None
    data = pd.read_csv(folder / f"{case.removesuffix(', lowered')}.csv.gz").to_numpy(float)
    data = np.diff(np.log(data), axis=0) if case.startswith("stock") else data
    if not case.endswith("lowered"):
        return data
    spectrum = Spectrum.of(dp.StreamedCorrelation(data).vectors)
    vectors = spectrum.without(count_factors(spectrum, len(data))[0])
    return linalg.helmert(len(data))[: vectors.shape[1]].T @ vectors.T  # Its columns have mean 0.


def _fit(data: Any, tol: float = 1e-4) -> Any:
    h = dp.QuantilePrior(data.shape[1])
    return dp.solve_regression(dp.StreamedCorrelation(data), len(data) ** -0.5, h, tol)


def _beside_huge(case: str) -> dict[str, Any]:
    """Time both from the table. Ours is certified to a gap of 1e-4 in all."""
    if (data := _table(case)) is None:
        return {"status": "missing"}
    fit, seconds, _ = measured(lambda: _fit(data))
    count = int(fit.responses.sum())
    row = {"n": data.shape[1], "coefficients": count, "gap": fit.gap, "seconds": seconds}
    with tempfile.TemporaryDirectory() as folder:
        data.T.tofile(file := Path(folder, "x.bin"))
        status, printed = in_r("huge_mb.R", file, *data.shape, count, limit=900)
    if status != "ok":
        return row | {"status": f"huge: {status}"}
    ratio = fit.converged * printed[0] / seconds
    return row | {"huge's": int(printed[1]), "huge's time / ours": ratio, "status": "ok"}


def _genome(n: int) -> dict[str, Any]:
    data = tree(n)
    fit, seconds, _ = measured(lambda: _fit(data, 1e-4 * n))
    cost = {"seconds": seconds, "process_mb": megabytes("VmHWM")}
    cost["passes"] = seconds / measured(lambda: one_pass(data))[1]
    return {"status": "ok", "coefficients": int(fit.responses.sum()), "gap / n": fit.gap / n} | cost


def _learn(case: str) -> dict[str, Any]:
    if (data := _table(case)) is None:
        return {"status": "missing"}
    row: dict[str, Any] = {"status": "ok"}
    for method in ("regression", "sample"):
        dp.learn_network(tree(10), method=method)
        start = time.perf_counter()
        row[f"{method}: edges"] = dp.learn_network(data, method=method).network.n_edges
        row[f"{method}: seconds"] = time.perf_counter() - start
    return row | {"the sampler's time / ours": row["sample: seconds"] / row["regression: seconds"]}


TABLES: dict[str, tuple[Any, tuple[Any, ...]]] = {
    "huge": (_beside_huge, BESIDE_HUGE),
    "genomes": (_genome, (20_000, 100_000)),
    "learn": (_learn, ("riboflavin", "bsubtilis")),
}


@click.command(help=__doc__)
@click.option("--table", type=click.Choice(list(TABLES)), multiple=True, default=list(TABLES))
@click.option("--threads", "cores", default=1, show_default=True, help="R always has one.")
@click.option("--job", hidden=True)
def main(table: tuple[str, ...], cores: int, job: str | None) -> None:
    if job is not None:
        name, case = json.loads(job)
        with warnings.catch_warnings(action="ignore"):
            _fit(tree(50))  # Loads the kernels.
            click.echo(json.dumps(TABLES[name][0](case)))
        return
    for name in table:
        frame = pd.DataFrame(
            {"case": case}
            | in_process(__file__, "--job", json.dumps([name, case]), limit=1800, **threads(cores))
            for case in TABLES[name][1]
        )
        click.echo(markdown(frame))
        if (ratios := frame.get("huge's time / ours")) is not None:
            click.echo(
                f"Geometric mean {np.exp(np.log(ratios).mean()):.2g}, worst {ratios.min():.2g}\n"
            )


if __name__ == "__main__":
    main()
