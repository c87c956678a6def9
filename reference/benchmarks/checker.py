"""The checker on other solvers' answers, and the time of a check and of an exact solve.

Usage: python reference/benchmarks/checker.py. With DEGREEPRIOR_DATA it uses gene tables too.
"""

import os
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import degreeprior as dp
import degreeprior_reference as ref
from contestants import run
from degreeprior.experiments import simulate


def problems() -> Iterator[tuple[str, Any, float]]:
    for n in (60, 400):
        yield f"Barabási–Albert {n}", simulate(n=n).correlation, 0.1
    if folder := os.environ.get("DEGREEPRIOR_DATA"):
        genes = pd.read_csv(Path(folder, "riboflavin.csv.gz")).select_dtypes("number")
        for n, alpha in ((60, 0.2), (400, 0.6)):
            yield f"riboflavin {n}", genes.iloc[:, :n].corr().to_numpy(), alpha


def answers(C: Any, alpha: float) -> Iterator[tuple[str, Any, Any, Any]]:
    """Yield each solver's name and bare answer, with the matrix and the h of its problem."""
    X = dp.solve(C, alpha).precision.copy()
    yield "degreeprior", X, C, None
    pairs = np.argwhere(np.triu(X, 1))
    i, j = pairs[np.argsort(np.abs(X[tuple(pairs.T)]))[len(pairs) // 2]]
    X[i, j] = X[j, i] = 0
    yield "the same, less its median edge", X, C, None
    for name in ("R glasso", "R huge", "scikit-learn", "GGLasso"):
        result, answer = run(name, C, alpha, limit=600)
        if answer is None:
            print(f"{name}: {result['status']}", file=sys.stderr)
        else:
            yield name, answer, C + ("huge" in name) * alpha * np.eye(len(C)), dp.LinearPrior()


def main() -> None:
    rows = [
        "| Problem | Answer | ok | Above the optimum | Missing | Extra | Seconds |",
        "|---" * 7 + "|",
    ]
    for problem, C, alpha in problems():
        for name, X, posed, h in answers(C, alpha):
            start = time.perf_counter()
            report = ref.check(X, posed, alpha, h)
            rows.append(
                f"| {problem} | {name} | {report.ok} | {report.excess_bound:.0e} | "
                f"{len(report.missing_edges)} | {len(report.extra_edges)} | "
                f"{time.perf_counter() - start:.1f} |"
            )
        if len(C) <= 60:
            start = time.perf_counter()
            exact = ref.solve(C, alpha)
            seconds, report = time.perf_counter() - start, ref.check(exact, C, alpha)
            rows.append(
                f"| {problem} | ref.solve (its own time) | {report.ok} | {report.excess_bound:.0e} "
                f"| {len(report.missing_edges)} | {len(report.extra_edges)} | {seconds:.1f} |"
            )
    print("\n".join(rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # The check says whether a peer converged.
    main()
