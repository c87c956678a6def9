"""A test of F(A) + F(B) ≥ F(A ∪ B) + F(A ∩ B).

It is enough to test A = S + i and B = S + j: that i gains no more once j has been added.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from degreeprior.base import checks
from degreeprior.base.types import Bools
from degreeprior.submodular.extension import Function, SetFunction, as_set_function, value_of

#: Up to this many elements every set is tried, which takes 65,536 calls of F.
_EXHAUSTIVE = 16


@dataclass(frozen=True, eq=False)
class Verdict:
    """The result of `is_submodular`. It is true if no violation was found.

    Attributes
    ----------
    violation : pair of boolean masks, or None
        Sets A and B with F(A) + F(B) < F(A ∪ B) + F(A ∩ B).
    excess : float
        The right side less the left, or 0.
    exhaustive : bool
        Whether every set was tried. If not, a true verdict is evidence and not proof.
    """

    violation: tuple[Bools, Bools] | None
    excess: float
    exhaustive: bool

    def __bool__(self) -> bool:
        return self.violation is None


def is_submodular(
    F: Function, n: int, *, trials: int = 300, tol: float = 1e-10, seed: int = 0
) -> Verdict:
    """Look for two sets that violate submodularity: among all if n ≤ 16, and otherwise at random.

    Parameters
    ----------
    F : callable
    n : int
    trials : int
        Random orders of the elements. Each takes 2·n calls of F, and tests sets of every size.
    tol : float
        An excess below this fraction of the largest abs(F) counts as rounding.
    seed : int

    Examples
    --------
    >>> bool(is_submodular(lambda S: S.sum() ** 0.5, 5))
    True
    >>> is_submodular(lambda S: S.sum() ** 2, 2).violation
    (array([ True, False]), array([False,  True]))
    """
    G, tol = as_set_function(F, n), checks.non_negative(tol, "tol")
    trials, seed = checks.whole_number(trials, "trials"), checks.whole_number(seed, "seed", 0)
    return _on_every_set(F, n, tol) if n <= _EXHAUSTIVE else on_random_orders(G, trials, tol, seed)


def _on_every_set(F: Function, n: int, tol: float) -> Verdict:
    """Return the worst violation. Set number S holds element i if bit i of S is 1."""
    bits = 1 << np.arange(n)
    masks = np.arange(2**n)[:, None] & bits > 0
    values = np.array([value_of(F, mask) for mask in masks])
    worst = Verdict(None, 0.0, True)
    for i, j in combinations(bits, 2):
        S = np.flatnonzero(np.arange(2**n) & (i | j) == 0)
        excess = values[S | i | j] + values[S] - values[S | i] - values[S | j]
        if excess.max() > max(worst.excess, tol * np.abs(values).max()):
            at = S[excess.argmax()]
            worst = Verdict((masks[at | i], masks[at | j]), float(excess.max()), True)
    return worst


def on_random_orders(F: SetFunction, trials: int, tol: float, seed: int) -> Verdict:
    """Compare the gains along an order with and without its first element i."""
    random, elements = np.random.default_rng(seed), np.arange(F.n)
    for i in np.resize(random.permutation(F.n), trials * (F.n > 1)):
        others = random.permutation(np.delete(elements, i))
        with_i = F.gains(np.r_[i, others])
        excess = with_i[1:] - F.gains(others)
        if excess.max() > tol * (abs(F.empty) + np.abs(with_i.cumsum()).max()):
            k = excess.argmax()
            A, B = np.isin(elements, np.r_[i, others[:k]]), np.isin(elements, others[: k + 1])
            return Verdict((A, B), float(excess[k]), False)
    return Verdict(None, 0.0, False)
