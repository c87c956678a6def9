"""When to pay for a certificate, and when a certified point is good enough."""

import math
from dataclasses import dataclass

import numpy as np

from degreeprior.base.types import Floats

#: The support counts as stable when at most this fraction of the edges may yet come or go.
UNSTABLE_FRACTION = 1e-3
#: A certificate costs a few iterations, so one in this many adds about a tenth to the work.
_INTERVAL = 30


@dataclass
class Stopping:
    """Stop when the gap is at most `tol` and the support is stable.

    The gap takes two Cholesky factorisations, so it is computed when a method's own guess at it
    says that it may be small enough, and otherwise only now and then. After each iteration ask
    `wants_gap`, and if it does, tell `accepts`.
    """

    tol: float
    #: The gap that rounding alone can leave.
    rounding: float = 0.0
    n_iter: int = 0
    #: Whether the gap has failed to halve while the iteration count tripled.
    stalled: bool = False

    def __post_init__(self) -> None:
        self._target = self.tol
        self._guess, self._stable = math.inf, False
        self._gap_per_guess = 1.0
        self._next_check, self._deadline = _INTERVAL, math.inf
        self._milestone = _INTERVAL, math.inf

    @property
    def out_of_patience(self) -> bool:
        """Whether the wait for the support has ended. An entry on the threshold is never stable."""
        return self.n_iter >= self._deadline

    def wants_gap(self, guess: float, stable: bool) -> bool:
        """Count an iteration, and tell whether to certify it."""
        self.n_iter += 1
        self._guess, self._stable = guess, stable
        if self._looks_close():
            self._start_waiting()
            if stable or self.out_of_patience:
                return True
        return self.n_iter == self._next_check

    def accepts(self, gap: float, gain: float) -> bool:
        """Tell whether to stop at a point with this gap, which beats the empty graph by `gain`."""
        looked_close = self._looks_close()
        if gap <= self.tol:
            # Near alpha_max the empty graph is within tol too, and only a smaller gap tells the
            # two apart.
            self._target = min(self.tol, max(gain / 10, self.rounding))
            if self.out_of_patience or (self._stable and gap <= self._target):
                return True
            self._start_waiting()
        if math.isfinite(gap) and self._guess > 0:
            # One wild gap must not put the next certificate off for ever.
            self._gap_per_guess = min(gap / self._guess, 1e3 * self._gap_per_guess)
        elif looked_close:
            self._gap_per_guess *= 10
        self._next_check = self.n_iter + max(_INTERVAL, self.n_iter // 4)
        when, gap_then = self._milestone
        if self.n_iter >= when:
            self.stalled = gap > max(gap_then / 2, self.tol)
            self._milestone = 3 * self.n_iter, gap
        return False

    def _looks_close(self) -> bool:
        return self._guess * self._gap_per_guess <= self._target

    def _start_waiting(self) -> None:
        # Convergence is linear, so twice the iterations square the error; 100 more serve a
        # method that came close at once.
        self._deadline = min(self._deadline, 2 * self.n_iter + 100)


def support_stable(X: Floats, before: Floats) -> bool:
    """Tell whether nearly every edge could survive its last move thirty times over."""
    doubtful = np.count_nonzero(np.abs(X) < 30 * np.abs(X - before))
    edges = max(int(np.count_nonzero(X)) - len(X), 0)  # X need not have a full diagonal.
    return bool(doubtful <= UNSTABLE_FRACTION * edges)
