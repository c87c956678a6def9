"""The second verdict: does a solver's dual point prove what the solver says?"""

from typing import NamedTuple

import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.answers import Answer
from degreeprior_reference.duality import Problem, symmetric
from degreeprior_reference.search import shares

#: Relative to the largest weight. Sharing a symmetric dual among the rows is this accurate.
_SHARED = 1e-8
#: Relative to the largest weight. Solvers that stop early or keep single precision miss the ball
#: by far less. A dual that misses it by more belongs to another problem.
_GROSS = 1e-2
#: Relative to the sum of the sizes of the objective's terms.
_ROUNDING = 1e-11


class Audit(NamedTuple):
    gap: float = np.nan
    violation: float = np.nan
    faults: tuple[str, ...] = ()


def audit(
    problem: Problem, answer: Answer, X: Matrix, objective: float, doubt: float, least: float
) -> Audit:
    """Judge the claims about X, whose `objective` may be `doubt` too high.

    Without a dual point, only the `least` that X is above the optimum can refute a gap.
    """
    A, gap, violation = answer.dual, np.nan, np.nan
    slack = _ROUNDING * problem.magnitude(X) if np.isfinite(objective) else 0.0
    claim, claimed = answer.gap + slack + doubt, f"not the {answer.gap:.3g} claimed"
    if A is None:
        clauses = {f"Its gap is at least {least:.3g}, {claimed}.": least > claim}
    elif not (np.isfinite(A).all() and np.isfinite(X).all()):
        return Audit(np.inf, np.inf, ("It has NaN or infinite entries.",))
    else:
        nearest, violation = _nearest(problem, A)
        gap = objective - max(problem.dual_value(nearest, X), problem.bound(A, X))
        # The claim may have been made before A was shared among the rows, or rounded for storage.
        with np.errstate(over="ignore"):
            single = (A.astype(np.float32) == A).all()
        blur = 4 * (float(np.finfo(np.float32).eps) if single else min(violation, _SHARED))
        claim += blur * np.abs(A).max() * np.abs(X).sum()
        infeasible = f"The dual point is not feasible, by {violation:.1e} of the largest weight."
        clauses = {
            infeasible: violation > _GROSS,
            "It proves no finite gap.": not np.isfinite(gap),
            f"It proves a gap of {gap:.3g}, {claimed}.": violation <= _GROSS
            and claim < gap < np.inf,
        }
    # A solver prices the one-sided penalty by its own split of X, whose excess is part of its gap.
    excess = np.nan_to_num(answer.gap, nan=np.inf) if problem.penalty.one_sided else 0.0
    clauses[f"The objective is {objective:.12g}, not the {answer.objective:.12g} claimed."] = (
        objective - answer.objective > slack + doubt
        or answer.objective - objective > slack + excess
    )
    return Audit(gap, violation, tuple(fault for fault, holds in clauses.items() if holds))


def _nearest(problem: Problem, A: Matrix) -> tuple[Matrix, float]:
    """Return a feasible point near A, and its distance relative to the largest weight.

    Only the symmetric part of A enters the bound, so any way to share it will do.
    """
    penalty, G = problem.penalty, symmetric(A)
    unit = max(penalty.w.max(initial=0), penalty.P[np.isfinite(penalty.P)].max())
    # With no penalty the ball is a point, and only the loss can say what is near it.
    unit = unit or float(np.median(problem.price / problem.unit))

    def distance(point: Matrix) -> float:
        return float(np.abs(symmetric(point) - G).max() / unit)

    nearest, attempts = penalty.feasible(A), shares(penalty, G, unit)
    history = [distance(nearest)]
    # The distance falls to zero if G is feasible, and levels off if it is not.
    while history[-1] > _SHARED and (len(history) < 20 or history[-1] < 0.9 * history[-20]):
        nearest = min(nearest, next(attempts), key=distance)
        history.append(distance(nearest))
    return nearest, history[-1]
