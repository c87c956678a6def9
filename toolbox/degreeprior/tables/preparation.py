"""From a table as read to a table fit to correlate, with a note of every change."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from degreeprior.base.checks import one_of, whole_number
from degreeprior.base.choices import MISSING_RULES, Steps
from degreeprior.base.codes import Codes, suspected_codes
from degreeprior.base.errors import InputError
from degreeprior.base.matching import matches, texts
from degreeprior.base.notes import Advice, Note, as_note, raised, remark, warning
from degreeprior.base.types import Bools, Ints
from degreeprior.base.words import counted, listed
from degreeprior.tables import parts, scales
from degreeprior.tables.columns import is_constant
from degreeprior.tables.copies import find_copies
from degreeprior.tables.door import Matched, matched
from degreeprior.tables.fillers import without_fillers
from degreeprior.tables.frames import as_frame, as_numbers
from degreeprior.tables.guards import Needs, guarded
from degreeprior.tables.missing import MOST_VARIABLES, mean_fill_note
from degreeprior.tables.rare import rare_parts, with_rare_parts

#: So many values measure a correlation to ±0.1, however many rows lack one.
_ENOUGH_VALUES = 100


def prepare(
    data: pd.DataFrame,
    *,
    clr: bool = False,
    depth: bool = False,
    first: int | None = None,
    log: bool = False,
    difference: bool = False,
    top_variance: int | None = None,
    missing: str = "auto",
    groups: ArrayLike | None = None,
    missing_codes: Codes = None,
) -> tuple[pd.DataFrame, list[str]]:
    """Transform and clean a table, in the order of the arguments.

    Constant columns, copies of an earlier one up to scale and sign, and those that lack over half
    of their cells and have under 100 values are left out. So are rows of filler or of totals, and
    samples with no counts, under `clr` or `depth`.

    Parameters
    ----------
    data : DataFrame of shape (samples, n)
    clr : bool
        Take centred log-ratios, for proportions and other parts of a whole. If there are zeros,
        each row first gains half of its smallest positive value. Under this and `depth`, a
        variable that is often zero is ranked among samples of like depth.
    depth : bool
        Divide counts by each sample's sequencing depth, and take logarithms. For up to 500
        variables, the depths are then refined so that dividing by them links no pairs.
    first : int, optional
        Keep this many leading variables.
    log : bool
        Take log₂(x), or log₂(x + 1) if there are zeros; for values mostly below 1, half the
        smallest stands in for the 1. `clr` and `depth` include it.
    difference : bool
        Subtract from each sample the one before it in its group, for time series.
    top_variance : int, optional
        Keep this many variables of largest variance.
    missing : {"auto", "em", "pairwise", "mean", "drop", "error"}
        Leave missing cells for the fit to allow for by EM, or for ``correlation(repair=False)`` to
        skip; fill them with the column's mean; drop their samples; or refuse them. "auto" is "em"
        if at most 2,000 variables are kept, and "mean" otherwise.
    groups : array of shape (samples,), or a column's name, optional
        A label for each row, such as its subject.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999. They are replaced before any other step.

    Returns
    -------
    table : DataFrame
    notes : list of str
        What was changed, and what looks wrong. Each warning is also raised, as a `DataWarning`.

    Examples
    --------
    >>> table, notes = prepare(pd.DataFrame({"a": [1, 2, 4], "b": [3, 3, 3], "c": [2, 0, 1]}))
    >>> list(table), notes
    (['a', 'c'], ['Left out 1 constant variable: b.'])
    """
    one_of(missing, "missing", MISSING_RULES)
    given = matched(data, groups, codes=missing_codes, read=as_frame)
    kept = cleaned(given, Steps(clr, depth, first, log, difference, top_variance, missing))
    if missing in ("auto", "em", "pairwise") and kept.frame.isna().any(axis=None):
        note = as_note("They stay missing: a fit allows for them by EM, not pairwise.")
        kept = kept.with_frame(kept.frame, note)
    # Log-ratios are meant to sum to zero, and the fit that takes them allows for that.
    exempt = ("copies", "zero_sum", "coarse", *["skew"] * (log or clr or depth))
    return kept.labelled(), [*raised(guarded(kept, needs=Needs(exempt)).notes)]


def cleaned(given: Matched, steps: Steps) -> Matched:
    """Do the steps of `prepare`.

    The result has yet to pass the guards. Its notes hold only the doubts that these steps hide.
    """
    clr, depth, first, log, difference, top_variance, missing, _ = steps
    if clr and depth:
        raise InputError("clr and depth both correct for the samples' sums; choose one of them.")
    first, notes = None if first is None else whole_number(first, "first"), list[str]()
    # A sample's sum is over all its variables.
    table = as_numbers(given.frame if clr or depth else given.frame.iloc[:, :first])
    if missing == "error":
        _refuse_missing(table.iloc[:, :first])
    if clr or depth:
        table = _with_counts(table, given, notes)
    given, fillers = without_fillers(given.with_frame(table))
    table, notes = given.frame, [*notes, *fillers]
    if clr or depth:
        notes += filter(None, [suspected_codes(table.to_numpy(), list(table))])
        table = _without_sums(table, clr, notes).iloc[:, :first]
    if first is not None:
        notes.append(f"Kept the first {table.shape[1]} variables.")
    codes = given.group_codes()
    doubt = None if clr or depth else _doubt(table)
    offset = _log_offset(table, notes) if log and not (clr or depth) else None
    table = transformed(table, offset, difference, codes)
    if difference:
        within = "" if codes is None else " in a group"
        notes.append(f"Took differences of consecutive samples{within}.")
    table = _without_constants(_handle_missing(table, steps, notes), notes)
    copies, found = find_copies(table.to_numpy(), list(table))
    if copies.any():
        table = table.iloc[:, ~copies]
        notes.append(warning("copies", f"left out {found}."))
    if top_variance is not None and whole_number(top_variance, "top_variance") < table.shape[1]:
        largest = np.argsort(-table.var().to_numpy(), kind="stable")
        table = table.iloc[:, np.sort(largest[:top_variance])]
        notes.append(f"Kept the {table.shape[1]} variables of largest variance.")
    too_wide = missing != "pairwise" and table.shape[1] > MOST_VARIABLES
    if (missing == "mean" or too_wide) and (gaps := np.isnan(values := table.to_numpy())).any():
        notes.append(mean_fill_note(gaps))
        filled = np.where(gaps, np.nanmean(values, 0), values)
        table = pd.DataFrame(filled, table.index, table.columns)
    # Logarithms, and leaving variables out, hide a code or a constant sum without curing it.
    if doubt and not _doubt(table):
        notes.append(doubt)
    return given.with_frame(table, *(as_note(note, "preparation") for note in notes))


def transformed(
    table: pd.DataFrame, offset: float | None, difference: bool, codes: Ints | None = None
) -> pd.DataFrame:
    """Take log₂(x + offset) if there is an offset, and then any differences, within groups."""
    if offset is not None:
        with np.errstate(invalid="ignore", divide="ignore"):  # `_log_offset` refuses negatives.
            table = np.log2(table + offset)
    if not difference:
        return table
    if codes is None:
        return table.diff().iloc[1:]
    return table.groupby(codes).diff()[pd.Series(codes).duplicated().to_numpy()]


def mostly_missing(table: pd.DataFrame, steps: Steps) -> Bools:
    """Mark the variables that have too few values to be kept, unless the user named them.

    If samples with holes are to be dropped, no variable may cost half of them.
    """
    values = (~np.isnan(table.to_numpy())).sum(axis=0)
    thin = (values < len(table) / 2) & ((values < _ENOUGH_VALUES) | (steps.missing == "drop"))
    for pattern in (part.strip() for whole in steps.keep for part in (whole, *whole.split(","))):
        thin[matches(pattern, texts(table.columns))] = False
    return thin


def _doubt(table: pd.DataFrame) -> Note | None:
    values, labels = table.to_numpy(), list(table)
    return suspected_codes(values, labels) or parts.sums(values, labels)


def _with_counts(table: pd.DataFrame, given: Matched, notes: list[str]) -> pd.DataFrame:
    """Leave out the variables and the samples that have no counts, and so no ratios."""
    if (lowest := table.min().min()) < 0:
        raise InputError(
            f"Counts and proportions cannot be negative, but the table holds {lowest:g}. "
            "It may be on a log scale already; leave the transform out."
        )
    present = table.to_numpy() > 0
    if present.any(axis=1).sum() < 2:
        raise InputError("Fewer than two samples have any counts. Check the file.")
    if (absent := ~present.any(axis=0)).any():
        names = listed(table.columns[absent])
        notes.append(f"Left out {counted(absent.sum(), 'variable')} never above zero: {names}.")
    if (empty := ~present.any(axis=1)).any():
        count, names = counted(empty.sum(), "sample"), given.named(table.index[empty])
        notes.append(warning("empty_samples", f"left out {count} with no counts: {names}."))
    return table.iloc[~empty, ~absent]


def _without_sums(table: pd.DataFrame, clr: bool, notes: list[str]) -> pd.DataFrame:
    values = table.to_numpy()
    notes += filter(None, [parts.sums(values, list(table), only_totals=True)])
    rare = rare_parts(values)
    if clr:
        logs, note = scales.log_ratios(values), "Took centred log-ratios"
    else:
        logs, depths = scales.depth_corrected(values)
        spread = depths.max() / depths.min()
        note = f"Divided each sample by its depth, which varies {spread:.1f}-fold, and took log2"
    if rare.any():
        logs = with_rare_parts(values, rare, clr)
    elif not clr:
        logs = scales.with_row_levels(logs)
    zeros = f", adding half the smallest value because of {(values == 0).sum():,} zeros"
    notes.append(f"{note}{zeros if (values == 0).any() else ''}.")
    if rare.any():
        notes.append(
            f"Found {counted(rare.sum(), 'variable')} to be often zero: "
            f"{listed(table.columns[rare])}. As zeros follow the depth, each was ranked among "
            "samples of like depth, and its values were dealt out by those ranks."
        )
    return pd.DataFrame(logs, table.index, table.columns)


def _log_offset(table: pd.DataFrame, notes: list[str]) -> float:
    lowest = table.min()
    if lowest.min() < 0:
        raise InputError(
            f"Cannot take logarithms: {lowest.idxmin()} has the negative value {lowest.min():g}. "
            "The data may be on a log scale already; leave the transform out."
        )
    shift = scales.log_offset(table.to_numpy())
    notes.append(f"Took log2(x + {shift:.3g}), as there are zeros." if shift else "Took log2(x).")
    return shift


def _refuse_missing(table: pd.DataFrame) -> None:
    if (gaps := np.isnan(table.to_numpy())).any():
        row, column = np.argwhere(gaps)[0]
        raise InputError(
            f"{gaps.sum()} of {gaps.size} cells are missing, the first in sample {row + 1} of "
            f"{table.columns[column]}. Fill them in, or choose the rule em, mean or drop."
        )


def _handle_missing(table: pd.DataFrame, steps: Steps, notes: list[str]) -> pd.DataFrame:
    gaps = np.isnan(table.to_numpy())
    if not gaps.any():
        return table
    notes.append(f"{gaps.sum()} of {gaps.size} cells are missing.")
    if (empty := gaps.all(axis=1)).any():
        notes.append(f"Left out {counted(empty.sum(), 'sample')} with no values.")
    if (thin := mostly_missing(table[~empty], steps)).any():
        note = (
            f"Left out {counted(thin.sum(), 'variable')} missing in more than half of the "
            f"samples: {listed(table.columns[thin])}."
        )
        notes.append(remark("preparation", note, Advice("Keep one with {}.", "", "--keep NAME")))
    table, gaps = table.iloc[~empty, ~thin], gaps[~empty][:, ~thin]
    if steps.missing == "drop" and gaps.any():
        notes.append(f"Dropped {counted(gaps.any(axis=1).sum(), 'sample')} with missing cells.")
        return table.dropna()
    return table


def _without_constants(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if len(table) < 2:
        raise InputError(
            f"That leaves {counted(len(table), 'sample')}, and correlations need two or more. "
            "Check the table's orientation and the rule for missing cells."
        )
    constant = is_constant(table.to_numpy())
    if constant.all():
        raise InputError("No variable is left: each is constant or mostly missing. Check the file.")
    if constant.any():
        names = listed(table.columns[constant])
        notes.append(f"Left out {counted(constant.sum(), 'constant variable')}: {names}.")
    return table.iloc[:, ~constant]
