"""Evidence from a convex fit, for pairs that the sampler may have explained away wrongly.

The sampler trusts its regressions fully. With few samples or noisy measurements, a close
neighbour can absorb a real edge, which then ranks below pairs that show no dependence at all.
A convex fit shrinks its edges, and so explains less away.
"""

import numpy as np
from scipy import special

from degreeprior.api.solve import solve
from degreeprior.base.covariance import DenseCovariance
from degreeprior.base.types import Floats
from degreeprior.convex.penalty.priors import LinearPrior
from degreeprior.inference.probabilities.sampler import Evidence

# The penalty and the spread of true effects, both in standard errors. Noise passes 4 in one pair
# of 16,000, so the fit has next to no false edge.
_PENALTY, _SPREAD = 4.0, 3.0
_MEAN_DEGREE = 4.0
# The doubt is this many samples' worth, and at most a tenth.
_DOUBT = 10.0


def with_debiased_lasso(P: Floats, evidence: Evidence, samples: int) -> Floats:
    """Return P + doubt·Q·(1 − P), with Q from the de-biased partial correlations of an L1 fit."""
    C, shared, n = evidence.C, evidence.samples, len(P)
    # Below the floor a fit is slow, and the doubt too small to matter.
    alpha = max(_PENALTY / samples**0.5, 0.1)
    fit = solve(DenseCovariance(C), alpha, LinearPrior(), tol=1e-3 * n, forbidden=shared < 0)
    X = fit.precision
    debiased = C - fit.covariance - X / np.outer(X.diagonal(), X.diagonal())
    variance = 1 + _SPREAD**2
    log_odds = np.log(_MEAN_DEGREE / n / variance**0.5)
    Q = special.expit(log_odds + shared * debiased**2 * (1 - 1 / variance) / 2) * (shared >= 0)
    return P + min(_DOUBT / samples, 0.1) * Q * (1 - P)
