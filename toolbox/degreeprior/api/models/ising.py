"""The network of binary variables, by the Ising model's pseudo-likelihood.

The matrix X holds the couplings, and on its diagonal, which Ω ignores, the fields of the centred
variables: b + J·mean(x). Uncentred, a rare variable's couplings would trade off against the fields.
"""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from degreeprior.api.minimize import minimize
from degreeprior.api.models.fit import ModelFit, certified
from degreeprior.base import checks
from degreeprior.base.errors import ConvergenceWarning, UnboundedError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import once_per_point
from degreeprior.convex.penalty.priors import PriorLike, weights
from degreeprior.results.network import Network
from degreeprior.tables.binary import Spins, spins


class IsingLoss:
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


@dataclass(frozen=True, eq=False)
class Ising(ModelFit):
    """The result of `solve_ising`: a `ModelFit` with the `couplings` J and the `fields` b.

    `levels` has, for each variable, the two values that were read as −1 and +1.
    """

    couplings: Floats = field(repr=False)
    fields: Floats = field(repr=False)
    levels: tuple[tuple[Any, Any], ...] = field(repr=False)

    @property
    def network(self) -> Network:
        """The couplings. Given the other variables, a pair's log odds ratio is 4·J_ij."""
        values = {"field": self.fields}
        return Network(self.couplings, self.names, node_values=values, measure="coupling")


def solve_ising(
    data: Any, alpha: float, h: PriorLike = None, *, tol: float = 1e-6, max_iter: int = 10_000
) -> Ising:
    """Minimise (1/m)·Σ_s Σ_i log(1 + exp(−2·x_si·(b_i + Σ_j J_ij·x_sj))) + α·Ω(J).

    Parameters
    ----------
    data : array or DataFrame of shape (m, n)
        Two values in each column, such as ±1, 0/1 or yes/no. The larger one, or the later in the
        alphabet, is x = +1. Constant columns and missing cells are refused; `select_ising`
        takes them.
    alpha : float
    h : prior or callable, optional
    tol : float
        The bound on the optimality residual.
    max_iter : int

    Examples
    --------
    >>> answers = [["yes", "yes"]] * 3 + [["no", "no"]] * 3 + [["yes", "no"], ["no", "yes"]]
    >>> solve_ising(answers, 0.1).network.edges().round(3)
      source target  coupling
    0     x0     x1     0.375
    """
    return fit_spins(spins(data, as_given=True), alpha, h, tol, max_iter)


def fit_spins(data: Spins, alpha: float, h: PriorLike, tol: float, max_iter: int = 10_000) -> Ising:
    loss = IsingLoss(data.x)
    if not (checks.non_negative(alpha, "alpha") * weights(h, len(loss.start))).any():
        _require_finite(loss)
    found = minimize(loss, loss.start, alpha, h, tol=tol, max_iter=max_iter, check_gradient=False)
    J = found.x - np.diag(found.x.diagonal())
    parts = {"couplings": J, "fields": found.x.diagonal() - J @ loss.mean}
    return Ising(**certified(found, alpha, data.labels), **parts, levels=data.levels)


def _require_finite(loss: IsingLoss) -> None:
    """The gradient also vanishes on the way to infinity, where more accuracy means more travel."""
    near = minimize(loss, loss.start, 0, tol=1e-4, check_gradient=False).x
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        nearer = minimize(loss, near, 0, tol=1e-8, max_iter=500, check_gradient=False).x
    if np.abs(nearer - near).max() > 0.5:
        raise UnboundedError(
            "Without a penalty some couplings are infinite: in these samples the other variables "
            "rule out a value of one of them. Use a positive alpha."
        )
