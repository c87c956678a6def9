"""What is learnt from the data: the degree prior, the sizes of edges and the spread of noise.

Each variable has a hidden propensity k, drawn from a learnt distribution over a few levels.
Averaging over k gives a prior on degrees. For a pair with z-score z:

    prior odds of an edge ∝ k_i·k_j, times a factor for each end with no other neighbour
    z/σ ~ N(0, 1) without an edge, and N(±δ, 1) with one, positive with probability π
    log δ ~ N(m(k_i) + m(k_j), κ²), cut off below δ = 1

The pairs enter only through a histogram of states and z-scores, so a fit is cheap for any n.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from degreeprior.base.types import Floats, Ints

Singles = NDArray[np.float32]

#: z-scores are binned evenly in z/√(1 + (z/REACH)²), finely where the decision is made.
REACH, BINS = 10.0, 128

_EVEN = (np.arange(BINS) + 0.5) * 2 / BINS - 1
_Z = REACH * _EVEN / np.sqrt(1 - _EVEN**2)
_LOG_SIZES = np.linspace(0, np.log(120), 40)
_SIZES = np.exp(_LOG_SIZES)[:, None]
# Large sizes lie further apart than the noise is wide, so each covers its share of the grid.
_WIDTHS = np.hypot(1, 0.07 * _SIZES)

# The parameters are two terms of the log odds, three of m, log κ, logit π and log σ. Their
# Gaussian prior is wide, and favours neither sign nor any link between size and degree.
_ODDS, _SIZE, _SPREAD, _SIGN, _NOISE = slice(0, 2), slice(2, 5), 5, 6, 7
_PRIOR_MEAN = np.array([0, 0, np.log(4), 0, 0, np.log(0.4), 0, 0])
_PRIOR_SD = np.array([0.3, 1, 0.7, 0.3, 0.05, 0.7, 2.5, 0.05])
# Start from weak edges of many sizes, so that no kind of edge is ruled out before it is seen.
_START = np.array([0, 0, np.log(2), 0, 0, np.log(0.8), 0, 0])
# An unbounded σ feeds on itself: each edge that it hides leaves more dependence to call noise.
_LOWER = np.r_[-1, np.full(4, -5), np.log(0.1), -8, 0]
_UPPER = np.r_[1, np.full(4, 5), np.log(2), 8, np.log(1.15)]

# A sparse graph of weak edges and a dense one of weaker edges fit about equally well. This
# factor on each edge's likelihood breaks the tie towards the sparse one. A smaller one makes
# the false discovery rate far lower than the stated one.
_SPARSITY_BIAS = 0.95
#: Both ends' levels and the odds all respond to too few edges, so a refit's step is damped.
_DAMPING = 0.6

# Grids for numerical integration, over the propensities and over the shapes of their distribution.
_LEAST, _RATIO = 0.5, 1.6
_BODY_WIDTHS, _TAIL_SHARES = (0.2, 0.4, 0.7, 1.1), (1e-4, 0.01, 0.04, 0.12, 0.35, 0.8)
#: The level at which a chain starts, and the index of `Tables.fit` that sums the edge out.
USUAL_LEVEL, SUMMED = 3, 2


class Tables(NamedTuple):
    """The model as the sampler reads it. A state is 2·level, plus 1 without other neighbours."""

    #: The probability of an edge, by [state, state, bin].
    chance: Floats
    #: The log density of z, by [edge or SUMMED, own end is alone, other's state, bin, own level].
    fit: Singles
    log_shares: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """The parameters for n variables, and the log likelihood of each candidate for the shares."""

    n: int
    values: Floats
    support: Floats

    @staticmethod
    def initial(n: int) -> "Model":
        """Return the model before any data are seen."""
        return Model(n, _START, np.zeros(len(_shapes(n)[0])))

    @property
    def noise(self) -> float:
        """σ, the spread of z-scores without an edge. It is 1 for independent Gaussian samples."""
        return float(np.exp(self.values[_NOISE]))

    @property
    def shares(self) -> Floats:
        """The posterior mean share of the variables at each level of propensity."""
        shapes, log_prior = _shapes(self.n)
        return special.softmax(log_prior + self.support) @ shapes

    def widened(self, factor: float) -> "Model":
        """Return the model with σ multiplied by `factor`, which admits only stronger edges."""
        values = self.values.copy()
        values[_NOISE] += np.log(factor)
        return Model(self.n, values, self.support)

    @property
    def positive(self) -> float:
        """π, the share of edges whose partial correlation is positive."""
        return float(special.expit(self.values[_SIGN]))

    def typical_score(self, propensity: float) -> float:
        """Return the median of |z|, noise aside, for an edge between two such variables."""
        terms = 2 * _size_terms(np.array([propensity]))[0]
        return self.noise * max(float(np.exp(terms @ self.values[_SIZE])), 1)

    def tables(self) -> Tables:
        """Tabulate the model for the sampler."""
        levels = len(self.shares)
        a, b = np.indices((2 * levels, 2 * levels)).reshape(2, -1)
        densities = _Densities(self.values, *_terms(self.n, a, b))
        density = densities.edge + densities.null
        logs = np.log(np.maximum([densities.null, densities.edge, density], 1e-300))
        fit = logs.reshape(3, levels, 2, 2 * levels, BINS).transpose(0, 2, 3, 4, 1)
        # Only differences between levels matter, and they survive single precision.
        fit = fit - fit[..., :1]
        return Tables(
            (densities.edge / density).reshape(2 * levels, 2 * levels, BINS),
            np.ascontiguousarray(fit, np.float32),
            np.log(self.shares),
        )

    def refitted(self, histogram: Floats, likelihoods: Floats) -> "Model":
        """Step towards the best posterior pseudo-likelihood, with each pair's own edge summed out.

        `likelihoods` has a row for each visit to a variable, and a column for each level.
        """
        a, b = np.nonzero(histogram.any(axis=2))
        counts, terms = histogram[a, b], _terms(self.n, a, b)
        # The optimiser's units: a parameter that every pair or edge informs moves least.
        unit = _PRIOR_SD / np.sqrt(1 + _PRIOR_SD**2 * self.n)
        unit[_NOISE] = 1 / np.sqrt(_PRIOR_SD[_NOISE] ** -2 + 2 * counts.sum())

        def loss(scaled: Floats) -> tuple[float, Floats]:
            value, gradient = _Densities(scaled * unit, *terms).log_likelihood(counts)
            away = (scaled * unit - _PRIOR_MEAN) / _PRIOR_SD
            return away @ away / 2 - value, (away / _PRIOR_SD - gradient) * unit

        best = optimize.minimize(
            loss,
            self.values / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(_LOWER / unit, _UPPER / unit),
            options={"maxiter": 6, "gtol": 0.05, "ftol": 0},
        )
        support = np.log(likelihoods @ _shapes(self.n)[0].T).mean(axis=0) * self.n
        return Model(
            self.n,
            self.values + _DAMPING * (best.x * unit - self.values),
            self.support + _DAMPING / 2 * (support - self.support),
        )


def propensities(n: int) -> Floats:
    """Return the levels, each roughly the expected degree of a variable at that level."""
    return _LEAST * _RATIO ** np.arange(int(np.log(2 * n / _LEAST) / np.log(_RATIO)) + 1)


@lru_cache(maxsize=4)
def _shapes(n: int) -> tuple[Floats, Floats]:
    """Return the candidates for the shares, one in a row, and their log prior probabilities.

    Each is a log-normal body, plus a tail above its centre with density ∝ 1/propensity².
    """
    grid = np.meshgrid(np.linspace(-1.2, 2.4, 13), _BODY_WIDTHS, _TAIL_SHARES)
    centre, width, heavy = (axis.reshape(-1, 1) for axis in grid)
    above = np.log(propensities(n)) - centre
    body = special.softmax(-((above / width) ** 2) / 2, axis=1)
    tail = special.softmax(special.log_expit(4 * above) - above, axis=1)
    # A priori the graph is sparse, and as likely to have no tail at all as to have one.
    log_prior = -(((centre - 0.7) / 0.6) ** 2) / 2 - 2 * width + np.log(5) * (heavy == heavy.min())
    return (1 - heavy) * body + heavy * tail, log_prior.ravel()


def _terms(n: int, a: Ints, b: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the fixed part of the log odds, their learnt terms and those of m."""
    level = np.repeat(propensities(n), 2)
    odds = np.c_[np.full(len(level), 0.5), np.arange(len(level)) % 2]
    size = _size_terms(level)
    return np.log(level[a] * level[b] / (3 * n)), odds[a] + odds[b], size[a] + size[b]


def _size_terms(propensity: Floats) -> Floats:
    busy = np.log((propensity + 2) / 4)
    return np.c_[np.full(len(busy), 0.5), busy, busy**2]


class _Densities:
    """The density of z, without an edge and with one, for the given pairs of states."""

    def __init__(
        self, values: Floats, base: Floats, odds_terms: Floats, size_terms: Floats
    ) -> None:
        self.odds_terms, self.size_terms = odds_terms, size_terms
        self.log_odds = base + odds_terms @ values[_ODDS]
        self.spread, self.positive = np.exp(values[_SPREAD]), special.expit(values[_SIGN])
        self.away = (_LOG_SIZES - (self.size_terms @ values[_SIZE])[:, None]) / self.spread
        self.weights = special.softmax(-(self.away**2) / 2, axis=1)

        noise = np.exp(values[_NOISE])
        self.z = _Z / noise
        self.miss = (self.z - _SIZES) / _WIDTHS
        self.bump = _SPARSITY_BIAS * _gaussian(self.miss) / _WIDTHS / noise
        self.signed = self._both_signs(self.bump)
        self.prior = special.expit(self.log_odds)[:, None]
        self.edge = self.prior * (self.weights @ self.signed)
        # Far out the null must vanish beside any edge, however unlike the rest that edge is.
        self.null = special.expit(-self.log_odds)[:, None] * _gaussian(self.z) / noise
        self.null[:, np.abs(self.z) > 15] = 0

    def _both_signs(self, positive: Floats) -> Floats:
        return self.positive * positive + (1 - self.positive) * positive[:, ::-1]

    def log_likelihood(self, counts: Floats) -> tuple[float, Floats]:
        """Return Σ counts·log density, and its gradient in the parameters."""
        density = self.edge + self.null
        ratio = counts / density
        by_edge = ratio * self.prior
        by_bump = self.weights.T @ by_edge
        by_size = self.weights * (by_edge @ self.signed.T)
        edges = by_size.sum(axis=1)
        by_size -= self.weights * edges[:, None]

        gradient = np.empty(len(_PRIOR_MEAN))
        gradient[_ODDS] = (edges - counts.sum(axis=1) * self.prior[:, 0]) @ self.odds_terms
        gradient[_SIZE] = (by_size * self.away).sum(axis=1) @ self.size_terms / self.spread
        gradient[_SPREAD] = (by_size * self.away**2).sum()
        gradient[_SIGN] = (by_bump * (self.bump - self.bump[:, ::-1])).sum()
        gradient[_SIGN] *= self.positive * (1 - self.positive)
        widening = self._both_signs(self.bump * self.miss * self.z / _WIDTHS)
        gradient[_NOISE] = (by_bump * widening).sum() - counts.sum()
        gradient[_NOISE] += (ratio * self.null).sum(axis=0) @ self.z**2
        return float((counts * np.log(density)).sum()), gradient


def _gaussian(z: Floats) -> Floats:
    """Return exp(−z²/2), kept clear of underflow."""
    return np.exp(-np.minimum(z**2 / 2, 200))
