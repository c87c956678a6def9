"""The result of a solve, held block by block."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from degreeprior.base.covariance import Covariance
from degreeprior.base.jit import kernel
from degreeprior.base.memory import require_memory
from degreeprior.base.pairs import Pairs, dense_matrix
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.losses.gaussian import inverse
from degreeprior.convex.penalty.signs import Signs
from degreeprior.convex.solvers.block import Fit, Iterate
from degreeprior.convex.solvers.screening import Part

_SHORT = (
    "Not converged at alpha = {:.6g}: after {} iterations the duality gap is {:.3g}, above "
    "tol = {:.3g}. Raise max_iter or tol. The default solver is the most reliable, and a larger "
    "alpha makes the problem easier."
)
_NO_BOUND = " With no finite gap, the problem may have no minimum at this alpha."


class PrimalDual(NamedTuple):
    """A primal and a dual point: solved blocks, and A = −C between them but for `skew`."""

    source: Covariance
    parts: list[Part]
    #: |A_ij| − |C_ij|, which is also |C_ij| − |A_ji|.
    skew: Pairs
    #: The signs that X may have, which a refit keeps to.
    signs: Signs = None

    def solution(self, alpha: float, tol: float) -> "Solution":
        """Add up the blocks' certificates."""
        count, logs = self._alone()
        objectives, gap, n_iter, n_edges = [count, logs], 0.0, 0, 0
        for _, fit in self.parts:
            objectives.append(fit.objective)
            gap, n_iter = gap + fit.gap, max(n_iter, fit.n_iter)
            n_edges += len(fit.point.edges.rows)
        message = "" if gap <= tol else _SHORT.format(alpha, n_iter, gap, tol)
        message += _NO_BOUND * math.isinf(gap)
        objective = math.fsum(objectives)
        return Solution(alpha, objective, gap, not message, n_iter, n_edges, self, message=message)

    def scaled(self, source: Covariance, d: Floats) -> "PrimalDual":
        """Return the same points for `source`, which is this C with each variable times its d."""
        rows, cols, skew = self.skew
        parts = [(nodes, scaled_fit(fit, d[nodes])) for nodes, fit in self.parts]
        return PrimalDual(source, parts, Pairs(rows, cols, skew * d[rows] * d[cols]), self.signs)

    def log_det(self) -> float:
        """Return log det X."""
        return math.fsum(fit.log_det for _, fit in self.parts) - self._alone()[1]

    def _alone(self) -> tuple[int, float]:
        """Count the variables that are in no block, and add up the logs of their variances."""
        if not (count := len(self.source) - sum(len(nodes) for nodes, _ in self.parts)):
            return 0, 0.0
        outside = np.ones(len(self.source), bool)
        for nodes, _ in self.parts:
            outside[nodes] = False
        return count, float(np.log(self.source.diagonal[outside]).sum())

    def primal(self) -> tuple[Floats, Pairs]:
        diagonal, edges = 1 / self.source.diagonal, []
        for nodes, fit in self.parts:
            diagonal[nodes] = fit.point.diagonal
            rows, cols, values = fit.point.edges
            rows, cols = nodes[rows], nodes[cols]
            edges.append(Pairs(np.minimum(rows, cols), np.maximum(rows, cols), values))
        return diagonal, Pairs.join(edges)

    def restricted_to(self, nodes: Ints, C: Floats) -> Iterate:
        """Return the point restricted to sorted `nodes`, on which the covariance is C.

        The caller must not write to it.
        """
        for members, fit in self.parts:
            if len(members) == len(nodes) and (members == nodes).all():
                return fit.point
        place = np.full(len(self.source), -1)
        place[nodes] = np.arange(len(nodes))

        def inside(pairs: Pairs) -> Pairs:
            moved = Pairs(place[pairs.rows], place[pairs.cols], pairs.values)
            return moved.take((moved.rows >= 0) & (moved.cols >= 0))

        A = -C
        rows, cols, skew = inside(self.skew)
        skew = skew * np.sign(A[rows, cols])
        A[rows, cols] += skew
        A[cols, rows] -= skew
        for members, fit in self.parts:
            _paste(A, place[members], fit.point.dual)
        np.fill_diagonal(A, 0)
        diagonal, edges = self.primal()
        return Iterate(diagonal[nodes], inside(edges), A)


def scaled_fit(fit: Fit, d: Floats) -> Fit:
    """Return the same fit, with each variable multiplied by its d."""
    (rows, cols, values), shift = fit.point.edges, 2 * float(np.log(d).sum())
    point = Iterate(
        fit.point.diagonal / d**2,
        Pairs(rows, cols, values / (d[rows] * d[cols])),
        fit.point.dual * np.outer(d, d),
    )
    return Fit(point, fit.objective + shift, fit.bound + shift, fit.log_det - shift, fit.n_iter)


@kernel
def _paste(A: Floats, place: Ints, block: Floats) -> None:
    for i in range(len(block)):
        for j in range(len(block) if place[i] >= 0 else 0):
            if place[j] >= 0:
                A[place[i], place[j]] = block[i, j]


@dataclass(frozen=True, eq=False)
class Solution:
    """A precision matrix and the certificate of how near it is to the optimum.

    The dense n × n arrays are built on first use.

    Attributes
    ----------
    alpha : float
    objective : float
        ⟨C, X⟩ − log det X + α·Ω(X) at X = `precision`.
    gap : float
        `objective` less the dual value log det(C + (A + Aᵀ)/2) + n at A = `dual`. No matrix has
        an objective below ``objective - gap``.
    converged : bool
        Whether the gap is at most the tolerance that was asked for.
    n_iter : int
        Iterations of the block that took most.
    n_edges : int
        Non-zero entries above the diagonal.
    history : dict of ndarray, or None
        On request, "objective", "gap" and "seconds" after each iteration. The seconds leave out
        the time spent on keeping the history.
    scale : {"precision", "partial"}
        With "partial", Ω acts on X_ij/(d_i·d_j) for d = √(diag X). The gap then compares X with
        the other matrices under those same scales d, and says nothing about other scales.
    message : str
        Why the fit has not converged, and what to do. Otherwise it is empty.
    """

    alpha: float
    objective: float
    gap: float
    converged: bool
    n_iter: int
    n_edges: int
    _pieces: PrimalDual = field(repr=False)  # Released pickles store `blocks` under this name.
    history: dict[str, Floats] | None = field(default=None, repr=False)
    scale: str = "precision"
    message: str = field(default="", repr=False)

    @property
    def blocks(self) -> PrimalDual:
        """The answer block by block, for the package's other layers.

        :meta private:
        """
        return self._pieces

    pieces = blocks  # Its released name.

    @property
    def support(self) -> Pairs:
        """The edges.

        :meta private:
        """
        return self.blocks.primal()[1]

    @cached_property
    def sparse_precision(self) -> sparse.csr_array:
        """X as a sparse array, exactly symmetric and positive definite."""
        diagonal, (rows, cols, values) = self.blocks.primal()
        nodes = np.arange(len(diagonal))
        where = np.concatenate([nodes, rows, cols]), np.concatenate([nodes, cols, rows])
        return sparse.csr_array((np.concatenate([diagonal, values, values]), where))

    @cached_property
    def precision(self) -> Floats:
        """X as a dense array, with exact zeros off the edges."""
        self._require_dense("precision")
        return dense_matrix(*self.blocks.primal())

    @cached_property
    def covariance(self) -> Floats:
        """X⁻¹."""
        self._require_dense("covariance")
        W = np.diag(self.blocks.source.diagonal)
        for nodes, fit in self.blocks.parts:
            _paste(W, nodes, inverse(fit.point.dense()))
        return W

    @cached_property
    def dual(self) -> Floats:
        """The dual point A, which has a zero diagonal.

        The k largest absolute entries of a row sum to at most α·(w_0 + … + w_{k−1}), once any
        `edge_penalty` is taken off them. The entries of forbidden pairs are left out, as are those
        with a sign that X may not have. On the partial scale, that holds for A_ij·d_i·d_j.
        """
        self._require_dense("dual", copies=2)
        nodes = np.arange(len(self.blocks.source))
        return self.blocks.restricted_to(nodes, self.blocks.source.block(nodes)).dual.copy()

    def _require_dense(self, name: str, copies: int = 1) -> None:
        n = len(self.blocks.source)
        require_memory(8.0 * copies * n**2, f"The dense {name} matrix", "Use sparse_precision.")


Pieces = PrimalDual  # Its name in released pickles.
