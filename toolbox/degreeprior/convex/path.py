"""The fits of one problem as α varies: walked down, bisected, or searched for a number of edges."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from degreeprior.convex.counts import NARROW, nearest
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.forecast import COSTLY
from degreeprior.convex.solvers.solver import Fit

#: An adaptive path ends at this fraction of alpha_max, where a fit is all but unpenalised.
DEPTH = 0.005
#: Each of its steps aims to raise the logarithm of the edge count by this much. Scores are
#: flat enough near their best that a finer path chooses no better.
_GROWTH = 0.12
#: Steps in log α. Gene tables need the shortest, and the longest still gives 26 fits to DEPTH.
_FIRST_STRIDE, _SHORTEST_STRIDE, _LONGEST_STRIDE = 0.002, 0.001, 0.2

#: A larger α and a smaller one.
Interval = tuple[float, float]


class Path:
    """Remembers its fits, and starts each new one from the nearest at a larger α.

    Parameters
    ----------
    max_edges
        A walk ends at the first fit with more edges, or just before an avalanche far beyond that.
    solve
        Takes α and a warm start in the problem's place, as the bench's non-convex rivals do.
    """

    def __init__(
        self,
        problem: Problem,
        max_edges: int | None = None,
        solve: Callable[[float, Fit], Fit] | None = None,
    ) -> None:
        self.problem, self._max_edges = problem, max_edges or math.inf
        self._solve = solve or partial(problem.solve, workspace=[])
        self._forecast = None
        if max_edges and problem.loss.n_variables > COSTLY:
            self._forecast = problem.solver.forecast(problem.loss, problem.penalty, max_edges)
        self.fits: dict[float, Fit] = {}
        #: The number of edges at each α, also of the fits that a walk has left behind.
        self.counts: dict[float, float] = {}

    def at(self, alpha: float, warm: Fit = None) -> Fit:
        if alpha not in self.fits:
            self.remember(self._solve(alpha, warm or self.above(alpha)))
        return self.fits[alpha]

    def remember(self, fit: Fit) -> Fit:
        self.fits[fit.alpha], self.counts[fit.alpha] = fit, fit.n_edges
        return fit

    def above(self, alpha: float, most: float = math.inf) -> Fit:
        """Return the nearest fit at a larger α with at most so many edges, or None."""
        larger = [a for a in self.fits if a > alpha and self.counts[a] <= most]
        return self.fits[min(larger)] if larger else None

    def walk(self, alphas: Iterable[float], last: Fit = None) -> Iterator[Fit]:
        """Fit each of the falling α from the fit before. The caller may stop at any.

        Only the last two are kept, as each may hold dense matrices.
        """
        for alpha in alphas:
            if self._forecast and self._forecast.overshoots(alpha, last):
                return
            yield (last := self.at(alpha, last))
            if last.n_edges > self._max_edges:
                return
            self.fits = {alpha: last}

    def geometric(self, ratio: float, depth: float = DEPTH) -> Iterator[Fit]:
        """Walk from alpha_max by a constant ratio, down to `depth` times it or a complete graph."""
        top = self.remember(self.problem.solver.empty_fit(self.problem.loss, self.problem.penalty))
        for fit in self.walk(falling(top.alpha, ratio, depth)):
            yield fit
            if not 0 < top.alpha < math.inf or self._is_complete(fit.alpha):
                return

    def adaptive(self) -> Iterator[Fit]:
        """Walk from alpha_max in steps that each add about an eighth to the edges.

        No fixed grid would do: the useful range of α spans a factor of ten on some data and a few
        per cent on gene tables. It needs `max_edges`, and is empty if the first network has more.
        """
        if self._forecast and self._forecast.first_network() > self._max_edges:
            return iter(())
        return self.walk(self._adaptive_alphas(self.problem.alpha_max()))

    def _adaptive_alphas(self, top: float) -> Iterator[float]:
        # The offset keeps the first few edges from counting as steep growth.
        alpha, stride, before = top, _FIRST_STRIDE, self._max_edges / 40
        while alpha >= DEPTH * top:
            yield alpha
            if top == 0 or self._is_complete(alpha):
                return
            after = self.counts[alpha] + self._max_edges / 40
            growth, before = max(math.log(after / before), 1e-9), after
            # The counts are ragged, so one step can at most halve or triple the stride.
            stride *= min(max(_GROWTH / growth, 0.5), 3)
            stride = min(max(stride, _SHORTEST_STRIDE), _LONGEST_STRIDE)
            alpha *= math.exp(-stride)

    def _is_complete(self, alpha: float) -> bool:
        return self.counts[alpha] == math.comb(self.problem.loss.n_variables, 2)

    def bisect(
        self, high: float, low: float, is_open: Callable[[float, float], bool], both: bool = True
    ) -> list[Interval]:
        """Halve in log α every interval that `is_open`, and return those that are left, in order.

        Without `both`, follow only the half in which more edges enter.
        """
        if not is_open(high, low):
            return [(high, low)]
        self.at(middle := math.sqrt(high * low))
        halves = [(high, middle), (middle, low)]
        if not both:
            halves = [max(halves, key=lambda half: self.counts[half[1]] - self.counts[half[0]])]
        return [part for half in halves for part in self.bisect(*half, is_open, both)]

    def with_edges(self, target: int) -> Fit:
        """Return the fit whose number of edges is nearest to the target."""
        top = self.at(self.problem.alpha_max())
        return self.at(nearest(self.counts, self.at, target, NARROW)) if top.alpha else top


def falling(top: float, ratio: float, depth: float = DEPTH) -> list[float]:
    """Return top, top·ratio, top·ratio², … down to top·depth."""
    return [top * ratio**k for k in range(1 + int(math.log(depth, ratio)))]
