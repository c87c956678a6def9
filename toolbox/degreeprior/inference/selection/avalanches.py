"""Tell when a rule's choice was forced on it by an avalanche."""

import math
from itertools import pairwise

import pandas as pd

from degreeprior.base.notes import warning
from degreeprior.convex.path import DEPTH, Path
from degreeprior.convex.problem import Problem

#: The fewest edges that count as an avalanche.
FEWEST = 10
#: They enter while α falls by this fraction, about the shortest step of a path.
SUDDEN = 0.0025
REMEDY = (
    "The weights of h fall too fast: add a linear term, as in h(d) + d or with a larger beta, "
    "or leave h out to have one chosen."
)


def beside_choice(scores: pd.DataFrame, row: int, problem: Problem, most: int) -> list[str]:
    """Warn if the edges double at once next to the chosen fit, and no h offered a fit in between.

    `scores` is a `Selection.table`, and `problem` has the chosen h.
    A path may also jump because its step was long, so that is halved until it is short. One that
    ends early has stopped short of a network with more than `most` edges.
    """
    if not problem.penalty.fuses:
        return []
    name, chosen = scores["h"][row], scores["edges"][row]
    own = scores[scores["h"] == name]
    steps = list(zip(own["alpha"], own["edges"], strict=True))
    if (last := steps[-1][0]) > 2 * DEPTH * steps[0][0]:
        steps.append((last, min(most, math.comb(problem.loss.n_variables, 2))))
    offered = scores.loc[scores["score"].notna(), "edges"]
    for (high, few), (low, many) in pairwise(steps):
        least = max(FEWEST, few)
        beside = abs(chosen - few) <= few / 10 or abs(chosen - many) <= many / 10
        if not beside or offered.between(few + least / 2, many - least / 2).any():
            continue
        if high > low:
            high, few, many = _steepest(Path(problem), {high: few, low: many}, least)
        if many - few >= least:
            doubt = (
                f"with h = {name}, the edges enter in an avalanche: near alpha = {high:.4g} their "
                f"number jumps from {few} to {many} or more. No network in between could be "
                f"scored, so the choice says more about h than about the data. {REMEDY}"
            )
            return [warning("avalanche", doubt)]
    return []


def _steepest(path: Path, ends: dict[float, float], least: int) -> tuple[float, float, float]:
    """Narrow a step while `least` edges enter in it. Return its α, and its two counts."""
    counts = path.counts = ends

    def is_open(high: float, low: float) -> bool:
        return counts[low] - counts[high] >= least and high > (1 + SUDDEN) * low

    [(high, low)] = path.bisect(max(ends), min(ends), is_open, both=False)
    return high, counts[high], counts[low]
