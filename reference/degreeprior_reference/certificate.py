"""The second verdict: does a solver's dual point prove what the solver says?"""

from typing import NamedTuple

import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.answers import Answer
from degreeprior_reference.duality import LogDet, Problem, symmetric
from degreeprior_reference.search import shares

#: Relative to the largest weight. Sharing a symmetric dual among the rows is this accurate.
_FEASIBLE = 1e-8
#: Relative to the sum of the sizes of the objective's terms.
_ROUNDING = 1e-11


class Audit(NamedTuple):
    gap: float
    violation: float
    faults: tuple[str, ...]


def audit(problem: Problem, answer: Answer, X: Matrix, A: Matrix) -> Audit:
    """Judge the dual point A and the claims that came with the symmetric matrix X."""
    if not (np.isfinite(A).all() and np.isfinite(X).all()):
        return Audit(np.inf, np.inf, ("It has NaN or infinite entries.",))
    objective, violation = problem.objective(X), _violation(problem, A)
    gap = objective - problem.dual_value(symmetric(A))
    if isinstance(problem, LogDet):
        size = np.abs(problem.C * X).sum() + np.abs(np.log(problem.C.diagonal())).sum()
    else:
        size = np.square(problem.Z - np.diag(problem.Z.diagonal())).sum()
    slack = _ROUNDING * size
    clauses = {
        f"The dual point is not feasible, by {violation:.1e} of the largest weight.": (
            violation > _FEASIBLE
        ),
        "It proves no finite gap.": not np.isfinite(gap),
        f"It proves a gap of {gap:.3g}, not the {answer.gap:.3g} claimed.": (
            answer.gap + slack < gap < np.inf
        ),
        f"The objective is {objective:.12g}, not the {answer.objective:.12g} claimed.": (
            abs(objective - answer.objective) > slack
        ),
    }
    return Audit(gap, violation, tuple(fault for fault, holds in clauses.items() if holds))


def _violation(problem: Problem, A: Matrix) -> float:
    """Only the symmetric part of A enters the bound, so any way to share it will do."""
    penalty, G = problem.penalty, symmetric(A)
    unit = max(penalty.w.max(initial=0), penalty.P[np.isfinite(penalty.P)].max())
    unit = unit or float(np.abs(G).max()) or 1.0
    violation = np.abs(symmetric(penalty.feasible(A)) - G).max() / unit
    attempts, history = shares(penalty, G, unit), [violation]
    # The distance falls to zero if G is feasible, and levels off if it is not.
    while history[-1] > _FEASIBLE and (len(history) < 20 or history[-1] < 0.9 * history[-20]):
        history.append(min(history[-1], np.abs(symmetric(next(attempts)) - G).max() / unit))
    return float(history[-1])
