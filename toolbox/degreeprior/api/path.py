"""`path`: fits at many α, each started from the one before."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.api.arguments import gaussian_problem
from degreeprior.api.regression import Regression, regression_problem
from degreeprior.api.status import warn_once
from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.progress import track
from degreeprior.convex.path import Path
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.solver import Fit
from degreeprior.tables.labels import column_labels


def path(
    C: ArrayLike | Covariance,
    alphas: int | Iterable[float] = 20,
    h: PriorLike = None,
    *,
    min_ratio: float = 0.1,
    max_edges: int | None = None,
    forbidden: Any = None,
    edge_penalty: Any = None,
    tol: float = 1e-4,
    scale: str = "precision",
    model: str = "likelihood",
    predictors: Iterable[Any] | None = None,
    signs: Any = None,
) -> list[Fit]:
    """Solve for decreasing α, starting each fit from the one before.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
    alphas : int or iterable of float
        The values, or how many to space geometrically from `alpha_max` down.
    h : prior or callable, optional
    min_ratio : float
        The last α as a fraction of `alpha_max`, when `alphas` is a number.
    max_edges : int, optional
        End the path at the first fit with more edges than this, or just before an avalanche
        that would take it far beyond.
    forbidden, edge_penalty, scale, signs : optional
        As in `solve`.
    tol : float
        The bound on each fit's duality gap.
    model : {"likelihood", "regression"}
        The problem of `solve`, or that of `solve_regression`.
    predictors : optional
        As in `solve_regression`.

    Returns
    -------
    list of Solution, or of the results of `solve_regression`
        By decreasing α.

    Examples
    --------
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> [s.n_edges for s in path(C, 4)]
    [0, 2, 2, 2]
    """
    problem: Problem
    if likelihood := checks.one_of(model, "model", ["likelihood", "regression"]) == "likelihood":
        if predictors is not None:
            raise InputError('predictors belong to the regression model: add model="regression".')
        problem = gaussian_problem(C, h, forbidden, edge_penalty, signs, tol=tol, scale=scale)
    elif edge_penalty is None and signs is None and scale == "precision":
        problem = regression_problem(C, h, predictors, forbidden, tol=tol)
    else:
        raise InputError("The regression model takes no edge_penalty, scale or signs.")
    if isinstance(alphas, Integral):
        if not 0 < checks.positive(min_ratio, "min_ratio") < 1:
            raise InputError(f"min_ratio must lie between 0 and 1, not {min_ratio}.")
        count = checks.whole_number(alphas, "alphas")
        grid = (problem.alpha_max() * np.geomspace(1, min_ratio, count)).tolist()
    elif isinstance(alphas, Iterable):
        grid = sorted((checks.non_negative(alpha, "alpha") for alpha in alphas), reverse=True)
    else:
        raise InputError(f"alphas must be a count or a list of values, not {alphas!r}.")
    if max_edges is not None:
        checks.whole_number(max_edges, "max_edges")
    elif grid and likelihood and scale == "precision":
        # The last fit's strong pairs include all the others', so one scan serves.
        problem.loss.source.pairs_above(grid[-1] * problem.penalty.weights.lowest)
    fits = list(track(Path(problem, max_edges).walk(grid), "path", len(grid)))
    warn_once(fits)
    return fits if likelihood else [Regression.of(fit, column_labels(C)) for fit in fits]
