"""One entry point, one result type and one duality gap for every prox method."""

import itertools
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from degreeprior import _checks
from degreeprior._types import Floats
from degreeprior.errors import ConvergenceWarning, InputError
from degreeprior.penalty.value import dense_penalty
from degreeprior.priors import PriorLike, weights
from degreeprior.proximal import dual_decomposition, min_norm_point, subgradient_descent, sweeps

_DEFAULT_TOL = {
    "auto": 1e-14,
    "dual": dual_decomposition.TOLERANCE,
    "mnp": 1e-13,
    "subgradient": 1e-5,
}


@dataclass(frozen=True, eq=False)
class ProxResult:
    """The prox and its certificate.

    Attributes
    ----------
    x : ndarray of shape (n, n)
        Exactly symmetric, with Z's diagonal.
    dual : ndarray of shape (n, n)
        A feasible A: in each row the k largest absolute entries sum to at most
        t·(w_0 + … + w_{k−1}). At the optimum x = Z − (A + Aᵀ)/2.
    objective : float
        t·Ω(x) + ½‖x − Z‖².
    gap : float
        The duality gap. x is within √(2·gap) of the prox in Frobenius norm.
    converged : bool
    n_iter : int
    history : dict of ndarray, or None
        On request, "objective", "gap" and "seconds" after each iteration. The seconds leave out
        the time spent on keeping the history.
    """

    x: Floats = field(repr=False)
    dual: Floats = field(repr=False)
    objective: float
    gap: float
    converged: bool
    n_iter: int
    history: dict[str, Floats] | None = field(default=None, repr=False)


def prox(
    Z: ArrayLike,
    t: float,
    h: PriorLike = None,
    method: str = "auto",
    *,
    tol: float | None = None,
    max_iter: int = 20_000,
    history: bool = False,
    warm_start: ProxResult | None = None,
) -> ProxResult:
    """Return argmin t·Ω(X) + ½‖X − Z‖²_F over symmetric X.

    Parameters
    ----------
    Z : symmetric array of shape (n, n)
    t : float
        At least 0.
    h : prior or callable, optional
    method : {"auto", "dual", "mnp", "subgradient"}
        Tuned sweeps over the rows; the paper's Algorithm 1; Wolfe's minimum-norm point;
        subgradient descent.
    tol : float, optional
        Stop when the gap is at most tol times the sum of Z's squared off-diagonal entries.
        Defaults: 1e-14 ("auto"), 1e-13 ("mnp"), 1e-5 ("subgradient"). "dual" keeps the paper's
        rule, ‖X − Xᵀ‖ < tol with 1e-6 as the default, scaled down if Z's entries are below one.
    max_iter : int
    history : bool
        Record each iteration.
    warm_start : ProxResult, optional
        A result for a nearby Z, from which "auto" starts.

    Examples
    --------
    Close entries of a row fuse.

    >>> Z = [[0, 3.0, 2.9], [3.0, 0, 0], [2.9, 0, 0]]
    >>> prox(Z, 1.0, [0, 2, 3]).x[0]
    array([0. , 1.2, 1.2])
    """
    M = _checks.symmetric_matrix(Z, "Z")
    w = _checks.non_negative(t, "t") * weights(h, len(M))
    method = _checks.one_of(method, "method", _DEFAULT_TOL)
    tol = _DEFAULT_TOL[method] if tol is None else _checks.positive(tol, "tol")
    max_iter = _checks.whole_number(max_iter, "max_iter")
    if warm_start is not None and (method != "auto" or warm_start.dual.shape != M.shape):
        raise InputError(f'warm_start needs method="auto" and a result of shape {M.shape}.')

    energy = float(np.square(M - np.diag(M.diagonal())).sum())
    steps: Iterator[tuple[Floats, Floats]]
    if energy == 0 or not w.any():
        steps = iter([(M, np.zeros_like(M))])
    elif method == "auto":
        start = None if warm_start is None else warm_start.dual
        steps = sweeps.iterates(M, w, start, stride=1 if history else 3)
    elif method == "dual":
        steps = dual_decomposition.iterates(M, w, tol)
    else:
        steps = (min_norm_point if method == "mnp" else subgradient_descent).iterates(M, w)
    result = _run(steps, M, w, None if method == "dual" else tol * energy, max_iter, history)
    if not result.converged:
        warnings.warn(
            f"The {method!r} prox stopped after {result.n_iter} iterations with a gap of "
            f'{result.gap:.3g}. Raise max_iter or tol, or use method="auto".',
            ConvergenceWarning,
            stacklevel=2,
        )
    return result


def _run(
    steps: Iterator[tuple[Floats, Floats]],
    Z: Floats,
    w: Floats,
    target: float | None,
    max_iter: int,
    history: bool,
) -> ProxResult:
    """Iterate to a gap of `target`, or, if that is None, until the method stops by itself."""
    records, n_iter, seconds, clock = [], 0, 0.0, time.perf_counter()
    for X, A in itertools.islice(steps, max_iter):
        n_iter, seconds = n_iter + 1, seconds + time.perf_counter() - clock
        if history or target is not None:
            gap = sweeps.certificate(X, A, Z, w)
            if history:
                records.append((_objective(X, Z, w), gap, seconds))
            if target is not None and gap <= target:
                break
        clock = time.perf_counter()
    objective, gap = _objective(X, Z, w), sweeps.certificate(X, A, Z, w)
    converged = next(steps, None) is None if target is None else gap <= target
    columns = dict(zip(("objective", "gap", "seconds"), np.array(records).T, strict=False))
    return ProxResult(X + 0.0, A, objective, gap, converged, n_iter, columns if history else None)


def _objective(X: Floats, Z: Floats, w: Floats) -> float:
    return dense_penalty(X, w) + float(np.square(X - Z).sum()) / 2


def prox_row(z: ArrayLike, t: float, h: PriorLike = None) -> Floats:
    """Return argmin t·Σ_k w_k·(k-th largest of abs(x)) + ½‖x − z‖²: the paper's Algorithm 2.

    Parameters
    ----------
    z : array of shape (n − 1,)
        One row without its diagonal entry.
    t : float
    h : prior or callable, optional

    Examples
    --------
    >>> prox_row([3.0, -2.5, 0.5], 1.0, [0, 2, 3, 4])
    array([ 1.25, -1.25,  0.  ])
    """
    row = _checks.real_array(z, "z")
    if row.ndim != 1 or not np.isfinite(row).all():
        raise InputError("z must be a one-dimensional array of finite numbers.")
    w = _checks.non_negative(t, "t") * weights(h, len(row) + 1)
    return dual_decomposition.solve_subproblem(row, w) + 0.0
