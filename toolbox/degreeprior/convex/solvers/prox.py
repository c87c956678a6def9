"""One result type and one duality gap for every prox method."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.iteration import History
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.rows import RectanglePenalty
from degreeprior.convex.printed import dual_decomposition, min_norm_point, subgradient_descent


@dataclass(frozen=True, eq=False)
class ProxResult:
    """The prox and its certificate.

    Attributes
    ----------
    x : ndarray of Z's shape
        Exactly symmetric, with Z's diagonal, unless Z is rectangular.
    dual : ndarray of Z's shape
        A feasible A: in each row the k largest absolute entries sum to at most
        t·(w_0 + … + w_{k−1}), once any `edge_penalty` is taken off them. At the optimum
        x = Z − (A + Aᵀ)/2, or Z − A for a rectangular Z.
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


def certified_prox(
    Z: Floats,
    penalty: Penalty | RectanglePenalty,
    method: str,
    tol: float,
    max_iter: int,
    history: bool,
    start: Floats | None,
) -> ProxResult:
    """Run a method on trusted input, from the dual point `start`."""
    if isinstance(penalty, RectanglePenalty):
        return _run(iter([penalty.prox(Z, np.ones(Z.shape))]), Z, penalty, None, 1, history)
    if method != "auto":
        penalty.require_set_function(f"The {method!r} prox")
    energy = float(np.square(Z - np.diag(Z.diagonal())).sum())
    # The prox of Ω + P·|X| is that of Ω at Z soft-thresholded by P.
    paid = np.clip(Z, -penalty.dense_edge_penalty(), penalty.dense_edge_penalty())
    rest = Z - paid
    if energy == 0 or not penalty.weights.table.any():
        steps = iter([(rest, np.zeros_like(Z))])
    elif method == "auto":
        start = None if start is None else start - paid
        steps = type(penalty)(penalty.weights).prox_steps(rest, None, start, 1 if history else 3)
    elif method == "dual":
        steps = dual_decomposition.iterates(rest, penalty.weights, tol)
    else:
        slow = min_norm_point if method == "mnp" else subgradient_descent
        steps = slow.iterates(rest, penalty.weights)
    if penalty.edge_penalty is not None:
        steps = ((X, A + paid) for X, A in steps)
    # A penalty far smaller than Z would be lost in a tolerance that follows Z alone.
    aim = 100 * tol * Penalty(penalty.weights).by_rows(rest) if method == "auto" else np.inf
    target = None if method == "dual" else tol * energy
    return _run(steps, Z, penalty, target, max_iter, history, aim)


def _run(
    steps: Iterator[tuple[Floats, Floats]],
    Z: Floats,
    penalty: Penalty | RectanglePenalty,
    target: float | None,
    max_iter: int,
    history: bool,
    aim: float = np.inf,
) -> ProxResult:
    """Iterate to a gap of `target` and try for `aim`; with no target, until the method stops."""

    def measure(V: Floats, A: Floats) -> tuple[float, float]:
        distance = float(np.square(penalty.symmetric(V) - Z).sum())
        return penalty.by_rows(V) + distance / 2, penalty.prox_gap(V, A, Z)

    record, n_iter, deadline = History(), 0, max_iter
    for V, A in itertools.islice(steps, max_iter):
        n_iter += 1
        if history:
            gap = record.add(partial(measure, V, A))
        elif target is not None:
            gap = penalty.prox_gap(V, A, Z)
        if target is not None and gap <= target:
            # Rounding may put the aim out of reach. Twice the iterations square the error.
            deadline = min(deadline, 2 * n_iter + 10)
            if gap <= aim or n_iter >= deadline:
                break
    objective, gap = measure(V, A)
    converged = next(steps, None) is None if target is None else gap <= target
    columns = record.columns() if history else None
    return ProxResult(penalty.symmetric(V) + 0.0, A, objective, gap, converged, n_iter, columns)
