"""Tune methods on some graphs, score them on others, and summarise with intervals."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from degreeprior._checks import whole_number
from degreeprior._types import Bools, Floats
from degreeprior.experiments.curves import FPR_GRID, Curve
from degreeprior.experiments.methods import BASELINE, REWEIGHTED, Method, Scorer
from degreeprior.experiments.simulation import simulate
from degreeprior.parallel import run_all

#: Samples and the true adjacency matrix.
Case = tuple[Floats, Bools]


class Trial(NamedTuple):
    """The cases of one family: some to choose parameters on, and others to score."""

    family: str
    tuning: list[Case]
    test: list[Case]


@dataclass(frozen=True)
class Design:
    """The size of a simulated comparison; the defaults are the paper's.

    Parameters
    ----------
    n, samples : int
        Nodes and samples of each graph.
    graphs, tuning_graphs : int
        Graphs to score on, and separate ones for the grid search. With none for tuning, every
        method runs at its default.
    strengths : {"equal", "mixed", "strong"}
        As in `simulate`.
    seed : int
    """

    n: int = 60
    samples: int = 500
    graphs: int = 30
    tuning_graphs: int = 10
    strengths: str = "equal"
    seed: int = 0

    def __post_init__(self) -> None:
        whole_number(self.graphs, "graphs")
        whole_number(self.tuning_graphs, "tuning_graphs", 0)
        whole_number(self.seed, "seed", 0)

    def _trial(self, family: str) -> Trial:
        def cases(count: int, purpose: int) -> list[Case]:
            draw = partial(simulate, family, self.n, self.samples, strengths=self.strengths)
            models = [draw(seed=(self.seed, purpose, k)) for k in range(count)]
            return [(model.data, model.truth) for model in models]

        name = family if self.strengths == "equal" else f"{family}, {self.strengths} strengths"
        return Trial(name, cases(self.tuning_graphs, 1), cases(self.graphs, 2))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Methods ranked by edge recovery. Each `*_ci` is the half-width of a 95% t interval.

    Attributes
    ----------
    summary : DataFrame
        For each family, best first: the setting chosen; `area`, the mean true-positive rate over
        false-positive rates 0 to 0.1; `hamming`, the fewest wrong pairs on the path; `found`, the
        true edges among as many as there are true ones; and the paired differences in area
        `vs_l1` and `vs_reweighted`.
    scores : DataFrame
        The same measures for each graph.
    curves : DataFrame
        The mean true-positive rate at each false-positive rate.
    tuning : DataFrame
        The mean area of every setting on the tuning graphs.
    notes : tuple of str
    """

    summary: pd.DataFrame
    scores: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    tuning: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()


def rank(trials: list[Trial], methods: list[Method], n_jobs: int | None) -> Comparison:
    tuning, scores, curves = [], [], []
    for family, tuning_cases, test_cases in trials:
        for name, settings in methods:
            chosen = next(iter(settings))
            if len(settings) > 1 and tuning_cases:
                tasks = [partial(_mean_area, scorer, tuning_cases) for scorer in settings.values()]
                areas = dict(
                    zip(settings, run_all(tasks, f"tuning {name} on {family}", n_jobs), strict=True)
                )
                tuning += [(family, name, *item) for item in areas.items()]
                chosen = max(areas, key=areas.__getitem__)
            scorers = [partial(settings[chosen], *case) for case in test_cases]
            found: list[Curve] = run_all(scorers, f"scoring {name} on {family}", n_jobs)
            scores += [
                (family, name, chosen, k, c.partial_area(), c.hamming(), c.found())
                for k, c in enumerate(found)
            ]
            rates = pd.DataFrame([curve.rates() for curve in found])
            columns = {"fpr": FPR_GRID, "tpr": rates.mean(), "tpr_ci": rates.apply(interval)}
            curves.append(pd.DataFrame({"family": family, "method": name, **columns}))
    table = pd.DataFrame(
        scores, columns=["family", "method", "setting", "graph", "area", "hamming", "found"]
    )
    grid = pd.DataFrame(tuning, columns=["family", "method", "setting", "area"])
    return Comparison(_summarise(table), table, pd.concat(curves, ignore_index=True), grid)


def _mean_area(scorer: Scorer, cases: list[Case]) -> float:
    return float(np.mean([scorer(*case).partial_area() for case in cases]))


def interval(values: pd.Series) -> float:
    """Return the half-width of the 95% interval of the mean, or NaN for a single value."""
    return float(stats.t.ppf(0.975, len(values) - 1) * values.sem())


def _summarise(scores: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for family, part in scores.groupby("family", sort=False):
        areas = part.pivot(index="graph", columns="method", values="area")
        for method in areas.mean().sort_values(ascending=False).index:
            own = part[part["method"] == method]
            row = {"family": family, "method": method, "setting": own["setting"].iloc[0]}
            measures = {name: own[name] for name in ("area", "hamming", "found")}
            measures["vs_l1"] = areas[method] - areas[BASELINE]
            measures["vs_reweighted"] = areas[method] - areas[REWEIGHTED]
            for name, values in measures.items():
                row |= {name: values.mean(), f"{name}_ci": interval(values)}
            rows.append(row)
    return pd.DataFrame(rows)
