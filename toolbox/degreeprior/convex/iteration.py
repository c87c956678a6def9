"""The loop that runs every iterative method, and says how it ended."""

import itertools
import time
from collections.abc import Callable, Iterable
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np

from degreeprior.base.progress import track
from degreeprior.base.types import Floats

Step = TypeVar("Step")
#: A method has broken down if its steps end of their own accord.
Ending = Literal["accepted", "abandoned", "broke down", "ran out"]


class Outcome(NamedTuple, Generic[Step]):
    last: Step
    n_iter: int
    ending: Ending

    @property
    def accepted(self) -> bool:
        return self.ending == "accepted"


def iterate(
    steps: Iterable[Step],
    accept: Callable[[int, Step], bool],
    max_iter: int,
    what: str,
    abandon: Callable[[int, Step], bool] | None = None,
) -> Outcome[Step]:
    """Take steps until one is accepted. Both tests are told its number, from 1.

    `what` names the progress bar. The last step is None if the method made none.
    """
    n_iter, step = 0, None
    for n_iter, step in enumerate(track(itertools.islice(steps, max_iter), what), 1):
        if accept(n_iter, step):
            return Outcome(step, n_iter, "accepted")
        if n_iter < max_iter and abandon and abandon(n_iter, step):
            return Outcome(step, n_iter, "abandoned")
    return Outcome(step, n_iter, "ran out" if n_iter == max_iter else "broke down")  # type: ignore[arg-type]


class Unproved(float):
    """A value whose search ran out before it was proved. As in a fit, `message` says so."""

    message: str

    @classmethod
    def of(cls, value: float, message: str) -> "Unproved":
        number = cls(value)
        number.message = message
        return number


class History:
    """The objective, gap and time after each iteration. The clock stops while it records."""

    def __init__(self) -> None:
        self._records: list[tuple[float, float, float]] = []
        self._started = time.perf_counter()

    def add(self, measure: Callable[[], tuple[float, float]]) -> None:
        """Add the objective and the gap that `measure` returns."""
        stopped = time.perf_counter()
        self._records.append((*measure(), stopped - self._started))
        self._started += time.perf_counter() - stopped

    def columns(self) -> dict[str, Floats]:
        table = np.array(self._records).reshape(-1, 3)
        return dict(zip(("objective", "gap", "seconds"), table.T, strict=True))
