"""The data and candidates that a selection rule works on, and their paths on resamples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.parallel import run_all
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.path import adaptive_path, solutions_along
from degreeprior.tables.correlations import correlation_source
from degreeprior.tables.observations import Observations

Value = TypeVar("Value")
#: Takes the number of a resample and a path fitted to it; gives a value for each fit, and may stop
#: early.
Measure = Callable[[int, Iterator[Solution]], Iterator[Value]]
#: The rows to fit, and the rows to score on.
Split = tuple[Ints, Ints]


@dataclass(frozen=True)
class Study:
    #: One for each candidate h, all on the same correlations.
    problems: list[Problem]
    data: Observations
    max_edges: int
    seed: int
    n_jobs: int | None
    #: The user's own folds.
    splits: list[Split] | None = None

    def grids(self) -> list[pd.DataFrame]:
        """Return alpha and edges along each candidate's path on all the data."""
        tasks = [partial(_grid, problem, self.max_edges) for problem in self.problems]
        return run_all(tasks, "paths", self.n_jobs)

    def on_resamples(
        self, grids: list[pd.DataFrame], resamples: Sequence[Ints], measure: Measure[Value]
    ) -> list[list[list[Value]]]:
        """Return measurements by candidate, resample and α. A path that gets too dense is short."""
        assert self.data.table is not None
        correlate = partial(_correlate, self.data.table, self.data.method)
        pairs = zip(self.problems, grids, strict=True)
        paths = [(problem.for_resamples(), grid["alpha"].tolist()) for problem, grid in pairs]
        # Fewer samples make larger correlations, so leave room for more edges.
        follow = partial(_on_rows, correlate, paths, 2 * self.max_edges)
        tasks = [partial(follow, partial(measure, k), rows) for k, rows in enumerate(resamples)]
        return [list(one) for one in zip(*run_all(tasks, "resamples", self.n_jobs), strict=True)]

    def require_samples(self, rule: str, least: int) -> None:
        if self.data.table is None:
            raise InputError(
                f"{rule} resamples the data, so it cannot work from a covariance matrix. "
                "Give the table of samples, or use EBIC."
            )
        if self.data.rows < least:
            raise InputError(
                f"{rule} needs at least {least} samples, and there are {self.data.rows}. Use EBIC."
            )


def _grid(problem: Problem, max_edges: int) -> pd.DataFrame:
    rows = [(fit.alpha, fit.n_edges) for fit in adaptive_path(problem, max_edges)]
    return pd.DataFrame(rows, columns=["alpha", "edges"])


def _on_rows(
    correlate: Callable[[Ints], Covariance],
    paths: list[tuple[Callable[[Covariance], Problem], list[float]]],
    max_edges: int,
    measure: Callable[[Iterator[Solution]], Iterator[Value]],
    rows: Ints,
) -> list[list[Value]]:
    source = correlate(rows)
    return [list(measure(solutions_along(pose(source), grid, max_edges))) for pose, grid in paths]


def _correlate(table: Floats, method: str, rows: Ints) -> Covariance:
    return correlation_source(table[rows], method)


def edge_codes(solution: Solution) -> Ints:
    """Return i·n + j for each edge i < j, in order."""
    edges = solution.blocks.primal()[1]
    return np.sort(edges.rows * len(solution.blocks.source) + edges.cols)
