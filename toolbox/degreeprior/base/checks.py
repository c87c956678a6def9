"""Validation at the public boundary. Everything behind it trusts its input."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.linalg import lapack

from degreeprior.base.errors import InputError, UnboundedError
from degreeprior.base.jit import kernel
from degreeprior.base.types import Floats

# Wide enough for matrices computed in single precision or printed to seven digits.
_ASYMMETRY = 1e-6
_TILE = 32


def real_array(values: Any, name: str) -> Floats:
    """Return a private float64 copy in C order, with NaN for whatever marks a missing cell."""
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        array = np.asarray(values)
        if array.dtype == object:
            import pandas as pd  # Slow to import, and plain arrays never get here.

            array = np.where(pd.isna(array), np.nan, array)
        if np.ma.is_masked(values):
            array = np.where(values.mask, np.nan, array)
        if not np.iscomplexobj(array):
            return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from error
    raise InputError(f"{name} has complex entries; pass real numbers.")


def require_finite(values: Floats, name: str) -> None:
    if not np.isfinite(values).all():
        i, j = np.argwhere(~np.isfinite(values))[0]
        what = "NaN" if np.isnan(values[i, j]) else "infinite"
        raise InputError(
            f"{name}[{i}, {j}] is {what}, and every entry must be finite. "
            "Fill or drop missing values, and remove constant columns before correlating."
        )


def symmetric_matrix(matrix: Any, name: str, *, covariance: bool = False) -> Floats:
    """Return an exactly symmetric, finite copy; a covariance needs a positive diagonal too."""
    M = real_array(matrix, name)
    if M.ndim != 2 or M.shape[0] != M.shape[1] or M.size == 0:
        hint = " For a table of samples, pass np.corrcoef(data, rowvar=False)." * covariance
        raise InputError(f"{name} must be a square matrix, but its shape is {M.shape}.{hint}")
    require_finite(M, name)
    diagonal = M.diagonal()
    if covariance and diagonal.min() <= 0:
        i = int(np.argmax(diagonal <= 0))
        raise InputError(
            f"The diagonal entry {name}[{i}, {i}] is {diagonal[i]:g}, but a variance must be "
            f"positive. Remove variable {i} if it is constant."
        )
    scale = np.sqrt(diagonal if covariance else np.full(len(M), np.abs(M).max()))
    i, j = _symmetrise(M, scale * math.sqrt(_ASYMMETRY))
    if i >= 0:
        raise InputError(
            f"{name} is not symmetric: {name}[{i}, {j}] = {M[i, j]:.10g} but "
            f"{name}[{j}, {i}] = {M[j, i]:.10g}. If the difference is noise, pass "
            f"({name} + {name}.T) / 2."
        )
    return M


@kernel
def _symmetrise(M: Floats, slack: Floats) -> tuple[int, int]:
    """Average M with its transpose in place, or return a pair that differs too much."""
    n = len(M)
    for top in range(0, n, _TILE):
        for left in range(top, n, _TILE):
            for i in range(top, min(top + _TILE, n)):
                for j in range(max(left, i + 1), min(left + _TILE, n)):
                    if M[i, j] != M[j, i]:
                        if abs(M[i, j] - M[j, i]) > slack[i] * slack[j]:
                            return i, j
                        M[i, j] = M[j, i] = (M[i, j] + M[j, i]) / 2
    return -1, -1


def require_semidefinite(C: Floats, name: str) -> None:
    """Refuse a covariance whose eigenvalues are more negative than seven printed digits explain."""
    if lapack.dpotrf(C + 1e-7 * len(C) * np.diag(C.diagonal()))[1]:
        raise UnboundedError(
            f"{name} is not positive semidefinite: it has negative eigenvalues, so it is no "
            "covariance matrix and the likelihood is unbounded. If ranks, rounding or missing "
            f"cells caused that, pass repair_covariance({name})."
        )


def non_negative(value: Any, name: str) -> float:
    if (value := number(value, name)) < 0:
        raise InputError(f"{name} is negative ({value:g}); it must be 0 or more.")
    return value


def positive(value: Any, name: str) -> float:
    if (value := number(value, name)) <= 0:
        raise InputError(f"{name} must be positive, not {value:g}.")
    return value


def number(value: Any, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def whole_number(value: Any, name: str, least: int = 1) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value
