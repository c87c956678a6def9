"""A Gibbs sampler over graphs, with each variable regressed on its present neighbours."""

import math
from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.sampling import PAIRS_PER_CALL
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.inference.probabilities.model import (
    BINS,
    REACH,
    SUMMED,
    USUAL_LEVEL,
    Singles,
    Tables,
)


class Evidence(NamedTuple):
    """What the sampler knows of the data."""

    #: Positive definite correlations.
    C: Floats
    #: The samples behind each pair, or −1 if it may not be an edge.
    samples: Ints
    #: The variables whose z-scores move together, because one edge can explain them all.
    collinear: Bools


class Regressions(NamedTuple):
    """Row i of each array describes the regression of variable i on its neighbours."""

    members: Ints
    sizes: Ints
    #: The inverse of C on the members.
    inverse: Floats
    #: The covariance of i and j, and the variance of j, given the members.
    covariance: Floats
    variance: Floats
    #: Given the members other than j: Fisher's z-score of the partial correlation of i and j,
    #: and the ratio of their standard deviations.
    scores: Singles


class Chain:
    """A graph, a level of propensity for each variable, and the regressions that they imply."""

    def __init__(self, evidence: Evidence, rng: np.random.Generator) -> None:
        """Start from the empty graph."""
        C, n = evidence.C, len(evidence.C)
        # A hub may have any number of neighbours, but is regressed on only so many: each costs
        # time in proportion to n, and a degree of freedom.
        room = min(int(np.clip(24_000 // n, 24, 64)), n, max(int(evidence.samples.max()) // 4, 1))
        self.evidence, self.rng = evidence, rng
        self.adjacent, self.degrees = np.zeros((n, n), bool), np.zeros(n, np.int64)
        self.levels, self.bins = np.full(n, USUAL_LEVEL), np.zeros((n, n), np.uint8)
        self.graph = self.adjacent, self.degrees, self.levels, self.bins
        self.batches = np.array_split(np.arange(n), min(1 + n * n // PAIRS_PER_CALL, n))
        self.regressions = Regressions(
            members=np.zeros((n, room), np.int64),
            sizes=np.zeros(n, np.int64),
            inverse=np.zeros((n, room, room)),
            covariance=C.copy(),
            variance=np.ones((n, n)),
            scores=np.ones((n, n, 2), np.float32),
        )
        for rows in self.batches:
            freedom = np.maximum(evidence.samples[rows] - 3, 0)
            angles = np.arctanh(np.clip(C[rows], -0.999999, 0.999999))
            self.regressions.scores[rows, :, 0] = angles * np.sqrt(freedom)

    def draw_edges(self, tables: Tables, total: Floats) -> Floats:
        """Resample every pair, and add its probability to the upper triangle of `total`.

        Returns the histogram of the pairs by the states of their ends and the bin of their z-score.
        """
        chance, histogram = tables.chance, np.zeros(tables.chance.shape)
        for rows in self.batches:
            draws = self.rng.random(int((len(total) - 1 - rows).sum()))
            _draw_edges(
                self.evidence, self.graph, self.regressions, rows, draws, chance, histogram, total
            )
        return histogram

    def draw_levels(self, tables: Tables) -> Floats:
        """Resample every level; return the likelihood of each level for each variable."""
        scores = np.zeros((len(self.levels), len(tables.log_shares)), np.float32)
        offers = tables.log_shares + self.rng.gumbel(size=scores.shape)
        for rows in self.batches:
            _draw_levels(self.evidence, self.graph, rows, offers, tables.fit, scores)
        return np.exp(scores - scores.max(axis=1, keepdims=True), dtype=float)


# The adjacency matrix, the degrees, the levels and each pair's latest bin.
_Graph = tuple[Bools, Ints, Ints, Ints]


@kernel
def _draw_levels(
    evidence: Evidence, graph: _Graph, rows: Ints, offers: Floats, fit: Singles, scores: Singles
) -> None:
    """Sum the edges out where that is safe, so that many weak hints can add up to a hub."""
    _, samples, collinear = evidence
    adjacent, degrees, levels, bins = graph
    for i in rows:
        score = scores[i]
        for j in range(len(levels)):
            if samples[i, j] >= 0:
                present = int(adjacent[i, j])
                edge = present if collinear[i] else SUMMED
                other = 2 * levels[j] + (degrees[j] == present)
                terms = fit[edge, int(degrees[i] == present), other, bins[i, j]]
                for level in range(len(score)):
                    score[level] += terms[level]
        best = 0
        for level in range(len(score)):
            if score[level] + offers[i, level] > score[best] + offers[i, best]:
                best = level
        levels[i] = best


@kernel
def _draw_edges(
    evidence: Evidence,
    graph: _Graph,
    regressions: Regressions,
    rows: Ints,
    draws: Floats,
    chance: Floats,
    histogram: Floats,
    total: Floats,
) -> None:
    C, samples, _ = evidence
    adjacent, degrees, levels, bins = graph
    scores, drawn = regressions.scores, 0
    for i in rows:
        for j in range(i + 1, len(C)):
            if samples[i, j] < 0:
                continue
            z = scores[i, j, 0] + scores[j, i, 0]
            # Without an edge, the two ends' scores correlate by about this product.
            variance = 2 + 2 * min(scores[i, j, 1] * scores[j, i, 1], 1.0)
            place = min(int((z / math.sqrt(REACH**2 * variance + z * z) + 1) * BINS / 2), BINS - 1)
            bins[i, j] = bins[j, i] = place
            present = adjacent[i, j]
            a = 2 * levels[i] + (degrees[i] == present)
            b = 2 * levels[j] + (degrees[j] == present)
            histogram[min(a, b), max(a, b), place] += 1
            total[i, j] += chance[a, b, place]
            if (draws[drawn] < chance[a, b, place]) != present:
                for node, other in ((i, j), (j, i)):
                    adjacent[node, other] = not present
                    degrees[node] += -1 if present else 1
                    _regress(C, samples[node], regressions, node, other, not present)
            drawn += 1


@subroutine
def _regress(C: Floats, samples: Ints, state: Regressions, i: int, k: int, adding: bool) -> None:
    """Add k to the regression of i, or remove it: a rank-one change to every covariance."""
    members, inverse, size = state.members[i], state.inverse[i], state.sizes[i]
    slopes = np.empty(len(members))
    if adding and size < len(members):
        _grow(C[k], members, inverse, size, slopes)
        members[size], state.sizes[i] = k, size + 1
    elif not adding and _shrink(k, members, inverse, size, slopes):
        size = state.sizes[i] = size - 1
    else:
        return
    residual = C[k].copy()
    for a in range(size):
        slope, row = slopes[a], C[members[a]]
        for j in range(len(C)):
            residual[j] -= slope * row[j]

    covariance, variance, scores = state.covariance[i], state.variance[i], state.scores[i]
    step = (-1 if adding else 1) / residual[k]
    shared = step * residual[i]
    for j in range(len(C)):
        covariance[j] += shared * residual[j]
        variance[j] += step * residual[j] ** 2
    size, own = state.sizes[i], covariance[i]

    # Single precision and a series for arctanh let this loop vectorise. The next one mends the
    # few correlations that are too large for the series.
    partial, single = np.empty(len(C), np.float32), np.float32
    for j in range(len(C)):
        ratio = np.sqrt(single(own) / single(abs(variance[j]) + 1e-12))
        r = partial[j] = single(covariance[j] * (1 / own)) * ratio
        root = np.sqrt(single(max(samples[j] - size - 3, 0)))
        scores[j, 0], scores[j, 1] = (r + r * r * r * single(1 / 3)) * root, ratio
    for j in range(len(C)):
        if abs(partial[j]) > 0.35:
            scores[j, 0] = _fisher(partial[j], samples[j] - size)
    for a in range(size):
        slope = 0.0
        for b in range(size):
            slope += inverse[a, b] * C[i, members[b]]
        j, spread = members[a], math.sqrt(own * inverse[a, a] + slope**2)
        scores[j, 0], scores[j, 1] = _fisher(slope / spread, samples[j] - size + 1), spread


@subroutine
def _fisher(r: float, samples: int) -> float:
    return math.atanh(max(min(r, 0.999999), -0.999999)) * math.sqrt(max(samples - 3, 0))


@subroutine
def _grow(row: Floats, members: Ints, inverse: Floats, size: int, slopes: Floats) -> None:
    """Border the inverse with a variable's `row` of C, leaving its `slopes` on the members."""
    unexplained = 1.0
    for a in range(size):
        slope = 0.0
        for b in range(size):
            slope += inverse[a, b] * row[members[b]]
        slopes[a] = slope
        unexplained -= slope * row[members[a]]
    for a in range(size):
        factor = slopes[a] / unexplained
        for b in range(size):
            inverse[a, b] += factor * slopes[b]
        inverse[a, size] = inverse[size, a] = -factor
    inverse[size, size] = 1 / unexplained


@subroutine
def _shrink(k: int, members: Ints, inverse: Floats, size: int, slopes: Floats) -> bool:
    """Undo `_grow` for variable k, or return False if it is no member."""
    place, last = 0, size - 1
    while place < size and members[place] != k:
        place += 1
    if place == size:
        return False
    pivot = inverse[place, place]
    for a in range(size):
        slopes[a] = -inverse[place, a] / pivot
    members[place], slopes[place] = members[last], slopes[last]
    for a in range(size):
        inverse[place, a] = inverse[last, a]
    for a in range(size):
        inverse[a, place] = inverse[a, last]
    for a in range(last):
        factor = slopes[a] * pivot
        for b in range(last):
            inverse[a, b] -= factor * slopes[b]
    return True
