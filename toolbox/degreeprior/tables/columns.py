"""The columns of a table of samples: validated, centred, and scored."""

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base.checks import real_array, require_finite
from degreeprior.base.errors import InputError
from degreeprior.base.types import Bools, Floats


def sample_table(data: ArrayLike, *, missing: bool = False) -> Floats:
    """Return a copy of a samples × variables table, finite but for NaN if `missing`."""
    table = real_array(data, "data")
    if table.ndim != 2 or len(table) < 2 or table.shape[1] == 0:
        raise InputError(
            "data must have two or more samples in rows and variables in columns, "
            f"but its shape is {table.shape}."
        )
    require_finite(np.where(np.isnan(table), 0, table) if missing else table, "data")
    return table


def is_constant(table: Floats) -> Bools:
    """Mark the columns whose values, NaN aside, vary by no more than rounding."""
    low, high = np.fmin.reduce(table), np.fmax.reduce(table)
    return ~(high - low > 4 * np.finfo(float).eps * np.maximum(high, -low))


def unit_columns(table: Floats) -> Floats:
    """Centre each column and scale it to length one; constant columns and NaN become zero."""
    seen = ~np.isnan(table) & ~is_constant(table)
    values = np.where(seen, table, 0)
    centred = seen * (values - values.sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    centred /= np.maximum(np.abs(centred).max(axis=0), np.finfo(float).tiny)  # Squares overflow.
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1)


def left_over(scores: Floats, fitted: Floats) -> Floats:
    """Subtract a fit from scores of order one. Where the fit is exact, exactly zero is left.

    Ranks and unit lengths take no account of size, so they would make a pattern of the rounding.
    """
    left = scores - fitted
    return np.where(np.abs(left) <= 1e-8, 0, left)


def dealt_by_rank(values: Floats, order: Floats) -> Floats:
    """Deal out each column of `values` so that it rises with that column of `order`.

    The result has the shape and the holes of `order`. If a column has more or fewer values than
    there are cells to fill, evenly spaced quantiles are dealt.

    >>> dealt_by_rank(np.c_[[10.0, 30, 20]], np.c_[[0.9, np.nan, 0.1, 0.5]]).ravel()
    array([30., nan, 10., 20.])
    """
    known, cells = ((~np.isnan(table)).sum(axis=0) for table in (values, order))
    places = (np.arange(len(order))[:, None] + 0.5) * known / np.maximum(cells, 1)
    rising = np.take_along_axis(np.sort(values, 0), np.minimum(places, known - 1).astype(int), 0)
    dealt = np.empty_like(order)
    np.put_along_axis(dealt, order.argsort(axis=0), rising, axis=0)  # Holes sort last in both.
    return dealt + 0 * order


def marginal_scores(table: Floats, method: str) -> Floats:
    """Transform each column to the scale on which the method treats it as Gaussian."""
    if method == "pearson":
        return table
    from scipy import special, stats  # Slow to import, and most fits never get here.

    ranks = stats.rankdata(table, axis=0, nan_policy="omit" if np.isnan(table).any() else "raise")
    if method == "spearman":
        return ranks
    return special.ndtri(ranks / ((~np.isnan(table)).sum(axis=0) + 1))
