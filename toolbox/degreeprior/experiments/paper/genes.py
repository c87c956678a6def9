"""A gene network by three methods: the paper's Figure 2."""

import networkx as nx
import pandas as pd

from degreeprior.convex.penalty.priors import LinearPrior, label
from degreeprior.experiments.figures import Outcome, panels, printed
from degreeprior.experiments.reweighted import alpha_for_edges, reweighted_l1
from degreeprior.inference.selection.edge_count import solve_for_edges
from degreeprior.plotting import plot_network
from degreeprior.results.network import Network
from degreeprior.tables.correlations import correlation
from degreeprior.tables.preparation import prepare


def run(data: pd.DataFrame, source: str, quick: bool) -> Outcome:
    first, edges = (100, 20) if quick else (500, 50)
    table, notes = prepare(data, first=first)
    C, fits = correlation(table), {}
    edges = min(edges, len(C) * (len(C) - 1) // 2)
    for name, h in (("L1", LinearPrior()), ("submodular", None)):
        chosen = solve_for_edges(C, edges, h)
        fits[name] = label(chosen.h), chosen.solution.alpha, chosen.solution.precision
        notes += chosen.notes
    # Near alpha_max the entries are tiny, and only a small ε reweights them noticeably. As with β,
    # take the strongest setting under which the edge count is within reach.
    for eps in (0.01, 0.03, 0.1, 0.3, 1.0):
        alpha, found = alpha_for_edges(C, edges, eps)
        if abs(found - edges) <= 0.2 * edges:
            break
    fits["reweighted L1"] = f"eps={eps:g}", alpha, reweighted_l1(C, alpha, eps).precision

    figure, axes = panels(3, (5, 5.6))
    rows, lists = [], []
    for ax, (name, (setting, alpha, precision)) in zip(axes, fits.items(), strict=True):
        network = Network(precision, list(table.columns))
        graph = network.to_networkx()
        core = graph.subgraph(max(nx.connected_components(graph), key=len))
        shape = len(core), core.number_of_edges(), network.degrees.max(), nx.transitivity(core)
        rows.append((name, setting, alpha, network.n_edges, *shape))
        lists.append(network.edges().assign(method=name))
        plot_network(network, ax, largest_component=True, groups=None)
        drawn = f"{core.number_of_edges()} of its {network.n_edges} edges, on {len(core)} genes"
        ax.set_title(f"{name} ({setting})\n{drawn}")
    title = f"The largest component of each network on the first {len(C)} genes of {source}"
    figure.suptitle(title, parse_math=False, fontweight="bold")
    columns = ["method", "setting", "alpha", "edges", "component_nodes", "component_edges"]
    summary = pd.DataFrame(rows, columns=[*columns, "largest_degree", "clustering"])
    tables = {"genes_summary": summary, "genes_edges": pd.concat(lists, ignore_index=True)}
    return Outcome({"genes": figure}, tables, printed(summary), notes)
