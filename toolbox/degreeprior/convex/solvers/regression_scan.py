"""Scan the regression model's whole gradient, tile by tile, for the entries that could enter.

Beside the entries that it holds, a row's prox takes its k largest others, for the k at which their
summed excess over their weights peaks. So only the entries down to the last that exceeds its weight
need sorting. Those are found by counting, as in Benjamini and Hochberg's step-up rule.

A scan only proposes, so it works in single precision, with weights lowered by more than it rounds.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from degreeprior.base.jit import kernel, subroutine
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


def tiles(loss: RegressionLoss) -> list[Ints]:
    height = max(_TILE_ENTRIES // loss.n_variables, _FEWEST_ROWS)
    return np.split(loss.predictors, range(height, len(loss.predictors), height))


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
    starts, refused = np.r_[0, room.cumsum()], np.zeros(len(room), np.float32)
    rows, sizes = np.zeros(starts[-1], np.int64), np.zeros(starts[-1], np.float32)
    for found in share_out(tasks, "scanning for edges"):
        _admit(*found, starts, rows, sizes, refused)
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
    places = np.empty(G.size, np.uint32)
    places = places[: _propose(G, weights, scale, slack, places)].astype(np.int64)
    row, col = np.divmod(places, G.shape[1])
    return rows[row], col, np.abs(G.ravel()[places]) + np.float32(slack)


@kernel
def _propose(G: Singles, weights: Weights, scale: Floats, slack: float, places: Ints) -> int:
    """List the proposals of each row, as places in G, and return their number."""
    (table, kind), flat, n, count = weights, G.ravel(), G.shape[1], 0
    for j in range(len(G)):
        w, row, before, listed = table[kind[j]], places[count:], n, np.uint64(0)
        floor = np.float32(w[-1] * scale[j] - slack)
        for place in range(np.uint64(j * n), np.uint64(j * n + n)):  # Unsigned is twice as fast.
            row[listed] = place
            listed += np.uint64(abs(flat[place]) >= floor)
        size = int(np.int64(listed))
        while 0 < size < before:
            before, size = size, _keep_above(flat, row, size, w[size - 1] * scale[j] - slack)
        ranked, excess, peak, least = np.sort(np.abs(flat[row[:size]]))[::-1], 0.0, 0.0, np.inf
        for k in range(size):
            excess += ranked[k] + slack - w[k] * scale[j] if ranked[k] < np.inf else 0.0
            if excess >= peak:
                peak, least = excess, ranked[k]
        count += _keep_above(flat, row, size, least)
    return count


@subroutine
def _keep_above(flat: Singles, places: Ints, size: int, level: float) -> int:
    """Move to the front those of the first `size` places that reach the level, and count them."""
    count, bar = 0, np.float32(level)
    for p in range(size):
        places[count] = place = places[p]
        count += abs(flat[place]) >= bar
    return count


@kernel
def _admit(
    new_rows: Ints,
    new_cols: Ints,
    new_sizes: Singles,
    starts: Ints,
    rows: Ints,
    sizes: Singles,
    refused: Singles,
) -> None:
    """Let each proposal replace its column's least. A column is a heap, between two `starts`."""
    for e in range(len(new_rows)):
        i, size = new_cols[e], new_sizes[e]
        p, top, end = starts[i], starts[i], starts[i + 1]
        refused[i] = max(refused[i], min(size, sizes[top]))
        if size > sizes[top]:
            while 2 * p - top + 1 < end:
                child = 2 * p - top + 1
                if child + 1 < end and sizes[child + 1] < sizes[child]:
                    child += 1
                if sizes[child] >= size:
                    break
                rows[p], sizes[p], p = rows[child], sizes[child], child
            rows[p], sizes[p] = new_rows[e], size
