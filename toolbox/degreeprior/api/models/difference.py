"""The difference of two precision matrices, by the D-trace loss (Yuan et al. 2017).

Neither matrix is estimated, so each may be dense as long as the difference is sparse.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from degreeprior.api.minimize import minimize
from degreeprior.api.models.fit import ModelFit, certified
from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import once_per_point
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.results.network import Network
from degreeprior.tables.matrices import covariance_pair


class DifferenceLoss:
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


@dataclass(frozen=True, eq=False)
class Difference(ModelFit):
    """The result of `solve_difference`: a `ModelFit` with the n × n `difference` Δ.

    `rewiring` ranks the variables, also where no single edge is strong enough to show. It is the
    length of a variable's row of Δ after one gradient step, which undoes the shrinkage and adds
    what Δ leaves unexplained, on the scale of unit variances.
    """

    difference: Floats = field(repr=False)
    rewiring: Floats = field(repr=False)

    @property
    def network(self) -> Network:
        """The pairs that changed."""
        values = {"rewiring": self.rewiring, "diagonal": self.difference.diagonal()}
        return Network(self.difference, self.names, node_values=values, measure="difference")


def solve_difference(
    C1: Any,
    C2: Any,
    alpha: float,
    h: PriorLike = None,
    *,
    tol: float = 1e-6,
    max_iter: int = 10_000,
) -> Difference:
    """Minimise ½·tr(Δ C1 Δ C2) − tr(Δ (C1 − C2)) + α·Ω(Δ). Δ estimates C2⁻¹ − C1⁻¹.

    Parameters
    ----------
    C1, C2 : arrays or DataFrames of shape (n, n)
        The covariances in the two conditions. Two DataFrames are matched by their labels.
    alpha : float
    h : prior or callable, optional
    tol : float
        The bound on the optimality residual.
    max_iter : int

    Raises
    ------
    UnboundedError
        If a matrix is singular and α is too small to make up for it.

    Examples
    --------
    >>> fit = solve_difference(np.eye(3), [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], 0.1)
    >>> fit.network.edges().round(3)
      source target  difference
    0     x0     x1      -0.478
    """
    first, second, labels = covariance_pair(C1, C2)
    loss = DifferenceLoss(first, second, first - second)
    found = minimize(loss, loss.start, alpha, h, tol=tol, max_iter=max_iter, check_gradient=False)
    scale = np.sqrt(loss.curvature(found.x))
    stepped = found.x * scale - loss.gradient(found.x) / scale
    rewiring = np.linalg.norm(stepped - np.diag(stepped.diagonal()), axis=1)
    return Difference(**certified(found, alpha, labels), difference=found.x, rewiring=rewiring)
