"""Signs that rows are not independent samples: time order, and replicates.

Each test reads ranks, so that no outlier or change of units can move it, and asks for a pattern
that is both beyond chance and strong enough to matter.
"""

import numpy as np
import pandas as pd

from degreeprior.base.types import Floats, Ints
from degreeprior.tables.columns import unit_columns

# In fewer rows, even a random walk is within chance of independent rows.
_FEWEST_ROWS = 20
# A pattern strong enough to matter shows in this much of a table, and the search stays short.
_MOST_ROWS, _MOST_COLUMNS = 5000, 200
# The ranks in so many rows tell columns apart.
_KEY_ROWS = 32
# A prime, so that rows which repeat a design in a shorter cycle differ as at one step.
_FAR = 13
# An autocorrelation of 0.25 costs an eighth of the samples.
_WORTH_NOTING = 0.25
# More groups than this, of fewer rows than that, are replicates and not conditions.
_FEWEST_GROUPS, _LARGEST_GROUP = 8, 25
# The means of so few groups cannot show a network, so only the links within them can be meant.
_MOST_BATCHES = 12
# Standard errors beyond chance. They rise with the number of tries: one for the whole table, up to
# 200 for its columns, and 24 lengths of run, each with as few as 8 steps to judge by.
_Z_TABLE, _Z_COLUMN, _Z_RUN = 4, 4.5, 6.0
# Squared distances, where unrelated rows are 1 apart. A new run starts most of that way off, and
# different groups are at least a tenth of it apart, and three times as far as a group's own rows.
_AFRESH, _APART, _CONTRAST = 0.7, 0.1, 3


def some_columns(table: Floats) -> Floats:
    """Return up to 200 columns, chosen and ordered by their ranks, and not by place or sign."""
    ranks = pd.DataFrame(table[:: len(table) // _KEY_ROWS + 1]).rank()
    key = (ranks - ranks.mean()).abs().mul(np.sqrt(ranks.index + 1), axis=0).sum()
    return table[:, np.argsort(key.to_numpy())[:: -(-table.shape[1] // _MOST_COLUMNS)]]


def probe_columns(table: Floats) -> Floats:
    """Return the standardised ranks of some columns, in the table's first rows.

    A column that is sorted, or that seldom changes, records the order of the rows or a
    condition. It is left out.
    """
    ranks = pd.DataFrame(some_columns(table[:_MOST_ROWS])).rank()
    steps = np.diff(ranks.ffill().to_numpy(), axis=0)
    turning = np.minimum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0)) > len(ranks) / 60
    values = ranks.to_numpy()[:, turning]
    seen = ~np.isnan(values)
    return np.where(seen, unit_columns(values) * np.sqrt(seen.sum(axis=0)), np.nan)


def in_time_order(probes: Floats, *, swings: bool = True) -> bool:
    """Tell whether rows are further apart after two steps than after one, or swing to and fro.

    Plain autocorrelation will not do, as sorting by a column or a condition gives some. Sorted
    rows are a slow trend plus fresh noise, so two steps go no further than one. In an
    autoregression with coefficient φ their squared length is 1 + φ times as large. After
    differencing or a high-pass filter, a row is further from the next than from distant ones.
    """
    if len(probes) < _FEWEST_ROWS or probes.size == 0:
        return False
    one, two, far = (np.square(probes[lag:] - probes[:-lag]) for lag in (1, 2, _FAR))
    return _longer(two, (one[1:] + one[:-1]) / 2) or (swings and _longer(one[: len(far)], far))


def _longer(steps: Floats, usual: Floats) -> bool:
    """Tell whether these squared steps exceed the usual ones, clearly and by enough to matter."""
    excess, usual = np.nan_to_num(steps - usual), np.nan_to_num(usual)
    # The first column is for the table as a whole, and the rest catch a few series among many.
    excess, usual = np.c_[excess.mean(axis=1), excess], np.c_[usual.mean(axis=1), usual]
    gain, error = excess.mean(axis=0), excess.std(axis=0) / np.sqrt(len(excess))
    strong = gain > _WORTH_NOTING * usual.mean(axis=0)
    overall = strong[0] and gain[0] > _Z_TABLE * error[0]
    return bool(overall or np.count_nonzero((strong & (gain > _Z_COLUMN * error))[1:]) >= 2)


def are_batches(codes: Ints) -> bool:
    """Tell whether the groups are few and large."""
    return codes.max() < _MOST_BATCHES and len(codes) > _LARGEST_GROUP * (codes.max() + 1)


def run_length(probes: Floats) -> int | None:
    """Return the interval at which the rows start afresh, if they come in equal runs."""
    if len(probes) < _FEWEST_ROWS:
        return None
    steps = _distances(probes[1:], probes[:-1])
    best, found = _Z_RUN, None
    for length in range(2, min(len(probes) // _FEWEST_GROUPS, _LARGEST_GROUP) + 1):
        ends = slice(length - 1, None, length)
        between = steps[ends]
        if between.mean() > max(_AFRESH, 1.05 * steps.mean()):
            within = np.delete(steps, ends)
            error = np.sqrt(between.var() / len(between) + within.var() / len(within)) + 1e-12
            if (score := (between.mean() - within.mean()) / error) > best:
                best, found = score, length
    return found


def close_replicates(probes: Floats) -> Ints | None:
    """Return groups of near-identical rows, wherever they lie.

    The links of the rows' shortest spanning tree then have two lengths, with a gap between.
    """
    m, n = probes.shape
    if m < _FEWEST_ROWS or n == 0:
        return None
    # Rows repeat by chance in a table of a few columns, or of a few levels.
    if n * np.mean(~np.isnan(probes)) ** 2 < 6:
        return None
    if np.median([len(np.unique(column)) for column in probes.T[:20]]) < 8:
        return None
    # Forty rows tell cheaply whether a fifth of the table has near neighbours at all.
    near = np.sort(_cross_distances(probes[:: max(m // 40, 1)], probes), axis=1)
    inside, outside = near[:, 1], near[:, min(_LARGEST_GROUP + 1, m // 4)]
    if np.mean((outside > _APART) & (outside > _CONTRAST * inside)) < 0.2:
        return None
    from scipy.cluster import hierarchy  # Slow to import, and most tables never get here.
    from scipy.spatial.distance import squareform

    tree = hierarchy.linkage(squareform(_cross_distances(probes, probes), checks=False))
    lengths, window = tree[:, 2] + 1e-6, m // 100
    cuts = np.arange(m // 5, m - max(_FEWEST_GROUPS, m // _LARGEST_GROUP) + 1)
    gaps = lengths[cuts + window] / lengths[cuts - 1 - window]
    cut = cuts[gaps.argmax()]
    within, between = np.median(lengths[:cut]), np.median(lengths[cut:])
    # Chance gaps are wider among fewer links.
    if gaps.max() < 1.5 + 30 / m or between < max(_CONTRAST * within, _APART):
        return None
    level = np.sqrt(lengths[cut + window] * lengths[cut - 1 - window])
    groups = hierarchy.fcluster(tree, level, "distance") - 1
    return groups if np.bincount(groups)[groups].mean() <= _LARGEST_GROUP else None


def _distances(A: Floats, B: Floats) -> Floats:
    """Return squared distances between matching rows. Unrelated rows are about 1 apart."""
    squares = np.square(A - B)
    return np.nansum(squares, axis=1) / np.maximum(2 * (~np.isnan(squares)).sum(axis=1), 1)


def _cross_distances(A: Floats, B: Floats) -> Floats:
    """Return `_distances` for every row of A and every row of B."""
    in_a, in_b, a, b = 1.0 * ~np.isnan(A), 1.0 * ~np.isnan(B), np.nan_to_num(A), np.nan_to_num(B)
    total = np.c_[a * a, in_a, -2 * a] @ np.c_[in_b, b * b, b].T
    shared = in_a @ in_b.T
    # Rows with few cells in common are close by chance.
    return np.where(shared >= 5, np.maximum(total, 0) / np.maximum(2 * shared, 1), 1)
