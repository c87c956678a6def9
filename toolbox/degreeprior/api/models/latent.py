"""A sparse graph beside hidden factors (Chandrasekaran, Parrilo and Willsky 2012).

For a given S the best L has a closed form, which leaves a smooth convex loss in S alone. Solve
(C − βI)·S·y = μ·y with yᵀS·y = 1. Each μ > 1 is a factor: it adds (1 − 1/μ)·Sy·(Sy)ᵀ to L and
(μ − 1)·y·yᵀ to the fitted covariance, and takes μ − 1 − log μ off the Gaussian loss.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from degreeprior.api.minimize import minimize
from degreeprior.api.models.fit import ModelFit, certified
from degreeprior.base import checks
from degreeprior.base.errors import UnboundedError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss, cholesky, once_per_point
from degreeprior.convex.penalty.priors import PriorLike, weights
from degreeprior.results.network import Network
from degreeprior.tables.matrices import covariance


class LatentLoss(GaussianLoss):
    """g(S) = the least ⟨C, S − L⟩ − log det(S − L) + β·tr L over L ⪰ 0.

    Limiting the `rank` of L keeps the largest factors, and makes the loss non-convex.
    """

    def __init__(self, C: Floats, beta: float, rank: int | None = None) -> None:
        super().__init__(C)
        self._beta, self._rank, self._lowered = beta, rank, C - beta * np.eye(len(C))
        self.start = np.diag(1 / C.diagonal())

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

    def curvature(self, X: Floats) -> Floats:
        return 1 / np.outer(X.diagonal(), X.diagonal())


class ConvexLatentLoss(LatentLoss):
    """The same with no limit on the rank, and so with a dual."""

    def shrinkage(self, G: Floats) -> float:
        """Return the largest t ≤ 1 with t·G ⪯ βI, outside which the conjugate is infinite."""
        top = linalg.eigh(G, eigvals_only=True, subset_by_index=(len(G) - 1, len(G) - 1))[0]
        return self._beta / max(top, self._beta)

    def conjugate(self, G: Floats) -> float:
        if (factor := cholesky(self.C - G)) is None:
            return math.inf
        return -2 * float(np.log(factor.diagonal()).sum()) - len(G)


@dataclass(frozen=True, eq=False)
class Latent(ModelFit):
    """The result of `solve_latent`: a `ModelFit` with the `sparse` S, the `low_rank` L and `beta`.

    `loadings` B has a column for each of the `rank` factors, with (S − L)⁻¹ = S⁻¹ + B·Bᵀ.
    """

    beta: float
    rank: int
    sparse: Floats = field(repr=False)
    low_rank: Floats = field(repr=False)
    loadings: Floats = field(repr=False)

    @property
    def network(self) -> Network:
        """The graph of S, with the partial correlations given the factors."""
        return Network(self.sparse, self.names)


def solve_latent(
    C: Any,
    alpha: float,
    beta: float,
    h: PriorLike = None,
    *,
    rank: int | None = None,
    tol: float = 1e-4,
    max_iter: int = 10_000,
) -> Latent:
    """Minimise ⟨C, S − L⟩ − log det(S − L) + α·Ω(S) + β·tr L over S and L ⪰ 0.

    Parameters
    ----------
    C : array or DataFrame of shape (n, n)
        A covariance or correlation matrix.
    alpha : float
    beta : float
        Above 0. A larger β admits fewer factors.
    h : prior or callable, optional
    rank : int, optional
        A limit on the rank of L. The problem is then not convex: the result is a stationary
        point, with no gap.
    tol : float
        The bound on the duality gap, or with a `rank` on the optimality residual.
    max_iter : int

    Examples
    --------
    >>> fit = solve_latent(0.5 + 0.5 * np.eye(6), 0.2, 0.3)
    >>> fit.rank, fit.n_edges
    (1, 0)
    """
    (M, labels), beta = covariance(C, "C"), checks.positive(beta, "beta")
    unpenalised = not (checks.non_negative(alpha, "alpha") * weights(h, len(M))).any()
    if unpenalised and np.linalg.matrix_rank(M / np.sqrt(np.outer(*[M.diagonal()] * 2))) < len(M):
        raise UnboundedError("The problem is unbounded: C is singular. Use a positive alpha.")
    if rank is None:
        loss: LatentLoss = ConvexLatentLoss(M, beta)
    else:
        loss = LatentLoss(M, beta, min(checks.whole_number(rank, "rank", 0), len(M)))
    found = minimize(loss, loss.start, alpha, h, tol=tol, max_iter=max_iter, check_gradient=False)
    mu, Y = loss.factors(found.x)
    Y = Y * np.where(Y.sum(axis=0) < 0, -1, 1)
    root = found.x @ Y * np.sqrt(1 - 1 / mu)
    parts: dict[str, Any] = {
        "sparse": found.x,
        "low_rank": root @ root.T,
        "loadings": Y * np.sqrt(mu - 1),
    }
    return Latent(**certified(found, alpha, labels), beta=beta, rank=len(mu), **parts)
