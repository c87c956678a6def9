"""What the readers are told and what they return, and the wording of their notes and errors."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice
from degreeprior.base.words import counted, listed

KEEP = Advice("To use one as data, pass {}.", "keep=", "--keep NAME")
TRANSPOSE = Advice("If the variables are in rows, pass {}.", "transpose=True", "--transpose")


@dataclass(frozen=True, eq=False)
class Table:
    """A numeric table, with an account of how it was read.

    Attributes
    ----------
    data : DataFrame of shape (samples, variables)
        float64, with NaN for missing cells. Column names are unique strings, in file order.
    notes : tuple of str
        Sentences for the user: the shape and orientation, then everything that was skipped,
        renamed or suspicious. What is suspicious is also raised, as a ``DataWarning``.
    sha256 : str
        The hash of the file's bytes, before any unpacking.
    annotations : DataFrame
        What the file says of each sample besides its values: the columns of text, identifiers
        and times that were set aside, by name. It has the index of ``data``.
    unread : tuple of str
        The names of what the file has and ``data`` lacks: variables dropped or not shortlisted.
    """

    data: pd.DataFrame
    notes: tuple[str, ...]
    sha256: str
    annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    unread: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. The first release's tables have no annotations."""
        vars(self).update({"annotations": state["data"].iloc[:, :0]} | state)


@dataclass(frozen=True)
class Reading:
    """What the user has stated about a file, as in `read_table`, and the notes so far."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    header: int | None = None
    labels: bool | None = None
    layout: str | None = None
    variables_in: str | None = None
    #: The patterns of --columns, --drop and --keep, by flag.
    choices: dict[str, list[str]] = field(default_factory=dict)
    words: bool = False
    limit_cells: bool = True
    #: A sample sheet, whose cells are all kept as written.
    mostly_text: bool = False
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for flag, value, choices in (
            ("--decimal", self.decimal, (".", ",")),
            ("--layout", self.layout, ("plain", "long")),
            ("--variables-in", self.variables_in, ("rows", "columns")),
        ):
            if value not in (None, *choices):
                raise InputError(f"{flag} must be {choices[0]!r} or {choices[1]!r}, not {value!r}.")
        if self.header is not None and not str(self.header).isdecimal():
            raise InputError(f"--header must be a line number, or 0 for none, not {self.header!r}.")


@contextmanager
def explained(cause: str, remedy: str) -> Iterator[None]:
    """Turn the many ways in which another library fails into one InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{cause} ({error}). {remedy}") from error


def quote(text: str) -> str:
    """Show a cell in a message, short and free of control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def some(items: Sequence[str | int], most: int = 5) -> str:
    """List the first few names or line numbers."""
    return listed(items, most, show=lambda x: quote(x) if isinstance(x, str) else str(x))


def unique_names(names: list[str] | None, size: int, notes: list[str]) -> list[str]:
    """Name the unnamed V1, V2, … by position, and number repeats without taking a given name."""
    if names is None:
        notes.append(f"The variables have no names, so they are called V1 to V{size}.")
        return [f"V{i + 1}" for i in range(size)]
    given, used, result = set(names), set(), []
    copies: Counter[str] = Counter()
    for i, name in enumerate(names):
        new = stem = name or f"V{i + 1}"
        while new in used or (new != name and new in given):
            copies[stem] += 1
            new = f"{stem}_{copies[stem] + 1}"
        used.add(new)
        result.append(new)
    changes = [(old, new) for old, new in zip(names, result, strict=True) if old != new]
    if repeats := [new for old, new in changes if old]:
        notes.append(f"Made {counted(len(repeats), 'repeated name')} unique: {some(repeats)}.")
    if unnamed := [new for old, new in changes if not old]:
        notes.append(f"Named {counted(len(unnamed), 'unnamed variable')}: {some(unnamed)}.")
    return result
