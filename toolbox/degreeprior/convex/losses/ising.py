"""The network of binary variables, by the Ising model's pseudo-likelihood.

The matrix X holds the couplings, and on its diagonal, which Ω ignores, the fields of the centred
variables: b + J·mean(x). Uncentred, a rare variable's couplings would trade off against the fields.
"""

import math

import numpy as np
from scipy import special

from degreeprior.base.types import Floats
from degreeprior.convex.losses.loss import SmoothLoss, once_per_point
from degreeprior.convex.penalty.penalty import Penalty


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
        return self._slope(self._other_value(X))

    def lower_bound(self, X: Floats, A: Floats, penalty: Penalty) -> float:
        """Use log(1 + eᶻ) ≥ p·z + entropy(p), with p lowered until the penalty outweighs Σ p·z."""
        p = self._seen * self._other_value(X)
        # The fields are free, so a column's two values must have the same total of p.
        plus, minus = ((p * (self._x == sign)).sum(axis=0) for sign in (1, -1))
        p *= np.minimum(plus, minus) / np.maximum(np.where(self._x > 0, plus, minus), 1e-300)
        excess = penalty.dual_norm_bound(self._slope(p), A)
        p /= max(excess, 1)
        entropy = float((special.entr(p) + special.entr(1 - p)).sum()) / len(p)
        return entropy if excess < math.inf else math.nan

    def _other_value(self, X: Floats) -> Floats:
        """Return the probability that each cell would have the value that it has not."""
        return (1 - np.tanh(self._margins(X))) / 2

    def _slope(self, p: Floats) -> Floats:
        errors = self._x * p * (-2 / len(p))
        G = self._centred.T @ errors
        np.fill_diagonal(G, errors.sum(axis=0))
        return (G + G.T) / 2

    def curvature(self, X: Floats) -> Floats:
        """Return the diagonal of the Hessian at the empty graph."""
        variances = np.square(self._centred).mean(axis=0)
        return np.where(np.eye(len(X), dtype=bool), variances, np.outer(variances, variances))
