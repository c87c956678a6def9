"""Judge any solver's answer to the fit or to the prox."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior import InputError
from degreeprior_reference import _inputs, answers, models
from degreeprior_reference._inputs import Matrix
from degreeprior_reference.certificate import Audit, audit
from degreeprior_reference.conventions import explain
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, log_det, symmetric
from degreeprior_reference.report import Report
from degreeprior_reference.search import ROUND, Bracket, brackets

#: Each iteration of the search takes an eigendecomposition.
MAX_VARIABLES = 2000
#: In natural units, the smallest entry that counts as an edge, and the largest that counts as zero.
_VISIBLE, _DUST = 1e-4, 1e-8


def check(
    result: Any,
    matrix: ArrayLike,
    strength: float,
    h: Any = None,
    *,
    forbidden: Any = None,
    edge_penalty: ArrayLike | None = None,
    tol: float | None = None,
    problem: str | None = None,
    dual: ArrayLike | None = None,
    gap: float | None = None,
    max_iter: int = 3000,
) -> Report:
    """Tell whether an answer is optimal, and whether its certificate is valid.

    The optimum is bracketed between a matrix and a dual point that the reference finds itself, so
    the verdict rests on weak duality alone. It takes up to 2,000 variables.

    Parameters
    ----------
    result : array, DataFrame, sparse matrix, Solution, ProxResult or fitted estimator
        The answer. Its symmetric part is judged.
    matrix, strength
        C and α for a fit, Z and t for the prox.
    h, forbidden, edge_penalty : optional
        As in `solve`. For the graphical lasso, h is ``LinearPrior()``.
    tol : float, optional
        How far above the optimum the objective may be. For a fit the default is 1e-4, as in
        `degreeprior.solve`. For the prox it is 1e-6 of Z's largest squared off-diagonal entry.
    problem : {"fit", "prox"}, optional
        Which problem a bare matrix answers; the fit by default.
    dual, gap : optional
        A bare matrix's certificate: the dual point A or its symmetric part, and the gap claimed.
    max_iter : int
        Iterations of the search. If they run out first, the report says that it is undecided.

    Examples
    --------
    >>> import degreeprior as dp
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> report = check(dp.solve(C, 0.1), C, 0.1)
    >>> report.ok, report.certificate_valid
    (True, True)
    >>> report = check(np.eye(3), C, 0.1)
    >>> report.ok, report.missing_edges
    (False, ((0, 1), (0, 2)))
    """
    kind = problem or answers.kind_of(result) or "fit"
    if kind not in ("fit", "prox"):
        raise InputError(f'problem must be "fit" or "prox", not {problem!r}.')
    M = _inputs.matrix(matrix, "C" if kind == "fit" else "Z", MAX_VARIABLES, "the check")
    if kind == "fit" and M.diagonal().min() <= 0:
        raise InputError(
            "C has a diagonal entry that is not positive. Remove that variable, or pass "
            'problem="prox" if the answer is a prox.'
        )
    strength = _inputs.strength(strength, "alpha" if kind == "fit" else "t")
    penalty = Penalty.of(matrix, strength, h, edge_penalty, forbidden)
    posed = LogDet(M, penalty) if kind == "fit" else Prox(M, penalty)
    if tol is None:
        tol = 1e-4 if kind == "fit" else 1e-6 * posed.price
    if _inputs.strength(tol, "tol") == 0 or _inputs.strength(max_iter, "max_iter") == 0:
        raise InputError("tol and max_iter must be positive.")
    answer = answers.read(result, matrix, len(M), dual, gap)

    X, faults = _admit(posed, answer.X, tol)
    value = posed.objective(X) if np.isfinite(X).all() else math.inf
    best = _bracket(posed, X, answer.dual, value, tol, max_iter)
    least, most = value - best.upper, value - best.lower
    if tol < least < math.inf:
        faults.append(f"Its objective is {least:.3g} too high, and the tolerance is {tol:.2g}.")
    ok = not faults and most <= tol

    notes = explain(posed, X, best.X, strength) if faults and np.isfinite(X).all() else ()
    if not ok and not faults:
        notes = ("Raise max_iter or tol. If the upper bound is infinite, there may be no optimum.",)
    missing, extra, worst = _differences(posed, X, best)
    found = Audit(math.nan, math.nan, ())
    if answer.dual is not None:
        found = audit(posed, answer, X, answer.dual)
    return Report(
        ok=ok,
        objective_excess=least,
        excess_bound=most,
        tol=tol,
        faults=tuple(faults),
        notes=notes,
        certificate_valid=None if answer.dual is None else not found.faults,
        certificate_faults=found.faults,
        claimed_gap=answer.gap,
        recomputed_gap=found.gap,
        dual_violation=found.violation,
        max_difference=float(np.abs(X - best.X).max()),
        differing_edges=len(missing) + len(extra),
        missing_edges=missing,
        extra_edges=extra,
        worst_pair=worst,
        names=tuple(getattr(matrix, "columns", ())),
    )


def _admit(problem: Problem, given: Matrix, tol: float) -> tuple[Matrix, list[str]]:
    """Return the symmetric matrix to be judged, and each way in which it is no answer at all."""
    if not np.isfinite(given).all():
        return given, ["It has NaN or infinite entries."]
    X, unit, faults = symmetric(given), problem.unit, []
    # Solvers that work by rows, such as R's glasso, leave a little asymmetry. It may be as large
    # as an error that the tolerance would let through.
    size = (
        np.sqrt(np.abs(np.outer(X.diagonal(), X.diagonal()))) if isinstance(problem, LogDet) else 0
    )
    skew = (given - X) / np.maximum(unit, size)
    if np.square(skew).sum() / 2 * problem.price > tol:
        faults.append(f"It is not symmetric, by up to {np.abs(given - given.T).max():.2g}.")
    banned = np.isinf(problem.penalty.P)
    X[banned & (np.abs(X) <= _DUST * unit)] = 0
    if used := np.count_nonzero(X[banned]) // 2:
        faults.append(f"It has edges on {used} of the forbidden pairs.")
    if isinstance(problem, LogDet) and np.isinf(log_det(X)):
        faults.append("It is not positive definite.")
    return X, faults


def _bracket(
    problem: Problem, X: Matrix, A: Matrix | None, value: float, tol: float, max_iter: int
) -> Bracket:
    """Narrow the bracket until it settles the verdict and, if that is cheap, the faint edges."""
    sharp = min(tol / 100, _VISIBLE**2 / 2 * problem.price)
    patience = 100 if len(X) <= 100 else 10 if len(X) <= 500 else 3
    # A solver's dual point may tighten the bound. It is made feasible first, like any other.
    given = problem.bound(A) if A is not None and np.isfinite(A).all() else -math.inf
    for rounds, found in enumerate(brackets(problem, X if value < math.inf else None)):
        best = found._replace(lower=given, A=A) if A is not None and given > found.lower else found
        decided = value - best.lower <= tol or value - best.upper > tol
        if decided and (best.upper - best.lower <= sharp or rounds >= patience):
            break
        if rounds * ROUND >= max_iter:
            break
    if isinstance(problem, LogDet) and len(X) <= models.MAX_VARIABLES and best.lower == -math.inf:
        models.require_bounded(problem)
    return best


def _differences(problem: Problem, X: Matrix, best: Bracket) -> tuple[Any, Any, Any]:
    """Return the missing edges, the extra ones, and the entry that is furthest off."""
    unit = problem.unit
    if isinstance(problem, LogDet):  # Entries are then partial correlations.
        unit = np.sqrt(np.outer(best.X.diagonal(), best.X.diagonal()))
    given, optimal = np.abs(np.triu(X / unit, 1)), np.abs(np.triu(best.X / unit, 1))
    # A matrix within g of the optimal value is within about √(2g) of the optimum.
    visible = max(_VISIBLE, math.sqrt(2 * max(best.upper - best.lower, 0) / problem.price))

    def only_in(first: Matrix, second: Matrix) -> tuple[tuple[int, int], ...]:
        pairs = np.argwhere((first > visible) & (second <= visible / 100))
        return tuple((i, j) for i, j in pairs[np.argsort(-first[tuple(pairs.T)])].tolist())

    errors = np.triu(np.nan_to_num(np.abs(X - best.X) / unit, nan=np.inf))
    worst = divmod(int(errors.argmax()), len(X)) if errors.max() > visible else None
    return only_in(optimal, given), only_in(given, optimal), worst
