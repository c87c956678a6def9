"""The whole prior, and how it is tabulated for the sampler.

A regression draws its number of members from a learnt distribution, which alone sets how dense the
graph is. The degree prior (`degrees`) then says which sources those are, `effects` how strong,
and `signs` of which sign.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from degreeprior.base.jit import kernel
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning import effects
from degreeprior.inference.learning.degrees import FreeShape, GivenShape, Mixture
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.inference.learning.sampler import Odds, Tally
from degreeprior.inference.learning.signs import Signs

#: In variables. It keeps every size possible when no sample shows it.
_PSEUDO_COUNT = 3.0


@dataclass(frozen=True, eq=False)
class Prior:
    degrees: FreeShape | GivenShape
    #: The regressions by their number of members. Component k is a Gaussian around k.
    sizes: Mixture
    effects: Floats
    signs: Signs

    @staticmethod
    def initial(degrees: FreeShape | GivenShape, signs: Signs, room: int, mean: float) -> "Prior":
        # The components overlap, so that a size which no regression has yet does not bar the way
        # to larger ones. They start narrow, as nearly every gene may have just one regulator.
        k = np.arange(room + 1)
        densities = special.softmax(-np.square((k[:, None] - k) / (0.2 + 0.2 * k)) / 2, axis=0)
        return Prior(degrees, Mixture(densities, _geometric(mean, room)), effects.PRIOR_MEAN, signs)

    def odds(self, noise: float) -> Odds:
        """Tabulate the prior. `by_size` holds the ratios of the sizes, and must be `balanced`."""
        weights, sizes = self.degrees.weights(), self.sizes.likelihoods @ self.sizes.shares
        surprisal = np.minimum(-2 * special.log_expit(-weights), effects.SURPRISALS - 1)
        density, by_size = effects.log_density(self.effects), sizes[1:] / sizes[:-1]
        kind, lean = self.degrees.kind, self.signs.lean
        return Odds(kind, weights, by_size, surprisal.astype(np.int64), density, lean, noise)

    def refitted(self, evidence: Evidence, degrees: Floats, tally: Tally, sweeps: int) -> "Prior":
        """Fit the counts of sources by kind and degree, and the tally, both summed over sweeps."""
        sizes = tally.sizes / sweeps
        mean = (sizes @ np.arange(len(sizes)) + 1) / (sizes.sum() + 1)
        return Prior(
            self.degrees.refitted(degrees / sweeps),
            self.sizes.refitted(sizes, _PSEUDO_COUNT * _geometric(mean, len(sizes) - 1)),
            effects.refitted(self.effects, tally.histogram / sweeps),
            self.signs.refitted(evidence, tally.sign / sweeps),
        )


def balanced(odds: Odds, sources: Ints, degrees: Ints) -> Odds:
    """Cancel the effect that the sources' present degrees have on the size of a regression.

    This is done for every sweep. Otherwise each edge would raise the odds of the next, and a dense
    graph would fill up or drain away.
    """
    by_source = np.exp(-odds.weights[odds.kind[sources], degrees[sources]])
    by_chance = sizes_by_chance(by_source, len(odds.by_size))
    return odds._replace(by_size=odds.by_size * by_chance[:-1] / by_chance[1:])


@kernel
def sizes_by_chance(odds: Floats, largest: int) -> Floats:
    """Return the coefficients of Π(1 + odds·x): the relative chances of 0, 1, … members."""
    terms = np.zeros(largest + 1)
    terms[0] = 1
    for source in range(len(odds)):
        for size in range(largest, 0, -1):
            terms[size] += odds[source] * terms[size - 1]
    return terms


def _geometric(mean: float, largest: int) -> Floats:
    return special.softmax(np.arange(largest + 1) * np.log(mean / (1 + mean)))
