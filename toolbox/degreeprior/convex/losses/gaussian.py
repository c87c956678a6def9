"""g(X) = ⟨C, X⟩ − log det X: the paper's loss, minus the log-likelihood of a precision matrix."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from degreeprior.base.covariance import Covariance, DenseCovariance, ScaledCovariance
from degreeprior.base.types import Floats
from degreeprior.convex.losses.loss import SmoothLoss, once_per_point


class GaussianLoss(SmoothLoss):
    """The tuned solver reads only `source`, so C need not fit in memory."""

    def __init__(self, C: Floats | Covariance) -> None:
        self.source = C if isinstance(C, Covariance) else DenseCovariance(C)

    @property
    def n_variables(self) -> int:
        return len(self.source)

    @cached_property
    def C(self) -> Floats:
        return self.source.block(np.arange(len(self.source)))

    @cached_property
    def correlations(self) -> Covariance:
        d = self.source.diagonal
        return self.source if (d == 1).all() else ScaledCovariance(self.source, 1 / np.sqrt(d))

    @cached_property
    def start(self) -> Floats:  # type: ignore[override]
        return np.diag(1 / self.source.diagonal)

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

    def conjugate(self, G: Floats) -> float:
        if (factor := cholesky(self.C - G)) is None:
            return math.inf
        return -2 * float(np.log(factor.diagonal()).sum()) - len(G)

    def curvature(self, X: Floats) -> Floats:
        return 1 / np.outer(X.diagonal(), X.diagonal())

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
