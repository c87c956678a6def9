"""From the arguments of `check` to the problem that is judged, and the answer in its terms."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from degreeprior import InputError, TooLargeError
from degreeprior_reference import _inputs, answers
from degreeprior_reference.answers import Answer
from degreeprior_reference.duality import LogDet, Penalty, Problem, Prox, log_det, symmetric
from degreeprior_reference.losses import Difference, Ising, Latent, OwnLoss, Regression
from degreeprior_reference.search import narrow

#: Each iteration of the search takes an eigendecomposition.
MAX_VARIABLES = 2000
KINDS = ("fit", "prox", "latent", "difference", "ising", "regression", "loss")


class Case(NamedTuple):
    problem: Problem
    answer: Answer
    strength: float
    names: tuple[Any, ...] = ()
    #: What the report must say of the problem, whatever the verdict.
    notes: tuple[str, ...] = ()


def pose(
    result: Any,
    given: Any,
    strength: float,
    h: Any,
    kind: str | None,
    bare: str = "fit",
    *,
    dual: Any = None,
    gap: Any = None,
    beta: Any = None,
    scale: Any = None,
    **terms: Any,
) -> Case:
    """Read the arguments: `given` is C, Z, (C1, C2), samples or a loss; `terms` are Penalty's.

    The problem is `bare` if neither `kind` nor the arguments say which it is.
    """
    asked, kind = kind, _kind(result, given, kind) or bare
    strength = _inputs.strength(strength, "t" if kind == "prox" else "alpha")
    if scale is None and kind == "fit" and str(getattr(result, "scale", "")) == "partial":
        scale = "partial"
    if scale not in (None, "precision", "partial") or (scale == "partial" and kind != "fit"):
        raise InputError(f'scale must be "precision" or, for a fit, "partial"; not {scale!r}.')
    if beta is not None and kind != "latent":
        raise InputError('beta belongs to the latent model; pass problem="latent" as well.')
    if terms.get("predictors") is not None and kind != "regression":
        raise InputError('predictors belong to the regression model; pass problem="regression".')
    if dual is not None and kind == "regression":
        raise InputError("The regression model's certificate is B itself; leave out dual.")
    penalty_on = partial(Penalty.of, strength=strength, h=h, **terms)
    like, problem = _problem(kind, result, given, beta, penalty_on)
    answer = answers.read(result, kind, like, len(problem.start), dual, gap)
    notes: tuple[str, ...] = ()
    if isinstance(problem, Ising) and answer.second is not None:
        if np.abs(answer.X.diagonal()).max() > 1e-8:
            raise InputError("The couplings J must have a zero diagonal; pass the fields as b.")
        answer = answer._replace(X=problem.joined(answer.X, answer.second), second=None)
    elif isinstance(problem, LogDet) and scale == "partial":
        problem, answer = _at_own_scales(problem, answer)
        notes = ("It was judged on the partial scale, and for its own scales √X_ii only.",)
    elif isinstance(problem, Prox) and not asked and hasattr(result, "residual"):
        problem = _fit_or_prox(problem, answer)  # A result of `minimize` does not say which.
        notes = ("If it minimised another loss, pass that loss in place of the matrix.",)
    return Case(problem, answer, strength, _inputs.names(like), notes)


def _kind(result: Any, given: Any, asked: str | None) -> str | None:
    if asked not in (None, *KINDS):
        raise InputError(
            'problem must be "fit" or "prox", or one of "latent", "difference", "ising", '
            f'"regression" and "loss", not {asked!r}.'
        )
    is_loss = all(callable(getattr(given, name, None)) for name in ("value", "gradient"))
    if asked == "loss" and not is_loss:
        raise InputError("The loss must be an object with the methods value(X) and gradient(X).")
    implied = "loss" if is_loss else "difference" if _is_pair(given) else None
    return asked or implied or answers.kind_of(result)


def _is_pair(given: Any) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and np.ndim(given[0]) == 2


def _problem(
    kind: str, result: Any, given: Any, beta: Any, penalty_on: Callable[[Any], Penalty]
) -> tuple[Any, Problem]:
    """Return the argument that names the variables, and the problem."""
    limit = MAX_VARIABLES, "the check"
    if kind == "loss":
        like = answers.main_part(result)
        X = _inputs.array(like, "The answer")
        _inputs.matrix(np.zeros(X.shape), "X", *limit)
        return like, _anchored(OwnLoss(given, symmetric(X), penalty_on(like)))
    if kind == "difference":
        if not _is_pair(given):
            raise InputError("The difference model has two matrices; pass them as (C1, C2).")
        C1, C2 = _inputs.covariance_pair(given[0], given[1], *limit)
        return given[0], Difference(C1, C2, penalty_on(given[0]))
    if kind == "ising":
        x = _inputs.spins(given, getattr(result, "levels", ()))
        if x.shape[1] > MAX_VARIABLES:
            raise TooLargeError(f"The check takes at most {MAX_VARIABLES} variables.")
        return given, Ising(x, penalty_on(given))
    M = _inputs.matrix(given, "Z" if kind == "prox" else "C", *limit)
    if kind == "prox":
        return given, Prox(M, penalty_on(given))
    if M.diagonal().min() <= 0:
        raise InputError(
            "C has a diagonal entry that is not positive. Remove that variable, or pass "
            'problem="prox" if the answer is a prox.'
        )
    if kind == "fit":
        return given, LogDet(M, penalty_on(given))
    if kind == "regression":
        return given, Regression(M, penalty_on(given))
    if (beta := getattr(result, "beta", None) if beta is None else beta) is None:
        raise InputError("The latent model needs beta, the penalty on the trace of L.")
    return given, Latent(M, penalty_on(given), beta)


def _fit_or_prox(prox: Prox, answer: Answer) -> Problem:
    """Go by the objective that it claims, or else by the diagonal, which Ω leaves alone."""
    X, M = answer.X, prox.Z
    if M.diagonal().min() <= 0 or not np.isfinite(X).all() or np.isinf(log_det(X)):
        return prox
    for problem in (prox, fit := LogDet(M, prox.penalty)):
        if np.isclose(problem.objective(X), answer.objective, rtol=1e-9, atol=0):
            return problem
    as_fit, as_prox = (np.abs((Y - M).diagonal()).max() for Y in (np.linalg.inv(X), X))
    return fit if as_fit < as_prox else prox


def _at_own_scales(fit: LogDet, answer: Answer) -> tuple[LogDet, Answer]:
    """Return the fit to D·C·D with D² = diag X, to which D⁻¹·X·D⁻¹ claims to be the answer."""
    squares = answer.X.diagonal()
    d = np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, 1))
    dd = np.outer(d, d)
    return LogDet(fit.C * dd, fit.penalty), answer._replace(
        X=answer.X / dd,
        dual=None if answer.dual is None else answer.dual * dd,
        objective=answer.objective + 2 * float(np.log(d).sum()),
    )


def _anchored(problem: OwnLoss) -> OwnLoss:
    """Take the units from near the optimum, so that a wild answer cannot set its own tolerance."""
    problem.require_tangent()
    for _ in range(20):
        before = problem.price
        problem.start_at(narrow(problem, 0, 3).X)
        if 0.5 < before / problem.price < 2:
            break
    problem.require_tangent()
    return problem
