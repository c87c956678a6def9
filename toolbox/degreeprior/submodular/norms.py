"""The norm f(|x|) of any non-decreasing submodular F, where f is its Lovász extension.

Ω is the case of the degree function. The dual ball is {s : |s|(S) ≤ F(S) for every set S}, so the
prox is a projection onto F's polytope, and the dual norm is the best ratio of a set. Both follow
Bach, Structured Sparsity-Inducing Norms through Submodular Functions (NeurIPS 2010).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.types import Floats
from degreeprior.convex.iteration import Unproved, iterate
from degreeprior.convex.penalty.penalty import Penalty, WarmProx
from degreeprior.convex.penalty.signs import Signs
from degreeprior.convex.printed.wolfe import Corral
from degreeprior.submodular import optimise
from degreeprior.submodular.extension import (
    Function,
    SetFunction,
    as_set_function,
    value_of,
    vector,
)
from degreeprior.submodular.optimise import LovaszProx

#: The relative accuracy at which the search for the dual norm stops, and beyond which it warns.
_ACCURACY, _ACCEPTABLE = 1e-10, 1e-6
_MOST_CYCLES = 20_000


class NormPenalty(Penalty):
    """f(|x|) as a `Problem` takes it. F(∅) is 0, and F includes α.

    A warm prox carries on from the vertices that the last one mixed, which saves most of Wolfe's
    cycles. Its metric must be a multiple of that one's, as it is in proximal gradient.
    """

    is_symmetric: ClassVar[bool] = False
    skip_diagonal = False

    def __init__(self, F: SetFunction, signs: Signs = None) -> None:
        self.F, self.signs = F, signs
        self._corral = Corral()

    def times(self, alpha: float) -> Self:
        return type(self)(self.F * alpha, self.signs)

    def value(self, X: Floats) -> float:
        if self.wrong_signs(X).any():
            return math.inf
        # Zeros pay nothing, so F need not be asked about them.
        sizes = np.abs(X)
        order = np.argsort(-sizes)[: np.count_nonzero(sizes)]
        return float(self.F.gains(order) @ sizes[order])

    def dual_norm(self, G: Floats) -> float:
        """Bound it below by the ratios of sets, and above by points of the polytope."""
        sizes = np.abs(G) * ~self.wrong_signs(-G)
        alone = np.array([self.F.gains(element)[0] for element in np.arange(len(G))[:, None]])
        if not sizes.any() or sizes[alone <= 0].any():
            return math.inf if sizes.any() else 0.0
        brackets = self._brackets(sizes, np.where(alone > 0, alone, np.inf))
        lower, upper = iterate(
            brackets, lambda _, b: b[1] <= b[0] * (1 + _ACCURACY), _MOST_CYCLES, "dual norm"
        ).last
        doubt = f"The dual norm is only known to lie between {lower:.10g} and {upper:.10g}."
        return lower if upper <= lower * (1 + _ACCEPTABLE) else Unproved.of(lower, doubt)

    def _brackets(self, sizes: Floats, alone: Floats) -> Iterator[tuple[float, float]]:
        """Project sizes/ratio onto the polytope, and start again whenever a set beats the ratio.

        This is Dinkelbach's method: if that point lies outside, its excess ranks a better set
        first. No set costs less than a member does `alone`, so the excess also bounds the error.
        """
        corral, aim, lower = Corral(), 0.0, float((sizes / alone).max())
        while aim < lower:
            aim = lower
            for cycle in optimise.cycles(self.F, sizes / aim, corral=corral):
                worth, cost = sizes[cycle.order].cumsum(), cycle.vertex[cycle.order].cumsum()
                lower = float((worth[worth > 0] / cost[worth > 0]).max(initial=lower))
                excess = np.maximum(sizes / aim - cycle.parts[0], 0)
                yield lower, aim * (1 + float((excess / alone).sum()))
                if lower > aim:
                    break

    def prox(
        self, Z: Floats, metric: Floats, tol: float = 0.0, warm: WarmProx = (None, None)
    ) -> tuple[Floats, Floats]:
        if warm[0] is None:
            self._corral = Corral()
        # Rounding hides a small misfit within the gap, yet proximal gradient's residual holds it.
        least = max(tol, 1e-26 * float((metric * Z * Z).sum()))
        for X, A, gap, size in islice(self.prox_steps(Z, metric), _MOST_CYCLES):
            misfit = (np.square(metric * (X - Z) + A) / metric).sum() / 2
            if misfit <= least and gap <= max(tol, optimise.PROX_TOL * size):
                break
        return X, A

    def prox_steps(self, Z: Floats, metric: Floats) -> Iterator[optimise.Step]:
        """Take the prox of f at the sizes, cut it at zero, and put the signs back."""
        wrong = self.wrong_signs(Z)
        pull = metric * np.abs(Z) * ~wrong
        for cycle in optimise.cycles(self.F, pull, metric, self._corral):
            x = np.maximum(cycle.prox(pull, metric), 0)
            # An entry at zero uses no more of its dual than it needs.
            s = np.clip(cycle.parts[0], 0, pull)
            gap, size = optimise.prox_gap(x, s, cycle.vertex, pull, metric)
            A = np.where(wrong, metric * Z, np.copysign(s, Z))
            yield optimise.Step(np.copysign(x, Z) + 0.0, A, gap, size)


@dataclass(frozen=True, eq=False)
class Norm:
    """The result of `norm`.

    Attributes
    ----------
    F : SetFunction
        The function that was given, less F(∅).
    """

    F: SetFunction

    def value(self, x: ArrayLike) -> float:
        """Return f(abs(x))."""
        return NormPenalty(self.F).value(self.checked(x, "x"))

    def dual_norm(self, g: ArrayLike) -> float:
        """Return the largest Σ_{i∈S} abs(g_i) / F(S) over all sets S.

        For a loss's gradient at zero, it is the smallest α at which `minimize` returns zero.
        """
        ratio = NormPenalty(self.F).dual_norm(self.checked(g, "g"))
        if isinstance(ratio, Unproved):
            raised([warning(CONVERGENCE, ratio.message)])
        return float(ratio)

    def prox(self, z: ArrayLike, t: float = 1.0, *, max_iter: int = _MOST_CYCLES) -> LovaszProx:
        """Return argmin t·f(abs(x)) + ½‖x − z‖², whose `dual` has a dual norm of at most t."""
        point, penalty = self.checked(z, "z"), NormPenalty(self.F * checks.non_negative(t, "t"))
        steps = penalty.prox_steps(point, np.ones(len(point)))
        return optimise.converged_prox(steps, optimise.PROX_TOL, max_iter)

    def checked(self, values: ArrayLike, name: str) -> Floats:
        """Return a user's argument as a vector that this norm takes.

        :meta private:
        """
        if len(x := vector(values, name)) != self.F.n:
            raise InputError(f"{name} has {len(x)} entries, but the norm is of {self.F.n}.")
        return x


def norm(F: Function, n: int) -> Norm:
    """Return the convex envelope of F(support of x) on the unit cube, which is a norm.

    It has a value, a prox and a dual norm, and `degreeprior.minimize` takes it in place of h. An
    element that adds nothing to F(∅) goes free, as an intercept should.

    Parameters
    ----------
    F : callable
        Non-decreasing and submodular. One that is seen not to be is refused.
    n : int

    Examples
    --------
    The number of groups that a support touches gives the sum of each group's largest entry.

    >>> groups = norm(lambda S: int(S[:2].any()) + int(S[1:].any()), 3)
    >>> groups.value([1, -2, 3]), groups.dual_norm([1, -2, 3])
    (5.0, 3.0)
    >>> groups.prox([1, -2, 4], 1.0).x
    array([ 1., -1.,  3.])
    """
    G = as_set_function(F, n)
    optimise.require_submodular(G)
    # Gains only shrink as a set grows, so the last element's gain is the least that it can have.
    whole = value_of(F, np.ones(n, bool))
    for i in range(n):
        if (fall := value_of(F, np.arange(n) != i) - whole) > optimise.ROUNDING * abs(whole):
            raise InputError(
                f"F gives no norm, as it falls by {fall:.3g} when element {i} joins all the "
                "others. Add a modular term of at least that much to each element, or use "
                "submodular.prox, which takes any submodular F."
            )
    return Norm(SetFunction(n, G.gains))
