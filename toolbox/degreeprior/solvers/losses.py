"""The smooth term g of g(X) + α·Ω(X)."""

import math
from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack

from degreeprior._types import Floats


class Loss(Protocol):
    """A smooth convex function of a symmetric matrix. Any object with these methods will do.

    It may also have ``conjugate(G)``, returning the supremum of ⟨G, X⟩ − g(X) over X, from
    which `minimize` computes a duality gap.
    """

    def value(self, X: Floats) -> float:
        """Return g(X), or infinity outside g's domain."""

    def gradient(self, X: Floats) -> Floats:
        """Return the n × n gradient of g at a point of its domain."""


class GaussianLoss:
    """g(X) = ⟨C, X⟩ − log det X."""

    def __init__(self, C: Floats) -> None:
        self._C = C
        self._last: tuple[Floats, Floats | None] | None = None

    def _factor(self, X: Floats) -> Floats | None:
        if self._last is None or self._last[0] is not X:
            self._last = X, cholesky(X)
        return self._last[1]

    def value(self, X: Floats) -> float:
        factor = self._factor(X)
        if factor is None:
            return math.inf
        return float((self._C * X).sum() - 2 * np.log(factor.diagonal()).sum())

    def gradient(self, X: Floats) -> Floats:
        return self._C - _invert(self._factor(X))

    def prox(self, V: Floats, rho: float) -> Floats:
        """Return argmin g(X) + (ρ/2)·‖X − V‖², by the eigendecomposition of section 3.1."""
        values, Q, _ = lapack.dsyevd(rho * V - self._C)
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
    return _invert(cholesky(X))


def _invert(factor: Floats | None) -> Floats:
    return _symmetric(lapack.dpotri(factor, lower=True)[0])


def _symmetric(lower: Floats) -> Floats:
    return np.ascontiguousarray(lower + np.tril(lower, -1).T)
