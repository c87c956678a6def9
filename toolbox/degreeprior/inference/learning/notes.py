"""What `learn_network` found and chose, in plain words."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from degreeprior.base.notes import CONVERGENCE, Advice, warning
from degreeprior.base.sampling import FEW_SAMPLES
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import counted, listed
from degreeprior.inference.learning.convergence import Sampled
from degreeprior.inference.learning.ranking import INTERVAL, USABLE, best_f1
from degreeprior.results.network import Network

#: z² grows with the samples, so noise of √2 halves them.
_WIDESPREAD = 1.4
#: The share of graphs without hubs in which one is named, at most.
_FALSE_HUBS = 0.01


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
            "Allowed for 0 hidden factors: links among the observed variables account for the "
            "large principal components. If you know of a batch effect, give it as a covariate, "
            "or set the number of factors."
        )
    return "Allowed for 0 hidden factors: no principal component stands out from noise."


def on_edges(probability: Floats, count: int, asked: int | None) -> Iterator[str]:
    """Say why the first `count` pairs were chosen, and how many of them to expect to be false."""
    if asked is not None:
        why = "as asked" if count == asked else f"not {asked:,}: no other pair is a candidate"
        chosen = f"Kept the {counted(count, 'best edge')}, {why}."
    elif count:
        chosen = f"Chose {counted(count, 'edge')}, to balance false edges against missed ones."
    else:
        return
    false, missed = round((1 - probability[:count]).sum()), round(probability[count:].sum())
    expected = (
        f"If the model holds, expect {_about(false)} of them to be false, and "
        f"{_about(missed)} of the real ones to be missing."
    )
    if doubtful := np.count_nonzero(probability[:count] < 0.5):
        expected += f" Each edge has a probability, which is below one half for {doubtful:,}."
    yield f"{chosen} {expected}" if count else chosen


def _about(number: int) -> str:
    return f"about {number:,}" if number else "none"


def on_support(
    supported: int, count: int, samples: float, probability: Floats | None = None
) -> Iterator[str]:
    """Give the gravest reason, if there is one, why the data cannot support `count` edges.

    The method itself would keep `supported`. Without a `probability` for each pair, best first,
    those are taken to be the true ones.
    """
    true = supported if probability is None else probability[:count].sum()
    few = samples < FEW_SAMPLES
    weak = f"{samples:.0f} independent samples can show only very strong links"
    if supported == 0:
        why = weak if few else "either the variables are unrelated, or the samples are too few"
        found = f"the data cannot support a network. No pair stands out from noise: {why}."
        if count:
            yield warning("no_support", f"{found} So most of these edges are probably false.")
        else:
            remedy = "To see the best candidates anyway, ask for a number of edges with {}."
            yield warning("no_support", found, Advice(remedy, "edges=", "--edges"))
    elif count > supported and true < count / 2:
        found = f"most of these edges are probably false. The data support {supported:,}."
        yield warning("false_edges", found)
    elif few:
        yield warning(
            "few_samples",
            f"the data cannot support a whole network: {weak}, and can hardly tell a direct link "
            "from an indirect one.",
        )
    elif probability is not None and best_f1(probability) < USABLE:
        yield warning(
            "no_support",
            "the data cannot support a whole network. There are signs of many more edges "
            "than can be singled out, so the degrees are rough. More samples would help.",
        )


def on_hubs(network: Network, sources: Ints) -> Iterator[str]:
    """Name the hubs, or say that there are none, or that the network is too dense to have any.

    A hub has more edges than any variable would if the edges fell at random among the linked
    variables, as in an Erdős–Rényi graph. A regulator is compared with the other regulators.
    """
    nodes, n, s = network.nodes(), len(network.names), len(sources)
    pairs = s * (n - s) + s * (s - 1) // 2
    # A chain of four also links half of its pairs, so the mean degree must be over 4 as well.
    if network.n_edges > max(pairs / 2, 2 * n):
        yield warning(
            "dense",
            f"{network.n_edges:,} of the {pairs:,} possible pairs are linked, so the network is "
            "too dense for its edges or hubs to mean much. Many samples reveal even slight links, "
            "and a cause that was not measured links everything. Go by the sizes of the partial "
            "correlations.",
            Advice("Keep the strongest with {}.", "edges=", "--edges"),
        )
        return
    degrees = nodes.get("expected_degree", nodes["degree"]).round()
    rivals = degrees[(degrees > 0) & nodes["name"].isin([network.names[k] for k in sources])]
    if not network.n_edges or len(rivals) < 2:
        return
    partners = max(np.count_nonzero(degrees) - 1, rivals.max())
    exceeded = special.bdtrc(np.arange(partners + 1), int(partners), rivals.mean() / partners)
    most = np.argmax(exceeded <= _FALSE_HUBS / len(rivals))
    hubs = nodes.loc[rivals[rivals > most].sort_values(ascending=False, kind="stable").index]
    kind = "variable" if s == n else "regulator"
    if hubs.empty:
        yield (
            f"The data show no hubs: no {kind} has clearly more edges than it would if they fell "
            "at random."
        )
        return
    if "degree_low" in hubs:
        what = f"{INTERVAL:.0%} intervals for their degrees"
        names = [f"{h.name} ({h.degree_low}–{h.degree_high})" for h in hubs.itertuples()]
    else:
        what, names = "their degrees", [f"{h.name} ({h.degree})" for h in hubs.itertuples()]
    yield (
        f"The data show {counted(len(hubs), 'hub')}: if the edges fell at random, no {kind} would "
        f"have more than {most}. The strongest hubs, with {what}: {listed(names)}."
    )


def on_sampler(sampled: Sampled) -> Iterator[str]:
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
