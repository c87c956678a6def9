"""Learn networks with hubs: a convex degree prior for Gaussian graphical models."""

from degreeprior.errors import ConvergenceWarning, InputError, TooLargeError, UnboundedError
from degreeprior.priors import GeometricPrior, LinearPrior, LogPrior, SqrtPrior, TablePrior, weights

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "GeometricPrior",
    "InputError",
    "LinearPrior",
    "LogPrior",
    "SqrtPrior",
    "TablePrior",
    "TooLargeError",
    "UnboundedError",
    "weights",
]
