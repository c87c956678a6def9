"""Logarithms of parts of a whole, whose rows are known only up to a factor.

Dividing a row by its own mean or depth takes away one dimension of the data, and that alone links
every pair. `with_row_levels` puts the dimension back, as a sparse model of the rest predicts it.
"""

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.tables.columns import is_constant
from degreeprior.tables.missing import complete
from degreeprior.tables.parts import unrelated_spread
from degreeprior.tables.sparse_model import choose_parents, fitted_covariance

# Among more parts than this, one lost dimension does not show. Among fewer, no graph is sparse.
_FEWEST_PARTS, _MOST_PARTS = 5, 500
_STEPS = 30
# Not a seed that simulated data are likely to share.
_SEED = 0x5CA1E


def log_ratios(table: Floats) -> Floats:
    """Return log₂ of each part over the geometric mean of its row (Aitchison 1982).

    If the table has zeros, each row first gains half of its smallest positive value. That is half
    a count, whether the row holds counts or proportions.
    """
    least = np.where(table > 0, table, np.inf).min(axis=1, keepdims=True)
    logs = np.log2(table + least / 2 * (table == 0).any())
    # Measured from the columns' levels, a row's centre does not depend on which cells it lacks.
    levels = np.nanmean(logs, axis=0)
    return logs - np.nanmean(logs - levels, axis=1, keepdims=True) - levels.mean()


def depth_corrected(table: Floats) -> tuple[Floats, Floats]:
    """Return log₂ of the counts at a common depth, and each row's relative depth.

    A row's depth is the median ratio of its counts to their columns' geometric means (Anders and
    Huber 2010), which a few abundant variables cannot move. The columns with the fewest zeros set
    it, if they have under a tenth. In a sparser table the rows' totals do.
    """
    offset, zeros = _half_least(table), np.mean(~(table > 0), axis=0)
    common = zeros <= min(np.median(zeros), 0.1)
    if common.sum() >= 3 and (table[:, common] > 0).any(axis=1).all():
        logs = np.log2(table[:, common] + offset)
        log_depths = np.nanmedian(logs - np.nanmean(logs, axis=0), axis=1)
    else:
        log_depths = np.log2(np.nansum(table, axis=1))
    depths = 2 ** (log_depths - log_depths.mean())
    return np.log2(table / depths[:, None] + offset), depths


def log_offset(table: Floats) -> float:
    """Return what to add before a logarithm: nothing without zeros, and 1 for counts.

    Values that are mostly below 1 would be swamped by it, and get half their least instead.
    """
    positive = table[table > 0]
    if not (table == 0).any():
        return 0.0
    return _half_least(table) if positive.size and np.median(positive) < 1 else 1.0


def _half_least(table: Floats) -> float:
    return float(table[table > 0].min()) / 2 if (table == 0).any() else 0.0


def sums_to_zero(table: Floats) -> bool:
    """Tell whether the rows have lost a dimension that `with_row_levels` can put back."""
    whole = table[~np.isnan(table).any(axis=1)]
    if len(whole) < 8 or not _FEWEST_PARTS <= table.shape[1] <= _MOST_PARTS:
        return False
    whole = whole / max(np.abs(whole).max(), np.finfo(float).tiny)
    return bool(np.abs(whole.sum(axis=1)).max() < 0.05 * unrelated_spread(whole))


def with_row_levels(logs: Floats) -> Floats:
    """Return y = x + t·1, for rows x that are known only up to a level t.

    If y has the precision X, then t given x has the mean −1ᵀXx / 1ᵀX1 and the variance 1 / 1ᵀX1.
    X is a sparse model, fitted by EM. The draw of t is the same at every call.
    """
    m, n = logs.shape
    if not _FEWEST_PARTS <= n <= _MOST_PARTS or m < 8 or is_constant(logs).any():
        return logs
    x = complete(logs).table if np.isnan(logs).any() else logs
    x = x - x.mean(axis=0)
    C, counts = x.T @ x / m, np.full((n, n), float(m))
    ridge = 1e-6 * np.diag(C.diagonal())
    # Start from the level that leaves the median pair uncorrelated.
    slopes, variance = np.zeros(n), max(-np.median(C[np.triu_indices(n, 1)]), C.trace() / n**2)
    for _ in range(_STEPS):
        shift = C @ slopes
        S = C + shift + shift[:, None] + slopes @ shift + variance + ridge
        pull = np.linalg.solve(fitted_covariance(S, choose_parents(S, counts)), np.ones(n))
        slopes, variance = -pull / pull.sum(), 1 / pull.sum()
    draw = np.random.default_rng(_SEED).standard_normal((m,))
    if m > 2 * n:  # Keep even chance correlations out of it.
        draw -= x @ np.linalg.lstsq(x, draw, rcond=1e-8)[0]
    return logs + (x @ slopes + np.sqrt(variance) * (draw - draw.mean()) / draw.std())[:, None]
