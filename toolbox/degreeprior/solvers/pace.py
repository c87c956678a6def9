"""The settings of each sweep of the row solver, which follow from how the earlier ones went.

The constants were chosen by counting sweeps on the benchmark's cases. They affect only the speed:
whatever they are, a fit ends on its certificate.
"""

import math
from typing import NamedTuple

#: Over-relaxation diverges at 2. It rises by at most a step each sweep, as one rate can mislead.
_MOST_RELAXATION, _RELAXATION_STEP = 1.6, 0.4
#: The shares need no further sweep once their squared move is this fraction of the rows'.
SHARE_ACCURACY = 0.03
#: They may take this many sweeps to one of the rows at first, and this many in the end.
_FIRST_SHARE_SWEEPS, _MOST_SHARE_SWEEPS = 3, 10
_SHARE_RELAXATION = 1.4
#: More than this overshoots on some problems as much as it gains on others.
_MOMENTUM = 0.5
#: After this many sweeps without progress the iteration is cycling, and its steps are shortened.
_CYCLE = 8


class Pace(NamedTuple):
    """The settings of one sweep."""

    #: The squared move at which a row's lasso counts as solved.
    accuracy: float
    #: Over-relaxation of W, which carries a change along strong chains.
    relaxation: float
    #: The most sweeps of the shares that follow one of the rows, and their over-relaxation.
    share_sweeps: int
    share_relaxation: float
    #: The part of its last move by which a cover is carried on before the rows see it.
    momentum: float
    #: How many times its last move an entry may yet travel.
    caution: float


class Pacer:
    """Hears each sweep's squared change of W, and sets the next sweep's pace."""

    def __init__(self, n: int) -> None:
        self._n, self._sweeps, self._idle = n, 0, 0
        self._change = self._least = math.inf
        self._rate, self._relaxation, self._damping = 0.5, 1.0, 1.0

    @property
    def pace(self) -> Pace:
        # A row is solved ten times as finely as the rows are still moving.
        accuracy = max(0.01 * min(self._change / self._n, 0.01), 1e-30)
        # Four times what is left of a geometric series at the present rate.
        caution = min(max(4 * self._rate / (1 - self._rate), 0.2), 8.0)
        # The shares of a tied group settle slowly, which matters only once the rows are near.
        share_sweeps = min(_FIRST_SHARE_SWEEPS + self._sweeps // 2, _MOST_SHARE_SWEEPS)
        momentum = _MOMENTUM if self._sweeps >= 3 and self._damping == 1 else 0.0
        relaxation = self._damping * self._relaxation
        share_relaxation = self._damping * _SHARE_RELAXATION
        return Pace(accuracy, relaxation, share_sweeps, share_relaxation, momentum, caution)

    def update(self, change: float) -> None:
        rate = min(math.sqrt(change / self._change), 0.99) if self._change > 0 else 0.0
        now = self._relaxation
        if self._sweeps >= 2 and rate > now - 1:
            # Young's formula for the best relaxation, from the rate seen at the present one.
            plain = min((rate + now - 1) ** 2 / (rate * now**2), 1)
            best = 2 / (1 + math.sqrt(1 - plain))
            self._relaxation = min(best, now + _RELAXATION_STEP, _MOST_RELAXATION)
        self._sweeps, self._change, self._rate = self._sweeps + 1, change, rate
        progress = change < 0.95 * self._least
        self._idle = 0 if progress else self._idle + 1
        if self._idle == _CYCLE:
            self._idle, self._damping = 0, max(0.85 * self._damping, 0.55)
        if self._idle == 0:
            self._least = change
