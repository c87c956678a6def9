"""A model is a loss and a penalty: minimise loss(X) + α·penalty(X)."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from degreeprior.base.errors import InputError
from degreeprior.convex.losses.loss import SmoothLoss
from degreeprior.convex.penalty.choice import graph_penalty
from degreeprior.convex.penalty.omega import Omega
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.minimum import ProximalGradient
from degreeprior.convex.solvers.solver import Fit, Solver

LossType = TypeVar("LossType", bound=SmoothLoss)
PenaltyType = TypeVar("PenaltyType", bound=Penalty)


@dataclass(frozen=True)
class Problem(Generic[LossType, PenaltyType]):
    """Everything but α. It never warns: a fit that falls short says so in its `message`."""

    loss: LossType
    #: At α = 1.
    penalty: PenaltyType
    #: The default serves every loss and penalty. `GaussianSolver` is tuned to the paper's pair.
    solver: Solver = field(default_factory=ProximalGradient)

    def alpha_max(self) -> float:
        """Return the α from which the graph is empty: the dual norm of the gradient there."""
        if math.isinf(top := self.solver.alpha_max(self.loss, self.penalty)):
            raise InputError(
                "h is constant at both ends of some pair, so no alpha empties the graph. "
                "Use an increasing h."
            )
        return float(top)

    def solve(self, alpha: float, warm: Fit = None, workspace: list[Any] | None = None) -> Fit:
        """Start from the fit `warm`. The solver may leave its state in `workspace` for the next."""
        return self.solver.solve(self.loss, self.penalty, alpha, warm, workspace)

    def refit(self, fit: Fit, l1: float, tol: float) -> Fit:
        """Minimise the loss on the edges of `fit`, to within about `tol`.

        A faint `l1` penalty keeps the result finite.
        """
        return self.solver.refit(self.loss, self.penalty, fit, l1, tol)

    def with_prior(self: "Problem[LossType, Omega]", h: PriorLike) -> "Problem[LossType, Omega]":
        """Return the same problem with another h."""
        terms = self.penalty.edge_penalty, self.penalty.signs
        return replace(self, penalty=graph_penalty(h, self.loss.n_variables, *terms))
