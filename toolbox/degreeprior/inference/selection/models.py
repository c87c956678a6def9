"""Choose each model's penalty and prior from its samples."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from degreeprior.api.models import (
    Difference,
    Ising,
    Latent,
    as_difference,
    as_ising,
    as_latent,
    posed,
)
from degreeprior.base import checks
from degreeprior.base.codes import Codes
from degreeprior.base.notes import raised
from degreeprior.base.types import Floats
from degreeprior.base.words import counted
from degreeprior.convex.losses.difference import DifferenceLoss
from degreeprior.convex.losses.ising import IsingLoss
from degreeprior.convex.losses.latent import LatentLoss
from degreeprior.convex.problem import Problem
from degreeprior.inference.learning.factors import Spectrum, count_factors
from degreeprior.inference.selection.any_loss import AnyLossEBIC
from degreeprior.inference.selection.choice import Selection
from degreeprior.inference.selection.choose import choose
from degreeprior.inference.selection.grids import Grid, candidate_priors
from degreeprior.inference.selection.study import Study
from degreeprior.tables.binary import spins
from degreeprior.tables.conditions import Conditions, conditions
from degreeprior.tables.correlations import dense
from degreeprior.tables.matrices import covariance, covariance_pair
from degreeprior.tables.observations import observe

#: Just enough to keep S finite where the factors explain nearly all of a variable.
_BETA = 0.02


def select_difference(
    first: Any,
    second: Any,
    h: Grid = None,
    *,
    groups: Any = None,
    paired: bool = False,
    correlation: str = "pearson",
    missing_codes: Codes = None,
    gamma: float = 0.75,
    tol: float = 1e-6,
    n_jobs: int | None = None,
) -> Selection[Difference]:
    """Find the pairs whose link differs between two tables, choosing α and h from the data.

    Each table is centred on its own means, and both are scaled to a pooled variance of one.

    Parameters
    ----------
    first, second : arrays or DataFrames of shape (samples, n)
        DataFrames are matched by their labels. Δ is the second's precision less the first's.
    h : prior, callable, or list or dict of them, optional
        The candidates, by default those of `select`.
    groups : pair of arrays with a label for each row, or a column's name, optional
        Rows with one label, such as a subject's, are not independent, within or across conditions.
    paired : bool
        Each row of `first` and the row in its place in `second` are one subject's. If the tables
        have the same row labels in another order, the labels pair them.
    correlation : {"pearson", "latent"}
        "latent" compares binary, ordinal and censored columns by the Gaussian variables behind
        them, so that a shift against a floor is no difference. Without such columns the two agree.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    gamma : float
        The extended BIC's γ. A larger one gives a sparser network.
    tol : float
    n_jobs : int, optional

    Examples
    --------
    >>> first, second = np.random.default_rng(0).normal(size=(2, 300, 6))
    >>> second[:, 0] += 0.6 * second[:, 1]
    >>> select_difference(first, second).solution.network.edges()[["source", "target"]]
      source target
    0     x0     x1
    """
    data = conditions(first, second, groups, correlation, paired, missing_codes)
    C1, C2, labels = covariance_pair(*data.covariances())
    loss = DifferenceLoss(C1, C2, C1 - C2)
    rule = AnyLossEBIC(_effective_samples(data), gamma, _steadied(C1, C2, data))
    chosen = choose(Study.of_priors(posed(loss, None, tol), h, n_jobs), rule, data.notes)
    return replace(chosen, solution=as_difference(chosen.solution, loss, labels))


def select_ising(
    data: Any,
    h: Grid = None,
    *,
    groups: Any = None,
    missing_codes: Codes = None,
    gamma: float = 0.5,
    tol: float = 1e-6,
    n_jobs: int | None = None,
) -> Selection[Ising]:
    """Find the network of binary variables, choosing α and h from the data.

    Parameters
    ----------
    data : array or DataFrame of shape (samples, n)
        As for `solve_ising`. Constant columns are left out and missing cells skipped, with a note.
    h : prior, callable, or list or dict of them, optional
        The candidates, by default those of `select`.
    groups : array of shape (samples,), or a column's name, optional
        Rows with one label, such as a subject's, count as fewer samples.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    gamma : float
        The extended BIC's γ. A larger one gives a sparser network.
    tol : float
    n_jobs : int, optional

    Examples
    --------
    >>> x = np.random.default_rng(0).random((300, 5)) < 0.3
    >>> x[:150, 0] = x[:150, 1]
    >>> select_ising(x).solution.n_edges
    1
    """
    coded = spins(data, groups, codes=missing_codes)
    loss = IsingLoss(coded.x)
    study = Study.of_priors(posed(loss, None, tol), h, n_jobs)
    chosen = choose(study, AnyLossEBIC(coded.samples, gamma), coded.notes)
    return replace(chosen, solution=as_ising(chosen.solution, loss, coded))


def select_latent(
    data: Any,
    h: Grid = None,
    *,
    groups: Any = None,
    missing_codes: Codes = None,
    factors: int | str = "auto",
    gamma: float = 0.5,
    correlation: str = "pearson",
    tol: float = 1e-4,
    n_jobs: int | None = None,
) -> Selection[Latent]:
    """Find hidden factors and the network that remains, choosing all settings from the data.

    It limits the rank of L and keeps β small. On its own, a β that is large enough to give the
    right rank leaves much of the factors in the graph.

    Parameters
    ----------
    data : array or DataFrame of shape (samples, n)
        NaN marks a missing cell. The model is fitted to the correlations.
    h : prior, callable, or list or dict of them, optional
        The candidates, by default those of `select`.
    groups : array of shape (samples,), or a column's name, optional
        Rows with one label, such as a subject's, count as fewer samples.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    factors : int or "auto"
        The largest rank that L may have. By default the extended BIC chooses it.
    gamma : float
        The extended BIC's γ. A larger one gives a sparser network.
    correlation : {"pearson", "spearman", "kendall", "nonparanormal", "latent"}
    tol : float
    n_jobs : int, optional

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> fit = select_latent(rng.normal(size=(300, 10)) + rng.normal(size=(300, 1))).solution
    >>> fit.rank, fit.n_edges
    (1, 0)
    """
    observed = observe(data, correlation, groups=groups, codes=missing_codes)
    C, notes, priors = covariance(dense(observed.source), "C")[0], list[str](), candidate_priors(h)

    def model(rank: int) -> tuple[Problem, AnyLossEBIC]:
        problem = posed(LatentLoss(C, _BETA, rank), next(iter(priors.values())), tol)
        return problem, AnyLossEBIC(observed.samples, gamma, LatentLoss(C, 0, rank))

    if factors == "auto":
        factors = _best_rank(C, observed.samples, model, notes)
    rank = min(checks.whole_number(factors, 'factors, unless it is "auto",', 0), len(C))
    (problem, rule), said = model(rank), (*observed.notes, *raised(notes, "factors"))
    chosen = choose(Study.of_priors(problem, priors, n_jobs), rule, said)
    return replace(chosen, solution=as_latent(chosen.solution, problem.loss, observed.labels))


def _steadied(C1: Floats, C2: Floats, data: Conditions) -> DifferenceLoss:
    """Return the loss for refits, with its curvature drawn towards that of independent variables.

    With few samples some directions look nearly flat, and noise along them would score without end.
    """
    first, second = (
        (len(rows) * C + len(C) * np.diag(C.diagonal())) / (len(rows) + len(C))
        for C, rows in ((C1, data.first), (C2, data.second))
    )
    return DifferenceLoss(first, second, C1 - C2)


def _effective_samples(data: Conditions) -> float:
    """Return the m for which m times the loss falls by a χ² with each needless edge.

    That is 1/(1/m1 + 1/m2) for Gaussian samples. Heavy tails make products vary more.
    """
    if data.coarse:
        return 1 / sum(1 / worth for _, worth in data.fits)
    rows = np.vstack([data.first, data.second])
    C, fourth = rows.T @ rows / len(rows), np.square(rows).T @ np.square(rows) / len(rows)
    excess = ((fourth - C**2) / (1 + C**2))[np.triu_indices(len(C), 1)]
    return 1 / sum(1 / worth for worth in data.worth) / max(float(excess.mean()), 1)


def _best_rank(
    C: Floats, samples: int, model: Callable[[int], tuple[Problem, AnyLossEBIC]], notes: list[str]
) -> int:
    """Start from the count of `learn_network`, and add factors that stand out while they pay."""
    variances, axes = np.linalg.eigh(C)
    kept = np.flatnonzero(variances > 1e-12)[::-1]
    clear, large = count_factors(Spectrum(axes[:, kept], variances[kept]), samples)

    @cache
    def score(rank: int) -> float:
        (problem, rule), loadings = model(rank), rank * len(C) - math.comb(rank, 2)
        return rule.scores(problem)["score"].min() + loadings * math.log(samples)

    rank = clear
    while rank < large and score(rank + 1) < score(rank):
        rank += 1
    if rank > clear:
        notes.append(
            f"Clearly hidden: {clear} of {counted(rank, 'factor')}. The rest could stand for "
            "observed hubs or groups of strong edges, which are then missing from the network."
        )
    if rank < large:
        notes.append(
            f"The network stands in for {counted(large - rank, 'principal component')} that noise "
            "does not explain. To allow for more hidden factors, set their number."
        )
    return rank
