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
from scipy import linalg

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.types import Bools, Floats
from degreeprior.tables.columns import is_constant
from degreeprior.tables.sparse_model import Parents, choose_parents, fitted_covariance

#: With this many terms, f is within 0.005 of its sum up to the largest |ρ| that is returned.
_TERMS, _LARGEST = 200, 0.99
#: Ties that matter make a hundredth of all pairs of cells equal, so they show among the first of
#: these numbers of rows. They are measured on the second.
_GLANCE, _LOOK = 64, 1000
#: Thresholds are rounded to this grid, on which the Hermite functions are tabulated once.
_GRID = np.linspace(-5, 5, 2001)
#: Noise is put back once an eigenvalue is within this share of its error of zero, and this many
#: times as much as would just do. A margin of 1 gave a quarter more false edges on mixed trees.
_FLOOR, _MARGIN = 0.3, 2
_RIDGE = 1e-6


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


class Worth(NamedTuple):
    """What coarse columns leave of the samples: a pair has columns[i]·columns[j]·pairs[i, j]."""

    columns: Floats
    pairs: Floats | float = 1.0


def latent_correlations(R: Floats, cut: Coarsening, samples: float) -> tuple[Floats, Worth]:
    """Return positive semidefinite latent correlations, and what they are worth.

    For its errors, a column is like its latent variable plus noise of the variance 1/kept − 1.
    Estimates that are made pair by pair need not fit together. If they do not, some of that noise
    is put back, and then removed by a step of EM from a sparse model T. Raising the negative
    eigenvalues alone would weaken the strong correlations, and so bring back the false edges.
    """
    C, kept, n = inverted(R, cut, samples), np.minimum(cut.kept, 1), len(R)
    noise, scale = 1 / kept - 1, np.sqrt(np.outer(kept, kept))
    # With all the noise back, C·scale would have 1 − kept more on its diagonal.
    lacking = -linalg.eigvalsh(C * scale, subset_by_index=(0, 0))[0] / np.mean(1 - kept[cut.coarse])
    share = np.clip(_MARGIN * (lacking + _FLOOR * np.sqrt(n / samples)), 0, 1)
    # Rare events err with heavier tails than noise does, so what exceeds the signal stays a doubt.
    back = np.diag(share * np.minimum(noise, 1))
    left = (1 + noise) / (1 + back.diagonal())
    noisy = (_semidefinite((C + back) * scale) / scale if share else C) + _RIDGE * np.eye(n)
    T = _sparse_model(C, choose_parents(noisy, samples / np.outer(left, left)), noise, samples)
    if share:
        gain = np.linalg.solve(T + back, T).T
        C = T + gain @ (noisy - T - back) @ gain.T
        C = (C + C.T) / 2 / np.sqrt(np.outer(C.diagonal(), C.diagonal()))
        np.fill_diagonal(C, 1)
    # The step drew in the errors of all pairs but T's own. Counting all of that gain made up to
    # four false edges among rare taxa, and none of it lost a third of a tree: so half counts.
    return C, _worth(np.linalg.inv(T).astype(float), np.sqrt(left * (1 + noise)) - 1)


def _semidefinite(M: Floats) -> Floats:
    values, vectors = np.linalg.eigh(M)
    return M - (vectors * np.minimum(values, 0)) @ vectors.T


def _sparse_model(C: Floats, parents: Parents, noise: Floats, samples: float) -> Floats:
    """Fit the model, less any last parent that leaves a family singular within its error."""
    family, used = np.c_[np.arange(len(C)), parents.of], np.c_[np.ones(len(C), bool), parents.used]
    among, identity = C[family[:, :, None], family[:, None, :]], np.eye(family.shape[1])
    while True:
        sizes = used.sum(axis=1)
        least = np.linalg.eigvalsh(np.where(used[:, :, None] & used[:, None], among, identity))
        error = np.sqrt((np.square(1 + (noise[family] * used).sum(axis=1) / sizes) - 1) / samples)
        if not (unfit := (least[:, 0] < error * (sizes > 2) + _RIDGE) & (sizes > 1)).any():
            return fitted_covariance(C, parents._replace(used=used[:, 1:]))
        used[unfit, sizes[unfit] - 1] = False


def _worth(X: Floats, noise: Floats) -> Worth:
    """Find what noise in the columns does to the partial correlations of the precision X.

    Given its neighbours, a variable has their noise too. A pair is judged with one of the two so
    given, and the other then has the noise of the neighbours that they share.
    """
    own = 1 + noise * X.diagonal()
    taken = np.square(X - np.diag(X.diagonal())) * noise / (X.diagonal() * own)[:, None]
    given = own * (1 + taken.sum(axis=1))
    return Worth((given * (1 + noise)) ** -0.5, 1 / (1 + np.sqrt(taken) @ np.sqrt(taken).T))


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
