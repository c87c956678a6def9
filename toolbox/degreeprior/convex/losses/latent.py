"""A sparse graph beside hidden factors (Chandrasekaran, Parrilo and Willsky 2012).

For a given S the best L has a closed form, which leaves a smooth convex loss in S alone. Solve
(C − βI)·S·y = μ·y with yᵀS·y = 1. Each μ > 1 is a factor: it adds (1 − 1/μ)·Sy·(Sy)ᵀ to L and
(μ − 1)·y·yᵀ to the fitted covariance, and takes μ − 1 − log μ off the Gaussian loss.
"""

import math
from typing import Any

import numpy as np
from scipy import linalg

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.losses.loss import once_per_point


class LatentLoss(GaussianLoss):
    """g(S) = the least ⟨C, S − L⟩ − log det(S − L) + β·tr L over L ⪰ 0.

    Limiting the `rank` of L keeps the largest factors, and makes the loss non-convex. It then has
    no conjugate.
    """

    def __init__(self, C: Floats, beta: float, rank: int | None = None) -> None:
        super().__init__(C)
        self.beta, self._rank, self._lowered = beta, rank, C - beta * np.eye(len(C))

    @once_per_point
    def factors(self, S: Floats) -> tuple[Floats, Floats]:
        """Return each μ > 1, largest first, and its y as a column."""
        if self._rank == 0:
            return np.empty(0), np.empty((len(S), 0))
        which: dict[str, Any] = {"subset_by_value": (1, math.inf)}
        if self._rank is not None:
            which = {"subset_by_index": (len(S) - self._rank, len(S) - 1)}
        mu, Y = linalg.eigh(self._lowered, S, type=2, check_finite=False, **which)
        # The margin keeps a factor that is nothing but rounding out of the rank.
        kept = np.flatnonzero(mu > 1 + 1e-12)[::-1]
        return mu[kept], Y[:, kept]

    def value(self, X: Floats) -> float:
        if math.isinf(plain := super().value(X)):
            return plain
        mu = self.factors(X)[0]
        return plain - float((mu - 1 - np.log(mu)).sum())

    def gradient(self, X: Floats) -> Floats:
        mu, Y = self.factors(X)
        return super().gradient(X) - linalg.blas.dgemm(1.0, Y * (mu - 1), Y, trans_b=True)

    def shrinkage(self, G: Floats) -> float:
        """Return the largest t ≤ 1 with t·G ⪯ βI, outside which the conjugate is infinite."""
        top = linalg.eigh(G, eigvals_only=True, subset_by_index=(len(G) - 1, len(G) - 1))[0]
        return self.beta / max(top, self.beta)

    def conjugate(self, G: Floats) -> float:
        return super().conjugate(G) if self._rank is None else math.nan
