"""A row that is the sum of the others, as spreadsheets put under a table."""

import numpy as np

from degreeprior.base.types import Floats

#: Among fewer numbers, zeros aside, one can be the sum of the others by chance.
_FEWEST_ROWS = 6
_MOST_COLUMNS = 200
#: A total is within this share of the sum, as the cells may have been rounded since.
_ROUNDING = 0.05


def total_row(table: Floats) -> int | None:
    """Find the row that sums the others in most columns. A column of rates has no total."""
    if len(table) < _FEWEST_ROWS or table.shape[1] < 2:
        return None
    values = np.nan_to_num(table[:, :: table.shape[1] // _MOST_COLUMNS + 1])
    row = int(np.bincount(np.abs(values).argmax(axis=0)).argmax())
    own, others = values[row], values.sum(axis=0) - values[row]
    adds_up = np.abs(own - others) < _ROUNDING * np.abs(own)
    adds_up &= np.count_nonzero(values, axis=0) >= _FEWEST_ROWS
    return row if adds_up.mean() > 0.5 else None
