"""The Gaussian problem in CVXPY, in coordinates that suit a nearly singular C.

With few samples and a small α, the eigenvalues of X range from 1 to 1/α, which is more than any
conic solver resolves. So put X = T·Y·Tᵀ, where TᵀWT = I for a guess W at the optimal covariance.
Then Y is near the identity. The model is dense in Y, so it suits only a few variables.
"""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from degreeprior_reference._inputs import Matrix
from degreeprior_reference.conic import minimisers
from degreeprior_reference.duality import LogDet, symmetric

#: Beyond this condition number the plain model's answers stop being accurate to 1e-6.
_ILL_CONDITIONED = 1e3


def answers(problem: LogDet) -> Iterator[tuple[str, Matrix]]:
    """Minimise ⟨TᵀCT, Y⟩ − log det Y + penalty(T·Y·Tᵀ), if the problem has need of that."""
    W = problem.C + symmetric(problem.penalty.feasible(-problem.C))
    values, vectors = np.linalg.eigh(W * problem.unit)
    if 0 < values[0] < values[-1] / _ILL_CONDITIONED:
        T = np.sqrt(problem.unit.diagonal())[:, None] * vectors / np.sqrt(values)
        Y = cp.Variable(T.shape, symmetric=True)
        loss = cp.trace(T.T @ problem.C @ T @ Y) - cp.log_det(Y)
        size = float(np.square(T).sum(axis=1).max())  # Of the largest entries of X.
        yield from minimisers(loss, T @ Y @ T.T / size, problem.penalty, size)
