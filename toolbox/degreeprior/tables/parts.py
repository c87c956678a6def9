"""Signs of parts of a whole: proportions, raw counts, and columns that add up to another.

Given all the other parts, any one is known exactly. So every pair has a partial correlation of
−1 or 1, and the graph is complete whatever the parts have to do with each other.
"""

import numpy as np
from scipy import linalg

from degreeprior.base.notes import Advice, Note, warning
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.tables.columns import is_constant, unit_columns
from degreeprior.tables.labels import Labels, named
from degreeprior.tables.row_patterns import in_time_order, probe_columns

# A sum is constant if it varies this little beside its terms, which allows for rounding.
_ROUNDING = 0.03
_MOST_TO_SEARCH, _ENOUGH_ROWS = 300, 2000


def sums(table: Floats, labels: Labels, *, only_totals: bool = False) -> Note | None:
    """Warn of columns that add up, or else of raw counts.

    If the table is about to be corrected for its rows' sums, only a total is worth a warning.
    """
    whole = table[~np.isnan(table).any(axis=1)]
    whole = whole[:: len(whole) // _ENOUGH_ROWS + 1]
    varying = np.flatnonzero(~is_constant(whole)) if len(whole) >= 8 else np.arange(0)
    if len(varying) < 3:
        return None
    values, names = whole[:, varying] / np.abs(whole[:, varying]).max(), named(labels, varying)
    total = _total(values, names)
    if only_totals:
        return total
    return _constant_sum(values) or total or _subtotal(values, names) or _raw_counts(table)


def _constant_sum(values: Floats) -> Note | None:
    # Log-ratios and centred rows sum to zero, which `scales.with_row_levels` cures.
    if values.min() < 0 or values.sum(axis=1).std() >= _ROUNDING * unrelated_spread(values):
        return None
    return warning(
        "sums",
        "the rows sum to a constant, as proportions do. That alone links every pair of variables.",
        Advice("Take centred log-ratios, with {}.", "prepare(clr=True)", "--clr"),
    )


def _raw_counts(values: Floats) -> Note | None:
    if values.shape[1] < 5 or (values[0] % 1 > 0).any() or (values % 1 > 0).any():
        return None
    values = values[~np.isnan(values).any(axis=1)]
    if values.min() < 0 or values.max() < 30:
        return None
    totals = values.sum(axis=1)
    low, high = np.quantile(totals, [0.1, 0.9])
    # Depth scales a whole row, so that the commoner variables all follow the others' sum.
    common = values[:, values.mean(axis=0) >= np.median(values.mean(axis=0))]
    rest = unit_columns(np.log1p(totals[:, None] - common))
    if high < 1.5 * low or np.median((unit_columns(np.log1p(common)) * rest).sum(axis=0)) < 0.25:
        return None
    # Depth is an accident. In a time series, as of traffic, totals mean something.
    if in_time_order(probe_columns(values)):
        return None
    return warning(
        "sums",
        f"these look like raw counts, and the samples' totals run from {totals.min():,.0f} to "
        f"{totals.max():,.0f}. Uneven depth links every pair of variables.",
        Advice("Correct for depth, with {}.", "prepare(depth=True)", "--depth"),
    )


def unrelated_spread(values: Floats) -> float:
    """Return the spread of a sum of such columns if they were unrelated, less the widest."""
    return float(np.sqrt(np.sort(values.var(axis=0))[:-1].sum()))


def _total(values: Floats, names: list[str]) -> Note | None:
    centred, n = values - values.mean(axis=0), values.shape[1]
    others = centred.sum(axis=1, keepdims=True) - centred
    # What any one column leaves open, so that near-copies are not taken for each other's mean.
    slack = _ROUNDING * unrelated_spread(centred - centred.mean(axis=1, keepdims=True))
    slack = min(slack, _ROUNDING * np.sqrt(n * np.median(values.var(axis=0))))
    for word, factor in (("total", 1), ("mean", n - 1)):
        misfit = (others - factor * centred).std(axis=0)
        if misfit.min() < slack:
            return warning(
                "sums",
                f"{names[misfit.argmin()]} is the {word} of the other columns. That alone links "
                "every pair of them. Leave it out.",
            )
    return None


def _subtotal(values: Floats, names: list[str]) -> Note | None:
    """Find a column that two or more earlier ones determine."""
    m, n = values.shape
    if n > min(m - 10, _MOST_TO_SEARCH):
        return None
    unit = unit_columns(values)
    C = unit.T @ unit
    root = np.linalg.cholesky(C + 1e-10 * np.eye(n))
    for j in np.flatnonzero(root.diagonal() < 1e-3):
        slopes = linalg.solve_triangular(root[:j, :j].T, root[j, :j])
        terms = np.flatnonzero(np.abs(slopes) > 0.01)
        if len(terms) < 2 or np.abs(C[j, :j]).max() > 1 - 1e-6:
            continue
        members = np.r_[terms, j]
        weights = np.r_[slopes[terms], -1] / values[:, members].std(axis=0)
        if len(set(np.sign(weights))) == 1 and np.allclose(weights, weights[0], 0.01):
            if len(members) == n:
                return None
            what = f"{listed(names[k] for k in members)} sum to a constant"
        else:
            odd = np.sign(weights) != np.sign(np.median(weights))
            total = members[odd][0] if odd.sum() == 1 else j
            word = "total" if np.allclose(abs(weights), abs(weights[0]), 0.01) else "combination"
            parts = listed(names[k] for k in members if k != total)
            what = f"{names[total]} is a {word} of {parts}"
        return warning("sums", f"{what}. That alone links every pair of them. Leave one out.")
    return None
