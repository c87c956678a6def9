"""From the chains' regressions to pairs: probabilities, scores, a cut, and degrees."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from degreeprior.base.memory import require_memory
from degreeprior.base.pairs import pair_codes
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning.chain import Average
from degreeprior.inference.learning.evidence import Evidence, absolute_correlations
from degreeprior.inference.learning.sampler import EMPTY

#: Every pair is given this probability that its plain correlation is the truth. It orders the
#: pairs that no regression wants.
_BENEFIT_OF_DOUBT = 0.02
#: Below this expected F1, false and missed edges average more than the true ones found.
USABLE = 0.5
INTERVAL = 0.9


@dataclass(frozen=True, eq=False)
class Ranking:
    """The candidate pairs i < j, best first."""

    i: Ints
    j: Ints
    probability: Floats
    score: Floats
    #: By [source, target]: the probability that the target's regression holds the source, and
    #: that times their absolute partial correlation.
    chosen: sparse.csr_array
    strength: sparse.csr_array
    #: How far the regression on each variable is trusted to judge a pair.
    weight: Floats

    def edge_values(self, directed: bool) -> dict[str, sparse.csr_array]:
        """Return the columns for a network's edges, as n × n matrices."""
        pairs, shape = (self.i, self.j), self.chosen.shape
        upper = sparse.csr_array((self.probability, pairs), shape)
        values = {"probability": upper + upper.T}
        if directed:
            # Between two regulators, the direction only says which regression wants the other more.
            lead = sparse.diags_array(self.weight) @ self.chosen
            ahead = (lead - lead.T)[pairs] if len(self.i) else np.zeros(0)
            forwards = np.where(ahead == 0, self.weight[self.i] > 0, ahead > 0)
            upper = sparse.csr_array((np.where(forwards, 1, -1), pairs), shape)
            values["direction"] = upper - upper.T
        return values


def best_f1(probability: Floats) -> float:
    """Return the highest F1 score to expect of the first so many pairs."""
    found = np.r_[0, np.cumsum(probability)]
    return float(np.max(2 * found / np.maximum(np.arange(len(found)) + found[-1], 1e-9)))


def best_count(probability: Floats) -> int:
    """Cut where the expected F1 peaks; if that is low, keep only what is likelier than not.

    The peak is where the probabilities fall to half its height. The bar moves from there to 1/2
    by degrees, around `USABLE`, so that a slight change in the peak cannot halve the network.
    """
    f1 = best_f1(probability)
    bar = np.clip(USABLE + 0.4 - f1, f1 / 2, 0.5)
    return int(np.r_[0, np.cumsum(probability - bar)].argmax())


def rank(evidence: Evidence, average: Average) -> Ranking:
    """Average the two regressions that can hold each pair.

    A hub's own regression is full and noisy, while its neighbours' see it clearly. So each
    regression is weighted by the degree of the source that it is asked about.
    """
    n, (target, column) = len(evidence.samples), np.nonzero(evidence.samples)
    source = evidence.candidates[target, column]
    held, strength = (values[target, column].astype(float) for values in average[:2])
    weight = np.zeros(n)
    weight[evidence.sources] = 1 + np.bincount(source, held, n)[evidence.sources]
    share = weight[source] / (weight[source] + weight[target])

    codes = pair_codes(source, target, n)
    codes, first, pair = np.unique(codes, return_index=True, return_inverse=True)
    probability = np.minimum(np.bincount(pair, share * held, len(codes)), 1)
    strongest = np.zeros(len(codes))
    np.maximum.at(strongest, pair, strength)
    vectors = evidence.vectors
    r = np.abs([vectors[row[:-1]] @ vectors[row[-1]] for row in evidence.candidates])
    score = _score(probability, strongest, r[target, column][first])
    order = np.argsort(-score, kind="stable")
    chosen, strengths = (sparse.csr_array((v, (source, target)), (n, n)) for v in (held, strength))
    return Ranking(
        *np.divmod(codes[order], n), probability[order], score[order], chosen, strengths, weight
    )


def _score(probability: Floats, strength: Floats, r: Floats) -> Floats:
    """Return the probability times the root of the edge's size, which orders the sure edges."""
    return np.sqrt((probability + _BENEFIT_OF_DOUBT) * (strength + _BENEFIT_OF_DOUBT * r))


def all_scores(
    ranking: Ranking, vectors: Floats, directed: bool, barred: sparse.csr_array
) -> Floats:
    """Return the n × n scores. Pairs that cannot be edges get zero."""
    n = len(vectors)
    require_memory(8.0 * n * n, f"A score for every pair of {n:,} variables", "Use the network.")
    scores = np.zeros((n, n))
    for rows, r in absolute_correlations(vectors, np.arange(n)):
        if directed:
            held, strength = (M[rows].toarray() for M in (ranking.chosen, ranking.strength))
            scores[rows] = _score(held, strength, r) * (ranking.weight[rows, None] > 0)
        else:
            # Rounded, as BLAS need not sum r_ij and r_ji alike.
            scores[rows] = _score(np.zeros(1), np.zeros(1), r.round(10))
    if not directed:
        scores[ranking.i, ranking.j] = scores[ranking.j, ranking.i] = ranking.score
    scores[barred.nonzero()] = 0
    np.fill_diagonal(scores, 0)
    return scores


def degree_columns(ranking: Ranking, draws: Ints, seed: np.random.SeedSequence) -> dict[str, Any]:
    """Return each variable's expected degree, and an interval for it over the sampled graphs.

    The two regressions on a pair can disagree. For the lower end, one of them is drawn by its
    weight. For the upper end, either will do.
    """
    n, weight, fewest, most = len(ranking.weight), ranking.weight, [], []
    rng = np.random.default_rng(seed)
    for draw in draws:
        target, place = np.nonzero(draw != EMPTY)
        source = draw[target, place].astype(np.int64)
        codes, pair = np.unique(pair_codes(source, target, n), return_inverse=True)
        share = np.bincount(pair, weight[source] / (weight[source] + weight[target]), len(codes))
        ends = np.array(np.divmod(codes, n))
        fewest.append(np.bincount(ends[:, rng.random(len(codes)) < share].ravel(), minlength=n))
        most.append(np.bincount(ends.ravel(), minlength=n))
    mean = np.bincount(np.r_[ranking.i, ranking.j], np.tile(ranking.probability, 2), n) + 0.0
    # The interval holds the whole number nearest to the mean, which is never quite whole itself.
    low = np.minimum(np.quantile(fewest, (1 - INTERVAL) / 2, axis=0), mean.round())
    high = np.maximum(np.quantile(most, (1 + INTERVAL) / 2, axis=0), mean.round())
    bounds = {"degree_low": np.floor(low).astype(int), "degree_high": np.ceil(high).astype(int)}
    return {"expected_degree": mean, **bounds}
