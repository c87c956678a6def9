"""The row solver: block coordinate ascent on W = C + (A + Aᵀ)/2.

With the shares fixed, Ω is a weighted L1 penalty, and a sweep of the graphical lasso improves W.
With W fixed, a few sweeps of the prox improve the shares. The two alternate. Nothing is factorised
until the certificate, and a common factor in the data, which slows gradient methods, is absorbed
by the exact row solves. docs/solver.md derives it.
"""

import math
from collections.abc import Iterator

import numpy as np

from degreeprior.base.pairs import NO_PAIRS, Pairs, diagonal_of
from degreeprior.base.types import Floats
from degreeprior.penalty.penalty import OneSidedPenalty, Penalty
from degreeprior.solvers.block import Block, Iterate, Step, add_symmetric_part, shrinkage
from degreeprior.solvers.pace import Pacer
from degreeprior.solvers.row_sweep import Matrices, RowSweep
from degreeprior.solvers.split_set import SplitSet
from degreeprior.solvers.working_set import WorkingSet, folded

_LISTS = {Penalty: WorkingSet, OneSidedPenalty: SplitSet}


def iterates(block: Block, start: Iterate | None, tol: float) -> Iterator[Step]:
    """Yield after each sweep. Stop early if W turns out not to be positive definite."""
    pacer, change = Pacer(len(block.C)), math.inf
    listed = _cold(block) if start is None else _warm(block, start)
    sweep = RowSweep(listed.matrices)
    while True:
        pace = pacer.pace
        found = sweep(listed.listing(pace.momentum), pace.accuracy, pace.relaxation)
        if not math.isfinite(by_rows := float(listed.matrices.change.sum())):
            return
        listed.take_in(found)
        if change == math.inf:
            listed.drop_idle()
        by_shares, settled = listed.share_out(pace, by_rows)
        previous, change = change, by_rows + by_shares
        estimate = change * min(change / previous, 1) if 0 < previous < math.inf else change
        yield Step(estimate, settled, listed.point, listed.work)
        pacer.update(change)


def _matrices(block: Block, diagonal: Floats) -> Matrices:
    weights, n = block.penalty.weights, len(diagonal)
    floor = weights.floor
    bounds = floor[None] if weights.share_a_floor else np.minimum.outer(floor, floor)
    bounds = bounds + block.penalty.dense_edge_penalty()
    # With an odd number of cache lines in a row, a column spreads over all the sets of a cache.
    width = 8 * (-(-n // 8) | 1)
    return Matrices(block.C, bounds, np.zeros((n, width)), diagonal, np.zeros(n))


def _cold(block: Block) -> WorkingSet:
    """Start from a feasible W, which exact row solves then keep positive definite."""
    C, w = block.C, block.penalty.weights
    strong = Pairs.of(C, w.lowest)
    # A node without a floor begins by giving all its pairs the same.
    even = w.floor if w.lowest > 0 else np.where(w.floor > 0, w.floor, w.mean)
    t = shrinkage(block, strong, even)
    # 1/(t·C_ii) bounds the diagonal of W⁻¹, and overestimating it only makes steps cautious.
    matrices = _matrices(block, 1 / (max(t, 1e-12) * C.diagonal()))
    np.multiply(C, 1 - t, out=matrices.W[:, : len(C)])
    diagonal_of(matrices.W)[:] = C.diagonal()
    needs = block.penalty.needs(strong)
    share = None if w.lowest > 0 else np.column_stack([even[needs.rows], even[needs.cols]])
    entry = np.zeros(len(needs.rows))
    return _LISTS[type(block.penalty)](block.penalty, matrices, needs, entry, share)


def _warm(block: Block, start: Iterate) -> WorkingSet:
    """List the edges of `start`, and the other pairs to which it gives more than the floor."""
    C, A, n = block.C, start.dual, len(block.C)
    matrices, penalty = _matrices(block, start.diagonal.copy()), block.penalty
    pull = matrices.W  # It holds W − C until the pairs are listed.
    add_symmetric_part(pull, A, pull, whole=True)
    rows, cols, _ = penalty.needs(Pairs.of(pull, penalty.weights.lowest))
    pairs = folded(Pairs.join([start.edges, Pairs(rows, cols, np.zeros(len(rows)))]), n)
    rows, cols, entry = pairs
    borne = np.abs([A[rows, cols], A[cols, rows]]) - penalty.edge_penalty_on(pairs)
    ranked = Pairs(rows, cols, np.abs(entry) + np.abs(pull[rows, cols]))
    matrices.W[:, :n] += C
    listed = _LISTS[type(penalty)](penalty, matrices, ranked, entry, np.maximum(borne, 0).T)
    # The old shares need not hand out all the weights, nor fit under the new ones.
    listed.take_in(NO_PAIRS)
    listed.share_out(Pacer(n).pace)
    return listed
