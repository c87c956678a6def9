"""The sign to expect of an edge, whichever way round the columns were recorded.

Each variable has a hidden orientation s = ±1, as a questionnaire's reverse-coded items do. An
edge's sign follows one of three rules, whose shares are learnt: it is positive, it is negative,
or it is s_i·s_j. Negating a column only negates its s, so the third rule holds as well as before.

The orientations are the spins of an Ising model, coupled by the likely edges. Their means are found
by belief propagation (Pearl 1988), in a field from the first principal component.
"""

from dataclasses import dataclass, replace

import numpy as np

from degreeprior.base.pairs import Pairs, pair_codes
from degreeprior.base.sampling import noise_eigenvalue
from degreeprior.base.types import Floats
from degreeprior.inference.learning.degrees import Mixture
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.inference.learning.factors import Spectrum

#: The rarer sign keeps 1% of the edges, or it could never be seen again.
_MOST_LEAN = 0.98
#: In edges. It keeps every rule possible when no sample shows it.
_PSEUDO_COUNT = 0.1
#: Less likely pairs say little of the orientations, and are most of the cost.
_LEAST_PROBABILITY = 0.02
#: Noise has a first component too, which would orient chance correlations into a hub. Its variance
#: is within this factor of Marchenko and Pastur's bound in 99 tables of 100.
_STANDS_OUT = 1.05
#: Among variables that repeat one another, a pair has the sign s_i·s_j with or without an edge. So
#: the third rule fades once Σ_j r_ij² is this far above chance, about twice what weak edges give.
_REPEATS = 0.2
#: The mean of sign·s_i·s_j over edges, as belief propagation assumes it, and its number of passes.
_COUPLING, _PASSES = 0.9, 10


@dataclass(frozen=True, eq=False)
class Signs:
    #: By variable: half the log odds of s = 1 before any edge is seen.
    field: Floats
    #: The third rule is weakened by this factor.
    trust: float
    #: Of the three rules.
    shares: Floats
    #: As in `Odds`.
    lean: Floats

    @staticmethod
    def initial(evidence: Evidence, samples: float) -> "Signs":
        """Expect neither sign. The field sums the many correlations too weak to pass for edges."""
        n, (axes, variances) = len(evidence.vectors), Spectrum.of(evidence.vectors)
        real = variances[0] > _STANDS_OUT * noise_eigenvalue(n, samples)
        field = axes[:, 0] * np.sqrt(n) if real else np.zeros(n)
        repeats = variances @ variances / n - 1 - n / samples
        trust = 1 / max(float(repeats) / _REPEATS, 1)
        return Signs(field, trust, np.full(3, 1 / 3), np.zeros_like(evidence.samples))

    def refitted(self, evidence: Evidence, sign: Floats) -> "Signs":
        """Fit `Tally.sign`, as a mean over sweeps that were sampled under this `lean`."""
        # Divide the odds of each member by the factor that its sign gave them.
        sign = np.clip(sign, -1, 1)
        edges = _likely_edges(evidence, sign / (1 + self.lean * (np.sign(sign) - sign)))
        means, _ = _orientations(self.field, edges)
        # Any one edge can be oriented to fit, so the rules are judged on what the others foretell.
        # The field has seen every edge. Here it only fixes one variable, to break the symmetry.
        anchor = self.field * (np.abs(self.field) == np.abs(self.field).max())
        _, without_edge = _orientations(anchor, edges)
        foretold = np.broadcast_arrays(1, -1, self.trust * without_edge.prod(axis=0))
        rules = Mixture(1 + _MOST_LEAN * (edges.values * foretold).T, self.shares)
        shares = rules.refitted(np.ones(len(edges.values)), np.full(3, _PSEUDO_COUNT)).shares
        positive, negative, oriented = _MOST_LEAN * shares
        products = (oriented * self.trust * means)[:, None] * means[evidence.candidates[:, :-1]]
        return replace(self, shares=shares, lean=(positive - negative + products).astype("f4"))


def _likely_edges(evidence: Evidence, sign: Floats) -> Pairs:
    """Average the two regressions on each pair by their sources' degrees, as `ranking` does."""
    n, (target, column) = len(sign), np.nonzero(np.abs(sign) > _LEAST_PROBABILITY)
    source, values = evidence.candidates[target, column], sign[target, column]
    degrees = np.bincount(source, np.abs(values), n)
    share = degrees[source] / (degrees[source] + degrees[target])
    codes, pair = np.unique(pair_codes(source, target, n), return_inverse=True)
    return Pairs(codes // n, codes % n, np.bincount(pair, share * values).astype(float))


def _orientations(field: Floats, edges: Pairs) -> tuple[Floats, Floats]:
    """Return the mean of each s; and, by end and edge, that mean if the edge were unknown."""
    ends = np.array([edges.rows, edges.cols])
    total, messages = field, np.zeros(ends.shape)
    for _ in range(_PASSES):
        without_edge = np.tanh(total[ends] - messages)
        messages = np.arctanh(_COUPLING * edges.values * without_edge[::-1])
        total = field + np.bincount(ends.ravel(), messages.ravel(), len(field))
    return np.tanh(total), without_edge
