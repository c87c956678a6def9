"""Choose α and h from the data, and explain the choice."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from degreeprior.api.arguments import checked_problem
from degreeprior.base import checks
from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, raised, warning
from degreeprior.base.words import counted
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection import avalanches
from degreeprior.inference.selection.choice import Selection
from degreeprior.inference.selection.doubts import LEARN, faint_edges
from degreeprior.inference.selection.grids import Grid, candidate_priors
from degreeprior.inference.selection.path import DEPTH
from degreeprior.inference.selection.rules import NAMED, CrossValidation, Rule
from degreeprior.inference.selection.study import Split, Study
from degreeprior.tables.labels import aligned
from degreeprior.tables.observations import Observations, observe


def select(
    data: ArrayLike | Observations,
    rule: str | Rule = "cv",
    h: Grid = None,
    *,
    correlation: str = "pearson",
    n_samples: int | None = None,
    forbidden: Any = None,
    edge_penalty: Any = None,
    groups: ArrayLike | None = None,
    missing_codes: Codes = None,
    cv: Any = None,
    max_edges: int | None = None,
    tol: float = 1e-4,
    seed: int = 0,
    n_jobs: int | None = None,
    scale: str = "precision",
) -> Selection[Solution]:
    """Follow the path of each candidate h on the correlations, and keep the best-scoring fit.

    Parameters
    ----------
    data : array or data frame of shape (samples, n)
        NaN marks a missing cell. With `n_samples`, an n × n covariance matrix instead.
    rule : {"cv", "ebic", "stars"}, or a CrossValidation, EBIC or StARS
    h : prior, callable, or list or dict of them, optional
        The candidates, in any form that `compare` takes. A dict's keys name them. By default
        the linear h, ``SqrtPrior(1)``, ``LogPrior(10, 0.1)`` and ``LogPrior(10, 0.02)``.
    correlation : {"pearson", "spearman", "kendall", "nonparanormal", "latent"}
    n_samples : int, optional
        The number of samples behind a covariance matrix.
    forbidden : pairs of indices or of column labels, or boolean array of shape (n, n), optional
    edge_penalty : symmetric array or DataFrame of shape (n, n), optional
        A further penalty for each pair, as in `solve`, on the correlation scale.
    groups : array of shape (samples,), or a column's name, optional
        A label for each row, such as its subject. Rows with one label are not independent, and
        stay together in folds and subsamples.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    cv : int, scikit-learn splitter, or iterable of (train, test), optional
        The folds for cross-validation.
    max_edges : int, optional
        Where each path ends. The default is the least of 15·n, 40·samples and 5,000.
    tol : float
        The bound on each fit's duality gap.
    seed : int
        For folds and subsamples. The result does not depend on the number of workers.
    n_jobs : int, optional
        As in joblib, whose active backend is used.
    scale : {"precision", "partial"}
        As in `solve`.

    Examples
    --------
    >>> from degreeprior.experiments import simulate
    >>> chosen = select(simulate("chain", 5, 2000).data)
    >>> chosen.solution.n_edges
    4
    """
    if not isinstance(rule, Rule):
        rule = NAMED[checks.one_of(rule, "rule", NAMED)]()
    if cv is not None and not isinstance(rule, CrossValidation):
        raise InputError(f"cv sets the folds of cross-validation, but the rule is {rule._name}.")
    if isinstance(cv, Integral) and isinstance(rule, CrossValidation):
        rule, cv = replace(rule, folds=int(cv)), None
    observed = observe(data, correlation, n_samples, groups, codes=missing_codes)
    source, samples = observed.source, observed.rows
    n, candidates = len(source), candidate_priors(h)
    names, priors = list(candidates), list(candidates.values())
    # A mean degree of 30 is no longer a sparse graph, and few samples support fewer edges still.
    max_edges = min(15 * n, 40 * samples, 5000) if max_edges is None else max_edges
    extra = aligned(edge_penalty, observed.labels, "edge_penalty")
    barred = observed.forbidden(forbidden)
    base = checked_problem(source, priors[0], barred, extra, tol=tol, scale=scale)
    study = Study(
        [base.under(prior) for prior in priors],
        observed,
        checks.whole_number(max_edges, "max_edges"),
        checks.whole_number(seed, "seed", 0),
        n_jobs,
        None if cv is None else _splits(cv, observed),
    )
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
    problem = study.problems[which]
    solution = problem.solve(float(scores["alpha"][row]))
    forced = avalanches.beside_choice(scores, row, problem.solve, priors[which], n, max_edges)
    notes = [
        f"{rule!r} chose h = {names[which]} and alpha = {solution.alpha:.6g}, with "
        f"{counted(solution.n_edges, 'edge')}, from {len(scores)} fits of "
        f"{', '.join(scores['h'].unique())}.",
    ]
    if unscored:
        notes.append(
            f"{', '.join(unscored)} could not be scored: on these data the edges enter in an "
            f"avalanche of more than {max_edges}."
        )
    notes += forced or cautions or _cautions(scores, row, rule, study) or faint_edges(solution)
    said = *observed.notes, *raised(notes, "choice")
    return Selection(solution, priors[which], scores, rule._score_label, said)


def _splits(cv: Any, data: Observations) -> list[Split]:
    """List the user's folds, as row numbers."""
    rows, codes = np.arange(data.rows), data.dependence.groups
    remedy = "Give a number of folds, a scikit-learn splitter, or pairs of training and test rows."
    try:
        if hasattr(cv, "get_n_splits"):
            cv = cv.split(rows[:, None], None, codes if data.dependence.declared else None)
        splits = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in cv]
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"cv cannot split these {data.rows} rows: {error} {remedy}") from error
    if not splits or any(len(train) < 2 or len(test) == 0 for train, test in splits):
        raise InputError(f"cv must give folds of two rows to fit and one to score. {remedy}")
    return splits


def _cautions(scores: pd.DataFrame, row: int, rule: Rule, study: Study) -> list[str]:
    n, edges = len(study.problems[0].source), scores["edges"][row]
    path = scores[(scores["h"] == scores["h"][row]) & scores["score"].notna()]
    if edges == 0:
        return [
            f"The network is empty: by {rule._name}, no edge is supported by {study.data.samples} "
            f"samples of {n} variables. That is the right answer for independent variables, and "
            "the usual one for weak effects. To see the strongest candidates anyway, ask for a "
            "number of edges; more samples or fewer variables would let weaker edges through."
        ]
    if edges == n * (n - 1) // 2:
        return ["Every pair is an edge: the data support a complete graph."]
    if edges < path["edges"].iloc[-1]:
        return []
    if path["alpha"].iloc[-1] < 2 * DEPTH * path["alpha"].iloc[0]:
        doubt = (
            "the choice is the last fit of its path, where alpha is next to zero: "
            f"{rule._name} finds next to no use for a penalty, as is common with many samples of "
            "few variables. For a sparser picture, ask for a number of edges."
        )
        return [warning("end_of_path", doubt)]
    doubt = (
        f"the choice is the last fit of its path (paths end near {study.max_edges} edges, on the "
        f"data or on a resample), so {rule._name} might prefer a denser network still. Read these "
        "as the strongest edges, not as all of them. Keep fewer variables, or ask for a number of "
        "edges."
    )
    return [
        warning("end_of_path", doubt, Advice("Or raise {}.", "max_edges", "--max-edges"), LEARN)
    ]
