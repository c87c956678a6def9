"""Edge probabilities under the degree prior itself. Approximate, and not part of the paper."""

from degreeprior.probabilities.posterior import EdgePosterior, edge_posterior, edge_probabilities

__all__ = ["EdgePosterior", "edge_posterior", "edge_probabilities"]
