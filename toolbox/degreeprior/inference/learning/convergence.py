"""Run the sampler until its answer no longer depends on where, or when, one looks.

There are four chains: two start from a prior that expects a sparse graph, and two from one that
expects a dense graph. Each is cut in half, as for the split R-hat of Gelman et al. (2013). The
eight pieces are pooled into two groups in three ways: by start, by time and by seed. The sampler
has converged if, each time, both groups give the same network.
"""

from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from degreeprior.base.parallel import run_all
from degreeprior.base.sampling import disagreement
from degreeprior.base.types import Floats
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.chain import Average, Chain, pooled
from degreeprior.inference.learning.degrees import FreeShape, GivenShape
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.inference.learning.noise import measure_noise, most_places
from degreeprior.inference.learning.prior import Prior
from degreeprior.inference.learning.ranking import best_count
from degreeprior.inference.learning.signs import Signs

#: A hub may be in any number of regressions, but each has only so many places: twice what the
#: median variable needs, and at least these. Spare places cost accuracy on power laws.
_FEWEST_PLACES = 16
#: The mean size of a regression that each chain expects at first.
_STARTS = (1.0, 1.0, 4.0, 4.0)
#: The rounds in each half of a chain. Chains that disagree go on for twice as long each time,
#: unless a half would then visit more than so many pairs. That allows about ten seconds in all.
_ROUNDS, _MOST_PAIRS = (7, 14, 28, 56), 5_000_000
#: Two groups agree if their numbers of edges are within this share, give or take a few edges. A
#: group is half of the whole, so two seeds' whole answers are then within about a quarter.
_SIZES, _FEW_EDGES = 0.15, 3
#: Their probabilities must also be within this `disagreement`.
_PROBABILITIES = 0.3


class Sampled(NamedTuple):
    average: Average
    noise: float
    #: How the groups differ, if the sampler has not converged.
    difference: str | None


def sample_graphs(
    evidence: Evidence,
    adjusted: Adjusted,
    degrees: FreeShape | GivenShape,
    seed: np.random.SeedSequence,
    n_jobs: int | None,
) -> Sampled:
    pairs, room = evidence.samples.size, most_places(evidence, evidence.samples.max())
    noise, neighbours = measure_noise(evidence, adjusted, room)
    room = min(room, max(2 * neighbours, _FEWEST_PLACES))
    signs = Signs.initial(evidence, adjusted.samples)
    starts = [
        partial(Chain, evidence, Prior.initial(degrees, signs, room, size), noise, own)
        for size, own in zip(_STARTS, seed.spawn(len(_STARTS)), strict=True)
    ]
    chains = run_all(starts, "starts of the sampler", n_jobs)
    for rounds in _ROUNDS:
        tasks = [partial(_two_halves, evidence, chain, rounds) for chain in chains]
        runs = run_all(tasks, "runs of the sampler", n_jobs)
        chains, pieces = [run[0] for run in runs], [half for run in runs for half in run[1]]
        difference = _difference(np.array([piece.probability for piece in pieces]))
        if difference is None or 2 * rounds * pairs > _MOST_PAIRS:
            break
    return Sampled(pooled(pieces), noise, difference)


def _two_halves(evidence: Evidence, chain: Chain, rounds: int) -> tuple[Chain, list[Average]]:
    """Carry a copy of the chain on, as a worker may be handed arrays that it cannot change."""
    chain = deepcopy(chain)
    return chain, [chain.average(evidence, rounds) for _ in range(2)]


def _difference(pieces: Floats) -> str | None:
    """Compare the groups. The bits of a piece's index are its start, its seed and its half."""
    for bit in (4, 2, 1):
        groups = [pieces[np.arange(len(pieces)) & bit == side].mean(axis=0) for side in (0, bit)]
        few, many = sorted(map(_edges, groups))
        if many - few > _SIZES * many + _FEW_EDGES:
            return f"found from about {few:,} to {many:,} edges"
        if (share := disagreement(*groups)) > _PROBABILITIES:
            return f"differ on about {share:.0%} of their edges"
    return None


def _edges(probability: Floats) -> int:
    """Return about how many edges would be kept. Most are in the regressions of both ends."""
    return best_count(np.sort(probability, axis=None)[::-1].astype(float)) // 2
