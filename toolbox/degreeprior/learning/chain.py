"""One run of the sampler: let the strong edges in, learn the prior, then average over graphs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from degreeprior.base.progress import track
from degreeprior.base.sampling import PAIRS_PER_CALL
from degreeprior.base.types import Floats, Ints
from degreeprior.learning.adjustment import Adjusted
from degreeprior.learning.evidence import Evidence
from degreeprior.learning.prior import SURPRISALS, Prior
from degreeprior.learning.sampler import BINS, EMPTY, Graph, Tally, sweep, unchosen_scores

#: A hub may be in any number of regressions, but each has only so many places.
_MOST_MEMBERS = 16
_WARM_UP, _ROUNDS = 4, 18
#: However widespread the dependence, the table counts as at least this many samples.
_FEWEST_SAMPLES = 50
# The noise is measured on up to _PROBES² pairs, pooled with _PROBES² / 25 ideal ones so that a
# small table, whose pairs may all be edges, is taken at its word.
_PROBES = 50
_IDEAL = special.ndtri(np.linspace(0.5, 1, _PROBES**2 // 25 + 2)[1:-1]) ** 2


class Average(NamedTuple):
    """What one chain found. The arrays are by variable and candidate, as in `Tally`."""

    probability: Floats
    strength: Floats
    #: Some of the sampled graphs: by draw, variable and place, a member or EMPTY.
    draws: Ints
    noise: float


def run_chain(
    evidence: Evidence, adjusted: Adjusted, seed: np.random.SeedSequence, hubs: bool = True
) -> Average:
    """Sample from the empty graph. Without `hubs`, the prior ignores degrees."""
    chain = _Chain(evidence, adjusted, np.random.default_rng(seed), hubs)
    # Small graphs are cheap to sweep, and have few pairs to learn from.
    effort = int(np.clip(40_000 // evidence.samples.size, 1, 12))
    # The first graphs are too sparse to learn from: a prior fitted to them would keep them so.
    for _ in track(range(_WARM_UP), "admitting strong edges"):
        chain.sample(range(1))
        chain.learn_noise()
    for step in track(range(_ROUNDS), "learning the prior"):
        chain.learn_prior(effort)
        if step % 3 == 2:
            chain.learn_noise()
    return chain.average(int(np.clip(4e6 / evidence.samples.size, 30, 150)))


class _Chain:
    def __init__(
        self, evidence: Evidence, adjusted: Adjusted, rng: np.random.Generator, hubs: bool
    ) -> None:
        self.evidence, self.adjusted, self.rng = evidence, adjusted, rng
        (n, width), samples = evidence.samples.shape, float(evidence.samples.max())
        self.room = max(min(_MOST_MEMBERS, width, int(samples) // 4), 1)
        self.graph = Graph(np.full((n, self.room), EMPTY), np.zeros(n, np.int64))
        self.prior = Prior.initial(n, len(evidence.sources), self.room, hubs)
        # Starting from the largest noise admits the strongest edges first, as a convex path does.
        self.noise = self.largest_noise = max(samples / _FEWEST_SAMPLES, 1) ** 0.5

    def learn_prior(self, sweeps: int) -> None:
        """Sample some graphs, and fit the prior to them."""
        tally, draws = self.sample(range(sweeps))
        n, sources = len(self.graph.degrees), self.evidence.sources
        degrees = [np.bincount(draw[draw != EMPTY], minlength=n)[sources] for draw in draws]
        self.prior = self.prior.refitted(
            np.bincount(np.ravel(degrees), minlength=n + 1) / sweeps,
            np.bincount((draws != EMPTY).sum(axis=2).ravel(), minlength=self.room + 1) / sweeps,
            tally.histogram / sweeps,
        )

    def learn_noise(self) -> None:
        """Measure the spread of z among pairs that the graph leaves out. Ideally it is 1."""
        vectors, n, squares = self.evidence.vectors, len(self.graph.degrees), [_IDEAL]
        for i in self.rng.permutation(n)[:_PROBES]:
            places = self.graph.members[i]
            members = self.evidence.candidates[i, places[places != EMPTY]]
            probes = self.rng.permutation(n)[:_PROBES]
            others = probes[(probes[:, None] != np.append(members, i)).all(axis=1)]
            samples = self.adjusted.samples_of(i, others)
            squares.append(unchosen_scores(vectors, i, members, others, samples))
        found = np.concatenate(squares)
        spread = np.sqrt(np.median(found[found > 0]) / np.median(_IDEAL))
        self.noise = float(np.clip(spread, 1, self.largest_noise))

    def average(self, sweeps: int) -> Average:
        tally, draws = self.sample(track(range(sweeps), "sampling graphs"))
        probability = np.minimum(tally.probability / sweeps, 1)
        return Average(probability, tally.strength / sweeps, draws, self.noise)

    def sample(self, sweeps: Iterable[int]) -> tuple[Tally, Ints]:
        evidence, graph, shape = self.evidence, self.graph, self.evidence.samples.shape
        odds = self.prior.odds(graph.degrees[evidence.sources], self.noise)
        tally, draws = Tally(np.zeros(shape), np.zeros(shape), np.zeros((SURPRISALS, 2, BINS))), []
        for _ in sweeps:
            order, uniform = self.rng.permutation(shape[0]), self.rng.random(graph.members.shape)
            for rows in np.array_split(order, 1 + evidence.samples.size // PAIRS_PER_CALL):
                sweep(evidence, odds, graph, tally, rows, uniform)
            chosen = np.take_along_axis(evidence.candidates, graph.members, axis=1)
            draws.append(np.where(graph.members == EMPTY, EMPTY, chosen).astype(np.int32))
        return tally, np.array(draws)
