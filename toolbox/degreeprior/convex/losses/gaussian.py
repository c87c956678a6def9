"""The smooth term g of g(X) + α·Ω(X)."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy.linalg import blas, lapack

from degreeprior.base.types import Floats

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


def once_per_point(method: Callable[[Any, Floats], Result]) -> Callable[[Any, Floats], Result]:
    """Keep a method's result for the last array, as value and gradient share most of their work."""
    key = f"_last_{method.__name__}"

    @wraps(method)
    def remembering(self: Any, X: Floats) -> Result:
        if key not in vars(self) or vars(self)[key][0] is not X:
            vars(self)[key] = X, method(self, X)
        return vars(self)[key][1]

    return remembering


class GaussianLoss:
    """g(X) = ⟨C, X⟩ − log det X."""

    def __init__(self, C: Floats) -> None:
        self.C = C

    @once_per_point
    def _factor(self, X: Floats) -> Floats | None:
        return cholesky(X)

    def value(self, X: Floats) -> float:
        factor = self._factor(X)
        if factor is None:
            return math.inf
        return float((self.C * X).sum() - 2 * np.log(factor.diagonal()).sum())

    def gradient(self, X: Floats) -> Floats:
        return self.C - inverse_from(self._factor(X))

    def prox(self, V: Floats, rho: float) -> Floats:
        """Return argmin g(X) + (ρ/2)·‖X − V‖², by the eigendecomposition of section 3.1."""
        values, Q, _ = lapack.dsyevd(rho * V - self.C)
        root = np.sqrt(values**2 + 4 * rho)
        # (λ + root)/(2ρ), in the form that does not cancel when λ is negative.
        values = np.where(values > 0, (values + root) / (2 * rho), 2 / (root + np.abs(values)))
        return _symmetric(blas.dsyrk(1.0, Q * np.sqrt(values), lower=True))


def cholesky(X: Floats) -> Floats | None:
    """Return the lower Cholesky factor, or None if X is not positive definite."""
    factor, failed = lapack.dpotrf(X, lower=True)
    return None if failed or not np.isfinite(factor.diagonal()).all() else factor


def inverse(X: Floats) -> Floats:
    """Return the exactly symmetric inverse of a positive definite matrix."""
    return inverse_from(cholesky(X))


def inverse_from(factor: Floats | None) -> Floats:
    """Return the inverse of the matrix that has this Cholesky factor."""
    return _symmetric(lapack.dpotri(factor, lower=True)[0])


def _symmetric(lower: Floats) -> Floats:
    whole = np.add(lower, lower.T, order="C")
    np.fill_diagonal(whole, lower.diagonal())
    return whole
