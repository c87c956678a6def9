"""Time the hub prior beside plain L1 solvers, and write a table and a plot."""

import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cases import cases
from contestants import warm_up
from measure import in_process

SCRIPT = str(Path(__file__).with_name("contestants.py"))
OURS, LINEAR, PATH = "degreeprior", "degreeprior, linear h", "degreeprior, path of 20"
CORE = "R huge, core only"
PEERS = ["R glasso", "R huge", "scikit-learn", "GGLasso"]
OUR_OTHERS = ["tuned ADMM", "proximal gradient", "ADMM as printed", "CVXPY"]


@click.command(help=__doc__)
@click.option("--out", type=Path, default="degreeprior-benchmark", show_default=True)
@click.option("--limit", default=90.0, show_default=True, help="Seconds for an R peer on a case.")
@click.option("--slow-limit", default=20.0, show_default=True, help="Seconds for any other.")
@click.option("--quick", is_flag=True, help="Only the two smallest cases.")
def main(out: Path, limit: float, slow_limit: float, quick: bool) -> None:
    rows: list[dict[str, Any]] = []
    for name in [PATH, *OUR_OTHERS]:  # Fills the cache, so that no limit is spent on compiling.
        warm_up(name)
    with tempfile.TemporaryDirectory() as folder:
        for case in cases(quick):
            case.C.tofile(Path(folder, "C.bin"))
            if not rows:
                problem = "compilation", folder, len(case.C), case.alpha
                first = in_process(SCRIPT, *problem, limit=600, NUMBA_CACHE_DIR=f"{folder}/cache")
            for name in [OURS, LINEAR, PATH, *PEERS, CORE, *OUR_OTHERS]:
                alpha = case.l1_alpha if name in (*PEERS, CORE, LINEAR) else case.alpha
                seconds = limit if name.startswith(("R ", OURS)) else slow_limit
                result = in_process(SCRIPT, name, folder, len(case.C), alpha, limit=seconds)
                rows.append({"case": case.name, "n": len(case.C), "method": name} | result)
                click.echo(rows[-1], err=True)
    table = pd.DataFrame(rows)
    ratios = _ratios(table[table["n"] >= 100])
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / "speed.csv", index=False)
    ratios.to_csv(out / "speed_ratios.csv")
    _plot(table).savefig(out / "speed.png", dpi=130)
    for frame in (table.set_index(["case", "method"]), ratios):
        click.echo(frame.to_string(float_format="{:.3g}".format, na_rep="-") + "\n")
    click.echo(f"Compilation, once for each install: {first['seconds']:.0f} s")


def _seconds(table: pd.DataFrame) -> pd.DataFrame:
    wide = table.pivot(index="case", columns="method", values="seconds")
    return wide.reindex(table["case"].unique())


def _ratios(table: pd.DataFrame) -> pd.DataFrame:
    seconds = _seconds(table)
    ratios = pd.DataFrame(
        {
            "fastest peer / ours": seconds[PEERS].min(axis=1) / seconds[OURS],
            "the same with huge's core": seconds[[*PEERS, CORE]].min(axis=1) / seconds[OURS],
            "R glasso / linear h": seconds["R glasso"] / seconds[LINEAR],
            "path / densest fit": seconds[PATH] / seconds[OURS],
        }
    )
    ratios.loc["geometric mean"] = np.exp(np.log(ratios).mean())
    return ratios


def _plot(table: pd.DataFrame) -> Figure:
    seconds = _seconds(table)
    figure = Figure(figsize=(8.5, 5), layout="constrained")
    ax, rows = figure.add_subplot(), np.arange(len(seconds))
    shown = [OURS, LINEAR, *PEERS, CORE, "ADMM as printed", "CVXPY"]
    for k, (name, marker) in enumerate(zip(shown, "oos^vD<xP", strict=True)):
        ax.scatter(
            seconds[name],
            rows + 0.05 * (k - 4),
            90 if name == OURS else 30,
            marker=marker,
            label=name,
        )
    ax.set_yticks(rows, seconds.index)
    ax.set(xscale="log", xlabel="seconds on one thread; no mark means failed, missing or too slow")
    ax.invert_yaxis()
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


if __name__ == "__main__":
    main()
