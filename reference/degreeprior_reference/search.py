"""Bracket the optimum between a primal and a dual point, by ADMM in NumPy.

The splitting is X = Y, where X is symmetric and carries the loss, and each row of Y carries its
own term of the penalty. The multiplier is then the dual point A. Entries are measured in the
problem's units, so that variables on different scales do not slow it down. Under the one-sided
penalty, only the symmetric part of Y is tied to X. In the regression model, X is not symmetric.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, symmetric
from degreeprior_reference.losses import Regression

#: Iterations between two looks at the bounds, which is also the memory of the acceleration.
ROUND = 10
#: How closely the one-sided penalty is bracketed, in units of the price, and in how many rounds.
_SPLIT_AIM, _SPLIT_ROUNDS = 1e-10, 100

#: Takes V and ρ, and returns argmin loss(X) + ρ/2·‖X − V‖².
LossStep = Callable[[Matrix, float], Matrix]


class Bracket(NamedTuple):
    """``lower ≤ optimum ≤ upper``, with the dual point A and the matrix X that prove it."""

    lower: float
    upper: float
    A: Matrix
    X: Matrix
    #: The last iterate, which keeps nearing the optimum after its objective has stopped falling.
    latest: Matrix


class Split(NamedTuple):
    """The V whose rows pay for X. The penalty of X is lower than its value by at most `doubt`."""

    V: Matrix
    doubt: float = 0.0


def cheapest(problem: Problem, X: Matrix) -> Split:
    """Bracket the one-sided penalty of X, which is a linear program, by the same ADMM."""
    penalty, edges = problem.penalty, X - np.diag(X.diagonal())
    value = penalty.value(X) if penalty.one_sided and np.isfinite(X).all() else 0.0
    if not (0 < value < np.inf and np.ptp(penalty.w) > 0):
        return Split(X)
    # No split gains by using a pair that X does not. P and the least weight cost the same whatever
    # the split, and would only slow the search.
    rows = replace(penalty, w=penalty.w - penalty.w.min(), P=np.where(edges == 0, np.inf, 0))
    V, upper, lower = edges, rows.value(edges), 0.0
    aim = max(_SPLIT_AIM * problem.price, 1e-14 * upper)
    size = np.abs(edges).max()
    unit = np.sqrt(np.maximum(np.abs(edges) / size, 1e-8)) * size
    steps = _admm(rows, unit, size * rows.w.max(), lambda *_: edges / unit, edges, 0 * X)
    for Y, A in islice(steps, _SPLIT_ROUNDS):
        both = np.abs(Y) + np.abs(Y.T)
        found = edges * np.divide(2 * np.abs(Y), both, out=np.ones_like(X), where=both > 0)
        if (cost := rows.value(found)) < upper:
            V, upper = found, cost
        lower = max(lower, float((rows.feasible(A) * edges).sum()))
        if upper - lower <= aim:
            break
    return Split(V + np.diag(X.diagonal()), max(upper - lower, 0))


def brackets(
    problem: Problem, start: Matrix | None = None, dual: Matrix | None = None
) -> Iterator[Bracket]:
    """Yield ever tighter brackets, one for each round.

    Good guesses make the first tight. Under the one-sided penalty, `start` is a V and not its X.
    """
    unit, price, penalty = problem.unit, problem.price, problem.penalty
    X = V = problem.start
    if start is not None and problem.objective(penalty.tied(start), start) < problem.objective(X):
        X, V = penalty.tied(start), start
    pull = -problem.gradient(X)
    # At the optimum the pull of the loss is the symmetric part of A. Steps on a quadratic model
    # find how the two ends of each pair share it, without an eigendecomposition.
    target = X / unit + pull * unit / price
    model = _admm(penalty, unit, price, partial(_square_step, target), V, pull)
    _, A = deque(islice(model, 3), maxlen=1)[0]
    guesses = [A, _pushed_out(penalty, A, V)]
    guesses += [penalty.feasible(dual)] if dual is not None and np.isfinite(dual).all() else []
    A = max(guesses, key=lambda A: problem.bound(A, X))
    best = Bracket(problem.bound(A, X), problem.objective(X, V), A, X, X)
    yield best
    for Y, A in _iterates(problem, V, best.A):
        V = Y if penalty.one_sided or penalty.directed else np.where(Y * Y.T > 0, symmetric(Y), 0)
        X = penalty.tied(V)
        if (lower := problem.bound(A, X)) > best.lower:
            best = best._replace(lower=lower, A=A)
        if (upper := problem.objective(X, V)) < best.upper:
            best = best._replace(upper=upper, X=X)
        yield best._replace(latest=X)


def _pushed_out(penalty: Penalty, A: Matrix, X: Matrix) -> Matrix:
    """Step from A along X, and project each row back onto its ball. An optimal A stays put.

    ADMM leaves A short of the boundary by the rounding of X's entries, which costs the bound
    their square. This step is only as long as A, and so has A's own rounding.
    """
    V = A + np.abs(A).max() * (X / (np.abs(X).max() or 1))
    return V - _row_prox(penalty, V, np.ones_like(V))


def narrow(problem: Problem, gap: float, rounds: int) -> Bracket:
    """Return the first bracket that is no wider than `gap`, or else the last."""
    for best in islice(brackets(problem), rounds + 1):
        if best.upper - best.lower <= max(gap, problem.rounding(best.X)):
            break
    return best


def shares(penalty: Penalty, G: Matrix, unit: float) -> Iterator[Matrix]:
    """Yield feasible dual points whose symmetric part comes ever nearer to G."""
    step = partial(_square_step, G / unit)
    for _, A in _admm(penalty, np.full(G.shape, unit), unit**2, step, np.zeros_like(G), G):
        yield penalty.feasible(A)


def _iterates(problem: Problem, X: Matrix, A: Matrix) -> Iterator[tuple[Matrix, Matrix]]:
    """Minimise the loss exactly in each step where that has a closed form."""
    if type(problem) is LogDet:
        step = partial(_log_det_step, problem.C * problem.unit)
    elif type(problem) is Prox:
        step = partial(_square_step, problem.Z / problem.unit)
    elif type(problem) is Regression:
        step = partial(_regression_step, problem.values, problem.vectors)
    else:
        return _by_gradient(problem, X, A)
    return _admm(problem.penalty, problem.unit, problem.price, step, X, A)


def _log_det_step(C: Matrix, V: Matrix, rho: float) -> Matrix:
    values, vectors = np.linalg.eigh(rho * V - C)
    larger = (np.abs(values) + np.sqrt(values**2 + 4 * rho)) / 2
    return (vectors * np.where(values > 0, larger / rho, 1 / larger)) @ vectors.T


def _regression_step(values: Matrix, vectors: Matrix, V: Matrix, rho: float) -> Matrix:
    """With K = (C + ρI)⁻¹, column i is ρ·K·V_i + K_i/X_ii, where X_ii solves a quadratic."""
    K = (vectors / (np.maximum(values, 0) + rho)) @ vectors.T
    X = rho * K @ V
    larger = (np.abs(X.diagonal()) + np.sqrt(X.diagonal() ** 2 + 4 * K.diagonal())) / 2
    return X + K / np.where(X.diagonal() > 0, larger, K.diagonal() / larger)


def _square_step(Z: Matrix, V: Matrix, rho: float) -> Matrix:
    return (Z + rho * V) / (1 + rho)


def _admm(
    penalty: Penalty, unit: Matrix, price: float, loss_step: LossStep, Y: Matrix, A: Matrix
) -> Iterator[tuple[Matrix, Matrix]]:
    """Yield Y and A after each round. `price` is the unit of the objective."""
    rho, dual_unit = 1.0, price / unit

    def advance(V: Matrix) -> tuple[Matrix, Matrix]:
        Y = _row_prox(penalty, V * unit, rho * dual_unit / unit) / unit
        R = 2 * Y - V
        return Y, loss_step(penalty.tied(R), rho) + _free(penalty, R) - Y

    Y, A = Y / unit, A / dual_unit
    while True:
        V, moved = _accelerated(advance, Y + A / rho)
        new_A = rho * (V - moved)
        primal, dual = np.linalg.norm(moved - Y), np.linalg.norm(new_A - A)
        Y, A = moved, new_A
        yield Y * unit, A * dual_unit
        if min(primal, dual) > 1e-12:  # Steer ρ so that both halves of V move alike.
            rho *= float(np.clip(np.sqrt(dual / primal / rho), 1 / 3, 3))
            rho = min(max(rho, 1e-20), 1e6)


def _free(penalty: Penalty, R: Matrix) -> Matrix | float:
    """Return the part of R on which the loss has no hold."""
    return R - symmetric(R) if penalty.one_sided else 0.0


def _by_gradient(problem: Problem, Y: Matrix, A: Matrix) -> Iterator[tuple[Matrix, Matrix]]:
    """As `_admm`, with a gradient step on the loss: Davis and Yin's three-operator splitting.

    The step 1/ρ must be below the inverse of the loss's largest curvature, which the power method
    estimates. A round that makes no progress is taken again with a shorter step.
    """
    unit, dual_unit = problem.unit, problem.price / problem.unit

    def gradient(Y: Matrix) -> Matrix:
        X = symmetric(Y) * unit
        return problem.gradient(X) / dual_unit if np.isfinite(problem.loss(X)) else X * np.nan

    def advance(V: Matrix) -> tuple[Matrix, Matrix]:
        Y = _row_prox(problem.penalty, V * unit, rho * dual_unit / unit) / unit
        R = 2 * Y - V
        residual = symmetric(R) + _free(problem.penalty, R) - gradient(Y) / rho - Y
        residuals.append(np.nan_to_num(np.linalg.norm(residual), nan=np.inf))
        return Y, residual

    Y, A, rho = Y / unit, A / dual_unit, 0.0
    direction = symmetric(np.random.default_rng(0).normal(size=Y.shape))
    while True:
        here, length = gradient(Y), 1e-6 * (1 + np.linalg.norm(Y))
        for _ in range(2 if rho else 5):
            turn = gradient(Y + length * direction / np.linalg.norm(direction)) - here
            direction = turn / length if 0 < np.linalg.norm(turn) < np.inf else direction
        rho = max(float(np.linalg.norm(direction)), rho / 2)
        for _ in range(20):
            residuals: list[float] = []
            V, moved = _accelerated(advance, Y + A / rho)
            if min(residuals) < max(residuals[0], 1e-8 * length):
                Y, A = moved, rho * (V - moved)
                break
            rho = min(4 * rho, 1e30)
        yield Y * unit, A * dual_unit


def _accelerated(
    advance: Callable[[Matrix], tuple[Matrix, Matrix]], V: Matrix
) -> tuple[Matrix, Matrix]:
    """Take a round of Anderson's steps on V ← V + residual. Return the best V, with its Y."""
    images, residuals = np.empty((2, ROUND, V.size))
    kept, least, best = 0, np.inf, (V, V)
    for _ in range(ROUND):
        Y, residual = advance(V)
        if kept > 1 and not np.linalg.norm(residual) <= least:
            # The extrapolation failed. A plain step from the best point cannot.
            V, kept = images[kept - 1].reshape(V.shape).copy(), 0
            continue
        if not np.isfinite(residual).all():  # Even a plain step has left the domain.
            break
        best, least = (V, Y), float(np.linalg.norm(residual))
        if least < 1e-15:
            break
        images[kept], residuals[kept] = (V + 1.5 * residual).ravel(), residual.ravel()
        kept += 1
        gram = residuals[:kept] @ residuals[:kept].T
        mix = np.linalg.solve(gram + 1e-10 * gram.trace() * np.eye(kept), np.ones(kept))
        V = (mix / mix.sum() @ images[:kept]).reshape(V.shape)
    return best


def _row_prox(penalty: Penalty, V: Matrix, metric: Matrix) -> Matrix:
    """Return argmin penalty(Y) + ½·Σ metric·(Y − V)², with no tie between Y_ij and Y_ji.

    This is the decomposition algorithm for submodular penalties, on all rows at once. Try a group
    of entries at one common size. If some of them pull upwards by more than their weights, split
    those off, and try again.
    """
    pull = np.maximum(metric * np.abs(V) - penalty.costs(V), 0)
    np.fill_diagonal(pull, -1)
    order = np.argsort(-pull, axis=1)[:, :-1]
    surplus = (np.take_along_axis(pull, order, axis=1) - penalty.w).cumsum(axis=1)
    degrees = np.c_[np.zeros(len(V)), surplus].argmax(axis=1)
    rows, ranks = np.nonzero(np.arange(len(V) - 1) < degrees[:, None])
    cols, w, first = order[rows, ranks], penalty.w[rows, ranks], ranks == 0
    Y = np.diag(V.diagonal())
    while len(rows):
        starts, group = np.flatnonzero(first), first.cumsum() - 1
        force, mass = pull[rows, cols], metric[rows, cols]
        size = (np.add.reduceat(force - w, starts) / np.add.reduceat(mass, starts))[group]
        Y[rows, cols] = size * np.sign(V[rows, cols])
        upwards = force - mass * size
        resorted = np.lexsort((-upwards, group))
        cols, steps = cols[resorted], upwards[resorted] - w
        gain = (steps / np.add.reduceat(force, starts)[group]).cumsum()
        gain -= np.r_[0, gain][starts][group]
        gain[np.r_[first[1:], True]] = 0
        peak = np.maximum.reduceat(gain, starts)[group]
        first[1:] |= (gain == peak)[:-1]
        rows, cols, w, first = (part[peak > 1e-14] for part in (rows, cols, w, first))
    return Y
