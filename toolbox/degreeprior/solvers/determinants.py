"""log det of a symmetric matrix, or −∞ if it is not positive definite."""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from degreeprior.base.pairs import Pairs, diagonal_of
from degreeprior.base.types import Floats

#: Up to this size a dense factorisation takes no longer than a round of sparse elimination.
_DENSE = 500
#: A variable with more neighbours than this would fill in too many entries.
_FEW = 12


def dense_log_det(upper: Floats) -> float:
    """Factorise the matrix with this upper triangle, which is destroyed."""
    factor, failed = lapack.dpotrf(upper.T, lower=True, overwrite_a=True, clean=False)
    total = -math.inf if failed else 2 * float(np.log(factor.diagonal()).sum())
    return total if math.isfinite(total) else -math.inf


def sparse_log_det(diagonal: Floats, edges: Pairs) -> float:
    """Eliminate the variables that have few neighbours, and factorise what is left of the matrix.

    If no two of them are linked, their block is a diagonal D, and
    det [[D, B], [Bᵀ, R]] = det D · det(R − Bᵀ·D⁻¹·B). Among hubs this leaves a small core.
    """
    total, (rows, cols, values) = 0.0, edges
    while (n := len(diagonal)) > _DENSE:
        degree = np.bincount(rows, minlength=n) + np.bincount(cols, minlength=n)
        leaves = degree <= _FEW
        leaves[np.where(degree[rows] < degree[cols], cols, rows)] = False
        if np.count_nonzero(leaves) < n / 20:
            break
        if not (pivots := diagonal[leaves]).min() > 0:
            return -math.inf
        half = sparse.csr_array((values, (rows, cols)), (n, n))
        rest = (half + half.T)[~leaves]
        B = rest[:, leaves] @ sparse.diags_array(pivots**-0.5)
        R = rest[:, ~leaves] - B @ B.T
        upper = sparse.triu(R, 1, "coo")
        total, diagonal = total + float(np.log(pivots).sum()), diagonal[~leaves] + R.diagonal()
        rows, cols, values = upper.row, upper.col, upper.data
    core = np.zeros((n, n))
    diagonal_of(core)[:] = diagonal
    core[rows, cols] = core[cols, rows] = values
    return total + dense_log_det(core)
