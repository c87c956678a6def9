"""Check the fast code against CVXPY for one h.

The reference runs in its own process and is sent only numbers, so the two share no code.
"""

import json
import subprocess
import sys

import numpy as np

from degreeprior.experiments.simulation import simulate
from degreeprior.penalty.dual_norm import alpha_max
from degreeprior.priors import PriorLike, weights
from degreeprior.proximal.driver import prox
from degreeprior.solvers.driver import solve

_NODES = 12


def verify(h: PriorLike) -> str:
    """Return a sentence on the agreement, or raise RuntimeError if there is none."""
    C = simulate("barabasi-albert", _NODES, 100, strengths="mixed").correlation
    common = {"matrix": C.tolist(), "h": np.r_[0, np.cumsum(weights(h, _NODES))].tolist()}
    jobs = []
    for strength in alpha_max(C, h) * np.array([0.7, 0.3]):
        for field, result in (
            ("x", prox(C, strength, h)),
            ("precision", solve(C, strength, h, tol=1e-8)),
        ):
            fields = {name: getattr(result, name).tolist() for name in (field, "dual")}
            fields |= {"gap": result.gap, "converged": result.converged}
            jobs.append(common | {"strength": strength, "result": fields})
    command = [sys.executable, "-P", "-m", "degreeprior_reference"]
    done = subprocess.run(command, input=json.dumps(jobs), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"The exact check could not run:\n{done.stderr}")
    reports = json.loads(done.stdout)
    if not all(report["ok"] for report in reports):
        raise RuntimeError(f"The fast code and CVXPY disagree for this h: {reports}")
    return (
        f"The fast prox and solver agree with CVXPY on {len(jobs)} problems of {_NODES} nodes: "
        f"objectives within {max(abs(r['objective_excess']) for r in reports):.0e}, entries "
        f"within {max(r['max_difference'] for r in reports):.0e}."
    )
