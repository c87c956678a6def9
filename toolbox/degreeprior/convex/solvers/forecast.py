"""A cheap forecast of the edge count, so that searches can step around avalanches."""

import math

import numpy as np

from degreeprior.base.covariance import Covariance
from degreeprior.base.pairs import Pairs
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.solvers.screening import shortfalls
from degreeprior.convex.solvers.solution import Solution

#: Up to this many variables even a complete graph is fitted faster than it is worth avoiding.
COSTLY = 200


class Forecast:
    """Count the edges of the prox of C, among the strongest pairs only.

    The prox has the fit's support at the start of the path. Further down it has more, as the fit
    explains correlations away, so the count is calibrated on a fit made nearby.
    """

    def __init__(self, source: Covariance, penalty: Omega, edges: int) -> None:
        self._source, self._whole = source, penalty
        #: A fit is given up only if it is this far over, as the forecast errs on the high side.
        self.far = 3 * edges + 500
        # Edges are among the strongest pairs, and this leaves room to count far past the target.
        wanted = 20 * edges + 1000
        for count in (wanted, 8 * wanted, 64 * wanted):  # Signs may rule most of them out.
            strongest, self._level = source.strongest(count)
            if len((strongest := penalty.able_to_enter(strongest)).rows) > wanted / 4:
                break
        self._penalty, self._pairs = self._among(strongest)
        least = np.sort(penalty.weights.mean)[: penalty.paying_ends].mean()
        #: An α at which the graph is certainly empty: equal duals cover every pair.
        self.ceiling = 0.0
        if largest := np.abs(strongest.values).max(initial=self._level):
            self.ceiling = float(largest / least) if least else math.inf
        #: The forecasts made so far, by α.
        self.counts = {self.ceiling: 0}

    def _among(self, pairs: Pairs) -> tuple[Omega, Pairs]:
        """Renumber the nodes of these pairs, which keeps the cost independent of n."""
        penalty = self._whole
        rows, cols, needs = penalty.times(0).needs(pairs)
        used = np.zeros(len(penalty.weights.kind), bool)
        used[rows] = used[cols] = True
        number, weights = used.cumsum() - 1, penalty.weights
        renumbered = Pairs(number[rows], number[cols], needs)
        return type(penalty)(weights._replace(kind=weights.kind[used])), renumbered

    @property
    def is_costly(self) -> bool:
        return len(self._source) > COSTLY

    def count(self, alpha: float) -> int:
        if alpha not in self.counts:
            self.counts[alpha] = _prox_edges(self._penalty.times(alpha), self._pairs)
        return self.counts[alpha]

    def full_count(self, alpha: float) -> int:
        """Count among all pairs. Under a flat h, a crowd of weak ones can start an avalanche."""
        floor = alpha * self._whole.weights.lowest
        if floor >= self._level:
            return self.count(alpha)
        penalty, pairs = self._among(self._source.pairs_above(floor))
        return _prox_edges(penalty.times(alpha), pairs)

    def first_network(self) -> int:
        """Return the number of edges just below alpha_max, without the cost of finding that."""
        top = self._penalty.best_ratio(self._pairs)
        return self.count(0.999 * top) if math.isfinite(top) else 0

    def kept(self, nearby: Solution | None) -> float:
        """Return the share of the forecast's edges that a fit is expected to have."""
        if nearby is None or nearby.n_edges == 0:
            return 1.0
        return min(nearby.n_edges / max(self.count(nearby.alpha), 1), 1)

    def overshoots(self, alpha: float, nearby: Solution | None) -> bool:
        """Tell whether the fit would be both far denser than wanted and costly."""
        costly = len(self._penalty.weights.kind) > COSTLY
        return costly and self.count(alpha) * self.kept(nearby) > self.far


def _prox_edges(penalty: Omega, needs: Pairs) -> int:
    duals = penalty.duals(needs.above(penalty.weights.floor.min(initial=np.inf)))
    return int(np.count_nonzero(shortfalls(duals) > 0))
