"""One result type and one duality gap for every prox method."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.iteration import History, iterate
from degreeprior.convex.penalty.rows import RowNorm
from degreeprior.convex.printed import dual_decomposition, min_norm_point, subgradient_descent


@dataclass(frozen=True, eq=False)
class ProxResult:
    """The prox and its certificate. NumPy reads it as x.

    Attributes
    ----------
    x : ndarray of Z's shape
        Exactly symmetric, with Z's diagonal, unless Z is rectangular.
    dual : ndarray of Z's shape
        A feasible A: in each row the k largest absolute entries sum to at most
        t·(w_0 + … + w_{k−1}), once any `edge_penalty` is taken off them. Those with a sign that
        x may not have are left out. At the optimum x = Z − (A + Aᵀ)/2, or Z − A for a
        rectangular Z.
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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.x, dtype=dtype, copy=copy)


def certified_prox(
    Z: Floats,
    penalty: RowNorm,
    method: str,
    tol: float,
    max_iter: int,
    history: bool,
    start: Floats | None,
) -> ProxResult:
    """Run a method on trusted input, from the dual point `start`."""
    if method != "auto":
        penalty.require_set_function(f"The {method!r} prox")
    energy = float(np.square(penalty.penalised(Z)).sum())
    # The prox of Ω + P·|X| is that of Ω at Z soft-thresholded by P.
    paid = np.clip(Z, -(P := penalty.edge_penalty_at(Z)), P)
    rest, omega = Z - paid, penalty.weights_alone()
    if energy == 0 or not penalty.weights.table.any():
        steps = iter([(rest, np.zeros_like(Z))])
    elif method == "auto":
        start = None if start is None else start - paid
        steps = omega.prox_steps(rest, None, (None, start), 1 if history else 3)
    elif method == "dual":
        steps = dual_decomposition.iterates(rest, penalty.weights, tol)
    else:
        slow = min_norm_point if method == "mnp" else subgradient_descent
        steps = slow.iterates(rest, penalty.weights)
    if penalty.has_pair_terms:
        steps = ((X, A + paid) for X, A in steps)
    # A penalty far smaller than Z would be lost in a tolerance that follows Z alone.
    aim = 100 * tol * omega.paid_by(rest) if method == "auto" else np.inf
    target = None if method == "dual" else tol * energy

    def measure(V: Floats, A: Floats) -> tuple[float, float]:
        distance = float(np.square(penalty.symmetric(V) - Z).sum())
        return penalty.paid_by(V) + distance / 2, penalty.prox_gap(V, A, Z)

    record, deadline = History(), max_iter

    def accept(n_iter: int, step: tuple[Floats, Floats]) -> bool:
        """Go on to a gap of `target`, and then try for `aim`."""
        nonlocal deadline
        if history:
            record.add(partial(measure, *step))
        if target is None or (gap := penalty.prox_gap(*step, Z)) > target:
            return False
        # Rounding may put the aim out of reach. Twice the iterations square the error.
        deadline = min(deadline, 2 * n_iter + 10)
        return gap <= aim or n_iter >= deadline

    (V, A), n_iter, _ = iterate(steps, accept, max_iter, "prox")
    objective, gap = measure(V, A)
    # Algorithm 1 ends by its own rule, and an exact prox after one step.
    converged = (target is not None and gap <= target) or (
        method in ("auto", "dual") and next(steps, None) is None
    )
    columns = record.columns() if history else None
    return ProxResult(penalty.symmetric(V) + 0.0, A, objective, gap, converged, n_iter, columns)
