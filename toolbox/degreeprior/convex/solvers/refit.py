"""Maximum likelihood on a fixed set of edges."""

import math

import numpy as np

from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import UnboundedError
from degreeprior.base.pairs import NO_PAIRS, Pairs
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.priors import LinearPrior
from degreeprior.convex.penalty.signs import Signs, among
from degreeprior.convex.penalty.union_find import merged
from degreeprior.convex.penalty.weights import Weights
from degreeprior.convex.solvers import automatic, rows
from degreeprior.convex.solvers.block import Block, Fit, require_block_memory, run
from degreeprior.convex.solvers.screening import pack
from degreeprior.convex.solvers.solution import PrimalDual, Solution, scaled_fit

#: An L1 penalty that keeps a refit finite if no maximum exists, and is negligible if one does.
REFIT_PENALTY = 1e-4
_MAX_SWEEPS = 5000


def least_penalty(samples: float, n: int) -> float:
    """Return the L1 penalty for a refit: next to none, unless the correlations are singular."""
    return REFIT_PENALTY if samples > n else 1 / samples


def refitted(fit: Solution, penalty: float, tol: float) -> Solution:
    """Refit the edges of a fit, on its own C and under its own signs."""
    return on_edges(fit.blocks.source, fit.support, penalty, tol, signs=fit.blocks.signs)


def on_edges(
    source: Covariance,
    edges: Pairs,
    penalty: float,
    tol: float,
    max_iter: int = 2000,
    signs: Signs = None,
) -> Solution:
    """Refit each component. Under a positive L1 penalty, on the correlation scale, a fit exists."""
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
        l1 = Omega(Weights.of(LinearPrior(), len(nodes)), barred, signs=among(signs, nodes))
        fit = _block(source.block(nodes), l1, penalty, share * len(nodes), max_iter)
        parts.append((nodes, fit))
    return PrimalDual(source, parts, NO_PAIRS, signs).solution(penalty, tol)


def _block(C: Floats, l1: Omega, penalty: float, tol: float, max_iter: int) -> Fit:
    spread = np.sqrt(C.diagonal())
    block = Block(C / np.outer(spread, spread), l1.times(penalty or REFIT_PENALTY))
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
    return scaled_fit(fit, spread)
