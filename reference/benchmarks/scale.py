"""Measure how time and memory grow, on whole genomes and on one block, and what threads gain."""

import json
import zlib
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
import psutil
import scipy.linalg
from scipy.sparse.csgraph import connected_components

import degreeprior as dp
from cases import connected_block, data_folder
from degreeprior.convex.penalty.priors import label
from degreeprior.io import read_table
from measure import in_process, markdown, measured, megabytes, one_pass, threads

RIBOFLAVIN, GDS507 = "riboflavin.csv.gz", "geo/GDS507.soft.gz"
#: The file, or simulated modules; the variables; the edges.
GENOMES = [
    (RIBOFLAVIN, 4088, 1000),
    *((GDS507, n, 1000) for n in (2000, 20_000, 22_645)),
    *((GDS507, 22_645, edges) for edges in (100, 10_000)),
    *(("modules", n, 1000) for n in (2000, 20_000)),
]
THREADED = {
    "GDS507, 22,645 probes, one fit": ("fit", GDS507, 22_645, 1000),
    "GDS507, the search for 1,000 edges": ("genome", GDS507, 22_645, 1000),
    "20,000 in modules, the search": ("genome", "modules", 20_000, 1000),
    "One block of 2,000": ("block", 2000),
    "A Cholesky factorisation of that size": ("cholesky", 2000),
}
ROUNDS = 5
TABLES = ("genomes", "block", "threads")


def _modules(n: int) -> Any:
    """Return 100 samples in which every 20 variables share a factor, at unequal strengths."""
    rng = np.random.default_rng(0)
    factors = np.repeat(rng.normal(size=(100, n // 20)), 20, axis=1)
    return factors * rng.exponential(size=n) + rng.normal(size=(100, n))


def _described(fit: dp.Solution) -> dict[str, Any]:
    """Return the figures of a fit, and what tells it from another."""
    X = fit.sparse_precision.sorted_indices()
    pattern = zlib.crc32(np.concatenate([X.indptr, X.indices]).tobytes())
    identity = {"pattern": pattern, "objective": fit.objective}
    return {"status": "ok", "edges": fit.n_edges, "gap": fit.gap} | identity


def _table(source: str, n: int) -> Any:
    if source == "modules":
        return _modules(n)
    folder = data_folder()
    return None if folder is None else read_table(folder / source).data.to_numpy()[:, :n]


def _one_fit(source: str, n: int, edges: int) -> dict[str, Any]:
    """Time `solve` alone, from the table, at the alpha and h that the search finds."""
    if (data := _table(source, n)) is None:
        return {"status": "missing"}
    found = dp.solve_for_edges(dp.StreamedCorrelation(data), edges)
    alpha, h = found.solution.alpha, found.h
    fit, seconds, _ = measured(lambda: dp.solve(dp.StreamedCorrelation(data), alpha, h))
    return _described(fit) | {"seconds": seconds}


def _genome(source: str, n: int, edges: int) -> dict[str, Any]:
    if (data := _table(source, n)) is None:
        return {"status": "missing"}
    dp.solve_for_edges(dp.StreamedCorrelation(data[:, :300]), 100)  # Loads the kernels.
    found, seconds, _ = measured(lambda: dp.solve_for_edges(dp.StreamedCorrelation(data), edges))
    process_mb = megabytes("VmHWM")
    passes = seconds / measured(lambda: one_pass(data))[1]
    cost = {"seconds": seconds, "passes": passes, "process_mb": process_mb}
    return _described(found.solution) | {"h": label(found.h)} | cost


def _block(n: int) -> dict[str, Any]:
    """Set a fit beside its floor: to hold one dense n × n matrix, and to factorise it once."""
    C, alpha, *_ = connected_block(n)
    dp.solve(C[:200, :200].copy(), alpha)  # Loads the kernels.
    fit, seconds, peak = measured(lambda: dp.solve(C, alpha))
    largest = np.bincount(connected_components(fit.sparse_precision)[1]).max()
    row = _described(fit) | {"connected": int(largest), "iterations": fit.n_iter}
    del fit
    cost = {"seconds": seconds, "Choleskys": seconds / _cholesky(n)["seconds"]}
    return row | cost | {"added_mb": peak, "matrices": peak * 1e6 / C.nbytes}


def _cholesky(n: int) -> dict[str, Any]:
    """The yardstick of a block, and of what this machine's second core is worth."""
    M = np.full((n, n), 0.5, order="F")
    np.fill_diagonal(M, 1)
    root, seconds, _ = measured(lambda: scipy.linalg.cholesky(M, lower=True, check_finite=False))
    return {"status": "ok", "seconds": seconds, "objective": np.log(root.diagonal()).sum()}


def _in_process(*job: object, cores: int = 1) -> dict[str, Any]:
    return in_process(__file__, "--job", json.dumps(job), limit=900, **threads(cores))


def _genomes() -> pd.DataFrame:
    return pd.DataFrame(
        {"data": source, "n": n, "asked": edges} | _in_process("genome", source, n, edges)
        for source, n, edges in GENOMES
    )


def _blocks(sizes: tuple[int, ...]) -> pd.DataFrame:
    """Add the exponent p for which the cost grew as n^p since the row above."""
    table = pd.DataFrame({"n": n} | _in_process("block", n) for n in sizes)
    for column, title in (("seconds", "time's exponent"), ("added_mb", "memory's exponent")):
        if column in table:
            table[title] = np.log(table[column]).diff() / np.log(table["n"]).diff()
    return table


def _two_threads(name: str) -> dict[str, Any]:
    """Alternate one thread and two, so that a slow spell of the machine falls on both."""
    before = psutil.cpu_times()
    runs = [_in_process(*THREADED[name], cores=cores) for _ in range(ROUNDS) for cores in (1, 2)]
    spent = np.subtract(psutil.cpu_times(), before)
    if failures := {run["status"] for run in runs} - {"ok"}:
        return {"case": name, "status": "; ".join(failures)}
    one, two = np.reshape([run["seconds"] for run in runs], (ROUNDS, 2)).T
    return {
        "case": name,
        "status": "ok",
        "one thread": float(np.median(one)),
        "two threads": float(np.median(two)),
        "median gain": float(np.median(one / two)),
        "least": (one / two).min(),
        "most": (one / two).max(),
        # A virtual machine's host can withhold its cores, and no gain survives much of that.
        "stolen": dict(zip(before._fields, spent / spent.sum(), strict=True)).get("steal", np.nan),
        "same edges": len({run.get("pattern") for run in runs}) == 1,
        "objectives differ by": np.ptp([run["objective"] for run in runs]),
    }


@click.command(help=__doc__)
@click.option("--table", type=click.Choice(TABLES), multiple=True, default=TABLES)
@click.option("--size", type=int, multiple=True, default=(1000, 3000, 10_000), help="Of the block.")
@click.option("--out", type=Path, default="degreeprior-benchmark", show_default=True)
@click.option("--job", hidden=True)
def main(table: tuple[str, ...], size: tuple[int, ...], out: Path, job: str | None) -> None:
    if job is not None:
        kind, *arguments = json.loads(job)
        jobs: dict[str, Any] = {"genome": _genome, "fit": _one_fit}
        jobs |= {"block": _block, "cholesky": _cholesky}
        click.echo(json.dumps(jobs[kind](*arguments)))
        return
    out.mkdir(parents=True, exist_ok=True)
    for name in table:
        if name == "threads":
            frame = pd.DataFrame(map(_two_threads, THREADED))
        else:
            frame = _genomes() if name == "genomes" else _blocks(size)
        frame = frame.drop(columns=["pattern", "objective"], errors="ignore")
        frame.to_csv(out / f"scale_{name}.csv", index=False)
        click.echo(markdown(frame))


if __name__ == "__main__":
    main()
