"""From a table as read to a table fit to correlate, with a note of every change."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from degreeprior._checks import one_of, whole_number
from degreeprior.covariance import is_constant, sample_table, unit_columns
from degreeprior.errors import InputError

MISSING_RULES = ("auto", "pairwise", "mean", "drop", "error")


def prepare(
    data: pd.DataFrame,
    *,
    first: int | None = None,
    log: bool = False,
    difference: bool = False,
    top_variance: int | None = None,
    missing: str = "auto",
) -> tuple[pd.DataFrame, list[str]]:
    """Transform and clean a table, in the order of the arguments.

    Constant columns, and those with more than half of their cells missing, are left out.

    Parameters
    ----------
    data : DataFrame of shape (samples, n)
    first : int, optional
        Keep this many leading variables.
    log : bool
        Take log₂(x), or log₂(x + 1) if there are zeros.
    difference : bool
        Subtract from each sample the one before it, for time series.
    top_variance : int, optional
        Keep this many variables of largest variance.
    missing : {"auto", "pairwise", "mean", "drop", "error"}
        Leave missing cells for the correlations to skip; fill them with the column's mean; drop
        their samples; or refuse them. "auto" is "pairwise" with 30 or more samples of at most
        2,000 variables, and "mean" otherwise.

    Returns
    -------
    table : DataFrame
    notes : list of str
        What was changed, and what looks wrong.

    Examples
    --------
    >>> table, notes = prepare(pd.DataFrame({"a": [1, 2, 4], "b": [3, 3, 3], "c": [2, 0, 1]}))
    >>> list(table), notes
    (['a', 'c'], ['Left out 1 constant variable(s): b.'])
    """
    one_of(missing, "missing", MISSING_RULES)
    frame, notes = pd.DataFrame(data), []
    if first is not None:
        frame = frame.iloc[:, : whole_number(first, "first")]
        notes.append(f"Kept the first {frame.shape[1]} variables.")
    table = pd.DataFrame(sample_table(frame, missing=True), frame.index, frame.columns)
    if log:
        table = _logarithm(table, notes)
    if difference:
        table = table.diff().iloc[1:]
        notes.append("Took differences of consecutive samples.")
    table = _without_constants(_handle_missing(table, missing, notes), notes)
    if top_variance is not None and whole_number(top_variance, "top_variance") < table.shape[1]:
        largest = np.argsort(-table.var().to_numpy(), kind="stable")
        table = table.iloc[:, np.sort(largest[:top_variance])]
        notes.append(f"Kept the {table.shape[1]} variables of largest variance.")
    return table, notes + _suspicions(table)


def listed(names: Iterable[object]) -> str:
    """Join the first few names."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:5]) + (f" and {len(texts) - 5} more" if len(texts) > 5 else "")


def _logarithm(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    lowest = table.min()
    if lowest.min() < 0:
        raise InputError(
            f"Cannot take logarithms: {lowest.idxmin()} has the negative value {lowest.min():g}. "
            "The data may be on a log scale already; leave the transform out."
        )
    shift = int(lowest.min() == 0)
    notes.append("Took log2(x + 1), as there are zeros." if shift else "Took log2(x).")
    return np.log2(table + shift)


def _handle_missing(table: pd.DataFrame, rule: str, notes: list[str]) -> pd.DataFrame:
    gaps = np.isnan(table.to_numpy())
    if not gaps.any():
        return table
    count = f"{gaps.sum()} of {gaps.size} cells are missing"
    if rule == "error":
        row, column = np.argwhere(gaps)[0]
        raise InputError(
            f"{count}, the first in sample {row + 1} of {table.columns[column]}. Fill them in, "
            "or choose the rule pairwise, mean or drop."
        )
    notes.append(f"{count}.")
    if (empty := gaps.all(axis=1)).any():
        notes.append(f"Left out {empty.sum()} sample(s) with no values.")
    if (thin := gaps[~empty].sum(axis=0) > (~empty).sum() / 2).any():
        notes.append(
            f"Left out {thin.sum()} variable(s) missing in more than half of the samples: "
            f"{listed(table.columns[thin])}."
        )
    table, gaps = table.iloc[~empty, ~thin], gaps[~empty][:, ~thin]
    if not gaps.any():
        return table
    if rule == "auto":
        rule = "pairwise" if len(table) >= 30 and table.shape[1] <= 2000 else "mean"
    if rule == "mean":
        notes.append(f"Filled {gaps.sum()} missing cells with their variable's mean.")
        values = table.to_numpy()
        return pd.DataFrame(
            np.where(gaps, np.nanmean(values, 0), values), table.index, table.columns
        )
    if rule == "drop":
        notes.append(f"Dropped the {gaps.any(axis=1).sum()} samples that have missing cells.")
        return table.dropna()
    notes.append(
        "Each correlation is pairwise: it uses the samples in which both variables are present."
    )
    return table


def _without_constants(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if len(table) < 2:
        raise InputError(
            f"Only {len(table)} sample(s) remain, and correlations need two or more. Check the "
            "table's orientation and the rule for missing cells."
        )
    constant = is_constant(table.to_numpy())
    if constant.all():
        raise InputError("No variable is left: each is constant or mostly missing. Check the file.")
    if constant.any():
        names = listed(table.columns[constant])
        notes.append(f"Left out {constant.sum()} constant variable(s): {names}.")
    return table.iloc[:, ~constant]


def _suspicions(table: pd.DataFrame) -> list[str]:
    values, notes = table.to_numpy(), []
    samples, n = values.shape
    if samples == n > 1 and np.allclose(values, values.T, 1e-4, 1e-9 * np.nanmax(np.abs(values))):
        notes.append(
            "Warning: the table is square and symmetric, like a covariance matrix, but is being "
            "read as samples. If it is one, give its sample count: --covariance N."
        )
    first_seen: dict[bytes, int] = {}
    copies = [
        j for j, column in enumerate(values.T) if first_seen.setdefault(column.tobytes(), j) < j
    ]
    if copies:
        notes.append(
            f"Warning: {len(copies)} variable(s) are identical to an earlier one, and will be "
            f"tied to it by the strongest edges: {listed(table.columns[copies])}."
        )
    unit = unit_columns(values)
    skewness = np.median(np.sqrt(samples) * (unit * unit * unit).sum(axis=0))
    if skewness > 1 and np.nanmin(values) >= 0:
        notes.append(
            f"The variables are skewed (median skewness {skewness:.1f}), so a few samples can "
            "dominate a Pearson correlation. Consider --log, or a rank --correlation."
        )
    if samples >= 30 and np.median((unit[1:] * unit[:-1]).sum(axis=0)) > 0.9:
        notes.append(
            "Warning: each sample is close to the one before it, as in a time series, and the "
            "model takes samples as independent. Consider --difference, with --log for prices."
        )
    return notes
