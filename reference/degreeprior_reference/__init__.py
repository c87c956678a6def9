"""Exact, slow counterparts of the toolbox: CVXPY models and brute force over subsets.

They share nothing with the toolbox but the weights of h and its error types.
"""

from degreeprior_reference.brute_force import convex_envelope, dual_norm, lovasz_extension
from degreeprior_reference.check import Report, check
from degreeprior_reference.models import ExactProx, ExactSolution, omega, prox, solve

__all__ = [
    "ExactProx",
    "ExactSolution",
    "Report",
    "check",
    "convex_envelope",
    "dual_norm",
    "lovasz_extension",
    "omega",
    "prox",
    "solve",
]
