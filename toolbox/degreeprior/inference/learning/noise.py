"""Measure how much pairs without an edge vary: the empirical null of z (Efron 2004).

If the model holds, z has a spread of 1 once a variable's neighbours are known. Hidden causes and
heavy tails make it wider. The neighbours are found here by forward selection, and not by the
sampler. There the measure would feed on itself, as each edge that it hid would pass for more noise,
and the seed would decide between an empty graph and a full one.
"""

import numpy as np
from scipy import special

from degreeprior.base.sampling import RIDGE
from degreeprior.base.types import Floats
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.inference.learning.sampler import degrees_of_freedom

#: This many variables are regressed, which measures the spread to about 2% among 100 variables.
_PROBES = 50
#: However widespread the dependence, the table counts as at least this many samples.
_FEWEST_SAMPLES = 50
#: The bar for a neighbour is the |z| that this many pairs of the table pass by chance, and at least
#: 1.96. That is about where the sampler admits an ordinary edge.
_BY_CHANCE = 25
#: The measure is pooled with this many ideal pairs, so that a small table is taken at its word.
_IDEAL_PAIRS = 100
#: Σ_j r_ij² counts the variables that repeat variable i. It is 3 or less in sparse chains, dense
#: graphs of weak edges and questionnaires, and about 20 under a strong common cause. The noise is
#: at most that count over this, which lies between the two.
_REPEATS = 6.0
#: No regression has more members than this.
_MOST_PLACES = 32


def most_places(evidence: Evidence, samples: float) -> int:
    """Return the room in a regression: within the candidates, and a quarter of the samples."""
    return max(min(_MOST_PLACES, evidence.samples.shape[1], int(samples) // 4), 1)


def largest_noise(evidence: Evidence) -> float:
    return max(float(evidence.samples.max()) / _FEWEST_SAMPLES, 1) ** 0.5


def measure_noise(evidence: Evidence, adjusted: Adjusted, room: int) -> tuple[float, int]:
    """Return the spread of z among pairs without an edge, and the median number of neighbours.

    A variable gets at most `room` of them.
    """
    varying = np.flatnonzero(evidence.vectors.any(axis=1))
    n = len(varying)
    probes = varying[np.linspace(0, n - 1, min(n, _PROBES)).astype(int)]
    bar = -special.ndtri(min(_BY_CHANCE / n**2, 0.025))
    paths = [_forward_selection(evidence, adjusted, i, bar, room) for i in probes]
    given_all, given_two = (_spread([path[:k][-1] for path in paths]) for k in (None, 3))
    # A common cause can be chased with ever more stand-ins, which are no neighbours. So the more
    # the variables repeat one another, the more counts as noise of what two neighbours leave.
    squares = np.mean([np.square(_correlations(evidence, i)).sum() for i in probes])
    common = min(given_two, (squares - 1 - n / adjusted.samples) / _REPEATS)
    noise = float(np.clip(max(given_all, common), 1, largest_noise(evidence)))
    return noise, int(np.median([len(path) - 1 for path in paths]))


def _spread(left_out: list[Floats]) -> float:
    if not len(z := np.concatenate(left_out)):
        return 1.0
    pairs = len(z) / 2
    return float(pairs * np.median(z) / special.ndtri(0.75) + _IDEAL_PAIRS) / (pairs + _IDEAL_PAIRS)


def _forward_selection(
    evidence: Evidence, adjusted: Adjusted, i: int, bar: float, room: int
) -> list[Floats]:
    """Regress variable i on its best candidate, then on the next, while one passes the bar.

    Returns the |z| of the variables that are left out, beside 0, 1, 2, … members.
    """
    n, path = len(evidence.vectors), []
    candidates = evidence.candidates[i, :-1][evidence.samples[i] > 0]
    samples = adjusted.samples_of(i, np.arange(n))
    covariance, variance, cholesky = _correlations(evidence, i), np.ones(n), np.zeros((room, n))
    samples[i] = 0
    for size in range(room + 1):
        squares = np.minimum(covariance**2 / np.maximum(variance * variance[i], 1e-300), 1 - 1e-12)
        freedom = np.maximum(degrees_of_freedom(samples, size, variance[i]), 0)
        z = np.sqrt(-freedom * np.log1p(-squares))
        path.append(z[z > 0].astype(np.float32))
        if z[candidates].max(initial=0) < bar or size == room:
            break
        best = candidates[z[candidates].argmax()]
        row = _correlations(evidence, best) - cholesky[:size, best] @ cholesky[:size]
        cholesky[size] = row = row / np.sqrt(row[best])
        covariance, variance, samples[best] = covariance - row * row[i], variance - row**2, 0
    return path


def _correlations(evidence: Evidence, i: int) -> Floats:
    vectors, C = evidence.vectors, evidence.C
    row = (1 - RIDGE) * (C[i] if len(C) else vectors @ vectors[i])
    row[i] = 1
    return row
