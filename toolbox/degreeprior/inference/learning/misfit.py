"""Check the fitted Gaussian model against the table, and warn where its failure makes edges.

A departure from the model is reported if it is both harmful and real. Its harm is the number of
edges that it accounts for or hides. It is real if it stands out from the departures of tables that
are simulated from the model, with this table's own values, ties and holes: a parametric bootstrap.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from degreeprior.base.notes import Advice, Note, warning
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.base.words import counted, listed
from degreeprior.inference.learning.departures import (
    Departure,
    Scores,
    close_groups,
    curve,
    cut_off,
    two_groups,
)
from degreeprior.inference.learning.estimates import given_neighbours
from degreeprior.inference.learning.factors import Spectrum
from degreeprior.tables.columns import dealt_by_rank, marginal_scores, unit_columns
from degreeprior.tables.labels import Labels, named
from degreeprior.tables.observations import Observations

#: Harm below this share of the edges is less than what chance does to any network.
_HARM = 0.02
#: The largest of many chance departures has Gumbel's law, which is this many standard deviations
#: above its mean once in 300 times. With four searches, and a spread that is itself estimated,
#: that leaves the check at about one false alarm in thirty, before harm is asked for.
_REPLICATES, _STANDS_OUT = 19, 4
#: With fewer samples no departure can be told from chance.
_FEWEST_SAMPLES = 30
#: These limit the time: the columns in which curves are sought, the edges that are measured
#: again, and the rows that are looked at. Fewer rows only make the check more cautious.
_MOST_TARGETS, _MOST_EDGES, _MOST_ROWS = 300, 2000, 5000


def misfit(observed: Observations, vectors: Floats, factors: int, i: Ints, j: Ints) -> list[Note]:
    """Return any warning on the edges (i, j), which come best first.

    The inner products of `vectors` are the model's correlations, with the hidden factors still in.
    """
    assert observed.table is not None
    if (samples := min(observed.dependence.effective, _MOST_ROWS)) < _FEWEST_SAMPLES:
        return []
    table, n = observed.table, len(vectors)
    if len(table) > _MOST_ROWS:
        table = np.random.default_rng(0).permutation(table)[:_MOST_ROWS]
    Z = unit_columns(marginal_scores(table, "nonparanormal")) * np.sqrt(len(table))
    targets = np.argsort(-np.bincount(np.r_[i, j], minlength=n), kind="stable")[:_MOST_TARGETS]
    scores, step = Scores(Z, targets, samples), 1 + len(i) // _MOST_EDGES

    def partial_correlations(Z: Floats) -> Floats:
        left = Spectrum.of(unit_columns(Z).T).without(factors)
        return given_neighbours(left, i, j, int(samples) // 3, step)

    before = cache(lambda: partial_correlations(Z))
    suspects = []
    for search in _WORDINGS:
        if (found := search(scores)).marked:
            after = partial_correlations(found.mended()) * np.sign(before())
            # An edge is accounted for if it loses half its size, and more than a standard error.
            owed = np.abs(before()) - after > np.maximum(np.abs(before()) / 2, samples**-0.5)
            false = min(step * int(owed.sum()), len(i))
            linked = np.r_[j[i == found.source], i[j == found.source]]
            hidden = len(np.setdiff1d(found.followers, linked))
            if false + hidden >= max(_HARM * len(i), 1):
                suspects.append((false, hidden, search, found))
    # One cause can show in several ways, so only the most harmful is named.
    for false, hidden, search, found in sorted(suspects, key=lambda s: -s[0] - s[1]):
        if _is_real(found, map(search, _simulated(scores, np.isnan(table), vectors))):
            return [_WORDINGS[search](found, observed.labels, _harm(false, len(i), hidden))]
    return []


def _simulated(real: Scores, holes: Bools, vectors: Floats) -> Iterator[Scores]:
    """Yield the scores of tables from the model, with a row for each independent sample."""
    rng, rows = np.random.default_rng(0), round(real.samples)
    model = Spectrum.of(vectors).without(0)
    for _ in range(_REPLICATES):
        kept = rng.choice(len(holes), rows, replace=False)
        latent = rng.standard_normal((rows, model.shape[1])) @ model.T
        table = dealt_by_rank(*np.where(holes[kept], np.nan, [real.Z[kept], latent]))
        yield Scores(unit_columns(table) * np.sqrt(rows), real.targets, rows)


def _is_real(found: Departure, by_chance: Iterator[Departure]) -> bool:
    sizes = []
    for replicate in by_chance:
        if replicate.size >= found.size:
            return False
        sizes.append(replicate.size)
    return bool(found.size > np.mean(sizes) + _STANDS_OUT * np.std(sizes, ddof=1))


def _harm(false: int, edges: int, hidden: int) -> str:
    harms = [f"accounts for about {false:,} of the {counted(edges, 'edge')}"] * (false > 0)
    harms += [f"hides {counted(hidden, 'strong link')}"] * (hidden > 0)
    return f"That {', and '.join(harms)}."


def _on_curve(found: Departure, labels: Labels, harm: str) -> Note:
    (source,), verb = named(labels, [found.source]), "follow" + "s" * (len(found.columns) == 1)
    return warning(
        "curve",
        f"{listed(named(labels, found.columns))} {verb} {source} along a curve that rises and "
        f"falls, or as if {source} were a code of categories. The model has no edge for that. "
        f"{harm}",
        Advice(f"Allow for {source} as a covariate, with {{}}.", "covariates=", "--covariate"),
    )


def _on_groups(found: Departure, labels: Labels, harm: str) -> Note:
    return warning(
        "pooled_groups",
        f"the rows fall into two groups, with about {found.smaller:.0%} in the smaller. "
        f"They differ most in {listed(named(labels, found.columns))}. {harm} "
        "Learn a network for each group.",
        Advice("Or give each row's group as a covariate, with {}.", "covariates=", "--covariate"),
    )


def _on_cut_off(found: Departure, labels: Labels, harm: str) -> Note:
    return warning(
        "selected_rows",
        f"a sum of {listed(named(labels, found.columns))} is cut off on one side, as if the rows "
        f"were chosen by that score. {harm} Use all the rows, or choose them by something else.",
    )


_WORDINGS = {
    curve: _on_curve,
    two_groups: _on_groups,
    close_groups: _on_groups,
    cut_off: _on_cut_off,
}
