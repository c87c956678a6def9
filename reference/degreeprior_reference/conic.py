"""Run the conic solvers in turn, the most accurate first."""

import warnings
from collections.abc import Iterator
from typing import Any

import cvxpy as cp

from degreeprior import UnboundedError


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


def attempts(
    objective: cp.Expression,
    constraints: list[cp.Constraint],
    large: bool = False,
    if_unbounded: str = "",
) -> Iterator[tuple[str, bool]]:
    """Leave each answer in the variables, and yield its solver and whether that claims accuracy.

    Clarabel is the more accurate, but stalls on most `large` models, which therefore go to SCS.
    A solver's word that the problem is unbounded counts only if there is a message for that.
    """
    problem = cp.Problem(cp.Minimize(objective), constraints)
    for options in _FIRST_ORDER if large else _INTERIOR_POINT + _FIRST_ORDER:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(warm_start=options["solver"] == cp.SCS, **options)
        except cp.SolverError:
            continue
        if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            yield options["solver"], problem.status == cp.OPTIMAL
        elif if_unbounded and problem.status in (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE):
            raise UnboundedError(if_unbounded)
