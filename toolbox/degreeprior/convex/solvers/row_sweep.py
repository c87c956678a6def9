"""One sweep of the graphical lasso, with a threshold of its own for each listed pair.

A new row of W is also a new column, and writing a column misses the cache at every entry. So the
columns are written late and several at a time: each row catches up just before it is read.
"""

import math
from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints, Records
from degreeprior.convex.penalty.signs import bounded_part, clipped
from degreeprior.convex.solvers.lasso import lasso_space, multiply, solve_lasso

#: No row falls behind by more columns than this, so that the rows it copies from are in the cache.
_LAG = 32
#: Multiplications, roughly, between two chances for Ctrl-C.
_STRETCH = 2**30


class Matrices(NamedTuple):
    """The dense part of the problem, and of its solution."""

    C: Floats
    #: The most that |W_ij − C_ij| may be on a pair that is not listed. One row stands for all.
    bounds: Floats
    #: The sign that X_ij may have, or 0. W_ij − C_ij is bounded on that side alone. Again one row
    #: may stand for all.
    signs: Ints
    #: Its rows are padded.
    W: Floats
    #: X_ii.
    diagonal: Floats


class Listing(NamedTuple):
    """The listed pairs. Their halves are numbered and laid out as in `RowDuals`."""

    offsets: Ints
    slots: Ints
    ends: Ints
    #: Each pair's `bound` on |W_ij − C_ij|, and its `size`, which is positive for a likely edge.
    pairs: Records
    #: For each half, X_ij as its own row last saw it.
    entry: Floats
    #: How far an unlisted pair may go beyond its bound, since it will get duals once it is listed.
    leeway: float


class Swept(NamedTuple):
    """What a sweep did."""

    #: The squared move of W, weighted as the gap weighs it. Infinite if W has lost definiteness.
    change: float
    #: X_ij for the unlisted pairs that passed their bounds. Any that found no room come up again.
    found: Pairs
    #: The multiplications in the lassos.
    products: float


def sweep_rows(matrices: Matrices, listing: Listing, accuracy: float, relaxation: float) -> Swept:
    """Visit every row, and improve W and the diagonal of X in place."""
    n, halves = len(matrices.C), len(listing.slots)
    found, count, members = Pairs.room(16 * n + halves), 0, halves // n + 10
    stretch, change, products = max(_STRETCH // (members * (n + 50 * members)), 1), 0.0, 0.0
    for start in range(0, n, stretch):
        job = start, min(start + stretch, n), accuracy, relaxation
        count, moved, spent = _sweep(matrices, listing, found, count, *job)
        change, products = change + moved, products + spent
        if not math.isfinite(change):
            break
    return Swept(change, found.take(slice(count)), products)


@kernel
def _sweep(
    matrices: Matrices,
    listing: Listing,
    found: Pairs,
    count: int,
    start: int,
    stop: int,
    accuracy: float,
    relaxation: float,
) -> tuple[int, float, float]:
    """Give rows start … stop − 1 their best values. Count the pairs now found, as in `Swept`."""
    (C, bounds, signs, W, x), n, change, products = matrices, len(matrices.C), 0.0, 0.0
    lasso = lasso_space(n)
    members, beta, penalty = lasso.members, lasso.beta, lasso.penalty
    # The new row G·β; its bounds, infinite where the lasso sees to them; and β as a whole row.
    y, limit, whole_beta = np.empty(n), np.empty(n), np.empty(n)
    # For each row, the first column that it has yet to copy, and the last row that listed it.
    behind, listed_in = np.empty(n, np.uint32), np.empty(n, np.uint32)
    for j in range(n):
        whole_beta[j], behind[j], listed_in[j] = 0.0, start, n
    for i in range(start, stop):
        c, row, first = C[i], W[i], count
        bound, sign = bounds[i % len(bounds)], signs[i % len(signs)]
        _catch_up(W, behind, i, i)
        for j in range(n):
            limit[j] = bound[j]
        low, high = np.uint64(listing.offsets[i]), np.uint64(listing.offsets[i + 1])
        k, scale = 0, -1 / x[i]  # The lasso begins with the pairs that are likely to be edges.
        for slot in range(low, high):
            half = listing.slots[slot]
            members[k] = listing.ends[half ^ 1]
            j = members[k]
            limit[j], listed_in[j] = listing.pairs[half >> 1].bound, i
            beta[k] = listing.entry[half] * scale
            k += (beta[k] != 0) | (listing.pairs[half >> 1].size > 0)

        # Solve the lasso, adding members until no other pair breaks its bound.
        known, limit[i], moved = -1, np.inf, 0.0
        while known < k:
            for p in range(max(known, 0), k):
                j = members[p]
                penalty[p], lasso.curvature[p], lasso.importance[p] = limit[j], W[j, j], x[i] * x[j]
                lasso.sign[p], limit[j] = -sign[j], np.inf
                _catch_up(W, behind, j, i)
            products += solve_lasso(lasso, k, W, c, accuracy)
            multiply(lasso, k, W, y)
            known, y[i], beyond, moved = k, c[i], 0, 0.0
            for j in range(n):
                beyond += bounded_part(y[j] - c[j], sign[j]) > limit[j]
                moved += (y[j] - row[j]) * (y[j] - row[j]) * x[j]
            for j in range(n if beyond else 0):
                if bounded_part(y[j] - c[j], sign[j]) > limit[j]:
                    if listed_in[j] != i:
                        limit[j], listed_in[j] = limit[j] + listing.leeway, i
                        if j < i and count < len(found.rows):  # The later row has the last word.
                            found.rows[count], found.cols[count] = j, i
                        count += j < i
                    members[k], beta[k] = j, 0.0
                    k += abs(y[j] - c[j]) > limit[j]

        schur = c[i]
        for j in range(n):  # Over-relax only the unlisted entries, and not past their bounds.
            further = y[j] + (relaxation - 1) * (y[j] - row[j])
            row[j] = clipped(further, c[j], limit[j], sign[j])
        for p in range(k):
            row[members[p]], whole_beta[members[p]] = y[members[p]], beta[p]
            schur -= beta[p] * y[members[p]]
        if not schur > 1e-15 * c[i]:  # The lassos on an indefinite W would only crawl to infinity.
            return count, np.inf, products
        x[i] = 1 / schur
        change, behind[i] = change + moved * x[i], i + 1
        for slot in range(low, high):
            half = listing.slots[slot]
            other = np.uint32(listing.ends[half ^ 1])
            listing.entry[half], row[other] = -whole_beta[other] * x[i], y[other]
        for e in range(first, min(count, len(found.rows))):
            found.values[e] = -whole_beta[found.rows[e]] * x[i]
        for p in range(k):
            whole_beta[members[p]] = 0.0
        if (i + 1) % _LAG == 0 or i + 1 == stop:
            for j in range(n):
                _catch_up(W, behind, j, i + 1)
    return count, change, products


@subroutine
def _catch_up(W: Floats, behind: Ints, j: int, stop: int) -> None:
    """Copy into row j its entries in the rows before `stop` that are newer than it is."""
    for i in range(np.uint64(behind[j]), np.uint64(stop)):
        W[np.uint64(j), i] = W[i, np.uint64(j)]
    behind[j] = stop
