"""The communities of a weighted graph, and how central each node is, from networkx."""

from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np

#: The shortest paths of a component may visit this many edges, which takes about two seconds.
#: Beyond it they start from a sample of the nodes, though never from fewer than _FEWEST_STARTS.
_MOST_VISITS, _FEWEST_STARTS = 1_000_000, 30


def numbered(graph: nx.Graph, nodes: Sequence[Hashable]) -> nx.Graph:
    """Return the graph on these nodes, renamed 0, 1, …, with weights that are finite and positive.

    networkx's answers depend on the order of the edges, and on that of a set of names, which varies
    from run to run. On this graph they do not.
    """
    place, part = {node: k for k, node in enumerate(nodes)}, nx.empty_graph(len(nodes))
    edges = [edge for edge in graph.edges(nodes, data="weight", default=1) if edge[1] in place]
    sizes = np.nan_to_num(np.abs([weight for *_, weight in edges], dtype=float), posinf=0)
    weights = np.maximum(sizes / (sizes.max(initial=0) or 1), 1e-9).tolist()
    ends = [sorted((place[u], place[v])) for u, v, _ in edges]
    part.add_weighted_edges_from(sorted((*e, w) for e, w in zip(ends, weights, strict=True)))
    return part


def linked(graph: nx.Graph) -> list[Hashable]:
    """Return the nodes that have an edge."""
    return [node for node, degree in graph.degree if degree]


def communities(graph: nx.Graph) -> dict[Hashable, int]:
    """Number Louvain's communities from 1, largest first. A node without edges is in none."""
    if not (nodes := linked(graph)):
        return {}
    found = nx.community.louvain_communities(numbered(graph, nodes), seed=0)
    found.sort(key=lambda members: (-len(members), min(members)))
    return {nodes[k]: number for number, members in enumerate(found, 1) for k in members}


def betweenness(graph: nx.Graph) -> dict[Hashable, float]:
    """Count the pairs whose shortest path runs through each node. An edge's length is 1/weight."""
    nodes, counts = list(graph), dict.fromkeys(graph, 0.0)
    whole = numbered(graph, nodes)
    for members in map(sorted, nx.connected_components(whole)):
        if len(members) > 2:
            part = numbered(whole, members)
            for *_, values in part.edges(data=True):
                values["length"] = 1 / values["weight"]
            starts = max(_MOST_VISITS // part.number_of_edges(), _FEWEST_STARTS)
            sample = starts if starts < len(members) else None
            found = nx.betweenness_centrality(part, sample, False, "length", seed=0)
            counts |= {nodes[members[k]]: count for k, count in found.items()}
    return counts
