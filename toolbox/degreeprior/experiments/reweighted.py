"""Liu and Ihler's reweighted L1, the paper's non-convex baseline."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.api.arguments import gaussian_problem
from degreeprior.base import checks
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.pairs import count_edges
from degreeprior.base.types import Floats
from degreeprior.convex.path import Path
from degreeprior.convex.penalty.priors import LinearPrior
from degreeprior.experiments.weighted_lasso import WeightedLasso


@dataclass(frozen=True, eq=False)
class Reweighted:
    """A stationary point of a non-convex objective, which no gap bounds.

    Attributes
    ----------
    precision : ndarray of shape (n, n)
    objectives : ndarray
        The objective after each L1 solve.
    converged : bool
    """

    precision: Floats = field(repr=False)
    objectives: Floats
    converged: bool


def reweighted_l1(
    C: ArrayLike,
    alpha: float,
    eps: float = 1.0,
    beta: float | None = None,
    *,
    tol: float = 1e-4,
    max_iter: int = 200,
    solver: str = "auto",
) -> Reweighted:
    """Minimise ⟨C, X⟩ − log det X + α·Σ_v log(‖X_¬v‖₁ + ε) + β·Σ_v X_vv, locally.

    Each round replaces the logarithms by their tangents and solves the weighted L1 problem. The
    first round starts from the empty graph, so it is plain L1 at a penalty of α/ε.

    Parameters
    ----------
    C : array of shape (n, n)
    alpha, eps : float
        Positive. A smaller ε favours hubs more.
    beta : float, optional
        The diagonal term. The default, α/ε, treats the diagonal as the first round treats edges.
    tol : float
        Stop when a round lowers the objective by less than this.
    max_iter : int
        Rounds.
    solver : str
        The solver of the inner problems, as in `solve`. On small ones, "auto" tries a few plain
        sweeps first.

    Examples
    --------
    >>> fit = reweighted_l1([[1, 0.6, 0], [0.6, 1, 0.1], [0, 0.1, 1]], 0.2)
    >>> int(np.count_nonzero(np.triu(fit.precision, 1))), fit.converged
    (1, True)
    """
    M = checks.symmetric_matrix(C, "C", covariance=True)
    alpha, eps = checks.positive(alpha, "alpha"), checks.positive(eps, "eps")
    beta = alpha / eps if beta is None else checks.non_negative(beta, "beta")
    fit = _descend(M, alpha, eps, beta, tol, max_iter, solver)
    if not fit.converged:
        message = f"Reweighted L1 was still improving after {max_iter} rounds."
        raised([warning(CONVERGENCE, f"{message} Raise max_iter or tol.")])
    return fit


def _descend(
    C: Floats,
    alpha: float,
    eps: float,
    beta: float,
    tol: float,
    max_iter: int,
    solver: str,
    most_pairs: int | None = None,
) -> Reweighted:
    """Give up, unconverged, if more than `most_pairs` entries of C exceed their penalty."""
    n, objectives = len(C), []
    ridged = C + beta * np.eye(n)
    lasso, strength = WeightedLasso(ridged, checks.positive(tol, "tol") / 10, solver), np.zeros(n)
    for _ in range(checks.whole_number(max_iter, "max_iter")):
        slope = alpha / (strength + eps)
        penalty = (slope[:, None] + slope) / 2
        if most_pairs and np.count_nonzero(np.triu(np.abs(C) > penalty, 1)) > most_pairs:
            break
        lasso.fit(penalty)
        strength = np.abs(lasso.X).sum(axis=1) - lasso.X.diagonal()
        logs = alpha * np.log(strength + eps).sum()
        objectives.append(lasso.objective - (slope * strength).sum() + logs)
        if len(objectives) > 1 and objectives[-2] - objectives[-1] < tol:
            return Reweighted(lasso.X, np.array(objectives), lasso.converged)
    return Reweighted(lasso.X, np.array(objectives), False)


def alpha_for_edges(C: Floats, edges: int, eps: float) -> tuple[float, int]:
    """Return the α whose reweighted fit is nearest to this many edges, and its count."""

    def solve(l1: float, _: object) -> SimpleNamespace:
        # Reweighting can run away: a hub's penalty falls, which makes it more of a hub.
        fit = _descend(C, l1 * eps, eps, l1, 1e-4, 200, "auto", most_pairs=20 * edges)
        count = count_edges(fit.precision) if fit.converged else C.size
        return SimpleNamespace(alpha=l1, n_edges=count)

    # The first round is L1 at α/ε, so the search is on the graphical lasso's scale.
    found = Path(gaussian_problem(C, LinearPrior()), solve=solve).with_edges(edges)
    return found.alpha * eps, found.n_edges
