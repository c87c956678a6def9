"""Tools for any submodular function: F takes a boolean mask of length n, and returns a number."""

from degreeprior.submodular.extension import SetFunction, greedy, lovasz
from degreeprior.submodular.families import (
    concave_cardinality,
    coverage,
    cut,
    degree,
    gaussian_entropy,
    modular,
)
from degreeprior.submodular.norms import Norm, norm
from degreeprior.submodular.optimise import BestSet, LovaszProx, minimize, prox
from degreeprior.submodular.verdict import Verdict, is_submodular

__all__ = [
    "BestSet",
    "LovaszProx",
    "Norm",
    "SetFunction",
    "Verdict",
    "concave_cardinality",
    "coverage",
    "cut",
    "degree",
    "gaussian_entropy",
    "greedy",
    "is_submodular",
    "lovasz",
    "minimize",
    "modular",
    "norm",
    "prox",
]
