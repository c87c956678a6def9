"""Lists of pairs of variables, each with a value: the sparse form of a symmetric matrix."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.types import Bools, Floats, Ints

#: Entries are counted in runs of this length, which is quick, and only runs with any are searched.
_RUN = 128


class Pairs(NamedTuple):
    """Entries above the diagonal of a symmetric matrix."""

    rows: Ints
    cols: Ints
    values: Floats

    def take(self, which: Bools | Ints | slice) -> "Pairs":
        return Pairs(self.rows[which], self.cols[which], self.values[which])

    def above(self, threshold: float) -> "Pairs":
        return self.take((np.abs(self.values) > threshold).nonzero()[0])

    def negated(self) -> "Pairs":
        return Pairs(self.rows, self.cols, -self.values)

    @staticmethod
    def join(parts: Sequence["Pairs"]) -> "Pairs":
        if len(parts) < 2:
            return parts[0] if parts else NO_PAIRS
        return Pairs(*map(np.concatenate, zip(*parts, strict=True)))

    @staticmethod
    def of(M: Floats, threshold: float = 0.0, top: int = 0, left: int = 0) -> "Pairs":
        """List |M_ij| > threshold with i < j, where M's corner is at (top, left)."""
        room = 16 * len(M) + M.size // 64
        while True:
            found = Pairs.room(room)
            count = _entries_above(M, float(threshold), top - left, found)
            if count <= room:
                rows, cols, values = found
                return Pairs(rows[:count] + top, cols[:count] + left, values[:count].copy())
            room = count

    @staticmethod
    def room(size: int) -> "Pairs":
        """Return arrays for a kernel to fill."""
        return Pairs(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))


NO_PAIRS = Pairs.room(0)


def dense_matrix(diagonal: Floats, pairs: Pairs) -> Floats:
    """Return the symmetric matrix with these entries."""
    (rows, cols, values), M = pairs, np.diag(diagonal)
    M[rows, cols] = M[cols, rows] = values
    return M


def diagonal_of(M: Floats) -> Floats:
    """Return the diagonal of a matrix in C order, as a view that can be written to."""
    return M.reshape(-1)[:: M.shape[1] + 1]


def pair_codes(i: Ints, j: Ints, n: int) -> Ints:
    """Number the unordered pairs. `np.divmod(codes, n)` gives their ends back, in order."""
    return np.minimum(i, j) * n + np.maximum(i, j)


def count_edges(X: Floats) -> int:
    """Count the pairs on which a symmetric matrix is not zero."""
    return int(np.count_nonzero(X) - np.count_nonzero(X.diagonal())) // 2


@kernel
def _entries_above(M: Floats, threshold: float, shift: int, found: Pairs) -> int:
    """Count the large entries with j > i + shift, and list them if there is room."""
    (rows, cols, values), total = found, 0
    for i in range(len(M)):
        first, e = max(i + shift + 1, 0), total
        for left in range(first, M.shape[1], _RUN):
            for j in range(np.uint64(left), np.uint64(min(left + _RUN, M.shape[1]))):
                total += abs(M[i, j]) > threshold
            at = left
            while e < total <= len(rows):
                rows[e], cols[e], values[e] = i, at, M[i, at]
                e += abs(M[i, at]) > threshold
                at += 1
    return total
