"""A Gibbs sampler over graphs, with each variable regressed on its present neighbours."""

import math
from typing import NamedTuple

import numpy as np

from degreeprior._jit import kernel, subroutine
from degreeprior._types import Bools, Floats, Ints
from degreeprior.probabilities.model import BINS, CLASSES, REACH, class_of

# A hub may have more neighbours than this, but is regressed on no more.
_MOST_REGRESSORS = 48


class Evidence(NamedTuple):
    """The correlations, and for each pair the samples behind it (−1 if it is forbidden)."""

    C: Floats
    samples: Ints


class Graph(NamedTuple):
    """The state of a chain. Row i of each array describes the regression of variable i.

    Given its regressors, `covariance[i, j]` is the covariance of i and j and `variance[i, j]`
    the variance of j. `partial[i, j]` is their partial correlation, and `leverage[i, j]` the
    ratio of their standard deviations, both given the regressors other than j.
    """

    adjacent: Bools
    degrees: Ints
    regressors: Ints
    sizes: Ints
    regressed: Bools
    covariance: Floats
    variance: Floats
    partial: Floats
    leverage: Floats


def start(evidence: Evidence, rng: np.random.Generator) -> Graph:
    """Tie each variable to its strongest correlate, if noise cannot explain that."""
    C, samples = evidence
    n = len(C)
    room = min(_MOST_REGRESSORS, n - 1, max(int(samples.max()) // 4, 1))
    graph = Graph(
        adjacent=np.zeros((n, n), bool),
        degrees=np.zeros(n, np.int64),
        regressors=np.zeros((n, room), np.int64),
        sizes=np.zeros(n, np.int64),
        regressed=np.zeros((n, n), bool),
        covariance=C.copy(),
        variance=np.ones((n, n)),
        partial=C.astype(np.float32),
        leverage=np.ones((n, n), np.float32),
    )
    for i in rng.permutation(n):
        strength = C[i] ** 2 * samples[i]
        j = int(strength.argmax())
        if strength[j] > 4 * math.log(n) and not graph.adjacent[i, j]:
            _toggle(C, graph, int(i), j)
    return graph


def sweep(
    evidence: Evidence, graph: Graph, table: Floats, total: Floats, rng: np.random.Generator
) -> Floats:
    """Resample every pair once, and add its probability to the upper triangle of `total`.

    Returns the census of the pairs by the classes of their ends and the bin of their z-score.
    """
    n = len(total)
    census, classes = np.zeros((len(CLASSES), len(CLASSES), BINS)), class_of(np.arange(n))
    order, height = rng.permutation(n), max(2**16 // n, 1)
    for top in range(0, n, height):
        rows = order[top : top + height]
        draws = rng.random(int((n - 1 - rows).sum()))
        _visit(evidence, graph, rows, draws, classes, table, census, total)
    return census


@kernel
def _visit(
    evidence: Evidence,
    graph: Graph,
    rows: Ints,
    draws: Floats,
    classes: Ints,
    table: Floats,
    census: Floats,
    total: Floats,
) -> None:
    C, samples = evidence
    adjacent, degrees, _, sizes, regressed, _, _, partial, leverage = graph
    drawn = 0
    for i in rows:
        for j in range(i + 1, len(C)):
            if samples[i, j] < 0:
                continue
            z = _fisher(partial[i, j], samples[i, j] - sizes[i] + regressed[i, j])
            z += _fisher(partial[j, i], samples[i, j] - sizes[j] + regressed[j, i])
            # Without an edge, the two ends' scores correlate by about this product.
            z /= math.sqrt(2 + 2 * min(leverage[i, j] * leverage[j, i], 1.0))
            place = min(int((z / math.sqrt(REACH**2 + z * z) + 1) * BINS / 2), BINS - 1)
            present = adjacent[i, j]
            a, b = classes[degrees[i] - present], classes[degrees[j] - present]
            census[min(a, b), max(a, b), place] += 1
            total[i, j] += table[a, b, place]
            if (draws[drawn] < table[a, b, place]) != present:
                _toggle(C, graph, i, j)
            drawn += 1


@subroutine
def _fisher(r: float, samples: int) -> float:
    """Return Fisher's z-score. Most correlations are small, and a series is much cheaper."""
    angle = r + r**3 / 3 if abs(r) < 0.25 else math.atanh(max(min(r, 0.999999), -0.999999))
    return angle * math.sqrt(max(samples - 3, 0))


@kernel
def _toggle(C: Floats, graph: Graph, i: int, j: int) -> None:
    adding = not graph.adjacent[i, j]
    for node, other in ((i, j), (j, i)):
        graph.adjacent[node, other] = adding
        graph.degrees[node] += 1 if adding else -1
        has_room = graph.sizes[node] < graph.regressors.shape[1]
        if graph.regressed[node, other] or (adding and has_room):
            _change_regressor(C, graph, node, other)


@subroutine
def _change_regressor(C: Floats, graph: Graph, i: int, k: int) -> None:
    """Add k to the regression of i, or remove it: a rank-one change to every covariance."""
    members, size, adding = graph.regressors[i], graph.sizes[i], not graph.regressed[i, k]
    if not adding:
        size -= 1
        for a in range(size):
            if members[a] == k:
                members[a] = members[size]
    members[size] = k
    graph.regressed[i, k], graph.sizes[i] = adding, size + adding

    # Sweeping a block on its regressors leaves their inverse and the others' coefficients.
    block = np.empty((size + 2, size + 2))
    for a in range(size + 2):
        for b in range(size + 2):
            block[a, b] = C[members[a] if a <= size else i, members[b] if b <= size else i]
    for a in range(size):
        _eliminate(block, a)
    residual = C[k].copy()
    for a in range(size):
        slope, row = block[a, size], C[members[a]]
        for j in range(len(C)):
            residual[j] -= slope * row[j]

    covariance, variance = graph.covariance[i], graph.variance[i]
    partial, leverage = graph.partial[i], graph.leverage[i]
    step = (-1 if adding else 1) / residual[k]
    shared = step * residual[i]
    own = covariance[i] + shared * residual[i]
    for j in range(len(C)):
        covariance[j] += shared * residual[j]
        variance[j] += step * residual[j] ** 2
        ratio = np.sqrt(np.float32(own) / np.float32(abs(variance[j]) + 1e-12))
        leverage[j], partial[j] = ratio, covariance[j] * ratio * (1 / own)

    if adding:
        _eliminate(block, size)
    for a in range(size + adding):
        slope, inverse = block[a, size + 1], block[a, a]
        ratio = math.sqrt(own * inverse + slope**2)
        leverage[members[a]], partial[members[a]] = ratio, slope / ratio


@subroutine
def _eliminate(M: Floats, pivot: int) -> None:
    """Take one step of Gauss–Jordan inversion in place."""
    row, scale = M[pivot], 1 / M[pivot, pivot]
    row[pivot] = 1
    for b in range(len(M)):
        row[b] *= scale
    for a in range(len(M)):
        if a != pivot:
            target, factor = M[a], M[a, pivot]
            target[pivot] = 0
            for b in range(len(M)):
                target[b] -= factor * row[b]
