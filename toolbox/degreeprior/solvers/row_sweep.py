"""One sweep of the graphical lasso, with a cover of its own for each listed pair.

Consecutive rows between which no pair is listed form a *panel*. Their lassos read none of one
another's rows of W, so threads can solve them at once and get what one thread would. Their columns
of W are then written together, which also spares most of the cache misses.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from degreeprior.base.intrinsics import claim, count_up, give_way, padded_zeros, read_count
from degreeprior.base.jit import in_place_kernel, subroutine
from degreeprior.base.pairs import Pairs
from degreeprior.base.threads import thread_count, threaded_map
from degreeprior.base.types import Floats, Ints
from degreeprior.solvers.lasso import Lasso, descend, lasso_space, multiply

#: The most rows in a panel, and the rows of W that one task copies its columns into.
_PANEL, _STRIP = 32, 512
#: A smaller block's panels are over before a second thread has repaid its start.
_ROWS_PER_THREAD = 750
#: Multiplications, roughly, between two chances for Ctrl-C.
_STRETCH = 2**30
#: Places in the counters: tasks taken, tasks finished, and pairs found.
_TAKEN, _FINISHED, _FOUND = range(3)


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


class Job(NamedTuple):
    """Rows start … stop − 1, and how to solve them: see `Pace`."""

    start: int
    stop: int
    accuracy: float
    relaxation: float


class Panel(NamedTuple):
    """What the threads share: the counters, and each row's lasso until its panel is finished."""

    counters: Ints
    sizes: Ints
    members: Ints
    beta: Floats


class Work(NamedTuple):
    """One thread's work space."""

    lasso: Lasso
    #: G·β, the new row of W.
    product: Floats
    #: The row's bounds, infinite where its lasso or its panel sees to them.
    limit: Floats


class RowSweep:
    """Improves W, and the diagonal of X, in place."""

    def __init__(self, matrices: Matrices) -> None:
        self.matrices, n = matrices, len(matrices.C)
        members, beta = np.empty((_PANEL, n), np.uint32), np.empty((_PANEL, n))
        self._panel = Panel(np.zeros(3, np.int64), np.empty(_PANEL, np.int64), members, beta)
        threads = min(thread_count(), n // _ROWS_PER_THREAD) if n >= 2 * _ROWS_PER_THREAD else 1
        self._work = [Work(lasso_space(n), *padded_zeros(2, n)) for _ in range(threads)]
        self._room = 16 * n

    def __call__(self, listing: Listing, accuracy: float, relaxation: float) -> Pairs:
        """Visit every row. Return X_ij for each unlisted pair (i, j) that reached its bound.

        Any that find no room in the list come up again in the next sweep.
        """
        n, counters = len(self.matrices.C), self._panel.counters
        found = Pairs.room(self._room)
        work = self._work[:1] if len(self._work) > 1 and _has_short_panels(listing) else self._work
        members = len(listing.slots) // n + 10
        stretch = max(_STRETCH // (members * (n + 50 * members)), 1)
        counters[_FOUND] = 0
        for start in range(0, n, stretch):
            counters[:_FOUND], job = 0, Job(start, min(start + stretch, n), accuracy, relaxation)
            threaded_map(partial(_sweep, job, self.matrices, listing, self._panel, found), work)
        count = int(counters[_FOUND])
        self._room = max(self._room, 2 * count)
        return found.take(slice(count))


def _has_short_panels(listing: Listing) -> bool:
    """Tell whether most rows are listed with one just before them, as in a chain."""
    rows, cols = listing.ends[::2], listing.ends[1::2]
    return 2 * len(np.unique(cols[cols - rows < _PANEL])) >= len(listing.offsets)


@in_place_kernel
def _sweep(
    job: Job, matrices: Matrices, listing: Listing, panel: Panel, found: Pairs, work: Work
) -> None:
    """Take tasks until none is left, each once all those of earlier stages are finished.

    A panel has two stages: its rows; then its corner of W, and its columns strip by strip. A thread
    holds no task while it waits, so one that loses its core to another program holds up nobody.
    """
    W, counters, n = matrices.W, panel.counters, len(matrices.C)
    top, first = job.start, 0
    while top < job.stop:
        end = _panel_end(listing, top, min(job.stop, top + _PANEL))
        rows, corner = Job(top, end, job.accuracy, job.relaxation), first + end - top
        last = corner + 1 + (n - 1) // _STRIP
        while True:
            task = read_count(counters, _TAKEN)
            if task > last:
                break
            ready = read_count(counters, _FINISHED) >= (first if task < corner else corner)
            if not (ready and claim(counters, _TAKEN, task)):
                give_way()
                continue
            if task < corner:
                _visit(top + task - first, rows, matrices, listing, panel, work)
            elif task == corner:
                _finish(rows, matrices, listing, panel, found)
            else:
                left = (task - corner - 1) * _STRIP
                for j in range(np.uint64(left), np.uint64(min(left + _STRIP, n))):
                    if not top <= j < end:
                        for i in range(np.uint64(top), np.uint64(end)):
                            W[j, i] = W[i, j]
            count_up(counters, _FINISHED)
        top, first = end, last + 1


@subroutine
def _panel_end(listing: Listing, top: int, stop: int) -> int:
    """Return the first row before `stop` that is listed with an earlier one from `top` on."""
    for i in range(top + 1, stop):
        for slot in range(listing.offsets[i], listing.offsets[i + 1]):
            if top <= listing.ends[listing.slots[slot] ^ 1] < i:
                return i
    return stop


@subroutine
def _visit(
    i: int, rows: Job, matrices: Matrices, listing: Listing, panel: Panel, work: Work
) -> None:
    """Solve row i's lasso, adding members until no other pair breaks its bound, and write W_i."""
    C, bounds, W, x, change = matrices
    (top, end, accuracy, relaxation), (lasso, y, limit) = rows, work
    members, beta, penalty = lasso.members, lasso.beta, lasso.penalty
    n, c, bound, row = len(C), C[i], bounds[i % len(bounds)], W[i]
    low = listing.offsets[i]
    known, k = 0, listing.offsets[i + 1] - low
    for p in range(k):
        half = listing.slots[low + p]
        members[p], penalty[p] = listing.ends[half ^ 1], listing.cover[half >> 1]
        beta[p] = -listing.entry[half] / x[i]
    for j in range(n):
        limit[j] = np.inf if top <= j < end else bound[j]
    while True:
        for p in range(known, k):
            j = members[p]
            limit[j], lasso.curvature[p], lasso.importance[p] = np.inf, W[j, j], x[i] * x[j]
        known = k
        descend(lasso, k, W, c, accuracy)
        multiply(lasso, k, W, y)
        for j in range(top, end):  # The panel's corner comes later.
            y[j] = row[j]
        beyond, moved = 0, 0.0
        for j in range(n):
            beyond += abs(y[j] - c[j]) > limit[j]
            moved += (y[j] - row[j]) * (y[j] - row[j]) * x[j]
        if beyond == 0:
            break
        for j in range(n):
            members[k], beta[k], penalty[k] = j, 0.0, limit[j]
            k += abs(y[j] - c[j]) > limit[j]

    schur, extra = c[i], relaxation - 1
    for p in range(k):
        panel.members[i - top, p], panel.beta[i - top, p] = members[p], beta[p]
        schur -= beta[p] * y[members[p]]
    for j in range(n):
        row[j] = y[j] + extra * (y[j] - row[j])
    for p in range(k):  # Over-relaxation would carry a member past its bound.
        row[members[p]] = y[members[p]]
    panel.sizes[i - top] = k
    x[i] = 1 / schur if schur > 1e-15 * c[i] else np.nan
    change[i] = moved * x[i]


@subroutine
def _finish(rows: Job, matrices: Matrices, listing: Listing, panel: Panel, found: Pairs) -> None:
    """Record the panel's entries of X, and fill in its corner of W as if its rows took turns."""
    C, bounds, W, x, change = matrices
    (top, end, _, relaxation), count = rows, panel.counters[_FOUND]
    for i in range(top, end):
        members, beta, k = panel.members[i - top], panel.beta[i - top], panel.sizes[i - top]
        low, high = listing.offsets[i], listing.offsets[i + 1]
        for p in range(k):
            if low + p < high:
                listing.entry[listing.slots[low + p]] = -beta[p] * x[i]
            elif beta[p] != 0:
                count = _note(found, count, i, members[p], -beta[p] * x[i])
        for j in range(top, i):
            y = 0.0
            for p in range(k):
                y += beta[p] * W[j, members[p]]
            move = y - W[i, j]
            change[i] += 2 * move * move * x[i] * x[j]
            W[i, j] = W[j, i] = y + (relaxation - 1) * move
            if abs(y - C[i, j]) > bounds[i % len(bounds), j]:
                count = _note(found, count, i, j, 0.0)
    panel.counters[_FOUND] = count


@subroutine
def _note(found: Pairs, count: int, i: int, j: int, entry: float) -> int:
    if count < len(found.rows):
        found.rows[count], found.cols[count], found.values[count] = i, j, entry
    return count + 1
