"""The labels of a table's variables, and arguments that refer to variables by them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from degreeprior.base.checks import real_array
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised, warning
from degreeprior.base.types import Ints

#: One label for each column, or None if the columns are known only by position.
Labels: TypeAlias = Sequence[Hashable] | None


def column_labels(data: Any) -> Labels:
    """Return a data frame's column labels. Pandas's default of 0, 1, … counts as none."""
    columns = getattr(data, "column_names", getattr(data, "columns", None))
    return None if columns is None or _is_default(columns) else tuple(columns)


def named(labels: Labels, columns: Iterable[int]) -> list[str]:
    """Return what a message should call these columns."""
    return [f"x{j}" if labels is None else str(labels[j]) for j in columns]


def positions(entries: Iterable[Any], labels: Labels, name: str) -> Ints:
    """Return the position of each variable that the argument `name` refers to.

    Integers are labels if all of them are, and otherwise positions, which the caller must check.
    """
    entries, place = list(entries), _Places(labels or (), name)
    integers = {entry for entry in entries if isinstance(entry, Integral)}
    strays = {entry for entry in integers if entry not in place.exact}
    if strays and strays != integers:
        problem = f"{name} names {min(strays)}, which is not a column"
        if not all(0 <= int(entry) < len(labels or ()) for entry in integers):
            raise InputError(f"{problem}. Use the columns' labels.")
        message = f"{problem}, so all its integers are read as positions. Use the columns' labels."
        raised([warning("arguments", message)])
    found = [entry if strays and entry in integers else place[entry] for entry in entries]
    return np.array(found, dtype=np.int64)


def pair_positions(pairs: Any, labels: Labels, name: str = "forbidden") -> Any:
    """Turn pairs of labels into pairs of positions, and put a labelled mask in the data's order.

    What is neither is returned as it is, for the solver to accept or refuse.
    """
    if sparse.issparse(pairs):
        return np.transpose(sparse.triu(abs(pairs) + abs(pairs.T), 1).nonzero())
    if not isinstance(pairs, Iterable) or isinstance(pairs, str):
        return pairs
    if hasattr(pairs, "columns"):
        rows = np.asarray(pairs).tolist()
        if rows and all(isinstance(entry, bool) for entry in rows[0]):
            return np.nan_to_num(aligned(pairs, labels, name)) != 0
    elif isinstance(pairs, np.ndarray) and (pairs.dtype == bool or pairs.ndim != 2):
        return pairs
    else:
        rows = pairs.tolist() if isinstance(pairs, np.ndarray) else list(pairs)
    if not all(_is_pair(row) for row in rows):
        return rows
    return positions((entry for row in rows for entry in row), labels, name).reshape(-1, 2)


def aligned(matrix: Any, labels: Labels, name: str) -> Any:
    """Put the rows and columns of a labelled matrix in the order of the data's variables.

    A matrix without labels is returned as it is. One with labels may leave variables out, which
    get zeros, or cover all the variables and more. If its rows have no labels, they follow its
    columns; if the data have none, its columns give the order.
    """
    if not hasattr(matrix, "columns"):
        return matrix
    values, columns = real_array(matrix, name), list(matrix.columns)
    index = getattr(matrix, "index", range(len(values)))
    if _is_default(index) and _is_default(columns) and set(columns) != set(labels or ()):
        return values
    by_columns = _is_default(index) and len(values) == len(columns) and set(index) != set(columns)
    rows = columns if by_columns else list(index)
    if labels is None:
        numbered = set(columns) == set(range(len(columns)))
        labels = range(len(columns)) if numbered else columns
    if rows == columns == list(labels):
        return values
    place = _Places(labels, name)
    (i, from_i), (j, from_j) = (place.matching(axis) for axis in (rows, columns))
    result = np.zeros((len(labels), len(labels)))
    result[np.ix_(i, j)] = values[np.ix_(from_i, from_j)]
    return result


class _Places:
    """Finds a label's position. A label also answers to its text, as files and results have it."""

    def __init__(self, labels: Sequence[Hashable], name: str) -> None:
        self.exact = {label: j for j, label in enumerate(labels)}
        self._texts = {str(label): j for j, label in enumerate(labels)}
        self._repeated = {label for label, count in Counter(labels).items() if count > 1}
        self._name = name

    def _find(self, label: Any) -> int | None:
        if label in self._repeated:
            raise InputError(f"{self._name} names {label!r}, which several columns share.")
        return self.exact.get(label, self._texts.get(str(label)))

    def __getitem__(self, label: Any) -> int:
        if (found := self._find(label)) is None:
            remedy = "Check its spelling" if self.exact else "The data have no labels: use indices"
            raise InputError(f"{self._name} names {label!r}, which is not a column. {remedy}.")
        return found

    def matching(self, axis: list[Any]) -> tuple[list[int], list[int]]:
        """Return the positions in the data, and along `axis`, of the labels in both."""
        if len(set(axis)) < len(axis):
            raise InputError(f"{self._name} repeats a label. Give each variable once.")
        shared = [k for k, label in enumerate(axis) if self._find(label) is not None]
        # With variables left out as well, an unknown label is likely to be a misspelt one.
        kept = shared if len(shared) == len(self.exact) else list(range(len(axis)))
        return [self[axis[k]] for k in kept], kept


def _is_default(axis: Any) -> bool:
    return all(isinstance(label, Integral) and label == j for j, label in enumerate(axis))


def _is_pair(row: Any) -> bool:
    return (
        isinstance(row, list | tuple | set | frozenset | np.ndarray)
        and len(row) == 2
        and all(isinstance(e, Hashable) and not isinstance(e, bool | np.bool_) for e in row)
    )
