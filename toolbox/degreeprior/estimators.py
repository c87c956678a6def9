"""Estimators that follow scikit-learn's contract."""

from collections.abc import Sequence
from typing import Any, Self

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance, empirical_covariance
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from degreeprior import _checks
from degreeprior._types import Floats
from degreeprior.correlations import checked_correlations
from degreeprior.covariance import require_varying
from degreeprior.network import Network
from degreeprior.penalty.surcharge import by_index
from degreeprior.priors import PriorLike
from degreeprior.selection.refit import refit
from degreeprior.selection.rules import Rule
from degreeprior.selection.select import select
from degreeprior.solvers.driver import solve
from degreeprior.solvers.solution import Solution


class _NetworkEstimator(EmpiricalCovariance):
    """What both estimators store and offer once fitted."""

    store_precision = True
    assume_centered = False
    forbidden: Any
    refit: bool

    def _samples(self, X: ArrayLike) -> Floats:
        table = validate_data(self, X, ensure_min_samples=2, dtype=np.float64)
        if not self.assume_centered:
            require_varying(table)
        self.location_ = np.zeros(table.shape[1]) if self.assume_centered else table.mean(axis=0)
        return table

    def _forbidden_pairs(self) -> Any:
        return by_index(self.forbidden, getattr(self, "feature_names_in_", ()))

    def _store(self, solution: Solution, spread: Floats) -> Self:
        """Keep the fit, which was made on the data divided by `spread`, in the data's units."""
        final, scale = refit(solution) if self.refit else solution, np.outer(spread, spread)
        self.solution_, self.n_iter_ = solution, max(solution.n_iter, 1)
        self.costs_ = [(solution.objective, solution.gap)]
        self.precision_, self.covariance_ = final.precision / scale, final.covariance * scale
        self.network_ = Network(self.precision_, getattr(self, "feature_names_in_", None))
        self.partial_correlation_ = self.network_.partial_correlation.toarray()
        return self

    def edges(self) -> pd.DataFrame:
        """Return source, target and partial_correlation for each edge, strongest first."""
        check_is_fitted(self)
        return self.network_.edges()

    def to_networkx(self) -> nx.Graph:
        """Return the network, with the partial correlations on its edges."""
        check_is_fitted(self)
        return self.network_.to_networkx()

    def score(self, X_test: ArrayLike, y: None = None) -> float:
        """Return the mean Gaussian log-likelihood of the samples in X_test."""
        check_is_fitted(self)
        table = validate_data(self, X_test, reset=False, dtype=np.float64) - self.location_
        misfit = ((table @ self.precision_) * table).sum() / len(table)
        return float(np.linalg.slogdet(self.precision_ / (2 * np.pi))[1] - misfit) / 2


class ScaleFreeGraphicalLasso(_NetworkEstimator):
    """A sparse precision matrix under the degree prior, at a given α.

    With ``h=LinearPrior()`` this is scikit-learn's GraphicalLasso at the same α.

    Parameters
    ----------
    alpha : float
    h : prior or callable, optional
        ``SqrtPrior()`` by default.
    covariance : "precomputed" or None
        Whether `fit` takes a covariance matrix instead of samples.
    correlation : {"pearson", "spearman", "kendall", "nonparanormal"} or None
        Penalise this correlation matrix instead of the covariance, so that the network does not
        depend on the columns' units. The results are scaled back to those units.
    forbidden : pairs of indices or of column names, or a boolean mask, optional
    refit : bool
        Re-estimate the chosen edges without the penalty.
    solver, tol, max_iter
        As in `solve`.
    assume_centered : bool
        Take the mean as zero. Correlations are always centred.

    Attributes
    ----------
    precision_ : ndarray of shape (n, n)
    covariance_ : ndarray of shape (n, n)
    partial_correlation_ : ndarray of shape (n, n)
    location_ : ndarray of shape (n,)
    network_ : Network
        With the DataFrame's column names, if it had any.
    solution_ : Solution
        The penalised fit and its certificate.
    n_iter_ : int
    costs_ : list of (objective, gap)
        One entry, for the final point.

    Examples
    --------
    >>> data = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=[*"abc"])
    >>> data["b"] += data["a"]
    >>> ScaleFreeGraphicalLasso(alpha=0.2).fit(data).edges()[["source", "target"]]
      source target
    0      a      b
    """

    def __init__(
        self,
        alpha: float = 0.01,
        h: PriorLike = None,
        *,
        covariance: str | None = None,
        correlation: str | None = None,
        forbidden: Any = None,
        refit: bool = False,
        solver: str = "auto",
        tol: float = 1e-4,
        max_iter: int = 10_000,
        assume_centered: bool = False,
    ) -> None:
        self.alpha = alpha
        self.h = h
        self.covariance = covariance
        self.correlation = correlation
        self.forbidden = forbidden
        self.refit = refit
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.assume_centered = assume_centered

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit samples of shape (samples, n), or a precomputed covariance."""
        C: Any
        if self.covariance is None:
            table = self._samples(X)
            C, spread = None, table.std(axis=0)
        else:
            _checks.one_of(self.covariance, "covariance", ["precomputed"])
            C = _checks.symmetric_matrix(validate_data(self, X), "X", covariance=True)
            table, spread, self.location_ = C, np.sqrt(C.diagonal()), np.zeros(len(C))
        if self.correlation is not None:
            C = checked_correlations(table, self.correlation, None if C is None else 2)[0]
        else:
            spread = np.ones_like(spread)
            if C is None:
                C = empirical_covariance(table, assume_centered=self.assume_centered)
        limits = {"max_iter": self.max_iter, "forbidden": self._forbidden_pairs()}
        return self._store(solve(C, self.alpha, self.h, self.solver, self.tol, **limits), spread)


class ScaleFreeGraphicalLassoCV(_NetworkEstimator):
    """A sparse precision matrix with α and h chosen from the data, by `select`.

    The penalty acts on correlations, and the results are scaled back to the data's units. Besides
    the attributes below, it has all those of `ScaleFreeGraphicalLasso`.

    Parameters
    ----------
    h : prior, callable, or list of them, optional
        The candidates; by default four, the linear h among them.
    rule : {"cv", "ebic", "stars"}, or a CrossValidation, EBIC or StARS
    correlation : {"pearson", "spearman", "kendall", "nonparanormal"}
    forbidden : pairs of indices or of column names, or a boolean mask, optional
    refit : bool
        Re-estimate the chosen edges without the penalty.
    max_edges, tol, n_jobs
        As in `select`.
    random_state : int, RandomState or None
        For folds and subsamples.

    Attributes
    ----------
    alpha_ : float
        On the correlation scale.
    h_ : callable
    cv_results_ : DataFrame
        Every candidate's h, alpha, edges and score.
    notes_ : tuple of str
        How the choice was made, and any reason to doubt it.

    Examples
    --------
    >>> from degreeprior.experiments import simulate
    >>> len(ScaleFreeGraphicalLassoCV().fit(simulate("chain", 10, 2000).data).edges())
    9
    """

    def __init__(
        self,
        h: PriorLike | Sequence[PriorLike] = None,
        *,
        rule: str | Rule = "cv",
        correlation: str = "pearson",
        forbidden: Any = None,
        refit: bool = False,
        max_edges: int | None = None,
        tol: float = 1e-4,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.h = h
        self.rule = rule
        self.correlation = correlation
        self.forbidden = forbidden
        self.refit = refit
        self.max_edges = max_edges
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit samples of shape (samples, n)."""
        table, seed = self._samples(X), self.random_state
        chosen = select(
            table,
            self.rule,
            self.h,
            correlation=self.correlation,
            forbidden=self._forbidden_pairs(),
            max_edges=self.max_edges,
            tol=self.tol,
            seed=seed if isinstance(seed, int) else int(check_random_state(seed).randint(2**31)),
            n_jobs=self.n_jobs,
        )
        self.alpha_, self.h_ = chosen.solution.alpha, chosen.h
        self.cv_results_, self.notes_ = chosen.table, chosen.notes
        return self._store(chosen.solution, table.std(axis=0))
