"""Keep the best of the solvers' answers, with a duality gap proved for it.

No solver's status is trusted: on a nearly singular C, one that says "optimal" can be far off.
"""

import warnings
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

import numpy as np

from degreeprior import ConvergenceWarning, InputError
from degreeprior_reference._inputs import Matrix
from degreeprior_reference.duality import Problem
from degreeprior_reference.search import brackets, cheapest

#: The name of the search as an engine.
ADMM = "ADMM"
#: Gaps, in units of the problem's price. The search aims at the first. A conic solver's answer is
#: left as it is within the second, which they mostly reach, and converged within the third.
AIM, _KEPT, _CONVERGED = 1e-9, 1e-7, 1e-6
#: Rounds of the search from one answer, as many as in a check.
ROUNDS = 300


def best_of(
    problem: Problem,
    answers: Iterable[tuple[str, Matrix]],
    A: Matrix | None = None,
    improve: bool = True,
) -> tuple[Matrix, Matrix, dict[str, Any]]:
    """Take engines' answers until one is proved optimal by a dual point, first A, then better ones.

    With `improve`, the search's own point replaces an answer that is not accurate. Return the best
    matrix, its dual point, and the numbers that every exact result has. If it has not converged,
    warn the caller of the public function.
    """
    engine, X, upper, price = ADMM, problem.start, np.inf, problem.price
    A, lower = (0 * X, -np.inf) if A is None else (A, problem.bound(A, X))
    for name, answer in chain(answers, [(ADMM, problem.start)] * improve):
        if not np.isfinite(answer).all():
            continue
        V = cheapest(problem, answer).V
        if not (value := problem.objective(answer, V)) < upper:
            continue
        engine, X, upper = name, answer, value
        if upper - lower > _KEPT * price:
            for found in islice(brackets(problem, V), ROUNDS):
                A, lower = (found.A, found.lower) if found.lower > lower else (A, lower)
                aim = max(AIM * price, problem.rounding(found.X))
                if upper - lower <= _KEPT * price or found.upper - lower <= aim:
                    break
            if improve and upper - lower > _KEPT * price and found.upper < upper:
                engine, X, upper = ADMM, found.X, found.upper
        if upper - lower <= max(_CONVERGED * price - problem.rounding(X), problem.rounding(X)):
            break
    if np.isinf(upper):
        raise InputError("No conic solver could solve this problem. Leave out conic=True.")
    gap = max(upper - lower, 0) + problem.rounding(X)
    if not (converged := bool(gap <= _CONVERGED * price)):
        warnings.warn(
            f"Not converged: the best answer, by {engine}, is proved only to within {gap:.2g} of "
            "the optimum. The problem may be nearly unbounded, or its entries too far apart in "
            "size for double precision. A stronger penalty helps with both.",
            ConvergenceWarning,
            stacklevel=3,
        )
    numbers = {"objective": upper, "converged": converged, "gap": gap, "engine": engine}
    return X, problem.penalty.feasible(A), numbers
