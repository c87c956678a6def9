"""Simulated networks, the baselines, the random graph model, and a bench for any h."""

from degreeprior.experiments.comparison import compare
from degreeprior.experiments.ergm import sample_graphs
from degreeprior.experiments.figures import plot_gain, plot_roc
from degreeprior.experiments.hub_lasso import HubLasso, hub_graphical_lasso
from degreeprior.experiments.learn_prior import LearntPrior, fit_prior
from degreeprior.experiments.node_specific import node_specific_prior
from degreeprior.experiments.ranking import Comparison
from degreeprior.experiments.reweighted import Reweighted, reweighted_l1
from degreeprior.experiments.simulation import Simulation, random_graph, simulate
from degreeprior.experiments.trials import Design

__all__ = [
    "Comparison",
    "Design",
    "HubLasso",
    "LearntPrior",
    "Reweighted",
    "Simulation",
    "compare",
    "fit_prior",
    "hub_graphical_lasso",
    "node_specific_prior",
    "plot_gain",
    "plot_roc",
    "random_graph",
    "reweighted_l1",
    "sample_graphs",
    "simulate",
]
