"""The regression model's solver: sweep a working set, scan for more entries, and certify."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import UnboundedError
from degreeprior.base.memory import require_memory
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.iteration import iterate
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.penalty.priors import LinearPrior
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.solvers.regression_scan import scan, tiles
from degreeprior.convex.solvers.regression_sweep import Certificate, Regressions
from degreeprior.convex.solvers.solver import Solver

#: At first most proposals are indirect links. So a regression has room for only a few, and for
#: this many times more after each scan that fills it.
_FIRST_ROOM, _GROWTH = 16, 3
#: Sweeping an entry costs as much as scanning this many, and a certificate a third of a sweep.
_SWEEP_COST, _SWEEPS_PER_CERTIFICATE = 50, 2
#: A fit is filling up once it has this many coefficients, for each variable and in all. Sparse
#: graphs give under 10 for each, and a common factor 50 or more.
_FULL, _SLOW = 15, 10_000
#: Below this gap for each variable, so many sweeps that do not halve it have met the rounding.
_NEAR_ROUNDING, _PATIENCE = 1e-11, 200
_BYTES_PER_ENTRY = 100


@dataclass(frozen=True, eq=False)
class RegressionFit:
    """B and its certificate. `solve_regression` describes the fields."""

    alpha: float
    objective: float
    gap: float
    converged: bool
    n_iter: int
    coefficients: sparse.csr_array = field(repr=False)
    dual_scales: Floats = field(repr=False)
    message: str = field(repr=False)
    source: Covariance = field(repr=False)

    @cached_property
    def support(self) -> Pairs:
        """The pairs that either regression holds, with the mean size of their two entries."""
        sizes = abs(self.coefficients)
        upper = sparse.triu((sizes + sizes.T) / 2, 1, format="coo")
        return Pairs(upper.row.astype(np.int64), upper.col.astype(np.int64), upper.data)

    @property
    def responses(self) -> Ints:
        return np.diff(self.coefficients.indptr).astype(np.int64) - 1

    @property
    def n_edges(self) -> int:
        return len(self.support.rows)


@dataclass(frozen=True)
class RegressionSolver(Solver):
    """For a `RegressionLoss` and a `RowNorm`, whose edge penalty is sparse and only forbids."""

    tol: float = 1e-4
    #: A singular C at a hundredth of the usual α can take 10,000 sweeps, however small it is.
    max_iter: int = 100_000
    #: Is told the coefficients for each variable, before each scan of a fit that is filling up.
    on_filling: Callable[[float], object] | None = None

    def alpha_max(self, loss: RegressionLoss, penalty: RowNorm) -> float:
        (table, kind), barred, top = penalty.weights, penalty.edge_penalty, 0.0
        for rows in tiles(loss):
            G = (loss.spread[rows, None] * loss.vectors[rows]) @ loss.vectors.T
            G[np.arange(len(rows)), rows] = 0
            bars = None if barred is None else barred[rows]
            top = max(top, RowNorm(Weights(table, kind[rows]), bars, False).dual_norm(G))
        return top

    def solve(
        self, loss: RegressionLoss, penalty: RowNorm, alpha: float, warm: Any, workspace: Any
    ) -> RegressionFit:
        penalty, n, rng = penalty.times(alpha), loss.n_variables, np.random.default_rng(0)
        _require_bounded(loss, penalty)
        fit, gap, n_iter = _start(loss, penalty, warm), math.inf, 0
        room = _FIRST_ROOM + 2 * np.bincount(fit.B.indices, minlength=n)
        # The empty graph has a small gap even where edges are due, so the first get their sweep.
        while (gap > self.tol or (n_iter == 1 and fit.size)) and n_iter < self.max_iter:
            n_iter += _sweep_until(fit, self.tol / 3, gap / 10, self.max_iter - n_iter, rng)
            if (held := fit.B.count_nonzero()) > max(_FULL * n, _SLOW) and self.on_filling:
                self.on_filling(held / n)
            room = np.minimum(room, len(loss.predictors))
            require_memory(room.sum() * _BYTES_PER_ENTRY, "So full a fit", "Raise alpha.")
            rows, cols, refused = scan(loss, penalty, fit.R, fit.B, room)
            fit, room = fit.on(rows, cols), np.where(refused > 0, _GROWTH * room, room)
            # Any rank covers an entry that is scaled down to the lowest weight.
            with np.errstate(divide="ignore", invalid="ignore"):
                scales = np.fmax(refused * loss.spread.max() / penalty.weights.lowest, 1)
            before, gap = gap, (certificate := fit.certificate(scales)).gap
            if before / 2 < gap < _NEAR_ROUNDING * n:
                break
        return _result(fit, alpha, certificate, n_iter, self.tol)

    def refit(
        self, loss: RegressionLoss, penalty: RowNorm, fit: RegressionFit, l1: float, tol: float
    ) -> RegressionFit:
        lasso = RowNorm(Weights.of(LinearPrior(), loss.n_variables)).times(l1)
        refitted = _start(loss, lasso, fit)
        n_iter = _sweep_until(refitted, tol, 0, self.max_iter, np.random.default_rng(0))
        return _result(refitted, l1, refitted.certificate(), n_iter, tol)


def _start(loss: RegressionLoss, penalty: RowNorm, warm: Any) -> Regressions:
    """Start from the allowed entries of a fit or of a sparse B, or from no edges."""
    if warm is None:
        warm = sparse.diags_array(1 / loss.spread)
    B = sparse.diags_array(loss.spread) @ (warm if sparse.issparse(warm) else warm.coefficients)
    diagonal, B = B.diagonal(), B.tocoo()
    if penalty.edge_penalty is not None:
        B = (B - B * (penalty.edge_penalty > 0)).tocoo()
    kept = (B.row != B.col) & np.isin(B.row, loss.predictors)
    B = sparse.csr_array((B.data[kept], (B.row[kept], B.col[kept])), B.shape)
    return Regressions(loss, penalty.weights, B, diagonal)


def _sweep_until(
    fit: Regressions, tol: float, rough: float, max_iter: int, rng: np.random.Generator
) -> int:
    """Count the sweeps to a gap of `tol`, or to a `rough` one once they have cost a scan."""
    n = fit.loss.n_variables

    def accept(n_iter: int, _: None) -> bool:
        if n_iter % _SWEEPS_PER_CERTIFICATE:
            return fit.size == 0
        paid = n_iter * fit.size * _SWEEP_COST > n * len(fit.loss.predictors)
        stalled = n_iter >= _PATIENCE
        return fit.certificate().gap <= max(tol, rough if paid else 0, stalled * _NEAR_ROUNDING * n)

    return iterate(fit.sweeps(rng), accept, max_iter, "sweeping rows").n_iter


def _result(
    fit: Regressions, alpha: float, certificate: Certificate, n_iter: int, tol: float
) -> RegressionFit:
    (objective, gap, scales), loss = certificate, fit.loss
    B = sparse.diags_array(1 / loss.spread).tocsr() @ (fit.B + sparse.diags_array(fit.diagonal))
    message = (gap > tol) * (
        f"Not converged at alpha = {alpha:.6g}: after {n_iter} sweeps the duality gap is "
        f"{gap:.3g}, above tol = {tol:.3g}. Raise tol, max_iter or alpha, or merge variables that "
        "are near-copies."
    )
    numbers = alpha, objective, gap, gap <= tol, n_iter
    return RegressionFit(*numbers, B.sorted_indices(), scales, message, loss.source)


def _require_bounded(loss: RegressionLoss, penalty: RowNorm) -> None:
    free = loss.vectors[loss.predictors[penalty.weights.first[loss.predictors] == 0]]
    if len(free) > 1 and len(free) > np.linalg.matrix_rank(free):
        raise UnboundedError(
            "The problem is unbounded: some predictors go unpenalised, and explain one another "
            "exactly. Use a positive alpha and an increasing h."
        )
