"""Test whether the variables are related at all, before any method may report edges.

A method balances false edges against missed ones, and so it would give a few in much noise. One
clear edge shows in the largest correlation, and many weak ones in the sum of the squares.
"""

import math

import numpy as np
from scipy import special

from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.evidence import absolute_correlations
from degreeprior.inference.learning.factors import Spectrum
from degreeprior.tables.columns import is_constant, marginal_scores, unit_columns
from degreeprior.tables.observations import Observations

#: Of each test, so about one table of noise in fifty passes.
_LEVEL = 0.01
#: What related rows are worth is an estimate, up to so much too high after a filter. The sum over
#: many pairs is exact enough to mistake that error for dependence.
_DOUBT = 0.15


def unless_noise(observed: Observations, adjusted: Adjusted, factors: int, edges: int) -> int:
    """Return the number of edges, or 0 if chance explains all that the factors leave."""
    related = edges and (_largest_stands_out(adjusted) or _sum_stands_out(observed, factors))
    return edges if related else 0


def _largest_stands_out(adjusted: Adjusted) -> bool:
    """Test each pair's z², with Bonferroni's correction."""
    varying = np.flatnonzero(adjusted.vectors.any(axis=1))
    same_ranks = 2 * special.rgamma(adjusted.samples + 1)  # No correlation is rarer than this.
    for rows, tile in absolute_correlations(adjusted.vectors, varying):
        for i, r in zip(rows, tile, strict=True):
            squares = np.minimum(r * r, 1 - 1e-12) * (i != varying)
            largest = np.max((2.5 - adjusted.samples_of(i, varying)) * np.log1p(-squares))
            if max(special.chdtrc(1, largest), same_ranks) * math.comb(len(varying), 2) < _LEVEL:
                return True
    return False


def _sum_stands_out(observed: Observations, factors: int) -> bool:
    """Test Σ r² as Schott (2005) does. It takes plain scores, as EM and ties' repair shrink r."""
    assert observed.table is not None
    table = observed.table[:, ~is_constant(observed.table)]
    vectors = Spectrum.of(unit_columns(marginal_scores(table, observed.method)).T).without(factors)
    squares, pairs = np.square(vectors.T @ vectors).sum() - len(vectors), math.comb(len(vectors), 2)
    # By chance, r² is about the rows that a pair shares, over the product of its columns' rows.
    shares = ~np.isnan(table) / np.count_nonzero(~np.isnan(table), axis=0)
    by_chance = np.square(shares.sum(axis=1)).sum() - np.square(shares).sum()
    samples = observed.dependence.effective
    samples *= 1 - _DOUBT * (1 - samples / len(table))
    freedom = samples * (1 - observed.terms / len(table)) - 1 - factors
    return squares / by_chance * freedom / len(table) > special.chdtri(pairs, _LEVEL) / pairs
