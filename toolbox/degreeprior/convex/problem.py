"""Split the Gaussian problem into blocks, run a method on each, and assemble the certificate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial

import numpy as np

from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.pairs import NO_PAIRS
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.iteration import History
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.printed import admm, subgradient_method
from degreeprior.convex.solvers import automatic, partial_scale, proximal_gradient, tuned_admm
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
from degreeprior.convex.solvers.screening import Part, solve_apart
from degreeprior.convex.solvers.solution import PrimalDual, Solution

_TUNED: dict[str, Method] = {
    "tuned_admm": tuned_admm.iterates,
    "proximal_gradient": proximal_gradient.iterates,
}
#: The paper's methods run on the whole matrix, without screening.
_PRINTED: dict[str, Method] = {"admm": admm.iterates, "subgradient": subgradient_method.iterates}
SOLVERS = ("auto", *_TUNED, *_PRINTED)
SCALES = ("precision", "partial")


@dataclass(frozen=True)
class Problem:
    """Everything but α, validated once for a whole path or search."""

    source: Covariance
    #: The penalty at α = 1.
    penalty: Penalty
    solver: str = "auto"
    tol: float = 1e-4
    max_iter: int = 10_000
    scale: str = "precision"

    def __post_init__(self) -> None:
        checks.one_of(self.solver, "solver", SOLVERS)
        checks.positive(self.tol, "tol")
        checks.whole_number(self.max_iter, "max_iter")
        checks.one_of(self.scale, "scale", SCALES)

    @cached_property
    def initial(self) -> Covariance:
        """C in the units of the penalty while the graph is empty. It decides alpha_max."""
        return partial_scale.standardised(self.source) if self.scale == "partial" else self.source

    @cached_property
    def _kept(self) -> list[object]:
        """What the last fit left for the next, should that start where it ended."""
        return []

    def for_resamples(self) -> Callable[[Covariance], "Problem"]:
        """Return what poses this problem on other correlations. Workers need not be sent these."""
        others = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "source"}
        return partial(Problem, **others)

    def under(self, h: PriorLike) -> "Problem":
        """Return the same problem with another h."""
        return replace(self, penalty=self.penalty.under(h))

    def solve(
        self, alpha: float, warm: Solution | Floats | None = None, history: History | None = None
    ) -> Solution:
        if self.scale == "partial":
            fit = partial(self._round, alpha)
            return partial_scale.settle(self.source, fit, self.penalty.times(alpha), warm, self.tol)
        solution = self._blocks(alpha, warm, history).solution(alpha, self.tol)
        return replace(solution, history=history.columns()) if history else solution

    def _round(
        self, alpha: float, source: Covariance, warm: Solution | Floats | None, tol: float
    ) -> Solution:
        """Solve for another matrix, without a warning if that falls short."""
        return replace(self, source=source, tol=tol)._blocks(alpha, warm).solution(alpha, math.inf)

    def _blocks(
        self, alpha: float, warm: Solution | Floats | None, history: History | None = None
    ) -> PrimalDual:
        n, penalty = len(self.source), self.penalty.times(alpha)

        def fit(nodes: Ints, solved: list[Part]) -> Fit:
            block = Block(self.source.block(nodes), penalty.on(nodes), history, self._kept)
            if solved:
                start: Iterate | None = PrimalDual(self.source, solved, NO_PAIRS).on(nodes, block.C)
            else:
                start = _start(warm, alpha, nodes, block)
            # Each block gets its part of tol, but is not asked to beat the rounding in its gap.
            return self._fit(block, start, len(nodes) * max(self.tol / n, 1e-15))

        parts: list[Part] = []
        skew = NO_PAIRS
        if n > 1 and (history or self.solver in _PRINTED):
            require_block_memory(n, dense=self.solver != "auto")
            parts = [(np.arange(n), fit(np.arange(n), []))]
        elif n > 1:
            parts, skew = solve_apart(self.source, penalty, fit)
        return PrimalDual(self.source, parts, skew)

    def _fit(self, block: Block, start: Iterate | None, tol: float) -> Fit:
        if block.penalty.is_zero:
            return automatic.unpenalised(block)
        if self.solver == "auto":
            return automatic.fit(block, start, tol, self.max_iter)
        require_block_memory(len(block.C), dense=True)
        if math.isinf(certify(block, cold_start(block)).bound):
            # C is indefinite. The other methods diverge too slowly to show an unbounded problem.
            automatic.fit(block._replace(history=None), None, tol, self.max_iter)
        return run(block, (_TUNED | _PRINTED)[self.solver], start, tol, self.max_iter)


def _start(
    warm: Solution | Floats | None, alpha: float, nodes: Ints, block: Block
) -> Iterate | None:
    if isinstance(warm, np.ndarray):
        return warm_start(block, warm[np.ix_(nodes, nodes)])
    if warm is None or not warm.blocks.parts:
        return None
    point = warm.blocks.on(nodes, block.C)
    # Shrink the old dual with α. W moves towards C, so it stays feasible and definite.
    if alpha < warm.alpha:
        np.multiply(point.dual, alpha / warm.alpha, out=point.dual)
    return point
