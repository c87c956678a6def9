"""Maximum likelihood for h from observed graphs (section 4), among tractable h.

Every tractable h is a non-negative mixture Σ_k θ_k·min(d, k). In θ the model is an exponential
family with statistics S_k = Σ_v min(degree of v, k), so its likelihood is concave.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import networkx as nx
import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax

from degreeprior.base.checks import whole_number
from degreeprior.base.errors import InputError
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.progress import track
from degreeprior.base.types import Bools, Floats
from degreeprior.convex.penalty.priors import TablePrior
from degreeprior.experiments.ergm import gibbs

# A log-odds of −2·20 is never an edge; the bound keeps θ finite when a degree is never seen.
_LARGEST = 20.0
_CHAINS = 10


@dataclass(frozen=True)
class LearntPrior:
    """The result of `fit_prior`.

    Attributes
    ----------
    h : TablePrior
    mismatch : float
        The largest violation of the likelihood equations, in standard deviations of the
        statistic on one graph.
    converged : bool
        Whether the mismatch is within Monte Carlo error.
    """

    h: TablePrior
    mismatch: float
    converged: bool


def fit_prior(
    graphs: nx.Graph | Iterable[nx.Graph], *, draws: int = 2000, max_iter: int = 40, seed: int = 0
) -> LearntPrior:
    """Find the non-decreasing, concave h under which the graphs are most likely.

    It starts from the pseudo-likelihood estimate, and improves that by Monte Carlo maximum
    likelihood with chains started at the observed graphs.

    Parameters
    ----------
    graphs : networkx graph, or several with the same number of nodes
    draws : int
        Sampled graphs in each round.
    max_iter : int
        Rounds.
    seed : int

    Examples
    --------
    >>> learnt = fit_prior(nx.barabasi_albert_graph(20, 1, seed=0), draws=500)
    >>> bool(learnt.h(1) - learnt.h(0) > learnt.h(9) - learnt.h(8))
    True
    """
    observed, draws = _adjacencies(graphs), whole_number(draws, "draws", 100)
    n, rng = len(observed[0]), np.random.default_rng(seed)
    # Beyond the largest degree seen, only the linear term, the last knot, can be learnt.
    top = max(int(adjacency.sum(axis=1).max()) for adjacency in observed)
    knots = np.unique(np.r_[1 : min(top, n - 2) + 1, n - 1])
    basis = np.minimum(np.arange(n, dtype=float)[:, None], knots)  # h = basis @ θ
    steps, target = np.diff(basis, axis=0), _statistics(observed, basis).mean(axis=0)
    theta, allowed = _pseudo_likelihood(observed, steps), 8 / np.sqrt(draws)
    for _ in track(range(whole_number(max_iter, "max_iter")), "fitting h"):
        starts = rng.integers(len(observed), size=_CHAINS)
        runs = [gibbs(observed[k], steps @ theta, draws // _CHAINS, 30, 2, rng) for k in starts]
        excess = _statistics(chain(*runs), basis) - target
        # At the constrained maximum a statistic's mean is on target, or below it where θ = 0.
        slope = excess.mean(axis=0) / np.maximum(excess.std(axis=0), 0.5)
        mismatch = float(np.where(theta > 1e-9, np.abs(slope), slope).max())
        theta = _improve(theta, excess)
        if mismatch <= allowed:
            break
    else:
        failure = (
            f"The fit of h has not converged: its statistics are {mismatch:.2g} standard "
            "deviations off. Raise draws or max_iter. Graphs with very large hubs can put the "
            "model near a phase transition, where no chain mixes."
        )
        raised([warning(CONVERGENCE, failure)])
    return LearntPrior(TablePrior((basis @ theta).tolist()), mismatch, bool(mismatch <= allowed))


def _adjacencies(graphs: nx.Graph | Iterable[nx.Graph]) -> list[Bools]:
    given = [graphs] if isinstance(graphs, nx.Graph) else list(graphs)
    if not given or not all(
        isinstance(g, nx.Graph) and not nx.number_of_selfloops(g) for g in given
    ):
        raise InputError("graphs must be one or more networkx graphs without self-loops.")
    if len({len(graph) for graph in given}) > 1 or len(given[0]) < 2:
        raise InputError("The graphs must all have the same number of nodes, and two or more.")
    return [nx.to_numpy_array(nx.Graph(graph), weight=None) > 0 for graph in given]


def _statistics(graphs: Iterable[Bools], basis: Floats) -> Floats:
    return np.array([basis[adjacency.sum(axis=1)].sum(axis=0) for adjacency in graphs])


def _pseudo_likelihood(observed: list[Bools], steps: Floats) -> Floats:
    """Regress each pair on its ends' other degrees: a logistic model, with no sampling."""
    cases = []
    for adjacency in observed:
        i, j = np.triu_indices(len(adjacency), 1)
        edge, degrees = adjacency[i, j].astype(int), adjacency.sum(axis=1)
        cases.append(np.c_[degrees[i] - edge, degrees[j] - edge, edge])
    distinct, counts = np.unique(np.concatenate(cases), axis=0, return_counts=True)
    features, edge = steps[distinct[:, 0]] + steps[distinct[:, 1]], distinct[:, 2]

    def loss(theta: Floats) -> tuple[float, Floats]:
        cost = features @ theta
        value = counts @ (edge * cost + np.logaddexp(0, -cost))
        return value, (counts * (edge - expit(-cost))) @ features

    start = np.zeros(steps.shape[1])
    return minimize(loss, start, jac=True, bounds=[(0, _LARGEST)] * len(start)).x


def _improve(theta: Floats, excess: Floats) -> Floats:
    """Maximise the importance-sampled likelihood, no further than the sample can vouch for."""

    def loss(candidate: Floats) -> tuple[float, Floats]:
        tilt = -excess @ (candidate - theta)
        return float(logsumexp(tilt)), -softmax(tilt) @ excess

    bounds = np.c_[np.maximum(theta - 0.5, 0), np.minimum(theta + 0.5, _LARGEST)]
    move = minimize(loss, theta, jac=True, bounds=bounds).x - theta
    while 1 / np.square(softmax(-excess @ move)).sum() < len(excess) / 4:
        move /= 2
    return theta + move
