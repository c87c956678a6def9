"""A cheap forecast of the edge count, so that searches can step around avalanches."""

import math

import numpy as np

from degreeprior.penalty.edge_sets import best_ratio
from degreeprior.penalty.shares import Shares
from degreeprior.solvers.problem import Problem
from degreeprior.solvers.screening import shortfalls
from degreeprior.solvers.solution import Solution

#: Up to this many variables even a complete graph is fitted faster than it is worth avoiding.
COSTLY = 200


class Forecast:
    """Count the edges of the prox of C, among the strongest pairs only.

    The prox has the fit's support at the start of the path. Further down it has more, as the fit
    explains correlations away, so the count is calibrated on a fit made nearby.
    """

    def __init__(self, problem: Problem, edges: int) -> None:
        self._edges = edges
        # Edges are among the strongest pairs, and this leaves room to count far past the target.
        strongest, _ = problem.initial.strongest(20 * edges + 1000)
        pairs = problem.penalty.times(0).needs(strongest)
        # Renumbering the nodes keeps the cost independent of n.
        nodes, ends = np.unique(np.r_[pairs.rows, pairs.cols], return_inverse=True)
        half = len(pairs.rows)
        self._n, self._pairs = len(nodes), pairs._replace(rows=ends[:half], cols=ends[half:])
        weights = problem.penalty.weights
        self._weights = weights._replace(kind=weights.kind[nodes])
        self._counts: dict[float, int] = {}
        #: An α at which the graph is certainly empty: equal shares cover every pair.
        self.ceiling = 0.0
        if len(strongest.rows) and (least := np.sort(weights.mean)[:2].mean()) > 0:
            self.ceiling = float(np.abs(strongest.values).max() / least)

    def count(self, alpha: float) -> int:
        if alpha not in self._counts:
            weights = self._weights.times(alpha)
            shares = Shares(weights, self._pairs.above(weights.floor.min(initial=np.inf)))
            self._counts[alpha] = int(np.count_nonzero(shortfalls(shares) > 0))
        return self._counts[alpha]

    def first_network(self) -> int:
        """Return the number of edges just below alpha_max, without the cost of finding that."""
        top = best_ratio(self._weights, self._pairs)
        return self.count(0.999 * top) if math.isfinite(top) else 0

    def calibrated(self, alpha: float, nearby: Solution | None) -> float:
        """Return the expected number of edges of the fit."""
        if nearby is None or nearby.n_edges == 0:
            return self.count(alpha)
        return self.count(alpha) * min(nearby.n_edges / max(self.count(nearby.alpha), 1), 1)

    def overshoots(self, alpha: float, nearby: Solution | None) -> bool:
        """Tell whether the fit would be both far denser than wanted and costly."""
        # The forecast errs on the high side, so a fit is given up only if it is far over.
        return self._n > COSTLY and self.calibrated(alpha, nearby) > 3 * self._edges + 500
