"""A Gibbs sampler that chooses, for each variable, the few others to regress it on.

Each regression has some places, which are empty or hold a member. A step empties one place, and
fills it again from all the candidates at once, with odds of

    (prior odds, given the candidate's degree) × exp(z²/2) × (density of z for an edge)

against leaving it empty. z scores the candidate's partial correlation with the variable, given
the other members. Near-copies thus compete for a place, and the degree prior settles close calls.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.sampling import RIDGE
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning.evidence import Evidence

EMPTY = -1
#: |z| is tabulated in this many bins, evenly in |z|/(|z| + BIN_SCALE).
BINS, BIN_SCALE = 200, 8.0
# No table is exactly linear and free of measurement error, and what the model gets wrong grows
# with what it explains. So this share of (explained variance)² is added to the noise. Sampling
# error hides the misfit of a small table: half of it shows at this many samples.
_MISFIT, _HALF_SHOWN = 0.15, 200
#: A candidate whose log odds are this far below the best's has no chance that could be seen.
_NEGLIGIBLE = 30.0


class Odds(NamedTuple):
    """The prior, tabulated for the sampler."""

    #: Each variable's row of `weights` and `surprisal`. Only `NodePriors` needs more than one.
    kind: Ints
    #: h(d + 1) − h(d): minus the log odds of choosing a source that d other regressions hold.
    weights: Floats
    #: A factor on those odds, by the number of other members of the regression.
    by_size: Floats
    #: The first index of `log_density`, indexed like `weights`.
    surprisal: Ints
    #: The log density of an edge's z, times √(2π), by [surprisal, bin of |z|].
    log_density: Floats
    #: By variable and candidate: the mean sign to expect of an edge, between −1 and 1.
    lean: Floats
    #: The spread of z among pairs without an edge, by which every z is divided.
    noise: float


class Graph(NamedTuple):
    """The state of the sampler."""

    #: For each variable and place: a column of `Evidence.candidates`, or EMPTY.
    members: Ints
    #: The number of regressions that hold each variable.
    degrees: Ints


class Tally(NamedTuple):
    """Sums over sweeps."""

    #: For each variable and candidate: the probability of being a member, and the same times the
    #: size, and times the sign, of the partial correlation.
    probability: Floats
    strength: Floats
    sign: Floats
    #: The members, counted as `Odds.log_density` is indexed.
    histogram: Floats
    #: The regressions, counted by their number of members.
    sizes: Floats


class _Regression(NamedTuple):
    """A variable and its candidates, all regressed on its members. It is the last column."""

    #: By place and column.
    slopes: Floats
    #: By place: the member's variance given the other members.
    unique: Floats
    #: By column: the covariance with the variable, and the variance, that the members leave.
    covariance: Floats
    variance: Floats


@kernel
def sweep(
    evidence: Evidence, odds: Odds, graph: Graph, tally: Tally, rows: Ints, draws: Floats
) -> None:
    """Visit every place of the variables in `rows`, with one uniform draw for each."""
    room, width = graph.members.shape[1], evidence.candidates.shape[1]
    fit = _Regression(np.empty((room, width)), np.empty(room), np.empty(width), np.empty(width))
    chances, partials, filled = np.empty((2, width - 1)), np.empty((2, width - 1)), np.empty(2)
    for i in rows:
        candidates, members = evidence.candidates[i], graph.members[i]
        # Until the members change, every empty place has the same chances. So those are found
        # once, in row 0, and tallied once for all the `empties` that they have served.
        size, empties = _regress(evidence, candidates, members, fit), 0
        for place in range(room):
            old = members[place]
            held = int(old != EMPTY)
            chance, partial = chances[held], partials[held]
            emptied = place if held else EMPTY
            unexplained = _unexplained(fit, emptied)
            if held:
                graph.degrees[candidates[old]] -= 1
            if held or not empties:
                _partial_correlations(fit, emptied, unexplained, partial)
                filled[held] = _weigh(
                    evidence, odds, graph, i, size - held, unexplained, partial, chance
                )
            if held:
                _count(tally, i, chance, partial, 1)
            else:
                empties += 1
            new = _draw(chance, draws[i, place]) if draws[i, place] < filled[held] else EMPTY
            if new != EMPTY:
                source = candidates[new]
                freedom = degrees_of_freedom(evidence.samples[i, new], size - held, unexplained)
                z = math.sqrt(-freedom * math.log(1 - partial[new] ** 2)) / odds.noise
                surprisal = odds.surprisal[odds.kind[source], graph.degrees[source]]
                tally.histogram[surprisal, _bin(z)] += 1
                graph.degrees[source] += 1
            if new != old:
                members[place] = new
                _count(tally, i, chances[0], partials[0], empties)
                size, empties = _regress(evidence, candidates, members, fit), 0
        _count(tally, i, chances[0], partials[0], empties)
        tally.sizes[size] += 1


@subroutine
def _count(tally: Tally, i: int, chance: Floats, partial: Floats, places: int) -> None:
    if places:
        for j in range(len(chance)):
            tally.probability[i, j] += places * chance[j]
            tally.strength[i, j] += places * chance[j] * abs(partial[j])
            tally.sign[i, j] += math.copysign(places * chance[j], partial[j])


@subroutine
def _draw(chance: Floats, uniform: float) -> int:
    for j in range(len(chance)):
        uniform -= chance[j]
        if uniform < 0:
            return j
    return EMPTY


@subroutine
def _weigh(
    evidence: Evidence,
    odds: Odds,
    graph: Graph,
    i: int,
    others: int,
    unexplained: float,
    partial: Floats,
    chance: Floats,
) -> float:
    """Find each candidate's chance of a place in the regression of i, beside `others` members.

    Returns their sum, which is the chance that the place is filled.
    """
    candidates, top = evidence.candidates[i], 0.0
    for j in range(len(chance)):
        freedom = degrees_of_freedom(evidence.samples[i, j], others, unexplained)
        chance[j] = max(freedom, 0) / odds.noise**2
    for j in range(len(chance)):
        chance[j] *= -math.log(1 - partial[j] ** 2)
    for j in range(len(chance)):
        square, source = chance[j], candidates[j]
        if square == 0:
            chance[j] = -np.inf
            continue
        kind, degree = odds.kind[source], graph.degrees[source]
        density = odds.log_density[odds.surprisal[kind, degree]]
        chance[j] = square / 2 + density[_bin(math.sqrt(square))] - odds.weights[kind, degree]
        top = max(top, chance[j])
    # A set of members can lie in the places in many ways, which must not count in its favour.
    empty = math.exp(-top) * (graph.members.shape[1] - others) / odds.by_size[others]
    filled = 0.0
    for j in range(len(chance)):
        chance[j] = math.exp(chance[j] - top) if chance[j] > top - _NEGLIGIBLE else 0.0
        chance[j] *= 1 + odds.lean[i, j] * math.copysign(1, partial[j])
        filled += chance[j]
    for j in range(len(chance)):
        chance[j] *= 1 / (filled + empty)
    return filled / (filled + empty)


@subroutine
def degrees_of_freedom(samples: Any, others: Any, unexplained: float) -> Any:
    """Return z² / −log(1 − r²) beside `others` members, discounted for the model's misfit."""
    misfit = _MISFIT * samples / (samples + _HALF_SHOWN) * (1 - unexplained) ** 2
    return (samples - others - 2.5) * unexplained / (unexplained + misfit)


@subroutine
def _bin(z: float) -> int:
    return int(BINS * z / (z + BIN_SCALE))


@subroutine
def _unexplained(fit: _Regression, place: int) -> float:
    """Return the variable's variance given its members, less the one at `place`."""
    if place == EMPTY:
        return fit.variance[-1]
    return fit.variance[-1] + fit.slopes[place, -1] ** 2 * fit.unique[place]


@subroutine
def _partial_correlations(fit: _Regression, place: int, own: float, partial: Floats) -> None:
    """Condition on the members, less the one at `place`. Those others get exactly zero.

    `own` is the variable's variance given them.
    """
    unique = 0.0 if place == EMPTY else fit.unique[place]
    slopes = fit.variance if place == EMPTY else fit.slopes[place]  # Any finite row, if empty.
    for j in range(len(partial)):
        variance = fit.variance[j] + unique * slopes[j] ** 2
        r = (fit.covariance[j] + unique * slopes[j] * slopes[-1]) / math.sqrt(abs(variance) * own)
        partial[j] = max(min(r, 0.999999), -0.999999) if variance > RIDGE / 100 else 0.0


@subroutine
def _regress(evidence: Evidence, candidates: Ints, members: Ints, fit: _Regression) -> int:
    """Eliminate the members one at a time, as Gauss and Jordan do; return their number."""
    slopes, unique, covariance, variance = fit
    _correlate(evidence, candidates[-1], candidates, covariance)
    for j in range(len(variance)):
        variance[j] = 1
    size = 0
    for place in range(len(members)):
        k, new = members[place], slopes[place]
        if k == EMPTY:
            continue
        size += 1
        _correlate(evidence, candidates[k], candidates, new)
        for earlier in range(place):
            if members[earlier] != EMPTY:
                # The slopes of one member on another are zero, so this entry is still C's.
                factor = new[members[earlier]]
                for j in range(len(new)):
                    new[j] -= factor * slopes[earlier, j]
        pivot, shared = new[k], covariance[k]
        unique[place] = pivot
        for j in range(len(new)):
            new[j] /= pivot
            variance[j] -= pivot * new[j] ** 2
            covariance[j] -= shared * new[j]
        for earlier in range(place):
            if members[earlier] != EMPTY:
                factor = slopes[earlier, k]
                unique[earlier] = 1 / (1 / unique[earlier] + factor**2 / pivot)
                for j in range(len(new)):
                    slopes[earlier, j] -= factor * new[j]
    return size


@subroutine
def _correlate(evidence: Evidence, i: int, others: Ints, out: Floats) -> None:
    for column in range(len(others)):
        j, r = others[column], 0.0
        if len(evidence.C):
            r = evidence.C[i, j]
        else:
            for k in range(evidence.vectors.shape[1]):
                r += evidence.vectors[i, k] * evidence.vectors[j, k]
        out[column] = 1.0 if i == j else r * (1 - RIDGE)
