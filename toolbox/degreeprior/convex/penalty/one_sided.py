"""The one-sided penalty Ω₁(X) = min Ω(V) over (V + Vᵀ)/2 = X. An edge pays at its cheaper end."""

import itertools
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from degreeprior.base.errors import InputError
from degreeprior.base.jit import kernel
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.iteration import Unproved
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.row_duals import RowDuals
from degreeprior.convex.penalty.splits import ProxSplits, Splits, uncovered
from degreeprior.convex.penalty.weights import Weights

#: The relative accuracy at which the search for Ω₁ stops, and beyond which it is unproved.
_AIM, _ACCEPTABLE = 1e-10, 1e-6
#: Fits took 3 to 5 rounds. Those that take many more are crossing a nearly flat face.
_FEW_ROUNDS, _MOST_ROUNDS = 9, 600
#: A stiff step moves the prices far and a soft one the split, and either can be what lags.
_STIFFNESS = 10.0, 1.0, 0.1
#: The simplex method takes a few seconds on this many variables.
_SIMPLEX_SIZE = 30_000


class OneSidedOmega(Omega):
    """Ω₁ plus the edge penalty. A dual point is feasible if it is so for Ω, and symmetric."""

    paying_ends: ClassVar[int] = 1

    def require_set_function(self, user: str) -> None:
        refuse_one_sided(user)

    def value(self, X: Floats) -> float:
        return self.value_of_edges(Pairs.of(np.ascontiguousarray(X)))

    def value_of_edges(self, edges: Pairs, split: Pairs | None = None) -> float:
        """With `split`, this is the cost of that V: a bound from above, exact if V is best."""
        if split is not None:
            return _cost(self.weights, split.rows, np.abs(split.values)) + self._edge_term(edges)
        omega, _, doubt = _cheapest(self.weights, edges)
        return _marked(omega + self._edge_term(edges), doubt)

    def subgradient(self, X: Floats) -> Floats:
        return self.subgradient_and_doubt(X)[0]

    def subgradient_and_doubt(self, X: Floats) -> tuple[Floats, float]:
        i, j, values = edges = Pairs.of(np.ascontiguousarray(X))
        A, (_, price, doubt) = np.zeros_like(X), _cheapest(self.weights, edges)
        A[i, j] = A[j, i] = np.sign(values) * (price + self.edge_penalty_on(edges))
        return A, _marked(doubt, doubt)

    def nearest_rows(self, X: Floats, R: Floats) -> Floats:
        """Project R onto {V : (V + Vᵀ)/2 = X}."""
        return X + (R - R.T) / 2

    def in_doubt(self, needs: Pairs) -> Pairs:
        return needs.take(uncovered(self.weights, needs))

    def duals(self, needs: Pairs) -> RowDuals:
        # With nothing paid for yet, one sweep covers every need if that can be done.
        return Splits(self.weights, needs, parts=np.zeros((len(needs.rows), 2)))

    def best_ratio(self, needs: Pairs, ratio: float = 0.0) -> float:
        """Return the best ratio of a node's k largest needs to its first k weights, or `ratio`."""
        nodes, rank, sizes = _ranked(np.r_[needs.rows, needs.cols], np.tile(needs.values, 2))
        # Each node has its own sums: a running sum over all would lose the small beside the large.
        _accumulate(sizes, rank)
        with np.errstate(divide="ignore"):
            ratios = sizes / self.weights.table.cumsum(axis=1)[self.weights.kind[nodes], rank]
        return float(ratios.max(initial=ratio))

    def _warm_duals(
        self, needs: Pairs, metric: Floats | None, start: Floats | None, rows: Floats | None
    ) -> RowDuals:
        i, j, _ = needs
        parts = None if rows is None else np.abs([rows[i, j], rows[j, i]]).T / 2
        return ProxSplits(self.weights, needs, metric, start, parts)

    def _entries(self, duals: Any) -> Floats:
        return 2 * duals.parts.T


def refuse_one_sided(user: str) -> None:
    raise InputError(
        f"{user} cannot take OneSided(h): it rests on the set function F, and the one-sided "
        "penalty is not the relaxation of any. Pass h itself, or use the default method of "
        "solve or prox."
    )


def _marked(number: float, doubt: float) -> float:
    message = f"The one-sided penalty may be too high by a fraction {doubt:.2g}."
    return Unproved.of(number, message) if doubt > _ACCEPTABLE else number


def _cost(weights: Weights, nodes: Ints, sizes: Floats) -> float:
    """Return Ω of the rows in which each of these nodes has an entry of this size."""
    nodes, rank, sizes = _ranked(nodes, sizes)
    return float(weights.table[weights.kind[nodes], rank] @ sizes)


def _cheapest(weights: Weights, edges: Pairs) -> tuple[float, Floats, float]:
    """Return Ω₁ of the edges, the prices that prove it, and the fraction that they leave in doubt.

    Ω₁ is a linear program. Any split bounds it from above, and any feasible prices from below.
    """
    edges = edges._replace(values=np.abs(edges.values))
    spread = weights.highest - weights.lowest or weights.highest
    if len(edges.values) == 0 or spread == 0:
        return 0.0, np.zeros(len(edges.values)), 0.0
    # Ω₁ is homogeneous in both, and unit scales keep the steps within range.
    unit, weights = edges.values.max(), weights.times(1 / spread)
    sizes = np.maximum(edges.values / unit, 1e-100)
    splits = Splits(weights, edges, parts=np.outer(sizes, [0.5, 0.5]))
    upper, best = np.inf, np.zeros(len(sizes))
    for parts, price in itertools.islice(_candidates(splits, sizes), _MOST_ROUNDS):
        parts = parts + ~parts.any(axis=1, keepdims=True)
        parts *= (sizes / parts.sum(axis=1))[:, None]
        upper = min(upper, _cost(weights, splits.ends, parts.ravel()))
        best = price if price @ sizes > best @ sizes else best
        if (doubt := 1 - best @ sizes / upper) <= _AIM:
            break
    return float(2 * upper * unit * spread), best * spread, doubt


def _candidates(splits: Splits, sizes: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield splits and feasible prices, by the proximal point method on the prices."""
    price, degrees = splits.threshold(), np.diff(splits.halves.offsets)
    for done, stiffness in enumerate(itertools.cycle(_STIFFNESS)):
        if done == _FEW_ROUNDS and degrees @ degrees <= _SIMPLEX_SIZE:
            yield from _by_simplex(splits, sizes)
            return
        splits.metric = stiffness / np.sqrt(sizes)
        for _ in range(10):
            splits.need = price + splits.metric * sizes
            splits.sweep(3, 1.3)
            price = splits.need - splits.metric * splits.primal()
        yield splits.parts, splits.threshold()


def _by_simplex(splits: Splits, sizes: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Maximise Σ size·price, where each node assigns its weights to its edges, whole or mixed."""
    from scipy.optimize import linprog  # It is slow to import, and seldom needed.

    halves, edges = splits.halves, len(sizes)
    # A variable for each half and each weight of its node: the part of that weight that it gets.
    blocks = [sparse.coo_array(np.ones((d, d))) for d in np.diff(halves.offsets) if d]
    at_node = sparse.block_diag(blocks, "coo")
    half, slot, ones = halves.slots[at_node.row], at_node.col, at_node.data
    to_half, of_slot, worth = (
        sparse.csr_array((values, (rows, np.arange(len(ones)))))
        for rows, values in ((half, ones), (slot, ones), (half, halves.budget[slot]))
    )
    price = sparse.kron(sparse.eye_array(edges), np.ones((2, 1)))
    found = linprog(
        np.r_[-sizes, 0 * ones],
        A_ub=sparse.bmat([[price, -worth], [None, to_half], [None, of_slot]]),
        b_ub=np.r_[np.zeros(2 * edges), np.ones(4 * edges)],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if found.success:
        parts = np.abs(found.ineqlin.marginals[: 2 * edges])
        yield parts.reshape(-1, 2), np.maximum(found.x[:edges], 0)


@kernel
def _accumulate(sizes: Floats, rank: Ints) -> None:
    for k in range(len(sizes)):
        if rank[k]:
            sizes[k] += sizes[k - 1]


def _ranked(nodes: Ints, sizes: Floats) -> tuple[Ints, Ints, Floats]:
    """Sort entries by node and then by decreasing size, and give each its rank at its node."""
    order = np.lexsort((-sizes, nodes))
    nodes = nodes[order]
    return nodes, np.arange(len(nodes)) - np.searchsorted(nodes, nodes), sizes[order]
