"""`select`: choose α and h of the Gaussian model from the data."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.choice import Selection
from degreeprior.inference.selection.choose import Rule, choose
from degreeprior.inference.selection.grids import Grid
from degreeprior.inference.selection.rules import NAMED, CrossValidation
from degreeprior.inference.selection.study import Split, Study, observed_problem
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
    signs: Any = None,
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
    scale, signs
        As in `solve`. The refits that a rule scores keep to the signs.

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
    terms = {"forbidden": forbidden, "edge_penalty": edge_penalty}
    observed = observe(data, correlation, n_samples, groups, codes=missing_codes, **terms)
    n, samples = len(observed.source), observed.rows
    # A mean degree of 30 is no longer a sparse graph, and few samples support fewer edges still.
    max_edges = min(15 * n, 40 * samples, 5000) if max_edges is None else max_edges
    study = Study.of_priors(
        observed_problem(observed, None, signs, tol=tol, scale=scale),
        h,
        n_jobs,
        observed,
        checks.whole_number(max_edges, "max_edges"),
        checks.whole_number(seed, "seed", 0),
        None if cv is None else _splits(cv, observed),
    )
    return choose(study, rule, observed.notes)


def _splits(cv: Any, data: Observations) -> list[Split]:
    """List the user's folds, as numbers of the rows that the guards kept."""
    kept = np.ones(data.rows, bool) if data.kept is None else data.kept
    rows, codes = np.cumsum(kept) - 1, data.dependence.groups
    codes = codes[rows] if codes is not None and data.dependence.declared else None
    remedy = "Give a number of folds, a scikit-learn splitter, or pairs of training and test rows."
    try:
        if hasattr(cv, "get_n_splits"):
            cv = cv.split(rows[:, None], None, codes)
        given = [(np.asarray(train), np.asarray(test)) for train, test in cv]
        splits = [(rows[train][kept[train]], rows[test][kept[test]]) for train, test in given]
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"cv cannot split these {len(rows)} rows: {error} {remedy}") from error
    if not splits or any(len(train) < 2 or len(test) == 0 for train, test in splits):
        raise InputError(f"cv must give folds of two rows to fit and one to score. {remedy}")
    return splits
