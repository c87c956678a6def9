"""Run one contestant on one problem. Each call of `contest` starts a process of its own."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import degreeprior as dp
from cases import PRIORS, split_problem
from measure import ONE_THREAD, in_process, measured

R_PEERS = {
    "R glassoFast": "glassoFast",
    "R glassoFast, warm starts": "glassoFast_warm",
    "R glasso": "glasso",
    "R huge": "huge",
    "R huge, core only": "huge_core",
}


def _sklearn(C: Any, alpha: float) -> Any:
    from sklearn.covariance import graphical_lasso

    return graphical_lasso(C, alpha)[1]


def _gglasso(C: Any, alpha: float) -> Any:
    from gglasso.solver.single_admm_solver import block_SGL

    return block_SGL(C, alpha, np.eye(len(C)))["Theta"]


def _cvxpy(C: Any, alpha: float) -> Any:
    import degreeprior_reference

    return degreeprior_reference.solve(C, alpha, conic=True)


def _ours(C: Any, alpha: Any, prior: str = "sqrt") -> Any:
    """Return the fit, or a path's last fit unless one before it did not converge."""
    if np.ndim(alpha) == 0:
        return dp.solve(C, alpha, PRIORS[prior])
    return min(reversed(dp.path(C, alpha, PRIORS[prior])), key=lambda fit: fit.converged)


def _path(C: Any, alpha: float, prior: str = "sqrt") -> Any:
    return _ours(C, np.geomspace(dp.alpha_max(C, PRIORS[prior]), alpha, 20), prior)


PYTHON: dict[str, Callable[..., Any]] = {
    "degreeprior": _ours,
    "degreeprior, linear h": lambda C, alpha: dp.solve(C, alpha, dp.LinearPrior()),
    "degreeprior, 200 iterations": lambda C, alpha: dp.solve(C, alpha, max_iter=200),
    "degreeprior, path of 20": _path,
    "tuned ADMM": lambda C, alpha: dp.solve(C, alpha, solver="tuned_admm"),
    "proximal gradient": lambda C, alpha: dp.solve(C, alpha, solver="proximal_gradient"),
    "ADMM as printed": lambda C, alpha: dp.solve(C, alpha, solver="admm"),
    "CVXPY": _cvxpy,
    "scikit-learn": _sklearn,
    "GGLasso": _gglasso,
}


def _contestant(name: str, prior: str) -> Callable[[Any, Any], Any]:
    return PYTHON[name] if prior == "sqrt" else partial(PYTHON[name], prior=prior)


def warm_up(name: str, prior: str = "sqrt") -> None:
    _contestant(name, prior)(0.5 * np.eye(4) + 0.5, 0.1)
    if name.startswith("degreeprior"):  # The kernels of screening, paths and the handover to ADMM.
        _path(*split_problem(), prior)
        PYTHON["tuned ADMM"](*split_problem())


def contest(name: str, C: Any, alpha: Any, limit: float, prior: str = "sqrt") -> dict[str, Any]:
    """Return a status and, if it is "ok", the seconds, added peak MB, edges and gap."""
    result, X = run(name, C, alpha, limit, prior)
    if X is None:
        return result
    gap = _l1_gap(C, X, np.min(alpha), diagonal="huge" in name)
    return result | {"edges": np.count_nonzero(np.triu(X, 1)), "gap": gap}


def run(
    name: str, C: Any, alpha: Any, limit: float, prior: str = "sqrt"
) -> tuple[dict[str, Any], Any]:
    """Return what the contestant's process reports, and a peer's matrix or else None."""
    with tempfile.TemporaryDirectory() as folder:
        C.tofile(Path(folder, "C.bin"))
        np.atleast_1d(alpha).astype(float).tofile(Path(folder, "alpha.bin"))
        problem = folder, len(C)
        if name in R_PEERS:
            status, printed = in_r("peers.R", R_PEERS[name], *problem, limit=limit)
            result: dict[str, Any] = dict(zip(("seconds", "peak_mb"), printed, strict=False))
            result["status"] = status
        else:
            empty_cache = {"NUMBA_CACHE_DIR": f"{folder}/cache"} if name == "compilation" else {}
            result = in_process(__file__, name, *problem, prior, limit=limit, **empty_cache)
        if result["status"] == "ok" and (answer := Path(folder, "X.bin")).exists():
            return result, np.fromfile(answer).reshape(C.shape)
    return result, None


def _l1_gap(C: Any, X: Any, alpha: float, diagonal: bool) -> float:
    """Return how far a peer's X is above the optimum of its own problem, by our dual bound."""
    X, C = (X + X.T) / 2, C + diagonal * alpha * np.eye(len(C))
    try:
        log_det = 2 * np.log(np.linalg.cholesky(X).diagonal()).sum()
    except np.linalg.LinAlgError:
        return float("inf")
    best = dp.solve(C, alpha, dp.LinearPrior(), tol=1e-9)
    objective = (C * X).sum() - log_det + alpha * (np.abs(X).sum() - np.trace(X))
    return float(objective - (best.objective - best.gap))


def in_r(script: str, *arguments: object, limit: float) -> tuple[str, list[float]]:
    """Run one of this folder's R scripts. Return its status, and the numbers that it prints."""
    if not shutil.which("Rscript"):
        return "missing", []
    command = ["Rscript", *map(str, (Path(__file__).with_name(script), *arguments))]
    try:
        done = subprocess.run(
            command, env=os.environ | ONE_THREAD, capture_output=True, text=True, timeout=limit
        )
    except subprocess.TimeoutExpired:
        return f"over {limit:g} s", []
    if done.returncode:
        return "missing" if done.returncode == 3 else "failed", []
    return "ok", [*map(float, done.stdout.split())]


def _in_python(name: str, folder: Path, n: int, prior: str) -> dict[str, Any]:
    C, alphas = np.fromfile(folder / "C.bin").reshape(n, n), np.fromfile(folder / "alpha.bin")
    alpha: Any = alphas if len(alphas) > 1 else alphas.item()
    if name == "compilation":
        start = time.perf_counter()
        PYTHON["degreeprior"](C, alpha)
        return {"status": "ok", "seconds": time.perf_counter() - start}
    try:  # Imports and compilation are not timed.
        warm_up(name, prior)
        result, seconds, peak = measured(partial(_contestant(name, prior), C, alpha))
    except ImportError:
        return {"status": "missing"}
    except dp.TooLargeError:
        return {"status": "too large"}
    cost = {"status": "ok", "seconds": seconds, "peak_mb": peak}
    if isinstance(result, np.ndarray):
        result.tofile(folder / "X.bin")
        return cost
    if name == "CVXPY":
        edges = int(np.count_nonzero(np.abs(np.triu(result.precision, 1)) > 1e-6))
        gap = result.objective - dp.solve(C, alpha, tol=1e-10).objective
        return cost | {"edges": edges, "gap": gap}
    fit = {"edges": int(result.n_edges), "gap": result.gap, "iterations": int(result.n_iter)}
    return cost | fit | {"converged": bool(result.converged)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # The gap says whether a contestant converged.
    name, folder, n, prior = sys.argv[1:]
    print(json.dumps(_in_python(name, Path(folder), int(n), prior)))
