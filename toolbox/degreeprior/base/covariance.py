"""The matrix C as the solvers read it: its diagonal, its large entries and dense sub-blocks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from degreeprior.base.errors import UnboundedError
from degreeprior.base.jit import kernel
from degreeprior.base.memory import require_memory
from degreeprior.base.pairs import NO_PAIRS, Pairs
from degreeprior.base.progress import track
from degreeprior.base.threads import threaded_map
from degreeprior.base.types import Floats, Ints

# What one listed pair costs once the screening has built its shares on it.
_BYTES_PER_PAIR = 130
# Tiles that threads share out between two looks at the memory and the level.
_LONGEST_RUN = 24
# Variables whose entries stand for all, when a level is guessed.
_SAMPLE = 100
# The most by which double precision keeps a factor from reproducing its correlations.
_ROUNDING = 1e-10

#: The rows and the columns of a tile.
Place = tuple[slice, slice]


class Covariance(ABC):
    """A symmetric matrix that remembers the largest entries it has listed."""

    #: Whether a tile takes arithmetic, which threads speed up, and not just a read of memory.
    _computes = False

    def __init__(self, diagonal: Floats) -> None:
        self._diagonal = diagonal
        self._listed = NO_PAIRS
        self._level = np.inf

    @property
    def diagonal(self) -> Floats:
        """The variances. The caller must not write to them."""
        return self._diagonal

    def __len__(self) -> int:
        return len(self._diagonal)

    @abstractmethod
    def block(self, nodes: Ints) -> Floats:
        """Return the dense submatrix on sorted `nodes`. The caller must not write to it."""

    @abstractmethod
    def _tile(self, rows: slice, cols: slice) -> Floats:
        """Return a part of the matrix, in C order, for the caller to read at once."""

    @abstractmethod
    def _places(self) -> list[Place]:
        """Return tiles that cover the upper triangle."""

    def root(self) -> Floats:
        """Return a vector for each variable, whose inner products are the correlations.

        A pivoted Cholesky factor makes them no longer than the rank.
        """
        C = ScaledCovariance(self, self.diagonal**-0.5).block(np.arange(len(self)))
        factor, order, rank, _ = lapack.dpstrf(C, lower=True)
        vectors = np.tril(factor[:, :rank])[order.argsort()]
        if (error := np.abs(C - vectors @ vectors.T).max()) > _ROUNDING:
            raise UnboundedError(
                f"C is not positive semidefinite (its correlations are off by {error:.1g}), so the "
                "regression model has no minimum. Rounding a singular matrix does that, as does "
                "computing each pair by itself. Pass repair_covariance(C), or "
                "StreamedCorrelation(data)."
            )
        return vectors

    @cached_property
    def rank(self) -> int:
        """The rank, as far as correlations that were printed to seven digits would show it."""
        C = ScaledCovariance(self, self.diagonal**-0.5).block(np.arange(len(self)))
        return int(lapack.dpstrf(C.T, tol=1e-5, overwrite_a=True)[2])

    def _runs(self) -> Iterable[list[Place]]:
        """Cut the tiles into ever longer runs, which do not depend on the number of threads."""
        places, ends = self._places(), [0]
        while ends[-1] < len(places):
            ends.append(ends[-1] + min(max(ends[-1], 2), _LONGEST_RUN))
        return track([places[low:high] for low, high in pairwise(ends)], "scanning correlations")

    def _scan(self, run: list[Place], level: float) -> tuple[Pairs, int]:
        """Return the entries above the level in these tiles, and how many were read."""

        def listed(place: Place) -> tuple[Pairs, int]:
            tile = self._tile(*place)
            return Pairs.of(tile, level, place[0].start, place[1].start), tile.size

        parts, sizes = zip(*(threaded_map if self._computes else map)(listed, run), strict=True)
        return Pairs.join(parts), sum(sizes)

    def pairs_above(self, threshold: float) -> Pairs:
        """Return the entries with |C_ij| > threshold."""
        if threshold >= self._level:
            return self._listed.above(threshold)
        # Whoever lowers the threshold once is on a path, and will lower it again.
        level = threshold if math.isinf(self._level) else 0.97 * threshold
        parts, count, seen, checked = [], 0, 0, 2.0**17
        for run in self._runs():
            pairs, read = self._scan(run, level)
            parts.append(pairs)
            count, seen = count + len(pairs.rows), seen + read
            if count > checked and seen >= min(len(self) ** 2 / 50, 2**24):
                expected, checked = count * max(len(self) ** 2 / 2 / seen, 1), 1.5 * count
                require_memory(
                    (expected - count / 5) * _BYTES_PER_PAIR,
                    f"Screening the roughly {expected:,.0f} pairs above {threshold:.3g}",
                    "Raise alpha, ask for fewer edges, give h a larger beta, "
                    "or keep fewer variables.",
                )
        self._listed, self._level = Pairs.join(parts), level
        return self._listed if level == threshold else self._listed.above(threshold)

    def strongest(self, count: int) -> tuple[Pairs, float]:
        """Return about the `count` largest entries, and a level that no other entry exceeds."""
        for guess in (True, False):
            if self._level > 0 and len(self._listed.rows) < count:
                self._list_largest(count, self._guess_level(count) if guess else 0.0)
        return _largest(self._listed, count, self._level)

    def _guess_level(self, count: int) -> float:
        """Return a level that some more than `count` entries are likely to exceed."""
        if (n := len(self)) < 3 * _SAMPLE:
            return 0.0
        sample = self.block(np.arange(_SAMPLE) * n // _SAMPLE)[np.triu_indices(_SAMPLE, 1)]
        rank = int(2 * count * (_SAMPLE / n) ** 2) + _SAMPLE
        return float(np.partition(np.abs(sample), -rank)[-rank]) if rank < len(sample) else 0.0

    def _list_largest(self, count: int, level: float) -> None:
        """List the entries above a level, which rises whenever there are too many."""
        parts, size = [], 0
        for run in self._runs():
            parts.append(self._scan(run, level)[0])
            size += len(parts[-1].rows)
            if size > 2 * count:
                kept, level = _largest(Pairs.join(parts), count, level)
                parts, size = [kept], len(kept.rows)
        self._listed, self._level = Pairs.join(parts), level


def _largest(pairs: Pairs, count: int, level: float) -> tuple[Pairs, float]:
    if len(pairs.rows) <= count:
        return pairs, level
    # Ties with the last entry stay in, so that a matrix of equal entries keeps some.
    level = float(np.nextafter(np.partition(np.abs(pairs.values), -count)[-count], 0))
    return pairs.above(level), level


class DenseCovariance(Covariance):
    """A validated array."""

    def __init__(self, C: Floats) -> None:
        super().__init__(C.diagonal().copy())
        self._C = C

    def block(self, nodes: Ints) -> Floats:
        if len(nodes) == len(self):
            return self._C
        part = np.empty((len(nodes), len(nodes)))
        _gather(self._C, nodes, part)
        return part

    def _tile(self, rows: slice, cols: slice) -> Floats:
        return self._C[rows]

    def _places(self) -> list[Place]:
        height = max(2**17 // len(self), 1)  # Whole rows, which need no copy.
        return [(slice(top, top + height), slice(0, None)) for top in range(0, len(self), height)]


class ScaledCovariance(Covariance):
    """D·C·D for D = diag(d): the covariance once each variable is multiplied by its d."""

    def __init__(self, source: Covariance, d: Floats) -> None:
        super().__init__(source.diagonal * d * d)
        self._source, self._d, self._computes = source, d, source._computes

    def block(self, nodes: Ints) -> Floats:
        part = np.outer(self._d[nodes], self._d[nodes])
        part *= self._source.block(nodes)
        return part

    def _tile(self, rows: slice, cols: slice) -> Floats:
        return self._source._tile(rows, cols) * np.outer(self._d[rows], self._d[cols])

    def _places(self) -> list[Place]:
        return self._source._places()


@kernel
def _gather(M: Floats, nodes: Ints, part: Floats) -> None:
    for i in range(len(nodes)):
        for j in range(len(nodes)):
            part[i, j] = M[nodes[i], nodes[j]]
