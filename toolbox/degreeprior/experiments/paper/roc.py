"""Reconstruction of synthetic networks: the paper's Figure 1."""

from degreeprior.experiments.figures import Outcome, comparison_outcome
from degreeprior.experiments.methods import PAPER
from degreeprior.experiments.ranking import rank
from degreeprior.experiments.trials import Design, simulated


def run(quick: bool, seed: int, n_jobs: int | None) -> Outcome:
    design, methods = Design(seed=seed), PAPER
    if quick:
        design = Design(n=25, graphs=3, tuning_graphs=1, seed=seed)
        methods = {name: dict(list(grid.items())[:2]) for name, grid in PAPER.items()}
    trials = simulated(("barabasi-albert", "power-law"), design)
    return comparison_outcome(rank(trials, methods, n_jobs), "roc")
