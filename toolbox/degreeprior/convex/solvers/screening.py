"""Split the problem into blocks that solve apart, and prove that they do.

Between blocks the covariance is zero, so the dual must cancel each C_ij there. The smallest
weight covers |C_ij| ≤ α·w_last. Larger entries need some of what the blocks leave over; a pair
that the duals cannot cover joins its two blocks. Starting from single variables, the first round
finds the components of the prox of C, which are almost always the final ones.
docs/solver.md derives the rule.
"""

from collections.abc import Callable

import numpy as np

from degreeprior.base.covariance import Covariance
from degreeprior.base.jit import kernel
from degreeprior.base.pairs import NO_PAIRS, Pairs
from degreeprior.base.progress import track
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.polytope import (
    ROUNDING,
    Projection,
    projection_space,
    sort_descending,
)
from degreeprior.convex.penalty.row_duals import Halves, RowDuals
from degreeprior.convex.penalty.union_find import merged
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.solvers.block import Fit, require_block_memory

# Components below this size are solved together, which saves Python's overhead on each.
_PACK = 128
# A whole problem up to this size is solved sooner than it is screened, as measured along paths.
_SMALL = 350
# Near misses are joined if that makes the blocks at most this much more work.
_MORE_WORK = 1.5
# A pair still in doubt after this many sweeps counts as short, which is safe.
_MAX_SWEEPS = 300

Part = tuple[Ints, Fit]


def solve_apart(
    source: Covariance,
    penalty: Omega,
    fit: Callable[[Ints, list[Part], RowDuals | None], Fit],
    has_edges: bool = False,
) -> tuple[list[Part], Pairs]:
    """Return the solved blocks, and |A_ij| − |C_ij| for the pairs between them that have duals.

    `fit` solves the block on the given nodes, and is shown the blocks solved so far. If nothing
    splits, it is also given the duals that showed this. `has_edges` says that the graph is expected
    not to be empty.
    """
    n, weights = len(source), penalty.weights
    highest, lowest = weights.highest, weights.lowest
    labels: Ints = np.arange(n)
    # A pair that needs more than the largest weight is an edge of the prox whatever the duals.
    if n <= _SMALL and (
        has_edges or len(penalty.needs(source.pairs_above(highest)).above(highest).rows)
    ):
        return [(labels, fit(labels, [], None))], NO_PAIRS
    pairs = penalty.needs(source.pairs_above(lowest))
    sure = pairs.above(highest)
    require_block_memory(largest := int(np.bincount(merged(labels, sure.rows, sure.cols)).max()))
    if largest == n:
        return [(labels, fit(labels, [], None))], NO_PAIRS
    parts: list[Part] = []
    duals = penalty.duals(penalty.in_doubt(pairs))
    while True:
        for nodes, solved in parts:
            borne, space = _borne(solved, penalty, nodes), projection_space(len(nodes))
            _leave_room(duals.halves, weights, nodes, borne, space)
        # Doubt must be resolved if it could leave the graph empty, or cost a second solve.
        hurried = not parts and largest > 1
        listed = duals.needs()
        short = shortfalls(
            duals, _affordable_sweeps(n, len(listed.rows)) if hurried else _MAX_SWEEPS
        )
        if not (short > 0).any():
            used = duals.used()
            return parts, listed._replace(values=(used[:, 0] - used[:, 1]) / 2)
        labels = _join(labels, listed, short / (highest - lowest or 1))
        blocks = pack(labels) if not parts else _members(labels)
        require_block_memory(max(map(len, blocks)))
        done = {(nodes[0], len(nodes)): solved for nodes, solved in parts}
        prox = duals if not parts and len(blocks[0]) == n else None
        parts = [(b, done.get((b[0], len(b))) or fit(b, parts, prox)) for b in blocks]
        between = np.flatnonzero(labels[pairs.rows] != labels[pairs.cols])
        if len(between) == 0:
            return parts, NO_PAIRS
        had_all, pairs = len(listed.rows) == len(pairs.rows), pairs.take(between)
        if had_all:
            duals.keep(between)
        else:  # The blocks may have used the weights that covered the others.
            duals = penalty.duals(pairs)


def _affordable_sweeps(n: int, pairs: int) -> int:
    """Return how many sweeps of the duals cost a quarter of the dense part of an unscreened fit.

    As measured, that part takes about as long for each entry of C as a sweep does for each pair,
    and its factorisation takes as long again at 2,000 variables.
    """
    return min(2 + int(n * n * (1 + n / 2000) / (4 * pairs)), _MAX_SWEEPS)


def _borne(solved: Fit, penalty: Omega, nodes: Ints) -> Floats:
    """Return the part of a block's dual that the weights bear, and not the pairs' own terms."""
    A, own = solved.point.dual, penalty.restricted_to(nodes)
    return np.maximum(np.abs(A) - own.edge_penalty_at(A), 0) if own.has_pair_terms else A


def _join(labels: Ints, pairs: Pairs, short: Floats) -> Ints:
    """Join the pairs that are short, and near misses too while that adds little work.

    A near miss that fails after the solve would cost a second solve of its block.
    """
    limit = None
    for margin in (0.0, 0.01, 0.03, 0.1, np.inf):
        near = np.flatnonzero(short > -margin)
        wider = merged(labels, pairs.rows[near], pairs.cols[near])
        work = np.square(np.bincount(wider)).sum()
        limit = limit or _MORE_WORK * work
        if work > limit:
            break
        labels = wider
    return labels


def shortfalls(duals: RowDuals, most: int = _MAX_SWEEPS) -> Floats:
    """Sweep until it is clear which pairs stay short. Erring towards more only costs time."""
    short = np.zeros(len(duals.need))
    for _ in track(iter(range(most)), "screening"):
        duals.sweep()
        unmet, firm = _count_short(duals.need, duals.dual, short)
        if firm >= 0.8 * unmet:
            break
    return short


@kernel
def _count_short(need: Floats, dual: Floats, short: Floats) -> tuple[int, int]:
    """Update the shortfalls; count the positive ones, and those far above their last move."""
    unmet = firm = 0
    for e in range(len(need)):
        now = need[e] * (1 - ROUNDING) - (dual[e, 0] + dual[e, 1]) / 2
        unmet += now > 0
        firm += now > 10 * abs(now - short[e])
        short[e] = now
    return unmet, firm


def _members(labels: Ints) -> list[Ints]:
    """Return each group of two or more nodes, in increasing order."""
    nodes = np.flatnonzero(np.bincount(labels)[labels] > 1)
    nodes = nodes[np.argsort(labels[nodes], kind="stable")]
    return np.split(nodes, np.flatnonzero(np.diff(labels[nodes])) + 1)


def pack(labels: Ints) -> list[Ints]:
    """Merge small groups, in place, and return the groups."""
    sizes = np.bincount(labels, minlength=len(labels))
    small = np.flatnonzero((sizes > 1) & (sizes < _PACK))
    bins = (np.cumsum(sizes[small]) - 1) // _PACK
    labels[:] = merged(labels, small, small[np.searchsorted(bins, bins)])
    return _members(labels)


@kernel
def _leave_room(
    halves: Halves, weights: Weights, nodes: Ints, A: Floats, space: Projection
) -> None:
    """Cut each node's budget to what its row of A leaves of its polytope, and hand that out anew.

    If the j largest entries of the row sum to s_j, then k more may sum to
    min over j of (w_0 + … + w_{j+k−1}) − s_j.
    """
    offsets, budget, (table, kind) = halves.offsets, halves.budget, weights
    taken, spare = space.target, space.excess
    for i in range(len(A)):
        low, high = offsets[nodes[i]], offsets[nodes[i] + 1]
        w, count = table[kind[nodes[i]]], 0
        for j in range(len(A) if high > low else 0):
            taken[count] = abs(A[i, j])
            count += taken[count] > w[-1]
        sort_descending(taken, space.order, count)
        spare[0] = 0.0
        for j in range(count):
            spare[j + 1] = max(spare[j] + w[j] - taken[j], 0.0)
        given = 0.0
        for k in range(high - low):
            total = np.inf
            for j in range(count + 1):
                spare[j] += w[j + k]
                total = min(total, spare[j])
            budget[low + k] = halves.dual[halves.slots[low + k]] = total - given
            given = total
