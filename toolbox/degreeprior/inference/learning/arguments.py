"""Validate the arguments of `learn_network`."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.matching import match_labels, texts
from degreeprior.base.notes import warning
from degreeprior.base.types import Ints
from degreeprior.base.words import counted, listed
from degreeprior.tables.covariates import tidied
from degreeprior.tables.frames import as_frame
from degreeprior.tables.labels import Labels, positions
from degreeprior.tables.sample_sheets import on_rows, require_columns, take_groups

_FEWEST_SAMPLES = 4


def split(
    data: Any, covariates: Any, groups: Any
) -> tuple[pd.DataFrame, pd.DataFrame, Any, list[str]]:
    """Return the variables, the covariates, a group for each row, and notes."""
    frame = as_frame(data)
    variables, groups, on_groups = take_groups(frame, groups)
    notes: list[str] = [*on_groups]
    if covariates is None:
        known = pd.DataFrame(index=frame.index)
    elif _are_names(covariates, frame):
        names = list(dict.fromkeys(_as_list(covariates)))
        require_columns(frame, names, "covariates")
        known, variables = frame[names], variables.drop(columns=names, errors="ignore")
    else:
        known = as_frame(covariates, "covariates")
        if not known.index.is_(frame.index):  # Columns of one table need no matching.
            known, note = on_rows(known, frame[[]], "covariates")
            notes.append(note)
    known, doubts = tidied(known)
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
    return variables, known, groups, [*notes, *doubts]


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
        notes.append(warning("regulators", f"the data lack {lacking}: {match.lacks()}."))
    return found, notes


def _as_list(names: Any) -> list[Any]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _are_names(covariates: Any, frame: pd.DataFrame) -> bool:
    """Tell names from values. A plain list as long as the table holds one value for each row."""
    if isinstance(covariates, list | tuple | set | pd.Index):
        return len(covariates) != len(frame) and all(isinstance(c, Hashable) for c in covariates)
    return isinstance(covariates, str | int | np.integer)


def _is_numeric(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return True
    kinds = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    return pd.api.types.infer_dtype(column.dropna()) in kinds
