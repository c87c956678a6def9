"""Measure how the search for a number of edges grows with the variables and with the edges."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

import degreeprior as dp
from cases import data_folder
from degreeprior.io import read_table
from degreeprior.priors import label
from measure import in_process, measured, megabytes

RIBOFLAVIN, GDS507 = "riboflavin.csv.gz", "geo/GDS507.soft.gz"
#: The file, or simulated modules; the variables; the edges.
JOBS = [
    (RIBOFLAVIN, 4088, 1000),
    *((GDS507, n, 1000) for n in (2000, 20_000, 22_645)),
    *((GDS507, 22_645, edges) for edges in (100, 10_000)),
    *(("modules", n, 1000) for n in (2000, 20_000)),
]


def _modules(n: int) -> Any:
    """Return 100 samples in which every 20 variables share a factor, at unequal strengths."""
    rng = np.random.default_rng(0)
    factors = np.repeat(rng.normal(size=(100, n // 20)), 20, axis=1)
    return factors * rng.exponential(size=n) + rng.normal(size=(100, n))


def _one_pass(data: Any) -> float:
    """The yardstick: every correlation above the diagonal, in tiles that stay in the cache."""
    unit = np.ascontiguousarray(((data - data.mean(0)) / (data.std(0) * len(data) ** 0.5)).T)
    corners = [(i, j) for i in range(0, len(unit), 256) for j in range(i, len(unit), 1024)]
    return max((unit[i : i + 256] @ unit[j : j + 1024].T).max() for i, j in corners)


def _job(source: str, n: int, edges: int) -> dict[str, Any]:
    folder = data_folder()
    if source == "modules":
        data = _modules(n)
    elif folder is None:
        return {"status": "missing"}
    else:
        data = read_table(folder / source).data.to_numpy()[:, :n]
    dp.solve_for_edges(dp.StreamedCorrelation(data[:, :300]), 100)  # Loads the kernels.
    found, seconds, _ = measured(lambda: dp.solve_for_edges(dp.StreamedCorrelation(data), edges))
    one_pass = measured(lambda: _one_pass(data))[1]
    fit = {"edges": found.solution.n_edges, "h": label(found.h), "gap": found.solution.gap}
    cost = {"seconds": seconds, "passes": seconds / one_pass, "process_mb": megabytes("VmHWM")}
    return {"status": "ok"} | fit | cost


@click.command(help=__doc__)
@click.option("--out", type=Path, default="degreeprior-benchmark", show_default=True)
@click.option("--job", type=int, hidden=True)
def main(out: Path, job: int | None) -> None:
    if job is not None:
        click.echo(json.dumps(_job(*JOBS[job])))
        return
    rows = [
        {"data": source, "n": n, "asked": edges} | in_process(__file__, "--job", k, limit=600)
        for k, (source, n, edges) in enumerate(JOBS)
    ]
    out.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(out / "scale.csv", index=False)
    click.echo(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
