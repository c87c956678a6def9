"""Search α for a network with a given number of edges."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.api.arguments import gaussian_problem
from degreeprior.api.status import warn_once
from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised, warning
from degreeprior.base.progress import track
from degreeprior.base.words import counted
from degreeprior.convex.counts import AIM, NARROW, NEAR_ENOUGH, bracket, jump_over, nearest, propose
from degreeprior.convex.path import Path
from degreeprior.convex.penalty.priors import LinearPrior, PriorLike, SqrtPrior, as_callable, label
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.forecast import COSTLY, Forecast
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.avalanches import REMEDY, SUDDEN
from degreeprior.inference.selection.choice import Selection

#: By β = 256 the square root is under 0.2% of any weight, so the linear h comes next.
_LADDER: tuple[Callable[[Any], Any], ...] = (
    *(SqrtPrior(beta=2.0**k) for k in range(9)),
    LinearPrior(),
)
#: The forecast is no more exact than this step in α.
_FORECAST_NARROW = 1e-4
#: After this many costly fits the search settles for less, so that it takes about five times one.
_FEW_FITS = 4


class _Search(NamedTuple):
    h: Callable[[Any], Any]
    fits: list[Solution]
    #: α and the edge counts on both sides, if the count jumps over the target.
    jump: tuple[float, int, int] | None


def solve_for_edges(
    C: ArrayLike | Covariance,
    edges: int,
    h: PriorLike = None,
    *,
    forbidden: Any = None,
    edge_penalty: Any = None,
    tol: float = 1e-4,
    scale: str = "precision",
    signs: Any = None,
) -> Selection[Solution]:
    """Find the α whose network has about this many edges.

    Ω fuses a module's edges so that they enter together, and such an avalanche can jump over the
    target. Without `h`, β of the square-root prior is doubled from 1 until the count comes within
    10% of it, with the linear h as the last resort. With `h`, the nearest network is returned.
    The notes say which happened.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
    edges : int
    h : prior or callable, optional
    forbidden, edge_penalty, scale, signs : optional
        As in `solve`.
    tol : float
        The bound on the duality gap.

    Examples
    --------
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> solve_for_edges(C, 2).solution.n_edges
    2
    """
    problem = gaussian_problem(C, h, forbidden, edge_penalty, signs, tol=tol, scale=scale)
    n, edges = problem.loss.n_variables, checks.whole_number(edges, "edges", 0)
    if edges > n * (n - 1) // 2:
        raise InputError(
            f"{n} variables have only {n * (n - 1) // 2} pairs: ask for at most that many edges."
        )
    searches = []
    for prior in _LADDER if h is None else (as_callable(h),):
        last_resort = h is not None or prior is _LADDER[-1]
        search = _search(problem.with_prior(prior), prior, edges, last_resort)
        searches.append(search)
        reached = any(abs(fit.n_edges - edges) <= NEAR_ENOUGH * edges for fit in search.fits)
        if reached or search.jump is None:
            break
    return _report(searches, edges)


def _search(problem: Problem, h: Callable[[Any], Any], target: int, insist: bool) -> _Search:
    forecast = problem.solver.forecast(problem.loss, problem.penalty, target)
    assert forecast is not None
    if math.isinf(top := forecast.ceiling):
        raise InputError(
            "h is constant, so alpha has no effect on some pairs. Use an increasing h."
        )
    if top == 0 or target == 0:
        return _Search(h, [_empty_fit(problem, top)], None)
    alpha: float | None = _aim(forecast, target)
    if jump := jump_over(forecast.counts, target):
        # The fit has no more edges than the forecast, so it cannot land inside such a wide jump.
        if not insist and jump[1] < (1 - NEAR_ENOUGH) * target and jump[2] > 2 * target:
            return _Search(h, [], jump)
        if jump[1] < AIM * target and jump[2] > forecast.far and forecast.is_costly:
            return _Search(h, [_empty_fit(problem, top)], (jump[0], 0, jump[2]))

    path = Path(problem)
    fits = path.fits
    forecasts = {a: n for a, n in forecast.counts.items() if forecast.overshoots(a, None)}
    for _ in track(iter(range(100)), f"searching alpha with h = {label(h)}"):
        assert alpha is not None
        nearby = path.above(alpha, target)
        if _is_risky(alpha, fits, forecast):
            known = forecast.overshoots(alpha, nearby)
            forecasts[alpha] = forecast.count(alpha) if known else forecast.full_count(alpha)
        if forecasts.get(alpha, 0) * forecast.kept(nearby) <= forecast.far:
            path.at(alpha, nearby)
        # A verdict of "too dense" lapses if a nearer fit no longer backs it.
        expected = {a: n * forecast.kept(path.above(a, target)) for a, n in forecasts.items()}
        counts = {top: 0.0} | {a: n for a, n in expected.items() if n > forecast.far}
        counts |= path.counts
        if (alpha := _next(forecast, counts, fits, target)) is None:
            break
    if all(fit.n_edges > 2 * target for fit in fits.values()):
        path.remember(_empty_fit(problem, top))
    return _Search(h, [*fits.values()], jump_over(counts, target))


def _aim(forecast: Forecast, goal: float) -> float:
    """Return the α whose forecast is nearest to the goal."""
    return nearest(forecast.counts, forecast.count, goal, _FORECAST_NARROW)


def _empty_fit(problem: Problem, ceiling: float) -> Solution:
    """Fit at the ceiling with equal duals. A flat h would have every pair screened."""
    weights = problem.penalty.weights
    table = np.zeros_like(weights.table) + weights.table.mean(axis=1, keepdims=True)
    level = replace(problem.penalty, weights=weights._replace(table=table))
    return replace(problem, penalty=level).solve(ceiling)


def _is_risky(alpha: float, fits: dict[float, Solution], forecast: Forecast) -> bool:
    """Tell whether α may lie in an avalanche too costly to fit. A small one is fitted once."""
    modest = [a for a, fit in fits.items() if fit.n_edges <= forecast.far]
    return alpha < min(modest, default=math.inf) and (forecast.is_costly or len(modest) < len(fits))


def _next(
    forecast: Forecast, counts: Mapping[float, float], fits: dict[float, Solution], target: int
) -> float | None:
    """Return the next α to fit, or None once more fits would cost more than they could gain."""
    sparse, dense = bracket(counts, target)
    avalanche = dense > 0 and counts[dense] > forecast.far
    if avalanche and forecast.count(dense) < NEAR_ENOUGH * target:
        return None  # Weak pairs start it before the strongest have made a network.
    tired = forecast.is_costly and target > COSTLY and len(fits) >= _FEW_FITS
    if tired and any(abs(n - target) <= NEAR_ENOUGH * target for n in counts.values()):
        return None
    alpha = propose(counts, target, SUDDEN if avalanche or tired else NARROW)
    if (
        alpha
        and fits
        and (len(fits) == 1 or max(fits) == dense)
        and (last := fits[max(fits)]).n_edges
    ):
        # One fit gives no slope to aim along, nor do dense ones alone. They calibrate the forecast.
        aimed = _aim(forecast, max(target * forecast.count(last.alpha) / last.n_edges, 1))
        return aimed if dense < aimed < sparse else alpha
    return alpha


def _report(searches: list[_Search], target: int) -> Selection[Solution]:
    import pandas as pd

    tried = [(search, fit) for search in searches for fit in search.fits]
    warn_once([fit for _, fit in tried])
    chosen, best = min(tried, key=lambda pair: abs(pair[1].n_edges - target))
    notes = []
    if chosen is not searches[0]:
        notes.append(
            f"{_explain(searches[0])}, so beta was raised until {target} edges were within reach."
        )
    notes.append(
        f"alpha = {best.alpha:.6g} with h = {label(chosen.h)} gives "
        f"{counted(best.n_edges, 'edge')}, the nearest to the {target} asked for."
    )
    if abs(best.n_edges - target) > NEAR_ENOUGH * target:
        if not chosen.jump:
            cause = (
                "No alpha gives more: the other pairs are forbidden, uncorrelated, of the wrong "
                "sign, or more than the samples can support."
            )
        elif best.scale == "partial":
            cause = f"{_explain(chosen)}: on the partial scale, a hub can gain many edges at once."
        elif len(searches) > 1 or isinstance(chosen.h, LinearPrior):
            cause = f"{_explain(chosen)}, as tied correlations enter together under any h."
        else:
            cause = (
                f"{_explain(chosen)}: the prior fuses a module's edges, and they enter together "
                f"in an avalanche. {REMEDY}"
            )
        notes.append(warning("out_of_reach", f"{target} edges are out of reach. {cause}"))
    rows = [(label(s.h), fit.alpha, fit.n_edges, fit.n_edges, fit is best) for s, fit in tried]
    table = pd.DataFrame(rows, columns=["h", "alpha", "edges", "score", "chosen"])
    table = table.sort_values(["h", "alpha"], ascending=[True, False], ignore_index=True)
    return Selection(best, chosen.h, table, "edges", raised(notes, "choice"))


def _explain(search: _Search) -> str:
    assert search.jump
    alpha, before, after = search.jump
    return (
        f"With h = {label(search.h)} the count jumps from {before} to {after} edges or more "
        f"before alpha falls to {alpha:.5g}"
    )
