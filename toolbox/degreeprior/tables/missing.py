"""Missing cells, by expectation-maximisation (EM) for the Gaussian model.

Pairwise correlations each come from other samples. Their errors do not cancel in a partial
correlation as those of a complete table do, and so they look like edges. EM alternates between

    S = the mean of E[x·xᵀ | the observed cells of x] under a covariance Σ
    Σ = (m·S + n·T) / (m + n), for m samples of n variables

where T is a sparse model fitted to S. With many samples this is maximum likelihood. With few,
where the likelihood has no maximum, T decides how the holes are filled.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from degreeprior.base.notes import CONVERGENCE, Note, raised, remark, warning
from degreeprior.base.progress import track
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.base.words import counted, listed
from degreeprior.tables.columns import is_constant, unit_columns
from degreeprior.tables.labels import Labels, named
from degreeprior.tables.sparse_model import choose_parents, fitted_covariance

#: A step of EM costs n³. Above this many variables, holes are filled with their column's mean.
MOST_VARIABLES = 2000
#: Two variables that share fewer samples than this give no evidence on their pair.
FEWEST_SHARED = 3

# The first steps take Σ = T, which settles at once what the data leave open. The graph of T is
# fixed after a while, so that the steps converge.
_SPARSE_STEPS, _SEARCH_STEPS, _MOST_STEPS = 4, 12, 500
# In standard errors of a correlation.
_TOLERANCE = 0.003
_RIDGE = 1e-6
_BATCH_ENTRIES = 2**21


class Completion(NamedTuple):
    """What a table with holes says of the complete one."""

    #: Each hole holds its mean given the rest of its row.
    table: Floats
    #: Unlike those of `table`, these allow for the doubt about each hole. None if there are too
    #: many variables for EM, when those of `table` stand in.
    correlation: Floats | None
    #: Each variable's standard deviation.
    spread: Floats
    #: The worth of one observed cell of each variable, from 0 to 1. A cell says less about the
    #: variable's edges when its neighbours, which it is judged against, are missing.
    worth: Floats


def complete(table: Floats) -> Completion:
    """Estimate the correlations and the holes. A constant column correlates with none."""
    holes, n = np.isnan(table), table.shape[1]
    varying = np.flatnonzero(~is_constant(table))
    seen = np.maximum((~holes).sum(axis=0), 1)
    mean, unit = np.nansum(table, axis=0) / seen, unit_columns(table)
    spread = np.nansum(unit * (table - mean), axis=0) / np.sqrt(seen)
    filled, worth = np.where(holes, mean, table), np.ones(n)
    if n > MOST_VARIABLES:
        return Completion(filled, None, spread, worth)
    C = np.eye(n)
    if len(varying):
        rows = np.flatnonzero(~holes[:, varying].all(axis=1))
        cells = np.ix_(rows, varying)
        scores, S, worth[varying] = _maximise((unit * np.sqrt(seen))[cells], holes[cells])
        centre = mean[varying] + spread[varying] * scores.mean(axis=0)
        filled[:, varying] = centre
        filled[cells] = mean[varying] + spread[varying] * scores
        scale = np.sqrt(S.diagonal())
        spread[varying] *= scale
        C[np.ix_(varying, varying)] = np.clip((S + S.T) / 2 / np.outer(scale, scale), -1, 1)
        np.fill_diagonal(C, 1)
    return Completion(np.where(holes, filled, table), C, spread, worth)


def shared_samples(table: Floats) -> Floats:
    """Count the samples in which both variables of each pair are present."""
    present = (~np.isnan(table)).astype(float)
    return present.T @ present


def never_together(table: Floats) -> Ints:
    """Return the pairs i < j that holes leave with too few shared samples to say anything."""
    present = ~np.isnan(table)
    seen, found = present.sum(axis=0), [np.empty((0, 2), np.int64)]
    least = min(FEWEST_SHARED, len(table))
    suspects = np.flatnonzero(seen + seen.min() - len(table) < least)
    columns = present[:, suspects].astype(np.float32)
    for top in range(0, len(suspects), 512):
        i, j = np.nonzero(columns[:, top : top + 512].T @ columns < least)
        found.append(suspects[np.c_[top + i, j][top + i < j]])
    return np.concatenate(found)


def missing_notes(table: Floats, unseen: Ints, labels: Labels) -> Iterator[Note]:
    """Say how the holes were treated. `unseen` holds the pairs from `never_together`."""
    if (holes := np.isnan(table)).any() and table.shape[1] <= MOST_VARIABLES:
        yield remark(
            "missing",
            f"The correlations are estimated by EM, with {holes.mean():.2%} of the cells missing. "
            "That assumes that no cell is missing because of its own value.",
        )
    elif holes.any():
        yield mean_fill_note(holes)
    if len(unseen):
        names = named(labels, range(table.shape[1]))
        yield warning(
            "never_together",
            f"no edge can link the {counted(len(unseen), 'pair')} never or hardly ever "
            f"observed together: {listed(f'{names[i]} and {names[j]}' for i, j in unseen)}. "
            "Only samples with both variables can show whether they are linked.",
        )


def mean_fill_note(holes: Bools) -> Note:
    """Say that holes were filled with means, and warn if there are enough of them to matter."""
    note = f"Filled {counted(holes.sum(), 'missing cell')} with their variable's mean."
    if holes.mean() < 0.05:
        return remark("missing", note)
    return warning(
        "missing",
        f"{note} At {holes.mean():.0%} of the cells, that makes false edges among the "
        f"neighbours of a filled variable. EM avoids it, for up to {MOST_VARIABLES:,} variables.",
    )


def observed_loss(scores: Floats, X: Floats, log_det: float) -> float:
    """Return Σ over rows of xᵀ·K·x − log det K, for the observed cells x and their precision K.

    X is the precision of whole rows, with the given log determinant. Without holes, this is
    m·(⟨C, X⟩ − log det X).
    """
    distances, of_holes = observed_terms(scores, X)
    return float(distances.sum() + of_holes - len(scores) * log_det)


def observed_terms(scores: Floats, X: Floats) -> tuple[Floats, float]:
    """Return xᵀ·K·x for each row, and Σ (log det X − log det K). K is a Schur complement of X."""
    values, of_holes = np.nan_to_num(scores), 0.0
    pull = values @ X
    distances = np.vecdot(pull, values)
    for rows, columns in _batches(np.isnan(scores)):
        inner, own = X[columns[:, :, None], columns[:, None, :]], pull[rows, columns]
        distances[rows[:, 0]] -= np.vecdot(own, np.linalg.solve(inner, own[..., None])[..., 0])
        of_holes += np.linalg.slogdet(inner)[1].sum()
    return distances, of_holes


def _maximise(scores: Floats, holes: Bools) -> tuple[Floats, Floats, Floats]:
    """Run EM on standardised columns; return them completed, S and each variable's worth."""
    m, n = scores.shape
    present, ridge = 1.0 - holes, _RIDGE * np.eye(n)
    shared, batches = present.T @ present, list(_batches(holes))
    S = scores.T @ scores / m + np.diag(holes.mean(axis=0))
    for step in track(range(_MOST_STEPS), "missing cells"):
        if step < _SEARCH_STEPS:
            # A pair that T leaves out is too weak in S, so doubtful ones get a trial first.
            parents = choose_parents(S + ridge, shared * (2 if step < _SPARSE_STEPS else 1))
        trust = 0 if step < _SPARSE_STEPS else m / (m + n)
        model = trust * (S + ridge) + (1 - trust) * fitted_covariance(S + ridge, parents)
        X, mean = np.linalg.inv(model), scores.mean(axis=0)
        centred, doubt = _expect(present * (scores - mean), X, batches)
        scores, before = centred + mean, S
        centred -= centred.mean(axis=0)
        S = centred.T @ centred / m + doubt
        if step >= _SPARSE_STEPS and np.abs(S - before).max() < _TOLERANCE / np.sqrt(m):
            break
    else:
        message = "EM has not settled, as some variables are seldom observed. Leave those out."
        raised([warning(CONVERGENCE, message)])
    # The share of a complete table's Fisher information on each row of X, if the holes of one
    # variable are unrelated to those of another.
    information = X.diagonal() / np.linalg.inv(model - doubt).diagonal()
    return scores, S, np.clip(information / present.mean(axis=0), 0, 1)


def _expect(centred: Floats, X: Floats, batches: list[tuple[Ints, Ints]]) -> tuple[Floats, Floats]:
    """Fill the holes, which hold zeros; return the table and their mean conditional covariance."""
    pull, doubt = centred @ X, np.zeros(X.size)
    for rows, columns in batches:
        entries = columns[:, :, None] * len(X) + columns[:, None, :]
        covariance = np.linalg.inv(X.take(entries))
        centred[rows, columns] = -(covariance @ pull[rows, columns][..., None])[..., 0]
        np.add.at(doubt, entries.ravel(), covariance.ravel())
    return centred, doubt.reshape(X.shape) / len(centred)


def _batches(holes: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Yield rows that have equally many holes, as a column, and the holes of each."""
    counts = holes.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        alike, size = np.flatnonzero(counts == count), max(_BATCH_ENTRIES // count**2, 1)
        for rows in np.split(alike, range(size, len(alike), size)):
            yield rows[:, None], np.nonzero(holes[rows])[1].reshape(-1, count)
