"""`learn_network` beside its rivals on known networks: a table, and a plot.

Results are kept in FOLDER/learning.csv as they come, and a later run adds only what is missing.
A method that is not installed, fails or runs out of time is reported as such.
"""

import argparse
import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from known_networks import case_names, is_simulated, load, measure, measure_name
from learning_rivals import METHODS

COLUMNS = ["case", "repeat", "method", "value", "seconds", "failure"]
SCORES = "F1 score, share of true hubs among the first ten, or average precision (AP)"
ONLY_RANK = ("correlation", "GENIE3")


def attempt(case: str, repeat: int, method: str, limit: int) -> tuple[float, float, str]:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (limit, limit + 1))
    known, start = load(case, repeat), time.process_time()
    try:
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            answer = METHODS[method](known)
    except ImportError:
        return np.nan, np.nan, "not installed"
    except Exception as error:
        return np.nan, np.nan, f"fails ({type(error).__name__})"
    return measure(case, known, answer), time.process_time() - start, ""


def in_own_process(case: str, repeat: int, method: str, limit: int) -> tuple[float, float, str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        try:
            return pool.submit(attempt, case, repeat, method, limit).result()
        except BrokenProcessPool:
            return np.nan, np.nan, f"over {limit} s"


def table(results: pd.DataFrame, cases: list[str]) -> str:
    lines = ["| Case | Measure | " + " | ".join(METHODS) + " |", "|---" * (len(METHODS) + 2) + "|"]
    for case in cases:
        own = results[results["case"] == case].groupby("method")
        means, failures = own["value"].mean(), own["failure"].first()
        cells = failures.reindex(list(METHODS)).astype(object).fillna("")
        for method, mean in means.dropna().items():
            cells[method] = f"{mean:.3f}"
        if means.notna().any():
            cells[means.idxmax()] = f"**{cells[means.idxmax()]}**"
        lines.append(f"| {case} | {measure_name(case)} | " + " | ".join(cells) + " |")
    return "\n".join(lines)


def plot(results: pd.DataFrame, cases: list[str], path: Path) -> None:
    means = results.pivot_table("value", "case", "method").reindex(cases, columns=list(METHODS))
    figure = Figure(figsize=(9, 1.6 + 0.4 * len(cases)), layout="constrained")
    ax = figure.add_subplot()
    styles = [
        {"marker": "o", "s": 80, "c": "#0072B2", "zorder": 3},
        {"marker": "o", "s": 80, "facecolors": "none", "edgecolors": "#0072B2"},
        {"marker": "*", "s": 90, "c": "#56B4E9", "zorder": 4},
        {"marker": "P", "s": 60, "c": "black", "zorder": 5},
        {"marker": "|", "s": 140, "c": "0.2"},
        {"marker": "s", "c": "#D55E00"},
        {"marker": "x", "c": "#E69F00"},
        {"marker": "^", "c": "#009E73"},
        {"marker": "d", "c": "#CC79A7"},
    ]
    for method, style in zip(METHODS, styles, strict=True):
        ax.scatter(means[method], range(len(cases)), label=method, **style)  # type: ignore[arg-type]
    ax.set_yticks(range(len(cases)), [f"{c} ({measure_name(c)})" for c in cases])
    ax.set(xlim=(0, 1), ylim=(len(cases) - 0.5, -0.5), xlabel=SCORES)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("degreeprior-learning"), metavar="FOLDER")
    parser.add_argument("--cases", nargs="+", choices=case_names(), default=case_names())
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--graphs", type=int, default=5, help="for each simulated case")
    parser.add_argument("--limit", type=int, default=600, help="CPU seconds for one run")
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    file = given.out / "learning.csv"
    if not file.exists():
        pd.DataFrame(columns=COLUMNS).to_csv(file, index=False)
    done = set(pd.read_csv(file)[COLUMNS[:3]].itertuples(index=False, name=None))
    for case in given.cases:
        simulated = is_simulated(case)
        for method in [m for m in given.methods if not (simulated and m in ONLY_RANK)]:
            for repeat in range(given.graphs if simulated else 1):
                if (key := (case, repeat, method)) not in done:
                    row = pd.DataFrame([(*key, *in_own_process(*key, given.limit))])
                    row.to_csv(file, mode="a", header=False, index=False)
    results = pd.read_csv(file)
    print(table(results, given.cases))
    plot(results, given.cases, given.out / "learning.png")


if __name__ == "__main__":
    main()
