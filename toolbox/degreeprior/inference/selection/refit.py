"""Maximum likelihood on a fixed set of edges."""

import math

import numpy as np

from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import UnboundedError
from degreeprior.base.pairs import NO_PAIRS, Pairs
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.groups import merged
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.priors import LinearPrior
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.solvers import automatic, rows
from degreeprior.convex.solvers.block import Block, Fit, Iterate, require_block_memory, run
from degreeprior.convex.solvers.screening import pack
from degreeprior.convex.solvers.solution import PrimalDual, Solution

#: An L1 penalty that keeps a refit finite if no maximum exists, and is negligible if one does.
REFIT_PENALTY = 1e-4
_MAX_SWEEPS = 5000


def refit(solution: Solution, *, tol: float = 1e-6) -> Solution:
    """Minimise ⟨C, X⟩ − log det X over the edges of `solution`, which undoes the shrinkage.

    The result has α = 0 and the same C. Its dual point is zero on the edges and free elsewhere.

    Parameters
    ----------
    solution : Solution
    tol : float
        The bound on the duality gap.

    Raises
    ------
    UnboundedError
        If the likelihood has no maximum on these edges.

    Examples
    --------
    >>> import degreeprior as dp
    >>> refit(dp.solve([[1, 0.6], [0.6, 1]], 0.3)).covariance.round(6)
    array([[1. , 0.6],
           [0.6, 1. ]])
    """
    return relaxed(solution, 0.0, checks.positive(tol, "tol"))


def least_penalty(samples: float, n: int) -> float:
    """Return the L1 penalty for a refit: next to none, unless the correlations are singular."""
    return REFIT_PENALTY if samples > n else 1 / samples


def relaxed(solution: Solution, penalty: float, tol: float) -> Solution:
    """Refit the edges under a small L1 penalty, on the correlation scale."""
    return on_edges(solution.blocks.source, solution.blocks.primal()[1], penalty, tol)


def on_edges(
    source: Covariance, edges: Pairs, penalty: float, tol: float, max_iter: int = 2000
) -> Solution:
    """Refit each component. With a positive penalty the fit always exists."""
    n = len(source)
    labels = merged(np.arange(n), edges.rows, edges.cols)
    parts = []
    blocks = pack(labels) if len(edges.rows) else []
    share = tol / max(sum(map(len, blocks)), 1)
    for nodes in blocks:
        require_block_memory(len(nodes))
        inside = edges.take(labels[edges.rows] == nodes[0])
        i, j = np.searchsorted(nodes, inside.rows), np.searchsorted(nodes, inside.cols)
        barred = np.full((len(nodes), len(nodes)), np.inf)
        barred[i, j] = barred[j, i] = 0
        np.fill_diagonal(barred, 0)
        parts.append(
            (nodes, _block(source.block(nodes), barred, penalty, share * len(nodes), max_iter))
        )
    return PrimalDual(source, parts, NO_PAIRS).solution(penalty, tol)


def _block(C: Floats, barred: Floats, penalty: float, tol: float, max_iter: int) -> Fit:
    spread = np.sqrt(C.diagonal())
    scale = np.outer(spread, spread)
    l1 = Penalty(Weights.of(LinearPrior(), len(C)), barred)
    block = Block(C / scale, l1.times(penalty or REFIT_PENALTY))
    fit = automatic.fit(block, None, tol, max_iter)
    if penalty == 0:
        fit = run(block._replace(penalty=l1.times(0)), rows.iterates, fit.point, tol, _MAX_SWEEPS)
        broke_down = fit.gap > tol and fit.n_iter < _MAX_SWEEPS
        if broke_down or math.isinf(fit.gap) or fit.point.diagonal.max() > 1e10:
            raise UnboundedError(
                "The unpenalised refit is unbounded: some connected variables are linearly "
                "dependent, as identical columns are, or a cluster of edges is denser than the "
                "samples can support. Keep the penalised fit, or choose fewer edges."
            )
    diagonal, (i, j, values), A, _ = fit.point
    point = Iterate(diagonal / spread**2, Pairs(i, j, values / scale[i, j]), A * scale)
    shift = 2 * float(np.log(spread).sum())
    return Fit(point, fit.objective + shift, fit.bound + shift, fit.log_det - shift, fit.n_iter)
