"""What a loss offers: a value and a gradient, and whatever else it knows of itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, TypeVar

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.penalty.penalty import Penalty

Result = TypeVar("Result")


class Loss(Protocol):
    """A smooth convex function of a matrix. Any object with these methods will do.

    `minimize` also uses these methods, where it finds them:

    ``conjugate(G)``
        The supremum of ⟨G, X⟩ − g(X) over X. It gives a duality gap.
    ``shrinkage(G)``
        A t in [0, 1] for which the conjugate is finite at t·G. The dual point is scaled by it.
    ``curvature(X)``
        Positive estimates of ∂²g/∂X_ij² near the start X. They scale the steps and the
        residual, so that entries may differ in size.
    ``linear_part(X)``
        The projection of X onto the directions along which g is linear. With it, an unbounded
        problem raises `UnboundedError`.
    """

    def value(self, X: Floats) -> float:
        """Return g(X), or infinity outside g's domain."""

    def gradient(self, X: Floats) -> Floats:
        """Return the gradient of g, in X's shape, at a point of its domain."""


class SmoothLoss(ABC):
    """A `Loss` as a `Problem` takes it: with a start, and a default for each optional method."""

    #: A point where the loss is finite. For a path, it has no edges.
    start: Floats

    @property
    def n_variables(self) -> int:
        return len(self.start)

    @abstractmethod
    def value(self, X: Floats) -> float: ...

    @abstractmethod
    def gradient(self, X: Floats) -> Floats: ...

    def conjugate(self, G: Floats) -> float:
        return math.nan

    def shrinkage(self, G: Floats) -> float:
        return 1.0

    def lower_bound(self, X: Floats, A: Floats, penalty: Penalty) -> float:
        """Bound the optimum from an X near it and a feasible A, for a loss without a conjugate."""
        return math.nan

    def curvature(self, X: Floats) -> Floats | None:
        return None

    def linear_part(self, X: Floats) -> Floats:
        return np.zeros_like(X)


def once_per_point(method: Callable[[Any, Floats], Result]) -> Callable[[Any, Floats], Result]:
    """Keep a method's result for the last array, as value and gradient share most of their work."""
    key = f"_last_{method.__name__}"

    @wraps(method)
    def remembering(self: Any, X: Floats) -> Result:
        last = vars(self).get(key)  # Read once: another thread may replace it.
        if last is None or last[0] is not X:
            last = vars(self)[key] = X, method(self, X)
        return last[1]

    return remembering
