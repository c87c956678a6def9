"""Hold a fast result against the exact one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior import InputError, weights
from degreeprior_reference._inputs import Matrix
from degreeprior_reference.models import omega, prox, solve

# The conic solver's own error, relative to the objective.
_EXACT = 1e-6


@dataclass(frozen=True)
class Report:
    """The differences between a fast result and the exact one. Print it for a summary.

    Attributes
    ----------
    ok : bool
        The result converged, its dual is feasible, its gap is as claimed, and its objective is
        within that gap of the exact optimum.
    objective_excess : float
        The recomputed objective less the exact optimum.
    claimed_gap, recomputed_gap : float
    dual_violation : float
        The most by which a row of the dual exceeds a bound, relative to the largest weight.
    max_difference : float
        The largest difference between entries.
    differing_edges : int
        Pairs that are zero in one result and above 1e-4 of the largest entry in the other.
    """

    ok: bool
    objective_excess: float
    claimed_gap: float
    recomputed_gap: float
    dual_violation: float
    max_difference: float
    differing_edges: int

    def __str__(self) -> str:
        return (
            f"{'Agrees' if self.ok else 'DISAGREES'} with the exact solve.\n"
            f"  objective above the optimum  {self.objective_excess:9.1e}\n"
            f"  gap claimed                  {self.claimed_gap:9.1e}\n"
            f"  gap recomputed               {self.recomputed_gap:9.1e}\n"
            f"  dual bounds exceeded by      {self.dual_violation:9.1e}\n"
            f"  largest entry difference     {self.max_difference:9.1e}\n"
            f"  edges that differ            {self.differing_edges:9d}"
        )


def check(
    result: Any,
    matrix: ArrayLike,
    strength: float,
    h: Any = None,
    *,
    forbidden: Iterable[tuple[int, int]] | None = None,
) -> Report:
    """Solve the same problem exactly, and compare.

    Parameters
    ----------
    result : Solution or ProxResult
    matrix, strength, h, forbidden
        What it was computed from: C and α for a Solution, Z and t for a ProxResult.

    Examples
    --------
    >>> import degreeprior as dp
    >>> C = [[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]]
    >>> check(dp.solve(C, 0.1), C, 0.1).ok
    True
    """
    if not hasattr(result, "dual"):
        raise InputError("result must be what degreeprior.solve or degreeprior.prox returned.")
    M, pairs = np.asarray(matrix, dtype=float), None if forbidden is None else list(forbidden)
    is_prox = hasattr(result, "x")
    exact: Any = prox(M, strength, h) if is_prox else solve(M, strength, h, forbidden=pairs)
    X, best = (result.x, exact.x) if is_prox else (result.precision, exact.precision)
    if X.shape != M.shape:
        raise InputError(f"The result has shape {X.shape}, but the matrix has shape {M.shape}.")
    G, primal = (result.dual + result.dual.T) / 2, strength * np.asarray(omega(X, h).value).item()
    if is_prox:
        primal += np.square(X - M).sum() / 2
        dual, size = (G * M).sum() - np.square(G).sum() / 2, abs(exact.objective)
    else:
        primal += (M * X).sum() - _log_det(X)
        dual, size = _log_det(M + G) + len(M), abs(exact.objective) + len(M)
    constrained, banned = np.abs(result.dual), 0.0
    for i, j in pairs or ():
        constrained[i, j] = constrained[j, i] = 0
        banned = max(banned, abs(X[i, j]))
    violation = _violation(constrained, strength * weights(h, len(M)))
    excess, gap, visible = primal - exact.objective, primal - dual, 1e-4 * np.abs(best).max()
    differing = ((X == 0) & (np.abs(best) > visible)) | (
        (np.abs(X) > visible) & (np.abs(best) < visible / 100)
    )
    ok = (
        result.converged
        and banned == 0
        and violation <= 1e-9
        and abs(gap - result.gap) <= 1e-9 * size
        and -_EXACT * size <= excess <= result.gap + _EXACT * size
    )
    differences = float(np.abs(X - best).max()), int(differing.sum()) // 2
    return Report(bool(ok), float(excess), result.gap, float(gap), violation, *differences)


def _log_det(M: Matrix) -> float:
    values = np.linalg.eigvalsh(M)
    return float(np.log(values).sum()) if values[0] > 0 else -np.inf


def _violation(sizes: Matrix, w: Matrix) -> float:
    largest_first = -np.sort(-sizes, axis=1)[:, :-1]
    over = (largest_first.cumsum(axis=1) - w.cumsum()).max(initial=sizes.diagonal().max())
    return float(over / (w.max(initial=0) or 1))
