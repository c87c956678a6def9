"""Two searches over sets E of edges, whose gain is 2·Σ_{e∈E} need_e and whose cost is F(E).

Both rest on the same duality. Shares that cover every need prove that no set gains more than it
costs; where they fall short, the edges that they fail most are where such a set lies.
"""

import math
import warnings

import numpy as np

from degreeprior.base.errors import ConvergenceWarning
from degreeprior.base.pairs import Pairs
from degreeprior.base.progress import track
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.shares import Shares
from degreeprior.convex.penalty.weights import Weights

#: The relative accuracy to which an answer is proved best: the rounding of a long sum.
_ACCURACY = 1e-11
_MAX_ROUNDS = 20_000


def best_ratio(weights: Weights, needs: Pairs, ratio: float = 0.0) -> float:
    """Return the best gain/cost of a set, or `ratio` if that is higher, by Dinkelbach's method."""
    if len(needs.rows) == 0:
        return ratio
    first, floor = weights.first, weights.floor
    if not (first[needs.rows] + first[needs.cols]).all():
        return math.inf
    order: Ints = np.argsort(-needs.values)
    shares, strength = None, 0.0
    for _ in track(iter(range(_MAX_ROUNDS)), "finding alpha_max"):
        gain, cost = _prefixes(weights, needs, order)
        ratio = max(ratio, float((gain / cost).max()))
        if shares is None or ratio > strength * (1 + _ACCURACY / 10):
            least = (floor[needs.rows] + floor[needs.cols]) / 2
            kept = np.flatnonzero(needs.values > ratio * least)
            if len(kept) == 0:
                return ratio
            start = None if shares is None else shares.share[kept] * (ratio / strength)
            needs, strength = needs.take(kept), ratio
            shares = Shares(weights.times(strength), needs, start=start)
        shares.sweep(3)
        short = needs.values - shares.cover()
        if (short <= _ACCURACY * needs.values).all():
            return ratio
        order = _shortest_first(short)
    _warn_unproved(f"The dual norm {ratio:.12g}")
    return ratio


def best_set(weights: Weights, needs: Pairs) -> Pairs:
    """Return a set of the largest gain − cost, without the edges that add nothing to that."""
    shares, slack = Shares(weights, needs), _ACCURACY * needs.values.sum()
    for _ in track(iter(range(_MAX_ROUNDS)), "finding the best edge set"):
        shares.sweep(3)
        short = needs.values - shares.cover()
        order = _shortest_first(short)
        profit = np.r_[0, np.subtract(*_prefixes(weights, needs, order))]
        # An edge costs at least its cover, so no set's profit exceeds what stays short.
        if 2 * short[short > 0].sum() - profit.max() <= slack:
            break
    else:
        _warn_unproved(f"The edge set's value {profit.max():.12g}")
    return needs.take(order[: np.argmax(profit >= profit.max() - slack / 100)])


def _shortest_first(short: Floats) -> Ints:
    """Order the edges by shortfall, leaving out those that are amply covered."""
    order = np.flatnonzero(short > -short.max(initial=0))
    return order[np.argsort(-short[order])]


def _prefixes(weights: Weights, needs: Pairs, order: Ints) -> tuple[Floats, Floats]:
    """Return the gain and the cost of the first one, two, … edges in `order`."""
    return 2 * needs.values[order].cumsum(), weights.greedy(needs, order).cumsum()[1::2]


def _warn_unproved(what: str) -> None:
    message = f"{what} is attained, but was not proved to be the maximum."
    warnings.warn(message, ConvergenceWarning, stacklevel=5)
