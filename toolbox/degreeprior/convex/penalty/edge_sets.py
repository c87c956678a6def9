"""Two searches over sets E of edges, whose gain is 2·Σ_{e∈E} need_e and whose cost is F(E).

Both rest on the same duality. Duals that cover every need prove that no set gains more than it
costs; where they fall short, the edges that they fail most are where such a set lies.
"""

import math
from collections.abc import Iterator

import numpy as np

from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.iteration import Unproved, iterate
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.penalty.weights import Weights

#: The relative accuracy to which an answer is proved best: the rounding of a long sum.
_ACCURACY = 1e-11
_MAX_ROUNDS = 20_000
_UNPROVED = "{} {:.12g} is attained, but was not proved to be the maximum."


def best_ratio(weights: Weights, needs: Pairs, ratio: float = 0.0) -> float:
    """Return the best gain/cost of a set, or `ratio` if that is higher, by Dinkelbach's method."""
    if len(needs.rows) == 0:
        return ratio
    if not (weights.first[needs.rows] + weights.first[needs.cols]).all():
        return math.inf
    rounds = _dinkelbach(weights, needs, ratio)
    found = iterate(rounds, lambda _, step: step[1], _MAX_ROUNDS, "finding alpha_max")
    best = found.last[0]
    return best if found.accepted else Unproved.of(best, _UNPROVED.format("The dual norm", best))


def _dinkelbach(weights: Weights, needs: Pairs, ratio: float) -> Iterator[tuple[float, bool]]:
    """Yield the best ratio so far, and whether it is proved."""
    floor = weights.floor
    order: Ints = np.argsort(-needs.values)
    duals, strength = None, 0.0
    while True:
        gain, cost = _prefixes(weights, needs, order)
        ratio = max(ratio, float((gain / cost).max()))
        if duals is None or ratio > strength * (1 + _ACCURACY / 10):
            least = (floor[needs.rows] + floor[needs.cols]) / 2
            kept = np.flatnonzero(needs.values > ratio * least)
            if len(kept) == 0:
                yield ratio, True
                return
            start = None if duals is None else duals.dual[kept] * (ratio / strength)
            needs, strength = needs.take(kept), ratio
            duals = RowDuals(weights.times(strength), needs, start=start)
        duals.sweep(3)
        short = needs.values - duals.threshold()
        yield ratio, bool((short <= _ACCURACY * needs.values).all())
        order = _shortest_first(short)


def best_set(weights: Weights, needs: Pairs) -> tuple[Pairs, float]:
    """Return a best set, less the edges that add nothing to it, and its gain − cost."""
    duals, slack = RowDuals(weights, needs), _ACCURACY * needs.values.sum()

    def rounds() -> Iterator[tuple[Ints, Floats, float]]:
        while True:
            duals.sweep(3)
            short = needs.values - duals.threshold()
            order = _shortest_first(short)
            profit = np.r_[0, np.subtract(*_prefixes(weights, needs, order))]
            # An edge costs at least its threshold, so no set's profit exceeds what stays short.
            yield order, profit, 2 * short[short > 0].sum() - profit.max()

    found = iterate(rounds(), lambda _, step: step[2] <= slack, _MAX_ROUNDS, "best edge set")
    order, profit, _ = found.last
    best = profit.max()
    if not found.accepted:
        best = Unproved.of(best, _UNPROVED.format("The edge set's value", best))
    return needs.take(order[: np.argmax(profit >= best - slack / 100)]), best


def _shortest_first(short: Floats) -> Ints:
    """Order the edges by shortfall, leaving out those that are amply covered."""
    order = np.flatnonzero(short > -short.max(initial=0))
    return order[np.argsort(-short[order])]


def _prefixes(weights: Weights, needs: Pairs, order: Ints) -> tuple[Floats, Floats]:
    """Return the gain and the cost of the first one, two, … edges in `order`."""
    return 2 * needs.values[order].cumsum(), weights.greedy(needs, order).cumsum()[1::2]
