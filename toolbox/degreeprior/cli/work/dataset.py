"""The input of a command: read, prepared and correlated."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.types import Ints
from degreeprior.base.words import counted, listed
from degreeprior.cli import options
from degreeprior.cli.terminal import Notes
from degreeprior.io import Table
from degreeprior.io.side_files import read_pairs_of
from degreeprior.tables.door import matched
from degreeprior.tables.frames import as_frame
from degreeprior.tables.observations import Observations, observe, repaired
from degreeprior.tables.preparation import Steps, cleaned


class Prepared(NamedTuple):
    """A file's variables, apart from the columns that describe its samples."""

    #: As it was read.
    table: Table
    #: The variables, with the samples' labels.
    data: pd.DataFrame
    #: The columns that were taken out by name, indexed by the numbers of the file's rows.
    aside: pd.DataFrame
    groups: Any

    def on_rows(self, rows: Ints) -> "Prepared":
        groups = None if self.groups is None else self.groups[rows]
        return Prepared(self.table, self.data.iloc[rows], self.aside.iloc[rows], groups)


@dataclass(frozen=True)
class Dataset:
    """What `fit` works on."""

    names: list[str]
    observed: Observations
    forbidden: Any
    #: The input's part of run.json.
    record: dict[str, Any]

    @property
    def source(self) -> Covariance:
        return self.observed.source


def set_aside(
    table: Table, given: dict[str, Any], notes: Notes, aside: Sequence[str] = ()
) -> Prepared:
    """Take the column of groups, and those named in `aside`, out of the variables."""
    names = list(dict.fromkeys([*aside, *filter(None, [given["groups"]])]))
    taken = pd.DataFrame({name: _column(table, name) for name in names}, range(len(table.data)))
    if names:
        notes.add(f"Used to describe the samples, and not as variables: {listed(names)}.")
    groups = taken[given["groups"]].to_numpy() if given["groups"] else None
    variables = table.data.drop(columns=names, errors="ignore") if names else table.data
    return Prepared(table, variables, taken, groups)


def read_samples(
    file: str, given: dict[str, Any], notes: Notes, aside: Sequence[str] = ()
) -> Prepared:
    """Read a table, and apply the options in `preparing`. It has yet to pass the guards."""
    read = set_aside(options.read(file, given, notes), given, notes, aside)
    steps = {step: given[step] for step in options.STEPS}
    clean = cleaned(matched(read.data, read.groups, read=as_frame), Steps(**steps))
    frame = clean.frame
    notes.add(*clean.notes)
    kept = read._replace(data=read.data[[]]).on_rows(frame.index.to_numpy())
    return kept._replace(data=frame.set_axis(kept.data.index))


def _column(table: Table, name: str) -> pd.Series:
    """Return a column of labels or of numbers, indexed by the numbers of the rows."""
    for part in (table.annotations, table.data):
        if name in part:
            return part[name].reset_index(drop=True)
    raise InputError(
        f"There is no column {name!r}. The columns are {listed([*table.annotations, *table.data])}."
    )


def load(file: str, given: dict[str, Any], notes: Notes) -> Dataset:
    if given.get("covariance") is None:
        read = read_samples(file, given, notes)
        table, names = read.table, list(read.data)
        pairwise = given["missing"] == "pairwise"
        observed = observe(read.data, given["correlation"], None, read.groups, pairwise=pairwise)
    else:
        table = options.read_matrix(file, given, notes)
        frame = table.data.iloc[: given["first"], : given["first"]]
        names, (C, repairs) = list(frame), repaired(frame.to_numpy())
        notes.add(*repairs)
        observed = observe(pd.DataFrame(C, names, names), n_samples=given["covariance"])
    notes.add(*observed.notes)
    forbidden = observed.forbidden(forbidden_pairs(given, table, names, notes))
    return Dataset(names, observed, forbidden, record(file, table, observed.rows, names))


def record(file: str, table: Table, samples: int, names: list[str]) -> dict[str, Any]:
    """Return the input's part of run.json."""
    return provenance(file, table) | {"samples": samples, "variables": len(names)}


def provenance(file: str, table: Table) -> dict[str, Any]:
    return {"file": Path(file).name, "sha256": table.sha256, "shape_read": table.data.shape}


def forbidden_pairs(
    given: dict[str, Any], table: Table, names: list[str], notes: Notes
) -> list[tuple[int, int]]:
    """Return the positions of the pairs in --forbid whose variables were both kept."""
    if not given.get("forbid"):
        return []
    pairs, note = read_pairs_of(given["forbid"], [*table.data, *table.unread], given["encoding"])
    place = {name: i for i, name in enumerate(names)}
    kept = [(place[u], place[v]) for u, v in pairs if u != v and u in place and v in place]
    notes.add(note, f"Forbade {counted(len(kept), 'pair')}, of the {len(pairs)} listed.")
    return kept
