"""`solve`: validate, split into blocks, run a method on each, and assemble the certificate."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior import _checks
from degreeprior._types import Floats, Ints
from degreeprior.covariance import Covariance, Pairs, as_covariance
from degreeprior.errors import InputError
from degreeprior.penalty.surcharge import Surcharge, forbidding, restricted
from degreeprior.priors import PriorLike, weights
from degreeprior.solvers import admm, automatic, proximal_gradient, subgradient_method, tuned_admm
from degreeprior.solvers.block import Block, Fit, Iterate, Method, certify, cold_start, run
from degreeprior.solvers.screening import Part, require_block_memory, solve_apart
from degreeprior.solvers.solution import Pieces, Solution

_TUNED: dict[str, Method] = {
    "tuned_admm": tuned_admm.iterates,
    "proximal_gradient": proximal_gradient.iterates,
}
#: The paper's methods run on the whole matrix, without screening.
_PRINTED: dict[str, Method] = {"admm": admm.iterates, "subgradient": subgradient_method.iterates}
SOLVERS = ("auto", *_TUNED, *_PRINTED)


def solve(
    C: ArrayLike | Covariance,
    alpha: float,
    h: PriorLike = None,
    solver: str = "auto",
    tol: float = 1e-4,
    *,
    max_iter: int = 10_000,
    forbidden: Any = None,
    warm_start: Solution | None = None,
) -> Solution:
    """Minimise ⟨C, X⟩ − log det X + α·Ω(X) over positive definite X.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
        A covariance or correlation matrix. It may be singular, or indefinite if α is large
        enough to repair that.
    alpha : float
        The strength of the penalty. The graph is empty from `alpha_max` up.
    h : prior or callable, optional
        The degree function; ``SqrtPrior()`` by default.
    solver : {"auto", "tuned_admm", "proximal_gradient", "admm", "subgradient"}
        "admm" is the paper's algorithm as printed, and "subgradient" its baseline.
    tol : float
        The bound on the duality gap.
    max_iter : int
        Iterations for each block. Running out warns, and returns a positive definite matrix.
    forbidden : pairs of indices, or boolean array of shape (n, n), optional
        Pairs that may not be edges.
    warm_start : Solution, optional
        A solution for the same C, best at a somewhat larger α.

    Raises
    ------
    InputError
        For a malformed argument; as UnboundedError if no minimum exists, and as TooLargeError
        if a connected block would not fit in memory.

    Examples
    --------
    >>> s = solve([[6, 2], [2, 1]], 0.1, lambda d: d)
    >>> s.covariance.round(6)
    array([[6. , 1.9],
           [1.9, 1. ]])
    >>> s.converged, s.gap <= 1e-4
    (True, True)
    """
    problem = Problem.checked(C, h, forbidden, solver=solver, tol=tol, max_iter=max_iter)
    if warm_start is not None and len(warm_start._pieces.source) != len(problem.source):
        raise InputError("warm_start has another number of variables than C; leave it out.")
    return problem.solve(_checks.non_negative(alpha, "alpha"), warm_start)


@dataclass(frozen=True)
class Problem:
    """Everything but α, validated once for a whole path or search."""

    source: Covariance
    w: Floats
    surcharge: Surcharge = None
    solver: str = "auto"
    tol: float = 1e-4
    max_iter: int = 10_000

    def __post_init__(self) -> None:
        _checks.one_of(self.solver, "solver", SOLVERS)
        _checks.positive(self.tol, "tol")
        _checks.whole_number(self.max_iter, "max_iter")

    @staticmethod
    def checked(C: Any, h: PriorLike, forbidden: Any, **options: Any) -> "Problem":
        source = as_covariance(C)
        n = len(source)
        return Problem(source, weights(h, n), forbidding(forbidden, n), **options)

    def solve(self, alpha: float, warm: Solution | None = None) -> Solution:
        n, w = len(self.source), alpha * self.w

        def fit(nodes: Ints, solved: list[Part]) -> Fit:
            C = self.source._block(nodes)
            block = Block(C, w[: len(nodes) - 1], restricted(self.surcharge, nodes))
            earlier = Pieces(self.source, solved, Pairs.join([]))
            start = earlier.on(nodes, C) if solved else _rescaled(warm, alpha, nodes, C)
            # Each block gets its part of tol, but is not asked to beat the rounding in its gap.
            return self._fit(block, start, len(nodes) * max(self.tol / n, 1e-15))

        parts: list[Part] = []
        skew = Pairs.join([])
        if n > 1 and self.solver in _PRINTED:
            require_block_memory(2 * n)
            parts = [(np.arange(n), fit(np.arange(n), []))]
        elif n > 1:
            parts, skew = solve_apart(self.source, w, self.surcharge, fit)
        return Pieces(self.source, parts, skew).solution(alpha, self.tol)

    def _fit(self, block: Block, start: Iterate | None, tol: float) -> Fit:
        if block.w[0] == 0 and block.surcharge is None:
            return automatic.unpenalised(block)
        if self.solver == "auto":
            return automatic.fit(block, start, tol, self.max_iter)
        if math.isinf(certify(block, cold_start(block)).bound):
            # C is indefinite. The other methods diverge too slowly to show an unbounded problem.
            automatic.fit(block, None, tol, self.max_iter)
        return run(block, (_TUNED | _PRINTED)[self.solver], start, tol, self.max_iter)


def _rescaled(warm: Solution | None, alpha: float, nodes: Ints, C: Floats) -> Iterate | None:
    """Shrink the old dual with α. W moves towards C, so it stays feasible and definite."""
    if warm is None or not warm._pieces.parts:
        return None
    point = warm._pieces.on(nodes, C)
    if alpha < warm.alpha:
        np.multiply(point.dual, alpha / warm.alpha, out=point.dual)
    return point
