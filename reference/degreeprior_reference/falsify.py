"""Search for the smallest input that a prox or a solver gets wrong."""

import inspect
import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from degreeprior import ConvergenceWarning, InputError, OneSided, weights
from degreeprior_reference._inputs import Matrix
from degreeprior_reference.posing import Case, pose
from degreeprior_reference.report import Report
from degreeprior_reference.verdict import judge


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

    The inputs have ties, zeros, extreme scales and many h. An answer is wrong if `check` proves it
    or its certificate so, or if f raises. This needs the package hypothesis.

    Parameters
    ----------
    f : callable
        ``f(Z, t, h)`` or ``f(C, alpha, h)``, which returns anything that `check` takes.
        ``degreeprior.weights(h, n)`` gives the weights.
    problem : {"prox", "fit", "regression"}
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
    from degreeprior_reference import strategies  # First, as it explains a missing hypothesis.

    # isort: split
    import hypothesis
    from hypothesis import strategies as st

    _require_request(f, problem, max_examples, max_variables, tol)
    priors = h if isinstance(h, st.SearchStrategy) else st.just(h)
    inputs = getattr(strategies, f"{problem}_problems")
    # Shrinking comes back to the same input by many routes, and f may not repeat itself.
    trials: dict[Any, _Trial] = {}

    def trial(drawn: tuple[Matrix, float, Any]) -> _Trial:
        if (key := (drawn[0].tobytes(), drawn[1], repr(drawn[2]))) not in trials:
            trials[key] = _tried(f, problem, drawn, tol)
        return trials[key]

    settings = hypothesis.settings(
        max_examples=max_examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    source = inputs(max_variables, strategies.priors if h is None else priors)
    try:
        drawn = hypothesis.find(
            source, lambda drawn: trial(drawn).wrong, settings=settings, random=random.Random(seed)
        )
    except hypothesis.errors.NoSuchExample:
        if undecided := sum(not each.report for each in trials.values()):
            message = f"The checker could not decide on {undecided} of {len(trials)} inputs."
            warnings.warn(f"{message} Raise tol.", ConvergenceWarning, stacklevel=2)
        return None
    # Hypothesis shrinks the list of entries, and cannot see that they form rows and columns.
    while smaller := next((less for less in _without_one(*drawn) if trial(less).wrong), None):
        drawn = smaller
    answer, case, report, error = trial(drawn)
    if case is not None and report is not None:
        report = judge(case, report.tol)
    code = _code(f, problem, drawn, report.tol if tol and report is not None else None)
    matrix, strength, prior = drawn
    return Counterexample(matrix, strength, prior, answer, report, error, code)


def _without_one(M: Matrix, strength: float, h: Any) -> Iterator[tuple[Matrix, float, Any]]:
    """Yield the problem with each variable left out in turn, if one h serves them all."""
    for k in range(len(M) if len(M) > 2 and weights(h, len(M)).ndim == 1 else 0):
        yield np.delete(np.delete(M, k, 0), k, 1), strength, h


class _Trial(NamedTuple):
    answer: Any
    case: Case | None = None
    report: Report | None = None
    error: Exception | None = None

    @property
    def wrong(self) -> bool:
        """Whether it is proved wrong. An undecided answer is no counterexample."""
        return self.report is None or bool(self.report.faults or self.report.certificate_faults)


def _tried(f: Any, problem: str, drawn: tuple[Matrix, float, Any], tol: float | None) -> _Trial:
    M, strength, h = drawn
    weights(h, len(M))  # A bad h is the caller's fault, not f's.
    answer = None
    try:
        with warnings.catch_warnings(action="ignore"):
            answer = f(M.copy(), strength, h)
        case = pose(answer, M, strength, h, problem)
    except Exception as error:
        return _Trial(answer, error=error)
    return _Trial(answer, case, judge(case, tol and tol * case.problem.price, brief=True))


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


def _code(f: Any, problem: str, drawn: tuple[Matrix, float, Any], tol: float | None) -> str:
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
