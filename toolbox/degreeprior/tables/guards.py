"""The guards that every table passes, whichever method it is meant for.

Each guard looks for one way in which a table misleads a Gaussian model. It mends the table if it
can, and says what it found. A method departs from this only by its `Needs`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from degreeprior.base.codes import suspected_codes
from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, Note, remark, warning
from degreeprior.base.types import Floats
from degreeprior.base.words import counted, listed
from degreeprior.tables import parts, scales
from degreeprior.tables.coarse import Coarsening, coarse_columns, coarsening
from degreeprior.tables.columns import is_constant, marginal_scores, sample_table, unit_columns
from degreeprior.tables.copies import find_copies
from degreeprior.tables.covariates import design_matrix, explained_part, residuals
from degreeprior.tables.dependence import Dependence, prewhitened, row_dependence
from degreeprior.tables.descriptors import descriptors
from degreeprior.tables.door import Matched, matched
from degreeprior.tables.fillers import without_fillers
from degreeprior.tables.labels import Labels, column_labels, named
from degreeprior.tables.missing import MOST_VARIABLES
from degreeprior.tables.row_patterns import are_batches


class Needs(NamedTuple):
    """How a method departs from what is done for the others."""

    #: The names of the guards that do not apply to it.
    exempt: tuple[str, ...] = ()
    #: It fits the very table that it is given, and takes no groups. The guards then only warn.
    as_given: bool = False
    #: It leaves a constant column without edges, where others refuse it.
    takes_constants: bool = False
    #: It may fit residuals: of a series given its past, or of a few groups given their means.
    takes_residuals: bool = False


USUAL, AS_GIVEN = Needs(), Needs(as_given=True)


@dataclass(frozen=True, eq=False)
class Samples:
    """A table on its way through the guards."""

    #: With NaN for missing cells. A column that is to have no edges is constant.
    table: Floats
    labels: Labels
    #: The correlation that is to be taken.
    method: str
    needs: Needs
    given: Matched
    dependence: Dependence
    notes: tuple[Note, ...]
    #: The degrees of freedom that the covariates took.
    terms: int = 0
    #: How the coarse columns were cut, if latent correlations are to be taken.
    cut: Coarsening | None = None

    def noting(self, *notes: Note | None, **changes: Any) -> "Samples":
        return replace(self, notes=(*self.notes, *filter(None, notes)), **changes)


def guarded(data: Any, method: str = "pearson", *, needs: Needs = USUAL) -> Samples:
    """Pass a table, bare or `Matched`, through the guards. The caller raises the warnings."""
    given = matched(data)
    table, labels = sample_table(given.frame, missing=True), column_labels(given.frame)
    samples = Samples(table, labels, method, needs, given, Dependence(len(table)), given.notes)
    for name, guard in GUARDS.items():
        if name not in samples.needs.exempt:
            samples = guard(samples)
    return samples


def _fillers(s: Samples) -> Samples:
    given, notes = without_fillers(s.given, only_warn=s.needs.as_given)
    if not notes:
        return s
    table = sample_table(given.frame, missing=True)
    return s.noting(*notes, given=given, table=table, dependence=Dependence(len(table)))


def _codes(s: Samples) -> Samples:
    if (note := suspected_codes(s.table, named(s.labels, range(s.table.shape[1])))) is None:
        return s
    # Codes also pass for skew and for uneven depth, whose remedies would do harm.
    return s.noting(note, needs=s.needs._replace(exempt=(*s.needs.exempt, "sums", "skew")))


def _constants(s: Samples) -> Samples:
    if not (constant := np.flatnonzero(is_constant(s.table))).size:
        return s
    if s.needs.takes_constants:
        return _without_edges(s, constant, "constant")
    j = constant[0]
    raise InputError(
        f"Column {j if s.labels is None else repr(str(s.labels[j]))} of the data is "
        f"{'empty' if np.isnan(s.table[:, j]).all() else 'constant'}, so it has no variance and "
        "no correlations. Remove it."
    )


def _without_edges(s: Samples, columns: Any, state: str) -> Samples:
    s.table[:, columns] = 0
    count, names = counted(len(columns), "variable"), listed(named(s.labels, columns))
    note = f"Found {count} to be {state}, and so without edges: {names}."
    return s.noting(remark("constants", note))


def _matrix(s: Samples) -> Samples:
    table, (m, n) = s.table, s.table.shape
    slack = 1e-9 * np.nanmax(np.abs(table), initial=0)
    if m != n or not all(np.allclose(table[:k], table.T[:k], 1e-4, slack, True) for k in (1, m)):
        return s
    note = warning(
        "matrix",
        "the table is square and symmetric, like a covariance matrix, but is being read as "
        "samples. If it is one, give the samples behind it.",
        Advice("Or fit it with {}.", "dp.select(C, 'ebic', n_samples=N)", "`fit --covariance N`"),
    )
    return s.noting(note)


def _copies(s: Samples) -> Samples:
    copies, found = find_copies(s.table, s.labels, s.method)
    if not copies.any():
        return s
    if s.needs.as_given:
        harm = "A copy takes or hides the edges of its original. Leave it out."
        return s.noting(warning("copies", f"found {found}. {harm}"))
    note = f"set aside {found}. A copy gets no edges, so that its original keeps them."
    return s.noting(warning("copies", note), table=np.where(copies, 0, s.table))


def _descriptors(s: Samples) -> Samples:
    return s.noting(descriptors(s.table, s.labels))


def _sums(s: Samples) -> Samples:
    return s.noting(parts.sums(s.table, s.labels))


def _zero_sum(s: Samples) -> Samples:
    varying = ~is_constant(s.table)
    if not scales.sums_to_zero(s.table[:, varying]):
        return s
    found = "rows sum to zero, as log-ratios do, which"
    if s.needs.as_given:
        mended = Advice("{} allows for that.", "dp.select", "")
        return s.noting(warning("zero_sum", f"the {found} links every pair.", mended))
    s.table[:, varying] = scales.with_row_levels(s.table[:, varying])
    note = (
        f"The {found} would link every pair. Each row was given back a level of its own, drawn "
        "from a sparse model of the variables."
    )
    return s.noting(remark("zero_sum", note))


def _skew(s: Samples) -> Samples:
    if s.method != "pearson" or np.nanmin(s.table) < 0:
        return s
    unit = unit_columns(s.table)
    if (skewness := np.median(np.sqrt(len(unit)) * (unit * unit * unit).sum(axis=0))) <= 1:
        return s
    note = remark(
        "skew",
        f"The variables are skewed (median skewness {skewness:.1f}), so a few samples can "
        "dominate a Pearson correlation.",
        Advice("Consider {}.", "logarithms, or a rank correlation", "--log"),
        Advice("Ranks are safe, with {}.", "", "--correlation nonparanormal"),
    )
    return s.noting(note)


def _coarse(s: Samples) -> Samples:
    cut = coarsening(s.table) if s.method == "latent" else None
    columns = np.flatnonzero(coarse_columns(s.table) if cut is None else cut.coarse)
    if not columns.size:
        return s
    found = (
        f"Found {counted(len(columns), 'variable')} with few levels or many ties: "
        f"{listed(named(s.labels, columns))}."
    )
    harm = "Ties weaken correlations unevenly, which can make false edges."
    if s.table.shape[1] > MOST_VARIABLES:
        limit = f"Latent correlations avoid that, for up to {MOST_VARIABLES:,} variables."
        return s.noting(remark("coarse", f"{found} {harm} {limit}"), cut=cut)
    if cut is None:
        remedy = Advice("Allow for them with {}.", 'correlation="latent"', "--correlation latent")
        return s.noting(remark("coarse", f"{found} {harm}", remedy))
    done = "Each is read as a Gaussian variable cut at thresholds, and edges link those variables."
    return s.noting(remark("coarse", f"{found} {done}"), cut=cut)


def _covariates(s: Samples) -> Samples:
    known, codes = s.given.covariates, s.given.group_codes()
    if s.needs.takes_residuals and codes is not None and are_batches(codes):
        known = known.assign(**{"each group's means": pd.Categorical(s.given.groups)})
    if known.empty:
        return s
    basis, varied = design_matrix(known.iloc[s.given.frame.index]), ~is_constant(s.table)
    scores = marginal_scores(s.table, s.method)
    table, terms = residuals(scores, basis), basis.shape[1] - 1
    cut = s.cut and s.cut._replace(explained=explained_part(scores, basis))
    note = f"Allowed for {listed(known)}, with {counted(terms, 'term')}."
    s = s.noting(remark("covariates", note), table=table, method="pearson", terms=terms, cut=cut)
    explained = np.flatnonzero(varied & is_constant(table))
    return _without_edges(s, explained, "constant given the covariates") if explained.size else s


_ALIKE = "row resembles the one before it or mirrors it, as in a time series or a run of replicates"


def _related_rows(s: Samples) -> Samples:
    found = row_dependence(s.table, s.given.group_codes())
    s = replace(s, dependence=found)
    worth = f"the {found.rows:,} rows are worth about {found.effective:,.0f} independent samples"
    harm = "Taken as independent, they make false edges."
    option = ("", "") if s.needs.as_given else ("groups=", "--groups")
    if found.groups is not None:
        count = f"{found.groups.max() + 1:,} groups"
        doubt = f"the rows look like replicates, in {count}, so {worth}. {harm} Average them."
        within = "For the links within groups, give the groups as a covariate, with {}."
        centre = Advice(within, "covariates= in dp.learn_network", "`learn --covariate`")
        gains = found.rows - len(np.unique(found.groups)) > 2 * found.effective
        s = s.noting(
            remark("related_rows", f"In {count}, {worth}.", *[centre] * gains)
            if found.declared
            else warning("related_rows", doubt, Advice("Or label them with {}.", *option))
        )
    if not found.in_time:
        return s
    label = Advice("If the rows are replicates, say which belong together with {}.", *option)
    advice = [] if found.declared else [label]
    if not s.needs.takes_residuals:
        walk = "For a random walk, such as log prices, take differences with {}."
        advice.append(Advice(walk, "prepare(difference=True)", "--difference"))
        advice.append(Advice("{} allows for time.", "dp.learn_network", "`degreeprior learn`"))
        return s.noting(warning("related_rows", f"each {_ALIKE}, so {worth}. {harm}", *advice))
    scores = marginal_scores(s.table, s.method)
    if found.groups is not None or not (whitened := prewhitened(scores, found)):
        return s.noting(remark("related_rows", f"Each {_ALIKE}, so {worth}."))
    steps, left, phi = whitened
    note = (
        f"Each {_ALIKE} (median autocorrelation {phi:.2f}). What a value owes to the one before "
        "it was removed, so edges link simultaneous changes."
    )
    changes = {"table": steps, "method": "nonparanormal", "dependence": left, "cut": None}
    return s.noting(remark("related_rows", note, *advice), **changes)


#: In the order in which they run. A guard's name is the kind of its notes.
GUARDS: dict[str, Callable[[Samples], Samples]] = {
    "fillers": _fillers,
    "codes": _codes,
    "constants": _constants,
    "matrix": _matrix,
    "copies": _copies,
    "descriptors": _descriptors,
    "sums": _sums,
    "zero_sum": _zero_sum,
    "skew": _skew,
    "coarse": _coarse,
    "covariates": _covariates,
    "related_rows": _related_rows,
}
