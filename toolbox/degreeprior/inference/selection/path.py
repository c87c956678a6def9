"""Warm-started paths of solutions."""

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.api.arguments import checked_problem
from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.progress import track
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.forecast import COSTLY, Forecast
from degreeprior.convex.solvers.solution import Solution

Fitted = TypeVar("Fitted")

#: An adaptive path ends at this fraction of alpha_max, where a fit is all but unpenalised.
DEPTH = 0.005
#: Each of its steps aims to raise the logarithm of the edge count by this much. Scores are
#: flat enough near their best that a finer path chooses no better.
_GROWTH = 0.12
#: Steps in log α. Gene tables need the shortest, and the longest still gives 26 fits to DEPTH.
_FIRST_STRIDE, _SHORTEST_STRIDE, _LONGEST_STRIDE = 0.002, 0.001, 0.2


def path(
    C: ArrayLike | Covariance,
    alphas: int | Iterable[float] = 20,
    h: PriorLike = None,
    *,
    min_ratio: float = 0.1,
    max_edges: int | None = None,
    forbidden: Any = None,
    edge_penalty: Any = None,
    tol: float = 1e-4,
    scale: str = "precision",
) -> list[Solution]:
    """Solve for decreasing α, starting each fit from the one before.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
    alphas : int or iterable of float
        The values, or how many to space geometrically from `alpha_max` down.
    h : prior or callable, optional
    min_ratio : float
        The last α as a fraction of `alpha_max`, when `alphas` is a number.
    max_edges : int, optional
        End the path at the first fit with more edges than this, or just before an avalanche
        that would take it far beyond.
    forbidden, edge_penalty, scale : optional
        As in `solve`.
    tol : float
        The bound on each fit's duality gap.

    Returns
    -------
    list of Solution
        By decreasing α.

    Examples
    --------
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> [s.n_edges for s in path(C, 4)]
    [0, 2, 2, 2]
    """
    problem = checked_problem(C, h, forbidden, edge_penalty, tol=tol, scale=scale)
    if isinstance(alphas, Integral):
        if not 0 < checks.positive(min_ratio, "min_ratio") < 1:
            raise InputError(f"min_ratio must lie between 0 and 1, not {min_ratio}.")
        count = checks.whole_number(alphas, "alphas")
        grid = (first_alpha(problem) * np.geomspace(1, min_ratio, count)).tolist()
    elif isinstance(alphas, Iterable):
        grid = sorted((checks.non_negative(alpha, "alpha") for alpha in alphas), reverse=True)
    else:
        raise InputError(f"alphas must be a count or a list of values, not {alphas!r}.")
    if max_edges is not None:
        checks.whole_number(max_edges, "max_edges")
    elif grid and scale == "precision":
        # The last fit's strong pairs include all the others', so one scan serves.
        problem.source.pairs_above(grid[-1] * problem.penalty.weights.lowest)
    return list(track(solutions_along(problem, grid, max_edges), "path", len(grid)))


def first_alpha(problem: Problem) -> float:
    """Return the problem's alpha_max."""
    top = problem.penalty.alpha_max(problem.initial)
    if math.isinf(top):
        raise InputError(
            "h is constant at both ends of some pair, so no alpha empties the graph. "
            "Use an increasing h."
        )
    return top


def walk(
    fit: Callable[[float, Fitted | None], Fitted | None], alphas: Iterable[float]
) -> Iterator[Fitted]:
    """Yield fit(α, the fit before) for each α in turn, until it returns None.

    Every path is this walk, whatever its model. It is lazy: the caller may stop it at any fit, and
    `alphas` may look at the fits so far.
    """
    last = None
    for alpha in alphas:
        if (last := fit(alpha, last)) is None:
            return
        yield last


def falling(top: float, ratio: float, depth: float = DEPTH) -> list[float]:
    """Return top, top·ratio, top·ratio², … down to top·depth."""
    return [top * ratio**k for k in range(1 + int(math.log(depth, ratio)))]


def solutions_along(
    problem: Problem, alphas: Iterable[float], max_edges: int | None
) -> Iterator[Solution]:
    """Solve at each α in turn, until the graph is, or is about to be, too dense."""
    forecast = Forecast(problem, max_edges) if max_edges and len(problem.source) > COSTLY else None

    def fit(alpha: float, last: Solution | None) -> Solution | None:
        too_dense = max_edges and last and last.n_edges > max_edges
        if too_dense or (forecast and forecast.overshoots(alpha, last)):
            return None
        return problem.solve(alpha, last)

    return walk(fit, alphas)


def adaptive_path(problem: Problem, max_edges: int) -> Iterator[Solution]:
    """Follow the path from alpha_max in steps that each add about an eighth to the edges.

    No fixed grid would do: the useful range of α spans a factor of ten on some data and a few
    per cent on gene tables. It is empty if the path opens with too large an avalanche.
    """
    if len(problem.source) > COSTLY and Forecast(problem, max_edges).first_network() > max_edges:
        return
    top, n = first_alpha(problem), len(problem.source)
    counts: list[int] = []

    def alphas() -> Iterator[float]:
        alpha, stride = top, _FIRST_STRIDE
        while alpha >= DEPTH * top:
            yield alpha
            if top == 0 or counts[-1] == n * (n - 1) // 2:
                return
            # The offset keeps the first few edges from counting as steep growth.
            before, after = np.add([0, *counts][-2:], max_edges / 40)
            growth = max(math.log(after / before), 1e-9)
            # The counts are ragged, so one step can at most halve or triple the stride.
            stride *= min(max(_GROWTH / growth, 0.5), 3)
            stride = min(max(stride, _SHORTEST_STRIDE), _LONGEST_STRIDE)
            alpha *= math.exp(-stride)

    for solution in solutions_along(problem, alphas(), max_edges):
        counts.append(solution.n_edges)
        yield solution
