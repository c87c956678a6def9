"""The tuned Gaussian solver: split C into blocks, run a method on each, and add up the gaps."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.pairs import NO_PAIRS
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.iteration import Budget, History
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.printed import admm, subgradient_method
from degreeprior.convex.solvers import automatic, proximal_gradient, rows, tuned_admm
from degreeprior.convex.solvers.block import (
    Block,
    Fit,
    Iterate,
    Method,
    certify,
    cold_start,
    require_block_memory,
    run,
    warm_start,
)
from degreeprior.convex.solvers.forecast import Forecast
from degreeprior.convex.solvers.partial_scale import solve_rescaled
from degreeprior.convex.solvers.refit import refitted
from degreeprior.convex.solvers.screening import Part, solve_apart
from degreeprior.convex.solvers.solution import PrimalDual, Solution
from degreeprior.convex.solvers.solver import Solver

_TUNED: dict[str, Method] = {
    "tuned_admm": tuned_admm.iterates,
    "proximal_gradient": proximal_gradient.iterates,
}
#: The paper's methods run on the whole matrix, without screening.
_PRINTED: dict[str, Method] = {"admm": admm.iterates, "subgradient": subgradient_method.iterates}
Warm = Solution | Floats | None
SOLVERS = ("auto", *_TUNED, *_PRINTED)
SCALES = ("precision", "partial")


@dataclass(frozen=True)
class GaussianSolver(Solver):
    """For the Gaussian loss under Ω. `tol` bounds the gap, and `max_iter` is for each block."""

    tol: float = 1e-4
    method: str = "auto"
    scale: str = "precision"
    history: bool = False
    #: The `Budget` of each fit, if it has one.
    work: float | None = None
    #: A scale has not run away while the neighbours leave 1/safe_ratio of its variable's variance.
    safe_ratio: float = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of(self.method, "solver", SOLVERS)
        checks.one_of(self.scale, "scale", SCALES)

    def alpha_max(self, loss: GaussianLoss, penalty: Omega) -> float:
        return penalty.dual_norm(self._while_empty(loss))

    def forecast(self, loss: GaussianLoss, penalty: Omega, edges: int) -> Forecast:
        return Forecast(self._while_empty(loss), penalty, edges)

    def _while_empty(self, loss: GaussianLoss) -> Covariance:
        """Return C in the units of the penalty, as they are while the graph is empty."""
        return loss.correlations if self.scale == "partial" else loss.source

    def refit(
        self, loss: GaussianLoss, penalty: Omega, fit: Solution, l1: float, tol: float
    ) -> Solution:
        return refitted(fit, l1, tol)

    def solve(
        self, loss: GaussianLoss, penalty: Omega, alpha: float, warm: Warm, workspace: Any
    ) -> Solution:
        penalty, budget = penalty.times(alpha), None if self.work is None else Budget(self.work)
        if self.scale == "precision":
            return self._by_blocks(loss.source, penalty, alpha, warm, workspace, budget)

        def one_round(source: Covariance, start: Warm, tol: float) -> Solution:
            return replace(self, tol=tol)._by_blocks(source, penalty, alpha, start, None, budget)

        return solve_rescaled(
            loss.source, one_round, penalty, warm, self.tol, budget, self.safe_ratio
        )

    def _by_blocks(
        self,
        source: Covariance,
        penalty: Omega,
        alpha: float,
        warm: Warm,
        workspace: Any,
        budget: Budget | None,
    ) -> Solution:
        n, history = len(source), History() if self.history else None

        def fit(nodes: Ints, solved: list[Part], prox: RowDuals | None) -> Fit:
            C, start = source.block(nodes), None
            block = Block(C, penalty.restricted_to(nodes), history, workspace, budget, prox)
            if solved:
                start = PrimalDual(source, solved, NO_PAIRS).restricted_to(nodes, C)
            else:
                start = _start(warm, alpha, nodes, block)
            # Each block gets its part of tol, but is not asked to beat the rounding in its gap.
            return self._fit(block, start, len(nodes) * max(self.tol / n, 1e-15))

        parts: list[Part] = []
        skew = NO_PAIRS
        if n > 1 and (history or self.method in _PRINTED):
            require_block_memory(n, dense=self.method != "auto")
            parts = [(np.arange(n), fit(np.arange(n), [], None))]
        elif n > 1:
            has_edges = isinstance(warm, Solution) and warm.n_edges > 0 and alpha <= warm.alpha
            parts, skew = solve_apart(source, penalty, fit, has_edges)
        solution = PrimalDual(source, parts, skew, penalty.signs).solution(alpha, self.tol)
        return replace(solution, history=history.columns()) if history else solution

    def _fit(self, block: Block, start: Iterate | None, tol: float) -> Fit:
        if block.penalty.is_zero:
            return automatic.unpenalised(block)
        if self.method == "auto":
            return automatic.fit(block, start, tol, self.max_iter)
        require_block_memory(len(block.C), dense=True)
        if math.isinf(certify(block, cold_start(block)).bound):
            # C is indefinite. The other methods diverge too slowly to show an unbounded problem.
            automatic.fit(block._replace(history=None), None, tol, self.max_iter)
        return run(block, (_TUNED | _PRINTED)[self.method], start, tol, self.max_iter)


def _start(warm: Warm, alpha: float, nodes: Ints, block: Block) -> Iterate | None:
    if isinstance(warm, np.ndarray):
        return warm_start(block, warm[np.ix_(nodes, nodes)])
    if warm is None or not warm.blocks.parts:
        return None
    point = warm.blocks.restricted_to(nodes, block.C)
    if alpha >= warm.alpha or rows.can_carry_on(block, point):
        return point
    # Shrink the old dual with α. W moves towards C, so it stays feasible and definite.
    return point._replace(dual=point.dual * (alpha / warm.alpha))
