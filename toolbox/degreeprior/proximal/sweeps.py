"""The tuned prox: sweeps over the nodes, on the entries that can be non-zero."""

import itertools
from collections.abc import Iterator

import numpy as np

from degreeprior._types import Floats
from degreeprior.covariance import Pairs
from degreeprior.penalty.shares import Shares
from degreeprior.penalty.surcharge import needs
from degreeprior.penalty.value import dense_penalty


def iterates(
    Z: Floats,
    w: Floats,
    start: Floats | None = None,
    metric: Floats | None = None,
    surcharge: Floats | None = None,
    stride: int = 3,
) -> Iterator[tuple[Floats, Floats]]:
    """Minimise Ω(X) + Σ surcharge·|X| + ½·Σ metric·(X − Z)², yielding every `stride` sweeps.

    `start` is the dual point of an earlier call. At the optimum (A + Aᵀ)/2 = metric·(Z − X).
    """
    pull = Z if metric is None else metric * Z
    # An entry that the smallest weight covers is zero whatever its rank.
    rows, cols, need = needs(Pairs.of(pull, w[-1]), surcharge, w[-1])
    sign = np.sign(Z[rows, cols])
    paid = np.abs(pull[rows, cols]) - need if surcharge is None else surcharge[rows, cols]
    if start is not None:
        start = np.maximum(np.abs(np.c_[start[rows, cols], start[cols, rows]]) - paid[:, None], 0)
    stiffness = None if metric is None else metric[rows, cols]
    shares = Shares(len(Z), rows, cols, need, w, stiffness, start)
    while True:
        for _ in range(stride):
            shares.sweep()
        X, A = np.diag(Z.diagonal()), pull.copy()
        X[rows, cols] = X[cols, rows] = sign * shares.fused()
        A[rows, cols], A[cols, rows] = sign * (shares.used().T + paid)
        np.fill_diagonal(A, 0)
        yield X, A


def certificate(
    X: Floats,
    A: Floats,
    Z: Floats,
    w: Floats,
    metric: Floats | float = 1.0,
    surcharge: Floats | None = None,
) -> float:
    """Return the duality gap of (X, A) for the prox of Z, as a sum of two non-negative terms."""
    G = (A + A.T) / 2
    misfit = (metric * np.square(X - Z + G / metric)).sum() / 2
    return float(misfit + max(dense_penalty(X, w, surcharge) - (G * X).sum(), 0))


def exact(
    Z: Floats,
    w: Floats,
    metric: Floats,
    surcharge: Floats | None,
    start: Floats | None = None,
    tol: float = 0.0,
) -> tuple[Floats, Floats]:
    """Sweep until the gap is at most tol or is down to rounding, or 300 sweeps have been made."""
    tol = max(tol, 2e-14 * float((metric * np.square(np.triu(Z, 1))).sum()))
    for X, A in itertools.islice(iterates(Z, w, start, metric, surcharge), 100):
        if certificate(X, A, Z, w, metric, surcharge) <= tol:
            break
    return X, A
