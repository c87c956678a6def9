"""`solve_ising`: the couplings of binary variables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from degreeprior.api.models.fit import ModelFit, certificate, posed, solved
from degreeprior.base import checks
from degreeprior.base.errors import UnboundedError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.ising import IsingLoss
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.minimum import SmoothFit
from degreeprior.results.network import Network
from degreeprior.tables.binary import Spins, spins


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
    problem = posed(IsingLoss(data.x), h, tol, max_iter)
    if problem.penalty.times(checks.non_negative(alpha, "alpha")).is_zero:
        _require_finite(problem.loss)
    return as_ising(solved(problem, alpha), problem.loss, data)


def as_ising(fit: SmoothFit, loss: IsingLoss, data: Spins) -> Ising:
    J = fit.x - np.diag(fit.x.diagonal())
    parts = {"couplings": J, "fields": fit.x.diagonal() - J @ loss.mean}
    return Ising(**certificate(fit, data.labels), **parts, levels=data.levels)


def _require_finite(loss: IsingLoss) -> None:
    """The gradient also vanishes on the way to infinity, where more accuracy means more travel."""
    near = posed(loss, None, 1e-4).solve(0)
    nearer = posed(loss, None, 1e-8, 500).solve(0, near)
    if np.abs(nearer.x - near.x).max() > 0.5:
        raise UnboundedError(
            "Without a penalty some couplings are infinite: in these samples the other variables "
            "rule out a value of one of them. Use a positive alpha."
        )
