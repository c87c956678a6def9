"""Degree functions h, and the weights w_k = h(k + 1) − h(k) through which they act."""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats, Ints

#: A prior, any callable on degrees, a table h(0), h(1), …, `NodePriors`, `OneSided`, or None for
#: ``SqrtPrior()``.
PriorLike = Callable[[Any], Any] | Sequence[float] | Floats | None


def _require(name: str, value: float, holds: Callable[[float], bool], rule: str) -> None:
    if not (isinstance(value, Real) and math.isfinite(value) and holds(value)):
        several = isinstance(value, Iterable) and not isinstance(value, str)
        remedy = " For a value at each node, pass NodePriors([h_0, h_1, …])." * several
        raise InputError(f"{name} must be a finite number {rule}, not {value!r}.{remedy}")


@dataclass(frozen=True)
class LinearPrior:
    """h(d) = d: the plain graphical lasso, with no preference for hubs.

    Examples
    --------
    >>> weights(LinearPrior(), 4)
    array([1., 1., 1.])
    """

    def __call__(self, degree: ArrayLike) -> Floats:
        return np.asarray(degree, dtype=float)


@dataclass(frozen=True)
class SqrtPrior:
    """h(d) = √(d + 1) − 1 + β·d, the default prior.

    Parameters
    ----------
    beta : float
        The linear term, at least 0. A smaller β favours hubs more; a larger one tends to L1.

    Examples
    --------
    >>> float(SqrtPrior(beta=1.0)(3))
    4.0
    """

    beta: float = 1.0

    def __post_init__(self) -> None:
        _require("beta", self.beta, lambda value: value >= 0, "≥ 0")

    def __call__(self, degree: ArrayLike) -> Floats:
        d = np.asarray(degree, dtype=float)
        return np.sqrt(d + 1) - 1 + self.beta * d


@dataclass(frozen=True)
class LogPrior:
    """h(d) = log(d + ε) + β·d, the prior of a power law in the degrees.

    Parameters
    ----------
    eps : float
        Above 0. The weights stay nearly level up to a degree of about ε.
    beta : float
        The linear term, at least 0.

    Examples
    --------
    >>> weights(LogPrior(eps=1.0, beta=0.0), 3).round(3)
    array([0.693, 0.405])
    """

    eps: float = 10.0
    beta: float = 0.1

    def __post_init__(self) -> None:
        _require("eps", self.eps, lambda value: value > 0, "> 0")
        _require("beta", self.beta, lambda value: value >= 0, "≥ 0")

    def __call__(self, degree: ArrayLike) -> Floats:
        d = np.asarray(degree, dtype=float)
        return np.log(d + self.eps) + self.beta * d


@dataclass(frozen=True)
class GeometricPrior:
    """h(d) = 1 − ratioᵈ + β·d, the geometrically weighted degree prior.

    Parameters
    ----------
    ratio : float
        Between 0 and 1: the factor by which the extra cost of each further edge shrinks.
    beta : float
        The linear term, at least 0.

    Examples
    --------
    >>> weights(GeometricPrior(ratio=0.5, beta=1.0), 4)
    array([1.5  , 1.25 , 1.125])
    """

    ratio: float = 0.5
    beta: float = 1.0

    def __post_init__(self) -> None:
        _require("ratio", self.ratio, lambda value: 0 < value < 1, "strictly between 0 and 1")
        _require("beta", self.beta, lambda value: value >= 0, "≥ 0")

    def __call__(self, degree: ArrayLike) -> Floats:
        d = np.asarray(degree, dtype=float)
        return 1 - self.ratio**d + self.beta * d


@dataclass(frozen=True)
class QuantilePrior:
    """The h whose weights are w_k = max(Φ⁻¹(1 − q·(k + 1)/(2n − 2)), floor·w_0).

    These are SLOPE's (Bogdan et al. 2015): a node's kth edge must exceed what chance gives the kth
    largest of its pairs. So with m samples, α = 1/√m needs no search.

    Parameters
    ----------
    n : int, optional
        The number of variables. By default it is that of the problem.
    q : float
        Above 0 and at most 1. A smaller q gives fewer edges. It is no false discovery rate: on
        pure noise, up to q·n variables get an edge.
    floor : float
        From 0 to 1: the least share of its first weight that a hub's further edges cost.

    Examples
    --------
    >>> weights(QuantilePrior(5, q=0.2, floor=0.7), 5).round(3)
    array([1.96 , 1.645, 1.44 , 1.372])
    """

    n: int | None = None
    q: float = 0.5
    floor: float = 0.5

    def __post_init__(self) -> None:
        if self.n is not None:
            _require("n", self.n, lambda value: value == int(value) >= 1, "of variables")
        _require("q", self.q, lambda value: 0 < value <= 1, "above 0 and at most 1")
        _require("floor", self.floor, lambda value: 0 <= value <= 1, "from 0 to 1")

    def __call__(self, degree: ArrayLike) -> Floats:
        from scipy.special import ndtri  # Slow to import, and no other prior needs it.

        if self.n is None:
            raise InputError("Outside a problem, QuantilePrior needs its n: the number of nodes.")
        pairs = max(self.n - 1, 1)
        w = -ndtri(self.q * np.arange(1, pairs + 1) / (2 * pairs))
        return _continued(np.r_[0, np.maximum(w, self.floor * w[0]).cumsum()], degree)


@dataclass(frozen=True)
class TablePrior:
    """h given by its values h(0), h(1), …, and continued past them with its last increment.

    Parameters
    ----------
    values : sequence of float
        At least two values, non-decreasing and concave.

    Examples
    --------
    >>> weights(TablePrior([0, 3, 5, 6]), 6)
    array([3., 2., 1., 1., 1.])
    """

    values: Sequence[float]

    def __post_init__(self) -> None:
        table = _numbers(self.values)
        if table.size < 2:
            raise InputError(
                "h must be a prior such as SqrtPrior(), a function of the degree, NodePriors, or "
                f"a table of two or more numbers h(0), h(1), …; got {reprlib.repr(self.values)}."
            )
        steps = _increments(table)
        if _is_single(table) and (steps != np.diff(table)).any():
            # Once continued or scaled, the table would no longer show why it is not quite concave.
            table = table[0] + np.r_[0, steps.cumsum()]
        object.__setattr__(self, "values", tuple(table.tolist()))

    def __call__(self, degree: ArrayLike) -> Floats:
        return _continued(np.asarray(self.values), degree)


def _numbers(values: Any) -> Floats:
    """Return a list of numbers as an array, and anything else as an empty one."""
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)
    return table if table.ndim == 1 else np.empty(0)


def _continued(table: Floats, degree: ArrayLike) -> Floats:
    d, last = np.asarray(degree, dtype=float), len(table) - 1
    slope = table[-1] - table[-2]
    return np.interp(d, np.arange(last + 1), table) + slope * np.maximum(d - last, 0)


@dataclass(frozen=True)
class NodePriors:
    """An h for each node, so that F(E) = Σ_v h_v(degree of v) − h_v(0).

    It is accepted wherever an h is. A node whose h flattens early, or rises slowly, is a likely
    hub.

    Parameters
    ----------
    priors : iterable of priors, callables or tables
        One for each variable, in the order of the columns.

    Examples
    --------
    >>> hub, other = TablePrior([0, 1, 1.25]), LinearPrior()
    >>> weights(NodePriors([hub, other, other]), 3)
    array([[1.  , 0.25],
           [1.  , 1.  ],
           [1.  , 1.  ]])
    """

    priors: Sequence[PriorLike]

    def __post_init__(self) -> None:
        remedy = "Give a list with one h for each variable, in the order of the columns."
        if not isinstance(self.priors, Iterable) or isinstance(self.priors, str | Mapping):
            raise InputError(f"NodePriors cannot read a {type(self.priors).__name__}. {remedy}")
        priors = tuple(as_callable(h) for h in self.priors)
        if not priors or any(isinstance(h, NodePriors) for h in priors):
            raise InputError(f"NodePriors is empty, or holds another NodePriors. {remedy}")
        if any(isinstance(h, OneSided) for h in priors):
            raise InputError("OneSided applies to all nodes: write OneSided(NodePriors([…])).")
        object.__setattr__(self, "priors", priors)

    def __call__(self, degrees: ArrayLike) -> Floats:
        """Return h_v(degrees[v]) for each node v."""
        d = np.broadcast_to(degrees, len(self.priors))
        return np.array([float(as_callable(h)(d[v])) for v, h in enumerate(self.priors)])


@dataclass(frozen=True)
class OneSided:
    """Charge each edge to its cheaper end: Ω₁(X) = min Ω(V) over all V with (V + Vᵀ)/2 = X.

    Under Ω, an edge from a hub to a leaf keeps half of the leaf's full price. Under Ω₁ it costs
    the hub's price alone, which finds more weak edges. It is accepted wherever an h is, except by
    what needs the set function F or the paper's own algorithms.

    Parameters
    ----------
    h : prior, callable, table or NodePriors, optional
        ``LogPrior()`` by default. Ω₁ is sharper than Ω, so a steep h needs a linear term.

    Examples
    --------
    The hub of a star pays for both edges, at 2 and 1, and each counts twice.

    >>> from degreeprior import omega
    >>> star = [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    >>> omega(star, [0, 2, 3]), round(omega(star, OneSided([0, 2, 3])), 6)
    (7.0, 6.0)
    """

    h: PriorLike = None

    def __post_init__(self) -> None:
        h = LogPrior() if self.h is None else as_callable(degree_costs(self.h))
        object.__setattr__(self, "h", h)

    def __call__(self, degree: ArrayLike) -> Any:
        return as_callable(self.h)(degree)


def degree_costs(h: PriorLike) -> PriorLike:
    """Return the h inside a `OneSided`, and any other as it is."""
    return h.h if isinstance(h, OneSided) else h


def sided_like(model: PriorLike, h: PriorLike) -> PriorLike:
    """Return h, inside a `OneSided` if the model is one."""
    return OneSided(h) if isinstance(model, OneSided) else h


_DEFAULT = SqrtPrior()


def as_callable(h: PriorLike) -> Callable[[Any], Any]:
    """Return h as a function of the degree, without checking its values."""
    if h is None:
        return _DEFAULT
    if isinstance(h, type):
        raise InputError(f"h is the class {h.__name__}; pass an instance, {h.__name__}().")
    return h if callable(h) else TablePrior(h)  # type: ignore[arg-type]


def evaluate(h: PriorLike, n: int) -> Floats:
    """Return h(0), …, h(n − 1), whether or not h is vectorised or tractable."""
    function = as_callable(degree_costs(h))
    if isinstance(function, NodePriors):
        raise InputError("One h must serve every node here, so NodePriors cannot be used.")
    if isinstance(function, QuantilePrior) and function.n is None:
        function = replace(function, n=n)
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(np.arange(n, dtype=float)), dtype=float)
        except Exception:  # A scalar function fails on an array in any number of ways.
            values = np.empty(0)
        if values.shape == (n,):
            return values
        values = np.empty(n)
        for degree in range(n):
            try:
                values[degree] = float(function(degree))
            except Exception as error:
                raise InputError(
                    f"h is not a finite number at degree {degree} ({type(error).__name__}: "
                    f"{error}). It must return one number for each degree from 0 to {n - 1}."
                ) from error
    return values


def weights(h: PriorLike, n: int, *, concave: bool = True) -> Floats:
    """Return w_k = h(k + 1) − h(k) for k = 0 … n − 2, after checking that h is tractable.

    Parameters
    ----------
    h : prior, callable, sequence of float or None
        The degree function. None is ``SqrtPrior()``.
    n : int
        The number of nodes.
    concave : bool
        False accepts an h that is not concave. F is then not submodular, and no solver takes it.

    Returns
    -------
    ndarray of shape (n − 1,), or (n, n − 1) for `NodePriors`
        Non-negative and non-increasing. Violations within rounding are levelled out.

    Raises
    ------
    InputError
        If h is not finite, decreases or is not concave, with the first degree where it fails.

    Examples
    --------
    >>> weights(lambda d: min(d, 2), 5)
    array([1., 1., 0., 0.])
    """
    table, kind = weight_table(h, n, concave=concave)
    return table[kind] if isinstance(degree_costs(h), NodePriors) else table[0]


def weight_table(
    h: PriorLike, n: int, *, concave: bool = True, highest: int | None = None
) -> tuple[Floats, Ints]:
    """Return the distinct rows of weights, and the row of each node.

    Even a genome has few different priors, so this is far smaller than n rows. The `highest`
    degree that a node can have is n − 1 by default.
    """
    h, degrees = degree_costs(h), n if highest is None else highest + 1
    if not concave and not callable(h) and (table := _numbers(h)).size > 1:
        h = partial(_continued, table)  # TablePrior would refuse it.
    if not isinstance(h, NodePriors):
        return _increments(evaluate(h, degrees), concave)[None], np.zeros(n, np.int64)
    if len(h.priors) != n:
        raise InputError(
            f"NodePriors holds {len(h.priors)} priors, but there are {n} variables. "
            "Give one for each, in the order of the columns."
        )
    rows, row_of, kind = [], {}, np.empty(n, np.int64)  # type: ignore[var-annotated]
    for node, prior in enumerate(h.priors):
        key = prior if type(prior) in (TablePrior, *NAMED.values()) else id(prior)
        if key not in row_of:
            row_of[key] = len(rows)
            try:
                rows.append(_increments(evaluate(prior, degrees), concave))
            except InputError as error:
                raise InputError(f"At node {node}, {error}") from error
        kind[node] = row_of[key]
    return np.array(rows), kind


def _increments(values: Floats, concave: bool = True) -> Floats:
    """Return the differences of h's values, with any violation within rounding levelled out."""
    with np.errstate(all="ignore"):
        steps = values[1:] - values[:-1]
        level = np.minimum.accumulate(np.maximum(steps, 0)) if concave else np.maximum(steps, 0)
        if np.count_nonzero(level - steps) or not np.isfinite(values[:1]).all():
            _require_tractable(values, steps, concave)
    return level


def _is_single(values: Floats) -> bool:
    """Whether the values have only single precision, whatever type they are now held in."""
    return bool((values.astype(np.float32) == values).all())


def _require_tractable(values: Floats, steps: Floats, concave: bool) -> None:
    infinite, (falls, bends_up) = ~np.isfinite(values), np.zeros((2, values.size), bool)
    # A difference of two values of h carries the rounding of the values, and of the terms of
    # order one that formulas such as √(d + 1) − 1 cancel.
    size = np.maximum.accumulate(np.abs(values))[1:]
    rounding = 4 * float(np.finfo(np.float32).eps) if _is_single(values) else 32 * math.ulp(1.0)
    slack = rounding * size + 1e-12 * np.abs(steps[:1])
    falls[1:] = steps < -slack
    bends_up[2:] = concave and steps[1:] - steps[:-1] > slack[1:]
    (failures,) = (infinite | falls | bends_up).nonzero()
    if failures.size == 0:
        return
    d = int(failures[0])
    if infinite[d]:
        raise InputError(
            f"h is not finite at degree {d}: h({d}) = {values[d]}. "
            "Shift its argument, as in log(d + 1), so that every degree has a value."
        )
    if falls[d]:
        raise InputError(
            f"h decreases at degree {d}: h({d}) = {values[d]:.10g} is below h({d - 1}) = "
            f"{values[d - 1]:.10g}. h must be non-decreasing: add a linear term or level it off."
        )
    raise InputError(
        f"h is not concave at degree {d}: h({d}) − h({d - 1}) = {steps[d - 1]:.10g} exceeds "
        f"h({d - 1}) − h({d - 2}) = {steps[d - 2]:.10g}. Each further edge must cost no more "
        "than the one before, as with a square root or a logarithm."
    )


NAMED = {
    "sqrt": SqrtPrior,
    "log": LogPrior,
    "geometric": GeometricPrior,
    "linear": LinearPrior,
    "quantile": QuantilePrior,
}


def label(h: PriorLike) -> str:
    """Name h for tables and notes; a built-in prior's name is what `--h` takes."""
    function = as_callable(h)
    if isinstance(function, OneSided):
        return f"one-sided {label(function.h)}"
    if isinstance(function, NodePriors):
        return "one for each node"
    if isinstance(function, TablePrior):
        return "table:" + ",".join(f"{value:.12g}" for value in function.values)
    for name, kind in NAMED.items():
        if type(function) is kind:
            given = [(key, value) for key, value in vars(function).items() if value is not None]
            settings = ",".join(f"{key}={value:.12g}" for key, value in given)
            return f"{name}:{settings}" if settings else name
    return getattr(function, "__name__", type(function).__name__)
