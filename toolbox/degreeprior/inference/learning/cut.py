"""Score the networks made of a fit's k strongest edges, for every k at once.

The score is −2·log of an approximate posterior, so lower is better and the empty graph has 0:

    −G + k·log(G / 9k) − 2·log P(graph).

G is what the edges gain in deviance. The second term is the price of their sizes when the typical
size is learnt, as in George and Foster (2000). The last is the degree prior.
"""

import math

import numpy as np

from degreeprior.base.sampling import RIDGE
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.sampler import degrees_of_freedom

#: Edges with this mean z² pay nothing for their sizes. The likeliest graph would have 1/e here,
#: but a doubtful edge helps the F1 score.
_FREE = 9.0
#: Hubs are larger than they look, as their weakest edges are unseen. So what the degree prior saves
#: beside a random graph counts this much more. Much more finds too many edges around hubs.
_UNSEEN = 0.3


def scores_of_cuts(adjusted: Adjusted, i: Ints, j: Ints, inflation: float) -> Floats:
    """Score the first 0, 1, 2, … edges, if chance makes z² `inflation` times what it should be."""
    gain, k = np.cumsum(gains(adjusted, i, j)) / inflation, np.arange(1, len(i) + 1)
    n = len(adjusted.vectors)
    at_random = np.log((n * (n - 1) // 2 + 1 - k) / k)
    # Where dependence is widespread, a hub may only stand in for a common cause.
    prices = at_random - (1 + _UNSEEN / inflation) * (at_random - surprisals(i, j, n))
    sizes = k * np.log(np.maximum(gain / (_FREE * k), 1))
    return np.r_[0, sizes - gain + 2 * np.cumsum(prices)]


def gains(adjusted: Adjusted, i: Ints, j: Ints) -> Floats:
    """Return each edge's z², given the edges before it: the mean over its two ends' regressions.

    Their sum is a pseudo-likelihood (Besag 1975), which needs no refit: one Cholesky factor for
    each variable holds all its nested regressions.
    """
    own, other = np.c_[i, j].ravel(), np.c_[j, i].ravel()
    order, squares = np.argsort(own, kind="stable"), np.zeros(len(own))
    for ends in np.split(order, np.flatnonzero(np.diff(own[order])) + 1) if len(own) else []:
        ends = ends[: int(adjusted.samples)]  # No degree of freedom is left for a later one.
        node, neighbours = own[ends[0]], other[ends]
        vectors = adjusted.vectors[np.append(neighbours, node)]
        C = (1 - RIDGE) * vectors @ vectors.T
        np.fill_diagonal(C, 1)
        left = 1 - np.append(0, np.square(np.linalg.cholesky(C)[-1, :-1]).cumsum())
        samples = adjusted.samples_of(node, neighbours)
        freedom = degrees_of_freedom(samples, np.arange(len(ends)), left[:-1])
        squares[ends] = np.maximum(freedom, 0) * -np.diff(np.log(left))
    return squares.reshape(-1, 2).mean(axis=1)


def surprisals(i: Ints, j: Ints, n: int) -> Floats:
    """Return what each edge adds to −log P(graph), under the degree prior with a free h.

    Under P(graph) ∝ exp(−Σ h(degree)), graphs with the same histogram of degrees are equally
    likely, whatever h is. With n_d nodes of degree d there are about n!/Π n_d! · (2k − 1)!!/Π d_i!
    of them, by the configuration model, and P(graph) is taken as one over that (Peixoto 2017).
    """
    degrees, histogram, added = [0] * n, [n] + [0] * n, np.empty(len(i))
    for k, ends in enumerate(zip(i.tolist(), j.tolist(), strict=True)):
        ratio = 2.0 * k + 1
        for node in ends:
            d = degrees[node] = degrees[node] + 1
            histogram[d] += 1
            ratio *= histogram[d - 1] / (histogram[d] * d)
            histogram[d - 1] -= 1
        added[k] = math.log(ratio)
    return added
