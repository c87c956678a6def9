"""`solve_latent`: a sparse graph beside hidden factors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from degreeprior.api.models.fit import ModelFit, certificate, posed, solved
from degreeprior.base import checks
from degreeprior.base.errors import UnboundedError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.latent import LatentLoss
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.minimum import SmoothFit
from degreeprior.results.network import Network
from degreeprior.tables.labels import Labels
from degreeprior.tables.matrices import covariance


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
    rank = None if rank is None else min(checks.whole_number(rank, "rank", 0), len(M))
    problem = posed(LatentLoss(M, beta, rank), h, tol, max_iter)
    unpenalised = problem.penalty.times(checks.non_negative(alpha, "alpha")).is_zero
    if unpenalised and np.linalg.matrix_rank(M / np.sqrt(np.outer(*[M.diagonal()] * 2))) < len(M):
        raise UnboundedError("The problem is unbounded: C is singular. Use a positive alpha.")
    return as_latent(solved(problem, alpha), problem.loss, labels)


def as_latent(fit: SmoothFit, loss: LatentLoss, labels: Labels) -> Latent:
    mu, Y = loss.factors(fit.x)
    Y = Y * np.where(Y.sum(axis=0) < 0, -1, 1)
    root = fit.x @ Y * np.sqrt(1 - 1 / mu)
    return Latent(
        **certificate(fit, labels),
        beta=loss.beta,
        rank=len(mu),
        sparse=fit.x,
        low_rank=root @ root.T,
        loadings=Y * np.sqrt(mu - 1),
    )
