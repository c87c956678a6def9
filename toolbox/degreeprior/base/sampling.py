"""What chance does to few samples, and what the two Gibbs samplers have in common."""

import numpy as np

from degreeprior.base.types import Floats

#: Keeps every regression solvable when columns are identical.
RIDGE = 1e-5
#: Short calls of a kernel keep Ctrl-C quick.
PAIRS_PER_CALL = 2**17
#: With fewer samples than this, a result comes with a caution.
FEW_SAMPLES = 30


def noise_eigenvalue(n: int, samples: float) -> float:
    """Return Marchenko and Pastur's bound on the eigenvalues of n unrelated variables."""
    return float((1 + np.sqrt(n / samples)) ** 2)


def disagreement(first: Floats, second: Floats) -> float:
    """Return the squared difference of two chains' probabilities, as a share of their squares."""
    size = np.vdot(first, first) + np.vdot(second, second)
    return float((size - 2 * np.vdot(first, second)) / (size + 1))
