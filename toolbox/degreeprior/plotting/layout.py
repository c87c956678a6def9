"""Where nodes are drawn: strong edges pull their ends together, and components lie side by side.

networkx's layouts take ten seconds on 2,500 nodes, and let components overlap. So they are given
one component at a time, or of a large one, one community at a time.
"""

from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from degreeprior.base.types import Floats
from degreeprior.plotting.common import NetworkLike, as_graph
from degreeprior.plotting.structure import communities, linked, numbered

#: Places in the plane, as complex numbers. Neighbours lie about two units apart.
Points = NDArray[np.complex128]

#: A larger component is placed by communities, which is quicker and no longer a hairball.
_AT_ONCE = 150
#: From this size networkx changes to a slower method. Such a community is a star or a clique.
_TOO_MANY = 500
#: An edge between communities pulls with this share of its force, which opens a gap between them.
_ACROSS = 0.3
#: A node's springs are stiffened to this share of the median node's. Otherwise one that hangs by a
#: weak edge drifts far away, and leaves the others a corner of the picture.
_LEAST_HOLD = 0.5


def network_layout(network: NetworkLike | nx.Graph) -> dict[Hashable, Floats]:
    """Return positions for the nodes that have edges. The same graph gets the same positions.

    Parameters
    ----------
    network : Network or networkx.Graph
        The larger an edge's absolute value, or its ``weight``, the closer its ends.

    Returns
    -------
    dict
        From node to (x, y), for `plot_network`. No two components' bounding boxes overlap.

    Examples
    --------
    >>> from degreeprior import Network
    >>> sorted(network_layout(Network([[2, 1, 0], [1, 2, 0], [0, 0, 2]])))
    ['x0', 'x1']
    """
    graph = as_graph(network)
    if not (names := linked(graph)):
        return {}
    graph = numbered(graph, names)
    label = communities(graph)
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_place(numbered(graph, nodes), [label[k] for k in nodes]) for nodes in parts]
    level = [z * np.exp(-0.5j * np.angle((z**2).sum())) for z in shapes]  # The long axis, that is.
    z = np.concatenate(_pack(level))
    return dict(zip((names[k] for k in np.concatenate(parts)), np.c_[z.real, z.imag], strict=True))


def _place(graph: nx.Graph, labels: Sequence[int]) -> Points:
    """Place a graph about the origin, given the community of each node."""
    distinct, label = np.unique(labels, return_inverse=True)
    if len(graph) <= _AT_ONCE or len(distinct) == 1:
        return _springs(graph, np.equal.outer(label, label) if len(distinct) > 1 else True)
    members = [np.flatnonzero(label == k).tolist() for k in range(len(distinct))]
    shapes = [_rounded(_springs(numbered(graph, nodes), True)) for nodes in members]
    across = [(u, v, w) for u, v, w in graph.edges(data="weight") if label[u] != label[v]]
    between = nx.empty_graph(len(members))
    for u, v, w in across:
        ends = int(label[u]), int(label[v])
        between.add_edge(*ends, weight=w + between.get_edge_data(*ends, {"weight": 0})["weight"])
    radii = np.array([np.abs(z).max() + 1.5 for z in shapes])
    centres = _apart(_springs(between, True), radii, (radii**2).sum() / 2)
    # Each community turns to face those that it has edges to.
    pull, z = np.zeros((2, len(graph)), complex)
    for u, v, w in across:
        pull[[u, v]] += w * np.sign(centres[label[v]] - centres[label[u]]) * np.array([1, -1])
    for nodes, shape, centre in zip(members, shapes, centres, strict=True):
        z[nodes] = centre + shape * np.exp(1j * np.angle(np.vdot(shape, pull[nodes])))
    return z - z.mean()


def _springs(graph: nx.Graph, together: NDArray[np.bool_] | bool) -> Points:
    """Run Fruchterman and Reingold's springs, each as stiff as the square of its edge's weight."""
    n, degrees = len(graph), np.array([degree for _, degree in graph.degree])
    rank = np.argsort(np.argsort(-degrees, kind="stable"))
    z = np.sqrt(rank) * np.exp(1j * np.pi * (3 - 5**0.5) * rank)  # A sunflower, hubs first.
    if not 2 < n < _TOO_MANY or not degrees.any():
        return 1.2 * (z - z.mean())
    start = dict(enumerate(np.c_[z.real, z.imag] / n**0.5))
    if 4 < n <= _AT_ONCE:  # Springs cannot undo a tangle, and Kamada and Kawai's layout has few.
        start = nx.kamada_kawai_layout(graph, pos=start, weight=None)
    A = nx.to_numpy_array(graph) ** 2 * np.where(together, 1, _ACROSS)
    held = np.where(degrees, A.sum(axis=1), np.inf)
    A *= np.maximum(1, _LEAST_HOLD * np.median(held[degrees > 0]) / np.minimum.outer(held, held))
    steps = min(5 * n, 100)
    places = nx.spring_layout(nx.from_numpy_array(A * n / A.sum()), pos=start, iterations=steps)
    z = np.array(list(places.values())) @ [1, 1j]
    return _apart(z, np.full(n, 0.7), 0.6 * n)


def _rounded(z: Points) -> Points:
    """Spread points evenly over a disc. Weakly held nodes drift far, and would waste the room."""
    even = np.sign(z) * np.sqrt(0.5 + np.argsort(np.argsort(np.abs(z))))
    return _apart(even, np.full(len(z), 0.9), 0.6 * len(z)) if 2 < len(z) < _TOO_MANY else z


def _apart(z: Points, radii: Floats, spread: float) -> Points:
    """Scale discs' centres to this mean square, and then push them until they barely overlap."""
    z = z * np.sqrt(spread / np.mean(np.abs(z) ** 2))
    for _ in range(100):
        offsets = z[:, None] - z
        overlaps = np.sign(offsets) * np.maximum(radii[:, None] + radii - np.abs(offsets), 0)
        if np.abs(overlaps).max() < 0.2:
            break
        z = z + overlaps.sum(axis=1) / 3
    return z - z.mean()


def _pack(shapes: list[Points]) -> list[Points]:
    """Add strips of shapes to the right and below, so that any first few fill about a square."""
    sizes = np.array([(np.ptp(z.real), np.ptp(z.imag)) for z in shapes])
    boxes = sizes + max(1.5, 0.01 * np.sqrt((sizes + 1).prod(1).sum()))
    filled, corner, along, placed = np.zeros(2), np.zeros(2), 1, []
    for box, z in zip(boxes, shapes, strict=True):
        if corner[along] + box[along] > filled[along]:  # The strip is full.
            along = int(filled[0] <= filled[1])
            corner = filled * (np.arange(2) != along)
        middle = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
        placed.append(z - middle + (corner + box / 2) @ [1, -1j])
        filled = np.maximum(filled, corner + box)
        corner[along] += box[along]
    return placed
