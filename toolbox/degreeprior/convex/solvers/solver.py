"""What a `Problem` asks of its solver, and what a `Path` asks of a fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

from degreeprior.base import checks
from degreeprior.convex.solvers.forecast import Forecast

#: Each solver has its own kind of fit. All have `alpha`, `objective`, `converged`, `n_edges`, their
#: `support` as `Pairs`, and a `message` that is empty unless the fit has not converged.
Fit = Any


@dataclass(frozen=True)
class Solver(ABC):
    """A method with its settings. It is given the loss, and the penalty at α = 1."""

    tol: float = 1e-6
    max_iter: int = 10_000

    def __post_init__(self) -> None:
        checks.positive(self.tol, "tol")
        checks.whole_number(self.max_iter, "max_iter")

    @abstractmethod
    def alpha_max(self, loss: Any, penalty: Any) -> float: ...

    @abstractmethod
    def solve(self, loss: Any, penalty: Any, alpha: float, warm: Fit, workspace: Any) -> Fit: ...

    @abstractmethod
    def refit(self, loss: Any, penalty: Any, fit: Fit, l1: float, tol: float) -> Fit: ...

    def empty_fit(self, loss: Any, penalty: Any) -> Fit:
        """Return the fit at `alpha_max`."""
        return self.solve(loss, penalty, self.alpha_max(loss, penalty), None, None)

    def roughly(self) -> Self:
        """Return the settings for fits that only serve to compare networks."""
        return self

    def forecast(self, loss: Any, penalty: Any, edges: int) -> Forecast | None:
        """Return what foresees a fit with far more edges than this, if the solver can."""
        return None
