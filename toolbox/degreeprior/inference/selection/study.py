"""The problems that a selection rule chooses among, and their paths on resamples of the data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from degreeprior.api.arguments import gaussian_problem
from degreeprior.api.status import warned
from degreeprior.base.errors import InputError
from degreeprior.base.parallel import run_all
from degreeprior.base.types import Ints
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.path import Path
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.grids import Grid, candidate_priors
from degreeprior.tables.correlations import correlation_source
from degreeprior.tables.labels import aligned
from degreeprior.tables.observations import Observations

Value = TypeVar("Value")
#: Takes the number of a resample and a path fitted to it; gives a value for each fit, and may stop
#: early.
Measure = Callable[[int, Iterator[Solution]], Iterator[Value]]
#: The rows to fit, and the rows to score on.
Split = tuple[Ints, Ints]


@dataclass(frozen=True)
class Study:
    #: The candidates by name. They share one loss.
    problems: Mapping[str, Problem]
    priors: Mapping[str, Any] = field(default_factory=dict)
    n_jobs: int | None = None
    #: The rest is for the rules of the Gaussian model.
    observed: Observations | None = None
    max_edges: int = 0
    seed: int = 0
    #: The user's own folds.
    splits: list[Split] | None = None

    @staticmethod
    def of_priors(problem: Problem, h: Grid, *others: Any) -> "Study":
        """Pose the problem under each candidate h."""
        priors = candidate_priors(h)
        return Study({name: problem.with_prior(priors[name]) for name in priors}, priors, *others)

    @property
    def data(self) -> Observations:
        assert self.observed is not None
        return self.observed

    def each(self, follow: Callable[[Problem], Value], what: str) -> list[Value]:
        return run_all([partial(follow, p) for p in self.problems.values()], what, self.n_jobs)

    def grids(self) -> list[pd.DataFrame]:
        """Return alpha and edges along each candidate's path on all the data."""
        return self.each(partial(_grid, self.max_edges), "paths")

    def on_resamples(
        self, grids: Sequence[Any], resamples: Sequence[Ints], measure: Measure[Value]
    ) -> list[list[list[Value]]]:
        """Return measurements by candidate, resample and α. A path that gets too dense is short."""
        # Workers are sent the table, and need not be sent its correlations too.
        paths = [
            (partial(Problem, penalty=problem.penalty, solver=problem.solver), list(grid["alpha"]))
            for problem, grid in zip(self.problems.values(), grids, strict=True)
        ]
        # Fewer samples make larger correlations, so leave room for more edges.
        follow = partial(_on_rows, self.data.table, self.data.method, paths, 2 * self.max_edges)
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


def observed_problem(data: Observations, h: PriorLike, signs: Any, **settings: Any) -> Problem:
    signs = aligned(signs, data.labels, "signs")
    return gaussian_problem(data.source, h, data.barred, data.edge_penalty, signs, **settings)


def _grid(max_edges: int, problem: Problem) -> pd.DataFrame:
    fits = map(warned, Path(problem, max_edges).adaptive())
    return pd.DataFrame([(fit.alpha, fit.n_edges) for fit in fits], columns=["alpha", "edges"])


def _on_rows(
    table: Any,
    method: str,
    paths: Sequence[tuple[Callable[[GaussianLoss], Problem], list[float]]],
    max_edges: int,
    measure: Callable[[Iterator[Solution]], Iterator[Value]],
    rows: Ints,
) -> list[list[Value]]:
    loss = GaussianLoss(correlation_source(table[rows], method))
    walks = (Path(pose(loss), max_edges).walk(alphas) for pose, alphas in paths)
    return [list(measure(map(warned, fits))) for fits in walks]


def edge_codes(solution: Solution) -> Ints:
    """Return i·n + j for each edge i < j, in order."""
    i, j, _ = solution.support
    return np.sort(i * len(solution.blocks.source) + j)


def edges_only(resample: int, fits: Iterator[Solution]) -> Iterator[Ints]:
    """A `Measure` that keeps each fit's edges."""
    return map(edge_codes, fits)
