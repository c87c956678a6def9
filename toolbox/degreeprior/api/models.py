"""The fit at one α of three more models: two conditions, hidden factors, and binary data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.errors import UnboundedError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.difference import DifferenceLoss
from degreeprior.convex.losses.ising import IsingLoss
from degreeprior.convex.losses.latent import LatentLoss
from degreeprior.convex.losses.loss import SmoothLoss
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.minimum import ProximalGradient, SmoothFit
from degreeprior.results.network import Network
from degreeprior.tables.binary import Spins, spins
from degreeprior.tables.labels import Labels, named
from degreeprior.tables.matrices import covariance, covariance_pair


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The numbers that certify a fit.

    Attributes
    ----------
    alpha, objective : float
    gap : float
        The duality gap. It is NaN for a latent fit with a `rank`, a difference with a singular
        matrix, and an Ising fit with an unpenalised pair.
    residual, dual
        As in `Minimum`.
    converged : bool
    n_iter, n_edges : int
    names : tuple of str
        The labels of the input's columns, or "x0", "x1", ….
    """

    alpha: float
    objective: float
    gap: float
    residual: float
    converged: bool
    n_iter: int
    n_edges: int
    names: tuple[str, ...] = field(repr=False)
    dual: Floats = field(repr=False)


def posed(loss: SmoothLoss, h: PriorLike, tol: float, max_iter: int = 10_000) -> Problem:
    return Problem(loss, graph_penalty(h, loss.n_variables), ProximalGradient(tol, max_iter))


def _solved(problem: Problem, alpha: float) -> SmoothFit:
    return warned(problem.solve(checks.non_negative(alpha, "alpha")))


def _certificate(fit: SmoothFit, labels: Labels) -> dict[str, Any]:
    """Return the fields of a `ModelFit`."""
    numbers = ("alpha", "objective", "gap", "residual", "converged", "n_iter", "n_edges", "dual")
    names = tuple(named(labels, range(len(fit.x))))
    return {name: getattr(fit, name) for name in numbers} | {"names": names}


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
    return as_difference(_solved(posed(loss, h, tol, max_iter), alpha), loss, labels)


def as_difference(fit: SmoothFit, loss: DifferenceLoss, labels: Labels) -> Difference:
    scale = np.sqrt(loss.curvature(fit.x))
    stepped = fit.x * scale - loss.gradient(fit.x) / scale
    rewiring = np.linalg.norm(stepped - np.diag(stepped.diagonal()), axis=1)
    return Difference(**_certificate(fit, labels), difference=fit.x, rewiring=rewiring)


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
    return as_latent(_solved(problem, alpha), problem.loss, labels)


def as_latent(fit: SmoothFit, loss: LatentLoss, labels: Labels) -> Latent:
    mu, Y = loss.factors(fit.x)
    Y = Y * np.where(Y.sum(axis=0) < 0, -1, 1)
    root = fit.x @ Y * np.sqrt(1 - 1 / mu)
    return Latent(
        **_certificate(fit, labels),
        beta=loss.beta,
        rank=len(mu),
        sparse=fit.x,
        low_rank=root @ root.T,
        loadings=Y * np.sqrt(mu - 1),
    )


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
    return as_ising(_solved(problem, alpha), problem.loss, data)


def as_ising(fit: SmoothFit, loss: IsingLoss, data: Spins) -> Ising:
    J = fit.x - np.diag(fit.x.diagonal())
    parts = {"couplings": J, "fields": fit.x.diagonal() - J @ loss.mean}
    return Ising(**_certificate(fit, data.labels), **parts, levels=data.levels)


def _require_finite(loss: IsingLoss) -> None:
    """The gradient also vanishes on the way to infinity, where more accuracy means more travel."""
    near = posed(loss, None, 1e-4).solve(0)
    nearer = posed(loss, None, 1e-8, 500).solve(0, near)
    if np.abs(nearer.x - near.x).max() > 0.5:
        raise UnboundedError(
            "Without a penalty some couplings are infinite: in these samples the other variables "
            "rule out a value of one of them. Use a positive alpha."
        )
