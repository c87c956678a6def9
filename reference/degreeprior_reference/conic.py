"""Add the penalty to a loss in CVXPY, and run the conic solvers on it, the most accurate first."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from degreeprior import UnboundedError
from degreeprior_reference._inputs import Matrix
from degreeprior_reference.duality import Penalty
from degreeprior_reference.expressions import penalty_expression


def _clarabel(tol: float, **options: Any) -> dict[str, Any]:
    tols = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tol)
    return {"solver": cp.CLARABEL, **tols, **options}


def _scs(tol: float, max_iters: int) -> dict[str, Any]:
    return {"solver": cp.SCS, "eps_abs": tol, "eps_rel": tol, "max_iters": max_iters}


_INTERIOR_POINT = [
    _clarabel(1e-11),
    # After one short step Clarabel turns to a scaling that often stalls near 1e-6. Holding it to
    # its first scaling gets past that, in several times as many iterations.
    _clarabel(1e-9, min_switch_step_length=1e-3, min_terminate_step_length=1e-8, max_iter=400),
    _clarabel(1e-8),
    _clarabel(1e-7),
]
_FIRST_ORDER = [_scs(1e-8, 20_000), _scs(1e-6, 20_000)]


def penalised(
    loss: cp.Expression, X: cp.Expression, penalty: Penalty, constraints: Sequence[Any] = ()
) -> cp.Problem:
    """Return the model min loss + penalty(X), with its zeros and signs as constraints."""
    once = ~np.tri(len(penalty.P), dtype=bool) | penalty.directed
    banned, signs = once & np.isinf(penalty.P), once * np.isfinite(penalty.P) * penalty.signs
    held = [X[banned] == 0] if banned.any() else []
    held += [cp.multiply(signs, X)[signs != 0] >= 0] if signs.any() else []
    return cp.Problem(cp.Minimize(loss + penalty_expression(X, penalty)), [*constraints, *held])


def minimisers(
    loss: cp.Expression,
    Y: cp.Expression,
    penalty: Penalty,
    size: float = 1.0,
    constraints: Sequence[Any] = (),
    **options: Any,
) -> Iterator[tuple[str, Matrix]]:
    """Yield each solver's name, and the X = size·Y at which it finds loss + penalty(X) least.

    Conic tolerances are absolute, so Y should be of the order of one.
    """
    for engine in attempts(penalised(loss, Y, penalty.times(size), constraints), **options):
        yield engine, penalty.allowed(size * penalty.tied(np.asarray(Y.value)))


def attempts(problem: cp.Problem, large: bool = False, if_unbounded: str = "") -> Iterator[str]:
    """Leave each answer in the variables, and yield the name of its solver.

    Clarabel is the more accurate, but stalls on most `large` models, which therefore go to SCS.
    A solver's word that the problem is unbounded counts only if there is a message for that.
    """
    for options in _FIRST_ORDER if large else _INTERIOR_POINT + _FIRST_ORDER:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(warm_start=options["solver"] == cp.SCS, **options)
        except cp.SolverError:
            continue
        if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            yield options["solver"]
        elif if_unbounded and problem.status in (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE):
            raise UnboundedError(if_unbounded)
