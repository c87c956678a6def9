"""The choice of method for one block."""

from dataclasses import replace
from functools import partial

import numpy as np

from degreeprior.errors import UnboundedError
from degreeprior.solvers import rows, tuned_admm
from degreeprior.solvers.block import Block, Fit, Iterate, certify, run
from degreeprior.solvers.losses import cholesky, inverse

# Rows take 3 to 40 sweeps on most problems; far beyond that, ADMM is the better bet.
_MAX_SWEEPS = 1000
# Stopping before this many sweeps is a breakdown, and leaves nothing worth starting from.
_EARLY = 30


def fit(block: Block, start: Iterate | None, tol: float, max_iter: int) -> Fit:
    """Use the row solver, and hand over to ADMM if it breaks down or stalls."""
    by_rows = partial(
        run,
        block,
        rows.iterates,
        tol=tol,
        max_iter=min(max_iter, _MAX_SWEEPS),
        quit_if_stalled=True,
    )
    first = by_rows(start)
    if first.gap > tol and first.n_iter < min(max_iter, _EARLY) and start is not None:
        # A warm start is not quite feasible, and that alone can cost W its definiteness.
        first = by_rows(None)
    if first.gap <= tol or first.n_iter == max_iter:
        return first
    stalled = first.point if first.n_iter >= _EARLY else None
    second = run(block, tuned_admm.iterates, stalled, tol, max_iter - first.n_iter)
    best = second if second.gap <= first.gap else first
    return replace(best, n_iter=first.n_iter + second.n_iter)


def unpenalised(block: Block) -> Fit:
    """Return X = C⁻¹."""
    spread = np.sqrt(block.C.diagonal())
    correlation = block.C / np.outer(spread, spread)
    if cholesky(correlation - 16 * len(spread) * np.finfo(float).eps * np.eye(len(spread))) is None:
        raise UnboundedError(
            "The problem is unbounded: there is no penalty (alpha is 0, or h is constant) and C "
            "is singular or indefinite, as it is with fewer samples than variables or with "
            "identical columns. Use a positive alpha."
        )
    return certify(block, Iterate.of(inverse(block.C), np.zeros_like(block.C)))
