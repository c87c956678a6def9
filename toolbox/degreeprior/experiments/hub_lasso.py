"""The hub graphical lasso of Tan, London, Mohan, Lee, Fazel and Witten (JMLR 15, 2014)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.types import Floats
from degreeprior.convex.iteration import iterate
from degreeprior.convex.losses.gaussian import GaussianLoss, cholesky
from degreeprior.experiments.descent import Point, empty_graph, log_det, point_at, steps

_RELAXATION = 1.7
#: The prox's multipliers are found to this relative accuracy, which takes a few sweeps.
_ACCURACY, _MAX_SWEEPS = 1e-10, 200


@dataclass(frozen=True, eq=False)
class HubLasso:
    """A precision matrix, split as Z + V + Vᵀ.

    Attributes
    ----------
    precision : ndarray of shape (n, n)
    sparse : ndarray of shape (n, n)
        Z: the diagonal, and the edges that belong to no hub.
    hubs : ndarray of shape (n, n)
        V: a hub is a column that is not zero.
    objective : float
    converged : bool
    n_iter : int
    """

    precision: Floats = field(repr=False)
    sparse: Floats = field(repr=False)
    hubs: Floats = field(repr=False)
    objective: float
    converged: bool
    n_iter: int


def hub_graphical_lasso(
    C: ArrayLike,
    lambda1: float,
    lambda2: float,
    lambda3: float,
    *,
    tol: float = 1e-6,
    max_iter: int = 10_000,
    warm_start: HubLasso | None = None,
) -> HubLasso:
    """Minimise ⟨C, X⟩ − log det X + λ₁·‖Z‖₁ + λ₂·‖V‖₁ + λ₃·Σ_j ‖V[:, j]‖₂, with X = Z + V + Vᵀ.

    The norms leave out the diagonal. The method is proximal gradient, and ADMM if that is slow.

    Parameters
    ----------
    C : array of shape (n, n)
        Best a correlation matrix.
    lambda1, lambda2, lambda3 : float
        Positive. They price an ordinary edge, an edge of a hub, and being a hub.
    tol : float
        Stop when no entry of X is further than this from meeting the optimality conditions.
    max_iter : int
    warm_start : HubLasso, optional
        A result for the same C.

    Examples
    --------
    >>> star = np.eye(9) + 0.3 * np.add.outer(*[np.arange(9) == 0] * 2) - np.diag([0.3] + [0] * 8)
    >>> np.flatnonzero(hub_graphical_lasso(star, 0.2, 0.1, 0.4).hubs.any(axis=0))
    array([0])
    """
    M = checks.symmetric_matrix(C, "C", covariance=True)
    unit = M.diagonal().mean()
    given = {"lambda1": lambda1, "lambda2": lambda2, "lambda3": lambda3}
    edge, spoke, hub = (checks.positive(value, name) / unit for name, value in given.items())
    tol, max_iter = checks.positive(tol, "tol"), checks.whole_number(max_iter, "max_iter")
    if warm_start is not None and warm_start.sparse.shape != M.shape:
        raise InputError("warm_start has another number of variables than C; leave it out.")
    S, prox = M / unit, _HubProx(len(M), edge, spoke, hub)
    start = None if warm_start is None else point_at(S, warm_start.precision * unit)
    iterates = _iterates(S, start or empty_graph(S), prox, rho=min(0.5, 2 * edge))
    outcome = iterate(iterates, lambda _, residual: residual <= tol, max_iter, "hub lasso")
    if not outcome.accepted:
        message = f"The hub graphical lasso did not converge in {max_iter} iterations."
        raised([warning(CONVERGENCE, f"{message} Raise max_iter or tol.")])
    Z, V = prox.Z / unit, prox.V / unit
    X = Z + (V + V.T)
    objective = float(np.vdot(M, X)) - log_det(cholesky(X)) + prox.penalty
    return HubLasso(X, Z, V, objective, outcome.accepted, outcome.n_iter)


class _HubProx:
    """The prox of the penalty as a function of X. It keeps the last Z and V, and their penalty."""

    def __init__(self, n: int, edge: float, spoke: float, hub: float) -> None:
        self._lambdas, self._sizes = (edge, spoke, hub), np.zeros(n)
        self.Z, self.V, self.penalty = np.empty((n, n)), np.empty((n, n)), 0.0

    def __call__(self, M: Floats, t: float) -> tuple[Floats, float]:
        (edge, spoke, hub), eta = self._lambdas, self._sizes / t
        _split(M, t * edge, t * spoke, t * hub, eta, self.Z, self.V)
        Z, V, self._sizes = self.Z, self.V, t * eta
        lassos = edge * (np.abs(Z).sum() - np.abs(Z.diagonal()).sum()) + spoke * np.abs(V).sum()
        self.penalty = float(lassos + hub * np.linalg.norm(V, axis=0).sum())
        return Z + (V + V.T), self.penalty


def _iterates(C: Floats, last: Point, prox: _HubProx, rho: float) -> Iterator[float]:
    """Take gradient steps while they last, and then those of ADMM. Yield the residual of each."""
    for last, _, A in steps(C, last, prox):  # noqa: B020
        # An error in W = X⁻¹ is an error of about this size in X.
        yield np.abs(C + A - last.W).max() * last.X.diagonal().max() ** 2
    loss, Y, U = GaussianLoss(C), last.X, (last.W - C) / rho
    while True:
        X = loss.prox(Y - U, rho)
        mixed, before = Y + _RELAXATION * (X - Y) + U, Y
        Y, _ = prox(mixed, 1 / rho)
        U = mixed - Y
        yield max(np.abs(X - Y).max(), np.abs(Y - before).max())


@kernel
def _split(
    M: Floats, edge: float, spoke: float, hub: float, eta: Floats, Z: Floats, V: Floats
) -> None:
    """Write the Z and V that minimise the penalty plus ½‖Z + V + Vᵀ − M‖².

    The residual is at most λ₁ in size, and the parts s_ij of it above λ₂/2 have a norm of at most
    λ₃/2 in each column. With η_j the multiplier of that bound, abs(V_ij) = η_j·s_ij and
    s_ij = min(λ₁ − λ₂/2, (abs(M_ij) − λ₂/2) / (1 + η_i + η_j)). Each η_j is solved for in turn.
    """
    n, cap = len(M), max(edge - spoke / 2, 0.0)
    excess, damping = np.empty(n), np.empty(n)
    for _ in range(_MAX_SWEEPS):
        moved = 0.0
        for j in range(n):
            k = 0
            for i in range(n):
                excess[k], damping[k] = abs(M[j, i]) - spoke / 2, 1 + eta[i]
                k += i != j and excess[k] > 0
            new = _multiplier(excess[:k], damping[:k], cap, hub / 2, eta[j])
            moved, eta[j] = max(moved, abs(new - eta[j]) / (1 + new)), new
        if moved <= _ACCURACY:
            break
    for i in range(n):
        for j in range(n):
            size, both = abs(M[i, j]), eta[i] + eta[j]
            s = min(cap, max(size - spoke / 2, 0.0) / (1 + both))
            V[i, j] = math.copysign(eta[j] * s, M[i, j])
            Z[i, j] = math.copysign(max(size - edge - both * cap, 0.0), M[i, j])
        V[i, i], Z[i, i] = 0.0, M[i, i]


@subroutine
def _multiplier(excess: Floats, damping: Floats, cap: float, radius: float, eta: float) -> float:
    """Return the least η ≥ 0 that brings ‖s‖ within the radius, by Newton steps in a bracket."""
    low, high = -1.0, math.inf
    for _ in range(_MAX_SWEEPS):
        surplus, slope = -(radius**2), 0.0
        for p in range(len(excess)):
            s = min(excess[p] / (damping[p] + eta), cap)
            surplus += s * s
            slope += 2 * s * s / (damping[p] + eta) * (s < cap)
        if abs(surplus) <= _ACCURACY * radius**2 or (eta == 0 and surplus < 0):
            break
        low, high = (eta, high) if surplus > 0 else (low, eta)
        eta = max(eta + surplus / slope, 0.0) if slope > 0 else (2 * eta + 1) * (surplus > 0)
        if not low < eta < high:
            eta = (max(low, 0.0) + high) / 2
    return eta
