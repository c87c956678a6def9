"""Array aliases shared by the annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Records = NDArray[Any]


def record_of(*fields: str) -> np.dtype[Any]:
    """Return the type of a record of numbers. Kernels take one array of these faster than many."""
    return np.dtype((np.record, [(field, float) for field in fields]))
