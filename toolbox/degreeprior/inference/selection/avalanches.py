"""Tell when a rule's choice was forced on it by an avalanche."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.notes import warning
from degreeprior.convex.penalty.priors import PriorLike, weight_table
from degreeprior.inference.selection.path import DEPTH

#: The fewest edges that count as an avalanche.
FEWEST = 10
#: They enter while α falls by this fraction, about the shortest step of a path.
SUDDEN = 0.0025
REMEDY = (
    "The weights of h fall too fast: add a linear term, as in h(d) + d or with a larger beta, "
    "or leave h out to have one chosen."
)


def beside_choice(
    scores: pd.DataFrame, row: int, solve: Callable[..., Any], h: PriorLike, n: int, most: int = 0
) -> list[str]:
    """Warn if the edges double at once next to the chosen fit, and no h offered a fit in between.

    `scores` is a `Selection.table`, and `solve` fits the n variables at any α under the chosen h.
    A path may also jump because its step was long, so that is halved until it is short. One that
    ends early has stopped short of a network with more than `most` edges.
    """
    w, _ = weight_table(h, n)
    if np.allclose(w, w[:, :1], atol=0):
        return []  # A linear h fuses nothing.
    name, chosen = scores["h"][row], scores["edges"][row]
    own = scores[scores["h"] == name]
    path = list(zip(own["alpha"], own["edges"], strict=True))
    if (last := path[-1][0]) > 2 * DEPTH * path[0][0]:
        path.append((last, min(most, math.comb(n, 2))))
    offered = scores.loc[scores["score"].notna(), "edges"]
    for (high, few), (low, many) in pairwise(path):
        least = max(FEWEST, few)
        beside = abs(chosen - few) <= few / 10 or abs(chosen - many) <= many / 10
        if not beside or offered.between(few + least / 2, many - least / 2).any():
            continue
        while many - few >= least and high > (1 + SUDDEN) * low:
            edges = solve(middle := math.sqrt(high * low)).n_edges
            if edges - few < many - edges:
                high, few = middle, edges
            else:
                low, many = middle, edges
        if many - few >= least:
            doubt = (
                f"with h = {name}, the edges enter in an avalanche: near alpha = {high:.4g} their "
                f"number jumps from {few} to {many} or more. No network in between could be "
                f"scored, so the choice says more about h than about the data. {REMEDY}"
            )
            return [warning("avalanche", doubt)]
    return []
