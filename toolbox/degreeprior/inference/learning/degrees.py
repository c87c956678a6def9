"""The degree prior P(graph) ∝ exp(−Σ h(degree)), learnt freely or around a given shape.

The sampler needs only the weights w_d = h(d + 1) − h(d). Each is minus the log odds that a
regression chooses a source which d other regressions hold.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, special

from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.priors import NodePriors, PriorLike, TablePrior, weight_table
from degreeprior.results.network import Network

#: In variables. It keeps every degree possible when no sample shows it.
_PSEUDO_COUNT = 10.0
#: The mean degree of a tree, the sparsest connected graph.
_USUAL_DEGREE = 2.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """A distribution of counts, as a mixture of fixed components whose shares are learnt."""

    #: By count and component. Each row may have any scale.
    likelihoods: Floats
    shares: Floats

    def refitted(self, counts: Floats, pseudo_counts: Floats) -> "Mixture":
        """Take steps of expectation-maximisation on a histogram of the counts."""
        seen = np.flatnonzero(counts)
        shares, likelihoods = self.shares, self.likelihoods[seen]
        for _ in range(10):
            shares = shares * (counts[seen] / (likelihoods @ shares) @ likelihoods) + pseudo_counts
            shares /= shares.sum()
        return replace(self, shares=shares)


@dataclass(frozen=True, eq=False)
class FreeShape:
    """Each source has a hidden chance of being chosen, drawn from a learnt distribution.

    Averaging over that chance gives an h, and any such h is concave.
    """

    kind: Ints
    chances: Floats
    mixture: Mixture
    power_law: Floats

    @staticmethod
    def initial(n: int, sources: int) -> "FreeShape":
        """Start from a density ∝ 1/chance² above the usual chance, and level below it."""
        means = 0.15 * 1.4 ** np.arange(np.log(27 * n) / np.log(1.4))
        chances = means / (n + means)
        logs = np.arange(n + 1)[:, None] * special.logit(chances) + (n - 1) * np.log1p(-chances)
        ratio = means / (_USUAL_DEGREE * n / sources)
        shares = special.softmax(-np.log(ratio + 1 / ratio))
        mixture = Mixture(special.softmax(logs, axis=1), shares)
        return FreeShape(np.zeros(n, np.int64), chances, mixture, shares)

    def weights(self) -> Floats:
        likelihoods, shares = self.mixture.likelihoods, self.mixture.shares
        return -special.logit(likelihoods @ (shares * self.chances) / (likelihoods @ shares))[None]

    def refitted(self, counts: Floats) -> "FreeShape":
        """Fit the mean counts of the sources, by kind and degree."""
        mixture = self.mixture.refitted(counts[0], _PSEUDO_COUNT * self.power_law)
        return replace(self, mixture=mixture)


@dataclass(frozen=True, eq=False)
class GivenShape:
    """The prior strength·h(d) + linear·d, for the user's h."""

    kind: Ints
    #: The weights of h by kind and degree, shifted and scaled to run from 0 to 1.
    shape: Floats
    #: Of sources, indexed alike.
    pseudo_counts: Floats
    strength: float = 0.0
    linear: float = 0.0

    @staticmethod
    def initial(h: PriorLike, n: int, sources: int) -> "GivenShape":
        """Start as close to a power law as the shape allows."""
        from scipy import stats  # Slow to import, and only a given h needs it.

        table, kind = weight_table(h, n)
        # A linear h such as 0.1·d has weights that differ by rounding alone.
        span = np.ptp(table) if np.ptp(table) > 1e-9 * table.max() else np.inf
        shape = np.pad((table - table.min()) / span, ((0, 0), (0, 2)), "edge")
        free, degrees = FreeShape.initial(n, sources), np.arange(n + 1)[:, None]
        start = stats.binom.pmf(degrees, n - 1, free.chances) @ free.power_law
        pseudo_counts = _PSEUDO_COUNT * np.outer(np.bincount(kind) / n, start)
        return GivenShape(kind, shape, pseudo_counts).refitted(np.zeros_like(pseudo_counts))

    def weights(self) -> Floats:
        return self.strength * self.shape + self.linear

    def refitted(self, counts: Floats) -> "GivenShape":
        """Maximise the pseudo-likelihood: a logistic regression of being chosen on the shape.

        A source of degree d was chosen d times while d − 1 others held it, and was passed over
        n − 1 − d times while d did.
        """
        counts, degrees = counts + self.pseudo_counts, np.arange(counts.shape[1])
        chosen = np.roll(counts * degrees, -1, axis=1).ravel()
        trials = chosen + (counts * np.maximum(len(self.kind) - 1 - degrees, 0)).ravel()
        shape = self.shape.ravel()

        def loss(values: Floats) -> tuple[float, Floats]:
            weights = values[0] * shape + values[1]
            excess = chosen - trials * special.expit(-weights)
            value = chosen @ weights - trials @ special.log_expit(weights)
            return value, np.array([excess @ shape, excess.sum()])

        start, bounds = [self.strength, self.linear], [(0, 50), (-5, 50)]
        strength, linear = optimize.minimize(loss, start, jac=True, bounds=bounds).x
        return replace(self, strength=strength, linear=linear)


def as_prior(weights: Floats, kind: Ints) -> TablePrior | NodePriors:
    """Return the h that has these weights, by kind and degree.

    A source that most regressions hold has negative weights. They become 0, as h may not fall.
    """
    steps = np.minimum.accumulate(np.maximum(weights[:, : len(kind) - 1], 0), axis=1)
    tables = [TablePrior(np.r_[0, row.cumsum()].tolist()) for row in steps]
    return tables[0] if len(tables) == 1 else NodePriors([tables[k] for k in kind])


def h_table(h: PriorLike, network: Network) -> pd.DataFrame:
    """Tabulate h − h(0) to just past the largest degree. Each h of `NodePriors` gets a column."""
    weights, kind = weight_table(h, len(network.names))
    values = np.pad(
        weights[:, : max(network.degrees.max(), 4) + 1].cumsum(axis=1), ((0, 0), (1, 0))
    )
    names = [f"h of {network.names[k]}" for k in np.unique(kind, return_index=True)[1]]
    table = pd.DataFrame(values.T, columns=names if len(names) > 1 else ["h"])
    return table.rename_axis("degree").reset_index()
