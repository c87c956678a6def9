"""The settings of each sweep of the row solver, which follow from how the earlier ones went.

The constants were chosen by counting sweeps on the benchmark's cases. They affect only the speed:
whatever they are, a fit ends on its certificate.
"""

import math

import numpy as np

#: Over-relaxation diverges at 2. It rises by at most a step each sweep, as one rate can mislead.
_MOST_RELAXATION, _RELAXATION_STEP = 1.6, 0.4
#: The duals need no further sweep once their squared move is this fraction of the rows'.
DUAL_ACCURACY = 0.03
#: The over-relaxation of each sweep that they may take to one of the rows. The first has none, as
#: it may be the last. Only large tied groups need many sweeps, and they converge fastest near 1.7.
_DUAL_RELAXATIONS = np.array([1.0, 1.4, 1.5, 1.6] + 36 * [1.7])
#: More than this overshoots on some problems as much as it gains on others.
_MOMENTUM = 0.5
#: After this many sweeps without progress the iteration is cycling, and its steps are shortened.
_CYCLE = 8
#: An entry may go this many times further than its rate of convergence suggests.
_MARGIN = 5


class RelaxationSchedule:
    """Hears each sweep's squared change of W, and holds the settings of the next."""

    def __init__(self, n: int, first_fall: float = 1.0) -> None:
        #: The squared move at which a row's lasso counts as solved.
        self.accuracy = 1e-4
        #: Over-relaxation of W, which carries a change along strong chains.
        self.relaxation = 1.0
        #: The over-relaxation of each sweep of the duals that may follow.
        self.dual_relaxations = _DUAL_RELAXATIONS
        #: The part of its last move by which a threshold is carried on before the rows see it.
        self.momentum = 0.0
        #: The second sweep's change as a part of the first's. Until then, the guess given.
        self.first_fall = first_fall
        self._n, self.sweeps, self._idle = n, 0, 0
        self._change = self._least = math.inf
        self._rate, self._undamped, self._damping = min(math.sqrt(first_fall), 0.5), 1.0, 1.0

    def caution(self, so_far: float) -> float:
        """Return how many times its last move an entry may yet travel, after this squared change.

        It is what is left of a geometric series at the present rate, with a margin.
        """
        rate = max(self._rate, math.sqrt(so_far / self._change) if self._change else 0.0)
        return min(max(_MARGIN * rate / (1 - min(rate, 0.99)), 0.2), 8.0)

    def update(self, change: float) -> float:
        """Hear a sweep's change, and return a guess at the gap: the next sweep's change."""
        fall = min(change / self._change, 1) if self._change > 0 else 0.0
        if self.sweeps == 0:
            fall = self.first_fall
        elif self.sweeps == 1:
            self.first_fall = fall
        rate = min(math.sqrt(fall), 0.99) if self.sweeps else 0.0
        now = self._undamped
        if self.sweeps >= 2 and rate > now - 1:
            # Young's formula for the best relaxation, from the rate seen at the present one.
            plain = min((rate + now - 1) ** 2 / (rate * now**2), 1)
            best = 2 / (1 + math.sqrt(1 - plain))
            self._undamped = min(best, now + _RELAXATION_STEP, _MOST_RELAXATION)
        self.sweeps, self._change, self._rate = self.sweeps + 1, change, rate
        progress = change < 0.95 * self._least
        self._idle = 0 if progress else self._idle + 1
        if self._idle == _CYCLE:
            self._idle, self._damping = 0, max(0.85 * self._damping, 0.55)
            self.dual_relaxations = self._damping * _DUAL_RELAXATIONS
        if self._idle == 0:
            self._least = change
        # A row is solved ten times as finely as the rows are still moving.
        self.accuracy = max(0.01 * min(change / self._n, 0.01), 1e-30)
        self.relaxation = self._damping * self._undamped
        self.momentum = _MOMENTUM if self.sweeps >= 3 and self._damping == 1 else 0.0
        return change * fall
