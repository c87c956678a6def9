"""The choice of method for one block."""

import math

import numpy as np

from degreeprior.base.checks import require_semidefinite
from degreeprior.base.errors import TooLargeError, UnboundedError
from degreeprior.convex.iteration import STEP_WORK
from degreeprior.convex.losses.gaussian import cholesky, inverse
from degreeprior.convex.solvers import rows, tuned_admm
from degreeprior.convex.solvers.block import (
    Block,
    Fit,
    Iterate,
    Step,
    certify,
    require_block_memory,
    run,
)
from degreeprior.convex.solvers.stopping import Stopping

# Rows take 3 to 40 sweeps on most problems; far beyond that, ADMM is the better bet.
_MAX_SWEEPS = 1000
# What ADMM takes on gene tables, from 50 to 200 iterations.
_ADMM_ITERATIONS = 100
# A sweep that costs this many of them has most pairs listed. Those then tie in large groups, and
# the rows need about as many iterations as ADMM does.
_CROWDED = 2.5


def fit(block: Block, start: Iterate | None, tol: float, max_iter: int) -> Fit:
    """Use the row solver, and hand over to ADMM if it breaks down, stalls or would cost more."""
    first = run(block, rows.iterates, start, tol, max_iter, _Handover(block))
    if first.ending == "broke down" and start is not None:
        # A warm start is not quite feasible, and that alone can cost W its definiteness.
        first = run(block, rows.iterates, None, tol, max_iter, _Handover(block))
    if first.ending in ("accepted", "ran out"):
        return first
    require_block_memory(len(block.C), dense=True)
    # Far from the optimum, the rows' uneven duals are a worse start than none.
    useful = first.ending == "abandoned" and first.gap < 1
    left = max_iter - first.n_iter
    second = run(block, tuned_admm.iterates, first.point if useful else None, tol, left)
    best = second if second.gap <= max(first.gap, tol) else first
    return best.after(first.n_iter + second.n_iter, best.ending)


class _Handover:
    """Tells when to leave the row solver. It counts work, not time, so that fits repeat exactly."""

    def __init__(self, block: Block) -> None:
        self._size, self._ties = len(block.C), block.penalty.weights.can_tie
        self._unit = tuned_admm.work(self._size) + STEP_WORK
        self._estimates: list[float] = []

    def __call__(self, stopping: Stopping, step: Step) -> bool:
        return self._would_pay(stopping, step) and self._has_room()

    def _has_room(self) -> bool:
        try:
            require_block_memory(self._size, dense=True)
        except TooLargeError:
            return False
        return True

    def _would_pay(self, stopping: Stopping, step: Step) -> bool:
        self._estimates.append(step.estimate)
        done = stopping.n_iter
        if stopping.stalled or done >= _MAX_SWEEPS:
            return True
        # Without ties the rows converge steadily. The first sweep lists pairs that it then drops.
        if not self._ties or done < 2 or not step.estimate > stopping.tol:
            return False
        if (cost := step.work() / self._unit) > _CROWDED:
            return True
        if done * cost < _ADMM_ITERATIONS / 4:  # Judge the rate once a fair sum is spent.
            return False
        fall = math.log(max(self._estimates[done // 2 - 1] / step.estimate, 1)) / (done - done // 2)
        return cost * math.log(step.estimate / stopping.tol) > _ADMM_ITERATIONS * fall


def unpenalised(block: Block) -> Fit:
    """Return X = C⁻¹."""
    spread = np.sqrt(block.C.diagonal())
    correlation = block.C / np.outer(spread, spread)
    if cholesky(correlation - 16 * len(spread) * np.finfo(float).eps * np.eye(len(spread))) is None:
        require_semidefinite(block.C, "C")
        raise UnboundedError(
            "The problem is unbounded: there is no penalty (alpha is 0, or h is constant) and C "
            "is singular, as it is with fewer samples than variables or with identical columns. "
            "Use a positive alpha."
        )
    return certify(block, Iterate.of(inverse(block.C), np.zeros_like(block.C)))
