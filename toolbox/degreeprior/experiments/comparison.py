"""`compare`: validate, verify, tune and rank a user's own h or method."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base.checks import one_of
from degreeprior.base.choices import USUAL_FAMILIES
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised, warning
from degreeprior.convex.penalty.priors import PriorLike, sided_like, weight_table
from degreeprior.convex.solvers.gaussian import SCALES
from degreeprior.experiments.methods import (
    BASELINE,
    RIVALS,
    Grid,
    Scorer,
    by_size,
    prior_scorer,
    scores_curve,
)
from degreeprior.experiments.ranking import Comparison, rank
from degreeprior.experiments.trials import Design, Family, graphs_to_run, observed, simulated
from degreeprior.experiments.verification import NODES, verify
from degreeprior.inference.learning.degrees import as_prior
from degreeprior.inference.selection.grids import labelled

_USUAL = Design(graphs=10, tuning_graphs=3)


def compare(
    h: PriorLike | Sequence[PriorLike] | Mapping[str, Any] = None,
    families: Family | Sequence[Family] | Mapping[str, Family] = USUAL_FAMILIES,
    design: Design | None = None,
    *,
    data: ArrayLike | None = None,
    truth: Any = None,
    n_jobs: int | None = None,
    methods: Callable[[Any], Any] | Sequence[Any] | Mapping[str, Any] | None = None,
    rivals: str | Iterable[str] | None = None,
    cache: str | os.PathLike[str] | None = None,
    scale: str = "precision",
    model: str = "likelihood",
) -> Comparison:
    """Rank your own h or method by how well it recovers known edges.

    Each h is first shown to be tractable, and the fast code is checked against CVXPY with it. A
    *grid* is a list of settings, or a dict of them by label. Yours is tuned as the rivals' are, on
    graphs other than those that are scored. Without such graphs, each of your settings is ranked,
    and each rival runs at the first of its own.

    Parameters
    ----------
    h : a prior or a grid of them, or a dict of either by name, optional
        Lambdas work on any number of workers.
    families : a family or a list of them, or a dict of them by name
        A family is a name from `random_graph`, a networkx graph, or your generator. That is called
        as ``generator(n, seed=seed)`` and returns a graph, an adjacency matrix or a Simulation.
    design : Design, optional
        By default 10 graphs of 60 nodes for each family, and 3 others to tune on. A design with
        more says so as it starts, through the logger "degreeprior".
    data : array or DataFrame of shape (samples, n), optional
        Rank on these samples instead. Nothing is tuned, as there is nothing to hold out.
    truth : pairs of column names or indices, or a networkx graph
        The known edges of `data`.
    n_jobs : int, optional
        As in joblib.
    methods : a function or a grid of them, or a dict of either by name, optional
        Each takes an array of shape (samples, n), and returns n × n scores that are larger for
        likelier edges. A pair gets the larger of its two, so take the size of a signed estimate.
    rivals : names, optional
        Some of "reweighted L1", "square root", "log", "geometric", "one-sided", "hub lasso",
        "node-specific", "edge probabilities", "learn", which is `learn_network`, and "regression";
        by default all. "L1" always runs.
    cache : folder, optional
        Where to keep the rivals' results. A later run on the same graphs, or the rest of an
        interrupted one, reads them back. Your own h and methods are always run afresh.
    scale : {"precision", "partial"}
    model : {"likelihood", "regression"}
        As in `path`, for each h of yours. The rivals stay as they are.

    Examples
    --------
    >>> small = Design(n=20, graphs=2, tuning_graphs=1)
    >>> powers = {p: lambda d, p=p: (d + 1) ** p for p in (0.5, 0.8)}
    >>> ranked = compare({"mine": powers}, "power-law", small, rivals="L1")
    >>> ranked.tuning["setting"].tolist()
    ['0.5', '0.8']
    """
    notes, built_in = list[str](), _rivals(rivals)
    posed = one_of(scale, "scale", SCALES), one_of(model, "model", ("likelihood", "regression"))
    if not (priors := list(_grids(h))) and posed != ("precision", "likelihood"):
        raise InputError(
            "scale and model apply to your own h, and the rivals keep theirs. Give an h."
        )
    if posed == ("partial", "regression"):
        raise InputError("The regression model has no partial scale: leave out scale.")
    if (data is None) != (truth is None):
        raise InputError("To rank on your own samples, give both the data and its known edges.")
    design = design or _USUAL
    trials = simulated(families, design) if data is None else [observed(data, truth, notes)]
    sizes = sorted({len(truth) for trial in trials for _, truth in trial.tuning + trial.test})
    given = [(name, _own_prior(name, grid, sizes, *posed, notes)) for name, grid in priors]
    given += [(name, _own_method(name, grid)) for name, grid in _grids(methods)]
    if not trials[0].tuning:
        given = [
            (f"{name} [{key}]" if len(grid) > 1 else name, {key: scorer})
            for name, grid in given
            for key, scorer in grid.items()
        ]
        notes.append("Nothing was tuned: each rival ran at the first setting of its grid.")
    own: dict[str, Grid] = {}
    for name, grid in given:
        while name in built_in | own:
            name += " (yours)"
        own[name] = grid
    if data is None:
        families_run = len({trial.family for trial in trials})
        total, sentence = graphs_to_run(design, families_run)
        notes.append(sentence)
        if total > graphs_to_run(_USUAL, families_run)[0]:
            logging.getLogger("degreeprior").warning(sentence)
    ranked = rank(trials, built_in, n_jobs, own, cache)
    for name in own:
        notes += _cautions(ranked, name, scale)
    return replace(ranked, notes=raised(notes, "comparison"))


def _rivals(names: str | Iterable[str] | None) -> dict[str, Grid]:
    wanted = RIVALS if names is None else [names] if isinstance(names, str) else names
    chosen = {BASELINE, *(one_of(name, "A rival", RIVALS) for name in wanted)}
    return {name: grid for name, grid in RIVALS.items() if name in chosen}


def _grids(given: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each of the user's entrants by name, with its settings by label."""
    if isinstance(given, Mapping):
        yield from ((str(name), labelled(grid)) for name, grid in given.items())
    elif given is not None:
        grid = labelled(given)
        yield "yours" if len(grid) > 1 else next(iter(grid)), grid


def _own_method(name: str, grid: dict[str, Any]) -> Grid:
    if not all(map(callable, grid.values())):
        raise InputError(f"The method {name} must be a function from samples to scores.")
    return {key: partial(scores_curve, name, f) for key, f in grid.items()}


def _own_prior(
    name: str,
    grid: dict[str, PriorLike],
    sizes: list[int],
    scale: str,
    model: str,
    notes: list[str],
) -> Grid:
    scorers, small, ratios = {key: dict[int, Scorer]() for key in grid}, [], []
    # The weights of a QuantilePrior depend on n, and a NodePriors fits only one.
    for (key, prior), n in product(grid.items(), sizes):
        try:
            w, kind = weight_table(prior, n)
        except InputError as error:
            raise InputError(
                f"{name}, setting {key}: {error}" if len(grid) > 1 else error
            ) from None
        if not w[:, 0].all():
            raise InputError(f"{key} is constant, so it penalises nothing. Use an increasing h.")
        # Workers get a table of values, so h itself never has to be pickled.
        scorers[key][n] = prior_scorer(sided_like(prior, as_prior(w, kind)), scale, model)
        if n == sizes[-1]:  # The check takes as many different rows of a NodePriors as fit.
            small.append(sided_like(prior, as_prior(w, np.arange(NODES) % len(w))))
            ratios += (w[:, -1] / w[:, 0]).tolist()
    share = " to ".join(dict.fromkeys(f"{ratio:.2f}" for ratio in (min(ratios), max(ratios))))
    how = "in the regression model" if model == "regression" else f"on the {scale} scale"
    notes.append(
        f"{name} is tractable up to degree {w.shape[1]}; its last weight is {share} of its first. "
        f"It ran {how}. {verify(small, scale, model)}"
    )
    return {key: partial(by_size, each) for key, each in scorers.items()}


def _cautions(ranked: Comparison, name: str, scale: str) -> Iterator[str]:
    """Say where the user's h avalanched, and which of its settings were chosen."""
    own, tried = (table[table["method"] == name] for table in (ranked.scores, ranked.tuning))
    remedy = "Its weights fall too fast; add a linear term."
    if scale == "partial":
        remedy = "A linear term may help, but among strong edges the scales can jump under any h."
    for (family, n, samples), scores in own.groupby(["family", "n", "samples"]):
        if count := np.count_nonzero(scores["avalanche"]):
            yield warning(
                "avalanche",
                f"{name} avalanches on {count} of {len(scores)} graphs ({family}, {n} nodes, "
                f"{samples} samples): up to {scores['avalanche'].max()} edges enter at a single "
                f"alpha, so no network in between can be had. {remedy}",
            )
    if len(tried):
        yield f"Tuning chose these settings of {name}: {'; '.join(own['setting'].unique())}."
    if settings := ", ".join(tried.loc[tried["avalanches"] > 0, "setting"].unique()):
        yield f"In tuning, these settings of {name} avalanched: {settings}."
