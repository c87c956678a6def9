"""Check the fast code against the reference for a user's h.

The two take the weights of h from the same function, and compute everything else apart.
"""

from itertools import product

import numpy as np

from degreeprior.api.omega import alpha_max
from degreeprior.api.prox import prox
from degreeprior.api.solve import solve
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.experiments.simulation import simulate

NODES = 12


def verify(*priors: PriorLike) -> str:
    """Return a sentence on the agreement on NODES nodes, or raise RuntimeError if there is none."""
    import degreeprior_reference as ref  # CVXPY takes a second to load.

    C = simulate("barabasi-albert", NODES, 100, strengths="mixed").correlation
    objectives, entries = [], []
    for h, fraction in product(priors, (0.7, 0.3)):
        strength = fraction * alpha_max(C, h)
        for field, fast, exact in (
            ("x", prox(C, strength, h), ref.prox(C, strength, h)),
            ("precision", solve(C, strength, h, tol=1e-8), ref.solve(C, strength, h)),
        ):
            objectives.append(abs(fast.objective - exact.objective))
            entries.append(np.abs(getattr(fast, field) - getattr(exact, field)).max())
            report = ref.check(fast, C, strength, h, tol=1e-7)
            if not report or objectives[-1] > 1e-6 * NODES:
                raise RuntimeError(
                    "The fast code fails its check for this h. Its objective is "
                    f"{objectives[-1]:.1e} from CVXPY's, and the checker says:\n{report}"
                )
    return (
        f"The fast prox and solver agree with CVXPY on {len(entries)} problems of {NODES} nodes: "
        f"objectives within {max(objectives):.0e}, entries within {max(entries):.0e}."
    )
