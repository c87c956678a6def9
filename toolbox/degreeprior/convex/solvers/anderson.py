"""Anderson acceleration of a fixed-point iteration V ← V + move(V)."""

import math

import numpy as np
from scipy.linalg import blas

from degreeprior.base.types import Floats

#: Ten earlier steps are the usual memory. Fewer are kept if they would take over this many bytes.
_STEPS, _BYTES = 10, 2**28


class Anderson:
    """Mix the last few steps so that their moves cancel as nearly as they can.

    Where the iteration is linear this is GMRES, which deals with a cluster of slow directions in
    about as many steps as with one.
    """

    def __init__(self, size: int) -> None:
        steps = min(max(_BYTES // (8 * size), 2), _STEPS)
        # Differences between successive moves, and between the points that they led to. They
        # only propose a point, so single precision is enough.
        self._turns, self._strides = np.empty((2, steps, size), np.float32)
        self._gram = np.empty((steps, steps))
        self.forget()

    def forget(self) -> None:
        """Start afresh, as is needed when the iteration itself changes."""
        self._count = 0
        self._last: tuple[Floats, Floats, float] | None = None

    def next(self, V: Floats, move: Floats) -> Floats:
        """Return the point to try after V."""
        plain, length = V + move, math.sqrt(np.square(move).sum())
        last, self._last = self._last, (plain, move, length)
        if last is None:
            return plain
        if self._count and not length <= 2 * last[2]:
            self.forget()  # V was a bad guess: take the plain step that it replaced.
            return last[0]
        turn = move - last[1]
        norm = math.sqrt(np.square(turn).sum())
        if not norm > 1e-6 * length > 0:
            return plain  # A steady drift, as on an unbounded problem, has no point to aim at.
        slot, self._count = self._count % len(self._gram), self._count + 1
        self._turns[slot], self._strides[slot] = (
            turn.ravel() / norm,
            (plain - last[0]).ravel() / norm,
        )
        turns, strides = self._turns[: self._count].T, self._strides[: self._count].T
        used = turns.shape[1]
        products = blas.sgemv(1.0, turns, self._turns[slot], trans=1)
        self._gram[slot, :used] = self._gram[:used, slot] = products
        # The ridge is above the rounding of single precision.
        gram = self._gram[:used, :used] + 1e-5 * np.eye(used)
        mix = np.linalg.solve(gram, blas.sgemv(1.0, turns, move.ravel() / length, trans=1))
        return plain - np.float64(length) * blas.sgemv(1.0, strides, mix).reshape(V.shape)
