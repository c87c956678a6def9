"""ADMM as printed in section 3.1, with Algorithm 1 as its prox."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.printed import dual_decomposition
from degreeprior.convex.solvers.block import Block, Iterate, Step

RHO = 0.5


def iterates(
    block: Block,
    start: Iterate | None,
    tol: float,
    on_prox: Callable[[Floats], None] | None = None,
) -> Iterator[Step]:
    """Yield after each update of X, Y and U. `on_prox` is shown each input of the prox.

    The paper stops when ‖X − Y‖ and the step in Y are both below ε. Here ε is tol, and if the
    gap is still above tol at that point the iteration goes on.
    """
    block.penalty.require_set_function("The paper's ADMM")
    # ρ = 0.5 and Y = I presume unit variances; for correlations this changes nothing.
    unit, n = float(block.C.diagonal().mean()), len(block.C)
    loss, weights = GaussianLoss(block.C / unit), block.penalty.weights.times(1 / (RHO * unit))
    Y: Floats = np.eye(n)
    U = np.zeros_like(Y)
    if start is not None:
        Y, U = start.dense() * unit, (start.dual + start.dual.T) / (2 * RHO * unit)
    while True:
        X = loss.prox(Y - U, RHO)
        Z, before = X + U, Y  # The paper prints Z = Y − U.
        if on_prox:
            on_prox(Z)
        cut = block.penalty.edge_penalty_at(Z) / (RHO * unit)
        shrunk = np.sign(Z) * np.maximum(np.abs(Z) - cut, 0)
        inner = dual_decomposition.iterates(shrunk, weights, min(tol, 1e-6))
        Y, _ = deque(itertools.islice(inner, 10_000), maxlen=1)[0]
        U = Z - Y
        residual = math.sqrt(max(np.square(X - Y).sum(), np.square(Y - before).sum()))
        yield Step(residual, residual < tol, partial(_without_dust, block, Z / unit, RHO * unit**2))


def _without_dust(block: Block, Z: Floats, rho: float) -> Iterate:
    """Redo the last prox exactly: Algorithm 1 leaves dust on entries that tend to zero."""
    return Iterate.of(*block.penalty.prox(Z, np.full_like(Z, rho)))
