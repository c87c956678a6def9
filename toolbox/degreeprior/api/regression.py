"""`solve_regression`: every variable regressed on the others, with Ω on each predictor's row."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from degreeprior.api.arguments import pair_penalties
from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, Note, raised, warning
from degreeprior.base.types import Ints
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.penalty.choice import regression_penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.regression import RegressionFit, RegressionSolver
from degreeprior.results.network import Network
from degreeprior.tables.covariance import as_covariance
from degreeprior.tables.labels import Labels, aligned, column_labels, named, positions


@dataclass(frozen=True, eq=False)
class Regression(RegressionFit):
    """The result of `solve_regression`: a `RegressionFit` with the variables' `names`."""

    names: tuple[str, ...] = field(repr=False)

    @staticmethod
    def of(fit: RegressionFit, labels: Labels) -> "Regression":
        parts = {part.name: getattr(fit, part.name) for part in fields(fit)}
        return Regression(**parts, names=tuple(named(labels, range(len(fit.source)))))

    @property
    def network(self) -> Network:
        """B_ji·B_ii estimates the precision X_ji.

        An edge takes the mean over the regressions that hold it, so X need not be definite.
        """
        X = self.coefficients @ sparse.diags_array(self.coefficients.diagonal())
        held, values = (X != 0).astype(float), {"responses": self.responses}
        return Network((X + X.T) * (held + held.T).power(-1), self.names, node_values=values)


def solve_regression(
    C: ArrayLike | Covariance,
    alpha: float,
    h: PriorLike = None,
    tol: float = 1e-4,
    predictors: Iterable[Any] | None = None,
    *,
    forbidden: Any = None,
    warm_start: Any = None,
    max_iter: int = 100_000,
) -> Regression:
    """Minimise ½·tr(Bᵀ C B) − Σ_i log B_ii + α·Ω(B) over B, which is not symmetric.

    Column i regresses variable i on the others, and Ω sorts each row, so a predictor's further
    edges get cheaper. There is a minimum at any α > 0, however few the samples, and a
    `StreamedCorrelation` needs no n × n array. ``path(C, model="regression")`` fits many α.

    Parameters
    ----------
    C : array or DataFrame of shape (n, n), or StreamedCorrelation
        A covariance or correlation matrix. It may be singular, but not indefinite.
    alpha : float
        For the correlations of m samples and a `QuantilePrior`, take 1/√m.
    h : prior or callable, optional
        As in `solve`, but not `OneSided`: here only the rows pay already.
    tol : float
        The bound on the duality gap, which is a sum over the variables. For a genome, 1e-4·n is
        enough.
    predictors : indices or labels, optional
        The only variables that may explain others.
    forbidden : optional
        As in `solve`. Neither variable of a pair may explain the other.
    warm_start : result, or array of shape (n, n), optional
        An earlier fit, or any guess at B with a positive diagonal.
    max_iter : int
        Sweeps over the rows. Running out warns, and the gap still holds.

    Returns
    -------
    coefficients : sparse array of shape (n, n)
        B, an attribute of the result like all that follow. In the regression of variable i,
        predictor j has the slope −B_ji/B_ii.
    alpha, objective, gap, converged, n_iter, message
        As in `Solution`. No matrix has an objective below ``objective - gap``.
    dual_scales : ndarray of shape (n,)
        Dividing the columns of B by these gives the feasible dual point behind the gap.
    network, n_edges, names
        The pairs that either regression holds, with their shrunk partial correlations.
    responses : ndarray of shape (n,)
        For each variable, the number of others that it helps to explain.

    Warns
    -----
    DataWarning
        As soon as a large fit is filling up. The fit goes on.

    Examples
    --------
    >>> import degreeprior as dp
    >>> star = [[1, 0.6, 0.6], [0.6, 1, 0.36], [0.6, 0.36, 1]]
    >>> fit = solve_regression(star, 0.2, dp.QuantilePrior(3, q=0.1), tol=1e-9)
    >>> fit.coefficients.toarray().round(2)
    array([[ 1.14, -0.29, -0.29],
           [-0.21,  1.09,  0.  ],
           [-0.21,  0.  ,  1.09]])
    """
    problem = regression_problem(C, h, predictors, forbidden, tol=tol, max_iter=max_iter)
    labels, n = column_labels(C), problem.loss.n_variables
    warm = None if warm_start is None else _checked_start(warm_start, labels, n)
    fit = problem.solve(checks.non_negative(alpha, "alpha"), warm)
    return Regression.of(warned(fit), labels)


def regression_problem(
    C: Any, h: PriorLike, predictors: Any, forbidden: Any, **settings: Any
) -> Problem[RegressionLoss, RowNorm]:
    """Pose the regression model for its tuned solver, which takes the `settings`."""
    source, labels = as_covariance(C), column_labels(C)
    n, learn = len(source), 'learn_network(data, method="regression")'
    remedy = Advice("Raise alpha, or let {} take such factors out first.", learn, "")
    penalty = regression_penalty(h, n, pair_penalties(C, n, None, forbidden))
    solver = RegressionSolver(**settings, on_filling=warn_of_filling([], remedy))
    return Problem(RegressionLoss(source, _predictors(predictors, labels, n)), penalty, solver)


def warn_of_filling(said: list[Note], remedy: Advice) -> Callable[[float], None]:
    """Return what raises one warning while the fit is still running, and adds it to `said`."""

    def warn(coefficients: float) -> None:
        found = (
            f"the fit is filling up: each variable has {coefficients:.0f} predictors already, so "
            "it will be slow, and its hubs may only stand in for a common factor."
        )
        said.extend(() if said else raised([warning("filling", found, remedy)]))

    return warn


def _predictors(given: Any, labels: Labels, n: int) -> Ints | None:
    if given is None:
        return None
    remedy = f"Give a list of the columns' labels, or of indices from 0 to {n - 1}."
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"predictors is {given!r}. {remedy}")
    given = list(given)
    if any(isinstance(entry, bool | np.bool_) for entry in given):
        raise InputError(f"predictors is a mask. {remedy} np.flatnonzero makes one.")
    found = np.unique(positions(given, labels, "predictors"))
    if len(found) == 0 or found[0] < 0 or found[-1] >= n:
        raise InputError(f"predictors is empty, or names a variable that is not there. {remedy}")
    return found


def _checked_start(given: Any, labels: Labels, n: int) -> sparse.csr_array:
    B = given.coefficients if isinstance(given, Regression) else given
    if not sparse.issparse(B):
        B = checks.real_array(aligned(B, labels, "warm_start"), "warm_start")
    if B.shape == (n, n) and np.isfinite(abs(B).sum()) and (B.diagonal() > 0).all():
        return sparse.csr_array(B, dtype=float)
    raise InputError(
        f"warm_start must be a regression fit of the same {n} variables, or a finite {n} × {n} "
        "matrix with a positive diagonal. Leave it out to start from no edges."
    )
