"""Set the difference, latent and Ising models beside their rivals. Prints Markdown tables."""

import contextlib
import io
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score
from threadpoolctl import threadpool_limits

import degreeprior as dp
import model_simulations as simulations
from degreeprior.convex.penalty.priors import label

#: No default was set on the seeds that are used here.
FIRST_SEED = 1000
L1, HUBS = dp.LinearPrior(), dp.LogPrior(10, 0.02)
Rows = Iterator[dict[str, Any]]


def f1(X: Any, truth: Any) -> float:
    found, truth = np.triu(X != 0, 1), np.triu(truth, 1)
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))


def node_precision(D: Any, perturbed: Any) -> float:
    """Return the average precision of ranking the nodes by the length of their rows."""
    return float(
        average_precision_score(perturbed, np.linalg.norm(D - np.diag(D.diagonal()), axis=1))
    )


def covariances(first: Any, second: Any) -> list[Any]:
    spread = np.sqrt((first.var(axis=0) + second.var(axis=0)) / 2)
    return [np.cov(table / spread, rowvar=False) for table in (first, second)]


def difference(seeds: range) -> Rows:
    """Find 3 perturbed nodes of 60. Each method has the α of its grid that is best on average."""
    for family, samples in (("erdos-renyi", 150), ("barabasi-albert", 250), ("dense", 400)):
        scores: dict[str, list[Any]] = {}
        for seed in seeds:
            first, second, changed, perturbed = simulations.rewired(family, 60, samples, seed)
            for name, fits in _differences(first, second).items():
                pairs = [(node_precision(D, perturbed), f1(D, changed)) for D in fits]
                scores.setdefault(name, []).append(pairs)
            for name, h in (("untuned", None), ("one-sided", dp.OneSided())):
                fit = dp.select_difference(first, second, h).solution
                pair = average_precision_score(perturbed, fit.rewiring), f1(fit.difference, changed)
                scores.setdefault(f"select_difference, {name}", []).append([pair])
        for name, values in scores.items():
            nodes, edges = np.mean(values, axis=0).max(axis=0)
            setting = {"graph": family, "samples": samples, "method": name}
            yield setting | {"nodes: average precision": nodes, "edges: F1": edges}


def _differences(first: Any, second: Any) -> dict[str, list[Any]]:
    C1, C2 = covariances(first, second)
    fits = {}
    for name, h in (("Ω", HUBS), ("one-sided", dp.OneSided()), ("same loss, L1", L1)):
        alphas = dp.dual_norm(C1 - C2, h) * np.linspace(0.8, 0.2, 6)
        fits[name] = [dp.solve_difference(C1, C2, a, h, tol=1e-2).difference for a in alphas]
    fits["two graphical lassos"] = [
        dp.solve(C2, a, L1).precision - dp.solve(C1, a, L1).precision
        for a in np.geomspace(0.3, 0.02, 6)
    ]
    sizes = np.abs(C1 - C2)
    fits["C1 − C2, thresholded"] = [sizes * (sizes > t * sizes.max()) for t in np.arange(9) / 12]
    return fits


def level(seeds: range) -> Rows:
    """Count the rejections at 0.05 when the covariances are equal: 100 pairs of tables a seed."""
    draws: dict[str, Callable[[np.random.Generator, tuple[int, int]], Any]] = {
        "Gaussian": lambda rng, shape: rng.normal(size=shape),
        "t, 3 degrees of freedom": lambda rng, shape: rng.standard_t(3, shape),
        "log-normal": lambda rng, shape: rng.lognormal(size=shape),
    }
    for name, draw in draws.items():
        for sizes in ((8, 40), (30, 30)):
            rng, rejected = np.random.default_rng(seeds[0]), []
            for seed in range(100 * len(seeds)):
                first, second = (draw(rng, (m, 20)) + draw(rng, (m, 1)) for m in sizes)
                test = dp.difference_test(first, second + 3, permutations=19, seed=seed)
                rejected.append(test.p_value <= 0.05)
            yield {"data": name, "samples": str(sizes), "rejected": np.mean(rejected)}


def latent(seeds: range) -> Rows:
    """Recover the rank and the graph of 60 variables, beside the graphical lasso."""
    for family, samples, rank in (
        ("hubs", 500, 0),
        ("hubs", 500, 3),
        ("barabasi-albert", 2000, 3),
        ("erdos-renyi", 2000, 5),
    ):
        for seed in seeds:
            data, truth = simulations.confounded(family, 60, samples, rank, seed + 2000)
            fit = dp.select_latent(data, dp.SqrtPrior()).solution
            C, noise = np.corrcoef(data.T), 1 / np.sqrt(samples)
            convex = [
                dp.solve_latent(C, alpha * noise, beta, tol=1e-2)
                for alpha in (1, 1.5, 2.2)
                for beta in (0.3, 0.45, 0.7, 1, 1.5)
            ]
            plain = dp.select(data, "ebic", L1, max_edges=400).solution
            yield {"graph": family, "samples": samples, "factors": rank} | {
                "rank right": float(fit.rank == rank),
                "F1": f1(fit.sparse, truth),
                "convex: best F1": max(f1(other.sparse, truth) for other in convex),
                "convex: best F1 at the right rank": max(
                    [0.0] + [f1(other.sparse, truth) for other in convex if other.rank == rank]
                ),
                "F1, graphical lasso": f1(plain.precision, truth),
            }


def ising(seeds: range) -> Rows:
    """Give the F1 on 40 variables: as chosen from the data, and at the best penalty of a grid."""
    for family, samples in (("hubs", 300), ("barabasi-albert", 500), ("erdos-renyi", 500)):
        for seed in seeds:
            x, truth = simulations.ising(family, 40, samples, seed)
            chosen, path = dp.select_ising(x), _logistic_paths(x)
            alphas = chosen.table["alpha"][chosen.table["h"] == label(chosen.h)]
            ours = [dp.solve_ising(x, alpha, chosen.h, tol=1e-3).couplings for alpha in alphas]
            picked = _by_ebic(x, path)
            yield {"graph": family, "samples": samples} | {
                "select_ising": f1(chosen.solution.couplings, truth),
                "logistic, AND": f1(picked * picked.T, truth),
                "logistic, OR": f1(abs(picked) + abs(picked.T), truth),
                "best: Ω": max(f1(J, truth) for J in ours),
                "best: logistic": max(
                    max(f1(B * B.T, truth), f1(abs(B) + abs(B.T), truth)) for B, _ in path
                ),
            }


def _logistic_paths(x: Any) -> list[tuple[Any, Any]]:
    """Regress each variable on the others under L1; return the coefficients and intercepts."""
    (m, n), path = x.shape, []
    for strength in np.geomspace(0.2, 0.015, 14):
        B, intercepts = np.zeros((n, n)), np.zeros(n)
        model = LogisticRegression(
            C=1 / (m * strength), l1_ratio=1, solver="liblinear", intercept_scaling=100
        )
        for i in range(n):
            model.fit(x * (np.arange(n) != i), x[:, i])
            B[i], intercepts[i] = model.coef_[0], model.intercept_[0]
        path.append((B, intercepts))
    return path


def _by_ebic(x: Any, path: list[tuple[Any, Any]]) -> Any:
    """Choose each variable's regression by the extended BIC with γ = 0.25."""
    price = np.log(len(x)) + 0.5 * np.log(x.shape[1] - 1)
    scores = [
        2 * np.logaddexp(0, -x * (x @ B.T + b)).sum(axis=0) + price * (B != 0).sum(axis=1)
        for B, b in path
    ]
    return np.array([path[k][0][i] for i, k in enumerate(np.argmin(scores, axis=0))])


def speed(n: int) -> Rows:
    """Time one solve of each model on 1,000 samples, and GGLasso's on the same latent problem."""
    from gglasso.solver.single_admm_solver import ADMM_SGL

    C1, C2 = covariances(*simulations.rewired("erdos-renyi", n, 1000, FIRST_SEED, n // 50)[:2])
    C = np.corrcoef(simulations.confounded("erdos-renyi", n, 1000, 3, FIRST_SEED)[0].T)
    x = simulations.ising("erdos-renyi", n, 1000, FIRST_SEED)[0]
    beta = 2 * np.sqrt(n / 1000) + n / 1000
    solves = {
        "difference": lambda: dp.solve_difference(C1, C2, 0.13),
        "Ising": lambda: dp.solve_ising(x, 0.15),
        "latent": lambda: dp.solve_latent(C, 0.045, beta),
        "latent, L1": lambda: dp.solve_latent(C, 0.055, beta, L1),
    }
    for name, solve in solves.items():
        start, fit = time.perf_counter(), solve()
        row = {"seconds": time.perf_counter() - start, "iterations": fit.n_iter}
        row |= {"edges": fit.n_edges, "rank": getattr(fit, "rank", "")}
        yield (
            {"n": n, "model": name}
            | row
            | {"certified to": f"{np.fmax(fit.gap, 0) or fit.residual:.0e}"}
        )
    with contextlib.redirect_stdout(log := io.StringIO()):
        start, peer = time.perf_counter(), ADMM_SGL(C, 0.055, np.eye(n), latent=True, mu1=beta)[0]
    seconds, S, L = time.perf_counter() - start, peer["Theta"], peer["L"]
    spectrum = np.linalg.eigvalsh(S - L)  # The peer can stop outside the loss's domain.
    loss = np.vdot(C, S - L) - np.log(spectrum).sum() if spectrum[0] > 0 else np.inf
    value = loss + 0.055 * dp.omega(S, L1) + beta * L.trace()
    yield {"n": n, "model": "GGLasso's latent", "seconds": seconds} | {
        "iterations": int(log.getvalue().split("after ")[1].split()[0]),
        "edges": np.count_nonzero(np.triu(S, 1)),
        "rank": np.linalg.matrix_rank(L, 1e-8, hermitian=True),
        "certified to": f"{value - fit.objective + fit.gap:.0e}",
    }


STUDIES = {study.__name__: study for study in (difference, level, latent, ising)}


@click.command(help=__doc__)
@click.argument("study", type=click.Choice(["speed", *STUDIES]), default="speed")
@click.option("--seeds", default=5, show_default=True, help="Simulations for each row.")
@click.option("-n", default=200, show_default=True, help="Variables, for the speed.")
def main(study: str, seeds: int, n: int) -> None:
    warnings.simplefilter("ignore", FutureWarning)
    with threadpool_limits(1):
        if study == "speed":
            list(speed(50))  # Compilation is not timed.
            table = pd.DataFrame(speed(n))
        else:
            table = pd.DataFrame(STUDIES[study](range(FIRST_SEED, FIRST_SEED + seeds)))
            settings = list(table.select_dtypes(exclude=float))
            table = table.groupby(settings, sort=False, as_index=False).mean()
    for cells in (table.columns, ["---"] * table.shape[1], *table.round(3).astype(str).to_numpy()):
        click.echo(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
