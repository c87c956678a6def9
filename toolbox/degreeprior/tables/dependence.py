"""Rows that are not independent: what they are worth, and how to resample them.

If variables i and j are unrelated, and rows s and t correlate by R_st in each, their sample
correlation has the variance (1 + Σ_{s≠t} R_st(i)·R_st(j) / m) / m (Bartlett 1935). For time
series and for groups the sum is an inner product of one short vector for each variable.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from degreeprior.base.sampling import noise_eigenvalue
from degreeprior.base.types import Floats, Ints
from degreeprior.tables.columns import is_constant, left_over, marginal_scores, unit_columns
from degreeprior.tables.row_patterns import (
    close_replicates,
    in_time_order,
    probe_columns,
    run_length,
    some_columns,
)

#: A series is cut into few stretches, so that each is longer than its memory.
_STRETCHES = 5


@dataclass(frozen=True, eq=False)
class Dependence:
    """How the m rows of a table depend on each other. By default, not at all."""

    rows: int
    #: A code from 0 for each row, if the rows come in groups.
    groups: Ints | None = None
    #: Whether the user gave the groups.
    declared: bool = False
    in_time: bool = False
    #: Each variable's correlations between rows, scaled so that the variance of the correlation
    #: of i and j is 1 + autocorrelations[i] @ autocorrelations[j] times the usual.
    autocorrelations: Floats | None = None

    def inflation(self) -> Floats | float:
        """Return how many rows are worth one independent sample, for each pair."""
        rho = self.autocorrelations
        return 1.0 if rho is None else 1 + np.maximum(rho @ rho.T, 0)

    @property
    def effective(self) -> float:
        """The number of independent samples that the rows are worth, for an average pair."""
        if (rho := self.autocorrelations) is None:
            return float(self.rows)
        return max(self.rows / (1 + float(np.square(rho.mean(axis=0)).sum())), 2.0)

    def folds(self, count: int, seed: int) -> list[tuple[Ints, Ints]]:
        """Return training and test rows that share no group, and no stretch of time."""
        everything, rng = np.arange(self.rows), np.random.default_rng(seed)
        if self.groups is not None:
            sizes = np.bincount(self.groups)
            fold, load = np.empty(len(sizes), np.int64), np.zeros(min(count, len(sizes)))
            for group in np.lexsort((rng.random(len(sizes)), -sizes)):
                fold[group] = load.argmin()
                load[fold[group]] += sizes[group]
            tests = [everything[fold[self.groups] == k] for k in range(len(load))]
        else:
            order = everything if self.in_time else rng.permutation(self.rows)
            tests = [np.sort(test) for test in np.array_split(order, count)]
        if self.groups is not None or not self.in_time:
            return [(np.setdiff1d(everything, test), test) for test in tests]
        gap = min(round(self.rows / self.effective), self.rows // (4 * count))
        return [
            (everything[(everything < t[0] - gap) | (everything > t[-1] + gap)], t) for t in tests
        ]

    def blocks(self) -> Ints:
        """Number the sets of rows that a resample keeps together: groups, or stretches of time."""
        if self.groups is not None:
            return self.groups
        stretch = min(round(3 * self.rows / self.effective), self.rows // 10) * self.in_time
        return np.arange(self.rows) // max(stretch, 1)

    def subsamples(self, size: int, count: int, seed: int) -> list[Ints]:
        """Draw sets of about `size` rows, made of whole blocks."""
        rng, blocks = np.random.default_rng(seed), self.blocks()
        total = blocks.max() + 1
        kept = int(np.clip(round(total * size / self.rows), 1, total - 1))
        draws = (rng.choice(total, kept, replace=False) for _ in range(count))
        return [np.flatnonzero(np.isin(blocks, draw)) for draw in draws]


def row_dependence(table: Floats, codes: Ints | None = None) -> Dependence:
    """Measure the dependence within groups coded from 0, or look for groups; and for time order."""
    probes, declared = probe_columns(table), codes is not None
    in_time = in_time_order(probes)
    if not declared and (length := run_length(probes)):
        codes = np.arange(len(table)) // length
    elif not declared and len(probes) == len(table):
        codes = close_replicates(probes)
    if codes is None and not in_time:
        return Dependence(len(table))
    scores, rho = marginal_scores(table, "nonparanormal"), []
    if codes is not None:
        rho.append(_within_groups(scores, codes))
        scores = left_over(scores, pd.DataFrame(scores).groupby(codes).transform("mean").to_numpy())
        # Without their mean, the k rows of a group correlate by −1/k, which is no swing in time.
        large = bool(np.median(np.bincount(codes)[codes]) > 10)
        in_time = in_time and in_time_order(probe_columns(scores), swings=large)
    if in_time:
        rho.append(_over_time(scores))
    return Dependence(len(table), codes, declared, in_time, np.hstack(rho))


def prewhitened(scores: Floats, found: Dependence) -> tuple[Floats, Dependence, float] | None:
    """Return a time series without its memory, the dependence that is left, and the median φ.

    Each column x becomes x_t − φ·x_{t−1}, with its own φ, and the table keeps its shape. That
    is done only if it doubles the effective samples, as it also brings out errors of measurement.
    """
    centred = scores - np.nanmean(scores, axis=0)
    now, before = centred[1:], centred[:-1] + 0 * centred[1:]
    phi = np.nansum(now * before, axis=0) / np.maximum(np.nansum(before**2, axis=0), 1e-300)
    phi = np.clip(phi, -1, 1)
    steps = np.vstack([centred[0] * np.sqrt(1 - phi**2), now - phi * before])
    left = replace(found, autocorrelations=_over_time(marginal_scores(steps, "nonparanormal")))
    # A hole spoils the next row too.
    kept = np.mean(~np.isnan(steps)) / np.mean(~np.isnan(scores))
    if left.effective * kept**2 <= 2 * found.effective:
        return None
    return steps, left, float(np.median(phi))


def _within_groups(scores: Floats, codes: Ints) -> Floats:
    """Return each intraclass correlation, times the root of the mean number of a row's fellows."""
    grouped = pd.DataFrame(scores).groupby(codes)
    freedom = (grouped.count() - 1).clip(lower=0)
    within = (grouped.var() * freedom).sum() / freedom.sum()
    share = (1 - within / pd.DataFrame(scores).var()).fillna(0).clip(0, 1).to_numpy()
    return share[:, None] * np.sqrt(np.bincount(codes)[codes].mean() - 1)


def _over_time(scores: Floats) -> Floats:
    """Return √2 times the autocorrelations until they die out, and at any later echo.

    They are raised if the stretches of the series show more inflation than they account for.
    """
    m, probes = len(scores), some_columns(scores)

    def lagged_sums(columns: Floats) -> Floats:
        power = np.abs(np.fft.rfft(columns.T, 2 * m)) ** 2
        return np.fft.irfft(power)[:, : m // 2 + 1]

    present = lagged_sums(1.0 * ~np.isnan(scores))
    # Holes thin out the products at every lag but zero.
    thinning = present / np.maximum(present[:, :1], 1) / (1 - np.arange(m // 2 + 1) / m)
    rho = (lagged_sums(unit_columns(scores)) / np.maximum(thinning, 0.1))[:, 1:]
    # Noise averages out over the columns only as far as they are uncorrelated.
    unit = unit_columns(probes)
    common = np.sqrt(np.square(unit.T @ unit).mean())
    heard = np.abs(rho.mean(axis=0)) / max(0.05, 2 * common / np.sqrt(m))
    quiet = np.flatnonzero(np.convolve(heard > 1, np.ones(5), "valid") == 0)
    early = np.arange(len(heard)) < quiet.min(initial=m) + 3
    # The steps of a moving average echo at the end of its window.
    rho = np.sqrt(2) * rho[:, early | (heard > 3)]
    bartlett = 1 + np.square(rho.mean(axis=0)).sum()
    shown = _inflation_by_stretches(_without_common_causes(probes, m / bartlett))
    # Only a memory can ring, so the inflation is at most squared. Beyond that, conditions differ.
    return rho * np.sqrt(np.clip((shown - 1) / max(bartlett - 1, 1e-12), 1, 1 + bartlett))


def _without_common_causes(scores: Floats, samples: float) -> Floats:
    """Remove the large principal components. They wax and wane without making direct links.

    They are sought away from the ends, where a filter's ringing would pass for one.
    """
    unit, end = unit_columns(scores), len(scores) // _STRETCHES
    middle = unit_columns(scores[end:-end])
    variances, axes = np.linalg.eigh(middle.T @ middle)
    samples *= len(middle) / len(unit)
    axes = axes[:, variances > 2 * noise_eigenvalue(len(axes), samples)]
    return left_over(unit + 0 * scores, unit @ axes @ axes.T)


def _inflation_by_stretches(scores: Floats) -> float:
    """Measure the inflation by how correlations vary between stretches (batch means).

    Bartlett's formula takes a series to be alike throughout. A filtered one is not: it rings at
    both ends, and those few rows can outweigh the rest. The estimate is lowered by its standard
    error, so that chance seldom costs a narrow table any samples.
    """
    scores = scores[:, ~is_constant(scores)]
    i, j = np.triu_indices(scores.shape[1], 1)
    seen = 1.0 * ~np.isnan(scores)
    products, rows = (
        np.array([(part.T @ part)[i, j] for part in np.array_split(columns, _STRETCHES)])
        for columns in (unit_columns(scores) * np.sqrt(seen.sum(axis=0)), seen)
    )
    total = np.maximum(rows.sum(axis=0), 1)
    r, share = products.sum(axis=0) / total, rows / total
    # A product of two standard normals has the variance 1 + r².
    expected = (1 + r * r) @ (rows * (1 - share)).sum(axis=0)
    error = np.sqrt(2 / (_STRETCHES - 1) / max(len(i), 1))
    return float(np.square(products - r * rows).sum() / max(expected, 1) * (1 - error))
