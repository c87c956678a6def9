"""Exact, slow counterparts of the toolbox: CVXPY models and brute force over subsets.

From the toolbox they take only the priors, their weights and the error types.
"""

from degreeprior_reference.brute_force import (
    convex_envelope,
    dual_norm,
    lovasz_extension,
    lovasz_norm,
)
from degreeprior_reference.check import check
from degreeprior_reference.expressions import dual_ball, omega
from degreeprior_reference.falsify import Counterexample, falsify
from degreeprior_reference.models import ExactProx, ExactSolution, prox, solve
from degreeprior_reference.other_models import (
    solve_difference,
    solve_ising,
    solve_latent,
    solve_regression,
)
from degreeprior_reference.report import Report

__all__ = [
    "Counterexample",
    "ExactProx",
    "ExactSolution",
    "Report",
    "check",
    "convex_envelope",
    "dual_ball",
    "dual_norm",
    "falsify",
    "lovasz_extension",
    "lovasz_norm",
    "omega",
    "prox",
    "solve",
    "solve_difference",
    "solve_ising",
    "solve_latent",
    "solve_regression",
]
