"""Algorithms 1 and 2 of the paper as printed, with their slips corrected."""

from collections.abc import Iterator

import numpy as np

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.weights import Weights

ETA = 0.9
TOLERANCE = 1e-6


@subroutine
def solve_subproblem(z: Floats, w: Floats) -> Floats:
    """Algorithm 2: argmin Σ_k w_k·|x|_(k) + ½‖x − z‖², for a row without its diagonal entry.

    The paper's disjoint sets are runs of neighbours in the sorted order, kept here on a stack.
    """
    mu = np.argsort(-np.abs(z))
    first, value = np.empty(len(z) + 1, np.int64), np.empty(len(z))
    r = -1
    for k in range(len(z)):
        r += 1
        first[r], value[r] = k, abs(z[mu[k]]) - w[k]
        while r > 0 and value[r] >= value[r - 1]:  # The paper prints r > 1.
            above, below = first[r] - first[r - 1], k + 1 - first[r]
            value[r - 1] = (above * value[r - 1] + below * value[r]) / (above + below)
            r -= 1
    first[r + 1] = len(z)
    x = np.empty(len(z))
    for group in range(r + 1):
        for k in range(first[group], first[group + 1]):
            x[mu[k]] = np.sign(z[mu[k]]) * max(value[group], 0.0)
    return x


@kernel
def solve_rows(rows: Floats, w: Floats) -> Floats:
    """Run Algorithm 2 on each row, with that row of the weights w."""
    out = np.empty_like(rows)
    for i in range(len(rows)):
        x = solve_subproblem(rows[i], w[i])
        for j in range(len(x)):
            out[i, j] = x[j]
    return out


def iterates(
    Z: Floats, weights: Weights, tol: float = TOLERANCE
) -> Iterator[tuple[Floats, Floats]]:
    """Algorithm 1: gradient ascent on V, the multiplier of X = Xᵀ, until ‖X − Xᵀ‖ < tol."""
    n, w = len(Z), weights.table[weights.kind]
    off = ~np.eye(n, dtype=bool)
    # The printed tolerance presumes entries of order one.
    size = np.abs(Z[off]).max(initial=0.0)
    tol = max(tol * min(size, 1.0), 8 * n * np.finfo(float).eps * size)
    X, V = Z.copy(), np.zeros_like(Z)
    while True:
        X[off] = solve_rows((Z - V)[off].reshape(n, n - 1), w).ravel()
        # The mean of a zero and a near-zero would be dust, so a row's exact zero wins.
        yield np.where((X == 0) | (X.T == 0), 0.0, (X + X.T) / 2), Z - V - X
        V += ETA * (X - X.T)
        if np.sqrt(np.square(X - X.T).sum()) <= tol:
            return
