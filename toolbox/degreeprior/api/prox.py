"""The prox of Ω, of one row of it, and its support: the best set of edges."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.api.arguments import penalised, penalty_on
from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Bools, Floats
from degreeprior.convex.penalty.edge_sets import best_set
from degreeprior.convex.penalty.priors import NodePriors, PriorLike, degree_costs, weights
from degreeprior.convex.printed import dual_decomposition
from degreeprior.convex.solvers.prox import ProxResult, certified_prox

_DEFAULT_TOL = {
    "auto": 1e-14,
    "dual": dual_decomposition.TOLERANCE,
    "mnp": 1e-13,
    "subgradient": 1e-5,
}


def prox(
    Z: ArrayLike,
    t: float,
    h: PriorLike = None,
    method: str = "auto",
    *,
    tol: float | None = None,
    max_iter: int = 20_000,
    history: bool = False,
    warm_start: ProxResult | ArrayLike | None = None,
    edge_penalty: Any = None,
    forbidden: Any = None,
    skip_diagonal: bool | None = None,
    signs: Any = None,
) -> ProxResult:
    """Return argmin t·Ω(X) + ½‖X − Z‖²_F over symmetric X, or over all X if Z is rectangular.

    Parameters
    ----------
    Z : symmetric array of shape (n, n), or rectangular array
        The rows of a rectangular Z are independent, so one pass gives the exact prox.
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
    warm_start : ProxResult or array of shape (n, n), optional
        A result for a nearby Z, or a guess at X, from which "auto" starts.
    edge_penalty, forbidden, signs : optional
        As in `solve`. P is not scaled by t.
    skip_diagonal : bool, optional
        As in `omega`.

    Examples
    --------
    Close entries of a row fuse.

    >>> Z = [[0, 3.0, 2.9], [3.0, 0, 0], [2.9, 0, 0]]
    >>> prox(Z, 1.0, [0, 2, 3]).x[0]
    array([0. , 1.2, 1.2])
    """
    M, penalty = penalised(Z, "Z", h, edge_penalty, forbidden, skip_diagonal, signs)
    penalty = penalty.times(checks.non_negative(t, "t"))
    method = checks.one_of(method, "method", _DEFAULT_TOL)
    tol = _DEFAULT_TOL[method] if tol is None else checks.positive(tol, "tol")
    max_iter = checks.whole_number(max_iter, "max_iter")
    is_warm = warm_start is not None and penalty.is_symmetric  # A rectangle's prox is exact.
    start = _starting_dual(warm_start, M, method) if is_warm else None

    result = certified_prox(M, penalty, method, tol, max_iter, history, start)
    if not result.converged:
        stopped = f"The {method!r} prox stopped after {result.n_iter} iterations with a gap of"
        remedy = 'Raise max_iter or tol, or use method="auto".'
        raised([warning(CONVERGENCE, f"{stopped} {result.gap:.3g}. {remedy}")])
    return result


def _starting_dual(warm: Any, Z: Floats, method: str) -> Floats:
    is_result = isinstance(warm, ProxResult)
    given = warm.dual if is_result else checks.symmetric_matrix(warm, "warm_start")
    if method != "auto" or given.shape != Z.shape:
        raise InputError(f'warm_start needs method="auto" and a result of shape {Z.shape}.')
    return given if is_result else Z - given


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
    row = checks.real_array(z, "z")
    if row.ndim != 1 or not np.isfinite(row).all():
        raise InputError("z must be a one-dimensional array of finite numbers.")
    if isinstance(degree_costs(h), NodePriors):
        raise InputError("A row belongs to one node: pass its own h, as in h.priors[i].")
    w = checks.non_negative(t, "t") * weights(h, len(row) + 1)
    return dual_decomposition.solve_rows(row[None], w[None])[0] + 0.0


def best_edge_set(
    Z: ArrayLike, t: float, h: PriorLike = None, *, edge_penalty: Any = None, forbidden: Any = None
) -> Bools:
    """Return the set E of edges that maximises 2·Σ_{ij∈E} abs(Z_ij) − t·F(E).

    It is the support of ``prox(Z, t, h)``, and a dual point proves it best among all 2^(n(n−1)/2)
    sets, to a relative 1e-11. Edges that would add nothing to the value are left out.

    Parameters
    ----------
    Z : symmetric array of shape (n, n)
        Its diagonal is ignored.
    t : float
        At least 0.
    h : prior or callable, optional
    edge_penalty, forbidden : optional
        As in `solve`. P_ij is taken off abs(Z_ij).

    Returns
    -------
    symmetric boolean array of shape (n, n)

    Examples
    --------
    Neither edge is worth its cost alone, but they are together.

    >>> best_edge_set([[0, 1.8, 1.8], [1.8, 0, 0], [1.8, 0, 0]], 1.0, [0, 2, 3])[0]
    array([False,  True,  True])
    """
    M = checks.symmetric_matrix(Z, "Z")
    penalty = penalty_on(Z, len(M), h, edge_penalty, forbidden)
    penalty = penalty.times(checks.non_negative(t, "t"))
    penalty.require_set_function("best_edge_set")
    (rows, cols, _), value = best_set(penalty.weights, penalty.needs(Pairs.of(M)))
    warned(value)
    chosen = np.zeros(M.shape, bool)
    chosen[rows, cols] = chosen[cols, rows] = True
    return chosen
