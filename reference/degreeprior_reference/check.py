"""Judge any solver's answer to the fit, the prox or another of the problems."""

import warnings
from typing import Any

from numpy.typing import ArrayLike

from degreeprior import InputError
from degreeprior_reference.posing import pose
from degreeprior_reference.report import Report
from degreeprior_reference.verdict import MAX_ITER, judge


def check(
    result: Any,
    matrix: Any,
    strength: float | None = None,
    h: Any = None,
    *,
    forbidden: Any = None,
    edge_penalty: ArrayLike | None = None,
    tol: float | None = None,
    problem: str | None = None,
    dual: ArrayLike | None = None,
    gap: float | None = None,
    max_iter: int = MAX_ITER,
    beta: float | None = None,
    scale: str | None = None,
    predictors: Any = None,
    signs: ArrayLike | None = None,
    alpha: float | None = None,
    t: float | None = None,
) -> Report:
    """Tell whether an answer is optimal, and whether its certificate is valid.

    The optimum is bracketed between a matrix and a dual point that the reference finds itself, so
    the verdict rests on weak duality alone. It takes up to 2,000 variables.

    Parameters
    ----------
    result : array, DataFrame, sparse matrix, a solver's result or a fitted estimator
        The answer. Its symmetric part is judged, except in the regression model. A bare answer to
        the latent model is S or (S, L), and to the Ising model (J, b).
    matrix
        C for a fit and the latent and regression models, Z for the prox, (C1, C2) for the
        difference model, samples for the Ising model, or a loss as `degreeprior.minimize` takes it.
    strength, alpha, t : float
        α, or t for the prox, under any one of these names. With `t`, a bare matrix is a prox.
    h, forbidden, edge_penalty, signs : optional
        As in `solve`. For the graphical lasso, h is ``LinearPrior()``.
    tol : float, optional
        How far above the optimum the objective may be. For the problems of one C the default is
        1e-4, as in `degreeprior.solve`. For the others it follows what the penalty can change.
    problem : {"fit", "prox", "latent", "difference", "ising", "regression", "loss"}, optional
        By default the result or the second argument decides, and a bare matrix answers the fit.
    dual, gap : optional
        A bare matrix's certificate: the dual point A or its symmetric part, and the gap claimed.
        The regression model takes a gap alone.
    max_iter : int
        Iterations of the search. If they run out first, the report says that it is undecided.
    beta : float, optional
        The latent model's; by default the result's own.
    scale : {"precision", "partial"}, optional
        As in `degreeprior.solve`; by default the result's own.
    predictors : list of indices or names, optional
        The regression model's, as in `solve_regression`.

    Warns
    -----
    UserWarning
        If the answer is optimal but its certificate is false, which `ok` alone does not show.

    Examples
    --------
    >>> import numpy as np, degreeprior as dp
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> report = check(dp.solve(C, 0.1), C, 0.1)
    >>> report.ok, report.certificate_valid
    (True, True)
    >>> report = check(np.eye(3), C, 0.1)
    >>> report.ok, report.missing_edges
    (False, ((0, 1), (0, 2)))
    """
    strengths = [value for value in (strength, alpha, t) if value is not None]
    if len(strengths) != 1:
        raise InputError("Give the strength once: in third place, or as alpha= or t=.")
    terms = {"forbidden": forbidden, "edge_penalty": edge_penalty, "predictors": predictors}
    options = {"dual": dual, "gap": gap, "beta": beta, "scale": scale, "signs": signs}
    bare = "fit" if t is None else "prox"
    case = pose(result, matrix, strengths[0], h, problem, bare, **options, **terms)
    report = judge(case, tol, max_iter)
    if report.ok and not report:
        warnings.warn(
            "The answer is optimal, so report.ok is true, but its certificate is false. "
            f"{' '.join(report.certificate_faults)} To demand both, write `assert report` in place "
            "of `assert report.ok`; to judge the answer alone, pass the bare matrix.",
            stacklevel=2,
        )
    return report
