"""The tables and positions that the page's scripts work on, as JSON values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from degreeprior.base.notes import Note
from degreeprior.layout import lay_out

#: The page holds this many of the strongest edges.
MAX_EDGES = 5000
#: It holds this many rows of each of the run's further tables.
MAX_ROWS = 500


class Findings(NamedTuple):
    """What a page shows: a `Network`'s two tables, and the rest of a `Run`."""

    nodes: pd.DataFrame
    edges: pd.DataFrame
    settings: Mapping[str, Any] = {}
    fit: Mapping[str, Any] = {}
    input: Mapping[str, Any] = {}
    notes: Sequence[Note] = ()
    tables: Mapping[str, pd.DataFrame] = {}


def contents(run: Findings) -> dict[str, Any]:
    """Return every node, the strongest edges with the places of their ends, and further tables."""
    nodes, edges = _hubs_first(run), run.edges.head(MAX_EDGES)
    row = {name: k for k, name in enumerate(nodes["name"])}
    ends = [(row[i], row[j]) for i, j in zip(edges["source"], edges["target"], strict=True)]
    positions = lay_out(nx.Graph(ends))
    return {
        "nodes": _table(nodes),
        "edges": _table(edges.iloc[:, 2:]),
        "ends": ends,
        "positions": [[node, *np.round(xy, 2).tolist()] for node, xy in positions.items()],
        "tables": [
            {"name": name, "total": len(table), **_table(table.head(MAX_ROWS))}
            for name, table in run.tables.items()
            if not _ranks_the_nodes(name, run)
        ],
    }


def _ranks_the_nodes(name: str, run: Findings) -> bool:
    table = run.tables.get(name)
    if name != "hubs" or table is None or not table.columns.is_unique or "name" not in table:
        return False
    return sorted(map(str, table["name"])) == sorted(run.nodes["name"])


def _hubs_first(run: Findings) -> pd.DataFrame:
    """Return the nodes by degree, or in the order and with the columns of the run's own ranking."""
    nodes = run.nodes
    if not _ranks_the_nodes("hubs", run):
        return nodes
    hubs = run.tables["hubs"].astype({"name": str})
    further = hubs.columns.difference(nodes.columns, sort=False)
    return hubs[["name", *further]].merge(nodes, on="name")[[*nodes.columns, *further]]


def _table(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "headers": [str(name) for name in table.columns],
        "columns": [[_cell(value) for value in column.tolist()] for _, column in table.items()],
    }


def _cell(value: Any) -> str | float | None:
    if pd.isna(value) is True:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and math.isfinite(value):
        return float(f"{value:.6g}")
    return value if isinstance(value, int) else str(value)
