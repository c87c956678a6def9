"""The hub graphical lasso of Tan, London, Mohan, Lee, Fazel and Witten (JMLR 15, 2014)."""

import itertools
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
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.solvers.proximal_gradient import descend

_RELAXATION = 1.7
#: Fits of simulated networks take under 15 gradient steps, and those of gene tables hundreds.
_PATIENCE = 40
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
    loss = GaussianLoss(M / unit)
    X, Z, V = loss.start, loss.start.copy(), np.zeros(M.shape)
    if warm_start is not None and math.isfinite(loss.value(warm := warm_start.precision * unit)):
        X, Z, V = warm, warm_start.sparse * unit, warm_start.hubs * unit
    penalty = _HubPenalty((edge, spoke, hub), Z, V)
    iterates = _iterates(loss, X, penalty, rho=min(0.5, 2 * edge))
    outcome = iterate(iterates, lambda _, residual: residual <= tol, max_iter, "hub lasso")
    if not outcome.accepted:
        message = f"The hub graphical lasso did not converge in {max_iter} iterations."
        raised([warning(CONVERGENCE, f"{message} Raise max_iter or tol.")])
    Z, V = penalty.Z / unit, penalty.V / unit
    X = Z + (V + V.T)
    objective = GaussianLoss(M).value(X) + penalty.paid_by(X)
    return HubLasso(X, Z, V, objective, outcome.accepted, outcome.n_iter)


class _HubPenalty:
    """The penalty of the X that is now Z + V + Vᵀ. Each prox writes its own split into Z and V."""

    def __init__(self, lambdas: tuple[float, float, float], Z: Floats, V: Floats) -> None:
        self._lambdas, self._sizes, self.Z, self.V = lambdas, np.zeros(len(Z)), Z, V

    def prox(self, M: Floats, metric: Floats, *_: object) -> tuple[Floats, Floats]:
        """Return X and a subgradient there. The metric must be the same for every entry."""
        t = 1 / metric[0, 0]
        (edge, spoke, hub), eta = self._lambdas, self._sizes / t
        _split(M, t * edge, t * spoke, t * hub, eta, self.Z, self.V)
        X, self._sizes = self.Z + (self.V + self.V.T), t * eta
        return X, (M - X) / t

    def paid_by(self, X: Floats) -> float:
        (edge, spoke, hub), Z, V = self._lambdas, np.abs(self.Z), np.abs(self.V)
        norms = np.linalg.norm(V, axis=0)
        return float(edge * (Z.sum() - Z.trace()) + spoke * V.sum() + hub * norms.sum())

    def symmetric(self, X: Floats) -> Floats:
        return X


def _iterates(loss: GaussianLoss, X: Floats, penalty: _HubPenalty, rho: float) -> Iterator[float]:
    """Take gradient steps while they last, and then those of ADMM. Yield the residual of each."""
    # The first step is half of Newton's at the empty graph, for the pair that curves most.
    metric = np.full(X.shape, 2 * loss.C.diagonal().max() ** 2)
    for step in itertools.islice(descend(loss, X, penalty, metric), _PATIENCE):
        # An error in X⁻¹ is an error of about this size in X.
        yield np.abs(step.residual).max() * (X := step.X).diagonal().max() ** 2
    Y, U, metric = X, -loss.gradient(X) / rho, np.full(X.shape, rho)
    while True:
        X = loss.prox(Y - U, rho)
        mixed, before = Y + _RELAXATION * (X - Y) + U, Y
        Y, _ = penalty.prox(mixed, metric)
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
