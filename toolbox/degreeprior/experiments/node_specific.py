"""The dynamic node-specific degree prior, after Tang, Sun and Xu (ICML 2015)."""

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.pairs import count_edges
from degreeprior.base.types import Floats
from degreeprior.experiments.reweighted import Reweighted
from degreeprior.experiments.weighted_lasso import WeightedLasso


def node_specific_prior(
    C: ArrayLike,
    alpha: float,
    power: float = 0.5,
    gamma: float = 2.0,
    *,
    tol: float = 1e-4,
    max_iter: int = 200,
) -> Reweighted:
    """Minimise ⟨C, X⟩ − log det X + α·Σ_v Σ_k abs(X_[v])_(k)·H(k) / H(τ_v), locally.

    A row's k-th largest entry has the weight H(k) = log(k + 1)^power, and X_[v] is the row with the
    v-th largest weighted sum. τ_v is the degree expected at that rank, so a node's edges cost less
    than α up to that degree and more beyond it. The τ follow a power law, and add up to the degrees
    of the graphical lasso at α, which is also the starting point.

    The penalty is the least of the weighted L1 norms that all rankings give. So ranking, and
    solving that lasso, in turn never raises the objective. The authors use ADMM instead, and the
    manual's page on the bench says what else may differ from their paper.

    Parameters
    ----------
    C : array of shape (n, n)
    alpha : float
    power : float
        At least 0, which is the graphical lasso.
    gamma : float
        The exponent of the power law, above 1.
    tol : float
        Stop when a round lowers the objective by less than this.
    max_iter : int
        Rounds.

    Examples
    --------
    >>> fit = node_specific_prior([[1, 0.6, 0], [0.6, 1, 0.1], [0, 0.1, 1]], 0.2)
    >>> int(np.count_nonzero(np.triu(fit.precision, 1))), fit.converged
    (1, True)
    """
    M = checks.symmetric_matrix(C, "C", covariance=True)
    alpha, power = checks.positive(alpha, "alpha"), checks.non_negative(power, "power")
    if checks.positive(gamma, "gamma") <= 1:
        raise InputError(f"gamma is the exponent of a power law, and must exceed 1, not {gamma}.")
    tol, n = checks.positive(tol, "tol"), len(M)
    lasso = WeightedLasso(M, tol / 10)
    lasso.fit(np.full((n, n), alpha))
    degrees = expected_degrees(n, count_edges(lasso.X), gamma)
    H, H_expected = np.log(np.arange(2, n + 2)) ** power, np.log(degrees + 1) ** power
    prices = alpha * _prices(lasso.X, lasso.covariance - M, H, H_expected)
    objectives: list[float] = []
    for _ in range(checks.whole_number(max_iter, "max_iter")):
        lasso.fit(paid := prices)
        X = lasso.X
        prices = alpha * _prices(X, lasso.covariance - M, H, H_expected)
        objectives.append(lasso.objective + float(np.vdot(prices - paid, np.abs(X))))
        if len(objectives) > 1 and objectives[-2] - objectives[-1] < tol:
            return Reweighted(X, np.array(objectives), lasso.converged)
    message = f"The node-specific prior was still improving after {max_iter} rounds."
    raised([warning(CONVERGENCE, f"{message} Raise max_iter or tol.")])
    return Reweighted(X, np.array(objectives), False)


def expected_degrees(n: int, edges: int, gamma: float) -> Floats:
    """Return the degrees by rank when P(d) ∝ d^−γ, kept between 1 and n − 1."""
    shape = np.arange(1, n + 1) ** (-1 / (gamma - 1))
    return np.clip(2 * edges * shape / shape.sum(), 1, max(n - 1, 1))


def _prices(X: Floats, pull: Floats, H: Floats, H_expected: Floats) -> Floats:
    """Return each pair's weight under X's rankings. Ties go to what the loss pulls on most."""
    sizes, pulls = np.abs(X), np.abs(pull)
    keys, weight = np.where(sizes > 0, -sizes, pulls.max() - pulls), np.empty_like(X)
    np.fill_diagonal(keys, np.inf)
    np.put_along_axis(weight, keys.argsort(axis=1), H, axis=1)
    np.fill_diagonal(weight, 0)
    by_rank = np.lexsort((-(weight * pulls).sum(axis=1), -(weight * sizes).sum(axis=1)))
    weight[by_rank] /= H_expected[:, None]
    return (weight + weight.T) / 2
