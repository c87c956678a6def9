"""Penalise partial correlations, by rescaling the variables until the fit has a unit diagonal.

With scales d and D = diag(d), repeat

    X ← the ordinary fit to D·C·D,        d ← d·√(diag X).

Once diag X = 1, the entries of X are minus the partial correlations of the precision D·X·D. Each
round is convex and the whole is not, so the certificate holds for the answer's own scales only.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from degreeprior.base.covariance import Covariance, ScaledCovariance
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.convex.iteration import Budget, iterate
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.solvers.determinants import sparse_log_det
from degreeprior.convex.solvers.solution import PrimalDual, Solution

#: The ordinary fit to a matrix, from a warm start, and to a tolerance.
Solve = Callable[[Covariance, Solution | Floats | None, float], Solution]

#: Fits take 2 to 20 rounds, and up to 50 where the path is about to jump.
_MAX_ROUNDS = 200
#: d_i²·C_ii is a variable's variance over what its neighbours leave of it. Beyond this, rounding
#: in D·C·D is as large as the usual tolerance.
_LARGEST_RATIO = 1e9
#: A round need only be solved this accurately, beside how far the last was from a unit diagonal.
_ACCURACY = 0.003


class _Round(NamedTuple):
    d: Floats
    fit: Solution
    #: The fit with its diagonal set to exactly 1, and what that adds to its objective.
    unit: PrimalDual
    drift: float
    #: Whether another round could gain nothing.
    is_last: bool
    #: Of all the rounds so far.
    n_iter: int

    def work(self) -> float:
        """Count what the blocks cost apart from their iterations: mostly their certificates."""
        return sum(len(nodes) ** 2 * (40 + len(nodes) / 100) for nodes, _ in self.fit.blocks.parts)


def solve_rescaled(
    source: Covariance,
    solve: Solve,
    penalty: Omega,
    warm: Solution | Floats | None,
    tol: float,
    budget: Budget | None,
    safe_ratio: float,
) -> Solution:
    """Return the fit at its own scales, in the units of C. `penalty` includes α.

    The rounds end when X, with its diagonal set to exactly 1, has a duality gap of at most `tol`.
    """
    last, count, ending = iterate(
        _rounds(source, solve, warm, tol),
        lambda _, step: step.is_last,
        _MAX_ROUNDS,
        "finding the scales",
        lambda _, step: bool(_runaway(source, step, safe_ratio)),
        budget,
    )
    # An objective that rises by more than 1 is no longer that of nearly the same matrix.
    blocks = last.unit if last.drift < 1 else _uncertified(last.fit.blocks, penalty)
    solution = blocks.scaled(source, 1 / last.d).solution(last.fit.alpha, tol)
    message = solution.message
    if ending != "accepted":
        message = _runaway(source, last, safe_ratio) or _still_moving(source, last, count)
    return replace(solution, n_iter=last.n_iter, scale="partial", message=message)


def _rounds(
    source: Covariance, solve: Solve, warm: Solution | Floats | None, tol: float
) -> Iterator[_Round]:
    """Fit and rescale in turn, until a scale grows too large to go on."""
    least, momentum = _least(source), _Momentum()
    d, warm = _start(least, warm)
    drift, n_iter = 1.0, 0
    while True:
        accuracy = max(_ACCURACY * min(drift, 1), tol / 4)
        warm = fit = solve(ScaledCovariance(source, d), warm, accuracy)
        n_iter, unit = n_iter + fit.n_iter, _with_unit_diagonal(fit.blocks)
        drift = math.fsum(block.objective for _, block in unit.parts)
        drift -= math.fsum(block.objective for _, block in fit.blocks.parts)
        # A round that ran out of iterations cannot reach tol, however good the scales are.
        is_last = fit.gap + drift <= tol or (drift <= tol and fit.gap > accuracy)
        yield _Round(d, fit, unit, drift, is_last, n_iter)
        move = np.log(fit.blocks.primal()[0]) / 2
        if np.square(d * np.exp(move) / least).max() > _LARGEST_RATIO:
            return
        d = np.maximum(d * np.exp(momentum.step(move)), least)


def _runaway(source: Covariance, last: _Round, safe_ratio: float) -> str:
    """Say which scale has run away, if one has.

    A variable with more neighbours than C's rank r can be explained by them entirely, whatever the
    truth. Its scale has run away if they leave less than 1/(2r) of its variance. A real hub with k
    strong edges is left about 1/k, so this spares all but the very largest.
    """
    diagonal, (i, j, _) = last.fit.blocks.primal()
    ratio = last.d**2 * diagonal * source.diagonal
    degree = np.bincount(np.concatenate([i, j]), minlength=len(ratio))
    reach = np.minimum(ratio / 2, degree) * (ratio > safe_ratio)
    if not reach.any() or reach[hub := int(reach.argmax())] <= source.rank:
        return ""
    return (
        f"A scale ran away at alpha = {last.fit.alpha:.6g}, so the fit was ended and is not "
        f"certified. The variable at position {hub} has {degree[hub]:,} neighbours, which leave "
        f"{1 / ratio[hub]:.1g} of its variance, though C has a rank of only {source.rank:,}. With "
        "fewer samples than variables, the partial scale need not have a minimum. Use the "
        "regression model, which always has one, or the precision scale."
    )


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


def _uncertified(blocks: PrimalDual, penalty: Omega) -> PrimalDual:
    """Keep X, evaluate the penalty on its partial correlations, and claim no bound."""
    parts = []
    for nodes, fit in blocks.parts:
        edges, root, own = (
            fit.point.edges,
            np.sqrt(fit.point.diagonal),
            penalty.restricted_to(nodes),
        )
        partial = edges._replace(values=edges.values / root[edges.rows] / root[edges.cols])
        objective = fit.objective + own.value_of_edges(partial) - own.value_of_edges(edges)
        parts.append((nodes, replace(fit, objective=objective, bound=-math.inf)))
    return blocks._replace(parts=parts)


def _still_moving(source: Covariance, last: _Round, rounds: int) -> str:
    diagonal = last.fit.blocks.primal()[0]
    move, growth = np.abs(np.log(diagonal)), last.d**2 * diagonal * source.diagonal
    worst = np.flatnonzero(move >= move.max() / 2)
    return (
        f"The scales did not settle at alpha = {last.fit.alpha:.6g}, so the fit is not certified. "
        f"After {rounds} rounds they still move for the variables at positions "
        f"{listed(worst.tolist())}, whose neighbours leave as little as "
        f"{1 / growth[worst].max():.1g} of their variance. Remove variables that are copies or "
        "sums of others, or raise alpha."
    )
