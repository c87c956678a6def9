"""Learn networks with hubs: a convex degree prior for Gaussian graphical models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from degreeprior.errors import ConvergenceWarning, InputError, TooLargeError, UnboundedError

__version__ = "0.1.0"

# Names load on first use, so that `degreeprior --help` waits for neither Numba nor scikit-learn.
_HOMES = {
    "priors": ("GeometricPrior", "LinearPrior", "LogPrior", "SqrtPrior", "TablePrior", "weights"),
    "penalty.value": ("omega", "set_function", "subgradient"),
    "penalty.dual_norm": ("alpha_max", "dual_norm"),
    "proximal.driver": ("ProxResult", "prox", "prox_row"),
    "covariance": ("StreamedCorrelation",),
    "solvers.driver": ("solve",),
    "solvers.solution": ("Solution",),
    "solvers.losses": ("Loss",),
    "solvers.minimize": ("Minimum", "minimize"),
    "correlations": ("correlation", "repair_covariance"),
    "selection.path": ("path",),
    "selection.refit": ("refit",),
    "selection.edge_count": ("solve_for_edges",),
    "selection.rules": ("EBIC", "CrossValidation", "StARS"),
    "selection.choice": ("Selection",),
    "selection.select": ("select",),
    "selection.stability": ("edge_stability",),
    "estimators": ("ScaleFreeGraphicalLasso", "ScaleFreeGraphicalLassoCV"),
    "network": ("Network",),
    "progress": ("show_progress",),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}

__all__ = ["ConvergenceWarning", "InputError", "TooLargeError", "UnboundedError", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'degreeprior' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"degreeprior.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__"})
