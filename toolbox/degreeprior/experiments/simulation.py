"""Random graphs, and Gaussian samples whose conditional dependences follow them."""

from contextlib import suppress
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from scipy import linalg

from degreeprior.base.checks import one_of, whole_number
from degreeprior.base.choices import FAMILIES, STRENGTHS
from degreeprior.base.errors import InputError
from degreeprior.base.types import Bools, Floats

Seed = int | tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Simulation:
    """A true network and samples from it.

    Attributes
    ----------
    graph : networkx.Graph
        On the nodes 0 … n − 1.
    precision : ndarray of shape (n, n)
        Given the hidden factors, if there are any.
    data : ndarray of shape (samples, n)
    """

    graph: nx.Graph
    precision: Floats = field(repr=False)
    data: Floats = field(repr=False)

    @property
    def correlation(self) -> Floats:
        """The sample covariance, scaled to a unit diagonal."""
        return np.atleast_2d(np.corrcoef(self.data, rowvar=False))

    @property
    def truth(self) -> Bools:
        """The adjacency matrix."""
        return (self.precision != 0) & ~np.eye(len(self.precision), dtype=bool)


def random_graph(family: str, n: int, seed: Seed = 0) -> nx.Graph:
    """Draw a graph on the nodes 0 … n − 1, numbered at random.

    Parameters
    ----------
    family : str
        - "barabasi-albert": preferential attachment with two edges a node.
        - "power-law" and "hidden-factors": independent degrees with P(d) ∝ 1/d².
        - "erdos-renyi": 2n uniformly chosen edges.
        - "hubs": one hub for every 20 nodes, each other node tied to one of them, plus n/2
          uniform edges.
        - "large-hubs": one hub for every 50 nodes, tied to each node with probability 0.9; other
          pairs have probability 0.01. This is the design of Tan et al. (2014).
        - "chain": a path.
        - "strong-tree": preferential attachment with one edge a node.
    n : int
        At least 5.
    seed : int or tuple of int

    Examples
    --------
    >>> random_graph("barabasi-albert", 60).number_of_edges()
    116
    """
    family, n = one_of(family, "family", FAMILIES), whole_number(n, "n", 5)
    if family == "large-hubs":
        return nx.from_numpy_array(np.triu(_large_hubs(n, seed), 1), edge_attr=None)
    rng = np.random.default_rng(seed)
    state = int(rng.integers(2**31))
    if family == "barabasi-albert":
        graph = nx.barabasi_albert_graph(n, 2, seed=state)
    elif family == "strong-tree":
        graph = nx.barabasi_albert_graph(n, 1, seed=state)
    elif family in ("power-law", "hidden-factors"):
        graph = _with_degrees(_power_law_degrees(n, rng), state)
    elif family == "erdos-renyi":
        graph = nx.gnm_random_graph(n, 2 * n, seed=state)
    elif family == "hubs":
        graph, hubs = nx.gnm_random_graph(n, n // 2, seed=state), max(n // 20, 1)
        graph.add_edges_from((node, node % hubs) for node in range(hubs, n))
    else:
        graph = nx.path_graph(n)
    # Generators put hubs first, which a method that breaks ties by position could exploit.
    place, shuffled = rng.permutation(n).tolist(), nx.empty_graph(n)
    shuffled.add_edges_from((place[u], place[v]) for u, v in graph.edges)
    return shuffled


def _power_law_degrees(n: int, rng: np.random.Generator) -> list[int]:
    possible = np.arange(1, n)
    chances = possible**-2.0
    while True:
        degrees = rng.choice(possible, n, p=chances / chances.sum()).tolist()
        if nx.is_graphical(degrees):
            return degrees


def _with_degrees(degrees: list[int], seed: int) -> nx.Graph:
    """Draw a graph with exactly these degrees, by swapping the ends of edges.

    The paper's `random_degree_sequence_graph` aims at the same uniform distribution, but on
    heavy-tailed degrees it often gives up, and sometimes rejects its own proposals for ever.
    """
    graph = nx.havel_hakimi_graph(degrees)
    swaps = 20 * graph.number_of_edges()
    # Running out of tries leaves a valid graph: some sequences allow few swaps, or none.
    with suppress(nx.NetworkXAlgorithmError):
        nx.double_edge_swap(graph, swaps, max_tries=20 * swaps, seed=seed)
    return graph


def simulate(
    graph: str | nx.Graph = "barabasi-albert",
    n: int = 60,
    samples: int = 500,
    *,
    strengths: str = "equal",
    seed: Seed = 0,
) -> Simulation:
    """Sample a Gaussian graphical model; the defaults are the paper's set-up.

    The diagonal of the precision is 0.5 plus the absolute values in its row, which makes every
    edge weak. Two families add what real tables have. In "strong-tree" each child is correlated
    with its parent at ±0.6 to 0.95. "hidden-factors" is the standardised power-law model plus
    three unobserved factors with N(0, 0.6²) loadings. In "large-hubs" the entries are ±0.25 to
    0.75, halved at a hub, and a constant diagonal makes the least eigenvalue 0.1.

    Parameters
    ----------
    graph : str or networkx.Graph
        A family of `random_graph`, or a graph, whose nodes are then numbered in order.
    n : int
        The number of nodes, for a family.
    samples : int
    strengths : {"equal", "mixed", "strong"}
        Every edge −0.2; random signs with sizes uniform on 0.1 to 0.4; every edge −2.
    seed : int or tuple of int

    Examples
    --------
    >>> simulate("power-law", 30, 100).data.shape
    (100, 30)
    """
    one_of(strengths, "strengths", STRENGTHS)
    family = graph if isinstance(graph, str) else None
    if family in ("strong-tree", "large-hubs") and strengths != "equal":
        raise InputError(f'"{family}" has edge strengths of its own; leave strengths out.')
    if family is not None:
        graph = random_graph(family, n, seed)
    if not isinstance(graph, nx.Graph) or nx.number_of_selfloops(graph):
        raise InputError("graph must be a family's name or a networkx graph without self-loops.")
    graph = nx.convert_node_labels_to_integers(nx.Graph(graph))
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
    if family == "large-hubs":
        X = _large_hubs(len(graph), seed)
        np.fill_diagonal(X, 0.1 - linalg.eigvalsh(X)[0])
    elif family == "strong-tree":
        X = _strong_tree(graph, rng)
    else:
        X = _dominant(graph, strengths, rng)
    noise = rng.standard_normal((len(X), whole_number(samples, "samples", 2)))
    data = linalg.solve_triangular(linalg.cholesky(X), noise).T
    if family == "hidden-factors":
        spread = np.sqrt(linalg.inv(X).diagonal())
        hidden = rng.standard_normal((samples, 3)) @ rng.normal(0, 0.6, (3, len(X)))
        X, data = X * np.outer(spread, spread), data / spread + hidden
    return Simulation(graph, X, data)


def _dominant(graph: nx.Graph, strengths: str, rng: np.random.Generator) -> Floats:
    """Return a diagonally dominant precision matrix on the graph."""
    X = np.triu(nx.to_numpy_array(graph, weight=None))
    if strengths == "mixed":
        X *= rng.uniform(0.1, 0.4, X.shape) * rng.choice([-1, 1], X.shape)
    else:
        X *= -0.2 if strengths == "equal" else -2.0
    X = X + X.T + 0.0
    np.fill_diagonal(X, 0.5 + np.abs(X).sum(axis=1))
    return X


def _strong_tree(tree: nx.Graph, rng: np.random.Generator) -> Floats:
    """Return the precision of unit variances with a correlation r on each edge of a tree."""
    r = np.triu(nx.to_numpy_array(tree, weight=None))
    r *= rng.uniform(0.6, 0.95, r.shape) * rng.choice([-1, 1], r.shape)
    r = r + r.T
    return np.diag(1 + (r**2 / (1 - r**2)).sum(axis=1)) - r / (1 - r**2)


def _large_hubs(n: int, seed: Seed) -> Floats:
    """Return the edges' entries: a sparse matrix, with the hubs' columns redrawn, symmetrised."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(0.25, 0.75, (2, n, n)) * rng.choice([-1, 1], (2, n, n))
    sparse = np.triu(sizes[0] * (rng.random((n, n)) < 0.01))
    is_hub = rng.permutation(n) < max(n // 50, 1)
    X = np.where(is_hub, sizes[1] * (rng.random((n, n)) < 0.9), sparse + sparse.T)
    np.fill_diagonal(X, 0)
    return (X + X.T) / 2
