"""Edge probabilities under the degree prior itself. Approximate, and not part of the paper.

This sampler draws one symmetric graph over all pairs. That of `learning` draws a regression for
each variable from a few candidates, which allows for regulators and whole genomes, but pools less
evidence on weak edges. In this one's place it ranks them worse, so they stay two.
"""

from degreeprior.inference.probabilities.posterior import (
    EdgePosterior,
    edge_posterior,
    edge_probabilities,
)

__all__ = ["EdgePosterior", "edge_posterior", "edge_probabilities"]
