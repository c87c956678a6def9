"""Validation of the reference's arguments, size limits included."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degreeprior import InputError, TooLargeError

Matrix = NDArray[np.float64]


def matrix(values: ArrayLike, name: str, limit: int, job: str) -> Matrix:
    """Return a finite symmetric matrix of at most `limit` rows."""
    M = np.asarray(values, dtype=float)
    if M.ndim != 2 or M.shape[0] != M.shape[1] or M.size == 0:
        raise InputError(f"{name} must be a square matrix, but its shape is {M.shape}.")
    if len(M) > limit:
        raise TooLargeError(
            f"{name} has {len(M)} variables, which is too large: {job} takes at most {limit}. "
            f"Check a submatrix such as {name}[:{limit}, :{limit}], or rely on the duality gap of "
            "the fast result."
        )
    if not np.isfinite(M).all():
        raise InputError(f"{name} has NaN or infinite entries; every entry must be finite.")
    if np.abs(M - M.T).max() > 1e-6 * np.abs(M).max():
        raise InputError(f"{name} is not symmetric; pass ({name} + {name}.T) / 2.")
    return (M + M.T) / 2


def strength(value: float, name: str) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name} must be finite and not negative, not {value!r}.")
    return float(value)
