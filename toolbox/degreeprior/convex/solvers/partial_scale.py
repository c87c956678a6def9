"""Penalise partial correlations, by rescaling the variables until the fit has a unit diagonal.

With scales d and D = diag(d), repeat

    X ← the ordinary fit to D·C·D,        d ← d·√(diag X).

Once diag X = 1, the entries of X are minus the partial correlations of the precision D·X·D. Each
round is convex and the whole is not, so the certificate holds for the answer's own scales only.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from degreeprior.base.covariance import Covariance, ScaledCovariance
from degreeprior.base.errors import ConvergenceWarning
from degreeprior.base.progress import track
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.solvers.determinants import sparse_log_det
from degreeprior.convex.solvers.solution import PrimalDual, Solution

#: The ordinary fit to a matrix, from a warm start and to a tolerance.
Round = Callable[[Covariance, Solution | Floats | None, float], Solution]

#: Fits take 2 to 20 rounds, and up to 50 where the path is about to jump.
_MAX_ROUNDS = 200
#: d_i²·C_ii is a variable's variance over what its neighbours leave of it. Beyond this, rounding
#: in D·C·D is as large as the usual tolerance.
_LARGEST_RATIO = 1e9
#: A round need only be solved this accurately, beside how far the last was from a unit diagonal.
_ACCURACY = 0.003


def standardised(source: Covariance) -> Covariance:
    """Return C at the scales of the empty graph: its correlations."""
    return source if (source.diagonal == 1).all() else ScaledCovariance(source, _least(source))


def settle(
    source: Covariance,
    fit: Round,
    penalty: Penalty,
    warm: Solution | Floats | None,
    tol: float,
) -> Solution:
    """Return the fit at its own scales, in the units of C. `penalty` includes α.

    The rounds end when X, with its diagonal set to exactly 1, has a duality gap of at most `tol`.
    """
    least, momentum = _least(source), _Momentum()
    d, warm = _start(least, warm)
    drift, n_iter = 1.0, 0
    for rounds in track(iter(range(1, _MAX_ROUNDS + 1)), "settling the scales"):
        accuracy = max(_ACCURACY * min(drift, 1), tol / 4)
        warm = last = fit(ScaledCovariance(source, d), warm, accuracy)
        unit = _with_unit_diagonal(last.blocks)
        drift = math.fsum(block.objective for _, block in unit.parts)
        drift -= math.fsum(block.objective for _, block in last.blocks.parts)
        n_iter += last.n_iter
        # A round that ran out of iterations cannot reach tol, however well the scales settle.
        if settled := last.gap + drift <= tol or (drift <= tol and last.gap > accuracy):
            break
        move = np.log(last.blocks.primal()[0]) / 2
        growth = np.square(d * np.exp(move) / least)
        if rounds == _MAX_ROUNDS or growth.max() > _LARGEST_RATIO:
            break
        d = np.maximum(d * np.exp(momentum.step(move)), least)

    # An objective that rises by more than 1 is no longer that of nearly the same matrix.
    blocks = (unit if drift < 1 else _uncertified(last.blocks, penalty)).scaled(source, 1 / d)
    if not settled:
        _warn(last.alpha, rounds, move, growth)
    solution = blocks.solution(last.alpha, tol if settled else math.inf)
    return replace(solution, converged=solution.gap <= tol, n_iter=n_iter, scale="partial")


class _Momentum:
    """Lengthen the steps while they keep their direction, as Nesterov's method with restarts does.

    Anderson mixing would also be drawn to fixed points that repel the plain iteration.
    """

    def __init__(self) -> None:
        self._last: Floats | float = 0.0
        self._run = 0

    def step(self, move: Floats) -> Floats:
        self._run = self._run + 1 if (self._last * move).sum() > 0 else 0
        self._last = step = move + self._run / (self._run + 2) * self._last
        return step


def _least(source: Covariance) -> Floats:
    return 1 / np.sqrt(source.diagonal)


def _start(
    least: Floats, warm: Solution | Floats | None
) -> tuple[Floats, Solution | Floats | None]:
    """Return the scales of a warm start, and the start as it is at those scales."""
    if warm is None:
        return least, None
    if isinstance(warm, np.ndarray):
        d = np.maximum(np.sqrt(warm.diagonal()), least)
        return d, warm / np.outer(d, d)
    if math.isinf(warm.gap):
        return least, None
    d = np.sqrt(warm.blocks.primal()[0])
    blocks = warm.blocks.scaled(ScaledCovariance(warm.blocks.source, d), d)
    return np.maximum(d, least), replace(warm, _pieces=blocks)


def _with_unit_diagonal(blocks: PrimalDual) -> PrimalDual:
    """Set each X_ii to 1. The penalty and the dual bound stay as they are."""
    parts = []
    for nodes, fit in blocks.parts:
        point = fit.point._replace(diagonal=np.ones(len(nodes)))
        log_det = sparse_log_det(point.diagonal, point.edges)
        rise = float(blocks.source.diagonal[nodes] @ (1 - fit.point.diagonal))
        objective = fit.objective + rise + fit.log_det - log_det
        parts.append((nodes, replace(fit, point=point, objective=objective, log_det=log_det)))
    return blocks._replace(parts=parts)


def _uncertified(blocks: PrimalDual, penalty: Penalty) -> PrimalDual:
    """Keep X, evaluate the penalty on its partial correlations, and claim no bound."""
    parts = []
    for nodes, fit in blocks.parts:
        edges, root, own = fit.point.edges, np.sqrt(fit.point.diagonal), penalty.on(nodes)
        partial = edges._replace(values=edges.values / root[edges.rows] / root[edges.cols])
        objective = fit.objective + own.value(partial) - own.value(edges)
        parts.append((nodes, replace(fit, objective=objective, bound=-math.inf)))
    return blocks._replace(parts=parts)


def _warn(alpha: float, rounds: int, move: Floats, growth: Floats) -> None:
    worst = np.flatnonzero(np.abs(move) >= np.abs(move).max() / 2)
    warnings.warn(
        f"The scales did not settle at alpha = {alpha:.6g}, so the fit is not certified. After "
        f"{rounds} rounds they still move for the variables at positions {listed(worst.tolist())}, "
        f"whose neighbours leave as little as {1 / growth[worst].max():.1g} of their variance. "
        "Remove variables that are copies or sums of others, or raise alpha.",
        ConvergenceWarning,
        stacklevel=5,
    )
