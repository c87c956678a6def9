"""Columns that repeat an earlier one: as it is, in other units, or mirrored.

Given its copy, a variable is known exactly. So the two are linked to each other and to nothing
else, and their true edges are lost.
"""

import numpy as np
import pandas as pd

from degreeprior.base.types import Bools, Floats
from degreeprior.base.words import counted, listed
from degreeprior.tables.columns import marginal_scores, unit_columns
from degreeprior.tables.labels import Labels, named

#: A copy's correlation is this close to ±1, if it was rounded to a hundredth of its spread.
ROUNDING = 1e-5
# Among 20,000 unrelated columns, two correlate so well by chance in up to 5 samples, and two
# have the same ranks in up to 12.
_BY_CHANCE, _RANKS_BY_CHANCE = 5, 12
_PROJECTIONS = 8


def find_copies(table: Floats, labels: Labels, method: str = "pearson") -> tuple[Bools, str]:
    """Mark the columns that the `method` cannot tell from an earlier one, and describe them."""
    from scipy.spatial import KDTree  # Slow to import, and a covariance matrix never gets here.

    m, n = table.shape
    unit = unit_columns(marginal_scores(table, method) if m > _RANKS_BY_CHANCE else table)
    varying = np.flatnonzero(unit.any(axis=0))
    # Copies lie close together in any projection, which spares the n² correlations.
    directions = np.random.default_rng(0).normal(size=(_PROJECTIONS, m))
    tree = KDTree(np.abs(directions @ unit).T[varying])
    originals = np.arange(n)
    for near in tree.query_ball_point(tree.data, 6 * np.sqrt(2 * ROUNDING), np.inf):
        if len(near) > 1:
            first, *rest = varying[sorted(near)]
            originals[rest] = np.minimum(originals[rest], first)
    j = np.flatnonzero(originals < np.arange(n))
    i = originals[j]
    if m <= _BY_CHANCE:
        same = np.isclose(table[:, i], table[:, j], 0, 0, equal_nan=True).all(axis=0)
    else:
        # One wild row brings Pearson's correlations near 1 too, but not those of the ranks.
        ranks = [unit_columns(pd.DataFrame(table[:, k]).rank().to_numpy()) for k in (i, j)]
        same = np.abs((unit[:, i] * unit[:, j]).sum(axis=0)) > 1 - ROUNDING
        same &= np.abs((ranks[0] * ranks[1]).sum(axis=0)) > 0.99
    twins = zip(named(labels, j[same]), named(labels, i[same]), strict=True)
    return np.isin(np.arange(n), j[same]), (
        f"{counted(same.sum(), 'variable')} identical to an earlier one, up to scale and sign: "
        f"{listed(f'{copy} (as {original})' for copy, original in twins)}"
    )
