"""What `learn_network` found and chose, in plain words."""

from collections.abc import Iterator

from degreeprior.base.notes import CONVERGENCE, warning
from degreeprior.base.sampling import FEW_SAMPLES
from degreeprior.base.types import Floats
from degreeprior.base.words import counted
from degreeprior.learning.convergence import Sampled
from degreeprior.learning.ranking import USABLE, best_count, best_f1

#: z² grows with the samples, so noise of √2 halves them.
_WIDESPREAD = 1.4


def on_factors(used: int, automatic: bool, large: int, variances: Floats) -> str:
    """Describe the factors `used`, when `large` principal components stand out from noise."""
    if used:
        how = "which no sparse graph explains" if automatic else "as asked"
        return (
            f"Allowed for {counted(used, 'hidden factor')}, {how}. That accounts for "
            f"{variances[:used].sum() / variances.sum():.0%} of the variance."
        )
    if not automatic:
        return "Allowed for 0 hidden factors, as asked."
    if large:
        return (
            "Allowed for 0 hidden factors: the observed variables account for the large principal "
            "components, as hubs do. If you know of a batch effect, give it as a covariate, or "
            "set the number of factors."
        )
    return "Allowed for 0 hidden factors: no principal component stands out from noise."


def on_network(probability: Floats, count: int, asked: int | None) -> Iterator[str]:
    """Say how many edges were chosen and why, and warn if the data cannot support them."""
    f1, best = best_f1(probability), best_count(probability)
    true, total = probability[:count].sum(), probability.sum()
    expected = f"If the model holds, that finds about {true:,.0f} of {total:,.0f} real edges."
    if asked is not None:
        why = "as asked" if count == asked else f"not {asked:,}: no other pair is a candidate"
        yield f"Kept the {counted(count, 'best edge')}, {why}. {expected}"
        if true < count / 2:
            doubt = f"most of these edges are probably false. The data support {best:,}."
            yield warning("false_edges", doubt)
    elif count:
        why = "where the expected F1 peaks" if f1 >= USABLE else "each likelier than not"
        yield f"Chose {counted(count, 'edge')}, {why}. {expected}"
    if best == 0:
        yield warning(
            "no_support",
            "the data cannot support a network. No pair stands out from noise: either "
            "the variables are unrelated, or there are too few samples to show how they are. To "
            "see the best candidates anyway, ask for a number of edges.",
        )
    elif f1 < USABLE:
        yield warning(
            "no_support",
            "the data cannot support a whole network. There are signs of many more edges "
            "than can be singled out, so the degrees are rough. More samples would help.",
        )


def on_doubts(sampled: Sampled, samples: float, n: int) -> Iterator[str]:
    if samples < FEW_SAMPLES:
        yield warning(
            "few_samples",
            f"{samples:.0f} independent samples cannot support a network of {n:,} "
            "variables. Only very strong pairs can show, and a direct link can hardly be told "
            "from an indirect one.",
        )
    if (noise := sampled.noise) > _WIDESPREAD:
        yield (
            f"Dependence is widespread: pairs without an edge vary {noise:.1f} times as much as "
            "chance allows. Only edges that stand out from that background are reported."
        )
    if sampled.difference:
        yield warning(
            CONVERGENCE,
            f"runs of the sampler {sampled.difference}, so the network depends on the seed. Trust "
            "the edges with a probability near 1, and merge variables that are near-copies.",
        )
