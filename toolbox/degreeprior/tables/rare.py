"""Rare parts of a whole, whose zeros say more about a sample's depth than about the part.

Dividing by the depth leaves a zero as it is. So rare parts still turn up together, in the deep
samples, and look linked. Here each is ranked only among samples of about the same depth.
"""

import numpy as np

from degreeprior.base.types import Bools, Floats
from degreeprior.tables.columns import dealt_by_rank
from degreeprior.tables.scales import depth_corrected, log_ratios, with_row_levels

#: A part is rare if it is zero in more than this share of the samples. At 0.5, chains of counts
#: with means of 0.4 to 4 had half as many false edges again.
_ZEROS = 0.2
#: Fewer samples make only one stratum, and fewer common parts cannot set a row's level.
_FEWEST_SAMPLES, _FEWEST_COMMON = 20, 5
_SEED = 0x2A2E


def rare_parts(table: Floats) -> Bools:
    return (np.mean(table == 0, axis=0) > _ZEROS) & (len(table) >= _FEWEST_SAMPLES)


def with_rare_parts(table: Floats, rare: Bools, clr: bool) -> Floats:
    """Return log-ratios or depth-corrected counts, in which no zero follows the depth."""
    least = np.where(table > 0, table, np.inf).min(axis=1, keepdims=True)
    counts = table / (least if clr else least.min())
    rng = np.random.default_rng(_SEED)
    depths = _drawn_depths(counts, rng)
    logs = np.log2(counts / depths[:, None] + 0.5)
    logs += -np.nanmean(logs) if clr else np.log2(least.min())
    common = table[:, ~rare]
    if common.shape[1] >= _FEWEST_COMMON and (common > 0).any(axis=1).all():
        logs[:, ~rare] = log_ratios(common) if clr else depth_corrected(table)[0][:, ~rare]
    logs[:, ~rare] = with_row_levels(logs[:, ~rare])
    if np.ptp(depths) > 0:
        logs[:, rare] = _dealt_by_strata(logs[:, rare], depths, rng)
    return logs


def _drawn_depths(counts: Floats, rng: np.random.Generator) -> Floats:
    """Draw each row's relative depth from its posterior. They are all 1 if chance explains them.

    An estimate would not do: given a sum of the counts, any one is known from the others.
    """
    # These weights are the quasi-likelihood's, if a count of mean μ has the variance μ + μ².
    terms = counts / (1 + np.nanmean(counts, axis=0))
    expected = ~np.isnan(terms) * np.nanmean(terms, axis=0)
    sums = np.nansum(terms, axis=1)
    depths = sums / expected.sum(axis=1)
    errors = np.log1p(np.nansum(np.square(terms - depths[:, None] * expected), axis=1) / sums**2)
    logs = np.log(depths) - np.log(depths).mean()
    if (real := logs.var() - errors.mean()) <= 2 * np.sqrt(2 / len(logs)) * errors.mean():
        return np.ones(len(logs))
    trust = real / (real + errors)
    return np.exp(trust * logs + np.sqrt(trust * errors) * rng.standard_normal(len(logs)))


def _dealt_by_strata(logs: Floats, depths: Floats, rng: np.random.Generator) -> Floats:
    """Reorder each column by its ranks within strata of depth. Ties are broken at random."""
    m, ranks = len(logs), np.empty_like(logs)
    # Rounded, so that counts and their proportions give the same order. Finer strata leave less
    # of the depth, but each costs a sample: √m/2 of them keep both effects below chance.
    for rows in np.array_split(np.argsort(depths), round(np.sqrt(m) / 2)):
        values = logs[rows].round(9)
        draws, sizes = rng.random(values.shape), np.isfinite(values).sum(axis=0)
        places = np.lexsort((draws, values), axis=0).argsort(axis=0) + rng.random(values.shape)
        ranks[rows] = (places + 0 * values) / np.maximum(sizes, 1)
    return dealt_by_rank(logs, ranks)
