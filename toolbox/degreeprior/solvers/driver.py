"""`solve`: validate, split into blocks, run a method on each, and assemble the certificate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.pairs import NO_PAIRS
from degreeprior.base.types import Floats, Ints
from degreeprior.penalty.penalty import Penalty
from degreeprior.penalty.priors import PriorLike
from degreeprior.penalty.weights import Weights
from degreeprior.proximal.history import History
from degreeprior.solvers import admm, automatic, proximal_gradient, subgradient_method, tuned_admm
from degreeprior.solvers.block import (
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
from degreeprior.solvers.losses import cholesky
from degreeprior.solvers.screening import Part, solve_apart
from degreeprior.solvers.solution import Pieces, Solution
from degreeprior.tables.covariance import Covariance, as_covariance
from degreeprior.tables.labels import aligned, column_labels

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
    edge_penalty: Any = None,
    warm_start: Solution | ArrayLike | None = None,
    history: bool = False,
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
        The degree function, or `NodePriors` with one for each node; ``SqrtPrior()`` by default.
    solver : {"auto", "tuned_admm", "proximal_gradient", "admm", "subgradient"}
        "admm" is the paper's algorithm as printed, and "subgradient" its baseline.
    tol : float
        The bound on the duality gap.
    max_iter : int
        Iterations for each block. Running out warns, and returns a positive definite matrix.
    forbidden : pairs of variables, or boolean array of shape (n, n), optional
        Pairs that may not be edges. If C is a DataFrame, they may be given by name.
    edge_penalty : symmetric array of shape (n, n), dense or sparse, optional
        P ≥ 0, which adds Σ_ij P_ij·abs(X_ij) and is not scaled by α. Its diagonal is ignored, and
        an infinite entry forbids the pair. A DataFrame is matched to C's labels.
    warm_start : Solution or positive definite array of shape (n, n), optional
        A solution for the same C, best at a somewhat larger α, or any guess at X.
    history : bool
        Record each iteration in `Solution.history`. The matrix is then solved whole, without
        being split into blocks, so that every record is of the whole problem.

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
    options = {"solver": solver, "tol": tol, "max_iter": max_iter}
    problem = Problem.checked(C, h, forbidden, edge_penalty, **options)
    warm = None if warm_start is None else _checked_start(warm_start, C, len(problem.source))
    return problem.solve(checks.non_negative(alpha, "alpha"), warm, History() if history else None)


def _checked_start(given: Any, C: Any, n: int) -> Solution | Floats:
    warm: Solution | Floats
    if isinstance(given, Solution):
        warm, size = given, len(given.pieces.source)
    else:
        X = checks.symmetric_matrix(aligned(given, column_labels(C), "warm_start"), "warm_start")
        if cholesky(X) is None:
            raise InputError("warm_start is not positive definite. Pass a precision matrix.")
        warm, size = X, len(X)
    if size != n:
        raise InputError("warm_start has another number of variables than C; leave it out.")
    return warm


@dataclass(frozen=True)
class Problem:
    """Everything but α, validated once for a whole path or search."""

    source: Covariance
    #: The penalty at α = 1.
    penalty: Penalty
    solver: str = "auto"
    tol: float = 1e-4
    max_iter: int = 10_000

    def __post_init__(self) -> None:
        checks.one_of(self.solver, "solver", SOLVERS)
        checks.positive(self.tol, "tol")
        checks.whole_number(self.max_iter, "max_iter")

    @staticmethod
    def checked(
        C: Any, h: PriorLike, forbidden: Any = None, edge_penalty: Any = None, **options: Any
    ) -> "Problem":
        source = as_covariance(C)
        penalty = Penalty.checked(h, len(source), edge_penalty, forbidden, column_labels(C))
        return Problem(source, penalty, **options)

    def for_resamples(self) -> Callable[[Covariance], "Problem"]:
        """Return what poses this problem on other correlations. Workers need not be sent these."""
        options = {"solver": self.solver, "tol": self.tol, "max_iter": self.max_iter}
        return partial(Problem, penalty=self.penalty, **options)  # type: ignore[arg-type]

    def under(self, h: PriorLike) -> "Problem":
        """Return the same problem with another h."""
        return replace(self, penalty=replace(self.penalty, weights=Weights.of(h, len(self.source))))

    def solve(
        self, alpha: float, warm: Solution | Floats | None = None, history: History | None = None
    ) -> Solution:
        n, penalty = len(self.source), self.penalty.times(alpha)

        def fit(nodes: Ints, solved: list[Part]) -> Fit:
            block = Block(self.source.block(nodes), penalty.on(nodes), history)
            if solved:
                start: Iterate | None = Pieces(self.source, solved, NO_PAIRS).on(nodes, block.C)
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
        solution = Pieces(self.source, parts, skew).solution(alpha, self.tol)
        return replace(solution, history=history.columns()) if history else solution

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
    if warm is None or not warm.pieces.parts:
        return None
    point = warm.pieces.on(nodes, block.C)
    # Shrink the old dual with α. W moves towards C, so it stays feasible and definite.
    if alpha < warm.alpha:
        np.multiply(point.dual, alpha / warm.alpha, out=point.dual)
    return point
