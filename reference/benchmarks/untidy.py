"""Stated against observed false discovery rates, on tables with holes, related rows or fixed sums.

    python reference/benchmarks/untidy.py [--tables 3] [--fit] [--only WORD]

Each cell is the mean number of edges, and the share of them that are false, over all the tables.
"Naive" is the posterior on pairwise correlations of the table as it stands, with every row counted.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.experiments import simulate
from degreeprior.tables.coarse import coarsening

RATES = (0.05, 0.1, 0.2)
Rng = np.random.Generator


class Case(NamedTuple):
    data: Floats
    truth: Bools
    groups: Ints | None = None
    #: The arguments of `prepare` that the warning on this table asks for.
    remedy: dict[str, Any] | None = None


def chain(noise: Floats, r: float = 0.7) -> Case:
    """Turn unrelated columns into x_j = r·x_{j−1} + √(1 − r²)·noise."""
    n = noise.shape[1]
    return Case(series(noise.T, r).T, (abs(np.subtract.outer(range(n), range(n))) == 1) & (r != 0))


def series(noise: Floats, r: float) -> Floats:
    x = noise.copy()
    for t in range(1, len(x)):
        x[t] = r * x[t - 1] + np.sqrt(1 - r * r) * x[t]
    return x


def holed(case: Case, share: float, rng: Rng) -> Case:
    return case._replace(data=np.where(rng.random(case.data.shape) < share, np.nan, case.data))


def simulated(family: str, n: int, samples: int, rng: Rng) -> Case:
    made = simulate(family, n, samples, seed=int(rng.integers(2**31)))
    return Case(made.data, made.truth)


def apart(rng: Rng) -> Case:
    case = chain(rng.normal(size=(400, 8)))
    case.data[:200, 3] = case.data[200:, 5] = np.nan
    return case


def replicated(r: float, declared: bool, rng: Rng) -> Case:
    subject = rng.permutation(300) // 5
    case = chain(rng.normal(size=(60, 20))[subject] + 0.2 * rng.normal(size=(300, 20)), r)
    return case._replace(groups=subject if declared else None)


def by_one_column(rng: Rng) -> Case:
    case = chain(rng.normal(size=(300, 20)))
    return case._replace(data=case.data[np.argsort(case.data[:, 10])])


def sequenced(remedy: str, typical: float, rng: Rng) -> Case:
    """Counts whose log abundances are a chain, at depths that vary about tenfold."""
    case = chain(rng.normal(size=(300, 50)))
    amounts = np.exp(case.data + rng.normal(size=50))
    depths = 50 * typical * rng.lognormal(0, 0.5, size=(300, 1))
    counts = rng.poisson(depths * amounts / amounts.sum(axis=1, keepdims=True)).astype(float)
    data = counts / counts.sum(axis=1, keepdims=True) if remedy == "clr" else counts
    return Case(data, case.truth, remedy={remedy: True})


def cut(case: Case, thresholds: list[float], step: int = 1) -> Case:
    case.data[:, ::step] = np.digitize(case.data[:, ::step], thresholds)
    return case


def rare_taxa(rng: Rng) -> Case:
    case = chain(rng.normal(size=(200, 60)), 0)
    levels = np.r_[rng.uniform(3, 6, 20), rng.uniform(-4, -1, 40)] + rng.normal(0, 0.8, (200, 1))
    return Case(
        1.0 * rng.poisson(np.exp(levels + case.data / 2)), case.truth, None, {"depth": True}
    )


def noise(rng: Rng) -> Floats:
    return rng.normal(size=(300, 20))


CASES: dict[str, Callable[[Rng], Case]] = {
    "Chain, 300 × 20": lambda g: chain(noise(g)),
    "Chain, sorted by a column": by_one_column,
    "Chain, 30% missing": lambda g: holed(chain(noise(g)), 0.3, g),
    "Chain, 400 × 8, a pair never together": apart,
    "Chain, 60 × 100, 20% missing": lambda g: holed(chain(g.normal(size=(60, 100))), 0.2, g),
    "Erdős–Rényi, 500 × 40, 20% missing": lambda g: holed(
        simulated("erdos-renyi", 40, 500, g), 0.2, g
    ),
    "Chain, half binary": lambda g: cut(chain(noise(g)), [0], 2),
    "Chain, 10,000 rows of floor items": lambda g: cut(
        chain(g.normal(size=(10_000, 20))), [0.25, 0.84, 1.4]
    ),
    "Unrelated series": lambda g: chain(series(noise(g), 0.8), 0),
    "Unrelated random walks": lambda g: chain(noise(g).cumsum(axis=0), 0),
    "Chain of series": lambda g: chain(series(noise(g), 0.8)),
    "Unrelated, replicates in `groups`": lambda g: replicated(0, True, g),
    "Unrelated, replicates undeclared": lambda g: replicated(0, False, g),
    "Chain, replicates in `groups`": lambda g: replicated(0.7, True, g),
    "Proportions, 300 × 50, `clr`": lambda g: sequenced("clr", 400, g),
    "Counts, 300 × 50, `depth`": lambda g: sequenced("depth", 400, g),
    "Unrelated taxa, 200 × 60, 40 rare": rare_taxa,
    "Counts with many zeros, `clr`": lambda g: sequenced("clr", 10, g),
}


def networks(case: Case, fit: bool) -> Iterator[tuple[str, Ints]]:
    patched = dp.repair_covariance(dp.correlation(case.data, repair=False))
    yield "Naive, 10%", dp.edge_posterior(patched, n_samples=len(case.data)).edges(0.1)
    data = dp.prepare(pd.DataFrame(case.data), **case.remedy)[0] if case.remedy else case.data
    method = "pearson" if coarsening(np.asarray(data)) is None else "latent"
    posterior = dp.edge_posterior(data, correlation=method, groups=case.groups)
    for rate in RATES:
        yield f"Posterior, {rate:.0%}", posterior.edges(rate)
    if fit:
        yield (
            "`fit`",
            upper(dp.select(data, correlation=method, groups=case.groups).solution.precision),
        )
    learnt = dp.learn_network(data, groups=case.groups).network
    yield "`learn`", upper(learnt.precision.toarray())


def upper(X: Floats) -> Ints:
    return np.argwhere(np.triu(X, 1))


def row(name: str, tables: int, fit: bool) -> dict[str, str]:
    counts: dict[str, Floats] = {}
    true = 0.0
    for seed in range(tables):
        case = CASES[name](np.random.default_rng([13, seed]))
        true += case.truth.sum() / 2 / tables
        for method, edges in networks(case, fit):
            found = case.truth[edges[:, 0], edges[:, 1]]
            counts[method] = counts.get(method, 0) + np.array([len(found), (~found).sum()], float)
    cells = {
        method: f"{edges / tables:.1f}" + (f" ({false / edges:.0%})" if true and edges else "")
        for method, (edges, false) in counts.items()
    }
    return {"Table": name, "True edges": f"{true:.0f}", **cells}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=3, help="tables for each row")
    parser.add_argument("--fit", action="store_true", help="add cross-validation, which is slow")
    parser.add_argument("--only", default="", help="keep the rows with this in their name")
    given = parser.parse_args()
    warnings.simplefilter("ignore", dp.DataWarning)
    warnings.simplefilter("ignore", dp.ConvergenceWarning)
    for number, name in enumerate(name for name in CASES if given.only in name):
        cells = row(name, given.tables, given.fit)
        if number == 0:
            print("| " + " | ".join(cells) + " |\n" + "|---" * len(cells) + "|")
        print("| " + " | ".join(cells.values()) + " |", flush=True)


if __name__ == "__main__":
    main()
