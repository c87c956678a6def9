"""Ω°(G) = max over edge sets E of 2·Σ_{ij∈E} |G_ij| / F(E), by Dinkelbach's method."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior._checks import symmetric_matrix
from degreeprior._jit import kernel
from degreeprior._types import Floats, Ints
from degreeprior.covariance import Covariance, DenseCovariance, Pairs, as_covariance
from degreeprior.errors import ConvergenceWarning
from degreeprior.penalty.shares import Shares
from degreeprior.penalty.surcharge import Surcharge, forbidding, needs
from degreeprior.priors import PriorLike, weights
from degreeprior.progress import track

_ACCURACY = 1e-11
_MAX_ROUNDS = 20_000


def dual_norm(G: ArrayLike, h: PriorLike = None) -> float:
    """Return the largest ⟨G, X⟩ over symmetric X with zero diagonal and Ω(X) ≤ 1.

    It equals the maximum over edge sets E of 2·Σ_{ij∈E} abs(G_ij) / F(E).

    Parameters
    ----------
    G : symmetric array of shape (n, n)
        Its diagonal is ignored.
    h : prior or callable, optional

    Examples
    --------
    >>> dual_norm([[0, 3], [3, 0]], lambda d: 2 * d)
    1.5
    """
    M = symmetric_matrix(G, "G")
    return largest_ratio(DenseCovariance(M), weights(h, len(M)), None)


def alpha_max(C: ArrayLike | Covariance, h: PriorLike = None, *, forbidden: Any = None) -> float:
    """Return the smallest α at which the fitted graph is empty: the dual norm of C.

    The value is the ratio of an actual edge set, and a dual point bounds every other set's
    ratio to within a relative 1e-11 of it.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
    h : prior or callable, optional
    forbidden : pairs of indices, or boolean array of shape (n, n), optional
        Pairs that may not be edges.

    Examples
    --------
    >>> alpha_max([[1, 0.5], [0.5, 1]], lambda d: d)
    0.5
    """
    source = as_covariance(C)
    return largest_ratio(source, weights(h, len(source)), forbidding(forbidden, len(source)))


def largest_ratio(source: Covariance, w: Floats, surcharge: Surcharge) -> float:
    """Find the best set among the strongest pairs, and widen them until no other could help."""
    n, count, ratio = len(source), 20 * len(source), 0.0
    while n > 1:
        pairs, level = source._strongest(count)
        ratio = best_ratio(n, needs(pairs, surcharge, 0.0), w, ratio)
        if level == 0 or math.isinf(ratio) or level <= ratio * w[-1]:
            break
        count *= 8
        if count > 200 * n and ratio * w[-1] > 0:
            pairs = needs(source._pairs(ratio * w[-1]), surcharge, 0.0)
            return best_ratio(n, pairs, w, ratio)
    return ratio


def best_ratio(n: int, pairs: Pairs, w: Floats, ratio: float = 0.0) -> float:
    """Return the best ratio of a set of these pairs, or `ratio` if that is higher."""
    if len(pairs.rows) == 0:
        return ratio
    if w[0] == 0:
        return math.inf
    ratio = max(ratio, _best_prefix(n, *pairs, np.argsort(-pairs.values), w))
    shares, strength = None, 0.0
    for _ in track(iter(range(_MAX_ROUNDS)), "finding alpha_max"):
        if shares is None or ratio > strength * (1 + _ACCURACY / 10):
            kept = np.flatnonzero(pairs.values > ratio * w[-1])
            if len(kept) == 0:
                return ratio
            start = None if shares is None else shares.share[kept] * (ratio / strength)
            pairs, strength = pairs.take(kept), ratio
            shares = Shares(n, *pairs, strength * w, start=start)
        for _ in range(3):
            shares.sweep()
        # Shares that cover every need prove that no set does better; if they fall short, the
        # edges that they fail most are where a better set lies.
        short = pairs.values - shares.cover()
        if (short <= _ACCURACY * pairs.values).all():
            return ratio
        order = np.flatnonzero(short > -short.max())
        order = order[np.argsort(-short[order])]
        ratio = max(ratio, _best_prefix(n, *pairs, order, w))
    warnings.warn(
        f"The dual norm {ratio:.12g} is attained, but was not proved to be the maximum.",
        ConvergenceWarning,
        stacklevel=4,
    )
    return ratio


@kernel
def _best_prefix(n: int, rows: Ints, cols: Ints, need: Floats, order: Ints, w: Floats) -> float:
    degree = np.zeros(n, np.int64)
    gain = cost = best = 0.0
    for e in order:
        gain += 2 * need[e]
        cost += w[degree[rows[e]]] + w[degree[cols[e]]]
        degree[rows[e]] += 1
        degree[cols[e]] += 1
        best = max(best, gain / cost)
    return best
