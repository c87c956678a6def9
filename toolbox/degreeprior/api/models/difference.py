"""`solve_difference`: the pairs whose link differs between two covariances."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from degreeprior.api.models.fit import ModelFit, certificate, posed, solved
from degreeprior.base.types import Floats
from degreeprior.convex.losses.difference import DifferenceLoss
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.minimum import SmoothFit
from degreeprior.results.network import Network
from degreeprior.tables.labels import Labels
from degreeprior.tables.matrices import covariance_pair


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
    return as_difference(solved(posed(loss, h, tol, max_iter), alpha), loss, labels)


def as_difference(fit: SmoothFit, loss: DifferenceLoss, labels: Labels) -> Difference:
    scale = np.sqrt(loss.curvature(fit.x))
    stepped = fit.x * scale - loss.gradient(fit.x) / scale
    rewiring = np.linalg.norm(stepped - np.diag(stepped.diagonal()), axis=1)
    return Difference(**certificate(fit, labels), difference=fit.x, rewiring=rewiring)
