"""A permutation test of "the two conditions have the same covariance"."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.types import Floats, Ints
from degreeprior.interface.omega import dual_norm
from degreeprior.models.conditions import conditions
from degreeprior.parallel import run_all
from degreeprior.penalty.priors import PriorLike
from degreeprior.tables.observations import warn_of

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
    permutations: int = 199,
    seed: int = 0,
    n_jobs: int | None = None,
) -> DifferenceTest:
    """Test whether two tables have the same covariance, whatever their means.

    The statistic is the dual norm of C1 − C2 with each entry in units of its standard error:
    in effect the α at which a difference first appears. It has no penalty to tune, so none can be
    tuned on the labels. Samples must be independent, which rules out paired designs.

    Parameters
    ----------
    first, second : arrays or DataFrames of shape (samples, n)
    h : prior or callable, optional
        Fix it before seeing the data: one chosen by `select_difference` would flatter p.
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
    data, count = conditions(first, second), checks.whole_number(permutations, "permutations")
    warn_of(data.notes)
    rows = np.vstack([data.first, data.second])
    rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
    orders: list[Ints] = [np.arange(len(rows)), *(rng.permutation(len(rows)) for _ in range(count))]
    tasks = [
        partial(_statistics, rows, len(data.first), orders[k : k + _BATCH], h)
        for k in range(0, count + 1, _BATCH)
    ]
    values = np.concatenate(run_all(tasks, "permutations", n_jobs))
    p_value = float(np.mean(values >= values[0] * (1 - 1e-9)))
    return DifferenceTest(p_value, float(values[0]), values[1:], tuple(data.notes))


def _statistics(rows: Floats, size: int, orders: list[Ints], h: PriorLike) -> list[float]:
    m, squares = len(rows), np.square(rows)
    variance = squares.T @ squares / m - np.square(rows.T @ rows / m)
    # Two balanced binary variables can have a constant product, and so no variance.
    error = np.sqrt(np.maximum(variance, 1 / m) * (1 / size + 1 / (m - size)))
    changes = (np.cov(rows[order[:size]].T) - np.cov(rows[order[size:]].T) for order in orders)
    return [dual_norm(change / error, h) for change in changes]
