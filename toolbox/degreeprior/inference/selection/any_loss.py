"""The rule that serves any loss: walk down α, and score the refit of each network."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from degreeprior.base import checks
from degreeprior.base.errors import UnboundedError
from degreeprior.base.notes import warning
from degreeprior.convex.losses.loss import SmoothLoss
from degreeprior.convex.path import Path
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.solver import Fit
from degreeprior.inference.selection.choose import Rule
from degreeprior.inference.selection.criterion import (
    RESOLUTION,
    EarlyStopping,
    ExtendedBIC,
    loss_of,
)
from degreeprior.inference.selection.study import Study

#: Each α is this share of the one before, down to a thousandth of the first.
_RATIO, _DEPTH = 0.88, 1e-3


@dataclass(frozen=True, repr=False)
class AnyLossEBIC(Rule):
    """The extended BIC, for a loss that `samples` times is a deviance, or behaves like one."""

    samples: float
    #: 0 is the ordinary BIC, and larger values give sparser networks.
    gamma: float = 0.5
    #: The loss of the refits, if it is not the problem's own.
    judge: SmoothLoss | None = None
    _name = _score_label = "extended BIC"
    _resolution = RESOLUTION

    def __post_init__(self) -> None:
        checks.non_negative(self.gamma, "gamma")

    def __repr__(self) -> str:
        return "The extended BIC"

    def _tables(self, study: Study) -> list[pd.DataFrame]:
        return study.each(self.scores, "paths")

    def scores(self, problem: Problem) -> pd.DataFrame:
        n, judged = problem.loss.n_variables, replace(problem, loss=self.judge or problem.loss)

        def deviance(fit: Fit) -> float:
            # A score need only be accurate beside what the edges themselves add to it.
            tol = (0.01 + 0.002 * fit.n_edges) / self.samples
            return self.samples * loss_of(judged.refit(fit, 1 / self.samples, tol))

        # With fewer than three samples, log(samples) would leave the edges nearly free.
        criterion = ExtendedBIC(n, max(self.samples, 3), self.gamma, hubs=True)
        past_best = EarlyStopping(price=0, margin=20 + n / 4, growth=1.5)
        return criterion.along(_rough_fits(problem), deviance, past_best)

    def _choose(self, table: pd.DataFrame) -> tuple[int, list[str]]:
        best = self._best_rows(table)
        # The empty network keeps the largest α, whose margin keeps it empty when solved again.
        return int(best[-1 if table["edges"][best[0]] else 0]), []

    def _cautions(self, path: pd.DataFrame, fit: Fit, study: Study) -> Sequence[str]:
        n = next(iter(study.problems.values())).loss.n_variables
        if fit.n_edges == 0:
            return [
                "The network is empty: the samples support no edge. To see the strongest "
                f"candidates anyway, give an alpha below {fit.alpha:.3g}."
            ]
        if path["edges"][path["chosen"]].item() == path["edges"].iloc[-1] < math.comb(n, 2):
            doubt = (
                "the choice is the last fit of its path, beyond which the problem is too dense, "
                "too hard or unbounded. Read these as the strongest edges, not as all of them."
            )
            return [warning("end_of_path", doubt)]
        return []


def _rough_fits(problem: Problem) -> Iterator[Fit]:
    """Yield the path's fits until the problem turns unbounded, very hard or too dense."""
    n = problem.loss.n_variables
    fits = Path(replace(problem, solver=problem.solver.roughly())).geometric(_RATIO, _DEPTH)
    yield next(fits)
    with suppress(UnboundedError):
        for fit in fits:
            if not fit.converged or fit.n_edges > min(15 * n, max(5000, 3 * n)):
                return
            yield fit
