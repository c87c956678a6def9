"""Search α for a network with a given number of edges."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from degreeprior.api.arguments import checked_problem
from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised, warning
from degreeprior.base.progress import track
from degreeprior.base.words import counted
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
#: A count within the first fraction of the target will do; within the second, the search stops.
_NEAR_ENOUGH, _AIM = 0.1, 0.01
#: Two values of α this close, with counts either side of the target, are a jump: in the fits, and
#: in the forecast, which is no more exact than that.
_NARROW, _FORECAST_NARROW = 1e-5, 1e-4
#: After this many costly fits the search settles for less, so that it takes about five times one.
_FEW_FITS = 4
#: The search gives up at this fraction of its first α, where the fit is as good as unpenalised.
_DEPTH = 1e-4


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
    forbidden, edge_penalty, scale : optional
        As in `solve`.
    tol : float
        The bound on the duality gap.

    Examples
    --------
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> solve_for_edges(C, 2).solution.n_edges
    2
    """
    problem = checked_problem(C, h, forbidden, edge_penalty, tol=tol, scale=scale)
    n, edges = len(problem.source), checks.whole_number(edges, "edges", 0)
    if edges > n * (n - 1) // 2:
        raise InputError(
            f"{n} variables have only {n * (n - 1) // 2} pairs: ask for at most that many edges."
        )
    searches = []
    for prior in _LADDER if h is None else (as_callable(h),):
        last_resort = h is not None or prior is _LADDER[-1]
        search = _search(problem.under(prior), prior, edges, last_resort)
        searches.append(search)
        reached = any(abs(fit.n_edges - edges) <= _NEAR_ENOUGH * edges for fit in search.fits)
        if reached or search.jump is None:
            break
    return _report(searches, edges)


def _search(problem: Problem, h: Callable[[Any], Any], target: int, insist: bool) -> _Search:
    forecast = Forecast(problem, target)
    if math.isinf(top := forecast.ceiling):
        raise InputError(
            "h is constant, so alpha has no effect on some pairs. Use an increasing h."
        )
    if top == 0 or target == 0:
        return _Search(h, [forecast.empty_fit()], None)
    alpha: float | None = _aim(forecast, target)
    if jump := _jump(forecast.counts, target):
        # The fit has no more edges than the forecast, so it cannot land inside such a wide jump.
        if not insist and jump[1] < (1 - _NEAR_ENOUGH) * target and jump[2] > 2 * target:
            return _Search(h, [], jump)
        if jump[1] < _AIM * target and jump[2] > forecast.far and forecast.is_costly:
            return _Search(h, [forecast.empty_fit()], (jump[0], 0, jump[2]))

    fits: dict[float, Solution] = {}
    forecasts = {a: n for a, n in forecast.counts.items() if forecast.overshoots(a, None)}
    for _ in track(iter(range(100)), f"searching alpha with h = {label(h)}"):
        assert alpha is not None
        nearby = _sparser(fits, alpha, target)
        if _is_risky(alpha, fits, forecast):
            known = forecast.overshoots(alpha, nearby)
            forecasts[alpha] = forecast.count(alpha) if known else forecast.full_count(alpha)
        if forecasts.get(alpha, 0) * forecast.kept(nearby) <= forecast.far:
            fits[alpha] = problem.solve(alpha, nearby)
        # A verdict of "too dense" lapses if a nearer fit no longer backs it.
        expected = {a: n * forecast.kept(_sparser(fits, a, target)) for a, n in forecasts.items()}
        counts = {top: 0.0} | {a: n for a, n in expected.items() if n > forecast.far}
        counts |= {a: float(fit.n_edges) for a, fit in fits.items()}
        if (alpha := _next(forecast, counts, fits, target)) is None:
            break
    if all(fit.n_edges > 2 * target for fit in fits.values()):
        fits[top] = forecast.empty_fit()
    return _Search(h, [*fits.values()], _jump(counts, target))


def _aim(forecast: Forecast, goal: float) -> float:
    """Return the α whose forecast is nearest to the goal."""
    guesses = forecast.counts
    while (alpha := _propose(guesses, goal, _FORECAST_NARROW)) is not None:
        forecast.count(alpha)
    return min(guesses, key=lambda a: (abs(guesses[a] - goal), a))


def _is_risky(alpha: float, fits: dict[float, Solution], forecast: Forecast) -> bool:
    """Tell whether α may lie in an avalanche too costly to fit. A small one is fitted once."""
    modest = [a for a, fit in fits.items() if fit.n_edges <= forecast.far]
    return alpha < min(modest, default=math.inf) and (forecast.is_costly or len(modest) < len(fits))


def _next(
    forecast: Forecast, counts: Mapping[float, float], fits: dict[float, Solution], target: int
) -> float | None:
    """Return the next α to fit, or None once more fits would cost more than they could gain."""
    sparse, dense = _bracket(counts, target)
    avalanche = dense > 0 and counts[dense] > forecast.far
    if avalanche and forecast.count(dense) < _NEAR_ENOUGH * target:
        return None  # Weak pairs start it before the strongest have made a network.
    tired = forecast.is_costly and target > COSTLY and len(fits) >= _FEW_FITS
    if tired and any(abs(n - target) <= _NEAR_ENOUGH * target for n in counts.values()):
        return None
    alpha = _propose(counts, target, SUDDEN if avalanche or tired else _NARROW)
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


def _sparser(fits: dict[float, Solution], alpha: float, target: int) -> Solution | None:
    """Return the nearest fit at a larger α that is still short of the target."""
    above = [a for a, fit in fits.items() if a > alpha and fit.n_edges <= target]
    return fits[min(above)] if above else None


def _bracket(counts: Mapping[float, float], target: float) -> tuple[float, float]:
    """Return the neighbouring α that give too few and too many edges; 0 if none gives too many."""
    dense = max((a for a in counts if counts[a] > target), default=0.0)
    return min(a for a in counts if a > dense), dense


def _propose(counts: Mapping[float, float], target: float, narrow: float) -> float | None:
    """Return the next α to try, or None if the search is over."""
    if any(abs(count - target) <= _AIM * target for count in counts.values()):
        return None
    sparse, dense = _bracket(counts, target)
    if dense == 0:
        # Aim along the slope of the last two counts, and lengthen the stride if they are level.
        before = min((a for a in counts if a > sparse), default=sparse * 1.01)
        stride = 2 * math.log(before / sparse)
        rise = math.log((counts[sparse] + 1) / (counts.get(before, 0) + 1))
        if rise > 0:
            stride *= min(0.6 * math.log((target + 1) / (counts[sparse] + 1)) / rise, 2)
        alpha = sparse * math.exp(-min(max(stride, 1e-3), 1))
        return alpha if alpha > _DEPTH * max(counts) else None
    near = min(abs(counts[a] - target) for a in (sparse, dense)) <= _NEAR_ENOUGH * target
    if sparse <= dense * (1 + (max(narrow, 2e-4) if near else narrow)):
        return None
    low, high = math.log(counts[sparse] + 1), math.log(counts[dense] + 1)
    # Interpolation is quick on a smooth curve, and the clamp keeps it quick at a jump.
    along = min(max((math.log(target + 1) - low) / (high - low), 0.25), 0.75)
    return sparse * (dense / sparse) ** along


def _jump(counts: Mapping[float, float], target: int) -> tuple[float, int, int] | None:
    sparse, dense = _bracket(counts, target)
    if dense == 0 or any(abs(count - target) <= _AIM * target for count in counts.values()):
        return None
    return dense, round(counts[sparse]), round(counts[dense])


def _report(searches: list[_Search], target: int) -> Selection[Solution]:
    import pandas as pd

    tried = [(search, fit) for search in searches for fit in search.fits]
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
    if abs(best.n_edges - target) > _NEAR_ENOUGH * target:
        if not chosen.jump:
            cause = (
                "No alpha gives more: the other pairs are forbidden, uncorrelated, or more than "
                "the samples can support."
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
