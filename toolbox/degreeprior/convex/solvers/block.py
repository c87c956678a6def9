"""One dense problem, its certificate, and how a method is run until that holds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from degreeprior.base.checks import require_semidefinite
from degreeprior.base.errors import UnboundedError
from degreeprior.base.jit import kernel
from degreeprior.base.memory import require_memory
from degreeprior.base.pairs import NO_PAIRS, Pairs, dense_matrix
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.iteration import Budget, Ending, History, iterate
from degreeprior.convex.losses.gaussian import cholesky, inverse
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.solvers.determinants import dense_log_det, sparse_log_det
from degreeprior.convex.solvers.stopping import Stopping


class Block(NamedTuple):
    """Minimise ⟨C, X⟩ − log det X + penalty(X). Any edge penalty is dense."""

    C: Floats
    penalty: Omega
    #: Where to record each iteration, if anywhere.
    history: History | None = None
    #: Where a method may leave its work for the next fit of a path.
    workspace: list[Any] | None = None
    budget: Budget | None = None
    #: The duals of the prox of C, if screening has begun on them. A method may take them over.
    prox: RowDuals | None = None


class Iterate(NamedTuple):
    """A symmetric X, as its diagonal and its edges, and a dual point A."""

    diagonal: Floats
    edges: Pairs
    dual: Floats
    #: Under the one-sided penalty, the entries of the V whose rows pay for X, if it is known.
    split: Pairs | None = None

    @staticmethod
    def of(V: Floats, A: Floats) -> "Iterate":
        """Take X as the symmetric part of V."""
        diagonal = V.diagonal().copy()
        if np.array_equal(V, V.T):
            return Iterate(diagonal, Pairs.of(np.ascontiguousarray(V)), A)
        rows, cols = np.nonzero(V - np.diag(diagonal))
        edges = Pairs.of(np.ascontiguousarray(V + V.T) / 2)
        return Iterate(diagonal, edges, A, Pairs(rows, cols, V[rows, cols]))

    def dense(self) -> Floats:
        return dense_matrix(self.diagonal, self.edges)


class Step(NamedTuple):
    """What a method reports after each iteration."""

    #: A cheap guess at the gap. It only decides when to compute the true one.
    estimate: float
    #: Whether further iterations look set to keep the support as it is.
    stable: bool
    #: Builds the current point, with a feasible dual.
    iterate: Callable[[], Iterate]
    #: Counts what an iteration costs, in the unit of a `Budget`.
    work: Callable[[], float] = lambda: 0.0


Method = Callable[[Block, Iterate | None, float], Iterator[Step]]


@dataclass(frozen=True)
class Fit:
    """A point with its primal objective and its dual bound, each infinite outside its domain."""

    point: Iterate
    objective: float
    bound: float
    log_det: float
    n_iter: int = 0
    #: Why the iteration ended. Only an accepted point is known to have the right edges.
    ending: Ending = "accepted"

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0)

    def after(self, n_iter: int, ending: Ending = "accepted") -> "Fit":
        return Fit(self.point, self.objective, self.bound, self.log_det, n_iter, ending)


def require_block_memory(size: int, dense: bool = False) -> None:
    """Refuse a block that would not fit, under the row solver or a method with `dense` steps."""
    # Rows hold C, W, A, a Cholesky factor, a warm start and their lassos. Of the dense methods
    # tuned ADMM holds most, as measured with its history of ten steps.
    require_memory(
        (40 if dense else 6) * 8.0 * size**2,
        f"A connected block of {size:,} variables",
        "Raise alpha, ask for fewer edges, give h a larger beta, or keep fewer variables.",
    )


def run(
    block: Block,
    method: Method,
    start: Iterate | None,
    tol: float,
    max_iter: int,
    abandon: Callable[[Stopping, Step], bool] | None = None,
) -> Fit:
    """Iterate until `Stopping` accepts a point, the method ends, or `abandon` says to."""
    empty, magnitude = _empty_objective(block.C)
    stopping = Stopping(tol, rounding=1e-15 * magnitude)
    fit: Fit

    def accept(_: int, step: Step) -> bool:
        nonlocal fit
        if block.history:
            block.history.add(partial(_measure, block, step))
        if not stopping.wants_gap(step.estimate, step.stable):
            return False
        fit = certify(block, step.iterate())
        return stopping.accepts(fit.gap, empty - fit.objective)

    steps, what = method(block, start, tol), f"solving a block of {len(block.C)} variables"
    leave = None if abandon is None else lambda _, step: abandon(stopping, step)
    last, n_iter, ending = iterate(steps, accept, max_iter, what, leave, block.budget)
    if ending != "accepted":
        # Not `start`: it comes from another problem, so its dual need not be feasible here.
        fit = _salvage(block, last.iterate() if last else cold_start(block))
    elif stopping.out_of_patience:
        fit = _without_vanishing_edges(block, fit, tol)
    return fit.after(n_iter, ending)


@kernel
def _empty_objective(C: Floats) -> tuple[float, float]:
    """Return the objective of the empty graph, and the sum of the sizes of its terms."""
    total = magnitude = float(len(C))
    for i in range(len(C)):
        total, magnitude = total + math.log(C[i, i]), magnitude + abs(math.log(C[i, i]))
    return total, magnitude


def _measure(block: Block, step: Step) -> tuple[float, float]:
    fit = _salvage(block, step.iterate())
    return fit.objective, fit.gap


def _without_vanishing_edges(block: Block, fit: Fit, tol: float) -> Fit:
    """Drop the entries on the threshold, which tend to zero and never arrive."""
    (rows, cols, values), root = fit.point.edges, np.sqrt(fit.point.diagonal)
    real = np.abs(values) > 1e-10 * root[rows] * root[cols]
    if real.all():
        return fit
    clean = certify(block, fit.point._replace(edges=fit.point.edges.take(real)))
    return clean if clean.gap <= tol else fit


def cold_start(block: Block) -> Iterate:
    """Return the empty graph, and the dual point that shrinks C evenly towards its diagonal."""
    A = -block.C
    np.fill_diagonal(A, 0)
    mean = block.penalty.weights.mean
    A *= shrinkage(block, Pairs.of(block.C, mean.min()), mean)
    return Iterate(1 / block.C.diagonal(), NO_PAIRS, A)


def warm_start(block: Block, X: Floats) -> Iterate | None:
    """Pair a positive definite X with the dual point of a proximal gradient step from it."""
    if cholesky(X := block.penalty.nearest_allowed(X)) is None:
        return None
    metric = np.outer(block.C.diagonal(), block.C.diagonal())
    return Iterate.of(X, block.penalty.prox(X - (block.C - inverse(X)) / metric, metric)[1])


def shrinkage(block: Block, strong: Pairs, dual: Floats) -> float:
    """Return the largest t ≤ 1 for which t·C is covered if node i gives each pair dual[i].

    `strong` lists at least the entries of C that this leaves short.
    """
    rows, cols, values = strong = block.penalty.able_to_enter(strong)
    threshold = np.minimum(dual[rows], dual[cols]) + block.penalty.edge_penalty_on(strong)
    return float((threshold / np.abs(values)).min(initial=1.0))


def certify(block: Block, point: Iterate) -> Fit:
    """Evaluate the primal at X and the dual at A. Their difference bounds the error of both."""
    C, bound = block.C, _dual_value(block.C, point.dual)
    scale, on_edges = _inner_product(C, point.diagonal, *point.edges)
    linear = scale + on_edges + block.penalty.value_of_edges(point.edges, point.split)
    # Along the ray c·X the objective is c·linear − n·log c + constant; at a minimum linear = n.
    # A diverging X is nearly singular, so half of a negative slope is spent on its diagonal.
    diagonal = point.diagonal
    if linear < 0:
        diagonal = diagonal - linear / (2 * len(C) * C.diagonal())
    log_det = sparse_log_det(diagonal, point.edges)
    if math.isfinite(log_det) and linear <= 1e-13 * scale:
        require_semidefinite(C, "C")
        raise UnboundedError(
            "The problem is unbounded: C is singular in a direction that the penalty is too weak "
            "to repair. Raise alpha."
        )
    return Fit(point, linear - log_det, bound, log_det)


@kernel
def _inner_product(
    C: Floats, diagonal: Floats, rows: Ints, cols: Ints, values: Floats
) -> tuple[float, float]:
    """Return the parts of ⟨C, X⟩ on and off the diagonal."""
    on = off = 0.0
    for i in range(len(C)):
        on += C[i, i] * diagonal[i]
    for e in range(len(values)):
        off += 2 * C[rows[e], cols[e]] * values[e]
    return on, off


def _dual_value(C: Floats, A: Floats) -> float:
    W = np.empty(C.shape)
    add_symmetric_part(C, A, W, whole=False)
    return dense_log_det(W) + len(C)


@kernel
def add_symmetric_part(M: Floats, A: Floats, out: Floats, whole: bool) -> None:
    """Write M + (A + Aᵀ)/2, whole or its upper triangle."""
    for i in range(len(A)):
        for j in range(np.uint64(0 if whole else i), np.uint64(len(A))):
            out[i, j] = M[i, j] + (A[i, j] + A[j, i]) / 2


def _salvage(block: Block, point: Iterate) -> Fit:
    """Pull an unconverged point towards the cold start until both sides are positive definite."""
    cold = cold_start(block)
    finite = all(np.isfinite(part).all() for part in (point.edges.values, point.dual))
    if not (finite and np.isfinite(point.diagonal).all() and point.diagonal.min() > 0):
        point = cold
    for keep in (0.99, 0.9, 0.7, 0.5, 0.25, 0.0):
        fit = certify(block, point)
        if math.isfinite(fit.gap):
            return fit
        if math.isinf(fit.objective):
            edges = point.edges._replace(values=keep * point.edges.values)
            split = point.split and point.split._replace(values=keep * point.split.values)
            point = point._replace(edges=edges.above(0), split=split)
        if math.isinf(fit.bound):
            point = point._replace(dual=keep * point.dual + (1 - keep) * cold.dual)
    return certify(block, point)
