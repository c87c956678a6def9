"""Estimators that follow scikit-learn's contract."""

import dataclasses
from collections.abc import Iterator
from numbers import Integral
from typing import Any, ClassVar, Self

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils import Tags, check_random_state
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object
from sklearn.utils.validation import check_is_fitted, validate_data

from degreeprior.api.solve import refit, solve
from degreeprior.base import checks
from degreeprior.base.codes import Codes, without_codes
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.convex.penalty.priors import PriorLike, SqrtPrior
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.choose import Rule
from degreeprior.inference.selection.doubts import faint_edges
from degreeprior.inference.selection.grids import Grid
from degreeprior.inference.selection.rules import NAMED
from degreeprior.inference.selection.select import select
from degreeprior.results.network import Network
from degreeprior.tables.columns import is_constant
from degreeprior.tables.guards import AS_GIVEN
from degreeprior.tables.labels import Labels, aligned, column_labels, pair_positions
from degreeprior.tables.missing import complete, observed_loss, observed_terms
from degreeprior.tables.observations import Observations, observe


class _NetworkEstimator(EmpiricalCovariance):
    """What both estimators store and offer once fitted."""

    store_precision = True
    assume_centered = False
    # With routing on, Pipeline.score passes sample_weight=None, and fails unless we know the name.
    __metadata_request__score: ClassVar = {"sample_weight": None}
    # Defaults for an estimator that was pickled without these parameters.
    edge_penalty: Any = None
    cv: Any = None
    scale: str = "precision"
    missing_codes: Any = None
    signs: Any = None
    _labels: Labels = None
    forbidden: Any
    refit: bool

    def __setattr__(self, name: str, value: Any) -> None:
        # An iterator, such as zip(a, b), would be empty at the second fit.
        super().__setattr__(name, list(value) if isinstance(value, Iterator) else value)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = getattr(self, "covariance", None) is None
        return tags

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters; if `deep`, also those of h and of the rule, such as h__beta."""
        params = super().get_params(deep)
        for name in ("h", "rule") if deep else ():
            params |= {f"{name}__{key}": value for key, value in _fields(params.get(name)).items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters. One such as h__beta or rule__gamma replaces h or the rule by a copy."""
        inner = {key: params.pop(key) for key in [*params] if key.startswith(("h__", "rule__"))}
        super().set_params(**params)
        for name in {key.partition("__")[0] for key in inner}:
            owner, prefix = self._resolved(name), f"{name}__"
            changes = {k.removeprefix(prefix): v for k, v in inner.items() if k.startswith(prefix)}
            if hasattr(owner, "set_params"):
                owner.set_params(**changes)
            elif unknown := sorted(changes.keys() - _fields(owner).keys()):
                raise InputError(
                    f"Cannot set {prefix}{unknown[0]}, as {name}={owner!r} has no such parameter. "
                    f"Set {name} to one that has, such as h=SqrtPrior() or rule=EBIC()."
                )
            else:
                setattr(self, name, dataclasses.replace(owner, **changes))
        return self

    def _resolved(self, name: str) -> Any:
        """Return the object that a parameter stands for."""
        return getattr(self, name, None)

    def _table(self, X: Any, *, reset: bool) -> Floats:
        """Return any container as floats, with NaN for missing cells, and check its names."""
        labels = column_labels(X)
        if isinstance(X, pd.DataFrame) and X.dtypes.eq(object).any():
            X = pd.DataFrame(checks.real_array(X, "X"), columns=X.columns)
        elif np.ma.is_masked(X):
            X = checks.real_array(X, "X")
        options = {"ensure_all_finite": "allow-nan", "ensure_min_samples": 1 + reset}
        table = validate_data(self, X, reset=reset, dtype=np.float64, **options)
        # scikit-learn compares only labels that are text, and genes are often known by numbers.
        if (
            not reset
            and labels
            and self._labels
            and [*map(str, labels)] != [*map(str, self._labels)]
        ):
            raise InputError(
                f"The columns are {listed(labels)}, but those of the fit were "
                f"{listed(self._labels)}. Give the same ones, in the same order."
            )
        return without_codes(pd.DataFrame(table), self.missing_codes)[0].to_numpy()

    def _observe(self, X: Any, method: str, **options: Any) -> tuple[Observations, Floats]:
        """Set the location; return the data, and the standard deviations."""
        table = self._table(X, reset=True)
        data = observe(pd.DataFrame(table, columns=column_labels(X)), method, **options)
        assert data.table is not None
        copies = is_constant(data.table)  # They have no edges, but do keep their own units.
        table = np.where(copies, table[data.kept], data.table)
        if not np.isnan(table).any():
            self.location_ = table.mean(axis=0)
            return data, table.std(axis=0)
        in_units = data.completion
        if in_units is None or method != "pearson" or copies.any():
            in_units = complete(table)
        self.location_ = in_units.table.mean(axis=0)
        return data, in_units.spread

    def _store(self, solution: Solution, spread: Floats, labels: Labels) -> Self:
        """Keep the fit, which was made on the data divided by `spread`, in the data's units."""
        final, scale = refit(solution) if self.refit else solution, np.outer(spread, spread)
        self.solution_, self.n_iter_ = solution, max(solution.n_iter, 1)
        self.costs_, self._labels = [(solution.objective, solution.gap)], labels
        self.precision_, self.covariance_ = final.precision / scale, final.covariance * scale
        distinct = labels is not None and len({*map(str, labels)}) == len(labels)
        self.network_ = Network(self.precision_, labels if distinct else None)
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
        """Return the mean Gaussian log-likelihood of the samples, or of the cells they have."""
        table = self._centred(X_test)
        loss = observed_loss(table, self.precision_, np.linalg.slogdet(self.precision_)[1])
        return -float(loss + np.log(2 * np.pi) * (~np.isnan(table)).sum()) / 2 / len(table)

    def mahalanobis(self, X: ArrayLike) -> Floats:
        """Return each sample's squared Mahalanobis distance, over the cells that it has.

        Under the model it is χ², with one degree of freedom for each of those cells.
        """
        return observed_terms(self._centred(X), self.precision_)[0]

    def error_norm(
        self, comp_cov: Any, norm: str = "frobenius", scaling: bool = True, squared: bool = True
    ) -> float:
        """Return the error from a covariance, as in scikit-learn. Labels are matched by name."""
        check_is_fitted(self)
        if np.shape(comp_cov) == self.covariance_.shape:  # A part must not be padded with zeros.
            comp_cov = aligned(comp_cov, self._labels, "comp_cov")
        return super().error_norm(comp_cov, norm, scaling, squared)

    def _centred(self, X: Any) -> Floats:
        check_is_fitted(self)
        return self._table(X, reset=False) - self.location_


def _fields(value: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return {}
    return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}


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
    correlation : {"pearson", "spearman", "kendall", "nonparanormal", "latent"} or None
        Penalise this correlation matrix instead of the covariance, so that the network does not
        depend on the columns' units. The results are scaled back to those units.
    forbidden : pairs of indices or of column labels, or a boolean mask, optional
    edge_penalty : symmetric array or DataFrame of shape (n, n), optional
        A further penalty for each pair, as in `solve`, on the same scale as α.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    refit : bool
        Re-estimate the chosen edges without the penalty.
    solver, tol, max_iter, scale, signs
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
    notes_ : tuple of str
        What was found in the data, and any reason for doubt. Each warning is also raised, as a
        `DataWarning`.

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
        edge_penalty: Any = None,
        missing_codes: Codes = None,
        refit: bool = False,
        solver: str = "auto",
        tol: float = 1e-4,
        max_iter: int = 10_000,
        assume_centered: bool = False,
        scale: str = "precision",
        signs: Any = None,
    ) -> None:
        self.alpha = alpha
        self.h = h
        self.covariance = covariance
        self.correlation = correlation
        self.forbidden = forbidden
        self.edge_penalty = edge_penalty
        self.missing_codes = missing_codes
        self.refit = refit
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.assume_centered = assume_centered
        self.scale = scale
        self.signs = signs

    def _resolved(self, name: str) -> Any:
        return SqrtPrior() if name == "h" and self.h is None else super()._resolved(name)

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit samples of shape (samples, n), which may have missing cells, or a covariance."""
        source: Any
        notes: tuple[str, ...] = ()
        labels = column_labels(X)
        if self.covariance is not None:
            checks.one_of(self.covariance, "covariance", ["precomputed"])
            C = checks.symmetric_matrix(validate_data(self, X), "X", covariance=True)
            spread, self.location_ = np.sqrt(C.diagonal()), np.zeros(len(C))
            source = None if self.correlation is None else observe(C, self.correlation, 2).source
            forbidden = pair_positions(self.forbidden, labels)
        else:
            method, needs = self.correlation or "pearson", AS_GIVEN
            if self.assume_centered and self.correlation is None:
                # A constant column has no correlations, but does have second moments about zero.
                needs = needs._replace(exempt=(*needs.exempt, "constants"))
            data, spread = self._observe(X, method, needs=needs, forbidden=self.forbidden)
            source, forbidden, notes = data.source, data.barred, data.notes
            if self.correlation is None:
                C = source.block(np.arange(len(source))) * np.outer(spread, spread)
                C += np.outer(self.location_, self.location_) if self.assume_centered else 0
            if self.assume_centered:
                self.location_ = np.zeros(len(source))
        if self.correlation is None:
            source, spread = C, np.ones(len(C))
        solution = solve(
            source,
            self.alpha,
            self.h,
            self.solver,
            self.tol,
            max_iter=self.max_iter,
            forbidden=forbidden,
            edge_penalty=aligned(self.edge_penalty, labels, "edge_penalty"),
            scale=self.scale,
            signs=aligned(self.signs, labels, "signs"),
        )
        self.notes_ = (*notes, *raised([] if self.refit else faint_edges(solution)))
        return self._store(solution, spread, labels)


class ScaleFreeGraphicalLassoCV(_NetworkEstimator):
    """A sparse precision matrix with α and h chosen from the data, by `select`.

    The penalty acts on correlations, and the results are scaled back to the data's units. Besides
    the attributes below, it has all those of `ScaleFreeGraphicalLasso`.

    Parameters
    ----------
    h : prior, callable, or list or dict of them, optional
        The candidates; by default four, the linear h among them.
    rule : {"cv", "ebic", "stars"}, or a CrossValidation, EBIC or StARS
    cv : int, scikit-learn splitter, or iterable of (train, test), optional
        The folds. By default they keep groups whole, and stretches of a time series.
    correlation : {"pearson", "spearman", "kendall", "nonparanormal", "latent"}
    forbidden : pairs of indices or of column labels, or a boolean mask, optional
    edge_penalty : symmetric array or DataFrame of shape (n, n), optional
        A further penalty for each pair, as in `solve`, on the same scale as α.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    refit : bool
        Re-estimate the chosen edges without the penalty.
    max_edges, tol, n_jobs, scale, signs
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

    Examples
    --------
    >>> from degreeprior.experiments import simulate
    >>> len(ScaleFreeGraphicalLassoCV().fit(simulate("chain", 5, 2000).data).edges())
    4
    """

    def __init__(
        self,
        h: Grid = None,
        *,
        rule: str | Rule = "cv",
        cv: Any = None,
        correlation: str = "pearson",
        forbidden: Any = None,
        edge_penalty: Any = None,
        missing_codes: Codes = None,
        refit: bool = False,
        max_edges: int | None = None,
        tol: float = 1e-4,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
        scale: str = "precision",
        signs: Any = None,
    ) -> None:
        self.h = h
        self.rule = rule
        self.cv = cv
        self.correlation = correlation
        self.forbidden = forbidden
        self.edge_penalty = edge_penalty
        self.missing_codes = missing_codes
        self.refit = refit
        self.max_edges = max_edges
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.scale = scale
        self.signs = signs

    def _resolved(self, name: str) -> Any:
        by_name = name == "rule" and isinstance(self.rule, str) and self.rule in NAMED
        return NAMED[str(self.rule)]() if by_name else super()._resolved(name)

    def get_metadata_routing(self) -> MetadataRequest:
        """Ask for `groups` as the splitter does, unless `set_fit_request` has said otherwise.

        The default folds keep groups whole, and so ask for them.
        """
        request = super().get_metadata_routing()
        if request.fit.requests["groups"] is None:
            asked = get_routing_for_object(self.cv).split.requests.get("groups", False)
            default = self.cv is None or isinstance(self.cv, Integral)
            request.fit.add_request(param="groups", alias=default or asked)
        return request

    def fit(self, X: ArrayLike, y: None = None, groups: ArrayLike | None = None) -> Self:
        """Fit samples of shape (samples, n). Rows that share a label in `groups` are related."""
        groups = None if groups is None else np.asarray(groups)  # By position, as in scikit-learn.
        (data, spread), seed = self._observe(X, self.correlation, groups=groups), self.random_state
        chosen = select(
            data,
            self.rule,
            self.h,
            forbidden=self.forbidden,
            edge_penalty=self.edge_penalty,
            cv=self.cv,
            max_edges=self.max_edges,
            tol=self.tol,
            seed=int(
                seed if isinstance(seed, Integral) else check_random_state(seed).randint(2**31)
            ),
            n_jobs=self.n_jobs,
            scale=self.scale,
            signs=self.signs,
        )
        self.alpha_, self.h_ = chosen.solution.alpha, chosen.h
        self.cv_results_, self.notes_ = chosen.table, chosen.notes
        return self._store(chosen.solution, spread, data.labels)
