"""Keep the best of the solvers' answers, with a duality gap proved for it.

No solver's status is trusted: on a nearly singular C, one that says "optimal" can be far off.
"""

import warnings
from collections.abc import Callable, Iterable
from functools import wraps
from itertools import chain, islice
from typing import Any, TypeVar, cast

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

Solver = TypeVar("Solver", bound=Callable[..., Any])


def warns_unless_converged(solver: Solver) -> Solver:
    """Make a public function warn its caller of a result that is not `converged`."""

    @wraps(solver)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if not (result := solver(*arguments, **keywords)).converged:
            warnings.warn(
                f"Not converged: the best answer, by {result.engine}, is proved only to within "
                f"{result.gap:.2g} of the optimum. The problem may be nearly unbounded, or its "
                "entries too far apart in size for double precision. A stronger penalty helps "
                "with both.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return result

    return cast(Solver, call)


def best_of(
    problem: Problem,
    answers: Iterable[tuple[str, Matrix]],
    lower: float = -np.inf,
    improve: bool = True,
) -> tuple[Matrix, dict[str, Any]]:
    """Take engines' answers until one is proved to be near `lower`, a bound that the search raises.

    With `improve`, the search's own point replaces an answer that is not accurate. Return the best
    matrix, and the numbers that every exact result has.
    """
    engine, X, upper, price = ADMM, problem.start, np.inf, problem.price
    for name, answer in chain(answers, [(ADMM, problem.start)] * improve):
        if not np.isfinite(answer).all():
            continue
        if not (value := problem.objective(answer, cheapest(problem, answer).V)) < upper:
            continue
        engine, X, upper = name, answer, value
        if upper - lower > _KEPT * price:
            for found in islice(brackets(problem, X), ROUNDS):
                lower, aim = max(lower, found.lower), max(AIM * price, problem.rounding(found.X))
                if upper - lower <= _KEPT * price or found.upper - lower <= aim:
                    break
            if improve and upper - lower > _KEPT * price and found.upper < upper:
                engine, X, upper = ADMM, found.X, found.upper
        if upper - lower <= max(_CONVERGED * price - problem.rounding(X), problem.rounding(X)):
            break
    if np.isinf(upper):
        raise InputError("No conic solver could solve this problem. Leave out conic=True.")
    gap = max(upper - lower, 0) + problem.rounding(X)
    converged = bool(gap <= _CONVERGED * price)
    return X, {"objective": upper, "converged": converged, "gap": gap, "engine": engine}
