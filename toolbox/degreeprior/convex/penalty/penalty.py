"""What every penalty offers: its value, its prox and its dual norm."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np

from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Bools, Floats
from degreeprior.convex.penalty.signs import Signs

#: The prox's V and its dual point A. A guess at either may be None.
WarmProx = tuple[Floats | None, Floats | None]


class Penalty(ABC):
    """A norm of an array's entries, α included. A new one defines the four abstract methods.

    The prox returns a matrix V that pays the penalty, and X is ``symmetric(V)``. The two differ
    only under the one-sided penalty.
    """

    #: Whether X is constrained to equal Xᵀ.
    is_symmetric: ClassVar[bool] = True
    #: Whether the diagonal of X goes free.
    skip_diagonal: bool = True
    #: The signs that X may have, if the penalty takes any.
    signs: Signs = None

    @abstractmethod
    def times(self, alpha: float) -> Self:
        """Return the penalty at α times the strength."""

    @abstractmethod
    def value(self, X: Floats) -> float: ...

    @abstractmethod
    def dual_norm(self, G: Floats) -> float:
        """Return the least α at which zero minimises ⟨G, X⟩ + ``self.times(α)``."""

    @abstractmethod
    def prox(
        self, Z: Floats, metric: Floats, tol: float = 0.0, warm: WarmProx = (None, None)
    ) -> tuple[Floats, Floats]:
        """Minimise penalty(X) + ½·Σ metric·(X − Z)². Return V, and a feasible dual point A.

        At the optimum ``symmetric(A)`` is metric·(Z − X). A prox that iterates starts from `warm`,
        and may stop at a gap of `tol`.
        """

    @property
    def fuses(self) -> bool:
        """Whether entries tie, so that many edges can enter a path at one α."""
        return False

    def dual_norm_bound(self, G: Floats, A: Floats) -> float:
        """Bound `dual_norm(G)` from above, tightly if the dual point A nearly cancels G."""
        return self.dual_norm(G)

    def paid_by(self, V: Floats) -> float:
        """Return the penalty of the prox's V."""
        return self.value(V)

    def symmetric(self, V: Floats) -> Floats:
        """Return the X of the prox's V, or the part of a gradient or dual point that acts on X."""
        return (V + V.T) / 2 if self.is_symmetric else V

    def penalised(self, M: Floats) -> Floats:
        """Return M without the entries that go free."""
        return M - np.diag(M.diagonal()) if self.skip_diagonal else M

    def wrong_signs(self, X: Floats) -> Bools:
        """Mark the entries of X that `signs` rules out."""
        return self.penalised(X) * (0 if self.signs is None else self.signs) < 0

    def support(self, X: Floats) -> Pairs:
        """Return the edges of X. A vector counts as one row."""
        X = np.atleast_2d(X)
        rows, cols = np.nonzero(np.triu(X, 1) if self.is_symmetric else self.penalised(X))
        return Pairs(rows, cols, X[rows, cols])

    def prox_gap(self, V: Floats, A: Floats, Z: Floats, metric: Floats | float = 1.0) -> float:
        """Return the duality gap of (V, A) for the prox of Z, as two non-negative terms."""
        X, G = self.symmetric(V), self.symmetric(A)
        misfit = (metric * np.square(X - Z + G / metric)).sum() / 2
        return float(misfit + max(self.paid_by(V) - (G * X).sum(), 0))
