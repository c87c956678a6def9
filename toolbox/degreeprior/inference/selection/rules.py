"""The rules that score each candidate (α, h): EBIC, cross-validation and StARS."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.path import Path
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.refit import least_penalty, refitted
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.choose import Rule
from degreeprior.inference.selection.criterion import (
    RESOLUTION,
    EarlyStopping,
    ExtendedBIC,
    loss_of,
)
from degreeprior.inference.selection.doubts import faint_edges, on_choice
from degreeprior.inference.selection.study import Split, Study, edge_codes, edges_only
from degreeprior.tables.coarse import Coarsening, inverted
from degreeprior.tables.correlations import pair_by_pair
from degreeprior.tables.missing import MOST_VARIABLES, observed_loss
from degreeprior.tables.observations import Observations


class _GaussianRule(Rule):
    def _cautions(self, path: pd.DataFrame, fit: Solution, study: Study) -> Sequence[str]:
        n, samples = len(study.data.source), study.data.samples
        return on_choice(path, self._name, n, samples, study.max_edges) or faint_edges(fit)


@dataclass(frozen=True)
class EBIC(_GaussianRule):
    """The extended Bayesian information criterion, on the refit X of each network.

    With m samples, n variables and k edges it is m·(⟨C, X⟩ − log det X) + k·log m + 4γ·k·log n.
    So that it always exists, the refit keeps an L1 penalty of 1e-4, or of 1/m if m ≤ n.
    With missing cells, the first term is the likelihood of the observed ones. With those, or with
    related rows, m is the number of complete, independent samples that the table is worth.

    Parameters
    ----------
    gamma : float
        0 is the ordinary BIC, and larger values give sparser networks.
    """

    gamma: float = 0.5
    _name = _score_label = "EBIC"
    _resolution = RESOLUTION

    def __post_init__(self) -> None:
        checks.non_negative(self.gamma, "gamma")

    def _tables(self, study: Study) -> list[pd.DataFrame]:
        return study.each(partial(self._score, study.data, study.max_edges), "EBIC paths")

    def _score(self, data: Observations, max_edges: int, problem: Problem) -> pd.DataFrame:
        samples, holed = data.samples, data.scores() if data.has_holes else None
        criterion = ExtendedBIC(len(data.source), samples, self.gamma)
        l1 = least_penalty(samples, criterion.n)

        def deviance(solution: Solution) -> float:
            # A score need only be accurate beside what the edges themselves add to it.
            fit = warned(problem.refit(solution, l1, (0.01 + 0.001 * solution.n_edges) / samples))
            if holed is None:
                return samples * loss_of(fit)
            return _mean_loss(holed, fit) * data.dependence.effective

        # A real edge wins back all of its price, so edges that lose 30% of it are mostly needless.
        past_best = EarlyStopping(price=0.3 * criterion.price(np.array([0, 1])), margin=20)
        fits = map(warned, Path(problem, max_edges).adaptive())
        return criterion.along(fits, deviance, past_best)


@dataclass(frozen=True)
class CrossValidation(_GaussianRule):
    """K-fold cross-validation. The score is the mean held-out ⟨C, X⟩ − log det X.

    A fold holds whole groups, or one stretch of a time series. With missing cells, the score is
    that of the observed ones.

    Parameters
    ----------
    folds : int
    refit : bool
        Score each network's refit, under an L1 penalty of one over the number of samples.
        Scoring the shrunken fit, as scikit-learn does, chooses several times too many edges.
    """

    folds: int = 5
    refit: bool = True
    _name, _score_label = "cross-validation", "held-out loss"
    _resolution = 1e-4

    def __post_init__(self) -> None:
        checks.whole_number(self.folds, "folds", 2)

    def _tables(self, study: Study) -> list[pd.DataFrame]:
        folds = len(study.splits) if study.splits else self.folds
        study.require_samples(
            f"{folds}-fold cross-validation", 5 if study.splits else max(folds, 5)
        )
        splits = study.splits or study.data.dependence.folds(folds, study.seed)
        trains, grids, tables = [train for train, _ in splits], study.grids(), []
        # Columns are scaled on all the samples, so that one outlier in a small fold, or a column
        # that is constant in training, cannot swamp the loss.
        measure = partial(self._losses, _held_out(study.data), splits, len(study.data.source))
        measured = study.on_resamples(grids, trains, partial(measure, True))
        again = [grid[: _owed(grid, losses)] for grid, losses in zip(grids, measured, strict=True)]
        if any(map(len, again)):
            longer = study.on_resamples(again, trains, partial(measure, False))
            measured = [new if new[0] else old for new, old in zip(longer, measured, strict=True)]
        for grid, losses in zip(grids, measured, strict=True):
            each = _side_by_side(losses, len(grid))
            error = each.std(axis=1, ddof=1) / math.sqrt(len(losses)) if len(losses) > 1 else np.nan
            columns = {f"fold_{k + 1}": column for k, column in enumerate(each.T)}
            tables.append(grid.assign(score=each.mean(axis=1), score_se=error, **columns))
        return tables

    def _losses(
        self,
        held_out: Callable[[Split], Callable[[Solution], float]],
        splits: list[Split],
        n: int,
        may_stop: bool,
        fold: int,
        fits: Iterator[Solution],
    ) -> Iterator[float]:
        """Yield each fit's loss, and then NaN if the fold stops because it is past its best."""
        train, score = splits[fold][0], held_out(splits[fold])
        # A needless edge adds at least 1/m to the held-out loss, and more if chosen for its size.
        # One fold is noisy, and the more so the more variables it has: hence the margin.
        past_best = EarlyStopping(price=1.5 / len(train), margin=n // 2 + 20)
        scored: tuple[Ints, float] | None = None
        for solution in fits:
            if self.refit and scored and np.array_equal(scored[0], edge_codes(solution)):
                yield scored[1]
                continue
            # A score need only be accurate beside what the edges themselves add to it.
            accuracy = 1e-4 + 0.002 * solution.n_edges / len(train)
            fit = solution
            if self.refit:
                fit = warned(refitted(fit, 1 / len(train), accuracy))
            loss = score(fit)
            scored = edge_codes(solution), loss
            yield loss
            if may_stop and past_best(loss, solution.n_edges):
                yield math.nan
                return


def _held_out(data: Observations) -> Callable[[Split], Callable[[Solution], float]]:
    """Return what makes a fold's loss."""
    if data.cut is None or len(data.source) > MOST_VARIABLES:
        return partial(_on_scores, data.scores())
    return partial(_on_latent_scale, data.table, data.cut)


def _on_scores(scores: Floats, split: Split) -> Callable[[Solution], float]:
    return partial(_mean_loss, scores[split[1]])


def _on_latent_scale(table: Any, cut: Coarsening, split: Split) -> Callable[[Solution], float]:
    """A fold may be too small for latent correlations, so take the jackknife's pseudo-values."""
    m, size = len(table), len(split[1])
    whole, rest = (
        inverted(pair_by_pair(rows, "latent"), cut, m)
        for rows in (table, np.delete(table, split[1], axis=0))
    )
    C = rest + (whole - rest) * m / size
    return lambda fit: float(fit.sparse_precision.multiply(C).sum()) - fit.blocks.log_det()


def _mean_loss(scores: Floats, fit: Solution) -> float:
    """Return ⟨C, X⟩ − log det X on these rows, or its like for the cells that they have."""
    X, log_det = fit.sparse_precision, fit.blocks.log_det()
    if np.isnan(scores).any():
        return observed_loss(scores, X.toarray(), log_det) / len(scores)
    return float(((X @ scores.T) * scores.T).sum()) / len(scores) - log_det


def _side_by_side(losses: list[list[float]], steps: int) -> Floats:
    """Return a column for each fold, with NaN past the end of its path."""
    return np.array([[*fold, *[math.nan] * steps][:steps] for fold in losses]).T


def _owed(grid: pd.DataFrame, losses: list[list[float]]) -> int:
    """Return how many fits to score again, if a fold gave up before the mean was past its best."""
    mean = pd.Series(_side_by_side(losses, len(grid)).mean(axis=1)).dropna()
    finished = [len(fold) for fold in losses if not np.isnan(fold).any()]
    reach = min(finished or [max(map(len, losses))])
    if mean.empty or reach <= len(mean):
        return 0
    # With half as many edges again as at its best, the mean is unlikely to fall a second time.
    return reach if grid["edges"][len(mean) - 1] < 1.5 * grid["edges"][mean.idxmin()] else 0


@dataclass(frozen=True)
class StARS(_GaussianRule):
    """The densest network that is stable over subsamples (Liu, Roeder and Wasserman 2010).

    The score is the mean over all pairs of 2·θ·(1 − θ), where θ is the share of subsamples in
    which the pair is an edge, made non-decreasing along the path. Of m samples, a subsample
    holds the smaller of 10·√m and 0.8·m.

    Parameters
    ----------
    threshold : float
        The instability allowed, between 0 and 0.5.
    resamples : int
    """

    threshold: float = 0.05
    resamples: int = 20
    _name, _score_label = "StARS", "instability"

    def __post_init__(self) -> None:
        checks.whole_number(self.resamples, "resamples", 2)
        if checks.positive(self.threshold, "threshold") >= 0.5:
            raise InputError("threshold must be below 0.5, the largest possible instability.")

    def _tables(self, study: Study) -> list[pd.DataFrame]:
        study.require_samples("StARS", 5)
        # The rule counts independent samples, and related rows are drawn together.
        share = min(10 / math.sqrt(study.data.dependence.effective), 0.8)
        size = int(share * study.data.rows + 1e-9)
        draws = study.data.dependence.subsamples(size, self.resamples, study.seed)
        grids, tables, n = study.grids(), [], len(study.data.source)
        for grid, paths in zip(grids, study.on_resamples(grids, draws, edges_only), strict=True):
            scores = np.full(len(grid), np.nan)
            for step, codes in enumerate(zip(*paths, strict=False)):
                theta = np.unique(np.concatenate(codes), return_counts=True)[1] / self.resamples
                scores[step] = (2 * theta * (1 - theta)).sum() / max(n * (n - 1) / 2, 1)
            tables.append(grid.assign(score=np.maximum.accumulate(scores)))
        return tables

    def _choose(self, table: pd.DataFrame) -> tuple[int, list[str]]:
        stable = table[table["score"] <= self.threshold]
        if stable.empty:
            return 0, [
                warning(
                    "stars",
                    f"no network is as stable as the StARS threshold of {self.threshold:g}: "
                    f"the least instability is {table['score'].min():.3g}. The empty network is "
                    "returned. Raise the threshold, or use EBIC.",
                )
            ]
        row = int(stable["edges"].idxmax())
        path = table[table["h"] == table["h"][row]]
        if path["score"].max() > self.threshold:
            return row, []
        return row, [
            warning(
                "stars",
                f"the StARS threshold of {self.threshold:g} was never reached: instability "
                f"peaks at {path['score'].max():.3g}. It is a mean over all pairs, so it stays "
                "small when nearly all are never edges, or always. Lower the threshold, or "
                "use EBIC.",
            )
        ]


NAMED: dict[str, type[Rule]] = {"cv": CrossValidation, "ebic": EBIC, "stars": StARS}
