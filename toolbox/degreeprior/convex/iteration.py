"""A record of every iteration of a method, for convergence plots."""

import time
from collections.abc import Callable

import numpy as np

from degreeprior.base.types import Floats


class History:
    """The objective, gap and time after each iteration. The clock stops while it records."""

    def __init__(self) -> None:
        self._records: list[tuple[float, float, float]] = []
        self._started = time.perf_counter()

    def add(self, measure: Callable[[], tuple[float, float]]) -> float:
        """Add the objective and the gap that `measure` returns, and return the gap."""
        stopped = time.perf_counter()
        self._records.append((*measure(), stopped - self._started))
        self._started += time.perf_counter() - stopped
        return self._records[-1][1]

    def columns(self) -> dict[str, Floats]:
        table = np.array(self._records).reshape(-1, 3)
        return dict(zip(("objective", "gap", "seconds"), table.T, strict=True))
