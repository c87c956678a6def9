"""ADMM between a symmetric X and rows Y that need not agree, with Anderson acceleration.

The paper's ADMM asks Y to be symmetric, and so needs an inner iteration for the prox. Here
X = Y enforces the symmetry as well, and both steps are exact: one eigendecomposition, and one
sort of each row. The first absorbs common factors whole, so near-copies of a variable, whose
edges the prior ties in thousands, do not slow it as they slow the row solver. Under the one-sided
penalty, only the symmetric part of Y is tied to X.

It needs no feasible start, so it serves indefinite C, and it diverges in a recognisable way on
an unbounded problem.
"""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.solvers.anderson import Anderson
from degreeprior.convex.solvers.block import Block, Iterate, Step, cold_start
from degreeprior.convex.solvers.stopping import support_stable

#: The top of the range, 1.5 to 1.8, that Boyd et al. (2011, section 3.4.3) recommend.
_RELAXATION = 1.8


def iterates(block: Block, start: Iterate | None, tol: float) -> Iterator[Step]:
    """Iterate on V = Y + U, on the correlation scale, so that one ρ suits columns of any size.

    Ω is not scale-free, so its prox is taken in the original units under the matching metric.
    """
    # Rounding makes nearly equal variances equal, for which the prox of a row is faster.
    largest = block.C.diagonal().max()
    spread = np.sqrt(largest * np.exp2(np.round(4 * np.log2(block.C.diagonal() / largest)) / 4))
    scale = np.outer(spread, spread)
    loss, order = GaussianLoss(block.C / scale), np.indices(scale.shape, np.int32)[1]
    start, anderson = start or cold_start(block), Anderson(scale.size)
    rho, Y, U = 1.0, start.dense() * scale, start.dual / scale
    V, anchor, review = Y + U, (Y, U), 5
    for k in itertools.count(1):
        Z, metric, before = V / scale, rho * scale**2, Y
        Y, A = block.penalty.prox_of_rows(Z, metric, order)
        Y *= scale
        U = V - Y
        R = Y - U
        X = loss.prox((R + R.T) / 2, rho)
        move = _RELAXATION * (block.penalty.nearest_rows(X, R) - Y)
        residual = rho * float(np.square(move).sum())
        point = partial(_symmetric_point, block, Z, metric, A, residual, Y / scale)
        yield Step(residual, support_stable(Y, before), point, partial(work, len(Y)))
        factor = 1.0
        if k == review:
            factor = _imbalance(Y - anchor[0], U - anchor[1] / rho)
            anchor, review = (Y, rho * U), k + min(5 + k // 2, 50)
        if factor == 1:
            V = anderson.next(V, move)
        else:
            rho, V = rho * factor, Y + U / factor
            anderson.forget()


def work(n: int) -> float:
    """Count an iteration's sorts and eigendecomposition, as measured at 100 to 1,000 variables."""
    return n**2 * (65 + n / 40)


def _imbalance(primal: Floats, dual: Floats) -> float:
    """Return a factor for ρ that goes halfway to making Y and U travel equally far.

    This is the primal weight of Applegate et al. (2021). A change costs the acceleration its
    memory, so a small one is not made.
    """
    travelled = float(np.square(primal).sum()), float(np.square(dual).sum())
    factor = (travelled[1] / travelled[0]) ** 0.25 if min(travelled) > 0 else 1.0
    return 1.0 if 0.5 < factor < 2 else min(max(factor, 0.1), 10)


def _symmetric_point(
    block: Block, Z: Floats, metric: Floats, A: Floats, tol: float, Y: Floats
) -> Iterate:
    """Take the symmetric prox, which has exact ties and zeros, from the rows' own duals."""
    return Iterate.of(*block.penalty.prox((Z + Z.T) / 2, metric, tol, (Y, A)))
