"""g(B) = ½·tr(Bᵀ C B) − Σ_i log B_ii: every variable regressed on the others at once.

Column i of B is the regression of variable i, over its residual spread, and row j holds what
variable j explains. This is the pseudo-likelihood of ACCORD (Lee et al. 2024).
"""

import math
from functools import cached_property

import numpy as np

from degreeprior.base.covariance import Covariance
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.losses.loss import SmoothLoss, once_per_point


class RegressionLoss(SmoothLoss):
    """Only the rows of the `predictors` count off the diagonal. By default all do.

    The tuned solver reads C as `vectors`, `ridge` and `spread`, so C need not fit in memory.
    """

    def __init__(self, source: Covariance, predictors: Ints | None = None) -> None:
        self.source = source
        self.predictors = np.arange(len(source)) if predictors is None else predictors
        #: The correlations are vectors·vectorsᵀ + diag(ridge), and `spread` scales them to C.
        self.vectors, self.spread = source.root(), np.sqrt(source.diagonal)
        self.ridge = np.maximum(1 - np.einsum("ik,ik->i", self.vectors, self.vectors), 0)

    @property
    def n_variables(self) -> int:
        return len(self.source)

    @cached_property
    def start(self) -> Floats:  # type: ignore[override]
        return np.diag(1 / self.spread)

    def value(self, B: Floats) -> float:
        if (B.diagonal() <= 0).any():
            return math.inf
        return float(np.vdot(B, self._product(B)) / 2 - np.log(B.diagonal()).sum())

    def gradient(self, B: Floats) -> Floats:
        return self._product(B) - np.diag(1 / B.diagonal())

    @once_per_point
    def _product(self, B: Floats) -> Floats:
        """Return C·B, for the entries that count."""
        counts = np.eye(len(B))
        counts[self.predictors] = 1
        C = self.source.block(np.arange(len(B)))
        return counts * (C @ (counts * B))
