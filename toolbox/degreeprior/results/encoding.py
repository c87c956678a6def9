"""Values, tables and a network's columns as strict JSON, and back without loss."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from degreeprior.base.errors import InputError
from degreeprior.results.network import Network

# Strict JSON has no NaN or infinity, so they are written as {"$float": "inf"}.
_FLOAT = "$float"


def encode(value: Any, where: str) -> Any:
    """Return value as strict JSON data. `where` names it in an error."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else {_FLOAT: repr(value)}
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, list | tuple):
        return [encode(item, where) for item in value]
    if isinstance(value, Mapping):
        for key in value:
            if not isinstance(key, str) or key == _FLOAT:
                raise InputError(f"{where} has the key {key!r}. Use a str other than {_FLOAT!r}.")
        return {key: encode(item, f"{where}[{key!r}]") for key, item in value.items()}
    raise InputError(
        f"{where} holds a {type(value).__name__}, which JSON cannot store. "
        "Convert it to text or a number."
    )


def decode(value: Any) -> Any:
    """Undo `encode`."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    if isinstance(value, dict):
        return float(value[_FLOAT]) if _FLOAT in value else {k: decode(v) for k, v in value.items()}
    return value


def _encode_column(column: pd.Series | pd.Index, where: str) -> dict[str, Any]:
    record = {"name": encode(column.name, where), "dtype": str(column.dtype)}
    if isinstance(column.dtype, pd.CategoricalDtype):
        record["categories"] = _encode_column(column.dtype.categories, where)
        record["ordered"] = bool(column.dtype.ordered)
    return record | {"values": encode([None if v is pd.NA else v for v in column.tolist()], where)}


def _decode_column(record: dict[str, Any]) -> pd.Series:
    dtype = record["dtype"]
    if dtype == "category":
        dtype = pd.CategoricalDtype(_decode_column(record["categories"]), record["ordered"])
    elif dtype == "str" and not isinstance(pd.api.types.pandas_dtype(dtype), pd.StringDtype):
        dtype = object  # Written by pandas 3 and read by pandas 2, which would spell NaN out.
    return pd.Series(decode(record["values"]), dtype=dtype, name=record["name"])


def encode_table(table: pd.DataFrame, where: str) -> dict[str, Any]:
    """Return a table's columns and index, each with its name and dtype."""
    if table.index.nlevels > 1 or table.columns.nlevels > 1:
        raise InputError(f"{where} has a MultiIndex. Flatten it, as with reset_index().")
    plain = table.index.name is None and table.index.equals(pd.RangeIndex(len(table)))
    return {
        "rows": len(table),
        "index": None if plain else _encode_column(table.index, where),
        "columns": [_encode_column(column, where) for _, column in table.items()],
    }


def decode_table(record: dict[str, Any]) -> pd.DataFrame:
    """Undo `encode_table`."""
    columns = [_decode_column(column) for column in record["columns"]]
    table = pd.concat(columns, axis=1) if columns else pd.DataFrame(index=range(record["rows"]))
    if record["index"] is not None:
        table.index = pd.Index(_decode_column(record["index"]))
    return table


def encode_network(network: Network) -> dict[str, Any]:
    """Return all of a network but its matrix."""
    edges = network.edges()
    place = {name: k for k, name in enumerate(network.names)}
    nodes = network.nodes().sort_values("name", key=lambda names: names.map(place))
    return {
        "names": network.names,
        "measure": network.measure,
        "row": [place[name] for name in edges["source"]],
        "column": [place[name] for name in edges["target"]],
        "edge_values": [_encode_column(edges[key], key) for key in edges.columns[3:]],
        "node_values": [_encode_column(nodes[key], key) for key in nodes.columns[2:]],
    }


def decode_network(record: dict[str, Any], matrix: sparse.csr_array) -> Network:
    """Undo `encode_network`."""
    at = np.array(record["row"], dtype=int), np.array(record["column"], dtype=int)
    return Network(
        matrix,
        record["names"],
        edge_values={
            column.name: sparse.csr_array((column.to_numpy(), at), shape=matrix.shape)
            for column in map(_decode_column, record["edge_values"])
        },
        node_values={column.name: column for column in map(_decode_column, record["node_values"])},
        measure=record.get("measure", "partial_correlation"),
    )
