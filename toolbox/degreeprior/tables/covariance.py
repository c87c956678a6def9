"""The correlations of a table as a `Covariance`, computed tile by tile."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas

from degreeprior.base.checks import require_finite, symmetric_matrix
from degreeprior.base.covariance import Covariance, DenseCovariance, Place
from degreeprior.base.jit import kernel
from degreeprior.base.notes import raised
from degreeprior.base.types import Floats, Ints
from degreeprior.tables.columns import unit_columns
from degreeprior.tables.guards import AS_GIVEN, guarded

_TILE_ROWS, _TILE_COLUMNS = 384, 1024


class TableCorrelation(Covariance):
    """The correlations of a finite table, on demand. A constant column correlates with none."""

    _computes = True

    def __init__(self, table: Floats) -> None:
        #: A unit vector for each variable. Their inner products are the correlations.
        self.vectors = np.ascontiguousarray(unit_columns(table).T)
        super().__init__(np.ones(len(self.vectors)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. Two releases called the vectors `_unit`."""
        vars(self).update({"vectors" if key == "_unit" else key: state[key] for key in state})

    def block(self, nodes: Ints) -> Floats:
        C = blas.dsyrk(1.0, self.vectors[nodes].T, trans=1).T
        _mirror(C)
        return C

    def root(self) -> Floats:
        return self.vectors if self.vectors.shape[1] <= len(self) else super().root()

    @property
    def rank(self) -> int:
        """A bound on the rank, which needs no n × n matrix."""
        return min(self.vectors.shape)

    def _tile(self, rows: slice, cols: slice) -> Floats:
        return self.vectors[rows] @ self.vectors[cols].T  # SciPy's BLAS would hold the GIL.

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
        samples = guarded(data, needs=AS_GIVEN)
        require_finite(samples.table, "data")
        raised(samples.notes)
        super().__init__(samples.table)


@kernel
def _mirror(lower: Floats) -> None:
    for i in range(len(lower)):
        lower[i, i] = 1.0
        for j in range(i):
            lower[j, i] = lower[i, j]


def as_covariance(C: Any) -> Covariance:
    if isinstance(C, Covariance):
        return C
    return DenseCovariance(symmetric_matrix(C, "C", covariance=True))
