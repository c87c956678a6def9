"""Explain a wrong answer that is right for a neighbouring problem, as other solvers' often are."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, largest_first, log_det
from degreeprior_reference.losses import Regression
from degreeprior_reference.search import cheapest, narrow


def explain(problem: Problem, X: Matrix, optimum: Matrix, strength: float) -> tuple[str, ...]:
    """Return a note if X is a rounded optimum, or is proved nearly optimal for another problem."""
    if not largest_first(X).any():  # The empty graph is right for too many problems to say which.
        return ()
    for places in range(1, 7):
        # Averaging the two triangles can halve the last digit.
        digits, error = 2 * X * 10**places, np.abs(X - optimum).max() * 10**places
        if np.allclose(digits, digits.round(), rtol=1e-12, atol=0) and error < 0.75:
            decimals = "1 decimal" if places == 1 else f"{places} decimals"
            return (f"It is the optimum, rounded to {decimals}. Save more digits.",)
    gaps = {}
    for note, other, Y in _neighbours(problem, X, strength):
        if np.isfinite(value := other.objective(Y, cheapest(other, Y).V)):
            gaps[note] = (value - narrow(other, 1e-6 * other.price, 2, Y).lower) / other.price
    return tuple(note for note in sorted(gaps, key=gaps.__getitem__)[:1] if gaps[note] <= 1e-3)


def _neighbours(
    problem: Problem, X: Matrix, strength: float
) -> Iterator[tuple[str, Problem, Matrix]]:
    penalty = problem.penalty
    under: Callable[[Penalty], Problem]
    if isinstance(problem, Prox):
        under, pull = partial(Prox, problem.Z), problem.Z - X
    elif isinstance(problem, Regression):
        yield "Its transpose is optimal: each regression must be a column.", problem, X.T
        # The pull on the diagonal, which is zero at an optimum, is left out.
        under, pull = partial(Regression, problem.C), -(problem.C @ X) * (1 - np.eye(len(X)))
    elif isinstance(problem, LogDet):
        C, variances = problem.C, problem.C.diagonal()
        if np.allclose(X.diagonal(), variances, rtol=1e-4, atol=0):
            yield 'It is the prox of this matrix: pass problem="prox".', Prox(C, penalty), X
        if np.isinf(log_det(X)):
            return
        W = np.asarray(np.linalg.inv(X), float)
        under, pull = partial(LogDet, C), W - C
        if np.allclose(X.diagonal(), variances, rtol=1e-2, atol=0):
            yield "Its inverse is optimal: it is the covariance, not the precision.", problem, W
        if (ridge := float(np.median(pull.diagonal()))) > 1e-3 * variances.min():
            note = (
                f"It is nearly optimal for C + {ridge:.3g}·I, so its solver also penalised the "
                "diagonal, as R's glasso and huge do by default."
            )
            yield note, LogDet(C + ridge * np.eye(len(C)), penalty), X
    if np.ptp(penalty.w) > 0 and not penalty.directed:
        note = "It is nearly optimal for " + ("h itself." if penalty.one_sided else "OneSided(h).")
        yield note, under(replace(penalty, one_sided=not penalty.one_sided)), X
    # At an optimum ⟨pull, X⟩ equals the penalty, which gives away the strength that was used.
    paid = (pull * X).sum() - replace(penalty, w=0 * penalty.w).value(X)
    priced = Penalty(penalty.w, np.zeros_like(X)).value(cheapest(problem, X).V)
    if priced and paid > 0 and abs(paid / priced - 1) > 0.02:
        used = strength * paid / priced
        note = f"It is nearly optimal at a strength of {used:.3g}, not {strength:.3g}."
        yield note, under(replace(penalty, w=paid / priced * penalty.w)), X
    if paid > 0 and np.ptp(penalty.w) > 0:
        level = paid / largest_first(X).sum()
        lasso = "the lasso" if penalty.directed else "the graphical lasso"
        note = f"It is nearly optimal for the linear h, {lasso}, at {level:.3g}."
        yield note, under(replace(penalty, w=np.full_like(penalty.w, level), one_sided=False)), X
