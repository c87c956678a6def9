"""Measure reading against pandas.read_csv, the refusal of oversized text, and --top-variance."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from degreeprior import TooLargeError
from degreeprior.base.choices import Steps
from degreeprior.io import read_table
from degreeprior.tables.preparation import prepare
from degreeprior.tables.shortlist import shortlist
from measure import in_process, measured, megabytes

#: Rows, columns, the format of a number, and the share of missing cells.
TABLES = {
    "tall, 4 decimals": (200_000, 10, "%.4f", 0),
    "tall, 17 digits": (200_000, 10, None, 0),
    "tall, 5% missing": (200_000, 10, "%.4f", 0.05),
    "genes, counts": (30_000, 100, "%d", 0),
    "wide": (100, 20_000, "%.4f", 0),
}


def _repeated(path: Path, rows: int, columns: int) -> None:
    """Write a large table of counts quickly, by repeating 50 rows."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.exponential(3, columns), (50, columns))
    lines = [",".join(map(str, row)) for row in counts.tolist()]
    with path.open("w") as file:
        file.write(",".join(["cell", *(f"g{j}" for j in range(columns))]) + "\n")
        file.writelines(f"c{i},{lines[i % 50]}\n" for i in range(rows))


def _one(task: str, path: str) -> dict[str, Any]:
    if task == "ratio":
        peer = measured(lambda: pd.read_csv(path))[1]
        return {"ratio": measured(lambda: read_table(path))[1] / peer}
    before, start = megabytes("VmRSS"), time.perf_counter()
    try:
        steps = Steps(top_variance=500 if task == "top" else None)
        table = read_table(path, shortlist=shortlist(steps))
        reading = megabytes("VmHWM") - before
        result = f"{prepare(table.data, top_variance=500)[0].shape[1]} variables"
    except TooLargeError:
        result, reading = "refused", megabytes("VmHWM") - before
    seconds, added = time.perf_counter() - start, megabytes("VmHWM") - before
    return {"status": result, "seconds": seconds, "reading": reading, "MB": added}


@click.command(help=__doc__)
@click.option("--rows", default=3000, help="Of the table for --top-variance; 12000 takes minutes.")
def main(rows: int) -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        print("| Table | Shape | Time over pandas' |\n|---|---|---|")
        for name, (m, n, form, gaps) in TABLES.items():
            frame = pd.DataFrame(rng.exponential(100, (m, n))).add_prefix("v")
            frame = frame.mask(rng.random((m, n)) < gaps).rename(index="r{}".format)
            frame.to_csv(path, float_format=form, na_rep="NA")
            run = in_process(__file__, "--one", "ratio", path, limit=60)
            ratio = run.get("status") or f"{run['ratio']:.2f}"
            print(f"| {name} | {m:,} × {n:,} | {ratio} |", flush=True)
        print("\n| Task | Shape | As floats, MB | Result | Seconds | MB to read | With prepare |")
        print("|---" * 7 + "|")
        for task, name, m in (("all", "past the limit", 13_000), ("top", "top 500", rows)):
            _repeated(path, m, 20_000)
            run = in_process(__file__, "--one", task, path, limit=900)
            cost = " | ".join(f"{run.get(key, np.nan):.1f}" for key in ("seconds", "reading", "MB"))
            print(f"| {name} | {m:,} × 20,000 | {m * 0.16:.0f} | {run['status']} | {cost} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(_one(*sys.argv[2:])))
    else:
        main()
