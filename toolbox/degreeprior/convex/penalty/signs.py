"""Constraints on the signs of X. A wrong sign costs infinity, as a forbidden pair does.

A norm here depends only on sizes. So its prox under the constraints is the plain prox of Z with the
wrong-signed entries set to zero, and a dual point is bounded only on the side that X may take.
"""

from typing import Any, TypeAlias

import numpy as np

from degreeprior.base.checks import real_array
from degreeprior.base.errors import InputError
from degreeprior.base.jit import subroutine
from degreeprior.base.types import Ints

#: −1 or 1 for every penalised entry, or X's shape of −1, 0 (free) and 1. None if all are free.
Signs: TypeAlias = int | Ints | None


def checked_signs(given: Any, shape: tuple[int, ...], symmetric: bool) -> Signs:
    """Read a user's signs for an X of this shape. A symmetric X's diagonal is always free."""
    if given is None:
        return None
    remedy = (
        f"Give -1 for entries of at most 0, 1 for at least 0, or an array of shape {shape} that "
        "holds -1, 0 (free) and 1."
    )
    # True could mean "positive", which of a precision matrix's partial correlations is −1.
    if isinstance(given, bool | str) or getattr(given, "dtype", None) == np.bool_:
        raise InputError(f"signs takes numbers, not text or truth values. {remedy}")
    # A copy in double precision would take longer than a sparse fit does.
    is_plain = type(given) is np.ndarray and given.dtype.kind in "if"
    values = given if is_plain else real_array(given, "signs")
    if values.ndim and values.shape != shape:
        raise InputError(f"signs has shape {values.shape}. {remedy}")
    signs = np.subtract(values == 1, values == -1, dtype=np.int8, order="C")
    others = signs != values
    if values.ndim and symmetric:
        np.fill_diagonal(signs, 0)
        np.fill_diagonal(others, False)
    if others.any():
        raise InputError(f"signs holds {values[others][0]:g}. {remedy}")
    if symmetric and (unequal := signs != signs.T).any():
        i, j = np.argwhere(unequal)[0]
        raise InputError(f"signs[{i}, {j}] must equal its mirror entry, as X is symmetric.")
    if not signs.any():
        return None
    return signs if values.ndim else int(signs)


def among(signs: Signs, nodes: Ints) -> Signs:
    """Return the signs of the pairs among these nodes."""
    return signs[np.ix_(nodes, nodes)] if isinstance(signs, np.ndarray) else signs


@subroutine
def bounded_part(dual: float, sign: float) -> float:
    """Return |dual|, or 0 if it lies on the side that the entry may not take."""
    return abs(dual) if dual * sign >= 0 else 0.0


@subroutine
def clipped(value: float, centre: float, bound: float, sign: float) -> float:
    """Return the nearest value whose distance from `centre` has a `bounded_part` within `bound`."""
    inside = min(max(value, centre - bound), centre + bound)
    return inside if (value - centre) * sign >= 0 else value
