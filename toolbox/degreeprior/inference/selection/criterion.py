"""The extended BIC of a network, and the sign that a path is past its best score."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln

from degreeprior.base.types import Ints
from degreeprior.convex.solvers.solver import Fit

#: Two extended BICs this close are tied: the refits are no more accurate than that.
RESOLUTION = 0.1


@dataclass
class EarlyStopping:
    """Tell when a path is well past its best score, so that its costly dense end can be skipped.

    That is when it has `growth` times the best network's edges and `margin` more, and the new ones
    lose `price` each on average. Still weaker ones will not start to pay.
    """

    price: float
    margin: float
    growth: float = 2
    best: tuple[float, int] = (math.inf, 0)

    def __call__(self, score: float, edges: int) -> bool:
        least, at = self.best = min(self.best, (score, edges))
        return edges > self.growth * at + self.margin and score - least > self.price * (edges - at)


@dataclass(frozen=True)
class ExtendedBIC:
    """The score deviance + k·log m − 2γ·log p(edges), of k edges among n variables and m samples.

    The last term is what it takes to say which pairs are edges: 2·log n for each, as in Foygel and
    Drton. With `hubs` it is `description_length`, which is smaller if the edges gather at hubs. So
    a prior that finds real hubs wins, and one that invents them does not.
    """

    n: int
    samples: float
    gamma: float
    hubs: bool = False

    def price(self, ends: Ints) -> float:
        """Return what a network whose edges have these ends adds to its deviance."""
        edges, degrees = len(ends) / 2, np.bincount(ends, minlength=self.n)
        length = description_length(degrees) if self.hubs else 2 * edges * math.log(self.n)
        return float(edges * math.log(self.samples) + 2 * self.gamma * length)

    def along(
        self, fits: Iterable[Fit], deviance: Callable[[Fit], float], past_best: EarlyStopping
    ) -> pd.DataFrame:
        """Score each fit of a path, until it is well past its best and still rising."""
        rows, before = [], math.inf
        for fit in fits:
            i, j, _ = fit.support
            score = deviance(fit) + self.price(np.r_[i, j])
            rows.append((fit.alpha, fit.n_edges, score))
            if past_best(score, fit.n_edges) and score > before:
                break
            before = score
        return pd.DataFrame(rows, columns=["alpha", "edges", "score"])


def loss_of(refit: Fit) -> float:
    """Return a refit's objective without its faint L1 penalty."""
    return refit.objective - 2 * refit.alpha * float(np.abs(refit.support.values).sum())


def description_length(degrees: Ints) -> float:
    """Return −log p(edges) if each end of an edge picks node i with chance θ_i, θ ~ Dirichlet(a).

    The best a is taken, from 1/64, which suits a single star, to 256. There this is about the log
    of the number of graphs with as many edges, as in Chen and Chen's extended BIC.
    """
    n, k, a = len(degrees), degrees.sum() / 2, 4.0 ** np.arange(-3, 5)
    ends = (gammaln(a + degrees[:, None]) - gammaln(a)).sum(axis=0)
    ends += gammaln(n * a) - gammaln(n * a + 2 * k)
    return -float(ends.max() + k * math.log(2) + gammaln(k + 1))
