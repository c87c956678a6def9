"""The neighbouring problems that a wrong answer may be right for, as other solvers' often are."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, largest_first, log_det
from degreeprior_reference.losses import Regression
from degreeprior_reference.search import cheapest


def rounded(X: Matrix, optimum: Matrix) -> str:
    """Return a note if X is the optimum with too few digits."""
    for places in range(1, 7) if _is_varied(X) else ():
        # Averaging the two triangles can halve the last digit.
        digits, error = 2 * X * 10**places, np.abs(X - optimum).max() * 10**places
        if np.allclose(digits, digits.round(), rtol=1e-12, atol=0) and error < 0.75:
            decimals = "1 decimal" if places == 1 else f"{places} decimals"
            return f"It is the optimum, rounded to {decimals}. Save more digits."
    return ""


def neighbours(
    problem: Problem, given: Matrix, strength: float
) -> Iterator[tuple[str, Problem, Matrix]]:
    """Yield a note, with the problem and the answer that must pass the check for it to be true."""
    penalty, X = problem.penalty, problem.penalty.tied(given)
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
            yield 'It is the prox of this matrix: pass problem="prox".', Prox(C, penalty), given
        if np.isinf(log_det(X)):
            return
        W = np.asarray(np.linalg.inv(X), float)
        under, pull = partial(LogDet, C), W - C
        if np.allclose(X.diagonal(), variances, rtol=1e-2, atol=0):
            yield "Its inverse is optimal: it is the covariance, not the precision.", problem, W
        if (ridge := _printed(np.median(pull.diagonal()))) > 1e-3 * variances.min():
            note = (
                f"It is optimal for C + {ridge:g}·I, so its solver also penalised the diagonal, as "
                "R's glasso and huge do by default."
            )
            yield note, LogDet(C + ridge * np.eye(len(C)), penalty), given
    else:
        return
    for note, other in _other_penalties(problem, X, pull, strength):
        yield f"It is optimal {note}.", under(other), given


def _other_penalties(
    problem: Problem, X: Matrix, pull: Matrix, strength: float
) -> Iterator[tuple[str, Penalty]]:
    penalty, off = problem.penalty, 1 - np.eye(len(X))
    for sign, note in ((0, "without signs"), (-1, "with signs=-1"), (1, "with signs=1")):
        if (sign * off != penalty.signs).any() and (sign * off * X >= 0).all():
            yield note, replace(penalty, signs=sign * off)
    if np.ptp(penalty.w) > 0 and not penalty.directed:
        note = "for h itself" if penalty.one_sided else "for OneSided(h)"
        yield note, replace(penalty, one_sided=not penalty.one_sided)
    # At an optimum ⟨pull, X⟩ equals the penalty, which gives away the strength that was used.
    paid = (pull * X).sum() - replace(penalty, w=0 * penalty.w).value(X)
    if not (paid > 0 and _is_varied(X)):
        return
    if priced := Penalty(penalty.w, np.zeros_like(X)).value(cheapest(problem, X).V):
        used = _printed(strength * paid / priced)
        stronger = replace(penalty, w=used / strength * penalty.w)
        yield f"at a strength of {used:g}, not {strength:g}", stronger
    if np.ptp(penalty.w) > 0:
        level = _printed(paid / largest_first(X).sum())
        lasso = "the lasso" if penalty.directed else "the graphical lasso"
        linear = replace(penalty, w=np.full_like(penalty.w, level), one_sided=False)
        yield f"for the linear h, {lasso}, at {level:g}", linear


def _is_varied(X: Matrix) -> bool:
    """Tell whether X's edges differ in size. If not, one fitted number explains any mistake."""
    sizes = largest_first(X)
    return bool(sizes[sizes > 1e-4 * sizes.max()].min() < 0.999 * sizes.max())


def _printed(value: float) -> float:
    """A number is checked as the note will show it."""
    return float(f"{value:.4g}")
