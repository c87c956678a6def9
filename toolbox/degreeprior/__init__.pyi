from .api.minimize import minimize
from .api.models import solve_difference, solve_ising, solve_latent
from .api.omega import alpha_max, dual_norm, omega, set_function, subgradient
from .api.path import path
from .api.prox import best_edge_set, prox, prox_row
from .api.regression import solve_regression
from .api.solve import refit, solve
from .base.errors import ConvergenceWarning, DataWarning, InputError, TooLargeError, UnboundedError
from .base.progress import show_progress
from .convex.losses.loss import Loss
from .convex.penalty.priors import (
    GeometricPrior,
    LinearPrior,
    LogPrior,
    NodePriors,
    OneSided,
    QuantilePrior,
    SqrtPrior,
    TablePrior,
    weights,
)
from .convex.solvers.minimum import Minimum
from .convex.solvers.prox import ProxResult
from .convex.solvers.solution import Solution
from .inference.estimators import ScaleFreeGraphicalLasso, ScaleFreeGraphicalLassoCV
from .inference.learning.learn import LearntNetwork, learn_network
from .inference.permutation import difference_test
from .inference.probabilities import EdgePosterior, edge_posterior, edge_probabilities
from .inference.selection.choice import Selection
from .inference.selection.edge_count import solve_for_edges
from .inference.selection.models import select_difference, select_ising, select_latent
from .inference.selection.rules import EBIC, CrossValidation, StARS
from .inference.selection.select import select
from .inference.selection.stability import edge_stability
from .results.network import Network
from .tables.correlations import correlation, repair_covariance
from .tables.covariance import StreamedCorrelation
from .tables.preparation import prepare

__version__: str

__all__ = [
    "EBIC",
    "ConvergenceWarning",
    "CrossValidation",
    "DataWarning",
    "EdgePosterior",
    "GeometricPrior",
    "InputError",
    "LearntNetwork",
    "LinearPrior",
    "LogPrior",
    "Loss",
    "Minimum",
    "Network",
    "NodePriors",
    "OneSided",
    "ProxResult",
    "QuantilePrior",
    "ScaleFreeGraphicalLasso",
    "ScaleFreeGraphicalLassoCV",
    "Selection",
    "Solution",
    "SqrtPrior",
    "StARS",
    "StreamedCorrelation",
    "TablePrior",
    "TooLargeError",
    "UnboundedError",
    "alpha_max",
    "best_edge_set",
    "correlation",
    "difference_test",
    "dual_norm",
    "edge_posterior",
    "edge_probabilities",
    "edge_stability",
    "learn_network",
    "minimize",
    "omega",
    "path",
    "prepare",
    "prox",
    "prox_row",
    "refit",
    "repair_covariance",
    "select",
    "select_difference",
    "select_ising",
    "select_latent",
    "set_function",
    "show_progress",
    "solve",
    "solve_difference",
    "solve_for_edges",
    "solve_ising",
    "solve_latent",
    "solve_regression",
    "subgradient",
    "weights",
]
