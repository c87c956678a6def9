"""Two conditions with coarse columns, compared by their latent correlations.

Where the conditions differ in their means, the same thresholds weaken their correlations by
different amounts, and their rows cannot be exchanged. So ties are broken at random, which gives
rows that can. Whichever rows a condition is then dealt are cut at that condition's own thresholds.
"""

from typing import NamedTuple

import numpy as np

from degreeprior.base.types import Bools, Floats
from degreeprior.tables.coarse import Coarsening, coarsening, inverted, latent_correlations
from degreeprior.tables.columns import dealt_by_rank, marginal_scores
from degreeprior.tables.correlations import correlation_source, dense, pair_by_pair

_SEED = 0xC0A25E


class CoarseCondition(NamedTuple):
    """One condition's rows, and the way in which it shows them."""

    #: The coarse columns hold normal scores without ties. The others keep their own scale.
    rows: Floats
    #: Each column's normal scores, with their ties.
    levels: Floats
    cut: Coarsening

    @staticmethod
    def of(table: Floats, scaled: Floats, coarse: Bools, seed: int) -> "CoarseCondition":
        """Take the coarse columns from `table`, and the others from `scaled`."""
        draws, holes = np.random.default_rng([_SEED, seed]).random(table.shape), 0 * table
        untied = np.lexsort((draws, table), axis=0).argsort(axis=0) + holes
        rows = np.where(coarse, marginal_scores(untied, "latent"), scaled + holes)
        cut = coarsening(table, coarse)
        assert cut is not None
        return CoarseCondition(rows, marginal_scores(table, "latent"), cut)

    def covariance(self, rows: Floats) -> Floats:
        """Return the latent covariance of any rows, as this condition would show them."""
        R = pair_by_pair(dealt_by_rank(self.levels, rows), "pearson")
        return inverted(R, self.cut, len(rows)) * self._scale(rows)

    def fitted(self, samples: float) -> tuple[Floats, float]:
        """Return its own covariance, positive semidefinite, and the samples that it is worth."""
        R = dense(correlation_source(dealt_by_rank(self.levels, self.rows), "pearson"))
        C, worth = latent_correlations(R, self.cut, samples)
        present = np.mean(~np.isnan(self.rows), axis=0)
        return C * self._scale(self.rows), samples * float(np.mean(worth.columns * present)) ** 2

    def _scale(self, rows: Floats) -> Floats:
        """A coarse column says nothing of its latent variable's variance."""
        spread = np.where(self.cut.coarse, 1, np.ma.masked_invalid(rows).std(axis=0).filled(1))
        return np.outer(spread, spread)
