"""Choose α and h from the data, and explain the choice."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from degreeprior import _checks
from degreeprior.correlations import checked_correlations
from degreeprior.errors import InputError
from degreeprior.priors import (
    LinearPrior,
    LogPrior,
    PriorLike,
    SqrtPrior,
    as_callable,
    distinct_labels,
    weights,
)
from degreeprior.selection.choice import Selection
from degreeprior.selection.path import DEPTH
from degreeprior.selection.rules import NAMED, Rule
from degreeprior.selection.study import Study
from degreeprior.solvers.driver import Problem

#: From no preference for hubs to a strong one. Ties go to the earlier.
CANDIDATES = (LinearPrior(), SqrtPrior(1.0), LogPrior(10.0, 0.1), LogPrior(10.0, 0.02))


def select(
    data: ArrayLike,
    rule: str | Rule = "cv",
    h: PriorLike | Sequence[PriorLike] = None,
    *,
    correlation: str = "pearson",
    n_samples: int | None = None,
    forbidden: Any = None,
    max_edges: int | None = None,
    tol: float = 1e-4,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Selection:
    """Follow the path of each candidate h on the correlations, and keep the best-scoring fit.

    Parameters
    ----------
    data : array of shape (samples, n)
        NaN marks a missing cell. With `n_samples`, an n × n covariance matrix instead.
    rule : {"cv", "ebic", "stars"}, or a CrossValidation, EBIC or StARS
    h : prior, callable, or list of them, optional
        The candidates. By default the linear h, ``SqrtPrior(1)``, ``LogPrior(10, 0.1)`` and
        ``LogPrior(10, 0.02)``.
    correlation : {"pearson", "spearman", "kendall", "nonparanormal"}
    n_samples : int, optional
        The number of samples behind a covariance matrix.
    forbidden : pairs of indices, or boolean array of shape (n, n), optional
    max_edges : int, optional
        Where each path ends. The default is the least of 15·n, 40·samples and 5,000.
    tol : float
        The bound on each fit's duality gap.
    seed : int
        For folds and subsamples. The result does not depend on the number of workers.
    n_jobs : int, optional
        As in joblib, whose active backend is used.

    Examples
    --------
    >>> from degreeprior.experiments import simulate
    >>> chosen = select(simulate("chain", 10, 2000).data)
    >>> chosen.solution.n_edges
    9
    """
    if not isinstance(rule, Rule):
        rule = NAMED[_checks.one_of(rule, "rule", NAMED)]()
    source, table, samples = checked_correlations(data, correlation, n_samples)
    n, priors = len(source), _candidates(h)
    max_edges = min(15 * n, 40 * samples, 5000) if max_edges is None else max_edges
    base = Problem.checked(source, priors[0], forbidden, tol=tol)
    study = Study(
        [replace(base, w=weights(prior, n)) for prior in priors],
        table,
        samples,
        correlation,
        _checks.whole_number(max_edges, "max_edges"),
        _checks.whole_number(seed, "seed", 0),
        n_jobs,
    )
    names = distinct_labels(priors)
    parts = [part.assign(h=name) for part, name in zip(rule._tables(study), names, strict=True)]
    unscored = [name for part, name in zip(parts, names, strict=True) if part["score"].isna().all()]
    if len(unscored) == len(parts):
        raise InputError(
            f"{rule._name} has nothing to score: with h = {', '.join(names)} the edges enter in an "
            f"avalanche of more than max_edges = {max_edges}, on the data or on its resamples. "
            "Give h a larger beta, raise max_edges, or use EBIC, which does not resample."
        )
    scores = pd.concat([part for part in parts if part["score"].notna().any()], ignore_index=True)
    scores.insert(0, "h", scores.pop("h"))
    row, cautions = rule._choose(scores)
    scores["chosen"] = scores.index == row
    which = names.index(scores["h"][row])
    solution = study.problems[which].solve(float(scores["alpha"][row]))
    notes = [
        f"{rule!r} chose h = {names[which]} and alpha = {solution.alpha:.6g}, with "
        f"{solution.n_edges} edges, from {len(scores)} fits of {', '.join(scores['h'].unique())}."
    ]
    if unscored:
        notes.append(
            f"{', '.join(unscored)} could not be scored: on these data the edges enter in an "
            f"avalanche of more than {max_edges}."
        )
    notes += cautions or _cautions(scores, row, rule, study)
    return Selection(solution, priors[which], scores, rule._score_label, tuple(notes))


def _candidates(h: Any) -> list[Callable[[Any], Any]]:
    if h is None:
        return list(CANDIDATES)
    several = isinstance(h, list | tuple) and len(h) > 0 and not np.isscalar(h[0])
    return [as_callable(prior) for prior in (h if several else [h])]


def _cautions(scores: pd.DataFrame, row: int, rule: Rule, study: Study) -> list[str]:
    n, edges = len(study.problems[0].source), scores["edges"][row]
    path = scores[(scores["h"] == scores["h"][row]) & scores["score"].notna()]
    if edges == 0:
        return [
            f"The network is empty: by {rule._name}, no edge is supported by {study.samples} "
            f"samples of {n} variables. That is the right answer for independent variables, and "
            "the usual one for weak effects. To see the strongest candidates anyway, ask for a "
            "number of edges; more samples or fewer variables would let weaker edges through."
        ]
    if edges == n * (n - 1) // 2:
        return ["Every pair is an edge: the data support a complete graph."]
    if edges < path["edges"].iloc[-1]:
        return []
    if path["alpha"].iloc[-1] < 2 * DEPTH * path["alpha"].iloc[0]:
        return [
            "Warning: the choice is the last fit of its path, where alpha is next to zero: "
            f"{rule._name} finds next to no use for a penalty, as is common with many samples of "
            "few variables. For a sparser picture, ask for a number of edges."
        ]
    return [
        f"Warning: the choice is the last fit of its path (paths end near max_edges = "
        f"{study.max_edges}, on the data or on a resample), so {rule._name} might prefer a denser "
        "network still. Read these as the strongest edges, not as all of them. Raise max_edges, "
        "keep fewer variables, or ask for a number of edges."
    ]
