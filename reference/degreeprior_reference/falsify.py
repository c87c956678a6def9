"""Search for the smallest input that a prox or a solver gets wrong."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from degreeprior import ConvergenceWarning, InputError, OneSided, weights
from degreeprior_reference._inputs import Matrix, array
from degreeprior_reference.answers import main_part
from degreeprior_reference.posing import pose
from degreeprior_reference.report import Report
from degreeprior_reference.verdict import judge

#: The matrix, the strength and h.
Input = tuple[Matrix, float, Any]


@dataclass(frozen=True, eq=False)
class Counterexample:
    """An input that a function gets wrong. Print it for a summary.

    Attributes
    ----------
    matrix, strength, h
        Z, t and h for a prox; C, α and h for a fit or a regression.
    answer
        What the function returned, or None if it raised.
    report : Report or None
        The checker's report on the answer.
    error : Exception or None
        What the function raised, or why its answer could not be read.
    code : str
        A few lines that reproduce the failure, wherever the function is known by its name.
    """

    matrix: Matrix
    strength: float
    h: Any
    answer: Any = field(repr=False)
    report: Report | None = field(repr=False)
    error: Exception | None
    code: str = field(repr=False)

    def __str__(self) -> str:
        found = f"{type(self.error).__name__}: {self.error}" if self.report is None else self.report
        return f"It fails on {len(self.matrix)} variables:\n\n{self.code}\n\n{found}"


def falsify(
    f: Callable[[Matrix, float, Any], Any],
    problem: str = "prox",
    *,
    h: Any = None,
    max_examples: int = 200,
    max_variables: int = 7,
    tol: float | None = None,
    seed: int = 0,
) -> Counterexample | None:
    """Try a prox or a solver on hard inputs, and return the smallest that it gets wrong, or None.

    The inputs have ties, zeros, extreme scales and many h, and half lie at the thresholds where
    edges pool and vanish. An answer is wrong if `check` proves it or its certificate so, or if f
    raises. This needs the package hypothesis.

    Parameters
    ----------
    f : callable
        ``f(Z, t, h)`` or ``f(C, alpha, h)``, which returns anything that `check` takes.
        ``degreeprior.weights(h, n)`` gives the weights.
    problem : {"prox", "fit", "regression"}
        A solver that is passed as a prox is refused.
    h : prior, callable or hypothesis strategy, optional
        The only h to try, such as ``LinearPrior()`` for a graphical lasso; or a source of them.
    max_examples, max_variables : int
    tol : float, optional
        As in `check`, but in proportion to the scale of each input: for a prox, the default is
        1e-6, and otherwise 1e-4.
    seed : int

    Warns
    -----
    ConvergenceWarning
        If nothing was found, but the checker could not decide on some inputs.

    Examples
    --------
    >>> import degreeprior as dp
    >>> falsify(dp.prox, max_examples=20) is None
    True
    >>> found = falsify(lambda Z, t, h: dp.prox(Z, 2 * t, h).x)
    >>> found.matrix.shape, found.report.ok
    ((2, 2), False)
    """
    from degreeprior_reference import strategies  # Only now, as it needs hypothesis.

    _require_request(f, problem, max_examples, max_variables, tol)
    inputs = strategies.sample(problem, h, max_examples, max_variables, seed)
    _require_problem(f, problem, inputs[0])
    tried, undecided = partial(_tried, f, problem, tol), 0
    for found in map(tried, inputs):
        if _is_wrong(found):
            break
        undecided += not found.report
    else:
        if undecided:
            message = f"The checker could not decide on {undecided} of {len(inputs)} inputs."
            warnings.warn(f"{message} Raise tol.", ConvergenceWarning, stacklevel=2)
        return None
    plain = strategies.PLAIN_PRIORS if h is None else ()
    # Take any simpler input that fails as plainly, until there is none.
    while True:
        drawn = found.matrix, found.strength, found.h
        trials = map(tried, _simpler(problem, drawn, plain))
        if not (simpler := next((each for each in trials if _is_as_wrong(each, found)), None)):
            break
        found = simpler
    report = found.report
    if report is not None:
        report = judge(pose(found.answer, *drawn, problem), report.tol)
    code = _code(f, problem, drawn, report.tol if tol and report is not None else None)
    return replace(found, report=report, code=code)


def _tried(f: Any, problem: str, tol: float | None, drawn: Input) -> Counterexample:
    """Return what f makes of an input, be it right or wrong."""
    (M, strength, h), answer = drawn, None
    weights(h, len(M))  # A bad h is the caller's fault, not f's.
    try:
        with warnings.catch_warnings(action="ignore"):
            answer = f(M.copy(), strength, h)
        case = pose(answer, M, strength, h, problem)
    except Exception as error:
        return Counterexample(*drawn, answer, None, error, "")
    report = judge(case, tol and tol * case.problem.price, brief=True)
    return Counterexample(*drawn, answer, report, None, "")


def _is_wrong(trial: Counterexample) -> bool:
    """Tell whether it is proved wrong. An undecided answer is no counterexample."""
    return trial.report is None or bool(trial.report.faults or trial.report.certificate_faults)


def _is_as_wrong(trial: Counterexample, found: Counterexample) -> bool:
    """Tell whether it fails in the same way, so that a real fault is not traded for rounding."""
    if trial.report is None or found.report is None:
        return type(trial.error) is type(found.error)
    now, before = (each.objective_excess / each.tol for each in (trial.report, found.report))
    return _is_wrong(trial) and (before <= 1 or now >= min(before / 2, 100))


def _simpler(problem: str, drawn: Input, plain_priors: Iterable[Any]) -> Iterator[Input]:
    """Yield the valid inputs near this one that are shorter to write, the largest cuts first."""
    (M, strength, h), n = drawn, len(drawn[0])
    changes = [(np.delete(np.delete(M, k, 0), k, 1), strength, h) for k in range(n) if n > 2]
    power = 2 if problem == "regression" else 1  # M is in the units of this power of the strength.
    for size in (float(np.abs(M).max() ** (1 / power)) or strength, strength):
        changes.append((M / size**power, strength / size, h))
    changes += [(M, strength, plain) for plain in plain_priors]
    for digits in range(4):
        changes += [(_rounded(M, digits), strength, h), (M, float(_rounded(strength, digits)), h)]
        for i, j in zip(*np.triu_indices(n), strict=True):
            changes.append((changed := M.copy(), strength, h))
            changed[i, j] = changed[j, i] = _rounded(M[i, j], digits)
    for change in changes:
        S, weight, _ = change
        is_covariance = S.diagonal().min() > 0 and np.linalg.eigvalsh(S)[0] >= -1e-14 * S.trace()
        valid = (problem == "prox" or is_covariance) and weight > 0
        if valid and _length(change) < _length(drawn):
            yield change


def _rounded(values: Any, digits: int) -> Matrix:
    """Keep this many significant digits. With none, all is zero."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}") if digits else 0.0)(values)


def _length(drawn: Input) -> tuple[int, int, int]:
    M, strength, h = drawn
    return len(M), int(np.count_nonzero(M)), len(f"{M.tolist()}{strength}{h}")


def _require_problem(f: Any, problem: str, drawn: Input) -> None:
    """Raise if f solves another model. Under a weak penalty, the diagonal gives that away."""
    variances = 4.0 + np.arange(len(drawn[0]))
    trial = _tried(f, problem, None, (np.diag(variances) + 0.1, 0.01, drawn[2]))
    if trial.report is None:
        return
    diagonal = array(main_part(trial.answer), "The answer").diagonal()
    for other, power in (("fit", -1), ("regression", -0.5)):
        if other != problem and np.allclose(diagonal, variances**power, rtol=0.1):
            raise InputError(f'f returns a {other}, not a {problem}. Pass problem="{other}".')


def _require_request(f: Any, problem: str, examples: int, variables: int, tol: Any) -> None:
    if problem not in ("prox", "fit", "regression"):
        raise InputError(f'problem must be "prox" or "fit", or else "regression", not {problem!r}.')
    try:
        with suppress(ValueError):  # A compiled function may not tell its signature.
            inspect.signature(f).bind("matrix", "strength", "h")
    except TypeError:
        raise InputError(
            "f must take three arguments: the matrix, the strength and h. Wrap it in a lambda."
        ) from None
    for name, value, least in (("max_examples", examples, 1), ("max_variables", variables, 2)):
        if not (isinstance(value, Integral) and value >= least):
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if tol is not None and not (isinstance(tol, Real) and float(tol) > 0):
        raise InputError(f"tol must be positive, not {tol!r}.")


def _code(f: Any, problem: str, drawn: Input, tol: float | None) -> str:
    M, strength, h = drawn
    matrix, weight = ("Z", "t") if problem == "prox" else ("C", "alpha")
    name = getattr(f, "__name__", "")
    arguments = f"{matrix}, {weight}, h"
    options = f'problem="{problem}"' + (f", tol={tol!r}" if tol else "")
    return "\n".join(
        [
            "import numpy as np, degreeprior as dp, degreeprior_reference as ref",
            f"{matrix} = np.array({(M + 0.0).tolist()})",
            f"{weight}, h = {strength!r}, {_spelt(h, len(M))}",
            f"answer = {name if name.isidentifier() else 'f'}({matrix}.copy(), {weight}, h)",
            f"report = ref.check(answer, {arguments}, {options})",
            "assert report, report",
        ]
    )


def _spelt(h: Any, n: int) -> str:
    """Return code for one of the toolbox's priors, or else for a table with the same weights."""
    if isinstance(h, OneSided):
        return f"dp.OneSided({_spelt(h.h, n)})"
    if hasattr(h, "priors"):
        return f"dp.NodePriors([{', '.join(_spelt(each, n) for each in h.priors)}])"
    if type(h).__module__.startswith("degreeprior."):
        return f"dp.{h!r}"
    return f"dp.TablePrior({np.r_[0, weights(h, n).cumsum()].tolist()})"
