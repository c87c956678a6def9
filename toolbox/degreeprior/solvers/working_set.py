"""The pairs that the row solver lists, with their entries of X, their needs and their shares."""

import numpy as np

from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs, pair_codes
from degreeprior.base.types import Floats, Ints, Records, record_of
from degreeprior.penalty.penalty import Penalty
from degreeprior.penalty.shares import Shares
from degreeprior.solvers.block import Iterate
from degreeprior.solvers.pace import SHARE_ACCURACY, Pace
from degreeprior.solvers.row_sweep import Listing, Matrices
from degreeprior.solvers.stopping import UNSETTLED_FRACTION

#: Laying out the list anew pays if it drops this many idle pairs, and a tenth of all.
_WORTH_DROPPING = 300
#: A row's lasso costs about the square of its number of members. On that scale, as measured, each
#: member's share costs this much.
_SHARE_WORK = 75

#: What is known of a listed pair beside its shares.
_PAIR = record_of(
    "edge_penalty",
    "pull",  # W_ij − C_ij + X_ij/(X_ii·X_jj): a gradient step from X, in the units of W.
    "cover",
    "drift",  # The last move of the part of the cover that is needed.
    "size",  # |X_ij| for an edge; for a non-edge, negative by its distance from entering.
)


class WorkingSet:
    """Every pair that has needed more than the floor, which covers all the others.

    Parameters
    ----------
    needs
        The first pairs, above the diagonal, with values by which to rank them.
    entry
        Their X_ij.
    share
        As `start` in `Shares`.
    """

    def __init__(
        self,
        penalty: Penalty,
        matrices: Matrices,
        needs: Pairs,
        entry: Floats,
        share: Floats | None = None,
    ) -> None:
        self.matrices, self._penalty, self._ties = matrices, penalty, penalty.weights.can_tie
        self._shares = self._first_shares(needs, entry, share)
        # X_ij as row i and as row j last saw it.
        self._entry = entry.repeat(2)
        self._pairs = np.zeros(len(entry), _PAIR)
        self._pairs["edge_penalty"] = penalty.edge_penalty_on(needs)
        self._pairs["cover"] = self._shares.cover()

    def _first_shares(self, needs: Pairs, entry: Floats, share: Floats | None) -> Shares:
        return Shares(self._penalty.weights, needs, start=share if self._ties else None)

    def listing(self, momentum: float) -> Listing:
        """Return what a sweep of the rows reads, with each cover carried on along its last move."""
        pairs, halves = self._pairs, self._shares.halves
        cover = pairs["cover"]
        if momentum:
            cover = np.maximum(cover + momentum * pairs["drift"], self._penalty.weights.lowest)
        cover = cover + pairs["edge_penalty"]
        return Listing(halves.offsets, halves.slots, self._shares.ends, cover, self._entry)

    def work(self) -> float:
        """Return the cost of an iteration, in the unit of `Step.work`."""
        members = np.diff(self._shares.halves.offsets)
        return float(members @ (members + _SHARE_WORK))

    def take_in(self, found: Pairs) -> None:
        """List the pairs that a sweep found, and read every pair's need off the new W and X."""
        shares = self._shares
        if len(found.rows):
            known, new = self._pairs, folded(found, len(self.matrices.C))
            shares.extend(new.rows, new.cols)
            self._entry = np.concatenate([self._entry, (new.values / 2).repeat(2)])
            self._pairs = np.zeros(len(shares.share), _PAIR)
            self._pairs[: len(known)] = known
            self._pairs["edge_penalty"][len(known) :] = self._penalty.edge_penalty_on(new)
            self._pairs["cover"] = shares.cover()
        shares.need, shares.metric = np.empty(len(self._pairs)), np.empty(len(self._pairs))
        _find_needs(
            self.matrices, shares.ends, self._entry, self._pairs, shares.need, shares.metric
        )

    def drop_idle(self) -> None:
        """Drop the pairs that the floor covers.

        Once is enough. Done again and again, it loses the entries of X that are just forming.
        """
        (kept,) = (self._shares.need >= self._penalty.weights.lowest).nonzero()
        if len(self._pairs) - len(kept) > max(_WORTH_DROPPING, len(self._pairs) / 10):
            self._shares.keep(kept)
            self._entry = self._entry.reshape(-1, 2).take(kept, axis=0).reshape(-1)
            self._pairs = self._pairs.take(kept)

    def share_out(self, pace: Pace, by_rows: float = 0.0) -> tuple[float, bool]:
        """Move the shares towards the pairs that are short, after the rows moved W by `by_rows`.

        Return the squared move that this asks of W, and whether the support has settled: nearly no
        pair would come or go if it made its last move `pace.caution` times.
        """
        shares = self._shares
        for done in range(pace.share_sweeps if self._ties else 0):
            # The first sweep overshoots, so it is never the last.
            if shares.sweep(1, pace.share_relaxation) <= SHARE_ACCURACY * by_rows and done:
                break
        state = shares.need, shares.metric, shares.halves.share
        moved, edges, doubtful = _take_stock(self._pairs, *state, pace.caution)
        return moved, doubtful <= UNSETTLED_FRACTION * edges

    def point(self) -> Iterate:
        """Return a symmetric X with exact ties and zeros, and a feasible A near W − C."""
        (C, bounds, W, _, _), shares = self.matrices, self._shares
        diagonal, edges, A = np.ones(len(C)), Pairs.room(len(self._pairs)), np.empty(C.shape)
        _clip_difference(W, C, bounds, A)
        listed = shares.ends, shares.halves.share, self._pairs, shares.fused()
        count = _read_off(*listed, W, (diagonal, edges, A))
        return Iterate(diagonal / C.diagonal(), edges.take(slice(count)), A)


@kernel
def _find_needs(
    matrices: Matrices, ends: Ints, entry: Floats, pairs: Records, need: Floats, metric: Floats
) -> None:
    """Pose the prox of a gradient step from X, under the metric 1/(X_ii·X_jj)."""
    C, _, W, x, _ = matrices
    for e in range(len(pairs)):
        pair, i, j = pairs[e], ends[2 * e], ends[2 * e + 1]
        metric[e] = 1 / (x[i] * x[j])
        pair.pull = W[i, j] - C[i, j] + metric[e] * (entry[2 * e] + entry[2 * e + 1]) / 2
        need[e] = max(abs(pair.pull) - pair.edge_penalty, 0.0)


@kernel
def _take_stock(
    pairs: Records, need: Floats, metric: Floats, share: Floats, caution: float
) -> tuple[float, int, int]:
    """Record the new covers. Return their squared move, the edges, and the pairs in doubt."""
    moved, edges, doubtful = 0.0, 0, 0
    for e in range(len(pairs)):
        pair, cover = pairs[e], (share[2 * e] + share[2 * e + 1]) / 2
        size = (need[e] - cover) / metric[e]
        pair.drift = min(need[e], cover) - min(need[e], pair.cover)
        moved += 2 * pair.drift * pair.drift / metric[e]
        edges += size > 0
        doubtful += (abs(size) < caution * abs(size - pair.size)) & (max(size, pair.size) > 0)
        pair.cover, pair.size = cover, size
    return moved, edges, doubtful


@kernel
def _clip_difference(W: Floats, C: Floats, bounds: Floats, A: Floats) -> None:
    """Set A to W − C, cut to the bounds, in one pass where NumPy would take three."""
    for i in range(len(C)):
        bound = bounds[i % len(bounds)]
        for j in range(len(C)):
            A[i, j] = min(max(W[i, j] - C[i, j], -bound[j]), bound[j])


@kernel
def _read_off(
    ends: Ints,
    share: Floats,
    pairs: Records,
    size: Floats,
    W: Floats,
    point: tuple[Floats, Pairs, Floats],
) -> int:
    """Write the listed pairs into A and X, take Σ_j W_ij·X_ij off the diagonal, and count edges."""
    (diagonal, (rows, cols, values), A), count = point, 0
    for e in range(len(pairs)):
        pair, i, j = pairs[e], ends[2 * e], ends[2 * e + 1]
        sign, paid = np.copysign(1.0, pair.pull), min(abs(pair.pull), pair.edge_penalty)
        # A non-edge uses no more of its shares than it needs.
        need, used = abs(pair.pull) - paid, 1.0
        if size[e] > 0:
            rows[count], cols[count], values[count] = i, j, sign * size[e]
            diagonal[i] -= W[i, j] * values[count]
            diagonal[j] -= W[i, j] * values[count]
            count += 1
        elif need < pair.cover:
            used = need / pair.cover
        A[i, j] = sign * (used * share[2 * e] + paid)
        A[j, i] = sign * (used * share[2 * e + 1] + paid)
    return count


def folded(entries: Pairs, n: int) -> Pairs:
    """List each pair once, above the diagonal, with the sum of its values."""
    rows, cols, values = entries
    listed = pair_codes(rows, cols, n)
    order = listed.argsort(kind="stable")
    codes, first = listed[order], np.ones(len(order), bool)
    first[1:] = codes[1:] != codes[:-1]
    rows, cols = np.divmod(codes[first], n)
    return Pairs(rows, cols, np.add.reduceat(values[order], first.nonzero()[0]))
