"""What the results of the three models have in common."""

from dataclasses import dataclass, field
from typing import Any

from degreeprior.base.pairs import count_edges
from degreeprior.base.types import Floats
from degreeprior.convex.solvers.minimum import Minimum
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


def certified(found: Minimum, alpha: float, labels: Labels) -> dict[str, Any]:
    """Return the fields of a `ModelFit`."""
    numbers = ("objective", "gap", "residual", "converged", "n_iter", "dual")
    return {name: getattr(found, name) for name in numbers} | {
        "alpha": float(alpha),
        "n_edges": count_edges(found.x),
        "names": tuple(named(labels, range(len(found.x)))),
    }
