"""One sweep of the graphical lasso, with a cover of its own for each listed pair.

A new row of W is also a new column, and writing a column misses the cache at every entry. So the
columns are written late and several at a time: each row catches up just before it is read.
"""

from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.solvers.lasso import Lasso, descend, lasso_space, multiply

#: No row falls behind by more columns than this, so that the rows it copies from are in the cache.
_LAG = 32
#: Multiplications, roughly, between two chances for Ctrl-C.
_STRETCH = 2**30


class Matrices(NamedTuple):
    """The dense part of the problem, and of its solution."""

    C: Floats
    #: The most that |W_ij − C_ij| may be on a pair that is not listed. One row stands for all.
    bounds: Floats
    #: Its rows are padded.
    W: Floats
    #: X_ii.
    diagonal: Floats
    #: The squared move of each row of W at its last visit, weighted as the gap weighs it.
    change: Floats


class Listing(NamedTuple):
    """The listed pairs. Their halves are numbered and laid out as in `Shares`."""

    offsets: Ints
    slots: Ints
    ends: Ints
    #: For each pair, the most that |W_ij − C_ij| may be.
    cover: Floats
    #: For each half, X_ij as its own row last saw it.
    entry: Floats


class Work(NamedTuple):
    """The sweep's work space."""

    lasso: Lasso
    #: G·β, the new row of W.
    product: Floats
    #: The row's bounds, infinite where its lasso sees to them.
    limit: Floats
    #: For each row of W, the first column that it has yet to copy.
    behind: Ints


class RowSweep:
    """Improves W, and the diagonal of X, in place."""

    def __init__(self, matrices: Matrices) -> None:
        self.matrices, n = matrices, len(matrices.C)
        self._work = Work(lasso_space(n), np.empty(n), np.empty(n), np.empty(n, np.uint64))
        self._room = 16 * n

    def __call__(self, listing: Listing, accuracy: float, relaxation: float) -> Pairs:
        """Visit every row. Return X_ij for each unlisted pair (i, j) that reached its bound.

        Any that find no room in the list come up again in the next sweep.
        """
        n, found, count = len(self.matrices.C), Pairs.room(self._room), 0
        members = len(listing.slots) // n + 10
        stretch = max(_STRETCH // (members * (n + 50 * members)), 1)
        for start in range(0, n, stretch):
            job = start, min(start + stretch, n), accuracy, relaxation
            count = _sweep(self.matrices, listing, self._work, found, count, *job)
        self._room = max(self._room, 2 * count)
        return found.take(slice(count))


@kernel
def _sweep(
    matrices: Matrices,
    listing: Listing,
    work: Work,
    found: Pairs,
    count: int,
    start: int,
    stop: int,
    accuracy: float,
    relaxation: float,
) -> int:
    """Give rows start … stop − 1 of W their best values. Return how many pairs are now found."""
    C, bounds, W, x, change = matrices
    (lasso, y, limit, behind), n = work, len(C)
    members, beta, penalty = lasso.members, lasso.beta, lasso.penalty
    for j in range(n):
        behind[j] = start
    for i in range(start, stop):
        c, bound, row = C[i], bounds[i % len(bounds)], W[i]
        low, listed = listing.offsets[i], listing.offsets[i + 1] - listing.offsets[i]
        for p in range(listed):
            half = listing.slots[low + p]
            members[p], penalty[p] = listing.ends[half ^ 1], listing.cover[half >> 1]
            beta[p] = -listing.entry[half] / x[i]
        for j in range(n):
            limit[j] = bound[j]
        _catch_up(W, behind, i, i)

        # Solve the lasso, adding members until no other pair breaks its bound.
        known, k, limit[i] = 0, listed, np.inf
        while True:
            for p in range(known, k):
                j = members[p]
                limit[j], lasso.curvature[p], lasso.importance[p] = np.inf, W[j, j], x[i] * x[j]
                _catch_up(W, behind, j, i)
            descend(lasso, k, W, c, accuracy)
            multiply(lasso, k, W, y)
            known, y[i], beyond, moved = k, c[i], 0, 0.0
            for j in range(n):
                beyond += abs(y[j] - c[j]) > limit[j]
                moved += (y[j] - row[j]) * (y[j] - row[j]) * x[j]
            if beyond == 0:
                break
            for j in range(n):
                members[k], beta[k], penalty[k] = j, 0.0, limit[j]
                k += abs(y[j] - c[j]) > limit[j]

        schur = c[i]
        for j in range(n):
            row[j] = y[j] + (relaxation - 1) * (y[j] - row[j])
        for p in range(k):  # Over-relaxation would carry a member past its bound.
            row[members[p]] = y[members[p]]
            schur -= beta[p] * y[members[p]]
        x[i] = 1 / schur if schur > 1e-15 * c[i] else np.nan
        change[i], behind[i] = moved * x[i], i + 1
        for p in range(k):
            if p < listed:
                listing.entry[listing.slots[low + p]] = -beta[p] * x[i]
            elif beta[p] != 0:
                if count < len(found.rows):
                    found.rows[count], found.cols[count] = i, members[p]
                    found.values[count] = -beta[p] * x[i]
                count += 1
        if (i + 1) % _LAG == 0 or i + 1 == stop:
            for j in range(n):
                _catch_up(W, behind, j, i + 1)
    return count


@subroutine
def _catch_up(W: Floats, behind: Ints, j: int, stop: int) -> None:
    """Copy into row j its entries in the rows before `stop` that are newer than it is."""
    for i in range(behind[j], np.uint64(stop)):
        W[np.uint64(j), i] = W[i, np.uint64(j)]
    behind[j] = stop
