from .base.errors import ConvergenceWarning, DataWarning, InputError, TooLargeError, UnboundedError
from .base.progress import show_progress
from .interface.minimize import minimize
from .interface.omega import alpha_max, dual_norm, omega, set_function, subgradient
from .interface.prox import best_edge_set, prox, prox_row
from .interface.solve import solve
from .learning.learn import LearntNetwork, learn_network
from .models.difference import solve_difference
from .models.ising import solve_ising
from .models.latent import solve_latent
from .models.permutation import difference_test
from .models.select import select_difference, select_ising, select_latent
from .network import Network
from .penalty.priors import (
    GeometricPrior,
    LinearPrior,
    LogPrior,
    NodePriors,
    OneSided,
    SqrtPrior,
    TablePrior,
    weights,
)
from .probabilities import EdgePosterior, edge_posterior, edge_probabilities
from .proximal.methods import ProxResult
from .selection.choice import Selection
from .selection.edge_count import solve_for_edges
from .selection.estimators import ScaleFreeGraphicalLasso, ScaleFreeGraphicalLassoCV
from .selection.path import path
from .selection.refit import refit
from .selection.rules import EBIC, CrossValidation, StARS
from .selection.select import select
from .selection.stability import edge_stability
from .solvers.losses import Loss
from .solvers.minimum import Minimum
from .solvers.solution import Solution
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
    "subgradient",
    "weights",
]
