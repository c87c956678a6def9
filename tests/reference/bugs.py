"""Subtly wrong proxes and solvers, of the kinds that people write. `falsify` must find each."""

import numpy as np
from scipy.optimize import isotonic_regression

import degreeprior as dp


def pooled(values):
    return isotonic_regression(values, increasing=False).x


def right_row(sizes, w):
    """The prox of a row whose sizes are sorted, largest first."""
    return np.maximum(pooled(sizes - w), 0)


def decomposed(row, rounds=500, key=np.abs):
    """Return the paper's dual decomposition around a prox of sorted rows."""

    def prox(Z, t, h):
        n, V = len(Z), np.zeros_like(Z)
        w, X = t * dp.weights(h, n), Z.copy()
        for _ in range(rounds):
            for i, z in enumerate(Z - V):
                others = np.delete(np.arange(n), i)
                order = others[np.argsort(-key(z[others]))]
                X[i, order] = np.sign(z[order]) * row(np.abs(z[order]), w)
            V += (X - X.T) / 2
            if np.abs(X - X.T).max() <= 1e-10 * w[0]:
                break
        return (X + X.T) / 2

    return prox


def pooled_once(sizes, w):
    """Adjacent violators are merged, but a merged pair is never looked at again."""
    y = sizes - w
    for k in range(len(y) - 1):
        if y[k] < y[k + 1]:
            y[k : k + 2] = y[k : k + 2].mean()
    return np.maximum(y, 0)


def pooled_without_counts(sizes, w):
    pools = []
    for value in sizes - w:
        pools.append((value, 1))
        while len(pools) > 1 and pools[-2][0] < pools[-1][0]:
            (a, m), (b, k) = pools.pop(), pools.pop()
            pools.append(((a + b) / 2, m + k))
    return np.maximum(np.repeat(*zip(*pools, strict=True)), 0)


def stopped_at_the_first_zero(sizes, w):
    return right_row(sizes, w) * (np.cumsum(sizes <= w) == 0)


def ranked_from_the_input(Z, t, h):
    """The right weights, if the optimum had the order of Z."""
    sizes = np.abs(Z) - np.diag(np.full(len(Z), np.inf))
    A = np.r_[dp.weights(h, len(Z)), 0][np.argsort(-sizes).argsort()]
    return np.sign(Z) * np.maximum(np.abs(Z) - t * (A + A.T) / 2, 0)


def without(small):
    """Return a prox that first drops the entries of Z that `small(sizes, t·w)` picks."""

    def prox(Z, t, h):
        dropped = small(np.abs(Z), t * dp.weights(h, len(Z))) & ~np.eye(len(Z), dtype=bool)
        return dp.prox(np.where(dropped, 0, Z), t, h).x

    return prox


def cleaned(threshold):
    def prox(Z, t, h):
        X = dp.prox(Z, t, h).x
        return np.where((np.abs(X) < threshold(t)) & ~np.eye(len(Z), dtype=bool), 0, X)

    return prox


def table(w):
    return dp.TablePrior(np.r_[0, np.cumsum(w)].tolist())


def with_weights(solver, change):
    return lambda M, strength, h: bare(solver(M, strength, table(change(dp.weights(h, len(M))))))


def bare(result):
    return result.precision if isinstance(result, dp.Solution) else result.x


def fit(C, alpha, h, **options):
    return dp.solve(C, alpha, h, **options).precision


def screened(kept):
    """Return a solver that forbids the pairs that `kept(sizes, α·w)` leaves out."""

    def solver(C, alpha, h):
        sizes = np.abs(C - np.diag(C.diagonal()))
        allowed = kept(sizes, alpha * dp.weights(h, len(C))) | np.eye(len(C), dtype=bool)
        return fit(C, alpha, h, forbidden=~allowed)

    return solver


def empty_by_the_rule_of_l1(C, alpha, h):
    if np.abs(np.triu(C, 1)).max() <= alpha * dp.weights(h, len(C))[0]:
        return np.diag(1 / C.diagonal())
    return fit(C, alpha, h)


def reweighted(C, alpha, h):
    """Weighted L1 with the ranks of the optimum, which gives tied edges different weights."""
    sizes = np.abs(fit(C, alpha, h)) - np.diag(np.full(len(C), np.inf))
    A = np.r_[dp.weights(h, len(C)), 0][np.argsort(-sizes).argsort()]
    return fit(C, 1e-3 * alpha, h, edge_penalty=0.999 * alpha * (A + A.T) / 2)


def pruned(C, alpha, h):
    X = fit(C, alpha, h)
    return np.where(np.abs(X) < 0.02 * np.sqrt(np.outer(X.diagonal(), X.diagonal())), 0, X)


def assumes_correlations(C, alpha, h):
    spread = np.sqrt(np.outer(C.diagonal(), C.diagonal()))
    return fit(C / spread, alpha, h) / spread


PROXES = {
    "clips at zero before pooling": decomposed(lambda z, w: pooled(np.maximum(z - w, 0))),
    "never pools": decomposed(lambda z, w: np.maximum(z - w, 0)),
    "pools only once": decomposed(pooled_once),
    "averages pools without their counts": decomposed(pooled_without_counts),
    "stops at the first zero": decomposed(stopped_at_the_first_zero),
    "sorts signed values": decomposed(right_row, key=np.positive),
    "stops after ten rounds": decomposed(right_row, 10),
    "ranks by the input": ranked_from_the_input,
    "screens by the first weight": without(lambda sizes, w: sizes <= w[0]),
    "screens a little above the last weight": without(lambda sizes, w: sizes <= 1.02 * w[-1]),
    "has an absolute threshold": cleaned(lambda t: 1e-8),
    "drops what barely survives": cleaned(lambda t: 0.02 * t),
    "repeats the fourth weight": with_weights(dp.prox, lambda w: np.maximum(w, w[:4][-1])),
    "has no zero weights": with_weights(dp.prox, lambda w: np.maximum(w, 0.02 * w[0])),
}
SOLVERS = {
    "screens by the first weight": screened(lambda sizes, w: sizes > w[0]),
    "screens pairs, not components": screened(lambda sizes, w: sizes > w[-1]),
    "is empty by the rule of L1": empty_by_the_rule_of_l1,
    "gives ties different weights": reweighted,
    "drops faint edges": pruned,
    "assumes correlations": assumes_correlations,
    "adds an absolute ridge": lambda C, alpha, h: fit(C + 1e-8 * np.eye(len(C)), alpha, h),
    "is 3% too strong": lambda C, alpha, h: fit(C, 1.03 * alpha, h),
    "repeats the fourth weight": with_weights(dp.solve, lambda w: np.maximum(w, w[:4][-1])),
}
