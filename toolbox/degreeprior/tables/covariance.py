"""The correlations of a table as a `Covariance`, computed tile by tile."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas

from degreeprior.base.checks import real_array, require_finite, symmetric_matrix
from degreeprior.base.covariance import Covariance, DenseCovariance, Place
from degreeprior.base.errors import InputError
from degreeprior.base.jit import kernel
from degreeprior.base.types import Bools, Floats, Ints

_TILE_ROWS, _TILE_COLUMNS = 384, 1024


class TableCorrelation(Covariance):
    """The correlations of a finite table, on demand. A constant column correlates with none."""

    _computes = True

    def __init__(self, table: Floats) -> None:
        self._unit = np.ascontiguousarray(unit_columns(table).T)
        super().__init__(np.ones(len(self._unit)))

    def block(self, nodes: Ints) -> Floats:
        C = blas.dsyrk(1.0, self._unit[nodes].T, trans=1).T
        _mirror(C)
        return C

    def _tile(self, rows: slice, cols: slice) -> Floats:
        return self._unit[rows] @ self._unit[cols].T  # SciPy's BLAS would hold the GIL.

    def _places(self) -> list[Place]:
        n = len(self)
        return [
            (slice(top, min(top + _TILE_ROWS, n)), slice(left, min(left + _TILE_COLUMNS, n)))
            for top in range(0, n, _TILE_ROWS)
            for left in range(top, n, _TILE_COLUMNS)
        ]


class StreamedCorrelation(TableCorrelation):
    """The Pearson correlation matrix of a table, computed tile by tile and never held whole.

    Pass it in place of C. Memory then grows with the data, the strong pairs and the largest
    connected block, not with n².

    Parameters
    ----------
    data : array of shape (samples, n)
        Finite, with no constant column.

    Examples
    --------
    >>> import degreeprior as dp
    >>> data = np.random.default_rng(0).normal(size=(30, 3000))
    >>> dp.solve(StreamedCorrelation(data), 0.6).sparse_precision.shape
    (3000, 3000)
    """

    def __init__(self, data: ArrayLike) -> None:
        table = sample_table(data)
        require_varying(table)
        super().__init__(table)


@kernel
def _mirror(lower: Floats) -> None:
    for i in range(len(lower)):
        lower[i, i] = 1.0
        for j in range(i):
            lower[j, i] = lower[i, j]


def sample_table(data: ArrayLike, *, missing: bool = False) -> Floats:
    """Return a copy of a samples × variables table, finite but for NaN if `missing`."""
    table = real_array(data, "data")
    if table.ndim != 2 or len(table) < 2 or table.shape[1] == 0:
        raise InputError(
            "data must have two or more samples in rows and variables in columns, "
            f"but its shape is {table.shape}."
        )
    require_finite(np.where(np.isnan(table), 0, table) if missing else table, "data")
    return table


def is_constant(table: Floats) -> Bools:
    """Mark the columns whose values, NaN aside, vary by no more than rounding."""
    low, high = np.fmin.reduce(table), np.fmax.reduce(table)
    return ~(high - low > 4 * np.finfo(float).eps * np.maximum(high, -low))


def require_varying(table: Floats, labels: Sequence[Hashable] | None = None) -> None:
    if (constant := is_constant(table)).any():
        j = int(constant.argmax())
        name = j if labels is None else repr(str(labels[j]))
        state = "empty" if np.isnan(table[:, j]).all() else "constant"
        raise InputError(
            f"Column {name} of the data is {state}, so it has no variance and no correlations. "
            "Remove it."
        )


def unit_columns(table: Floats) -> Floats:
    """Centre each column and scale it to length one; constant columns and NaN become zero."""
    seen = ~np.isnan(table) & ~is_constant(table)
    values = np.where(seen, table, 0)
    centred = seen * (values - values.sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    centred /= np.maximum(np.abs(centred).max(axis=0), np.finfo(float).tiny)  # Squares overflow.
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1)


def as_covariance(C: Any) -> Covariance:
    if isinstance(C, Covariance):
        return C
    return DenseCovariance(symmetric_matrix(C, "C", covariance=True))
