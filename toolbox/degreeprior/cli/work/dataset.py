"""The input of a command: read, prepared and correlated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats
from degreeprior.base.words import counted, listed
from degreeprior.cli import options
from degreeprior.cli.terminal import Notes
from degreeprior.io import Table
from degreeprior.io.side_files import read_pairs_of
from degreeprior.tables.correlations import correlation, repair_covariance
from degreeprior.tables.covariance import Covariance, DenseCovariance
from degreeprior.tables.dependence import row_dependence
from degreeprior.tables.observations import Observations, observe, observe_table
from degreeprior.tables.preparation import cleaned
from degreeprior.tables.scales import restored


@dataclass(frozen=True)
class Samples:
    """A file's table after the options in `preparing`."""

    #: As it was read.
    table: Table
    #: The prepared variables.
    data: pd.DataFrame
    #: The columns that were taken out by name, on the same rows.
    aside: pd.DataFrame
    groups: pd.Series | None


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


def read_samples(
    file: str, given: dict[str, Any], notes: Notes, aside: Sequence[str] = ()
) -> Samples:
    """Read and prepare a table, without the column of groups and those named in `aside`.

    Whether the rows are related is for the caller to say, as the commands differ in what they do.
    """
    table = options.read(file, given, notes)
    names = list(dict.fromkeys([*aside, *filter(None, [given["groups"]])]))
    taken = pd.DataFrame({name: column(table, name) for name in names}, range(len(table.data)))
    if names:
        notes.add(f"Used to describe the samples, and not as variables: {listed(names)}.")
    groups = taken[given["groups"]] if given["groups"] else None
    variables = table.data.drop(columns=names, errors="ignore") if names else table.data
    steps = {step: given[step] for step in options.STEPS}
    frame, changes = cleaned(variables, groups=groups, **steps)
    notes.add(*changes)
    kept = taken.iloc[frame.index]
    return Samples(table, frame, kept, None if groups is None else kept[given["groups"]])


def column(table: Table, name: str) -> pd.Series:
    """Return a column of labels or of numbers, indexed by the numbers of the rows."""
    for part in (table.annotations, table.data):
        if name in part:
            return part[name].reset_index(drop=True)
    raise InputError(
        f"There is no column {name!r}. The columns are {listed([*table.annotations, *table.data])}."
    )


def load(file: str, given: dict[str, Any], notes: Notes) -> Dataset:
    if given["covariance"] is None:
        read = read_samples(file, given, notes)
        table, names = read.table, list(read.data)
        observed = _observed(read, given, notes)
    else:
        table = options.read_matrix(file, given, notes)
        frame = table.data.iloc[: given["first"], : given["first"]]
        names = list(frame)
        observed = observe(_repaired(frame.to_numpy(), notes), n_samples=given["covariance"])
    forbidden = observed.forbidden(forbidden_pairs(given, table, names, notes))
    return Dataset(names, observed, forbidden, record(file, table, observed.rows, names))


def record(file: str, table: Table, samples: int, names: list[str]) -> dict[str, Any]:
    """Return the input's part of run.json."""
    return provenance(file, table) | {"samples": samples, "variables": len(names)}


def provenance(file: str, table: Table) -> dict[str, Any]:
    return {"file": Path(file).name, "sha256": table.sha256, "shape_read": table.data.shape}


def _observed(read: Samples, given: dict[str, Any], notes: Notes) -> Observations:
    (values, changes), names = restored(read.data.to_numpy()), list(read.data)
    method = given["correlation"]
    dependence, holed = row_dependence(values, read.groups), np.isnan(values).any()
    notes.add(*changes, *dependence.notes())
    if given["missing"] == "pairwise" if holed else method == "kendall":
        source = DenseCovariance(_repaired(correlation(values, method, repair=False), notes))
        if not holed:
            return Observations(source, values, names, method, dependence)
        return replace(observe_table(values, names, method, dependence), source=source)
    observed = observe_table(values, names, method, dependence)
    notes.add(*observed.notes)
    return observed


def _repaired(C: Floats, notes: Notes) -> Floats:
    repaired = repair_covariance(C)
    spread = C.diagonal() ** 0.5
    if (change := (abs(repaired - (C + C.T) / 2) / spread / spread[:, None]).max()) > 0:
        notes.add(
            "The matrix was indefinite, and was repaired by raising its negative eigenvalues. "
            f"No correlation moved by more than {change:.2g}."
        )
    return repaired


def forbidden_pairs(
    given: dict[str, Any], table: Table, names: list[str], notes: Notes
) -> list[tuple[int, int]]:
    """Return the positions of the pairs in --forbid whose variables were both kept."""
    if not given["forbid"]:
        return []
    pairs, note = read_pairs_of(given["forbid"], [*table.data, *table.unread], given["encoding"])
    place = {name: i for i, name in enumerate(names)}
    kept = [(place[u], place[v]) for u, v in pairs if u != v and u in place and v in place]
    notes.add(note, f"Forbade {counted(len(kept), 'pair')}, of the {len(pairs)} listed.")
    return kept
