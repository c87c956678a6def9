"""Latent correlations, for columns that are binary, ordinal, censored or mostly zero.

Such a column is taken to be a Gaussian variable that was cut at some thresholds. Cutting weakens
correlations unevenly, and a fit then adds edges around the column. If two Gaussian variables
correlate by ρ, the scores of their columns correlate by

    f(ρ) = Σ_k a_k·b_k·ρ^k,   k = 1, 2, …   (Mehler's formula)

where a and b are the Hermite coefficients of the two step functions. Inverting f estimates the
tetrachoric, polychoric, polyserial and censored correlations alike.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.types import Bools, Floats
from degreeprior.tables.columns import is_constant
from degreeprior.tables.sparse_model import choose_parents, fitted_covariance

#: With this many terms, f is within 0.005 of its sum up to the largest |ρ| that is returned.
_TERMS, _LARGEST = 200, 0.99
#: Ties that matter make a hundredth of all pairs of cells equal, so they show among the first of
#: these numbers of rows. They are measured on the second.
_GLANCE, _LOOK = 64, 1000
#: Thresholds are rounded to this grid, on which the Hermite functions are tabulated once.
_GRID = np.linspace(-5, 5, 2001)
#: The least variance that is left in any direction, as a share of the noise in the eigenvalues.
_FLOOR = 0.3


class Coarsening(NamedTuple):
    """How each column was cut, and what covariates then took from it."""

    coarse: Bools
    #: By column, the Hermite coefficients of its standardised scores. Uncut, they are 1, 0, 0, ….
    series: Floats
    #: By column, the coordinates of those scores in an orthonormal basis of the covariates.
    explained: Floats | None = None

    @property
    def kept(self) -> Floats:
        """The share of each latent variable's variance that its column shows."""
        return np.square(self.series[:, 0])


def coarse_columns(table: Floats) -> Bools:
    """Mark the columns whose ties move some correlation by a fifth of its standard error."""
    glance = np.sort(table[:: len(table) // _GLANCE + 1], axis=0)
    coarse = ((glance[1:] == glance[:-1]) | np.isnan(glance[1:])).any(axis=0)
    if coarse.any():
        tied = table[:, coarse]
        lost = _lost_to_ties(tied[:: len(table) // _LOOK + 1])
        coarse[coarse] = (lost > 0.2 / np.sqrt(len(table))) & ~is_constant(tied)
    return coarse


def _lost_to_ties(table: Floats) -> Floats:
    """Return the share of a Gaussian variable's variance that lies within each column's ties."""
    from scipy.special import ndtri

    ordered, seen = np.sort(table.T), (~np.isnan(table.T)).sum(axis=1, keepdims=True)
    counts, which = np.unique(seen.ravel(), return_inverse=True)
    untied = np.nan_to_num(ndtri(np.arange(1, len(table) + 1) / (counts[:, None] + 1)), posinf=0)
    untied = untied[which]
    run = np.cumsum(np.diff(ordered, prepend=np.nan) != 0) - 1
    means = (np.bincount(run, untied.ravel()) / np.bincount(run))[run].reshape(untied.shape)
    return np.square(untied - means).sum(axis=1) / np.maximum(np.square(untied).sum(axis=1), 1e-9)


def coarsening(table: Floats, coarse: Bools | None = None) -> Coarsening | None:
    """Measure the thresholds of the coarse columns, or of those given. None if there are none."""
    coarse = coarse_columns(table) if coarse is None else coarse
    if not coarse.any():
        return None
    series = np.tile(np.eye(1, _TERMS), (len(coarse), 1))
    series[coarse] = [_series(column) for column in table.T[coarse]]
    return Coarsening(coarse, series)


def _series(column: Floats) -> Floats:
    """Return the Hermite coefficients of the standardised normal scores, a sum of steps."""
    from scipy.special import ndtri

    counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
    below, m = np.cumsum(counts), counts.sum()
    scores = ndtri((below - (counts - 1) / 2) / (m + 1))
    scores -= scores @ counts / m
    jumps = np.diff(scores) / np.sqrt(np.square(scores) @ counts / m)
    places = np.interp(ndtri(below[:-1] / m), _GRID, np.arange(len(_GRID))).round().astype(int)
    return jumps @ _hermite_functions()[places]


@cache
def _hermite_functions() -> Floats:
    """Return φ(t)·He_{k−1}(t)/√k!, which is the coefficient a_k of a unit step at t."""
    rows = [np.zeros_like(_GRID), np.exp(-np.square(_GRID) / 2) / np.sqrt(2 * np.pi)]
    for k in range(1, _TERMS):
        rows.append((_GRID * rows[-1] - np.sqrt(k - 1) * rows[-2]) / np.sqrt(k))
    return np.transpose(rows[1:]) / np.sqrt(np.arange(1, _TERMS + 1))


def inverted(R: Floats, cut: Coarsening, samples: float) -> Floats:
    """Return each pair's latent correlation, from that of its scores. It may be indefinite."""
    if cut.explained is None:
        C = _invert(R, cut.series, cut.coarse, samples)
    else:
        # What the covariates explain is weakened by f too. It is taken away on the latent scale.
        between = cut.explained @ cut.explained.T
        left = np.sqrt(np.maximum(1 - between.diagonal(), 0))
        total = _invert(R * np.outer(left, left) + between, cut.series, cut.coarse, samples)
        np.fill_diagonal(total, 1)
        C = total - _invert(between, cut.series, cut.coarse, samples)
        spread = np.sqrt(np.maximum(C.diagonal(), 1e-12))
        C = np.clip(C / np.outer(spread, spread), -1, 1)
    np.fill_diagonal(C, 1)
    return C


def latent_correlations(R: Floats, cut: Coarsening, samples: float) -> tuple[Floats, Floats]:
    """Return positive semidefinite latent correlations, and the worth of a cell of each column.

    Estimates that are made pair by pair need not fit together. The repair moves the correlations
    of the coarsest columns most, as they are the least certain.
    """
    C, kept = inverted(R, cut, samples), cut.kept
    floor = np.diag(_FLOOR * min(np.sqrt(len(C) / samples), 1) * np.minimum(1 / kept - 1, 1))
    weights = np.outer(kept, kept)
    values, vectors = np.linalg.eigh((C - floor) * weights)
    C = C - (vectors * np.minimum(values, 0)) @ vectors.T / weights
    variances = C.diagonal().copy()
    C = (C + C.T) / 2 / np.sqrt(np.outer(variances, variances))
    np.fill_diagonal(C, 1)
    # A column is like its latent variable plus noise of the variance 1/worth − 1. Given its
    # neighbours, a variable has their noise too. A pair is judged with one of its two so given.
    worth = np.minimum(kept * variances, 1)
    S = C + 1e-6 * np.eye(len(C))
    X = np.linalg.inv(fitted_covariance(S, choose_parents(S, samples * np.outer(worth, worth))))
    given = X.diagonal() / (X.diagonal() + np.square(X) @ (1 / worth - 1))
    return C, np.sqrt(worth * given)


@kernel
def _invert(R: Floats, series: Floats, coarse: Bools, samples: float) -> Floats:
    """Minimise samples·(r − f(ρ))² + ρ² for each entry r, by bisection.

    The second term is a weak prior. Without it, two rare events that never coincide get ρ = −1.
    """
    C = R.copy()
    for i in range(len(R)):
        for j in range(i + 1):
            if coarse[i] or coarse[j]:
                rho, step = 0.0, _LARGEST / 2
                while step > 1e-6:
                    value, slope = _mehler(series[i], series[j], rho)
                    rho += step * np.sign(samples * slope * (R[i, j] - value) - rho)
                    step /= 2
                C[i, j] = C[j, i] = rho
    return C


@subroutine
def _mehler(a: Floats, b: Floats, rho: float) -> tuple[float, float]:
    """Return f(ρ) and its derivative."""
    value, slope, power = 0.0, 0.0, 1.0
    for k in range(len(a)):
        slope += (k + 1) * a[k] * b[k] * power
        power *= rho
        value += a[k] * b[k] * power
        if abs(power) < 1e-6:
            break
    return value, slope
