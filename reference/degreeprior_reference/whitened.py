"""The Gaussian problem and its dual in CVXPY, in coordinates that suit a nearly singular C.

With few samples and a small α, the eigenvalues of X range from 1 to 1/α, which is more than any
conic solver resolves. So put X = T·Y·Tᵀ, where TᵀWT = I for a guess W at the optimal covariance.
Then Y is near the identity. The models are dense in Y, so they suit only a few variables.
"""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.conic import attempts, minimisers
from degreeprior_reference.duality import LogDet, symmetric
from degreeprior_reference.expressions import dual_ball

#: Beyond this condition number the plain model's answers stop being accurate to 1e-6.
_ILL_CONDITIONED = 1e3


def whitener(problem: LogDet) -> Matrix | None:
    """Return T, or None if the problem has no need of it."""
    W = problem.C + symmetric(problem.penalty.feasible(-problem.C))
    values, vectors = np.linalg.eigh(W * problem.unit)
    if not 0 < values[0] < values[-1] / _ILL_CONDITIONED:
        return None
    return np.sqrt(problem.unit.diagonal())[:, None] * vectors / np.sqrt(values)


def answers(problem: LogDet, T: Matrix) -> Iterator[tuple[str, Matrix]]:
    """Minimise ⟨TᵀCT, Y⟩ − log det Y + penalty(T·Y·Tᵀ)."""
    Y, size = cp.Variable(T.shape, symmetric=True), _size(T)
    loss = cp.trace(T.T @ problem.C @ T @ Y) - cp.log_det(Y)
    return minimisers(loss, T @ Y @ T.T / size, problem.penalty, size)


def dual(problem: LogDet, T: Matrix) -> Matrix | None:
    """Maximise log det Tᵀ(C + (A + Aᵀ)/2)T, where A is the part that Ω bears plus that of P."""
    by_omega, by_pairs, size = cp.Variable(T.shape), cp.Variable(T.shape), _size(T)
    A = (by_omega + by_pairs) / size
    feasible = dual_ball(by_omega, cp.Constant(size * problem.penalty.w))
    for side in (1, -1):
        P = problem.penalty.costs(np.full(T.shape, side))
        feasible.append(side * by_pairs[np.isfinite(P)] <= size * P[np.isfinite(P)])
    feasible += [by_omega == by_omega.T] * problem.penalty.one_sided
    W = T.T @ problem.C @ T + T.T @ (A + A.T) @ T / 2
    solved = any(attempts(cp.Problem(cp.Minimize(-cp.log_det(W)), feasible)))
    return np.asarray(A.value) if solved else None


def _size(T: Matrix) -> float:
    """Return the size of the largest entries of X."""
    return float(np.square(T).sum(axis=1).max())
