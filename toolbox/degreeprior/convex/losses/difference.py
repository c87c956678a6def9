"""The difference of two precision matrices, by the D-trace loss (Yuan et al. 2017).

Neither matrix is estimated, so each may be dense as long as the difference is sparse.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from degreeprior.base.types import Floats
from degreeprior.convex.losses.loss import SmoothLoss, once_per_point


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
