"""The exponential random graph model of section 1: p(G) ∝ exp(−Σ_v h(degree of v))."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from degreeprior.base.checks import whole_number
from degreeprior.base.errors import InputError
from degreeprior.base.jit import kernel
from degreeprior.base.memory import require_memory
from degreeprior.base.progress import track
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.convex.penalty.priors import PriorLike, evaluate


def gibbs(
    start: Bools, w: Floats, count: int, burn_in: int, thin: int, rng: np.random.Generator
) -> Iterator[Bools]:
    """Yield `count` graphs, `thin` sweeps apart. A sweep redraws each pair, given all the others.

    w holds the increments of h. The adjacency matrix that is yielded is changed by the next sweep.
    """
    adjacency, degrees, n = start.copy(), start.sum(axis=1), len(start)
    for sweeps in [burn_in + thin] + [thin] * (count - 1):
        for _ in range(sweeps):
            _sweep(adjacency, degrees, w, rng.logistic(size=n * (n - 1) // 2))
        yield adjacency


@kernel
def _sweep(adjacency: Bools, degrees: Ints, w: Floats, noise: Floats) -> None:
    pair = 0
    for i in range(len(degrees)):
        for j in range(i):
            was = int(adjacency[i, j])
            # The edge's log-odds are minus its cost, and logistic noise turns those into a draw.
            now = int(noise[pair] > w[degrees[i] - was] + w[degrees[j] - was])
            adjacency[i, j] = adjacency[j, i] = now == 1
            degrees[i] += now - was
            degrees[j] += now - was
            pair += 1


def sample_graphs(
    h: PriorLike, n: int, count: int = 1, *, burn_in: int = 200, thin: int = 10, seed: int = 0
) -> list[nx.Graph]:
    """Draw graphs with probability proportional to exp(−Σ_v h(degree of v)).

    The chain starts from the empty graph. Under a strongly concave h the model can have a second,
    dense mode that the chain takes very long to reach or to leave.

    Parameters
    ----------
    h : prior or callable
        Any finite h, concave or not. Its scale matters: a pair of nodes with degrees a and b is
        joined with log-odds −(w_a + w_b).
    n : int
        Nodes.
    count : int
    burn_in, thin : int
        Sweeps over all pairs before the first graph, and between graphs.
    seed : int

    Examples
    --------
    >>> [graph.number_of_edges() for graph in sample_graphs(lambda d: 50 * d, 10, 2)]
    [0, 0]
    """
    n, count = whole_number(n, "n"), whole_number(count, "count")
    burn_in, thin = whole_number(burn_in, "burn_in", 0), whole_number(thin, "thin")
    values = evaluate(h, n)
    if not np.isfinite(values).all():
        degree = int(np.argmin(np.isfinite(values)))
        raise InputError(f"h is not finite at degree {degree}; every degree needs a value.")
    require_memory(6.0 * n**2, f"Sampling graphs on {n:,} nodes", "Use fewer nodes.")
    empty, rng = np.zeros((n, n), bool), np.random.default_rng(seed)
    graphs = gibbs(empty, np.diff(values), count, burn_in, thin, rng)
    return [nx.from_numpy_array(A, edge_attr=None) for A in track(graphs, "sampling graphs", count)]
