"""Set functions, Edmonds's greedy algorithm, and the Lovász extension that it evaluates."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.submodular.cuts import CutGains

Function = Callable[[Bools], float]


@dataclass(frozen=True, eq=False)
class SetFunction:
    """A set function that gives all the gains along an order at once, in place of n calls.

    Call it on a mask, like any other F. Sums, differences, multiples and quotients keep the
    speed, and a number counts as a constant function.

    Attributes
    ----------
    n : int
    gains : callable
        Takes an array of distinct elements, and returns what each adds to those before it.
    empty : float
        F(∅).
    """

    n: int
    gains: Callable[[Ints], Floats] = field(repr=False)
    empty: float = 0.0

    def __call__(self, mask: ArrayLike) -> float:
        chosen = np.asarray(mask)
        if chosen.shape != (self.n,) or ((chosen != 0) & (chosen != 1)).any():
            raise InputError(f"A set is a boolean mask of length {self.n}, not a list of elements.")
        return self.empty + float(self.gains(np.flatnonzero(chosen)).sum())

    def __add__(self, other: Function | float) -> "SetFunction":
        if not callable(other):  # `sum` begins with 0.
            return SetFunction(self.n, self.gains, self.empty + _number(other))
        G = as_set_function(other, self.n)
        if isinstance(self.gains, CutGains) and isinstance(G.gains, CutGains):
            return SetFunction(self.n, self.gains.plus(G.gains), self.empty + G.empty)
        return SetFunction(self.n, lambda o: self.gains(o) + G.gains(o), self.empty + G.empty)

    def __mul__(self, factor: float) -> "SetFunction":
        factor = _number(factor)
        if isinstance(self.gains, CutGains):
            return SetFunction(self.n, self.gains.times(factor), factor * self.empty)
        return SetFunction(self.n, lambda order: factor * self.gains(order), factor * self.empty)

    def __truediv__(self, divisor: float) -> "SetFunction":
        return self * (1 / _number(divisor))

    def __neg__(self) -> "SetFunction":
        return self * -1

    def __sub__(self, other: Function | float) -> "SetFunction":
        return -(-self + other)

    def __rsub__(self, other: Function | float) -> "SetFunction":
        return -self + other

    __radd__, __rmul__ = __add__, __mul__

    def vertex(self, order: Ints) -> Floats:
        """Return each element's gain, when all n are added in this order."""
        vertex = np.empty(self.n)
        vertex[order] = self.gains(order)
        return vertex


def _number(value: Any) -> float:
    return checks.number(value, "What scales or shifts a set function")


def as_set_function(F: Function, n: int) -> SetFunction:
    """Check a user's F, and find its gains by calling it on one prefix after another."""
    n = checks.whole_number(n, "The number of elements")
    if isinstance(F, SetFunction):
        if F.n != n:
            raise InputError(f"F is a function of {F.n} elements, but it was given {n}.")
        return F
    if not callable(F):
        raise InputError(f"F must be a function from a boolean mask to a number, not {F!r}.")
    empty = value_of(F, np.zeros(n, bool))

    def gains(order: Ints) -> Floats:
        mask, values = np.zeros(n, bool), [empty]
        for element in order:
            mask[element] = True
            values.append(value_of(F, mask))
        return np.diff(values)

    return SetFunction(n, gains, empty)


def value_of(F: Function, mask: Bools) -> float:
    """Return F(mask), which must be a finite number."""
    value: Any = F(mask.copy())
    if np.shape(value) or np.asarray(value).dtype.kind not in "biuf" or not math.isfinite(value):
        raise InputError(
            f"F returned {value!r} for the elements {np.flatnonzero(mask).tolist()}. It must "
            "return one finite number for every set, the empty one included."
        )
    return float(value)


def vector(values: ArrayLike, name: str) -> Floats:
    x = checks.real_array(values, name)
    if x.ndim != 1 or not np.isfinite(x).all():
        raise InputError(f"{name} must be a one-dimensional array of finite numbers.")
    return x


def greedy(F: Function, x: ArrayLike) -> Floats:
    """Add the elements by falling x, and return each one's gain in F. Ties go by position.

    For a submodular F, this vertex s maximises ⟨s, x⟩ over the base polytope of F − F(∅), and is a
    subgradient of the Lovász extension at x.

    Examples
    --------
    >>> greedy(lambda S: min(S.sum(), 2), [0.2, 0.9, 0.5])
    array([0., 1., 1.])
    """
    point = vector(x, "x")
    return as_set_function(F, len(point)).vertex(np.argsort(-point, kind="stable"))


def lovasz(F: Function, x: ArrayLike) -> float:
    """Return the Lovász extension f(x) = F(∅) + ⟨greedy(F, x), x⟩.

    It equals F on masks, and is convex exactly when F is submodular.

    Examples
    --------
    >>> lovasz(lambda S: S.any(), [0.2, 0.9, 0.5])
    0.9
    """
    point = vector(x, "x")
    G = as_set_function(F, len(point))
    return G.empty + float(greedy(G, point) @ point)
