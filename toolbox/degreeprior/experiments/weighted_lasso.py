"""The graphical lasso with a penalty for each pair, as the reweighting rivals solve it each round.

The bench makes thousands of these fits, each small and close to the one before. Two or three plain
sweeps (Friedman, Hastie and Tibshirani 2008) then take a quarter of the time of a warm `solve`.
A fit that they do not certify goes to `solve`.
"""

import math
from typing import Any

import numpy as np

from degreeprior.api.solve import solve
from degreeprior.base.jit import kernel
from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import inverse
from degreeprior.convex.penalty.priors import LinearPrior
from degreeprior.convex.solvers.determinants import dense_log_det
from degreeprior.convex.solvers.solution import Solution

#: Up to this many variables, dense sweeps cost less than a call of `solve`.
_SMALL = 128
#: Simulated networks need under ten sweeps, and as many passes over a row. Gene tables need more.
_PATIENCE = 30


class WeightedLasso:
    """The fit of one C, for one matrix of positive penalties after another.

    After `fit`, X is within a duality gap of `tol` if `converged` is true.
    """

    def __init__(self, C: Floats, tol: float, solver: str = "auto") -> None:
        self._C, self._tol, self._solver = C, tol, solver
        self._sweeping = solver == "auto" and len(C) <= _SMALL
        self._W, self._B = np.diag(C.diagonal()), np.zeros(C.shape)
        self._solution: Solution | None = None
        self.X, self.objective, self.converged = np.diag(1 / C.diagonal()), math.nan, False

    def fit(self, penalty: Floats) -> None:
        self._sweeping = self._sweeping and self._by_sweeps(penalty)
        if self._sweeping:
            return
        least = float(penalty[~np.eye(len(penalty), dtype=bool)].min(initial=penalty.max()))
        options: Any = {
            "edge_penalty": np.maximum(penalty - least, 0),
            "warm_start": self._solution,
        }
        fit = solve(self._C, least, LinearPrior(), self._solver, self._tol, **options)
        self._solution = fit
        self.X, self.objective, self.converged = fit.precision, fit.objective, fit.converged

    @property
    def covariance(self) -> Floats:
        return self._W if self._sweeping else inverse(self.X)

    def _by_sweeps(self, P: Floats) -> bool:
        C, W, X = self._C, self._W, np.empty(P.shape)
        for _ in range(_PATIENCE):
            moved, paid = _sweep(C, P, W, self._B, X, self._tol / len(C))
            if not math.isfinite(moved):
                return False
            # The gap is about the next sweep's move, which is a small part of this one's.
            if moved <= 100 * self._tol:
                objective = paid - dense_log_det(X.copy())
                if objective - dense_log_det(W.copy()) - len(C) <= self._tol:
                    self.X, self.objective, self.converged = X, objective, True
                    return True
        return False


@kernel
def _sweep(
    C: Floats, P: Floats, W: Floats, B: Floats, X: Floats, tol: float
) -> tuple[float, float]:
    """Solve the lasso of each row, whose coefficients are in B, and keep |W − C| ≤ P.

    Return W's squared move and ⟨C, X⟩ + Σ P_ij·|X_ij|, or infinity if W loses definiteness.
    """
    n, moved, paid = len(C), 0.0, 0.0
    fitted = np.empty(n)
    for i in range(n):
        beta = B[i]
        fitted[:] = 0.0
        for j in range(n):
            if beta[j] != 0:
                for k in range(n):
                    fitted[k] += beta[j] * W[j, k]
        for _ in range(_PATIENCE):
            progress = 0.0
            for j in range(n):
                pull = C[i, j] - fitted[j] + W[j, j] * beta[j]
                if j == i or (beta[j] == 0 and abs(pull) <= P[i, j]):
                    continue
                change = math.copysign(max(abs(pull) - P[i, j], 0.0), pull) / W[j, j] - beta[j]
                beta[j] += change
                progress += change * change * W[j, j] / W[i, i]
                for k in range(n):
                    fitted[k] += change * W[j, k]
            if progress <= tol:
                break
        variance = W[i, i]
        for j in range(n):
            if j != i:
                off = math.copysign(math.inf, -beta[j]) if beta[j] != 0 else fitted[j] - C[i, j]
                new = C[i, j] + min(max(off, -P[i, j]), P[i, j])
                moved += (new - W[i, j]) ** 2 / (W[i, i] * W[j, j])
                W[i, j] = W[j, i] = new
                variance -= beta[j] * new
        if not variance > 0:
            return math.inf, math.inf
        X[i, i] = 1 / variance
        paid += C[i, i] / variance
        for j in range(i):  # The later row has the last word on each pair.
            X[i, j] = X[j, i] = 0.0 - beta[j] / variance
            paid += 2 * (C[i, j] * X[i, j] + P[i, j] * abs(X[i, j]))
    return moved, paid
