"""The first verdict: is the answer optimal? And the report that holds both."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from degreeprior import InputError
from degreeprior_reference import _inputs, models
from degreeprior_reference._inputs import Matrix
from degreeprior_reference.answers import Answer
from degreeprior_reference.certificate import Audit, audit
from degreeprior_reference.conventions import neighbours, rounded
from degreeprior_reference.duality import LogDet, Problem, largest_first, symmetric
from degreeprior_reference.losses import REACH, Latent, Regression
from degreeprior_reference.posing import Case
from degreeprior_reference.report import Report
from degreeprior_reference.search import ROUND, Bracket, brackets, cheapest

MAX_ITER = 3000
#: In natural units, the smallest entry that counts as an edge, and the largest that counts as zero.
_VISIBLE, _DUST = 1e-4, 1e-8


def judge(case: Case, tol: float | None, max_iter: int = MAX_ITER, brief: bool = False) -> Report:
    """Give both verdicts. A `brief` report stops at them, and does not look for the reasons."""
    problem, answer, asked = case.problem, case.answer, tol
    tol = problem.tolerance * problem.price if tol is None else tol
    if _inputs.strength(tol, "tol") == 0 or _inputs.strength(max_iter, "max_iter") == 0:
        raise InputError("tol and max_iter must be positive.")
    X, loss, faults = _admit(problem, answer, tol)
    V, doubt = cheapest(problem, X)
    value = loss + problem.penalty.value(V) if loss < math.inf else loss
    # A regression has no separate dual point, so only a narrow bracket can refute its claims.
    claims = isinstance(problem, Regression) and not np.isnan([answer.gap, answer.objective]).all()
    patience = 0 if brief and not claims else 100 if len(X) <= 100 else 10 if len(X) <= 500 else 3
    start = V if value < math.inf else None
    search = islice(brackets(problem, start, answer.dual), math.ceil(max_iter / ROUND) + 1)
    best = _bracket(problem, search, X, value, tol, patience)
    suspect = best.lower == -math.inf and len(X) <= models.MAX_VARIABLES and not brief
    if suspect and isinstance(problem, LogDet):
        models.require_bounded(LogDet(problem.C, problem.penalty))
    least, most = _excess(problem, value, best)
    least -= doubt
    if tol < least < math.inf:
        faults.append(f"Its objective is {least:.3g} too high, and the tolerance is {tol:.2g}.")
    ok = not faults and most <= tol

    certified = claims or answer.dual is not None
    found = audit(problem, answer, X, value, doubt, least) if certified else Audit()
    notes: tuple[str, ...] = ()
    if not (ok or brief):
        notes = _explained(case, X, best.X, asked) if faults else _advice(problem, best, tol)
    if not problem.has_dual:
        notes += (
            "No dual of this loss is known, so the bounds hold among matrices within "
            f"{REACH} times the optimum's size.",
        )
    radius = problem.radius(best.X, max(best.upper - best.lower, 0) + problem.rounding(best.X))
    farthest = float(np.abs(X - best.X).max()) + radius
    missing, extra, worst = _differences(problem, X, best)
    return Report(
        ok=ok,
        objective_excess=least,
        excess_bound=most,
        tol=tol,
        faults=tuple(faults),
        notes=notes + case.notes,
        certificate_valid=not found.faults if certified else None,
        certificate_faults=found.faults,
        claimed_gap=answer.gap,
        recomputed_gap=found.gap,
        dual_violation=found.violation,
        max_difference=min(float(np.abs(X - best.latest).max()), farthest),
        difference_bound=farthest,
        differing_edges=len(missing) + len(extra),
        missing_edges=missing,
        extra_edges=extra,
        worst_pair=worst,
        names=case.names,
        problem=problem.name,
    )


def _admit(problem: Problem, answer: Answer, tol: float) -> tuple[Matrix, float, list[str]]:
    """Return the matrix to judge, its loss, and each way that it is no answer."""
    given = answer.X
    if not all(np.isfinite(M).all() for M in (given, answer.second) if M is not None):
        return given, math.inf, ["It has NaN or infinite entries."]
    X, unit, faults = problem.penalty.tied(given), problem.unit, []
    # Solvers that work by rows, such as R's glasso, leave a little asymmetry. It may be as large
    # as an error that the tolerance would let through.
    skew = (given - X) / np.maximum(unit, problem.unit_at(X))
    if np.square(skew).sum() / 2 * problem.price > tol:
        faults.append(f"It is not symmetric, by up to {np.abs(given - given.T).max():.2g}.")
    X = np.where(np.abs(X) <= _DUST * unit, problem.penalty.allowed(X), X)
    banned, wrong = np.isinf(problem.penalty.P) & (X != 0), problem.penalty.signs * np.sign(X) < 0
    if used := np.triu(banned | banned.T).sum():
        faults.append(f"It has edges on {used} of the forbidden pairs.")
    if used := np.triu(wrong | wrong.T).sum():
        faults.append(f"It has the wrong sign on {used} of the signed pairs.")
    if isinstance(problem, Latent) and answer.second is not None:
        values, vectors = np.linalg.eigh(symmetric(answer.second) / unit)
        # A conic solver leaves L a little outside its cone, and is judged at the nearest point.
        if values[0] < -1e-6 * max(values[-1], 1):
            faults.append("L is not positive semidefinite.")
        loss = problem.joint_loss(X, (vectors * np.maximum(values, 0)) @ vectors.T * unit)
    else:
        loss = problem.loss(X)
    if np.isinf(loss):
        faults.append(problem.outside)
    return X, loss, faults


def _excess(problem: Problem, value: float, best: Bracket) -> tuple[float, float]:
    """Return the least and the most that `value` can be above the optimum."""
    rounding = problem.rounding(best.X)
    return value - best.upper - rounding, value - best.lower + rounding


def _bracket(
    problem: Problem, search: Iterable[Bracket], X: Matrix, value: float, tol: float, patience: int
) -> Bracket:
    """Narrow the bracket until it settles the verdict and, within `patience`, the differences."""
    sharp, before = min(tol / 100, _VISIBLE**2 / 2 * problem.price), np.full_like(X, np.inf)
    for rounds, best in enumerate(search):
        (least, most), width = _excess(problem, value, best), best.upper - best.lower
        # The objective is flat near the optimum, so only the iterates can show how far off X is.
        distance, step = (np.abs(best.latest - M).max() for M in (X, before))
        located = not step > max(distance / 20, 1e-12 * problem.unit.max())
        decided = most <= tol or least > tol or width <= problem.rounding(best.X) / 4
        if decided and (rounds >= patience or (width <= sharp and located)):
            break
        before = best.latest
    return best


def _advice(problem: Problem, best: Bracket, tol: float) -> tuple[str, ...]:
    """Return what may help if the verdict is undecided."""
    if 2 * problem.rounding(best.X) > tol:
        return ("Double precision cannot tell objectives apart at this tolerance. Raise tol.",)
    return ("Raise max_iter or tol. If the upper bound is infinite, there may be no optimum.",)


def _explained(case: Case, X: Matrix, optimum: Matrix, tol: float | None) -> tuple[str, ...]:
    """Return a note if a wrong answer is a rounded optimum, or passes for another problem."""
    if isinstance(case.problem, Latent):
        return ("It was judged with no limit on the rank of L.",)
    # The empty graph is right for too many problems to say which.
    if not (np.isfinite(X).all() and largest_first(X).any()):
        return ()
    if note := rounded(X, optimum):
        return (note,)
    for note, other, Y in neighbours(case.problem, case.answer.X, case.strength):
        if judge(Case(other, Answer(Y), case.strength), tol, 30 * ROUND, brief=True).ok:
            return (note,)
    return ()


def _differences(problem: Problem, X: Matrix, best: Bracket) -> tuple[Any, Any, Any]:
    """Return the missing edges, the extra ones, and the entry that is furthest off."""
    unit = problem.unit_at(best.X)
    repeats = np.tri(len(X), k=-1, dtype=bool) & (not problem.penalty.directed)
    no_edge = repeats | np.eye(len(X), dtype=bool)
    given, optimal = (np.where(no_edge, 0, np.abs(M / unit)) for M in (X, best.X))
    # A matrix within g of the optimal value is within about √(2g) of the optimum.
    visible = max(_VISIBLE, math.sqrt(2 * max(best.upper - best.lower, 0) / problem.price))

    def only_in(first: Matrix, second: Matrix) -> tuple[tuple[int, int], ...]:
        pairs = np.argwhere((first > visible) & (second <= visible / 100))
        return tuple((i, j) for i, j in pairs[np.argsort(-first[tuple(pairs.T)])].tolist())

    errors = np.where(repeats, 0, np.nan_to_num(np.abs(X - best.X) / unit, nan=np.inf))
    worst = divmod(int(errors.argmax()), len(X)) if errors.max() > visible else None
    return only_in(optimal, given), only_in(given, optimal), worst
