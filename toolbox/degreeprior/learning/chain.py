"""One run of the sampler: let the strong edges in, then alternate graphs and priors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from degreeprior.base.progress import track
from degreeprior.base.sampling import PAIRS_PER_CALL
from degreeprior.base.types import Floats, Ints
from degreeprior.learning.effects import SURPRISALS, first_guess
from degreeprior.learning.evidence import Evidence
from degreeprior.learning.noise import largest_noise
from degreeprior.learning.prior import Prior, balanced
from degreeprior.learning.sampler import BINS, EMPTY, Graph, Tally, sweep

#: The sweeps in which the noise falls to its measured value. A high noise admits the strongest
#: edges first, as a convex path does.
_COOLING = 4
#: The prior is refitted after each round. The first rounds are dropped; then come two halves.
_WARM_UP, _HALF = 14, 7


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
    probability, strength, weights, draws = zip(*parts, strict=True)
    return Average(mean(probability), mean(strength), mean(weights), np.concatenate(draws))


def mean(arrays: Sequence[Floats]) -> Floats:
    return sum(arrays[1:], arrays[0]) / len(arrays)


def run_chain(
    evidence: Evidence, prior: Prior, noise: float, sweeps: int, seed: np.random.SeedSequence
) -> tuple[Average, Average]:
    """Sample from the empty graph, with so many sweeps in a round. Return each half's average."""
    chain = _Chain(evidence, prior, np.random.default_rng(seed))
    # These graphs are too sparse to learn from: a prior fitted to them would keep them so.
    for level in np.geomspace(largest_noise(evidence), noise, _COOLING):
        chain.sample(level, 1, tally := chain.tally())
    chain.prior = replace(prior, effects=first_guess(tally.histogram))
    chain.average(noise, sweeps, _WARM_UP, "learning the prior")
    first, second = (chain.average(noise, sweeps, _HALF, "sampling graphs") for _ in range(2))
    return first, second


class _Chain:
    def __init__(self, evidence: Evidence, prior: Prior, rng: np.random.Generator) -> None:
        self.evidence, self.prior, self.rng = evidence, prior, rng
        n, self.room = len(evidence.samples), len(prior.sizes.shares) - 1
        self.graph = Graph(np.full((n, self.room), EMPTY), np.zeros(n, np.int64))

    def tally(self) -> Tally:
        pairs, by_z = self.evidence.samples.shape, (SURPRISALS, 2, BINS)
        return Tally(*map(np.zeros, (pairs, pairs, by_z, (self.room + 1,))))

    def average(self, noise: float, sweeps: int, rounds: int, what: str) -> Average:
        """Average over some rounds, and so over the prior too: one fit of it is left to chance."""
        tally, weights, draws = self.tally(), [], []
        for _ in track(range(rounds), what):
            tally.histogram[:] = tally.sizes[:] = 0
            degrees = self.sample(noise, sweeps, tally)
            self.prior = self.prior.refitted(degrees, tally, sweeps)
            weights.append(self.prior.degrees.weights())
            chosen = np.take_along_axis(self.evidence.candidates, self.graph.members, axis=1)
            draws.append(np.where(self.graph.members == EMPTY, EMPTY, chosen).astype(np.int32))
        # Single precision halves the memory that a whole genome takes.
        held, strength = (np.divide(sums, rounds * sweeps, dtype="f4") for sums in tally[:2])
        return Average(np.minimum(held, 1), strength, mean(weights), np.array(draws))

    def sample(self, noise: float, sweeps: int, tally: Tally) -> Floats:
        """Add some sweeps to the tally. Return their counts of sources by kind and degree."""
        evidence, graph, odds = self.evidence, self.graph, self.prior.odds(noise)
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
