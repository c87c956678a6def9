"""Everything that one fit leaves behind."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.matching import match_labels
from degreeprior.base.notes import as_note
from degreeprior.base.words import listed
from degreeprior.results.encoding import decode, encode
from degreeprior.results.network import Network

if TYPE_CHECKING:
    from degreeprior.results.report.contents import Findings

#: The table that holds the user's groups of nodes.
GROUPS = "node_groups"


@dataclass(frozen=True, eq=False)
class Run:
    """A network, with the record of how it was made. A notebook shows it as its report.

    Parameters
    ----------
    network : Network
        The result.
    settings, fit, input : dict
        What was asked for, what the solver reported, and what was read. They are copied as JSON
        values: tuples and arrays become lists, paths become str. NaN and infinity are allowed.
    notes : sequence of str
        Remarks for the reader.
    tables : dict of str to DataFrame
        Each is saved as ``NAME.csv``. The one named "selection" is also drawn, by
        `degreeprior.plotting.plot_selection`, with ``fit["score_label"]`` on its axis. The one
        named "node_groups" colours the nodes, if it has the columns ``name`` and ``group``. The one
        named "h" is drawn against its column ``degree``.

    Examples
    --------
    >>> Run(Network([[2, 1], [1, 2]]), fit={"alpha": 0.3}).network
    Network(2 nodes, 1 edge)
    """

    network: Network
    settings: Mapping[str, Any] = field(default_factory=dict)
    fit: Mapping[str, Any] = field(default_factory=dict)
    input: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.network, Network):
            raise InputError("network must be a Network. Wrap a matrix as Network(precision).")
        for part in ("settings", "fit", "input", "tables"):
            if not isinstance(getattr(self, part), Mapping):
                raise InputError(f"{part} must be a dict with str keys.")
        for part in ("settings", "fit", "input"):
            object.__setattr__(self, part, decode(encode(getattr(self, part), part)))
        for name, table in self.tables.items():
            usable = isinstance(name, str) and re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,99}", name)
            if not usable or name in ("edges", "nodes"):
                raise InputError(
                    f"A table cannot be named {name!r}, since the name becomes a file's. Use "
                    "lower-case letters, digits, '-' and '_', and neither 'edges' nor 'nodes'."
                )
            if not isinstance(table, pd.DataFrame):
                raise InputError(f"tables[{name!r}] must be a pandas DataFrame.")
        notes = [self.notes] if isinstance(self.notes, str) else self.notes
        object.__setattr__(self, "notes", tuple(map(as_note, notes)))
        object.__setattr__(self, "tables", {key: t.copy() for key, t in self.tables.items()})

    def _repr_html_(self) -> str:
        from degreeprior.results.report.page import notebook_html  # Slow to import.

        return notebook_html(findings(self))


def report_html(run: Run) -> str:
    from degreeprior.results.report.page import page_html

    return page_html(findings(run))


def findings(run: Run) -> "Findings":
    """Return the run as plain tables, with the one layout that all its pictures share."""
    from degreeprior.plotting.layout import network_layout
    from degreeprior.results.report.contents import Findings

    network, tables = run.network, {name: with_labels(t) for name, t in run.tables.items()}
    nodes, groups = network.nodes(extended=True), {}
    if {"name", "group"} <= set(tables.get(GROUPS, ())):
        groups = dict(tables.pop(GROUPS)[["name", "group"]].dropna().astype(str).to_numpy())
        if "group" not in nodes:
            nodes["group"] = nodes["name"].map(groups)
    record = run.settings, run.fit, run.input, tuple(map(as_note, run.notes))
    return Findings(nodes, network.edges(), network_layout(network), *record, tables, groups)


def with_groups(run: Run, groups: Any) -> Run:
    """Return the run with a table of these groups, whose names are matched to the nodes'."""
    if not hasattr(groups, "items") or isinstance(groups, pd.DataFrame):
        raise InputError("groups must be a dict or a Series from names of nodes to their groups.")
    given: dict[str, str] = {}
    for name, group in groups.items():
        if pd.isna(group) is True:
            continue
        if given.setdefault(str(name).strip(), str(group)) != str(group):
            raise InputError(f"{name!r} is in two groups. Give each variable one.")
    names = run.network.names
    found = match_labels(names, given).found
    if not found:
        raise InputError(
            f"The groups are for {listed(given) or 'nothing'}, but the variables are "
            f"{listed(names)}. Use the same names."
        )
    rows = [(name, given[found[name.strip()]]) for name in names if name.strip() in found]
    table = pd.DataFrame(rows, columns=["name", "group"])
    return replace(run, tables={**run.tables, GROUPS: table})


def with_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its index as a column, if that is more than a count of the rows."""
    labelled = table.index.name is not None or table.index.dtype.kind != "i"
    return table.reset_index(allow_duplicates=True) if labelled else table
