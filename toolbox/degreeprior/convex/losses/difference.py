"""The difference of two precision matrices, by the D-trace loss (Yuan et al. 2017).

Neither matrix is estimated, so each may be dense as long as the difference is sparse.
"""

import math
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import cholesky
from degreeprior.convex.losses.loss import SmoothLoss, once_per_point
from degreeprior.convex.penalty.penalty import Penalty


class DifferenceLoss(SmoothLoss):
    """g(Δ) = ½·tr(Δ C1 Δ C2) − tr(Δ·change), where the change is C1 − C2."""

    def __init__(self, C1: Floats, C2: Floats, change: Floats) -> None:
        self._C1, self._C2, self._change = C1, C2, change
        self.start = np.zeros_like(C1)

    def value(self, X: Floats) -> float:
        return float(np.vdot(X, self.gradient(X) - self._change)) / 2

    @once_per_point
    def gradient(self, X: Floats) -> Floats:
        product = self._C1 @ (sparse.csr_array(X) @ self._C2)
        return (product + product.T) / 2 - self._change

    def lower_bound(self, X: Floats, A: Floats, penalty: Penalty) -> float:
        """The penalty is at least ⟨G, ·⟩ for G = (A + Aᵀ)/2, which leaves a quadratic.

        From its slope R at X, that can fall by at most ½·tr(R C1⁻¹ R C2⁻¹).
        """
        if self._roots is None:
            return math.nan
        (first, second), G = self._roots, penalty.symmetric(A)
        half = linalg.solve_triangular(first, self.gradient(X) + G, lower=True)
        whitened = linalg.solve_triangular(second, half.T, lower=True)
        return self.value(X) + float(np.vdot(G, X) - np.vdot(whitened, whitened) / 2)

    @cached_property
    def _roots(self) -> list[Floats] | None:
        """Return both Cholesky factors, unless one would lose half of the digits."""
        first, second = cholesky(self._C1), cholesky(self._C2)
        if first is None or second is None:
            return None
        roots = [first, second]
        unexplained = min((L.diagonal() ** 2 / np.square(L).sum(axis=1)).min() for L in roots)
        return roots if unexplained > 1e-8 else None

    def curvature(self, X: Floats) -> Floats:
        variances = np.outer(self._C1.diagonal(), self._C2.diagonal())
        return (variances + variances.T) / 2

    def linear_part(self, X: Floats) -> Floats:
        """Project X onto the symmetric D with C1 D C2 = 0, on the scale of unit variances."""
        scale, U, cosines, V = self._ranges
        # D = X − U Λ Vᵀ − V Λᵀ Uᵀ, and UᵀD V = 0 reads Λ_ij + cos_i·cos_j·Λ_ji = (UᵀX V)_ij.
        weights, both, k = U.T @ (X * scale) @ V, np.outer(cosines, cosines), len(cosines)
        B = weights[:k, :k]
        weights[:k, :k] = (B + B.T) / (2 + 2 * both) + (B - B.T) / np.maximum(2 - 2 * both, 1e-9)
        curved = U @ weights @ V.T
        return X - (curved + curved.T) / scale

    @cached_property
    def _ranges(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the scale, and bases U and V of the two ranges with UᵀV = diag(cosines)."""
        spread = (self._C1.diagonal() * self._C2.diagonal()) ** 0.25
        scale = np.outer(spread, spread)
        spectra = (np.linalg.eigh(C / scale) for C in (self._C1, self._C2))
        U, V = (vectors[:, values > 1e-12 * values[-1]] for values, vectors in spectra)
        left, cosines, right = np.linalg.svd(U.T @ V)
        return scale, U @ left, cosines, V @ right.T
