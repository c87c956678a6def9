"""What the sampler knows of the data: correlations, and each variable's candidate neighbours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from degreeprior.base.progress import track
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning.adjustment import Adjusted

#: Each variable has this many candidates divided by n, so every pair is one up to n = 724.
_ALL_CANDIDATES, _FEWEST_CANDIDATES = 2**19, 64
#: Up to this size, looking a correlation up is worth the n × n array.
_MOST_TO_TABULATE = 6000
_TILE_ENTRIES = 2**22


class Evidence(NamedTuple):
    """Row i of `candidates` and of `samples` describes the regression of variable i."""

    #: One unit vector for each variable. Their inner products are the correlations.
    vectors: Floats
    #: Those correlations, or an empty array if there are too many.
    C: Floats
    #: The variables that others may be regressed on: the regulators, or all.
    sources: Ints
    #: The sources that each variable is most correlated with, and last the variable itself.
    candidates: Ints
    #: The independent samples behind each candidate pair, or 0 if it may not be an edge.
    samples: NDArray[np.float32]


def gather(adjusted: Adjusted, sources: Ints, barred: sparse.csr_array) -> Evidence:
    """Choose the candidates. `barred` is symmetric, and marks the pairs that may not be edges."""
    vectors, n = adjusted.vectors, len(adjusted.vectors)
    count = max(_ALL_CANDIDATES // n, _FEWEST_CANDIDATES)
    near, own = most_correlated(vectors, sources, count, barred), np.arange(n)[:, None]
    varies = np.linalg.norm(vectors, axis=1) > 0
    allowed = (near != own) & varies[near] & varies[own]
    if barred.nnz:
        allowed &= ~barred[np.repeat(own, near.shape[1]), near.ravel()].reshape(near.shape)
    samples = (allowed * adjusted.samples_of(own, near)).astype(np.float32)
    C = vectors @ vectors.T if n <= _MOST_TO_TABULATE else np.empty((0, 0))
    return Evidence(vectors, C, sources, np.c_[near, own], samples)


def most_correlated(
    vectors: Floats, sources: Ints, count: int, barred: sparse.csr_array | None = None
) -> Ints:
    """Return, for each variable, the `count` sources with the largest absolute correlation."""
    if count >= len(sources):
        return np.tile(sources, (len(vectors), 1))
    found = np.empty((len(vectors), count), np.int64)
    for rows, strength in absolute_correlations(vectors.astype(np.float32), sources):
        strength[rows[:, None] == sources] = -1
        if barred is not None:
            strength[barred[rows][:, sources].nonzero()] = -1
        found[rows] = sources[np.argpartition(strength, -count, axis=1)[:, -count:]]
    return np.sort(found, axis=1)


def absolute_correlations(vectors: NDArray, sources: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Yield a few variables at a time, with their absolute correlations with the sources."""
    n, columns = len(vectors), vectors[sources].T
    tiles = np.array_split(np.arange(n), min(1 + n * len(sources) // _TILE_ENTRIES, n))
    for rows in track(tiles, "scanning correlations"):
        yield rows, np.abs(vectors[rows] @ columns)
