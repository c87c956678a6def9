"""A permutation test of "the two conditions have the same covariance"."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from degreeprior.api.omega import dual_norm
from degreeprior.base import checks
from degreeprior.base.codes import Codes
from degreeprior.base.parallel import run_all
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.tables.coarse_conditions import CoarseCondition
from degreeprior.tables.conditions import conditions

_BATCH = 25


@dataclass(frozen=True, eq=False)
class DifferenceTest:
    """The result of `difference_test`: its `p_value`, `statistic`, and the `permuted` ones."""

    p_value: float
    statistic: float
    permuted: Floats = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)


def difference_test(
    first: Any,
    second: Any,
    h: PriorLike = None,
    *,
    groups: Any = None,
    paired: bool = False,
    correlation: str = "latent",
    missing_codes: Codes = None,
    permutations: int = 199,
    seed: int = 0,
    n_jobs: int | None = None,
) -> DifferenceTest:
    """Test whether two tables have the same covariance, whatever their means.

    The statistic is the dual norm of C1 − C2 with each entry in units of its standard error:
    in effect the α at which a difference first appears. It has no penalty to tune, so none can be
    tuned on the labels. Related rows move together: a group within one condition is shuffled
    whole, and a group with rows in both swaps them.

    Parameters
    ----------
    first, second : arrays or DataFrames of shape (samples, n)
    h : prior or callable, optional
        Fix it before seeing the data: one chosen by `select_difference` would flatter p.
    groups : pair of arrays with a label for each row, or a column's name, optional
        Rows with one label, such as a subject's, are not independent, within or across conditions.
    paired : bool
        Each row of `first` and the row in its place in `second` are one subject's. If the tables
        have the same row labels in another order, the labels pair them.
    correlation : {"pearson", "latent"}
        "latent" compares binary, ordinal and censored columns by the Gaussian variables behind
        them, so that a shift against a floor is no difference. Without such columns the two agree.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    permutations : int
        The least possible p-value is 1/(permutations + 1).
    seed : int
    n_jobs : int, optional

    Examples
    --------
    >>> first, second = np.random.default_rng(0).normal(size=(2, 100, 6))
    >>> second[:, 0] += second[:, 1]
    >>> difference_test(first, second).p_value
    0.005
    """
    count = checks.whole_number(permutations, "permutations")
    rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
    data = conditions(first, second, groups, correlation, paired, missing_codes)
    rows = np.vstack([own.rows for own in data.coarse] or [data.first, data.second])
    in_first = np.arange(len(rows)) < len(data.first)
    splits = [in_first, *(_shuffled(in_first, data.blocks, rng) for _ in range(count))]
    tasks = [
        partial(_statistics, rows, splits[k : k + _BATCH], h, data.coarse)
        for k in range(0, count + 1, _BATCH)
    ]
    values = np.concatenate(run_all(tasks, "permutations", n_jobs))
    p_value = float(np.mean(values >= values[0] * (1 - 1e-9)))
    return DifferenceTest(p_value, float(values[0]), values[1:], data.notes)


def _shuffled(in_first: Bools, blocks: Ints, rng: np.random.Generator) -> Bools:
    """Deal the blocks out to the conditions again. One that is in both may swap its two parts."""
    share = np.bincount(blocks, in_first) / np.bincount(blocks)
    paired, coin = (share > 0) & (share < 1), share == 1
    coin[rng.permutation(np.flatnonzero(~paired))] = coin[~paired]
    coin[paired] = rng.random(paired.sum()) < 0.5
    return coin[blocks] ^ (paired[blocks] & in_first)


def _statistics(
    rows: Floats, splits: list[Bools], h: PriorLike, coarse: tuple[CoarseCondition, ...]
) -> list[float]:
    m, filled = len(rows), np.nan_to_num(rows)
    variance = np.square(filled).T @ np.square(filled) / m - np.square(filled.T @ filled / m)
    # Two balanced binary variables can have a constant product, and so no variance.
    variance = np.maximum(variance, 1 / m)
    covariance = [own.covariance for own in coarse] or [partial(np.cov, rowvar=False)] * 2
    worth = [np.outer(own.cut.kept, own.cut.kept) for own in coarse] or [np.ones((1, 1))] * 2

    def statistic(one: Bools) -> float:
        error = np.sqrt(variance * (1 / (worth[0] * one.sum()) + 1 / (worth[1] * (~one).sum())))
        return dual_norm((covariance[0](rows[one]) - covariance[1](rows[~one])) / error, h)

    return [statistic(one) for one in splits]
