"""`learn_network`: adjust the table, remove hidden factors, find the edges, and refit them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype
from scipy import sparse

from degreeprior.api.regression import Regression
from degreeprior.base import checks
from degreeprior.base.choices import LEARNING_METHODS
from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.convex.penalty.edge_penalty import forbidding
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.learning import notes, ranking
from degreeprior.inference.learning.adjustment import Adjusted, adjust
from degreeprior.inference.learning.convergence import sample_graphs
from degreeprior.inference.learning.convex import by_convex_fit
from degreeprior.inference.learning.degrees import FreeShape, GivenShape, as_prior, h_table
from degreeprior.inference.learning.estimates import precision_on
from degreeprior.inference.learning.evidence import gather
from degreeprior.inference.learning.factors import Spectrum, count_factors
from degreeprior.inference.learning.found import Found, Request
from degreeprior.inference.learning.independence import unless_noise
from degreeprior.inference.learning.misfit import misfit
from degreeprior.inference.learning.order import canonical_order, prior_in, put_back
from degreeprior.inference.learning.regression import by_regression
from degreeprior.results.network import Network
from degreeprior.tables.correlations import dense
from degreeprior.tables.door import matched
from degreeprior.tables.frames import as_numbers
from degreeprior.tables.guards import Needs
from degreeprior.tables.observations import observe

_NEEDS = Needs(takes_constants=True, takes_residuals=True)
_FEWEST_SAMPLES = 4


@dataclass(frozen=True, eq=False)
class LearntNetwork:
    """The result of `learn_network`.

    Attributes
    ----------
    network : Network
        The edges, with their unshrunk partial correlation and their ``probability``. With
        regulators, ``direction`` is 1 if the source regulates the target, and −1 for the reverse.
    hubs : DataFrame
        Every variable, strongest hub first: its ``name``, its ``degree`` in the network, its
        ``expected_degree``, which counts uncertain edges too, and a 90% interval for the true
        degree, from ``degree_low`` to ``degree_high``. The regression method ranks by
        ``responses`` instead: all the variables that its fit lets this one explain.
    factors : int
        The number of hidden factors that were allowed for.
    converged : bool
        Whether runs of the sampler from sparse and from dense starts gave the same network.
    notes : tuple of str
        What was found and chosen. Those that give reason for doubt begin with "Warning", and were
        raised as warnings too.
    h : prior
        The h that was learnt, in a form that `solve` accepts. None in a result that an earlier
        release pickled.
    solution : Solution, result of `solve_regression`, or None
        With the convex or the regression method, the fit of `h` to `correlation`, with its duality
        gap. The network is its strongest edges, refitted. It has no probabilities, expected
        degrees or intervals, and `converged` says whether the fit is certified.
    """

    network: Network
    hubs: pd.DataFrame = field(repr=False)
    factors: int
    converged: bool
    notes: tuple[str, ...]
    _scores: Callable[[], Floats] = field(repr=False)
    h: PriorLike = field(default=None, repr=False)
    solution: Solution | Regression | None = field(default=None, repr=False)

    @cached_property
    def scores(self) -> Floats:
        """An n × n array that ranks every pair, larger being likelier, built on first use.

        It is symmetric, unless there are regulators: then [i, j] ranks regulator i → j. The order
        is that of ``network.names``, and pairs that cannot be edges have zero.
        """
        return self._scores()

    @cached_property
    def correlation(self) -> Floats | None:
        """The adjusted n × n correlations that `solution` was fitted to, for checking it."""
        if (fit := self.solution) is None:
            return None
        return dense(fit.source if isinstance(fit, Regression) else fit.blocks.source)

    def _repr_html_(self) -> str:
        from degreeprior.results import Run

        return Run(self.network, notes=self.notes, tables=tables_of(self))._repr_html_()


def tables_of(learnt: LearntNetwork) -> dict[str, pd.DataFrame]:
    """Return the tables that are saved and shown beside the network."""
    if learnt.h is None:
        return {"hubs": learnt.hubs}
    return {"hubs": learnt.hubs, "h": h_table(learnt.h, learnt.network)}


def learn_network(
    data: Any,
    *,
    h: PriorLike = None,
    method: str = "sample",
    edges: int | None = None,
    regulators: Iterable[Any] | None = None,
    covariates: Any = None,
    groups: Any = None,
    missing_codes: Codes = None,
    factors: int | Literal["auto"] = "auto",
    forbidden: Any = None,
    seed: int = 0,
    n_jobs: int | None = None,
) -> LearntNetwork:
    """Learn a network with hubs from a table, with no settings to choose.

    Each variable is regressed on a few others, which are sampled under a degree prior
    P(graph) ∝ exp(−Σ h(degree)) whose h is learnt from the data. Only the order of a column's
    values matters, so units, skew and outliers do not. The method is approximate, and goes beyond
    the paper; `solve` poses the paper's convex problem.

    Parameters
    ----------
    data : DataFrame or array of shape (samples, n)
        NaN marks a missing cell.
    h : prior, callable or sequence of float, optional
        The shape of the degree prior. Its strength and a linear term are still learnt, so only
        the way that h bends matters. By default the shape is learnt too. The other two
        methods take h as `solve` does, and choose α for it.
    method : {"sample", "regression", "convex"}
        "regression" calls `solve_regression` instead, and keeps so many of the fit's strongest
        edges as score best under the degree prior. It is the fastest, and finds large hubs best.
        "convex" does the same with a path of likelihood fits on the partial scale. Both are
        deterministic and have a duality gap, but give no probabilities, and are less accurate than
        the sampler on most tables.
    edges : int, optional
        Keep this many of the best pairs. By default, as many as maximise the expected F1 score.
    regulators : column names, optional
        The only variables that may explain others, such as transcription factors.
    covariates : column names, or a table with a row for each sample, optional
        Known causes to remove, numeric or categorical. Named columns are not nodes.
    groups : one label for each row, or a column name, optional
        Rows with the same label, such as a subject's replicates, are not independent. A few large
        groups each get their own means, as if they were a covariate.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    factors : int or "auto"
        The number of hidden factors to allow for.
    forbidden : pairs of column names or indices, or a boolean mask, optional
        Pairs that may not be edges.
    seed : int
        The same seed gives the same result, on any number of workers.
    n_jobs : int, optional
        As in joblib. There are four runs of the sampler to share out.

    Examples
    --------
    >>> walk = np.random.default_rng(0).normal(size=(300, 4)).cumsum(axis=1)
    >>> learnt = learn_network(pd.DataFrame(np.exp(walk), columns=[*"abcd"]))
    >>> sorted(learnt.network.to_networkx().edges)
    [('a', 'b'), ('b', 'c'), ('c', 'd')]
    """
    edges = None if edges is None else checks.whole_number(edges, "edges", 0)
    seed = checks.whole_number(seed, "seed", 0)
    checks.one_of(method, "method", LEARNING_METHODS)
    side = {"groups": groups, "covariates": covariates, "regulators": regulators}
    given = matched(data, **side, codes=missing_codes, read=learnable)
    observed = observe(given, "latent", forbidden=forbidden, needs=_NEEDS)
    n, directed = len(observed.source), given.regulators is not None
    sources = np.arange(n) if given.regulators is None else given.regulators
    barred = forbidding(observed.barred, n)
    barred = sparse.csr_array((n, n) if barred is None else barred, dtype=bool)
    whole = adjust(observed)

    # The Gaussian solver's sweeps take up to ten times as long if they start with the hubs.
    order = canonical_order(whole.vectors)[:: -1 if method == "convex" else 1]
    back, barred = np.argsort(order), barred[order][:, order]
    adjusted, factors, on_factors = _without_factors(whole.in_order(order), factors)
    evidence = gather(adjusted, np.sort(back[sources]), barred)
    supported = partial(unless_noise, observed, adjusted, factors)
    request = Request(adjusted, evidence, barred, directed, prior_in(order, h), edges, supported)
    if method == "sample":
        found = _by_sampling(request, seed, n_jobs)
    else:
        found = by_convex_fit(request) if method == "convex" else by_regression(request)
    X, gap = precision_on(adjusted.vectors, found.i, found.j, adjusted.samples)
    X, found = X[back][:, back], put_back(found, order, observed.labels)

    said = [on_factors, *found.notes]
    said += misfit(observed, whole.vectors, factors, found.i, found.j)
    if gap is None:
        said.append(
            "The network is too large, or too dense for its samples, to refit as a whole. So each "
            "partial correlation is conditioned on the neighbours of its two ends."
        )
    network = Network(
        X, observed.labels, edge_values=found.edge_values, node_values=found.node_values
    )
    degree = next(iter(found.node_values), "degree")
    hubs = network.nodes().sort_values(degree, ascending=False, kind="stable", ignore_index=True)
    said += notes.on_hubs(network, sources)
    told = (*observed.notes, *found.raised, *raised(said, "network"))
    return LearntNetwork(
        network, hubs, factors, found.converged, told, found.scores, found.h, found.solution
    )


def learnable(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the variables as numbers, or say why no network can be learnt from them."""
    if text := [name for name, column in frame.items() if not _is_numeric(column)]:
        raise InputError(
            f"These columns are not numbers: {listed(text)}. Name them in covariates= or groups=, "
            "or leave them out."
        )
    if len(frame) < _FEWEST_SAMPLES or frame.shape[1] < 2:
        raise InputError(
            f"A network needs at least {_FEWEST_SAMPLES} samples, in rows, of two variables, but "
            f"the table's shape is {frame.shape}."
        )
    if (repeated := frame.columns[frame.columns.duplicated()]).size:
        raise InputError(f"Several columns are called {listed(repeated)}. Make the names unique.")
    return as_numbers(frame)


def _is_numeric(column: pd.Series) -> bool:
    kinds = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    return is_numeric_dtype(column) or infer_dtype(column.dropna()) in kinds


def _by_sampling(request: Request, seed: int, n_jobs: int | None) -> Found:
    adjusted, evidence, edges = request.adjusted, request.evidence, request.edges
    n, seeds = len(adjusted.vectors), np.random.SeedSequence(seed).spawn(2)
    h, sources = request.h, len(evidence.sources)
    shape = FreeShape.initial(n, sources) if h is None else GivenShape.initial(h, n, sources)
    sampled = sample_graphs(evidence, adjusted, shape, seeds[0], n_jobs)
    ranked = ranking.rank(evidence, sampled.average)
    supported = request.supported(ranking.best_count(ranked.probability))
    count = supported if edges is None else min(edges, len(ranked.i))
    said = [*notes.on_edges(ranked.probability, count, edges), *notes.on_sampler(sampled)]
    said += notes.on_support(supported, count, adjusted.samples, ranked.probability)
    return Found(
        ranked.i[:count],
        ranked.j[:count],
        ranked.edge_values(request.directed),
        ranking.degree_columns(ranked, sampled.average.draws, seeds[1]),
        partial(ranking.all_scores, ranked, adjusted.vectors, request.directed, request.barred),
        as_prior(sampled.average.weights, shape.kind),
        sampled.difference is None,
        said,
    )


def _without_factors(adjusted: Adjusted, asked: Any) -> tuple[Adjusted, int, str]:
    if np.count_nonzero(adjusted.vectors.any(axis=1)) < 2:
        raise InputError("Fewer than two variables vary, so there is no pair to link.")
    spectrum = Spectrum.of(adjusted.vectors)
    if isinstance(asked, str):
        checks.one_of(asked, "factors", ["auto"])
        used, large = count_factors(spectrum, adjusted.samples)
    else:
        used, large = checks.whole_number(asked, "factors", 0), 0
        if used and used >= (rank := len(spectrum.variances)) - 1:
            raise InputError(
                f"{used} factors would leave nothing: the table has only {rank} principal "
                'components. Ask for fewer, or for "auto".'
            )
    note = notes.on_factors(used, isinstance(asked, str), large, spectrum.variances)
    samples = max(adjusted.samples - used, 1)
    return replace(adjusted, vectors=spectrum.without(used), samples=samples), used, note
