"""Minimisation and the prox, which both project a point onto the base polytope B(F)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.types import Bools, Floats
from degreeprior.convex.iteration import iterate
from degreeprior.convex.printed import wolfe
from degreeprior.submodular.cuts import CutGains, minimum_cut
from degreeprior.submodular.extension import Function, SetFunction, as_set_function, vector
from degreeprior.submodular.verdict import on_random_orders

#: Relative to F's values, and wide enough for an F that is computed in single precision.
ROUNDING = 1e-6
#: Orders on which F is tested first. Each costs two of Wolfe's cycles, of which n are usual.
_SPOT_CHECKS = 8
#: The gap at which a prox is exact but for rounding, as a fraction of the sizes of its terms.
PROX_TOL = 1e-14
_REFUSAL = "F is not submodular, so no answer could be certified"


@dataclass(frozen=True, eq=False)
class BestSet:
    """The result of `minimize`.

    Attributes
    ----------
    set : boolean array of shape (n,)
    value : float
    gap : float
        No set has a value below ``value - gap``.
    dual : ndarray of shape (n,)
        The proof: a point s of the base polytope, so that F(S) ≥ F(∅) + Σ_i min(s_i, 0) for all S.
    converged : bool
    n_iter : int
    """

    set: Bools = field(repr=False)
    value: float
    gap: float
    dual: Floats = field(repr=False)
    converged: bool
    n_iter: int


@dataclass(frozen=True, eq=False)
class LovaszProx:
    """The result of `prox`. NumPy reads it as x.

    Attributes
    ----------
    x : ndarray of shape (n,)
    dual : ndarray of shape (n,)
        A point of t times the base polytope. At the optimum it is z − x.
    gap : float
        The duality gap. x is within √(2·gap) of the prox.
    converged : bool
    n_iter : int
    """

    x: Floats
    dual: Floats = field(repr=False)
    gap: float
    converged: bool
    n_iter: int

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.x, dtype=dtype, copy=copy)


class Step(NamedTuple):
    #: The prox so far, or the members of a set.
    x: Any
    dual: Floats
    gap: float
    #: The sizes of the gap's terms, by which to judge it.
    size: float


def minimize(F: Function, n: int, *, tol: float = 1e-13, max_iter: int = 20_000) -> BestSet:
    """Return a set that minimises a submodular F, by the Fujishige–Wolfe algorithm.

    The negative entries of the base polytope's point of least norm are such a set. The gap holds
    only for a submodular F: one that is seen not to be is refused. `is_submodular` looks harder.

    A sum of `cut` and `modular` terms goes to a maximum flow instead, which is far faster and gives
    the same proof. Any other F can take long, and draws a bar inside `degreeprior.show_progress`.

    Parameters
    ----------
    F : callable
        Takes a boolean mask of length n, and returns a number.
    n : int
    tol : float
        Stop when the gap is at most this fraction of the sum of the sizes of F's gains.
    max_iter : int
        Each iteration evaluates F along one order of the elements.

    Examples
    --------
    No element is worth its cost alone, but the first two are together.

    >>> best = minimize(lambda S: 3 * S.sum() ** 0.5 - S @ [2.5, 2.5, 0.1], 3)
    >>> best.set, round(best.value, 3), best.converged
    (array([ True,  True, False]), -0.757, True)
    """
    G, tol = as_set_function(F, n), checks.positive(tol, "tol")
    require_submodular(G)
    if isinstance(G.gains, CutGains) and (G.gains.weights.data >= 0).all():
        steps = _by_flow(G.gains)
    else:
        steps = _best_sets(G)
    (members, s, gap, _), n_iter, converged = _until_certified(steps, tol, max_iter)
    mask = np.isin(np.arange(n), members)
    return BestSet(mask, float(F(mask.copy())), gap, s, converged, n_iter)


def _by_flow(F: CutGains) -> Iterator[Step]:
    inside, s, gap = minimum_cut(F)
    yield Step(np.flatnonzero(inside), s, gap, F.weights.sum() + np.abs(F.costs).sum())


def _best_sets(F: SetFunction) -> Iterator[Step]:
    """Yield the members of the best set so far, with each point of the base polytope."""
    members, least = np.empty(0, int), 0.0

    def both_runs() -> Iterator[wolfe.Cycle]:
        yield from cycles(F, np.zeros(F.n))
        # Huge gains, such as those that force a cut's two ends, can drown the others in rounding.
        # An element whose |s_i| exceeds the gap is decided, and stays so if its gains are cut down.
        yield from cycles(F, s - np.clip(s, -2 * gap, 2 * gap))

    for cycle in both_runs():
        values, s = cycle.vertex[cycle.order].cumsum(), cycle.parts[0]
        if values.min() < least:
            members, least = cycle.order[: values.argmin() + 1], values.min()
        gap = max(float(least - s[s < 0].sum()), 0.0)
        yield Step(members, s, gap, abs(F.empty) + np.abs(cycle.vertex).sum())


def prox(
    F: Function, z: ArrayLike, t: float = 1.0, *, tol: float = 1e-14, max_iter: int = 20_000
) -> LovaszProx:
    """Return argmin t·f(x) + ½‖x − z‖², where f is the Lovász extension of a submodular F.

    For a non-decreasing F, f(abs(x)) is a `norm`, which has a prox of its own.

    Parameters
    ----------
    F : callable
    z : array of shape (n,)
    t : float
        At least 0.
    tol : float
        Stop when the gap is at most this fraction of its two terms' sizes.
    max_iter : int

    Examples
    --------
    The extension of a cut is the total variation, which fuses neighbours.

    >>> prox(lambda S: (S[1:] != S[:-1]).sum(), [1.0, 1.2, 5.0], 0.5).x
    array([1.35, 1.35, 4.5 ])
    """
    point, tol = vector(z, "z"), checks.positive(tol, "tol")
    G = as_set_function(F, len(point)) * checks.non_negative(t, "t")
    require_submodular(G)

    def step(cycle: wolfe.Cycle) -> Step:
        x, s = cycle.prox(point), cycle.parts[0]
        gap, size = prox_gap(x, s, cycle.vertex, point)
        return Step(x, s, gap, size + abs(G.empty) * np.abs([x, cycle.vertex]).sum())

    return converged_prox(map(step, cycles(G, point)), tol, max_iter)


def prox_gap(
    x: Floats, s: Floats, vertex: Floats, z: Floats, metric: Floats | float = 1.0
) -> tuple[float, float]:
    """Return the gap of x and s in `Cycle.prox`'s problem, and its terms' size. f(x) = vertex·x."""
    gap = max((vertex - s) @ x, 0.0) + (np.square(metric * x - z + s) / metric).sum() / 2
    size = np.abs(vertex) @ (np.abs(x) + np.abs(vertex) / metric)
    return float(gap), float(size + PROX_TOL * (np.square(z) / metric).sum())


def converged_prox(steps: Iterator[Step], tol: float, max_iter: int) -> LovaszProx:
    (x, dual, gap, _), n_iter, converged = _until_certified(steps, tol, max_iter)
    return LovaszProx(x, dual, gap, converged, n_iter)


def require_submodular(F: SetFunction) -> None:
    if pair := on_random_orders(F, _SPOT_CHECKS, ROUNDING, seed=0).violation:
        A, B = (np.flatnonzero(mask).tolist() for mask in pair)
        raise InputError(f"{_REFUSAL}: F(A) + F(B) < F(A ∪ B) + F(A ∩ B) for A = {A} and B = {B}.")


def cycles(
    F: SetFunction, z: Floats, metric: Floats | float = 1.0, corral: wolfe.Corral | None = None
) -> Iterator[wolfe.Cycle]:
    """Run Wolfe's algorithm, and refuse an F that shows itself not to be submodular."""
    for cycle in wolfe.cycles(lambda order: F.vertex(order)[None], z, metric, corral):
        # Under a submodular F, no mixture s of greedy vertices has s(S) > F(S) − F(∅).
        slack = (cycle.vertex - cycle.parts[0])[cycle.order].cumsum()
        if slack.min() < -ROUNDING * (abs(F.empty) + np.abs([cycle.vertex, *cycle.parts]).sum()):
            raise InputError(f"{_REFUSAL}. is_submodular(F, {F.n}) looks for sets that show it.")
        yield cycle


def _until_certified(steps: Iterator[Step], tol: float, max_iter: int) -> tuple[Step, int, bool]:
    """Return the last step, its number, and whether its gap is small enough. If not, warn."""
    most, what = checks.whole_number(max_iter, "max_iter"), "minimum-norm point"
    last, n_iter, ending = iterate(steps, lambda _, s: s.gap <= tol * s.size, most, what)
    if ending != "accepted":
        stopped = f"The {what} stopped after {n_iter} iterations with a gap of {last.gap:.3g}."
        raised([warning(CONVERGENCE, f"{stopped} Raise max_iter, or tol if F is not exact.")])
    return last, n_iter, ending == "accepted"
