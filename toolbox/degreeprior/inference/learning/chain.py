"""One run of the sampler: let the strong edges in, then alternate graphs and priors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from degreeprior.base.progress import track
from degreeprior.base.sampling import PAIRS_PER_CALL
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning.effects import SURPRISALS, moment_estimate
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.inference.learning.noise import largest_noise
from degreeprior.inference.learning.prior import Prior, balanced
from degreeprior.inference.learning.sampler import BINS, EMPTY, Graph, Tally, sweep

#: The sweeps in which the noise falls to its measured value. A high noise admits the strongest
#: edges first, as a convex path does.
_ANNEALING = 4
#: The rounds that are dropped, while the prior is learnt. More gain nothing on power laws.
_BURN_IN = 14
#: A round visits about this many pairs: small graphs are cheap, and have few pairs to learn from.
_PAIRS_PER_ROUND, _MOST_SWEEPS = 45_000, 8


class Average(NamedTuple):
    """The mean over some sampled graphs."""

    #: By variable and candidate, as in `Tally`.
    probability: Floats
    strength: Floats
    #: The weights of h, as in `Odds`.
    weights: Floats
    #: A graph from each round: by draw, variable and place, a member or EMPTY.
    draws: Ints


def pooled(parts: list[Average]) -> Average:
    *fields, draws = zip(*parts, strict=True)
    probability, strength, weights = (np.mean(values, axis=0) for values in fields)
    return Average(probability, strength, weights, np.concatenate(draws))


class Chain:
    """Where a run stands. It goes on in rounds: a few sweeps, and then a new fit of the prior."""

    def __init__(
        self, evidence: Evidence, prior: Prior, noise: float, seed: np.random.SeedSequence
    ) -> None:
        """Start from the empty graph, anneal, and burn in."""
        n, room = len(evidence.samples), len(prior.sizes.shares) - 1
        self.prior, self.noise, self.rng = prior, noise, np.random.default_rng(seed)
        self.graph = Graph(np.full((n, room), EMPTY), np.zeros(n, np.int64))
        # These graphs are too sparse to learn from: a prior fitted to them would keep them so.
        for level in np.geomspace(largest_noise(evidence), noise, _ANNEALING):
            self._sample(evidence, level, 1, tally := self._tally(evidence))
        self.prior = replace(prior, effects=moment_estimate(tally.histogram))
        self.average(evidence, _BURN_IN, "learning the prior")

    def average(self, evidence: Evidence, rounds: int, what: str = "sampling graphs") -> Average:
        """Average over some rounds, and so over the prior too: one fit of it is left to chance."""
        sweeps = int(np.clip(_PAIRS_PER_ROUND // evidence.samples.size, 1, _MOST_SWEEPS))
        tally, members, weights, draws = self._tally(evidence), self.graph.members, [], []
        for _ in track(range(rounds), what):
            tally.sign[:] = tally.histogram[:] = tally.sizes[:] = 0
            degrees = self._sample(evidence, self.noise, sweeps, tally)
            self.prior = self.prior.refitted(evidence, degrees, tally, sweeps)
            weights.append(self.prior.degrees.weights())
            chosen = np.take_along_axis(evidence.candidates, members, axis=1)
            draws.append(np.where(members == EMPTY, EMPTY, chosen).astype(np.int32))
        # Single precision halves the memory that a whole genome takes.
        held, strength = (np.divide(sums, rounds * sweeps, dtype="f4") for sums in tally[:2])
        return Average(np.minimum(held, 1), strength, np.mean(weights, axis=0), np.array(draws))

    def _tally(self, evidence: Evidence) -> Tally:
        pairs, by_z = evidence.samples.shape, (SURPRISALS, BINS)
        return Tally(*map(np.zeros, (pairs, pairs, pairs, by_z, self.prior.sizes.shares.shape)))

    def _sample(self, evidence: Evidence, noise: float, sweeps: int, tally: Tally) -> Floats:
        """Add some sweeps to the tally. Return their counts of sources by kind and degree."""
        graph, odds = self.graph, self.prior.odds(noise)
        sources, counts = evidence.sources, np.zeros(odds.weights.shape)
        step = max(PAIRS_PER_CALL // evidence.samples.shape[1], 1)
        for _ in range(sweeps):
            order = self.rng.permutation(len(graph.members))
            uniform = self.rng.random(graph.members.shape)
            now = balanced(odds, sources, graph.degrees)
            for start in range(0, len(order), step):
                sweep(evidence, now, graph, tally, order[start : start + step], uniform)
            np.add.at(counts, (odds.kind[sources], graph.degrees[sources]), 1)
        return counts
