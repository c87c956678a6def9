"""Check the fast code against the reference for a user's h.

The two take the weights of h from the same function, and compute everything else apart.
"""

from typing import Any

import numpy as np

from degreeprior.api.path import path
from degreeprior.api.prox import prox
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.experiments.simulation import simulate

NODES = 12


def verify(priors: list[PriorLike], scale: str, model: str) -> str:
    """Return a sentence on the agreement on NODES nodes, or raise RuntimeError if there is none."""
    import degreeprior_reference as ref  # CVXPY takes a second to load.

    C = simulate("barabasi-albert", NODES, 100, strengths="mixed").correlation
    objectives, entries = [], []
    for h in priors:
        for fit in path(C, 3, h, min_ratio=0.3, tol=1e-8, scale=scale, model=model)[1:]:
            alpha = fit.alpha
            if model == "regression":
                exact: Any = ref.solve_regression(C, alpha, h)
                answers = [(fit, exact.objective, fit.coefficients - exact.coefficients)]
            else:
                # On the partial scale, X is the ordinary fit to D·C·D, where D² = diag X.
                d = np.sqrt(fit.precision.diagonal()) if scale == "partial" else np.ones(NODES)
                exact = ref.solve(C * np.outer(d, d), alpha, h)
                error = fit.precision - exact.precision * np.outer(d, d)
                answers = [(fit, exact.objective - 2 * np.log(d).sum(), error)]
                point, best = prox(C, alpha, h), ref.prox(C, alpha, h)
                answers.append((point, best.objective, point.x - best.x))
            for fast, optimum, error in answers:
                objectives.append(abs(fast.objective - optimum))
                entries.append(np.abs(error).max())
                report = ref.check(fast, C, alpha, h, tol=1e-7)
                if not report or objectives[-1] > 1e-6 * NODES:
                    raise RuntimeError(
                        "The fast code fails its check for this h. Its objective is "
                        f"{objectives[-1]:.1e} from CVXPY's, and the checker says:\n{report}"
                    )
    return (
        f"The fast answers agree with CVXPY on {len(entries)} problems of {NODES} nodes: "
        f"objectives within {max(objectives):.0e}, entries within {max(entries):.0e}."
    )
