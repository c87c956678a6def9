"""The loop that runs every iterative method, and says how it ended."""

import itertools
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from degreeprior.base.progress import track
from degreeprior.base.types import Floats

Step = TypeVar("Step")
#: A method has broken down if its steps end of their own accord.
Ending = Literal["accepted", "abandoned", "broke down", "ran out"]
#: The work of any step, however small its problem: Python's share.
STEP_WORK = 1e5
#: A hard fit takes at least this many more steps, so a budget that cannot pay for them ends it now.
_STEPS_AHEAD = 50


class Outcome(NamedTuple, Generic[Step]):
    last: Step
    n_iter: int
    ending: Ending

    @property
    def accepted(self) -> bool:
        return self.ending == "accepted"


@dataclass
class Budget:
    """The work that is left for all the loops of one fit, nested or one after another.

    It is counted, not timed, so that fits repeat exactly. A unit takes a few nanoseconds.
    """

    left: float

    def covers(self, step: Any) -> bool:
        """Pay for a step, which counts its own `work()`, and tell whether it is worth going on."""
        cost = step.work() + STEP_WORK
        self.left -= cost
        return self.left > _STEPS_AHEAD * cost


def iterate(
    steps: Iterable[Step],
    accept: Callable[[int, Step], bool],
    max_iter: int,
    what: str,
    abandon: Callable[[int, Step], bool] | None = None,
    budget: Budget | None = None,
) -> Outcome[Step]:
    """Take steps until one is accepted. Both tests are told its number, from 1.

    `what` names the progress bar. The last step is None if the method made none. The loop runs out
    at `max_iter`, or with the budget.
    """
    n_iter, step = 0, None
    for n_iter, step in enumerate(track(itertools.islice(steps, max_iter), what), 1):
        is_covered = budget is None or budget.covers(step)
        if accept(n_iter, step):
            return Outcome(step, n_iter, "accepted")
        if not is_covered:
            return Outcome(step, n_iter, "ran out")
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
