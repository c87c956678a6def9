"""A table as the methods take it: its correlations, and how many samples they are worth."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from degreeprior.base import checks
from degreeprior.base.choices import CORRELATIONS
from degreeprior.base.codes import Codes
from degreeprior.base.covariance import Covariance, DenseCovariance
from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, Note, raised, remark, warning
from degreeprior.base.types import Bools, Floats
from degreeprior.base.words import listed
from degreeprior.tables.coarse import Coarsening, Worth
from degreeprior.tables.columns import marginal_scores, unit_columns
from degreeprior.tables.copies import ROUNDING
from degreeprior.tables.correlations import (
    correlations_and_completion,
    on_latent_scale,
    pair_by_pair,
    repair_covariance,
)
from degreeprior.tables.dependence import Dependence
from degreeprior.tables.door import matched
from degreeprior.tables.guards import USUAL, Needs, Samples, guarded
from degreeprior.tables.labels import Labels, aligned, column_labels, named, pair_positions
from degreeprior.tables.missing import Completion, missing_notes, never_together, shared_samples


@dataclass(frozen=True, eq=False)
class Observations:
    """Validated data. Every function that takes a table takes one of these in its place."""

    #: The correlations.
    source: Covariance
    #: As the guards left it. None if only a covariance matrix was given.
    table: Floats | None
    labels: Labels
    method: str
    dependence: Dependence
    #: What EM made of the marginal scores, if they have holes.
    completion: Completion | None = None
    #: By position, the pairs that were forbidden or never observed together. None if none were.
    barred: Any = None
    notes: tuple[Note, ...] = ()
    #: The degrees of freedom that covariates took. `samples` does not allow for them.
    terms: int = 0
    #: How the coarse columns were cut, if the correlations are latent ones.
    cut: Coarsening | None = None
    #: What those columns leave of the samples.
    worth: Worth | None = None
    #: The caller's further penalty for each pair, in the order of the variables.
    edge_penalty: Any = None
    #: Marks the caller's rows that `table` still has.
    kept: Bools | None = None

    @property
    def rows(self) -> int:
        """The number of samples, complete and independent or not."""
        return self.dependence.rows

    @property
    def samples(self) -> int:
        """The number of complete, independent samples that an average pair is worth."""
        share = 1.0
        if self.table is not None and self.completion is not None:
            share = np.square((~np.isnan(self.table) * self.completion.worth).mean(axis=1)).mean()
        if self.worth is not None:
            share *= self.worth.columns.mean() ** 2
        return max(round(self._independent(share, self.rows / self.dependence.effective)), 2)

    def pair_samples(self) -> Floats:
        """Return the same for each pair, as an n × n array that may not be written to."""
        share: Any = 1.0
        if self.table is not None and self.completion is not None:
            worth = self.completion.worth
            share = shared_samples(self.table) / self.rows * np.outer(worth, worth)
        if self.worth is not None:
            share = share * np.outer(self.worth.columns, self.worth.columns) * self.worth.pairs
        counts = self._independent(share, self.dependence.inflation())
        return np.broadcast_to(counts, (len(self.source),) * 2)

    def _independent(self, share: Any, inflation: Any) -> Any:
        # Holes thin out the related rows too, so that less is lost to the dependence.
        return self.rows * share / (1 + (inflation - 1) * share)

    @property
    def has_holes(self) -> bool:
        """Whether the likelihood of the table is not a function of the correlations alone."""
        return self.completion is not None and self.completion.correlation is not None

    def scores(self) -> Floats:
        """Return the table on the scale of the correlations, with the holes that EM allowed for."""
        assert self.table is not None
        if (completion := self.completion) is None:
            return unit_columns(marginal_scores(self.table, self.method)) * np.sqrt(self.rows)
        if not self.has_holes:
            return unit_columns(completion.table) * np.sqrt(self.rows)
        scores = (completion.table - completion.table.mean(axis=0)) / completion.spread
        return np.where(np.isnan(self.table), np.nan, scores)

    def _barred_with(self, given: Any) -> Any:
        """Return the user's forbidden pairs by position, with those that are barred already."""
        pairs = pair_positions(given, self.labels)
        if self.barred is None:
            return pairs
        if pairs is None or (isinstance(pairs, np.ndarray) and pairs.size == 0):
            return self.barred
        if not isinstance(pairs, np.ndarray):
            return pairs  # Malformed, as the solver will say.
        if pairs.dtype == bool and pairs.shape == (len(self.source),) * 2:
            pairs = np.argwhere(np.triu(pairs | pairs.T, 1))
        return np.vstack([pairs, self.barred]) if pairs.shape[1:] == (2,) else pairs


def observe(
    data: Any,
    method: str = "pearson",
    n_samples: int | None = None,
    groups: Any = None,
    *,
    codes: Codes = None,
    forbidden: Any = None,
    edge_penalty: Any = None,
    pairwise: bool = False,
    needs: Needs = USUAL,
) -> Observations:
    """Match, guard and correlate a table, or with `n_samples` a covariance. Raise the warnings.

    The table may be `Matched` or observed already. Missing cells are allowed for by EM, unless the
    correlations are wanted `pairwise`.
    """
    if not isinstance(data, Observations):
        checks.one_of(method, "correlation", CORRELATIONS)
        if n_samples is None:
            given = matched(data, groups, codes=codes)
            data = _from_table(guarded(given, method, needs=needs), pairwise)
        elif codes is not None:
            raise InputError(
                "missing_codes mark cells of samples, and a covariance matrix has none."
            )
        elif groups is not None:
            raise InputError("groups label the samples, and a covariance matrix has none.")
        else:
            data = _from_covariance(data, method, n_samples)
    if edge_penalty is not None:
        data = replace(data, edge_penalty=aligned(edge_penalty, data.labels, "edge_penalty"))
    return replace(data, barred=data._barred_with(forbidden))


def _from_table(s: Samples, pairwise: bool) -> Observations:
    unseen = never_together(s.table)
    notes = [*s.notes, *missing_notes(s.table, unseen, s.labels)]
    source, completion = correlations_and_completion(s.table, s.method)
    if pairwise and completion is not None:
        C, repairs = repaired(pair_by_pair(s.table, s.method))
        source, notes = DenseCovariance(C), [n for n in notes if n.kind != "missing"]
        doubt = "pairwise correlations each use other samples, and so make false edges."
        notes += [warning("missing", doubt, Advice("Prefer {}.", "", "--missing em")), *repairs]
    source, worth = on_latent_scale(source, s.cut, s.dependence.effective)
    barred = unseen if len(unseen) else None
    found = s.dependence, completion, barred, raised(notes), s.terms, s.cut, worth
    kept = np.isin(np.arange(len(s.given.row_labels)), s.given.frame.index)
    return Observations(source, s.table, s.labels, s.method, *found, kept=kept)


def repaired(C: Floats) -> tuple[Floats, list[Note]]:
    """Apply `repair_covariance`, with a note if it changes anything."""
    M, spread = repair_covariance(C), C.diagonal() ** 0.5
    change = (abs(M - (C + C.T) / 2) / spread / spread[:, None]).max()
    note = (
        "The matrix was indefinite, and was repaired by raising its negative eigenvalues. "
        f"No correlation moved by more than {change:.2g}."
    )
    return M, [remark("repair", note)] if change > 0 else []


def _from_covariance(data: Any, method: str, n_samples: int) -> Observations:
    if method != "pearson":
        raise InputError(f"The {method} correlation needs the samples, not a covariance matrix.")
    labels = column_labels(data)
    if labels is not None and set(getattr(data, "index", ())) == set(labels):
        data = aligned(data, labels, "data")
    C = checks.symmetric_matrix(data, "data", covariance=True)
    checks.require_semidefinite(C, "data")
    spread = np.sqrt(C.diagonal())
    C /= np.outer(spread, spread)
    np.fill_diagonal(C, 1)
    rows, notes = Dependence(checks.whole_number(n_samples, "n_samples", 2)), []
    if len(twins := np.argwhere(np.triu(np.abs(C) > 1 - ROUNDING, 1))):
        pairs = listed(" and ".join(named(labels, pair)) for pair in twins)
        harm = "A copy takes or hides the edges of its original. Leave it out."
        notes.append(warning("copies", f"these variables correlate perfectly: {pairs}. {harm}"))
    return Observations(DenseCovariance(C), None, labels, method, rows, notes=raised(notes))
