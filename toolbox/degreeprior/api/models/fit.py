"""What the three models have in common: how each is posed, and the numbers of its result."""

from dataclasses import dataclass, field
from typing import Any

from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.types import Floats
from degreeprior.convex.losses.loss import SmoothLoss
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.minimum import ProximalGradient, SmoothFit
from degreeprior.tables.labels import Labels, named


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The numbers that certify a fit.

    Attributes
    ----------
    alpha, objective : float
    gap : float
        The duality gap of the convex latent model. The others have NaN, and stop on the residual.
    residual, dual
        As in `Minimum`.
    converged : bool
    n_iter, n_edges : int
    names : tuple of str
        The labels of the input's columns, or "x0", "x1", ….
    """

    alpha: float
    objective: float
    gap: float
    residual: float
    converged: bool
    n_iter: int
    n_edges: int
    names: tuple[str, ...] = field(repr=False)
    dual: Floats = field(repr=False)


def posed(loss: SmoothLoss, h: PriorLike, tol: float, max_iter: int = 10_000) -> Problem:
    return Problem(loss, graph_penalty(h, loss.n_variables), ProximalGradient(tol, max_iter))


def solved(problem: Problem, alpha: float) -> SmoothFit:
    return warned(problem.solve(checks.non_negative(alpha, "alpha")))


def certificate(fit: SmoothFit, labels: Labels) -> dict[str, Any]:
    """Return the fields of a `ModelFit`."""
    numbers = ("alpha", "objective", "gap", "residual", "converged", "n_iter", "n_edges", "dual")
    names = tuple(named(labels, range(len(fit.x))))
    return {name: getattr(fit, name) for name in numbers} | {"names": names}
