"""Everything that one fit leaves behind."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.notes import as_note
from degreeprior.network import Network
from degreeprior.report.contents import Findings
from degreeprior.results.encoding import decode, encode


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
        `degreeprior.plotting.plot_selection`, with ``fit["score_label"]`` on its axis.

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
        from degreeprior.report.page import notebook_html  # Slow to import.

        return notebook_html(findings(self))


def report_html(run: Run) -> str:
    from degreeprior.report.page import page_html

    return page_html(findings(run))


def findings(run: Run) -> Findings:
    """Return the run as the plain tables that its report is made from."""
    network, tables = run.network, {name: with_labels(t) for name, t in run.tables.items()}
    record = run.settings, run.fit, run.input, tuple(map(as_note, run.notes))
    return Findings(network.nodes(), network.edges(), *record, tables)


def with_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its index as a column, if that is more than a count of the rows."""
    labelled = table.index.name is not None or table.index.dtype.kind != "i"
    return table.reset_index(allow_duplicates=True) if labelled else table
