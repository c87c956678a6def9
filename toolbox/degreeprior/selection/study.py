"""The data and candidates that a selection rule works on, and their paths on resamples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from degreeprior._types import Floats, Ints
from degreeprior.correlations import correlation_source
from degreeprior.errors import InputError
from degreeprior.parallel import run_all
from degreeprior.selection.path import follow, walk
from degreeprior.solvers.driver import Problem
from degreeprior.solvers.solution import Solution

Value = TypeVar("Value")
#: Takes the table, the rows of a resample and a path fitted to them; gives a value for each fit,
#: and may stop early.
Measure = Callable[[Floats, Ints, Iterator[Solution]], Iterator[Value]]


@dataclass(frozen=True)
class Study:
    #: One for each candidate h, all on the same correlations.
    problems: list[Problem]
    #: None if only a covariance matrix was given.
    table: Floats | None
    samples: int
    method: str
    max_edges: int
    seed: int
    n_jobs: int | None

    def grids(self) -> list[pd.DataFrame]:
        """Return alpha and edges along each candidate's path on all the data."""
        tasks = [partial(_grid, problem, self.max_edges) for problem in self.problems]
        return run_all(tasks, "paths", self.n_jobs)

    def on_resamples(
        self, grids: list[pd.DataFrame], resamples: Sequence[Ints], measure: Measure[Value]
    ) -> list[list[list[Value]]]:
        """Return measurements by candidate, resample and α. A path that gets too dense is short."""
        assert self.table is not None
        alphas = [grid["alpha"].tolist() for grid in grids]
        tasks = [partial(_on_rows, self, self.table, rows, alphas, measure) for rows in resamples]
        return [list(one) for one in zip(*run_all(tasks, "resamples", self.n_jobs), strict=True)]

    def require_samples(self, rule: str, least: int) -> None:
        if self.table is None:
            raise InputError(
                f"{rule} resamples the data, so it cannot work from a covariance matrix. "
                "Give the table of samples, or use EBIC."
            )
        if self.samples < least:
            raise InputError(
                f"{rule} needs at least {least} samples, and there are {self.samples}. Use EBIC."
            )


def _grid(problem: Problem, max_edges: int) -> pd.DataFrame:
    rows = [(fit.alpha, fit.n_edges) for fit in walk(problem, max_edges)]
    return pd.DataFrame(rows, columns=["alpha", "edges"])


def _on_rows(
    study: Study, table: Floats, rows: Ints, alphas: list[list[float]], measure: Measure[Value]
) -> list[list[Value]]:
    source = correlation_source(table[rows], study.method)

    def fits(problem: Problem, grid: list[float]) -> Iterator[Solution]:
        # Fewer samples make larger correlations, so leave room for more edges.
        return follow(replace(problem, source=source), grid, 2 * study.max_edges)

    pairs = zip(study.problems, alphas, strict=True)
    return [list(measure(table, rows, fits(*pair))) for pair in pairs]


def subsamples(samples: int, size: int, count: int, seed: int) -> list[Ints]:
    """Draw every subsample up front, so that the workers need no randomness."""
    rng = np.random.default_rng(seed)
    return [np.sort(rng.choice(samples, size, replace=False)) for _ in range(count)]


def edge_codes(solution: Solution) -> Ints:
    """Return i·n + j for each edge i < j, in order."""
    edges = solution._pieces.primal()[1]
    return np.sort(edges.rows * len(solution._pieces.source) + edges.cols)
