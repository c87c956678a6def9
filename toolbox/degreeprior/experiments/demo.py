"""One scale-free network, recovered with and without the prior."""

import pandas as pd

from degreeprior.convex.penalty.priors import LinearPrior, PriorLike, label
from degreeprior.experiments.curves import prior_curve
from degreeprior.experiments.figures import Outcome, panels, printed
from degreeprior.experiments.simulation import simulate
from degreeprior.inference.selection.edge_count import solve_for_edges
from degreeprior.plotting import network_layout, plot_network
from degreeprior.results.network import Network


def run(h: PriorLike, family: str, seed: int) -> Outcome:
    """Ask both methods for as many edges as there are true ones, and count their hits."""
    model = simulate(family, seed=seed)
    graph, C, truth = model.graph, model.correlation, model.truth
    edges, positions = graph.number_of_edges(), network_layout(graph)
    figure, (first, *others) = panels(3, (5, 5.6))
    plot_network(graph, first, positions=positions, labels=0, groups=None)
    first.set_title(
        f"Truth: {family}\n{len(graph)} nodes, {edges} edges, {len(model.data)} samples"
    )
    rows = []
    for ax, (name, prior) in zip(
        others, (("Plain L1", LinearPrior()), ("Degree prior", h)), strict=True
    ):
        fit = solve_for_edges(C, edges, prior).solution
        hits = int(((fit.precision != 0) & truth).sum()) // 2
        f1, area = 2 * hits / (edges + fit.n_edges), prior_curve(C, truth, prior).partial_area()
        rows.append((name, label(prior), fit.alpha, fit.n_edges, hits, f1, area, fit.gap))
        plot_network(Network(fit.precision), ax, positions=positions, labels=0, truth=graph)
        ax.set_title(
            f"{name}\n{hits} of {fit.n_edges} edges true, F1 {f1:.2f}, partial area {area:.2f}"
        )
    columns = ["method", "h", "alpha", "edges", "true_edges", "f1", "partial_area", "gap"]
    scores = pd.DataFrame(rows, columns=columns)
    note = "That is one graph. `degreeprior compare` averages over many, with intervals."
    samples = pd.DataFrame(model.data).add_prefix("g").round(4)
    return Outcome({"demo": figure}, {"demo": scores, "samples": samples}, printed(scores), [note])
