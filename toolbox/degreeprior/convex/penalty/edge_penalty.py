"""The edge penalty Σ_ij P_ij·|X_ij| beside Ω. An infinite P_ij forbids the pair."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from degreeprior.base.checks import real_array
from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats, Ints

#: A symmetric matrix with zero diagonal, dense or sparse, or None for no edge penalty.
EdgePenalty: TypeAlias = Floats | sparse.csr_array | None


def checked_edge_penalty(edge_penalty: Any, forbidden: Any, n: int) -> EdgePenalty:
    """Add up a user's penalty for each pair and forbidden pairs."""
    barred = forbidding(forbidden, n)
    if edge_penalty is None:
        return barred
    P = _pair_penalties(edge_penalty, n)
    if barred is not None:
        P = P + barred
    return P if P.max() > 0 else None


def _pair_penalties(given: Any, n: int) -> Any:
    """Return a symmetric copy without its diagonal. A sparse matrix stays sparse."""
    P: Any = given if sparse.issparse(given) else real_array(given, "edge_penalty")
    if P.shape != (n, n):
        raise InputError(
            f"edge_penalty has shape {P.shape}. Give a symmetric {n} × {n} matrix, with one "
            "entry for each pair of variables."
        )
    if sparse.issparse(P):
        P = sparse.csr_array(sparse.triu(P, 1) + sparse.tril(P, -1), dtype=float)
    else:
        np.fill_diagonal(P, 0)
    # Single precision or seven printed digits leave this much asymmetry.
    for wrong, remedy in (
        (P != P, "Use 0 for a pair of which nothing is known."),
        (P < 0, "It must be 0 or more: to favour a pair, raise the penalty of the others."),
        (P > (1 + 1e-6) * P.T, "It must equal its mirror entry: the matrix is not symmetric."),
    ):
        if wrong.sum():
            i, j = (int(index[0]) for index in wrong.nonzero())
            raise InputError(f"edge_penalty[{i}, {j}] is {P[i, j]:.10g}. {remedy}")
    return P / 2 + P.T / 2


def forbidding(forbidden: Any, n: int) -> EdgePenalty:
    """Turn a user's index pairs or boolean mask into an edge penalty."""
    if forbidden is None:
        return None
    remedy = f"Give pairs of indices from 0 to {n - 1}, or a boolean {n} × {n} mask."
    try:
        given = np.asarray(forbidden if hasattr(forbidden, "shape") else list(forbidden))
    except (TypeError, ValueError):
        raise InputError(f"forbidden is not a list of pairs. {remedy}") from None
    if given.dtype == bool and given.shape == (n, n):
        given = np.argwhere(given & ~np.eye(n, dtype=bool))
    if given.size == 0:
        return None
    if given.dtype.kind not in "iu" or given.ndim != 2 or given.shape[1] != 2:
        raise InputError(f"forbidden has shape {given.shape} and type {given.dtype}. {remedy}")
    i, j = given.T
    if (bad := (i == j) | (given.min(axis=1) < 0) | (given.max(axis=1) >= n)).any():
        pair = tuple(given[bad][0].tolist())
        raise InputError(f"The forbidden pair {pair} is not two different variables. {remedy}")
    return sparse.csr_array((np.full(2 * len(i), np.inf), (np.r_[i, j], np.r_[j, i])), (n, n))


def rectangular_edge_penalty(edge_penalty: Any, forbidden: Any, shape: tuple[int, ...]) -> Floats:
    """Add up the same two for a matrix that has no symmetry."""
    P = np.zeros(shape) if edge_penalty is None else real_array(edge_penalty, "edge_penalty")
    if P.shape != shape or not (P >= 0).all():
        raise InputError(f"edge_penalty must have shape {shape}, and no negative or NaN entry.")
    if forbidden is not None:
        P.flat[_positions(forbidden, shape)] = np.inf
    return P


def _positions(forbidden: Any, shape: tuple[int, ...]) -> Any:
    try:
        given = np.asarray(forbidden if hasattr(forbidden, "shape") else list(forbidden))
        if given.size == 0 or (given.dtype == bool and given.shape == shape):
            return np.flatnonzero(given)
        if given.dtype.kind in "iu" and given.ndim == 2:
            return np.ravel_multi_index(tuple(given.T), shape)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"forbidden must be a boolean mask of shape {shape}, or (row, column) indices into it."
    )


def restricted(edge_penalty: EdgePenalty, nodes: Ints) -> Floats | None:
    """Return the dense edge penalty among `nodes`, or None if there is none."""
    if edge_penalty is None:
        return None
    part = edge_penalty[nodes][:, nodes]
    dense = np.ascontiguousarray(part if isinstance(part, np.ndarray) else part.toarray())
    return dense if dense.any() else None
