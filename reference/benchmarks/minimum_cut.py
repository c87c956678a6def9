"""`submodular.minimize` beside networkx's maximum flow, on minimum cuts of 2,000 nodes.

Usage: python reference/benchmarks/minimum_cut.py
"""

import itertools
import time

import networkx as nx
import numpy as np

from degreeprior import submodular

N = 2000
GRAPHS = {
    "sparse": nx.gnp_random_graph(N, 0.005, 1),
    "dense": nx.gnp_random_graph(N, 0.05, 1),
    "directed": nx.gnp_random_graph(N, 0.003, 1, directed=True),
    "Barabási–Albert": nx.barabasi_albert_graph(N, 2, 1),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, N // 10)),
    "path": nx.path_graph(N),
}


def main() -> None:
    random, times = np.random.default_rng(0), []
    for (name, graph), ends in itertools.product(GRAPHS.items(), ("many", "two")):
        nx.set_edge_attributes(graph, {edge: random.random() for edge in graph.edges}, "weight")
        # A node's cost is the capacity of its link to the source, if negative, or to the sink.
        cost = 2 * random.normal(size=N) if ends == "many" else np.r_[-1e6, np.zeros(N - 2), 1e6]
        flow = graph.to_directed()
        flow.add_weighted_edges_from(
            ("s", i, -c) if c < 0 else (i, "t", c) for i, c in enumerate(cost)
        )
        start = time.process_time()
        least = nx.minimum_cut_value(flow, "s", "t", capacity="weight")
        middle = time.process_time()
        best = submodular.minimize(submodular.cut(graph) + submodular.modular(cost), N)
        ours, theirs = time.process_time() - middle, middle - start
        times.append((ours, ours / theirs))
        error = best.value - cost[cost < 0].sum() - least
        print(f"{name}, {ends} ends: {ours:.3f} s against {theirs:.3f} s, error {error:.0e}")
    for word, summary in (("median", np.median(times, axis=0)), ("worst", np.max(times, axis=0))):
        print("{}: {:.3f} s, {:.2f} times networkx's time".format(word, *summary))


if __name__ == "__main__":
    main()
