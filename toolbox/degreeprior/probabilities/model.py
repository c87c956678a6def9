"""What is learnt from the data: the degree prior, the sizes of edges and the spread of noise.

For a pair whose ends have a and b other neighbours, and whose z-score is z:

    log prior odds of an edge = −w_a − w_b, where w are the increments of h
    z/σ ~ N(0, 1) without an edge, and N(±δ, 1) with one
    log δ ~ N(m_a + m_b, κ²), and the sign is positive with probability π

The pairs enter only through a census of (a, b, z), so a fit costs the same for any n.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from degreeprior._types import Floats, Ints

#: The least degree of each class. Degrees in one class share their parameters.
CLASSES = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 29, 38, 50, 70, 100, 150, 250, 400])
#: z-scores are binned evenly in z/√(1 + (z/REACH)²), finely where the decision is made.
REACH, BINS = 12.0, 192

_EVEN = (np.arange(BINS) + 0.5) * 2 / BINS - 1
_Z = REACH * _EVEN / np.sqrt(1 - _EVEN**2)
_LOG_SIZES = np.linspace(np.log(0.5), np.log(120), 44)
_SIZES = np.exp(_LOG_SIZES)[:, None]
# Large sizes lie further apart than the noise is wide, so each covers its share of the grid.
_WIDTHS = np.hypot(1, 0.07 * _SIZES)

_LOG_DEGREE = np.log((np.r_[(CLASSES[:-1] + CLASSES[1:] - 1) / 2, 500] + 2) / 4)
_ODDS_TERMS = np.c_[
    np.full(len(CLASSES), 0.5), _LOG_DEGREE, _LOG_DEGREE**2, CLASSES == 0, CLASSES == 1
]
_SIZE_TERMS = _ODDS_TERMS[:, :3]

# The parameters are the terms of −w, the terms of m, log κ, logit π and log σ. Their Gaussian
# prior is centred on a sparse graph without hubs, and on sizes and signs that favour nothing.
_ODDS, _SIZE, _SPREAD, _SIGN, _NOISE = slice(0, 5), slice(5, 8), 8, 9, 10
_CENTRE = np.array([0, 0, 0, 0, 0, np.log(4), 0, 0, np.log(0.4), 0, 0])
_SLACK = np.array([1.5, 1, 0.2, 1, 0.7, 0.7, 0.4, 0.1, 0.7, 2.5, 0.05])
_LOWER = np.r_[np.full(8, -30), np.log(0.1), -8, 0]
_UPPER = np.r_[np.full(8, 30), np.log(2), 8, np.log(5)]


@dataclass(frozen=True, eq=False)
class Model:
    """The parameters for n variables."""

    n: int
    values: Floats

    @staticmethod
    def initial(n: int) -> "Model":
        return Model(n, _centre(n))

    @property
    def noise(self) -> float:
        """σ, the spread of z-scores without an edge. It is 1 for independent Gaussian samples."""
        return float(np.exp(self.values[_NOISE]))

    def pull(self, few: int, many: int) -> float:
        """Return the factor on an edge's prior odds when one end has `many` neighbours."""
        odds = _ODDS_TERMS[class_of(np.array([few, many]))] @ self.values[_ODDS]
        return float(np.exp(odds[1] - odds[0]))

    def table(self) -> Floats:
        """Return the probability of an edge for each class, class and bin of z."""
        a, b = np.indices((len(CLASSES), len(CLASSES))).reshape(2, -1)
        cells = _Cells(self.values, a, b)
        return (cells.edge / (cells.edge + cells.null)).reshape(len(CLASSES), len(CLASSES), BINS)

    def refitted(self, census: Floats) -> "Model":
        """Maximise the posterior pseudo-likelihood, with each pair's own edge summed out."""
        a, b = np.nonzero(census.any(axis=2))
        counts, centre = census[a, b], _centre(self.n)
        # The optimiser's units: a parameter that every pair or edge informs moves least.
        unit = _SLACK / np.sqrt(1 + _SLACK**2 * self.n)
        unit[_NOISE] = 1 / np.sqrt(_SLACK[_NOISE] ** -2 + 2 * counts.sum())

        def loss(scaled: Floats) -> tuple[float, Floats]:
            value, gradient = _Cells(scaled * unit, a, b).log_likelihood(counts)
            away = (scaled * unit - centre) / _SLACK
            return away @ away / 2 - value, (away / _SLACK - gradient) * unit

        best = optimize.minimize(
            loss,
            self.values / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(_LOWER / unit, _UPPER / unit),
            options={"maxiter": 25, "gtol": 0.02, "ftol": 0},
        )
        return Model(self.n, best.x * unit)


def class_of(degrees: Ints) -> Ints:
    """Return the index in CLASSES of each degree."""
    return np.searchsorted(CLASSES, degrees, side="right") - 1


def _centre(n: int) -> Floats:
    """Expect about one edge for every two variables."""
    return np.r_[-np.log(n), _CENTRE[1:]]


class _Cells:
    """The density of z, without an edge and with one, for the pairs of classes (a, b)."""

    def __init__(self, values: Floats, a: Ints, b: Ints) -> None:
        self.odds_terms = _ODDS_TERMS[a] + _ODDS_TERMS[b]
        self.size_terms = _SIZE_TERMS[a] + _SIZE_TERMS[b]
        self.log_odds = self.odds_terms @ values[_ODDS]
        self.spread, self.positive = np.exp(values[_SPREAD]), special.expit(values[_SIGN])
        self.away = (_LOG_SIZES - (self.size_terms @ values[_SIZE])[:, None]) / self.spread
        self.weights = special.softmax(-(self.away**2) / 2, axis=1)

        noise = np.exp(values[_NOISE])
        self.z = _Z / noise
        self.miss = (self.z - _SIZES) / _WIDTHS
        self.bump = _bell(self.miss) / _WIDTHS / noise
        self.signed = self._both_signs(self.bump)
        self.prior = special.expit(self.log_odds)[:, None]
        self.edge = self.prior * (self.weights @ self.signed)
        # Far out the null must vanish beside any edge, however unlike the rest that edge is.
        self.null = special.expit(-self.log_odds)[:, None] * _bell(self.z) / noise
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

        gradient = np.empty(len(_CENTRE))
        gradient[_ODDS] = (edges - counts.sum(axis=1) * self.prior[:, 0]) @ self.odds_terms
        gradient[_SIZE] = (by_size * self.away).sum(axis=1) @ self.size_terms / self.spread
        gradient[_SPREAD] = (by_size * self.away**2).sum()
        gradient[_SIGN] = (by_bump * (self.bump - self.bump[:, ::-1])).sum()
        gradient[_SIGN] *= self.positive * (1 - self.positive)
        widening = self._both_signs(self.bump * self.miss * self.z / _WIDTHS)
        gradient[_NOISE] = (by_bump * widening).sum() - counts.sum()
        gradient[_NOISE] += (ratio * self.null).sum(axis=0) @ self.z**2
        return float((counts * np.log(density)).sum()), gradient


def _bell(z: Floats) -> Floats:
    """Return exp(−z²/2), kept clear of underflow."""
    return np.exp(-np.minimum(z**2 / 2, 200))
