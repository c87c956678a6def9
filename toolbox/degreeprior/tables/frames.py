"""Any container of samples as a DataFrame."""

from typing import Any

import numpy as np
import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.tables.columns import sample_table
from degreeprior.tables.labels import column_labels


def as_frame(table: Any, name: str = "data") -> pd.DataFrame:
    """Take an array, dense or sparse, lists, or any library's data frame. Text stays text."""
    if isinstance(table, pd.DataFrame):
        return table
    try:
        if (labels := column_labels(table)) is not None:
            return pd.DataFrame({label: np.asarray(table[label]) for label in labels})
        return pd.DataFrame(table.toarray() if hasattr(table, "toarray") else table)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be a table with one sample in each row ({error}). To load a file, use "
            "degreeprior.io.read_table(path).data."
        ) from error


def as_numbers(table: Any) -> pd.DataFrame:
    """Take the same containers as floats, with NaN in each missing cell."""
    axes = table.axes if isinstance(table, pd.DataFrame) else (None, column_labels(table))
    return pd.DataFrame(sample_table(table, missing=True), *axes, copy=False)
