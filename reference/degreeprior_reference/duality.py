"""Weak duality in plain NumPy: all that a verdict of `check` has to trust.

For any X and any A, ``problem.bound(A) ≤ optimum ≤ problem.objective(X)``. So a fault in the code
that finds X and A can leave a question open, but cannot answer it wrongly.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from degreeprior import InputError
from degreeprior_reference._inputs import Matrix, by_position, pair_costs, row_weights


@dataclass(frozen=True)
class Penalty:
    """Σ_i Σ_k w_ik·|X_i|_(k) + Σ_ij P_ij·|X_ij|, where w includes the strength."""

    w: Matrix
    #: Infinite for a forbidden pair.
    P: Matrix

    @staticmethod
    def of(like: Any, strength: float, h: Any, edge_penalty: Any, forbidden: Any) -> "Penalty":
        """Read a user's arguments for a problem on the square matrix or table `like`."""
        n = np.shape(like)[0]
        P = pair_costs(*by_position(edge_penalty, forbidden, like), (n, n), graph=True)
        return Penalty(strength * row_weights(h, n, n - 1), P)

    def value(self, X: Matrix) -> float:
        edges = X != 0
        return float((self.w * largest_first(X)).sum() + self.P[edges] @ np.abs(X[edges]))

    def feasible(self, A: Matrix) -> Matrix:
        """Return A, shrunk just enough to be a feasible dual point.

        That is: of what exceeds P in row i, the k largest sum to at most w_i0 + … + w_i,k−1.
        """
        paid = np.clip(A, -self.P, self.P)
        rest = A - paid
        np.fill_diagonal(rest, 0)
        used, allowed = largest_first(rest).cumsum(axis=1), self.w.cumsum(axis=1)
        room = np.divide(allowed, used, out=np.ones_like(used), where=used > allowed)
        return paid + room.min(axis=1, initial=1, keepdims=True) * rest


@dataclass(frozen=True)
class LogDet:
    """min ⟨C, X⟩ − log det X + penalty(X)  =  max log det(C + (A + Aᵀ)/2) + n."""

    C: Matrix
    penalty: Penalty

    def __post_init__(self) -> None:
        if self.C.diagonal().min() <= 0:
            raise InputError("C has a diagonal entry that is not positive; remove that variable.")

    @property
    def unit(self) -> Matrix:
        """The natural size of each entry of X."""
        return np.outer(self.C.diagonal() ** -0.5, self.C.diagonal() ** -0.5)

    @property
    def price(self) -> float:
        """The natural size of a change in the objective."""
        return 1.0

    def objective(self, X: Matrix) -> float:
        return float((self.C * X).sum()) - log_det(X) + self.penalty.value(X)

    def bound(self, A: Matrix) -> float:
        return self.dual_value(symmetric(self.penalty.feasible(A)))

    def dual_value(self, G: Matrix) -> float:
        return log_det(self.C + G) + len(G)


@dataclass(frozen=True)
class Prox:
    """min ½‖X − Z‖² + penalty(X)  =  max ⟨G, Z⟩ − ½‖G‖², with G = (A + Aᵀ)/2."""

    Z: Matrix
    penalty: Penalty

    @property
    def unit(self) -> Matrix:
        """The natural size of each entry of X: Z's largest off the diagonal."""
        return np.full(self.Z.shape, largest_first(self.Z).max(initial=0) or 1.0)

    @property
    def price(self) -> float:
        """The natural size of a change in the objective."""
        return float(self.unit[0, 0]) ** 2

    def objective(self, X: Matrix) -> float:
        return float(np.square(X - self.Z).sum()) / 2 + self.penalty.value(X)

    def bound(self, A: Matrix) -> float:
        return self.dual_value(symmetric(self.penalty.feasible(A)))

    def dual_value(self, G: Matrix) -> float:
        return float((G * (self.Z - G / 2)).sum())


Problem = LogDet | Prox


def symmetric(M: Matrix) -> Matrix:
    return (M + M.T) / 2


def largest_first(M: Matrix) -> Matrix:
    """Return each row's absolute entries off the diagonal, in decreasing order."""
    sizes = np.abs(M)
    np.fill_diagonal(sizes, 0)
    return np.sort(sizes, axis=1)[:, :0:-1]


def log_det(M: Matrix) -> float:
    """Return log det M, or −∞ unless M is positive definite by more than rounding."""
    try:
        pivots = np.linalg.cholesky(M).diagonal() ** 2
    except np.linalg.LinAlgError:
        return -np.inf
    return float(np.log(pivots).sum()) if (pivots > 1e-13 * M.diagonal()).all() else -np.inf
