"""The row solver: block coordinate ascent on W = C + (A + Aᵀ)/2, one variable at a time.

With the shares fixed, Ω is a weighted L1 penalty, and the best row of W comes from a small
lasso, as in the graphical lasso. Each visit also moves the row's own shares, by the projection
that the prox uses. Nothing is factorised until the certificate, and a common factor in the data,
which slows gradient methods, is absorbed by the exact row solves.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from degreeprior._jit import kernel
from degreeprior._types import Floats
from degreeprior.penalty.polytope import Row, row_space
from degreeprior.solvers.block import DOUBT, Block, Iterate, Step, dual_matrix, shrinkage
from degreeprior.solvers.lasso import Lasso, lasso_space
from degreeprior.solvers.row_state import Rows, empty_rows, read_off, rows_from, widened
from degreeprior.solvers.row_visit import Visit, remember, solve_row, visit_space

_BROKEN = -1
_PANEL = 16


def iterates(block: Block, start: Iterate | None, tol: float) -> Iterator[Step]:
    """Yield after each sweep. Stop early if W turns out not to be positive definite."""
    C, w, n = block.C, block.w, len(block.C)
    surcharge = np.empty((0, 0)) if block.surcharge is None else block.surcharge
    W, rows = _cold(block) if start is None else (dual_matrix(C, start.dual), rows_from(start, w))
    visit, lasso, row = visit_space(n), lasso_space(n), row_space(n)
    change, least, stalled, damping = math.inf, math.inf, 0, 1.0
    for sweep in itertools.count():
        # Rows are solved a little more exactly than the last sweep moved them.
        accuracy = max(0.01 * min(change / n, 0.01), 1e-30)
        # Over-relaxing the shares carries them across large fused groups.
        relaxation = damping * (2 - 8 / (8 + sweep))
        visit.tally[:] = i = 0
        while i < n:
            width = rows.members.shape[1]
            # Short stretches hand control back often enough for Ctrl-C.
            stop = min(n, i + max(2**29 // (width * (n + 50 * width)), 1))
            i = _sweep(C, W, w, surcharge, rows, visit, lasso, row, i, stop, accuracy, relaxation)
            if i == _BROKEN:
                return
            if i < stop:
                rows = widened(rows, min(n, 2 * width))
        previous, (change, edges, doubtful) = change, visit.tally.tolist()
        least, stalled = (change, 0) if change < 0.8 * least else (least, stalled + 1)
        if stalled == 8:
            least, stalled, damping = change, 0, max(0.85 * damping, 0.25)
        yield Step(
            change * min(change / previous, 1) if 0 < previous < math.inf else change,
            doubtful <= DOUBT * edges,
            partial(read_off, rows, C, W, w[-1], surcharge),
        )


def _cold(block: Block) -> tuple[Floats, Rows]:
    """Start from a feasible W, which exact row solves then keep positive definite."""
    C, w = block.C, block.w
    t = shrinkage(C, w[-1] or w.mean())
    W = (1 - t) * C
    np.fill_diagonal(W, C.diagonal())
    # 1/(t·C_ii) bounds the diagonal of W⁻¹, and overestimating it only makes steps cautious.
    return W, empty_rows(1 / (max(t, 1e-6) * C.diagonal()), min(len(C), 32))


@kernel
def _sweep(
    C: Floats,
    W: Floats,
    w: Floats,
    surcharge: Floats,
    rows: Rows,
    visit: Visit,
    lasso: Lasso,
    row: Row,
    start: int,
    stop: int,
    accuracy: float,
    relaxation: float,
) -> int:
    """Visit rows start … stop − 1. Return the first one left undone for want of width."""
    n, y, x = len(C), visit.product, rows.diagonal
    for top in range(start, stop, _PANEL):
        # Writing a column misses the cache at every entry, so a panel's columns go in together.
        i, end = top, min(top + _PANEL, stop)
        while i < end:
            k = solve_row(i, top, C, W, w, surcharge, rows, visit, lasso, row, accuracy, relaxation)
            schur = C[i, i]
            for p in range(k):
                schur -= lasso.beta[p] * y[lasso.members[p]]
            if not schur > 1e-15 * C[i, i]:
                return _BROKEN
            if not remember(i, k, 1 / schur, w[-1], rows, visit, lasso, row):
                break
            y[i], moved = C[i, i], 0.0
            for j in range(top, end):
                if j != i:
                    visit.tally[0] += (y[j] - W[i, j]) ** 2 * x[i] * x[j]
                W[i, j] = W[j, i] = y[j]
            for j in range(np.uint64(n)):
                moved += (y[j] - W[i, j]) ** 2 * x[j]
                W[i, j] = y[j]
            visit.tally[0] += moved * x[i]
            i += 1
        for j in range(np.uint64(n)):
            for done in range(np.uint64(top), np.uint64(i)):
                W[j, done] = W[done, j]
        if i < end:
            return i
    return stop
