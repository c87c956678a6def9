"""The door for every table: what the caller says about it is matched to it here, and only here.

Groups, covariates and regulators may come as names of columns, as values in order, or with labels
of their own. Behind the door they go by position, and missing codes have become NaN.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.codes import Codes, without_codes
from degreeprior.base.errors import InputError
from degreeprior.base.matching import match_labels, texts
from degreeprior.base.notes import Note, as_note, remark, warning
from degreeprior.base.types import Ints
from degreeprior.base.words import counted, listed
from degreeprior.tables.covariates import tidied
from degreeprior.tables.frames import as_frame, as_numbers
from degreeprior.tables.labels import column_labels, positions
from degreeprior.tables.sample_sheets import on_rows


@dataclass(frozen=True, eq=False)
class Matched:
    """A table's variables, and all that is known of its rows."""

    #: Indexed by the numbers of the caller's rows, so that a row can be left out of it alone.
    frame: pd.DataFrame
    #: These three have an entry for each of the caller's rows.
    row_labels: pd.Index
    groups: np.ndarray | None = None
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: The columns that may explain others, if not all may.
    regulators: Ints | None = None
    notes: tuple[Note, ...] = ()
    #: Whether filler has been taken out. What looks like it after that is a gap filled as asked.
    sifted: bool = False

    def with_frame(self, frame: pd.DataFrame, *notes: Note) -> "Matched":
        """Put a transformed table in the frame's place. Its index says which rows it has kept."""
        return replace(self, frame=frame, notes=(*self.notes, *notes))

    def labelled(self) -> pd.DataFrame:
        return self.frame.set_axis(self.row_labels[self.frame.index])

    def named(self, rows: pd.Index) -> str:
        """List some of the caller's rows, by their labels or else counted from 1."""
        numbered = self.row_labels.equals(pd.RangeIndex(len(self.row_labels)))
        return listed([f"row {k + 1}" for k in rows] if numbered else self.row_labels[rows], 50)

    def kept_groups(self) -> np.ndarray | None:
        return None if self.groups is None else self.groups[self.frame.index]

    def group_codes(self) -> Ints | None:
        """Number the groups of the frame's rows from 0."""
        if (groups := self.kept_groups()) is None:
            return None
        codes = pd.factorize(groups)[0]
        if codes.min() < 0:
            row = self.frame.index[codes.argmin()] + 1
            raise InputError(f"Row {row} has no group. Label it, or leave it out.")
        if codes.max() == 0:
            raise InputError("All the rows are in one group. Give each subject its own label.")
        return codes


def matched(
    data: Any,
    groups: Any = None,
    *,
    covariates: Any = None,
    regulators: Any = None,
    codes: Codes = None,
    read: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
) -> Matched:
    """Match the side arguments to a table. One that has been through the door passes as it is.

    The variables must be numbers, unless the caller will `read` them itself. It gets them as they
    are, in a DataFrame, once the columns that describe the rows are taken out.
    """
    if isinstance(data, Matched):
        return data
    if read or covariates is not None:
        data = as_frame(data)
    variables, groups, notes = _take_groups(data, groups)
    known = pd.DataFrame()
    if covariates is not None:
        known, names, on_sheet = _covariates(data, covariates)
        (known, doubts), variables = tidied(known), variables.drop(columns=names, errors="ignore")
        known, notes = without_codes(known, codes)[0], [*notes, *on_sheet, *doubts]
    frame, declared = without_codes((read or as_numbers)(variables).copy(deep=False), codes)
    row_labels, frame.index = frame.index, pd.RangeIndex(len(frame))
    sources, on_sources = (None, []) if regulators is None else _regulators(frame, regulators)
    said = tuple(as_note(note, "arguments") for note in (*on_sources, *notes, *declared))
    return Matched(frame, row_labels, _one_per_row(groups, len(frame)), known, sources, said)


def _take_groups(data: Any, groups: Any) -> tuple[Any, Any, list[str]]:
    """Return the variables, a group for each row or None, and a note on any matching of labels."""
    if groups is None:
        return data, None, []
    if isinstance(groups, Hashable) and not isinstance(groups, tuple | range):
        frame = as_frame(data)
        column = _columns(frame, [groups], "groups")
        return frame.drop(columns=groups), column, []
    labelled = isinstance(groups, pd.Series | pd.DataFrame) and isinstance(data, pd.DataFrame)
    if not labelled or groups.index.equals(data.index):
        return data, groups, []
    groups, note = on_rows(pd.DataFrame(groups), data[[]], "groups")
    return data, groups, [remark("matching", note)]


def _one_per_row(groups: Any, rows: int) -> np.ndarray | None:
    if groups is None:
        return None
    labels = np.asarray(groups, dtype=object)
    if labels.shape not in ((rows,), (rows, 1)):
        raise InputError(
            f"groups must have one label for each of the {rows} rows, but its shape is "
            f"{labels.shape}. Pass the column of subjects itself."
        )
    return labels.ravel()


def _covariates(frame: pd.DataFrame, given: Any) -> tuple[pd.DataFrame, list[Any], list[str]]:
    """Return the covariates, the columns of the frame that they are, and a note on any matching."""
    # A plain list as long as the table holds one value for each row.
    several = isinstance(given, list | tuple | set | pd.Index) and len(given) != len(frame)
    if isinstance(given, str | int | np.integer) or (
        several and all(isinstance(name, Hashable) for name in given)
    ):
        names = _distinct(given)
        return _columns(frame, names, "covariates"), names, []
    sheet = as_frame(given, "covariates")
    if sheet.index.is_(frame.index):  # Columns of one table need no matching.
        return sheet, [], []
    sheet, note = on_rows(sheet, frame[[]], "covariates")
    return sheet, [], [note]


def _regulators(frame: pd.DataFrame, regulators: Any) -> tuple[Ints, list[str]]:
    """Return their positions, and notes. A list made for a whole genome may name absent genes."""
    given, labels = _distinct(regulators), column_labels(frame)
    match = match_labels([name for name in given if isinstance(name, str)], labels or ())
    place = {text: j for j, text in enumerate(texts(labels or ()))}
    numbered = positions(
        [name for name in given if not isinstance(name, str)], labels, "regulators"
    )
    found = np.unique([*numbered, *map(place.get, match.found.values())]).astype(np.int64)
    if len(found) == 0 or found[0] < 0 or found[-1] >= frame.shape[1]:
        raise InputError(
            f"The regulators must be columns of the data, but they are: "
            f"{match.lacks() or listed(given) or 'none'}. Give the columns' names, spelt as in "
            "the table."
        )
    notes = [f"Each variable is explained by {counted(len(found), 'regulator')} only."]
    if match.leniency:
        notes.append(f"The regulators were matched by name{match.leniency}.")
    if match.lacking:
        lacking = counted(len(match.lacking), "regulator")
        notes.append(warning("regulators", f"the data lack {lacking}: {match.lacks()}."))
    return found, notes


def _columns(frame: pd.DataFrame, names: list[Any], argument: str) -> pd.DataFrame:
    if unknown := [name for name in names if name not in frame.columns]:
        raise InputError(
            f"{argument} names {listed(map(repr, unknown))}, but the columns are "
            f"{listed(frame.columns)}. Give a column's name, or one value for each of the "
            f"{len(frame)} rows."
        )
    return frame[names]


def _distinct(names: Any) -> list[Any]:
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return list(dict.fromkeys(names if several else [names]))
