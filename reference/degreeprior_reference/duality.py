"""Weak duality in plain NumPy: with `losses`, all that a verdict has to trust.

For any X and A, ``problem.bound(A, X) ≤ optimum ≤ problem.objective(X)``. So a fault in the code
that finds X and A can leave a question open, but cannot answer it wrongly.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from degreeprior import OneSided
from degreeprior_reference._inputs import (
    Matrix,
    idle_entries,
    pair_costs,
    pair_signs,
    positive_diagonal,
    row_weights,
)

EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Penalty:
    """Σ_i Σ_k w_ik·|X_i|_(k) + Σ_ij P_ij·|X_ij|, where w includes the strength.

    If `one_sided`, X costs the least that any V with (V + Vᵀ)/2 = X costs by this formula. So the
    `value` of each such V is a bound from above, and ⟨A, X⟩ for a feasible A one from below.
    """

    w: Matrix
    #: Infinite for a forbidden pair.
    P: Matrix
    one_sided: bool = False
    #: Whether X_ij and X_ji are separate variables. If so, P need not be symmetric either.
    directed: bool = False
    #: The sign that each entry must have, or 0. The other sign costs infinitely much.
    signs: Matrix | float = 0.0

    @staticmethod
    def of(
        like: Any,
        strength: float,
        h: Any,
        edge_penalty: Any = None,
        forbidden: Any = None,
        predictors: Any = None,
        signs: Any = None,
    ) -> "Penalty":
        """Read a user's arguments for a problem on the columns of the matrix or table `like`."""
        n = np.shape(like)[1]
        P = pair_costs(edge_penalty, forbidden, (n, n), like=like)
        if predictors is not None:
            P[idle_entries(predictors, like)] = np.inf
        w = strength * row_weights(h, n, n - 1)
        return Penalty(w, P, isinstance(h, OneSided), signs=pair_signs(signs, n, like))

    def times(self, factor: float) -> "Penalty":
        return replace(self, w=factor * self.w, P=factor * self.P)

    def tied(self, M: Matrix) -> Matrix:
        """Return the nearest matrix of the form that X has: symmetric, unless `directed`."""
        return M if self.directed else symmetric(M)

    def costs(self, M: Matrix) -> Matrix:
        """Return P for entries with the signs of M's, so infinite where the sign is wrong."""
        return np.where(self.signs * np.sign(M) < 0, np.inf, self.P)

    def allowed(self, X: Matrix) -> Matrix:
        """Return X without its forbidden and wrong-signed entries."""
        return np.where(np.isinf(self.costs(X)), 0, X)

    def value(self, X: Matrix) -> float:
        edges = X != 0
        return float((self.w * largest_first(X)).sum() + self.costs(X)[edges] @ np.abs(X[edges]))

    def moves(self, pull: Matrix) -> Matrix:
        """Return the most of each pair's pull that Ω can hold back, or else that P can."""
        sizes = np.abs(self.allowed(pull - np.diag(pull.diagonal())))
        first = self.w.max(axis=1, initial=0)
        by_omega = np.clip(sizes - self.P, 0, np.add.outer(first, first) / 2)
        by_pairs = np.minimum(sizes, self.P)
        return by_omega if by_omega.any() else by_pairs

    def feasible(self, A: Matrix) -> Matrix:
        """Return A, shrunk just enough to be a feasible dual point.

        That is: of what exceeds P in row i, the k largest sum to at most w_i0 + … + w_i,k−1.
        Under the one-sided penalty it is also symmetric. A signed pair is bounded on one side only.
        """
        A = symmetric(A) if self.one_sided else A
        paid = np.copysign(np.minimum(np.abs(A), self.costs(A)), A)
        rest = A - paid
        np.fill_diagonal(rest, 0)
        used, allowed = largest_first(rest).cumsum(axis=1), self.w.cumsum(axis=1)
        room = np.divide(allowed, used, out=np.ones_like(used), where=used > allowed)
        room = room.min(axis=1, initial=1, keepdims=True)
        return paid + (np.minimum(room, room.T) if self.one_sided else room) * rest


class Problem(ABC):
    """min loss(X) + penalty(X) over X of the form `penalty.tied`. Each subclass is one loss."""

    #: What `check` calls it, and what it says of a matrix outside the domain.
    name: str
    outside = "Its loss is not finite."
    #: The default tolerance of `check`, in units of `price`. At 1e-4 an entry may be off by about
    #: a hundredth of its `unit`.
    tolerance = 1e-4
    #: Whether `dual_value` holds everywhere, and not only near X.
    has_dual = True

    penalty: Penalty
    #: A point of the domain.
    start: Matrix
    #: The natural size of each entry of X, and of a change in the objective.
    unit: Matrix
    price: float

    @abstractmethod
    def loss(self, X: Matrix) -> float:
        """Return the loss, which is infinite outside its domain."""

    @abstractmethod
    def gradient(self, X: Matrix) -> Matrix:
        """Return the gradient of the loss, in the form of X, at a point of its domain."""

    @abstractmethod
    def dual_value(self, A: Matrix, X: Matrix) -> float:
        """Return a lower bound on the optimum from a feasible A. Some losses also draw on X."""

    def unit_at(self, X: Matrix) -> Matrix:
        """Return the sizes beside which the entries of X count as large or small."""
        return self.unit

    def radius(self, X: Matrix, gap: float) -> float:
        """Bound how far an entry is from the optimum's, if X is within `gap` of the optimum."""
        return np.inf

    def objective(self, X: Matrix, V: Matrix | None = None) -> float:
        """Return the objective at X. Under the one-sided penalty, a V for X may lower it."""
        return self.loss(X) + self.penalty.value(X if V is None else V)

    def bound(self, A: Matrix, X: Matrix) -> float:
        return self.dual_value(self.penalty.feasible(A), X)

    def magnitude(self, X: Matrix) -> float:
        """Return the sum of the sizes of the objective's terms, which sets its rounding."""
        return abs(self.loss(X)) + self.penalty.value(X)

    def rounding(self, X: Matrix) -> float:
        """Return the least difference between two objectives near X that means anything."""
        return 4 * EPSILON * self.magnitude(X)


class LogDet(Problem):
    """min ⟨C, X⟩ − log det X + penalty(X)  =  max log det(C + (A + Aᵀ)/2) + n."""

    name = "fit"
    outside = "It is not positive definite."

    def __init__(self, C: Matrix, penalty: Penalty) -> None:
        self.C, self.penalty, scales = C, penalty, positive_diagonal(C) ** -0.5
        self.start = np.diag(1 / C.diagonal())
        self.unit, self.price = np.outer(scales, scales), 1.0

    def loss(self, X: Matrix) -> float:
        return float((self.C * X).sum()) - log_det(X)

    def gradient(self, X: Matrix) -> Matrix:
        return self.C - symmetric(np.asarray(np.linalg.inv(X), float))

    def dual_value(self, A: Matrix, X: Matrix) -> float:
        return log_det(self.C + symmetric(A)) + len(A)

    def unit_at(self, X: Matrix) -> Matrix:
        """In these units, entries are partial correlations."""
        return np.sqrt(np.abs(np.outer(X.diagonal(), X.diagonal())))

    def radius(self, X: Matrix, gap: float) -> float:
        """Each eigenvalue λ of X over the optimum has λ − 1 − log λ ≤ gap, which bounds 1 − 1/λ."""
        s = (2 * gap) ** 0.5
        return float(X.diagonal().max() * s / (1 - s)) if s < 1 else np.inf

    def magnitude(self, X: Matrix) -> float:
        return float(np.abs(self.C * X).sum() + np.abs(np.log(self.C.diagonal())).sum())


class Prox(Problem):
    """min ½‖X − Z‖² + penalty(X)  =  max ⟨G, Z⟩ − ½‖G‖², with G = (A + Aᵀ)/2."""

    name = "prox"
    tolerance = 1e-6

    def __init__(self, Z: Matrix, penalty: Penalty) -> None:
        self.Z, self.penalty = Z, penalty
        self.start = np.diag(Z.diagonal())
        # The unit is Z's largest entry off the diagonal, or ten times the penalty's largest move if
        # less. So the default tolerance never lets an entry be off by more than a hundredth or so
        # of that move, however small t is beside Z.
        largest = largest_first(Z).max(initial=0) or 1.0
        size = float(min(largest, 10 * (penalty.moves(Z).max() or largest)))
        self.unit, self.price = np.full(Z.shape, size), size**2

    def loss(self, X: Matrix) -> float:
        return float(np.square(X - self.Z).sum()) / 2

    def gradient(self, X: Matrix) -> Matrix:
        return X - self.Z

    def dual_value(self, A: Matrix, X: Matrix) -> float:
        G = symmetric(A)
        return float((G * (self.Z - G / 2)).sum())

    def radius(self, X: Matrix, gap: float) -> float:
        return float(np.sqrt(2 * gap))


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
