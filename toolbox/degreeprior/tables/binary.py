"""A table of two-valued columns, however they are coded, as ±1."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.base.notes import Note, raised, remark
from degreeprior.base.types import Floats
from degreeprior.base.words import counted, listed
from degreeprior.tables.columns import is_constant
from degreeprior.tables.door import matched
from degreeprior.tables.frames import as_frame
from degreeprior.tables.guards import Needs, guarded
from degreeprior.tables.labels import Labels, column_labels, named

#: Words that mean +1 although their opposites come later in the alphabet.
_AFFIRMATIVE = ("agree", "aye", "case", "correct", "ja", "mut", "mutant", "mutated")
#: The model expects two values. They have no skew to cure, sum to zero only by chance, and may all
#: be "no" in a real row.
_EXEMPT = ("coarse", "skew", "zero_sum", "fillers")


class Spins(NamedTuple):
    #: ±1, with 0 for a missing cell.
    x: Floats
    labels: Labels
    levels: tuple[tuple[Any, Any], ...]
    #: How many independent samples the rows are worth.
    samples: float
    notes: tuple[Note, ...]


def spins(data: Any, groups: Any = None, *, as_given: bool = False, codes: Codes = None) -> Spins:
    """Code and guard a table. `as_given` refuses constant columns and missing cells."""
    if isinstance(data, Spins):
        return data
    given = matched(data, groups, codes=codes, read=as_frame)
    frame, notes = given.frame, list[Note]()
    if min(frame.shape) < 2:
        raise InputError(
            "data must have two or more samples in rows, of two or more variables, but its shape "
            f"is {frame.shape}."
        )
    names = np.array(named(column_labels(frame), range(frame.shape[1])), dtype=object)
    coded = [_coded(column, name) for (_, column), name in zip(frame.items(), names, strict=True)]
    x = np.column_stack([column for column, _ in coded])
    if (flat := is_constant(x)).any():
        constant = f"{counted(flat.sum(), 'constant variable')}: {listed(names[flat])}"
        if as_given or flat.all():
            raise InputError(f"Remove {constant}. The field of a constant is infinite.")
        notes.append(remark("constants", f"Left out {constant}."))
    if (holes := np.isnan(x[:, ~flat])).any():
        missing = f"{holes.sum()} of {holes.size} cells are missing"
        if as_given:
            where = listed(names[holes.any(axis=0)])
            raise InputError(f"{missing}, in {where}. Drop those samples, or use select_ising.")
        filled = "As a predictor, such a cell counts as its column's mean."
        notes.append(remark("missing", f"{missing}. {filled}"))
    kept, rows = np.flatnonzero(~flat), ~holes.all(axis=1)
    ones = pd.DataFrame((x[:, kept] + 1) / 2, columns=names[kept])[rows]
    guard = guarded(replace(given, frame=ones, notes=()), needs=Needs(_EXEMPT, as_given))
    kept = kept[~is_constant(guard.table)]  # Copies are, by now.
    levels = tuple(coded[j][1] for j in kept)
    codings = dict.fromkeys(f"{high} against {low}" for low, high in levels)
    notes.append(remark("coding", f"Read as +1 against −1: {listed(codings)}."))
    said = raised([*given.notes, *notes, *guard.notes])
    x = np.nan_to_num(x[rows][:, kept])
    return Spins(x, tuple(names[kept]), levels, guard.dependence.effective, said)


def _coded(column: pd.Series, name: str) -> tuple[Floats, tuple[Any, ...]]:
    """Return a column as ±1 and NaN, and its one or two values."""
    codes, found = pd.factorize(column)
    keys = [_key(value) for value in found.tolist()]
    levels = {key: value for key, value in zip(keys, found.tolist(), strict=True) if key}
    if len(levels) > 2:
        raise InputError(
            f"{name} is not binary: it has the values {listed(levels.values())}. Recode it to two "
            "values, with an empty cell for each missing one, or remove it."
        )
    order = sorted(levels)
    signs = [2.0 * order.index(key) - 1 if key else np.nan for key in keys]
    return np.array([*signs, np.nan])[codes], tuple(levels[key] for key in order)


def _key(value: Any) -> tuple[Any, ...] | None:
    """Order numbers by size and words by the alphabet, whatever their case. Blank is missing."""
    word = str(value).strip().casefold()
    try:
        return None if np.isnan(float(value)) else (0, float(value))
    except (TypeError, ValueError):
        return (1 + (word in _AFFIRMATIVE), word) if word else None
