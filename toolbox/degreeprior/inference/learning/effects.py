"""The prior on the sizes of edges, and how it is learnt from sampled graphs.

An edge's z is N(±δ, 1), with log δ normal. Three parameters are learnt: the centre of log δ, its
trend with the source's surprisal, and its log spread. δ is at least about √surprisal, which is what
it takes to be seen. Otherwise many invisible edges would fit as well as a few visible ones.
"""

import numpy as np
from scipy import special

from degreeprior.base.types import Floats
from degreeprior.inference.learning.sampler import BIN_SCALE, BINS

#: A source's surprisal is −2·log(chance of being chosen), rounded down: the z² at which the
#: likelihood ratio exp(z²/2) makes up for that chance. The last covers one in 270,000 and below.
SURPRISALS = 26
#: The least δ, in units of √surprisal. At 1, half of such edges would be likelier false than true.
_VISIBLE = 1.2
#: This share keeps an edge of any size possible, however unlike the others it is. It must be tiny,
#: or the strong edges of a long table all pass for outliers, and the rest is fitted to noise.
_OUTLIERS = 1e-4

_EVEN = (np.arange(BINS) + 0.5) / BINS
_EFFECTS = 0.8 * 1.25 ** np.arange(24)[:, None]
# A z beyond the largest effect counts as that one. If it fitted none, the prior would be learnt
# from the false edges alone.
_Z = np.minimum(BIN_SCALE * _EVEN / (1 - _EVEN), _EFFECTS.max())
# Large effects lie further apart than the noise is wide, so each covers its share of the grid.
_WIDTHS = np.hypot(1, 0.12 * _EFFECTS)
#: The density of z for each effect, of either sign, times √(2π).
_MISSES = np.array([_Z - _EFFECTS, _Z + _EFFECTS]) / _WIDTHS
_NORMALS = np.exp(-np.square(_MISSES) / 2).mean(axis=0) / _WIDTHS + 1e-12
_SURPRISAL = np.arange(SURPRISALS)[:, None] + 0.5
_CUT_OFF = special.log_expit(12 * np.log(_EFFECTS.T / (_VISIBLE * np.sqrt(_SURPRISAL))))
_ANY = special.softmax(_CUT_OFF, axis=1)

#: The parameters have a wide Gaussian prior. It favours no trend.
PRIOR_MEAN = np.array([np.log(4), 0, np.log(0.5)])
_PRIOR_SD = np.array([0.7, 0.5, 0.7])
#: How far they may move.
_REACH = np.array([5, 4, 4]) * _PRIOR_SD


def log_density(effects: Floats) -> Floats:
    """Return the log density of an edge's z, times √(2π), by [surprisal, bin of |z|]."""
    return np.log(_density(effects, slice(None)))


def _density(effects: Floats, columns: object) -> Floats:
    centre, trend, log_spread = effects
    away = (np.log(_EFFECTS.T) - centre - trend * (_SURPRISAL - 8.5) / 4) / np.exp(log_spread)
    shares = (1 - _OUTLIERS) * special.softmax(_CUT_OFF - away**2 / 2, axis=1) + _OUTLIERS * _ANY
    return shares @ _NORMALS[:, columns]


def moment_estimate(histogram: Floats) -> Floats:
    """Match the mean and the spread of log |z|, which `refitted` would take many steps to reach."""
    counts, logs = histogram.sum(axis=0), np.log(np.maximum(_Z, 2))
    centre = (counts @ logs + PRIOR_MEAN[0]) / (counts.sum() + 1)
    spread = np.sqrt(counts @ (logs - centre) ** 2 / (counts.sum() + 1))
    return np.array([centre, 0, np.log(max(spread, 0.5))])


def refitted(effects: Floats, histogram: Floats) -> Floats:
    """Take a step of Fisher scoring towards the parameters that best fit the members' z."""
    # An edge is usually counted from both of its ends.
    counts = histogram / 2
    columns = np.flatnonzero(counts.any(axis=0))
    counts = counts[:, columns].ravel()
    seen, increment = counts > 0, 1e-5
    trials = effects + increment * np.eye(4, 3, -1)
    logs = np.log([_density(trial, columns).ravel()[seen] for trial in trials])
    scores = (logs[1:] - logs[0]) / increment
    gradient = scores @ counts[seen] - (effects - PRIOR_MEAN) / _PRIOR_SD**2
    step = np.linalg.solve((scores * counts[seen]) @ scores.T + np.diag(_PRIOR_SD**-2), gradient)
    # Half a step, as whole ones swing to and fro when there are few edges.
    step /= max(2, np.abs(step / _PRIOR_SD).max())
    return np.clip(effects + step, PRIOR_MEAN - _REACH, PRIOR_MEAN + _REACH)
