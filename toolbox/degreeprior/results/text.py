"""CSV in which any name stays text."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from degreeprior.base.escapes import escape

_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def _cell(value: Any) -> str:
    if isinstance(value, int | float):
        return "" if value != value else str(value)
    if value is None or value is pd.NA:
        return ""
    text = escape(str(value))
    # Before Python 3.13 the csv module can leave a carriage return unquoted, which starts a row.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_text(frame: pd.DataFrame) -> str:
    """Return a table as CSV that is safe to open in a spreadsheet.

    Text that would be taken for a formula, a number or a missing value gets a leading apostrophe.

    Parameters
    ----------
    frame : DataFrame
        Its index is left out. Numbers keep every digit.

    Returns
    -------
    str
        A header and the rows, each ended by a line feed.

    Examples
    --------
    >>> print(csv_text(pd.DataFrame({"name": ["lexA", "=A1", "001"], "value": [-0.5, 1, 2]})))
    name,value
    lexA,-0.5
    '=A1,1.0
    '001,2.0
    """
    columns = [map(_cell, [name, *column.tolist()]) for name, column in frame.items()]
    return "".join((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write `csv_text` as UTF-8, with the byte-order mark that Excel needs beyond ASCII."""
    text = csv_text(frame)
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
