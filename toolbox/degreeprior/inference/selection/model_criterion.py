"""Walk down a model's path of α, and score the refit of each network by the extended BIC."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.api.omega import dual_norm
from degreeprior.base import checks
from degreeprior.base.errors import UnboundedError
from degreeprior.base.pairs import count_edges
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.priors import LinearPrior, PriorLike
from degreeprior.convex.solvers.minimum import Minimum, minimum
from degreeprior.inference.selection.criterion import ExtendedBIC, Turn
from degreeprior.inference.selection.path import falling, walk

#: Each α is this share of the one before, down to a thousandth of the first.
_RATIO, _DEPTH = 0.88, 1e-3
#: Fits that only serve to compare networks get a loose residual and few iterations.
_TOL, _MAX_ITER, _REFIT_ITER = 3e-3, 400, 30


@dataclass(frozen=True)
class Criterion:
    """A model to score.

    Attributes
    ----------
    loss
        A `Loss` with a `start`. `samples` times its value is a deviance, or behaves like one.
    gamma
        0 is the ordinary BIC, and larger values give sparser networks.
    judge
        The loss of the refits, often the same one.
    """

    loss: Any
    samples: float
    gamma: float
    judge: Any

    def __post_init__(self) -> None:
        checks.non_negative(self.gamma, "gamma")

    def path(self, h: PriorLike) -> pd.DataFrame:
        """Stop once well past the best score, or where the problem turns unbounded or very hard."""
        # With fewer than three samples, log(samples) would leave the edges nearly free.
        criterion = ExtendedBIC(max(self.samples, 3), self.gamma, hubs=True)
        turned = Turn(price=0, margin=20 + len(self.loss.start) / 4, growth=1.5)
        return criterion.along(self._networks(h), turned)

    def _networks(self, h: PriorLike) -> Iterator[tuple[float, Ints, float]]:
        empty, n = self._on_edges(self.loss, self.loss.start, _TOL / 30).x, len(self.loss.start)
        # The margin keeps the first network empty when it is solved again, to more digits.
        top, penalty = 1.01 * dual_norm(self.loss.gradient(empty), h), Penalty.checked(h, n)

        def fit(alpha: float, last: tuple[float, Floats] | None) -> tuple[float, Floats] | None:
            if last is None:
                return alpha, empty
            if not 0 < top < math.inf or count_edges(X := last[1]) == math.comb(n, 2):
                return None
            found = minimum(self.loss, X, penalty.times(alpha), _TOL, _MAX_ITER, by_gap=False)
            too_dense = count_edges(found.x) > min(15 * n, max(5000, 3 * n))
            return (alpha, found.x) if found.converged and not too_dense else None

        with suppress(UnboundedError):
            yield from starmap(self._refit, walk(fit, falling(top, _RATIO, _DEPTH)))

    def _refit(self, alpha: float, X: Floats) -> tuple[float, Ints, float]:
        # A score need only be accurate beside what the edges themselves add to it.
        tol = math.sqrt((0.01 + 0.002 * count_edges(X)) / self.samples)
        deviance = self.samples * self.judge.value(self._on_edges(self.judge, X, tol).x)
        return alpha, np.count_nonzero(X, axis=1) - (X.diagonal() != 0), deviance

    def _on_edges(self, loss: Any, X: Floats, tol: float) -> Minimum:
        """Refit on the edges of X. A faint L1 penalty keeps the result finite."""
        faint = Penalty.checked(LinearPrior(), len(X), forbidden=X == 0).times(1 / self.samples)
        return minimum(loss, X, faint.on(np.arange(len(X))), tol, _REFIT_ITER, by_gap=False)
