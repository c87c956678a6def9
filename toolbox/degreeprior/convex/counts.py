"""Aim α at a number of edges, from the counts that are known at other values of α."""

import math
from collections.abc import Callable, Mapping

#: A count within the first fraction of the target will do; within the second, a search stops.
NEAR_ENOUGH, AIM = 0.1, 0.01
#: Two values of α this close, with counts either side of the target, are a jump.
NARROW = 1e-5
#: A search gives up at this fraction of its first α, where the fit is as good as unpenalised.
_DEPTH = 1e-4


def nearest(
    counts: Mapping[float, float], count: Callable[[float], object], target: float, narrow: float
) -> float:
    """Return the α whose count is nearest to the target. `count` adds an α to `counts`."""
    while (alpha := propose(counts, target, narrow)) is not None:
        count(alpha)
    return min(counts, key=lambda a: (abs(counts[a] - target), a))


def bracket(counts: Mapping[float, float], target: float) -> tuple[float, float]:
    """Return the neighbouring α that give too few and too many edges; 0 if none gives too many."""
    dense = max((a for a in counts if counts[a] > target), default=0.0)
    return min(a for a in counts if a > dense), dense


def propose(counts: Mapping[float, float], target: float, narrow: float) -> float | None:
    """Return the next α to try, or None if the search is over."""
    if any(abs(count - target) <= AIM * target for count in counts.values()):
        return None
    sparse, dense = bracket(counts, target)
    if dense == 0:
        # Aim along the slope of the last two counts, and lengthen the stride if they are level.
        before = min((a for a in counts if a > sparse), default=sparse * 1.01)
        stride = 2 * math.log(before / sparse)
        rise = math.log((counts[sparse] + 1) / (counts.get(before, 0) + 1))
        if rise > 0:
            stride *= min(0.6 * math.log((target + 1) / (counts[sparse] + 1)) / rise, 2)
        alpha = sparse * math.exp(-min(max(stride, 1e-3), 1))
        return alpha if alpha > _DEPTH * max(counts) else None
    near = min(abs(counts[a] - target) for a in (sparse, dense)) <= NEAR_ENOUGH * target
    if sparse <= dense * (1 + (max(narrow, 2e-4) if near else narrow)):
        return None
    low, high = math.log(counts[sparse] + 1), math.log(counts[dense] + 1)
    # Interpolation is quick on a smooth curve, and the clamp keeps it quick at a jump.
    along = min(max((math.log(target + 1) - low) / (high - low), 0.25), 0.75)
    return sparse * (dense / sparse) ** along


def jump_over(counts: Mapping[float, float], target: int) -> tuple[float, int, int] | None:
    """Return α and the counts on both sides, if the count jumps over the target."""
    sparse, dense = bracket(counts, target)
    if dense == 0 or any(abs(count - target) <= AIM * target for count in counts.values()):
        return None
    return dense, round(counts[sparse]), round(counts[dense])
