"""The weighted lasso of one row: minimise ½·βᵀGβ − cᵀβ + Σ_j penalty_j·|β_j|.

G is the submatrix of W on the row's members. Its rows are copied out only when their
coefficient first moves, since most never do.

Two things are written by hand. The random order comes from a congruential generator: Numba's own
is shared with the user's code, so a fit would neither repeat exactly nor leave their stream alone.
The Newton step eliminates within the copied rows and gives up at a zero pivot, where Numba's
wrapper of LAPACK would allocate, raise, and take seconds more to compile.
"""

from typing import NamedTuple

import numpy as np

from degreeprior.base.jit import subroutine
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.convex.penalty.signs import bounded_part, clipped


class Lasso(NamedTuple):
    """Work space, of which a row with k members uses the first k entries."""

    members: Ints
    beta: Floats
    penalty: Floats
    #: The sign that β may have, or 0.
    sign: Floats
    #: c − Gβ.
    residual: Floats
    #: G's diagonal.
    curvature: Floats
    #: What a unit of squared residual adds to the gap.
    importance: Floats
    #: The order of the next pass.
    visits: Ints
    #: The rows of G, one after another, and which of them are there.
    gram: Floats
    copied: Bools


@subroutine
def lasso_space(n: int) -> Lasso:
    reals, whole = np.empty((6, n + 3)), np.empty((2, n + 3), np.uint32)
    vectors = reals[0], reals[1], reals[2], reals[3], reals[4], reals[5]
    return Lasso(whole[0], *vectors, whole[1], np.empty(n * n), np.empty(n, np.bool_))


@subroutine
def solve_lasso(lasso: Lasso, k: int, W: Floats, c: Floats, tol: float) -> float:
    """Run coordinate descent from the present β, with Newton steps if that is slow.

    It ends when a pass over all members moves less than `tol`. `c` is the whole row of C. Return
    about how many multiplications it took.
    """
    # A Newton step costs about as much as k/4 passes, so it is tried once as many are spent.
    patience, spent, retries, products = 12 + k // 4, 0, 0, 0.0
    while spent < 10 * patience:
        passes = 1 if retries else patience
        solved, moves = _descend(lasso, k, W, c, tol, passes)
        products += moves * k
        if solved:
            break
        spent, products = spent + passes, products + (moves / (passes + 1)) ** 2 * k / 2
        retries = (retries + 1) % 8 if _newton_step(lasso, k) else 0
    return products


@subroutine
def _descend(
    lasso: Lasso, k: int, W: Floats, c: Floats, tol: float, passes: int
) -> tuple[bool, int]:
    """Make at most so many passes. Tell whether they were enough, and count the moves in them."""
    members, beta, penalty, sign, residual, curvature, importance, visits, gram, copied = lasso
    for p in range(k):
        residual[p], copied[p], visits[p] = c[members[p]], False, p
    # Pass 0 only takes the present β off the residual.
    span, seed, done, moves = k, k, 0, 0
    while True:
        moved, active = 0.0, 0
        for turn in range(span):
            p = visits[turn]
            change = beta[p]
            if done:
                pull = residual[p] + curvature[p] * beta[p]
                if beta[p] == 0 and bounded_part(pull, sign[p]) <= penalty[p]:
                    continue
                beta[p] = (pull - clipped(pull, 0.0, penalty[p], sign[p])) * (1 / curvature[p])
                change = beta[p] - change
            elif change == 0:
                continue
            row = np.uint64(p * k)
            if not copied[p]:
                copied[p] = True
                for q in range(np.uint64(k)):
                    gram[row + q] = W[members[p], members[q]]
            for q in range(np.uint64(k)):
                residual[q] -= change * gram[row + q]
            moved += (change * curvature[p]) ** 2 * importance[p]
            # Shuffle the moving entries to the front. A fixed order crawls when the members
            # share a common factor; a random one does not.
            seed = (seed * 1664525 + 1013904223) & 0xFFFFFFFF  # Numerical Recipes' constants.
            pick = seed * (active + 1) >> 32
            visits[turn] = visits[active]
            visits[active] = visits[pick]
            visits[pick] = p
            active += 1
        solved, moves = done > 0 and span == k and not moved > tol, moves + active
        if solved | (done == passes):
            break
        span, done = active if done and moved > 10 * tol else k, done + 1
    return solved, moves


@subroutine
def multiply(lasso: Lasso, k: int, W: Floats, y: Floats) -> None:
    """Set y to Σ_p β_p·W[members_p]. It spoils the residual."""
    rows, beta, active = lasso.visits, lasso.residual, 0
    for p in range(k):
        rows[active], beta[active] = lasso.members[p], lasso.beta[p]
        active += lasso.beta[p] != 0
    for j in range(len(y)):
        y[j] = 0.0
    while active % 4:  # Memory delivers four rows side by side much sooner than one by one.
        rows[active], beta[active] = rows[0], 0.0
        active += 1
    for p in range(0, active, 4):
        a, b, c, d = rows[p], rows[p + 1], rows[p + 2], rows[p + 3]
        of_a, of_b, of_c, of_d = beta[p], beta[p + 1], beta[p + 2], beta[p + 3]
        for j in range(len(y)):
            y[j] += of_a * W[a, j] + of_b * W[b, j] + of_c * W[c, j] + of_d * W[d, j]


@subroutine
def _newton_step(lasso: Lasso, k: int) -> bool:
    """Head for the minimum with the present signs, and tell whether a sign change cut that short.

    All of the work space but β is spoilt.
    """
    _, beta, penalty, sign, step, curvature, _, support, gram, _ = lasso
    size, sound = 0, True
    for p in range(k):
        if beta[p] == 0:
            step[p] = 0.0
            continue
        step[p] -= np.copysign(penalty[p], beta[p])
        for earlier in range(size):
            q = support[earlier]
            factor = -gram[p * k + q] / gram[q * k + q]
            for column in range(np.uint64(q), np.uint64(k)):
                gram[np.uint64(p * k) + column] += factor * gram[np.uint64(q * k) + column]
            step[p] += factor * step[q]
        sound &= gram[p * k + p] > 1e-15 * curvature[p]
        support[size] = p
        size += 1
    length, blocker = 1.0, -1
    for place in range(size - 1, -1, -1):
        p = support[place]
        for q in range(p + 1, k):
            step[p] -= gram[p * k + q] * step[q]
        step[p] /= gram[p * k + p]
        if (penalty[p] > 0 or sign[p] != 0) and (beta[p] + length * step[p]) * beta[p] < 0:
            length, blocker = -beta[p] / step[p], p
    for p in range(k if sound else 0):
        beta[p] = 0.0 if p == blocker else beta[p] + length * step[p]
    return sound and blocker >= 0
