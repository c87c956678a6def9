"""Score the path of each candidate by a rule, fit the best, and explain the choice."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import pandas as pd

from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised
from degreeprior.base.words import counted
from degreeprior.convex.solvers.solver import Fit
from degreeprior.inference.selection import avalanches
from degreeprior.inference.selection.choice import Selection
from degreeprior.inference.selection.study import Study


class Rule(ABC):
    _name: ClassVar[str]
    _score_label: ClassVar[str]
    #: Scores closer than this are tied.
    _resolution: ClassVar[float] = 0.0

    @abstractmethod
    def _tables(self, study: Study) -> list[pd.DataFrame]:
        """Return alpha, edges and score by decreasing α, for each candidate."""

    @abstractmethod
    def _cautions(self, path: pd.DataFrame, fit: Fit, study: Study) -> Sequence[str]:
        """Give any reason to doubt the chosen fit. `path` is its candidate's part of the table."""

    def _choose(self, table: pd.DataFrame) -> tuple[int, list[str]]:
        """Return the chosen row of the joined table, and any warnings."""
        return int(self._best_rows(table)[-1]), []

    def _best_rows(self, table: pd.DataFrame) -> pd.Index:
        """Return the rows that hold the best-scoring network, by falling α.

        One network scores alike along a path and under every h. Such ties go to the first h. Of
        its rows, the last has the α that shrinks the network least.
        """
        tied = table[table["score"] <= table["score"].min() + self._resolution]
        first = tied.iloc[0]
        return tied.index[(tied["h"] == first["h"]) & (tied["edges"] == first["edges"])]


def choose(study: Study, rule: Rule, said: Sequence[str] = ()) -> Selection[Fit]:
    """Return the best fit. Its notes begin with what has been `said` of the data."""
    parts = {n: t.assign(h=n) for n, t in zip(study.problems, rule._tables(study), strict=True)}
    unscored = [name for name, part in parts.items() if part["score"].isna().all()]
    if len(unscored) == len(parts):
        raise InputError(
            f"{rule._name} has nothing to score: with h = {', '.join(parts)} the edges enter in an "
            f"avalanche of more than max_edges = {study.max_edges}, on the data or on its "
            "resamples. Give h a larger beta, raise max_edges, or use EBIC, which does not "
            "resample."
        )
    scores = pd.concat([parts[name] for name in parts if name not in unscored], ignore_index=True)
    scores.insert(0, "h", scores.pop("h"))
    row, cautions = rule._choose(scores)
    scores["chosen"] = scores.index == row
    problem = study.problems[name := scores["h"][row]]
    fit = warned(problem.solve(checks.non_negative(scores["alpha"][row], "alpha")))
    notes = [
        f"{rule!r} chose h = {name} and alpha = {fit.alpha:.6g}, with "
        f"{counted(fit.n_edges, 'edge')}, from {len(scores)} fits of "
        f"{', '.join(scores['h'].unique())}.",
    ]
    if unscored:
        notes.append(
            f"{', '.join(unscored)} could not be scored: on these data the edges enter in an "
            f"avalanche of more than {study.max_edges}."
        )
    path = scores[(scores["h"] == name) & (scores["score"].notna() | scores["chosen"])]
    forced = avalanches.beside_choice(scores, row, problem, study.max_edges)
    notes += forced or cautions or rule._cautions(path, fit, study)
    told = *said, *raised(notes, "choice")
    return Selection(fit, study.priors.get(name), scores, rule._score_label, told)  # type: ignore[arg-type]
