"""Scan the regression model's whole gradient, tile by tile, for the entries that could enter.

Row j's prox can be non-zero only on its k largest entries, where k is the last rank at which an
entry exceeds its weight. That is the step-up rule of Benjamini and Hochberg, and it needs no sort.
A scan only proposes, so it works in single precision, with weights lowered by more than it rounds.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from degreeprior.base.jit import kernel
from degreeprior.base.parallel.tasks import share_out
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.penalty.weights import Weights

#: A tile has this many entries, but no fewer rows than keep BLAS at full speed.
_TILE_ENTRIES, _FEWEST_ROWS = 2**20, 128
#: Entries within this share of their weight are proposed too, which saves the scan that they need.
_NEARLY = 0.02

Singles = NDArray[np.float32]


class Proposals(NamedTuple):
    """The entries of B that a scan has admitted."""

    rows: Ints
    cols: Ints
    #: For each column, a bound on the gradient of the proposals that it had no room for, or 0.
    refused: Floats


def tiles(loss: RegressionLoss) -> Iterator[Ints]:
    height = max(_TILE_ENTRIES // loss.n_variables, _FEWEST_ROWS)
    return iter(np.split(loss.predictors, range(height, len(loss.predictors), height)))


def scan(
    loss: RegressionLoss, penalty: RowNorm, R: Floats, held: sparse.csr_array, room: Ints
) -> Proposals:
    """Admit the entries `held`, and the largest proposals, up to `room` in all for each column.

    R holds a row of residuals for each variable, so that the gradient is vectors·Rᵀ.
    """
    # The worst rounding of an inner product in single precision (Higham 2002, section 3.1).
    slack = (R.shape[1] + 3) * 2.0**-24 * np.sqrt(np.einsum("ik,ik->i", R, R).max())
    residuals, barred, (table, kind) = R.astype(np.float32), penalty.edge_penalty, penalty.weights
    tasks = [
        partial(
            _scan_tile,
            rows,
            loss.vectors[rows].astype(np.float32),
            residuals,
            Weights(table, kind[rows]),
            (1 - _NEARLY) / loss.spread[rows],
            slack,
            held[rows],
            None if barred is None else barred[rows],
        )
        for rows in tiles(loss)
    ]
    starts, (least, refused) = np.r_[0, room.cumsum()], np.zeros((2, len(room)), np.float32)
    rows, sizes = np.zeros(starts[-1], np.int64), np.zeros(starts[-1], np.float32)
    for found in share_out(tasks, "scanning for edges"):
        _admit(*found, starts, rows, sizes, least, refused)
    cols = np.repeat(np.arange(len(room)), room)
    return Proposals(rows[sizes > 0], cols[sizes > 0], np.where(refused > 0, refused + slack, 0.0))


def _scan_tile(
    rows: Ints,
    vectors: Singles,
    residuals: Singles,
    weights: Weights,
    scale: Floats,
    slack: float,
    held: sparse.csr_array,
    barred: sparse.csr_array | None,
) -> tuple[Ints, Ints, Singles]:
    """Return the rows, columns and sizes of these rows' proposals."""
    G = vectors @ residuals.T
    G[held.nonzero()] = np.inf  # These pass every weight, and NaN passes none.
    G[np.arange(len(rows)), rows] = np.nan
    if barred is not None:
        G[barred.nonzero()] = np.nan
    places = np.empty(G.size + 1, np.uint32)
    places = places[: _step_up(G, weights, scale, slack, places)].astype(np.int64)
    row, col = np.divmod(places, G.shape[1])
    return rows[row], col, np.abs(G.ravel()[places]) + np.float32(slack)


@kernel
def _step_up(G: Singles, weights: Weights, scale: Floats, slack: float, places: Ints) -> int:
    """List, as places in G, each row's largest set of k entries that all exceed the kth weight."""
    (table, kind), flat, n, count = weights, G.ravel(), G.shape[1], np.uint64(0)
    for j in range(len(G)):
        w, first, before = table[kind[j]], count, np.uint64(len(places))
        level = np.float32(w[-1] * scale[j] - slack)
        for place in range(np.uint64(j * n), np.uint64(j * n + n)):
            places[count] = place
            count += np.uint64(abs(flat[place]) > level)
        while first < count < before:
            level = np.float32(w[np.int64(count - first) - 1] * scale[j] - slack)
            before, count = count, first
            for p in range(first, before):
                places[count] = places[p]
                count += np.uint64(abs(flat[places[p]]) > level)
    return int(count)


@kernel
def _admit(
    new_rows: Ints,
    new_cols: Ints,
    new_sizes: Singles,
    starts: Ints,
    rows: Ints,
    sizes: Singles,
    least: Singles,
    refused: Singles,
) -> None:
    """Let each proposal replace the `least` of its column's, which lie between two `starts`."""
    for e in range(len(new_rows)):
        i, size = new_cols[e], new_sizes[e]
        refused[i] = max(refused[i], min(size, least[i]))
        if size > least[i]:
            lowest, placed = size, False
            for p in range(starts[i], starts[i + 1]):
                if sizes[p] == least[i] and not placed:
                    rows[p], sizes[p], placed = new_rows[e], size, True
                lowest = min(lowest, sizes[p])
            least[i] = lowest
