"""log det of a symmetric matrix, or −∞ if it is not positive definite."""

import math

import numpy as np
from scipy.linalg import lapack

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints

#: LAPACK does about 25 multiplications in the time of one at a scattered place. So it takes over
#: once a variable has this fraction of the remaining ones as neighbours, and more than a few.
_DENSE, _FEW = 1 / 5, 30


def dense_log_det(upper: Floats) -> float:
    """Factorise the matrix with this upper triangle, which is destroyed."""
    factor, failed = lapack.dpotrf(upper.T, lower=True, overwrite_a=True, clean=False)
    total = -math.inf if failed else 2 * float(np.log(factor.diagonal()).sum())
    return total if math.isfinite(total) else -math.inf


def sparse_log_det(diagonal: Floats, edges: Pairs) -> float:
    """Eliminate the variables that have few neighbours, and factorise what is left of the matrix.

    Among hubs this leaves a small core.
    """
    n = len(diagonal)
    degree = np.bincount(edges.rows, minlength=n) + np.bincount(edges.cols, minlength=n)
    upper = np.zeros((n, n))
    done, total = _eliminate(diagonal, edges, degree.argsort(kind="stable"), degree, upper)
    return total + dense_log_det(upper[done:, done:]) if done < n else total


@kernel
def _eliminate(
    diagonal: Floats, edges: Pairs, order: Ints, spare: Ints, upper: Floats
) -> tuple[int, float]:
    """Run Gaussian elimination in this order. Return how far it went, and the pivots' logs."""
    (rows, cols, values), n, total = edges, len(order), 0.0
    for k in range(n):
        spare[order[k]], upper[k, k] = k, diagonal[order[k]]
    for e in range(len(values)):
        i, j = spare[rows[e]], spare[cols[e]]
        upper[min(i, j), max(i, j)] = values[e]
    for k in range(n):
        row, count = upper[k], 0
        for j in range(np.uint64(k + 1), np.uint64(n)):
            spare[count] = j
            count += row[j] != 0
        if count > max(_DENSE * (n - k), _FEW) or not 0 < row[k] < np.inf:
            return k, total
        total += np.log(row[k])
        for a in range(count):
            factor = row[spare[a]] / row[k]
            for b in range(a, count):
                upper[spare[a], spare[b]] -= factor * row[spare[b]]
    return n, total
