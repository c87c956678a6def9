"""Positions for the nodes of a network."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from degreeprior.plotting.common import NetworkLike, as_graph
from degreeprior.plotting.places import lay_out


def network_layout(network: NetworkLike | nx.Graph) -> dict[Hashable, NDArray[np.float64]]:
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
    return lay_out(as_graph(network))
