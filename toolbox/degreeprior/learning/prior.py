"""The prior on graphs and on the sizes of edges, and how it is learnt from sampled graphs.

- **Degrees.** Each source has a hidden chance of being chosen by a regression, drawn from a learnt
  distribution. Averaging over it gives P(graph) ∝ exp(−Σ h(degree)), and any such h is concave:
  its weight w_d is minus the log odds of choosing a source that d other regressions hold.
- **Sizes.** The number of members of a regression has a learnt distribution too.
- **Edges.** An edge's z is N(±δ, 1), with log δ normal. Its centre, its spread, its trend with the
  source's degree and the balance of signs are learnt. δ is at least √(−2·log chance), about what
  it takes to be seen. Otherwise many invisible edges would fit as well as a few visible ones.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from degreeprior.base.types import Floats, Ints
from degreeprior.learning.sampler import BIN_SCALE, BINS, Odds

#: A source's surprisal is −2·log(chance of being chosen), rounded down: the z² at which the
#: likelihood ratio exp(z²/2) makes up for that chance. The last covers one in 270,000 and below.
SURPRISALS = 26

# Pseudo-counts, in variables, that keep every degree and size possible when no sample shows it.
_DEGREE_DOUBT, _SIZE_DOUBT = 10.0, 3.0
#: The mean degree of a tree, the sparsest connected graph.
_USUAL_DEGREE = 2.0
#: The least δ, in units of √surprisal. At 1, half of such edges would be likelier false than true.
_VISIBLE = 1.2

_EVEN = (np.arange(BINS) + 0.5) / BINS
_Z = BIN_SCALE * _EVEN / (1 - _EVEN)
_EFFECTS = 0.8 * 1.25 ** np.arange(24)[:, None]
# Large effects lie further apart than the noise is wide, so each covers its share of the grid.
_WIDTHS = np.hypot(1, 0.12 * _EFFECTS)
#: The density of z for each positive effect, times √(2π): negative z, then positive.
_BELLS = np.exp(-np.square((np.r_[-_Z, _Z] - _EFFECTS) / _WIDTHS) / 2) / _WIDTHS + 1e-12
_SURPRISAL = np.arange(SURPRISALS)[:, None] + 0.5
_CUT_OFF = special.log_expit(12 * np.log(_EFFECTS.T / (_VISIBLE * np.sqrt(_SURPRISAL))))
# A wide Gaussian prior on the centre of log δ, its trend, its log spread and the logit of the
# share of positive edges. It favours neither sign, and no trend.
_CENTRE, _SLACK = np.array([np.log(4), 0, np.log(0.5), 0]), np.array([0.7, 0.5, 0.7, 2.5])
# How far they may move. The rarer sign keeps 1% of the edges, or it could never be seen again.
_REACH = np.r_[4 * _SLACK[:3], special.logit(0.99)]


@dataclass(frozen=True, eq=False)
class Prior:
    """The learnt distributions, for n regressions that choose among some sources."""

    #: The possible chances of a source, and the shares of the sources that have each.
    chances: Floats
    shares: Floats
    #: The likelihood of each chance, by degree.
    likelihoods: Floats
    #: The shares of the regressions by their number of members.
    sizes: Floats
    #: The four parameters of the effects.
    effects: Floats

    @staticmethod
    def initial(n: int, sources: int, room: int, hubs: bool = True) -> "Prior":
        """Start from a sparse power law. Without `hubs`, all sources have the same chance."""
        usual = _USUAL_DEGREE * n / sources
        means = 0.15 * 1.4 ** np.arange(np.log(27 * n) / np.log(1.4)) if hubs else np.array([usual])
        chances = means / (n + means)
        logs = np.arange(n + 1)[:, None] * special.logit(chances) + (n - 1) * np.log1p(-chances)
        shares = _power_law(chances, usual / n)
        return Prior(chances, shares, special.softmax(logs, axis=1), _geometric(1, room), _CENTRE)

    def odds(self, degrees: Ints, noise: float) -> Odds:
        """Tabulate the prior, when the sources have these degrees."""
        chance = self.likelihoods @ (self.shares * self.chances) / (self.likelihoods @ self.shares)
        tilt = self.sizes / _sizes_by_chance(chance[degrees], len(self.sizes))
        surprisal = np.minimum(-2 * np.log(chance), SURPRISALS - 1).astype(np.int64)
        density = np.log(_density(self.effects)).reshape(SURPRISALS, 2, BINS)
        return Odds(chance / (1 - chance), tilt[1:] / tilt[:-1], surprisal, density, noise)

    def refitted(self, degrees: Floats, sizes: Floats, histogram: Floats) -> "Prior":
        """Fit the mean counts of sources by degree, regressions by size, and members by z."""
        n, seen = sizes.sum(), np.flatnonzero(degrees)
        start = _power_law(self.chances, _USUAL_DEGREE / degrees.sum())
        shares, likelihoods = self.shares, self.likelihoods[seen]
        for _ in range(10):  # Steps of expectation-maximisation.
            shares = shares * (degrees[seen] / (likelihoods @ shares) @ likelihoods)
            shares = (shares + _DEGREE_DOUBT * start) / (degrees.sum() + _DEGREE_DOUBT)
        mean = (sizes @ np.arange(len(sizes)) + 1) / (n + 1)
        sizes = (sizes + _SIZE_DOUBT * _geometric(mean, len(sizes) - 1)) / (n + _SIZE_DOUBT)
        return replace(self, shares=shares, sizes=sizes, effects=_fit(self.effects, histogram))


def _power_law(chances: Floats, usual: float) -> Floats:
    """Return shares with a density ∝ 1/chance² above the usual chance, and level below it."""
    ratio = chances / (1 - chances) / usual
    return special.softmax(-np.log(ratio + 1 / ratio))


def _geometric(mean: float, largest: int) -> Floats:
    return special.softmax(np.arange(largest + 1) * np.log(mean / (1 + mean)))


def _sizes_by_chance(chances: Floats, count: int) -> Floats:
    """Return the distribution of the number of sources chosen, if each is chosen independently."""
    # The coefficients of Π(1 + odds·x), multiplied out in a balanced tree. Only ratios matter.
    factors = np.zeros((count, 2 ** int(np.ceil(np.log2(len(chances))))))
    factors[0], factors[1, : len(chances)] = 1, chances / (1 - chances)
    while factors.shape[1] > 1:
        left, right = factors[:, ::2], factors[:, 1::2]
        factors = np.array([(left[: k + 1] * right[k::-1]).sum(axis=0) for k in range(count)])
    return factors[:, 0]


def _density(effects: Floats) -> Floats:
    """Return the density of z by surprisal and signed bin."""
    centre, trend, log_spread, sign = effects
    away = (np.log(_EFFECTS.T) - centre - trend * (_SURPRISAL - 8.5) / 4) / np.exp(log_spread)
    # The floor keeps an edge of any size possible, however unlike the others it is.
    positive = (special.softmax(_CUT_OFF - away**2 / 2, axis=1) + 1e-6) @ _BELLS
    return special.expit(sign) * positive + special.expit(-sign) * np.roll(positive, BINS, axis=1)


def _fit(effects: Floats, histogram: Floats) -> Floats:
    # An edge is usually counted from both of its ends.
    counts = histogram.reshape(SURPRISALS, -1) / 2
    seen = counts > 0

    def loss(values: Floats) -> float:
        away = (values - _CENTRE) / _SLACK
        return away @ away / 2 - counts[seen] @ np.log(_density(values)[seen])

    bounds = optimize.Bounds(_CENTRE - _REACH, _CENTRE + _REACH)
    return optimize.minimize(loss, effects, bounds=bounds, options={"maxiter": 4}).x
