"""The network of binary variables, by the Ising model's pseudo-likelihood.

The matrix X holds the couplings, and on its diagonal, which Ω ignores, the fields of the centred
variables: b + J·mean(x). Uncentred, a rare variable's couplings would trade off against the fields.
"""

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.losses.loss import SmoothLoss, once_per_point


class IsingLoss(SmoothLoss):
    """g = (1/m)·Σ_s Σ_i log(1 + exp(−2·x_si·(b_i + Σ_j J_ij·x_sj))).

    A missing cell is x = 0. It has no term of its own, and enters the others at its column's mean.
    """

    def __init__(self, x: Floats) -> None:
        self._x, self._seen = x, np.abs(x)
        self.mean = x.sum(axis=0) / self._seen.sum(axis=0)
        self._centred = (x - self.mean) * self._seen
        self.start = np.diag(np.arctanh(self.mean))

    @once_per_point
    def _margins(self, X: Floats) -> Floats:
        return self._x * (self._centred @ (X - np.diag(X.diagonal())) + X.diagonal())

    def value(self, X: Floats) -> float:
        margins = self._margins(X)
        sizes = np.abs(margins)  # In this form the exponential cannot overflow.
        terms = np.log1p(np.exp(-2 * sizes)) + (sizes - margins)
        return float(np.vdot(terms, self._seen)) / len(self._x)

    def gradient(self, X: Floats) -> Floats:
        errors = self._x * (np.tanh(self._margins(X)) - 1) / len(self._x)
        G = self._centred.T @ errors
        np.fill_diagonal(G, errors.sum(axis=0))
        return (G + G.T) / 2

    def curvature(self, X: Floats) -> Floats:
        """Return the diagonal of the Hessian at the empty graph."""
        variances = np.square(self._centred).mean(axis=0)
        return np.where(np.eye(len(X), dtype=bool), variances, np.outer(variances, variances))
