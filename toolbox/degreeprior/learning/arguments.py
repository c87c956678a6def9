"""Validate the arguments of `learn_network`."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.matching import match_labels, texts
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import counted, listed
from degreeprior.learning.covariates import tidied
from degreeprior.tables.frames import as_frame
from degreeprior.tables.labels import Labels, labelled_table, positions
from degreeprior.tables.sample_sheets import on_rows

_FEWEST_SAMPLES = 4


def split(
    data: Any, covariates: Any, groups: Any
) -> tuple[Floats, Labels, pd.DataFrame, Any, list[str]]:
    """Return the variables, their labels, the covariates, a group for each row, and notes."""
    frame = as_frame(data)
    aside, notes = [], []
    if (
        isinstance(groups, Hashable)
        and groups is not None
        and not isinstance(groups, tuple | range)
    ):
        aside += _columns(frame, [groups], "groups")
        groups = frame[aside[0]]
    if covariates is None:
        known = pd.DataFrame(index=frame.index)
    elif _are_names(covariates, frame):
        aside += (names := _columns(frame, _as_list(covariates), "covariates"))
        known = frame[names]
    else:
        known = as_frame(covariates, "covariates")
        if not known.index.is_(frame.index):  # Columns of one table need no matching.
            known, note = on_rows(known, frame[[]], "covariates")
            notes.append(note)
    known, doubts = tidied(known)
    if isinstance(groups, pd.Series | pd.DataFrame) and not groups.index.is_(frame.index):
        groups, note = on_rows(pd.DataFrame(groups), frame[[]], "groups")
        notes.append(note)
    variables = frame.drop(columns=aside)
    if text := [name for name, column in variables.items() if not _is_numeric(column)]:
        raise InputError(
            f"These columns are not numbers: {listed(text)}. Name them in covariates= or groups=, "
            "or leave them out."
        )
    if len(variables) < _FEWEST_SAMPLES or variables.shape[1] < 2:
        raise InputError(
            f"A network needs at least {_FEWEST_SAMPLES} samples, in rows, of two variables, but "
            f"the table's shape is {variables.shape}."
        )
    if (repeated := variables.columns[variables.columns.duplicated()]).size:
        raise InputError(f"Several columns are called {listed(repeated)}. Make the names unique.")
    return *labelled_table(variables), known, groups, [*notes, *doubts]


def regulator_positions(regulators: Any, labels: Labels, n: int) -> tuple[Ints, list[str]]:
    """Return the sources, and notes. A list made for a whole genome may name absent genes."""
    if regulators is None:
        return np.arange(n), []
    given = list(dict.fromkeys(_as_list(regulators)))
    match = match_labels([name for name in given if isinstance(name, str)], labels or ())
    place = {text: j for j, text in enumerate(texts(labels or ()))}
    numbered = positions(
        [name for name in given if not isinstance(name, str)], labels, "regulators"
    )
    found = np.unique([*numbered, *map(place.get, match.found.values())]).astype(np.int64)
    if len(found) == 0 or found[0] < 0 or found[-1] >= n:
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
        notes.append(f"Warning: the data lack {lacking}: {match.lacks()}.")
    return found, notes


def _as_list(names: Any) -> list[Any]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _are_names(covariates: Any, frame: pd.DataFrame) -> bool:
    """Tell names from values. A plain list as long as the table holds one value for each row."""
    if isinstance(covariates, list | tuple | set | pd.Index):
        return len(covariates) != len(frame) and all(isinstance(c, Hashable) for c in covariates)
    return isinstance(covariates, str | int | np.integer)


def _columns(frame: pd.DataFrame, names: list[Any], argument: str) -> list[Any]:
    if unknown := [name for name in names if name not in frame.columns]:
        raise InputError(
            f"{argument} names {listed(map(repr, unknown))}, but the columns are "
            f"{listed(frame.columns)}. Give a column's name, or one value for each of the "
            f"{len(frame)} rows."
        )
    return list(dict.fromkeys(names))


def _is_numeric(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return True
    kinds = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    return pd.api.types.infer_dtype(column.dropna()) in kinds
