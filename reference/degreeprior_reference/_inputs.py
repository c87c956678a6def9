"""Validation of the reference's arguments, size limits included."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degreeprior import InputError, OneSided, TooLargeError, weights

Matrix = NDArray[np.float64]


def array(values: Any, name: str) -> Matrix:
    """Return a float copy of an array, a table or a sparse matrix."""
    values = values.toarray() if hasattr(values, "toarray") else values
    with suppress(TypeError, ValueError):
        if not np.iscomplexobj(values):
            return np.array(values, dtype=float)
    raise InputError(f"{name} must be an array of real numbers, not this {type(values).__name__}.")


def names(table: Any) -> tuple[Any, ...]:
    return tuple(getattr(table, "columns", ()))


def in_order(values: Any, like: Any, name: str) -> Matrix:
    """Return a square table's numbers, in the order of `like` if the two have the same names."""
    M = array(values, name)
    own, wanted = names(values), names(like)
    if M.shape == (len(set(own)),) * 2 and set(own) == set(wanted):
        order = [own.index(column) for column in wanted]
        return M[order][:, order]
    return M


def matrix(values: ArrayLike, name: str, limit: int, job: str, remedy: str = "") -> Matrix:
    """Return a finite symmetric matrix of at most `limit` rows."""
    M = array(values, name)
    if M.ndim != 2 or M.shape[0] != M.shape[1] or M.size == 0:
        raise InputError(f"{name} must be a square matrix, but its shape is {M.shape}.")
    if len(M) > limit:
        raise TooLargeError(
            f"{name} has {len(M)} variables, which is too large: {job} takes at most {limit}. "
            f"Use a submatrix such as {name}[:{limit}, :{limit}]{remedy}."
        )
    if not np.isfinite(M).all():
        raise InputError(f"{name} has NaN or infinite entries; every entry must be finite.")
    if np.abs(M - M.T).max() > 1e-6 * np.abs(M).max():
        raise InputError(f"{name} is not symmetric; pass ({name} + {name}.T) / 2.")
    return (M + M.T) / 2


def covariance_pair(C1: Any, C2: Any, limit: int, job: str) -> tuple[Matrix, Matrix]:
    """Return the two matrices of the difference model, matched by name if both have names."""
    first, second = matrix(C1, "C1", limit, job), matrix(in_order(C2, C1, "C2"), "C2", limit, job)
    if first.shape != second.shape:
        raise InputError(f"C1 has {len(first)} variables and C2 {len(second)}; they must match.")
    return first, second


def spins(data: Any, levels: Any = ()) -> Matrix:
    """Return a table as ±1. A column's larger value is +1, unless `levels` has them reversed."""
    table, columns = np.asarray(data), []
    if table.ndim != 2 or table.size == 0:
        raise InputError(f"data must be a table of samples, but its shape is {table.shape}.")
    for k, column in enumerate(table.T.tolist()):
        values: list[Any] = []
        with suppress(TypeError):  # As with a missing cell among words.
            values = sorted(set(column)) if all(cell == cell for cell in column) else []
        if len(values) == 1:
            raise InputError("A column of data is constant, so its field is infinite; remove it.")
        if len(values) != 2:
            raise InputError(
                f"Column {k} of data must have two values, such as ±1 or 0/1, and no missing cell."
            )
        plus = values[0] if k < len(levels) and list(levels[k]) == values[::-1] else values[1]
        columns.append([1.0 if cell == plus else -1.0 for cell in column])
    return np.array(columns).T


def strength(value: float, name: str) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name} must be finite and not negative, not {value!r}.")
    return float(value)


def row_weights(h: Any, rows: int, length: int, concave: bool = True) -> Matrix:
    """Return w_0 … w_{length−1} for each row, from one h or from NodePriors."""
    h = h.h if isinstance(h, OneSided) else h
    if not hasattr(h, "priors"):
        return np.tile(weights(h, length + 1, concave=concave), (rows, 1))
    if len(h.priors) != rows:
        raise InputError(f"There are {len(h.priors)} priors for {rows} rows; give one for each.")
    return np.array([weights(prior, length + 1, concave=concave) for prior in h.priors])


def pair_costs(
    edge_penalty: Any, forbidden: Any, shape: tuple[int, ...], graph: bool = True, like: Any = None
) -> Matrix:
    """Return P, infinite where forbidden. On a graph it is symmetric, with a zero diagonal.

    If the matrix `like` has named columns, the first two arguments may use those names.
    """
    P = np.zeros(shape) if edge_penalty is None else in_order(edge_penalty, like, "edge_penalty")
    if P.shape != shape:
        raise InputError(f"edge_penalty must have shape {shape}, not {P.shape}.")
    if not (P >= 0).all():
        raise InputError("edge_penalty has negative or NaN entries; each must be 0 or more.")
    if graph and not np.allclose(P, P.T, rtol=1e-6, atol=0):
        raise InputError("edge_penalty is not symmetric; pass (P + P.T) / 2.")
    if forbidden is not None:
        P[_mask(forbidden, shape, like)] = np.inf
    if graph:
        P = (P + P.T) / 2
        np.fill_diagonal(P, 0)
    return P


def pair_signs(signs: Any, n: int, like: Any) -> Matrix:
    """Return the sign that each pair must have, with 0 for a free pair and on the diagonal."""
    S = in_order(0 if signs is None else signs, like, "signs")
    if S.shape in ((), (n, n)) and np.asarray(signs).dtype != bool:
        S = np.where(np.eye(n, dtype=bool), 0, S)
        if np.isin(S, (-1, 0, 1)).all() and (S == S.T).all():
            return S
    raise InputError(
        f"signs must be -1, 1, or a symmetric array of shape {(n, n)} that holds -1, 0 (free) and "
        "1. For positive partial correlations, pass signs=-1."
    )


def idle_entries(predictors: Any, like: Any) -> NDArray[np.bool_]:
    """Mark what lies off the diagonal in the rows of variables that are not among `predictors`."""
    idle = ~np.eye(len(like), dtype=bool)
    with suppress(TypeError, ValueError):
        given = list(predictors)
        known = names(like) if set(given) <= set(names(like)) else range(len(like))
        if not (isinstance(predictors, str) or np.array(given).dtype == bool):
            idle[[known.index(each) for each in given]] = False
            return idle
    raise InputError("predictors must be a list of indices, counted from 0, or of column names.")


def positive_diagonal(C: Matrix) -> Matrix:
    if C.diagonal().min() <= 0:
        raise InputError("C has a diagonal entry that is not positive; remove that variable.")
    return C.diagonal()


def _mask(forbidden: Any, shape: tuple[int, ...], like: Any) -> NDArray[np.bool_]:
    mask, place = np.zeros(shape, bool), {name: k for k, name in enumerate(names(like))}
    with suppress(TypeError, ValueError):
        given = np.asarray(forbidden if hasattr(forbidden, "shape") else list(forbidden))
        if given.dtype == bool and given.shape == shape:
            return in_order(forbidden if names(forbidden) else given, like, "forbidden") != 0
        if given.size == 0:
            return mask
        if given.dtype != bool:
            with suppress(KeyError):  # What does not hold names is judged as positions.
                given = np.array([[place[name] for name in pair] for pair in given.tolist()])
        are_pairs = given.dtype.kind in "iu" and given.shape[1:] == (2,)
        if are_pairs and (given[:, 0] != given[:, 1]).all():
            mask.flat[np.ravel_multi_index(tuple(given.T), shape)] = True
            return mask
    raise InputError(
        f"forbidden must be a boolean mask of shape {shape}, or pairs of indices into it, counted "
        "from 0, or of column names. Each pair must hold two different variables."
    )
