"""Projection onto one row's polytope: the convex hull of all orderings of its weights.

A node hands its weights w_0 ≥ w_1 ≥ … to its edges as its row's dual. Given targets T and steps σ,

    duals = argmin Σ_j (B_j − T_j)² / σ_j  over the polytope,    B_j = T_j − σ_j·x_j,

and x is the row prox before negative entries are cut to zero. Leaving them negative hands every
weight out, so absent edges end with slack instead of hovering at the threshold.
"""

from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import subroutine
from degreeprior.base.types import Bools, Floats, Ints

#: A shortfall below this fraction of the need is rounding, not an edge.
ROUNDING = 1e-13


class Projection(NamedTuple):
    """Work space for one projection. Fill `target`, `step` and `tied`, then call `project`."""

    target: Floats
    step: Floats
    #: The caller's own number for each entry.
    item: Ints
    #: Entries by decreasing x. The next two arrays are in this order.
    order: Ints
    dual: Floats
    #: Whether the entry has the same x as the one before it. A guess will do at first.
    tied: Bools
    #: For each pool, the sum of target − weight, the sum of the steps, and where it begins.
    excess: Floats
    steps: Floats
    starts: Ints


@subroutine
def projection_space(size: int) -> Projection:
    # Unsigned indices need no wrapping round.
    reals, whole = np.empty((5, size + 1)), np.empty((3, size + 1), np.uint32)
    row = reals[0], reals[1], whole[0], whole[1], reals[2], np.empty(size + 1, np.bool_)
    return Projection(*row, reals[3], reals[4], whole[2])


@subroutine
def sort_descending(keys: Floats, order: Ints, size: int) -> None:
    """Sort keys[:size], carrying `order` along; linear time if they are nearly sorted."""
    allowance, gap = 6 * size + 64, 1
    while gap:
        for p in range(gap, size):
            key, item, q = keys[p], order[p], p
            while q >= gap and keys[q - gap] < key:
                keys[q], order[q] = keys[q - gap], order[q - gap]
                q -= gap
                allowance -= 1
            keys[q], order[q] = key, item
            if allowance < 0:
                break
        if allowance < 0:  # Insertion is turning quadratic: carry on as Shell's sort.
            allowance, gap = 2**62, size // 3 | 1
        else:
            gap = 0 if gap == 1 else gap * 2 // 5 | 1


@subroutine
def project(projection: Projection, size: int, w: Floats) -> None:
    """Project the first `size` targets onto the orderings of w[:size].

    Given the order of x, the answer comes from pooling adjacent violators. That order is right
    if no pool's largest duals exceed its largest weights. If some do, they move to the front of
    their pool, which splits there. It is fastest if the order and the ties are nearly right.
    """
    target, step, _, order, dual, tied, excess, steps, starts = projection
    equal_steps = True
    for p in range(size):
        order[p], dual[p] = p, target[p]
        equal_steps &= step[p] == step[0]
    if equal_steps:  # Then x is in the order of the targets, and one round is enough.
        sort_descending(dual, order, size)
        tied[:size] = False
    rounds = 1 if equal_steps else size + 1
    while rounds:
        pools, total, mass, start, tied[size] = 0, 0.0, 0.0, 0, False
        for p in range(size):
            total, mass = total + (target[order[p]] - w[p]), mass + step[order[p]]
            if not tied[p + 1]:
                while pools and total * steps[pools - 1] > excess[pools - 1] * mass:
                    pools -= 1
                    start, total, mass = starts[pools], total + excess[pools], mass + steps[pools]
                starts[pools], excess[pools], steps[pools] = start, total, mass
                pools, total, mass, start = pools + 1, 0.0, 0.0, p + 1
        starts[pools], in_order = size, True
        for pool in range(pools):
            low, high = np.int64(starts[pool]), np.int64(starts[pool + 1])
            if high - low == 1:
                dual[low], tied[low] = w[low], False
                continue
            x, spare, scale, fits = excess[pool] / steps[pool], 0.0, 0.0, False
            for p in range(low, high):
                dual[p] = target[order[p]] - step[order[p]] * x
                scale += abs(target[order[p]]) + w[p]
            sort_descending(dual[low:], order[low:], int(high - low))
            # Whatever rounding is left must not break feasibility.
            for p in range(low, high):
                spare, tied[p] = spare + w[p], fits
                fits = dual[p] <= spare + 4e-16 * (high - low) * scale
                in_order &= fits
                dual[p] = max(min(dual[p], spare), 0.0)
                spare -= dual[p]
        rounds = 0 if in_order else rounds - 1
