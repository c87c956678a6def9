"""The row solver: block coordinate ascent on W = C + (A + Aᵀ)/2.

With the duals fixed, Ω is a weighted L1 penalty, and a sweep of the graphical lasso improves W.
With W fixed, a few sweeps of the prox improve the duals. The two alternate. Nothing is factorised
until the certificate, and a common factor in the data, which slows gradient methods, is absorbed
by the exact row solves. docs/solver.md derives it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from degreeprior.base.pairs import NO_PAIRS, Pairs, diagonal_of
from degreeprior.base.types import Floats
from degreeprior.convex.solvers.block import Block, Iterate, Step, add_symmetric_part, shrinkage
from degreeprior.convex.solvers.determinants import sparse_log_det
from degreeprior.convex.solvers.one_sided_set import OneSidedWorkingSet
from degreeprior.convex.solvers.relaxation import RelaxationSchedule
from degreeprior.convex.solvers.row_sweep import Matrices, sweep_rows
from degreeprior.convex.solvers.working_set import WorkingSet

#: By the number of ends that pay for an edge.
_WORKING_SETS: dict[int, type[WorkingSet]] = {2: WorkingSet, 1: OneSidedWorkingSet}
#: The old W is a little outside the new bounds, and after a longer step in α than this factor it
#: could lose its definiteness.
_SHORT_STEP = 1.25


@dataclass
class _State:
    """All that the solver holds. Along a path, each fit takes it over from the one before."""

    listed: WorkingSet
    schedule: RelaxationSchedule
    #: The edges of the last point, by which a start from that point is known.
    edges: Pairs | None = None

    def point(self) -> Iterate:
        point = self.listed.point()
        self.edges = point.edges
        return point


def iterates(block: Block, start: Iterate | None, tol: float) -> Iterator[Step]:
    """Yield after each sweep. Stop early if W turns out not to be positive definite."""
    workspace = [] if block.workspace is None else block.workspace
    if start is not None and can_carry_on(block, start):
        state = _carried_on(workspace[0], block, tol)
    else:
        workspace.clear()  # Its matrices go before the new ones are made.
        schedule = RelaxationSchedule(len(block.C))
        listed = (
            _cold(block, schedule, tol) if start is None else _warm(block, start, schedule, tol)
        )
        state = _State(listed, schedule)
        workspace.append(state)
    listed, schedule = state.listed, state.schedule
    while True:
        by_rows, found, products = sweep_rows(
            listed.matrices, listed.listing(), schedule.accuracy, schedule.relaxation
        )
        if not math.isfinite(by_rows):
            return
        listed.take_in(found)
        if start is None and schedule.sweeps == 0:
            listed.drop_idle()
        by_duals, stable = listed.update_duals(schedule, by_rows)
        work = partial(listed.work, products)
        yield Step(schedule.update(by_rows + by_duals), stable, state.point, work)


def _cold(block: Block, schedule: RelaxationSchedule, tol: float) -> WorkingSet:
    """Start from a feasible, positive definite W, which exact row solves then keep so.

    The best is the prox of C, which is nearly the answer if the edges are weak. Where that is not
    definite, C is shrunk towards its diagonal until the floor covers the difference.
    """
    C, penalty, w = block.C, block.penalty, block.penalty.weights
    kind, matrices = _WORKING_SETS[penalty.paying_ends], _matrices(block, 1 / C.diagonal())
    W = matrices.W
    diagonal_of(W)[:] = C.diagonal()
    # A node without a floor begins by giving all its pairs the same.
    even = w.floor if w.lowest > 0 else np.where(w.floor > 0, w.floor, w.mean)
    if block.prox and w.lowest > 0:
        listed = kind(penalty, matrices, block.prox, np.zeros(len(block.prox.need)))
    else:
        i, j, _ = needs = penalty.needs(Pairs.of(C, w.lowest))
        dual = None if w.lowest > 0 else np.column_stack([even[i], even[j]])
        listed = kind.on(penalty, matrices, needs, np.zeros(len(i)), dual)
    # The first thresholds are rough, but enough to tell whether better ones are worth finding.
    change = _first_change(C, excess := listed.excess(), tol)
    if w.lowest > 0 and (change < 1 or _is_definite(C, excess)):
        listed.take_in(NO_PAIRS)
        listed.update_duals(schedule, change)
        if _is_definite(C, excess := listed.excess()):
            W[excess.rows, excess.cols] = W[excess.cols, excess.rows] = excess.values
            return listed
    t = shrinkage(block, Pairs.of(C, w.lowest), even)
    np.multiply(C, 1 - t, out=W[:, : len(C)])
    diagonal_of(W)[:] = C.diagonal()
    # 1/(t·C_ii) bounds the diagonal of W⁻¹, and overestimating it only makes steps cautious.
    matrices.diagonal[:] /= max(t, 1e-12)
    return listed


def _first_change(C: Floats, excess: Pairs, tol: float) -> float:
    """Return the change of W beside which the duals of the prox of C should be accurate.

    The first sweep of the rows moves W by about the square of `excess`. If that is small, the prox
    is nearly the answer, and finer duals save whole sweeps, as measured.
    """
    squares = excess.values**2 / (C.diagonal()[excess.rows] * C.diagonal()[excess.cols])
    change = float(2 * squares.sum()) ** 2 / len(C)
    return change if change > 1 else max(change, tol) / 300


def _is_definite(C: Floats, off_diagonal: Pairs) -> bool:
    return math.isfinite(sparse_log_det(C.diagonal().copy(), off_diagonal))


def _warm(block: Block, start: Iterate, schedule: RelaxationSchedule, tol: float) -> WorkingSet:
    """List the edges of `start`, and the other pairs to which it gives more than the floor."""
    C, A, penalty, (rows, cols, entry) = block.C, start.dual, block.penalty, start.edges
    matrices = _matrices(block, start.diagonal.copy())
    pull = matrices.W  # It holds W − C until the pairs are listed.
    add_symmetric_part(pull, A, pull, whole=True)
    on_edges = pull[rows, cols]
    pull[rows, cols] = pull[cols, rows] = 0
    others = penalty.needs(Pairs.of(pull, penalty.weights.lowest).negated())
    pull[rows, cols] = pull[cols, rows] = on_edges
    matrices.W[:, : len(C)] += C
    rows, cols, _ = pairs = Pairs.join([Pairs(rows, cols, abs(entry) + abs(on_edges)), others])
    entry = np.concatenate([entry, np.zeros(len(others.rows))])
    borne = np.abs([A[rows, cols], A[cols, rows]]) - penalty.edge_penalty_on(pairs)
    listed = _WORKING_SETS[penalty.paying_ends].on(
        penalty, matrices, pairs, entry, np.maximum(borne, 0).T
    )
    # The old duals need not hand out all the weights, nor fit under the new ones.
    listed.take_in(NO_PAIRS)
    listed.update_duals(schedule, tol)
    return listed


def can_carry_on(block: Block, start: Iterate) -> bool:
    """Tell whether the last fit ended at `start`, under nearly the same weights."""
    if not block.workspace or start.edges is not block.workspace[0].edges:
        return False
    before = block.workspace[0].listed.penalty.weights.highest
    return bool(before / _SHORT_STEP < block.penalty.weights.highest < before * _SHORT_STEP)


def _carried_on(state: _State, block: Block, tol: float) -> _State:
    """Return the last fit's state, under the new penalty."""
    factor = block.penalty.weights.highest / state.listed.penalty.weights.highest
    # With the old needs and the new weights, the duals foresee nearly all of the step.
    state.listed.rescale(block.penalty, _bounds(block), factor)
    state.edges = None
    state.schedule = RelaxationSchedule(len(block.C), state.schedule.first_fall)
    state.listed.update_duals(state.schedule, tol)
    return state


def _matrices(block: Block, diagonal: Floats) -> Matrices:
    n = len(diagonal)
    # With an odd number of cache lines in a row, a column spreads over all the sets of a cache.
    width = 8 * (-(-n // 8) | 1)
    signs = np.zeros((1, n), np.int8) + (0 if block.penalty.signs is None else block.penalty.signs)
    return Matrices(block.C, _bounds(block), signs, np.zeros((n, width)), diagonal)


def _bounds(block: Block) -> Floats:
    weights = block.penalty.weights
    floor = weights.floor
    bounds = floor[None] if weights.have_one_floor else np.minimum.outer(floor, floor)
    return bounds + block.penalty.dense_edge_penalty()
