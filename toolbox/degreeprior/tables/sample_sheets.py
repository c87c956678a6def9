"""Put a separate table about the samples, such as covariates or groups, on the rows of the data."""

import re
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.matching import Match, match_labels, texts
from degreeprior.base.words import counted

_ID_HEADING = re.compile(r"(?i)#?(sample|subject|patient|(.*[\W_])?id)|.*(name|(?-i:I[Dd]))")


@dataclass(frozen=True, eq=False)
class _Key:
    """A column or an index that may label the rows."""

    cells: list[str]
    #: None for the index.
    column: Any
    #: Whether it is meant as labels. Other columns count only if they match the other table's.
    sure: bool
    #: An unnamed index of integers, and where it starts if it only numbers the rows.
    whole: bool = False
    numbered_from: int | None = None


def on_rows(sheet: pd.DataFrame, samples: pd.DataFrame, name: str) -> tuple[pd.DataFrame, str]:
    """Return the sheet's row for each sample, less its labels, and a note on how they were matched.

    Either table may have its labels in the index or in a column; `samples` needs no other columns.
    Rows are matched by order only if one of the two has no labels. Messages call the sheet `name`.

    >>> batch = pd.DataFrame({"id": ["s2", "s1"], "batch": ["B", "A"]})
    >>> matched, note = on_rows(batch, pd.DataFrame(index=["S1", "S2"]), "covariates")
    >>> matched.to_dict(), note[-32:]
    ({'batch': {'S1': 'A', 'S2': 'B'}}, 'ignoring letter case (S1 is s1).')
    """
    ours, theirs = _keys(samples, len(samples)), _keys(sheet, len(samples))
    if (best := _best_match(ours, theirs)) is None:
        if len(sheet) != len(samples):
            raise InputError(
                f"{name} must have one row for each of the {len(samples)} samples, but it has "
                f"{len(sheet)}. To match them by label instead, label the rows of both."
            )
        bare = "it has" if any(key.sure for key in ours) else "the samples have"
        note = f"The rows of {name} were matched to the samples by order, as {bare} no labels."
        return sheet.set_axis(samples.index), note
    own, key, match = best
    where = "its row labels" if key.column is None else f"its column {key.column!r}"
    if match.lacking:
        raise InputError(
            f"{name} has no row for {counted(len(match.lacking), 'sample')}, going by {where}: "
            f"{match.lacks()}. Give each sample a row, labelled as in the data."
        )
    rest = sheet if key.column is None else sheet.drop(columns=key.column)
    rest, wanted = rest.set_axis(key.cells), [match.found[label] for label in own.cells]
    if wanted != key.cells:
        rest = rest[rest.index.isin(wanted)]
        rest = rest[~rest.set_axis(range(rest.shape[1]), axis=1).reset_index().duplicated().values]
        if rest.index.has_duplicates:
            raise InputError(
                f"{name} has rows that differ for {rest.index[rest.index.duplicated()][0]!r}. "
                "Keep one row for each sample."
            )
        rest = rest.loc[wanted]
    note = f"The rows of {name} were matched to the samples by {where}{match.leniency}."
    if match.spare:
        note += f" It also lists {counted(len(match.spare), 'sample')} that the data lack."
    return rest.set_axis(samples.index), note


def _keys(table: pd.DataFrame, samples: int) -> list[_Key]:
    index, counts = table.index, np.arange(len(table))
    whole = pd.api.types.is_integer_dtype(index) and index.name is None
    start = next((k for k in (0, 1) if whole and np.array_equal(index, counts + k)), None)
    keys = [_Key(texts(index), None, start is None, whole, start)]
    for heading, column in table.items():
        # Some labels may repeat, as those of blanks do, but most are a single sample's.
        if (distinct := column.nunique()) > min(samples, len(table)) / 2:
            words = pd.api.types.infer_dtype(column.dropna().astype(object)) == "string"
            sure = _ID_HEADING.fullmatch(str(heading)) or (
                words and distinct > max(0.9 * samples, 2)
            )
            keys.append(_Key(texts(column), heading, bool(sure)))
    return keys


def _best_match(ours: list[_Key], theirs: list[_Key]) -> tuple[_Key, _Key, Match] | None:
    """Return the two sets of labels that agree most, or None if either table has no labels."""
    ranked = []
    for own, key in product(ours, theirs):
        if sure := own.sure + key.sure:
            match = match_labels(own.cells, key.cells)
            share = len(match.found) / max(len(set(own.cells)), 1)
            if 0 in (own.numbered_from, key.numbered_from):
                # Pandas's row numbers are labels only to a table that was cut or sorted from them.
                fits = own.whole and key.whole and share == 1 and not (key.sure and match.spare)
            else:
                fits = sure == 2 or share > 0.5
            ranked += [((share > 0.5, sure, share), (own, key, match))] * fits
    return max(ranked, key=lambda item: item[0])[1] if ranked else None
