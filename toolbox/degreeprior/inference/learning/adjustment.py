"""The correlations that the network has to explain, as vectors that factors can be taken from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from degreeprior.base.types import Floats, Ints
from degreeprior.tables.columns import is_constant
from degreeprior.tables.correlations import dense
from degreeprior.tables.covariance import TableCorrelation
from degreeprior.tables.missing import MOST_VARIABLES
from degreeprior.tables.observations import Observations


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Correlations, and the number of independent samples behind each."""

    #: One unit vector for each variable, or zero if it is constant. Their inner products are the
    #: correlations.
    vectors: Floats
    #: For an average pair, and as a share of that for each pair.
    samples: float
    shares: Floats | None
    #: Among too many variables for that, a pair's share is the product of two of these.
    worth: Floats | None = None

    def samples_of(self, i: Any, j: Ints) -> Floats:
        """Return the independent samples behind the pairs (i, j), which are broadcast."""
        if self.shares is None and self.worth is not None:
            return self.samples * self.worth[i] * self.worth[j]
        shares = np.ones(np.broadcast(i, j).shape) if self.shares is None else self.shares[i, j]
        return self.samples * shares

    def in_order(self, order: Ints) -> "Adjusted":
        """Renumber the variables, and drop the last digits, in which their old order shows."""
        shares = None if self.shares is None else self.shares[np.ix_(order, order)]
        worth = None if self.worth is None else self.worth[order]
        return Adjusted(self.vectors[order].round(8), self.samples, shares, worth)


def adjust(observed: Observations) -> Adjusted:
    """Factor the correlations, and count the samples that the covariates leave."""
    assert observed.table is not None
    if isinstance(observed.source, TableCorrelation):
        vectors = observed.source.vectors
    else:
        values, axes = np.linalg.eigh(dense(observed.source))
        vectors = axes * np.sqrt(np.maximum(values, 0)) * ~is_constant(observed.table)[:, None]
    uneven = observed.samples < observed.rows or observed.worth is not None
    uneven &= len(vectors) <= MOST_VARIABLES
    return Adjusted(
        np.ascontiguousarray(vectors),
        observed.samples * (1 - observed.terms / observed.rows),
        observed.pair_samples() / observed.samples if uneven else None,
        None if observed.worth is None else observed.worth.columns / observed.worth.columns.mean(),
    )
