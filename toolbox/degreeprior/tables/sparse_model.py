"""A quick Gaussian model with few parameters: each variable regressed on a few earlier ones.

It needs no solver, shrinks no coefficient, and is positive definite however few the samples are.
On a tree it is exact.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from degreeprior.base.types import Bools, Floats, Ints

_CANDIDATES, _MOST_PARENTS = 30, 12


class Parents(NamedTuple):
    """Variable i is regressed on ``of[i][used[i]]``, which all come before it in `order`."""

    order: Ints
    of: Ints
    used: Bools


def choose_parents(S: Floats, shared: Floats) -> Parents:
    """Add parents one at a time, while the best stands out from the best that chance would give.

    S is positive definite, and `shared` counts the samples behind each of its entries.
    """
    n, spread = len(S), np.sqrt(S.diagonal())
    R = S / np.outer(spread, spread)
    # Coarse columns tie exactly. A tie goes to the more correlated variables, not the earlier.
    squares = np.square(R).sum(axis=1)
    shared = shared * (1 + 1e-6 * (squares + squares[:, None]) / squares.max())
    strength = _squared_scores(R, shared)
    order = _strongest_link_first(strength, squares.argmax())
    rank, node = np.argsort(order), np.arange(n)
    strength[rank[:, None] <= rank] = -1
    near = np.argsort(-strength, axis=1, kind="stable")[:, :_CANDIDATES]
    free, counts = strength[node[:, None], near] >= 0, shared[node[:, None], near]
    members = np.c_[near, node]
    # Each variable's covariance with its candidates, given the parents that it has so far.
    left = S[members[:, :, None], members[:, None, :]]
    of, used = np.zeros((n, _MOST_PARENTS), np.int64), np.zeros((n, _MOST_PARENTS), bool)
    for size in range(_MOST_PARENTS):
        variances = np.maximum(np.einsum("ijj->ij", left), 1e-12)
        partial = left[:, -1, :-1] / np.sqrt(variances[:, :-1] * variances[:, -1:])
        gains = free * _squared_scores(partial, counts - size)
        best = gains.argmax(axis=1)
        of[:, size], used[:, size] = near[node, best], gains[node, best] > 2 * math.log(n) + 2
        if not used[:, size].any():
            break
        free[node, best] = False
        free &= used[:, size, None]
        pivot = left[node, best] / np.sqrt(variances[node, best, None])
        left -= pivot[:, :, None] * pivot[:, None, :]
    return Parents(order, of, used)


def fitted_covariance(S: Floats, parents: Parents) -> Floats:
    """Return the covariance of the model in which each regression is fitted to S."""
    (order, of, used), n = parents, len(S)
    node, both = np.arange(n)[:, None], used[:, :, None] & used[:, None, :]
    among = np.where(both, S[of[:, :, None], of[:, None, :]], np.eye(of.shape[1]))
    slopes = np.linalg.solve(among, (used * S[node, of])[..., None])[..., 0]
    noise = S.diagonal() - (slopes * S[node, of]).sum(axis=1)
    rank, B = np.argsort(order), np.eye(n)
    np.subtract.at(B, (rank[node], rank[of]), slopes)
    root = linalg.lapack.dtrtri(B, lower=True)[0][rank] * np.sqrt(noise[order])
    return root @ root.T


def _squared_scores(r: Floats, samples: Floats) -> Floats:
    return np.arctanh(np.clip(r, -0.999999, 0.999999)) ** 2 * np.maximum(samples - 3, 0)


def _strongest_link_first(strength: Floats, root: np.intp) -> Ints:
    """Return the order in which Prim's algorithm grows the heaviest spanning tree."""
    order, link = np.empty(len(strength), np.int64), np.zeros(len(strength))
    link[root] = 1
    for step in range(len(strength)):
        order[step] = joined = np.nanargmax(link)
        link = np.maximum(link, strength[joined])
        link[joined] = np.nan
    return order
