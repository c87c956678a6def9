"""The tables and positions that the page's scripts work on, as JSON values."""

import math
import zlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from degreeprior.base.notes import Note
from degreeprior.base.types import Floats
from degreeprior.plotting import colours
from degreeprior.plotting.common import BLUE, VERMILION
from degreeprior.plotting.labels import shortened

#: The page holds this many of the strongest edges.
MAX_EDGES = 5000
#: It holds this many rows of each of the run's further tables.
MAX_ROWS = 500
_HEADINGS = {"group": "Groups", "community": "Communities"}


class Findings(NamedTuple):
    """What a page shows: a `Network`'s two tables, its layout, and the rest of a `Run`."""

    nodes: pd.DataFrame
    edges: pd.DataFrame
    positions: Mapping[Hashable, Floats]
    settings: Mapping[str, Any] = {}
    fit: Mapping[str, Any] = {}
    input: Mapping[str, Any] = {}
    notes: Sequence[Note] = ()
    tables: Mapping[str, pd.DataFrame] = {}
    #: The user's own groups, by the name of the node.
    groups: Mapping[Hashable, str] = {}

    def colourings(self) -> dict[str, colours.Colouring]:
        """Return each way to colour the nodes, with its legend. The first is the one to show."""
        nodes = self.nodes.sort_values("degree", ascending=False, kind="stable")
        numbers = dict(zip(nodes["name"], nodes["community"], strict=True))
        ways = {"community": colours.by_community(numbers)}
        if self.groups:
            ways = {"group": colours.by_group(self.groups, self.positions)} | ways
        return ways

    def prior_curves(self) -> pd.DataFrame | None:
        """Return each h of the run by degree and, last, the straight line with the first's h(1)."""
        table = self.tables.get("h", pd.DataFrame()).select_dtypes("number").dropna()
        if "degree" not in table or not table.columns.is_unique or min(table.shape) < 2:
            return None
        curves = table.astype(float).set_index("degree")
        first = np.interp(1, curves.index, curves.iloc[:, 0])
        return curves.assign(**{"no preference for hubs": first * curves.index})


def contents(run: Findings) -> dict[str, Any]:
    """Return every node, the strongest edges with the places of their ends, and further tables."""
    nodes, edges = _hubs_first(run), run.edges.head(MAX_EDGES)
    row = {name: k for k, name in enumerate(nodes["name"])}
    ends = [(row[i], row[j]) for i, j in zip(edges["source"], edges["target"], strict=True)]
    drawn = sorted({node for pair in ends for node in pair})
    names = nodes["name"].iloc[drawn].tolist()
    curves = run.prior_curves()
    held = {
        "nodes": _table(nodes),
        # Not rounded, so that a cut-off keeps the same edges here as in edges.csv.
        "edges": _table(edges.iloc[:, 2:], digits=17),
        "whole": len(edges) == len(run.edges),
        "sureness": [name for name in colours.SURENESS if name in edges],
        "signs": [BLUE, VERMILION],
        "ends": ends,
        "opacities": [round(colours.opacity(edge), 2) for edge in edges.to_dict("records")],
        "drawn": drawn,
        "positions": [np.round(run.positions[name], 2).tolist() for name in names],
        "labels": [*shortened(names).values()],
        "colourings": [
            {
                "by": by,
                "colours": [painted[name] for name in names],
                "heading": _HEADINGS[by],
                "legend": [*legend.items()],
            }
            for by, (painted, legend) in run.colourings().items()
        ],
        "prior": None if curves is None else _table(curves.reset_index()),
        "tables": [
            {"name": name, "total": len(table), **_table(table.head(MAX_ROWS))}
            for name, table in run.tables.items()
            if not _ranks_the_nodes(name, run)
        ],
    }
    return held | {"fingerprint": zlib.crc32(ascii(held).encode())}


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


def _table(table: pd.DataFrame, digits: int = 6) -> dict[str, Any]:
    return {
        "headers": [str(name) for name in table.columns],
        "columns": [[_cell(v, digits) for v in column.tolist()] for _, column in table.items()],
    }


def _cell(value: Any, digits: int) -> str | float | None:
    if pd.isna(value) is True:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and math.isfinite(value):
        return float(f"{value:.{digits}g}")
    return value if isinstance(value, int) else str(value)
