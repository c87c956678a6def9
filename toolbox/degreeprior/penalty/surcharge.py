"""An extra penalty Σ_ij S_ij·|X_ij| beside Ω. An infinite S_ij forbids the pair."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from degreeprior._types import Floats, Ints
from degreeprior.covariance import Pairs
from degreeprior.errors import InputError

#: A symmetric matrix with zero diagonal, dense or sparse, or None for no surcharge.
Surcharge: TypeAlias = Floats | sparse.csr_array | None


def forbidding(forbidden: Any, n: int) -> Surcharge:
    """Turn a user's index pairs or boolean mask into a surcharge."""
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


def by_index(forbidden: Any, names: Iterable[str]) -> Any:
    """Replace the variables' names in a list of pairs by their indices."""
    if forbidden is None:
        return None
    place = {name: index for index, name in enumerate(names)}
    entries = np.asarray(forbidden if hasattr(forbidden, "shape") else list(forbidden), object)
    if unknown := [e for e in entries.flat if isinstance(e, str) and e not in place]:
        raise InputError(f"The forbidden pairs name {unknown[0]!r}, which is not a column.")
    indices = [place[entry] if isinstance(entry, str) else entry for entry in entries.flat]
    return np.reshape(indices, entries.shape)


def needs(pairs: Pairs, surcharge: Surcharge, floor: float) -> Pairs:
    """Return what is left of each |value| for Ω to cover, where that exceeds `floor`."""
    need = np.abs(pairs.values)
    if surcharge is None or len(need) == 0:
        return Pairs(pairs.rows, pairs.cols, need)
    need -= surcharge[pairs.rows, pairs.cols]
    return Pairs(pairs.rows, pairs.cols, need).take(need > floor)


def restricted(surcharge: Surcharge, nodes: Ints) -> Floats | None:
    """Return the dense surcharge among `nodes`, or None if there is none."""
    if surcharge is None:
        return None
    part = surcharge[nodes][:, nodes]
    dense = np.ascontiguousarray(part if isinstance(part, np.ndarray) else part.toarray())
    return dense if dense.any() else None
