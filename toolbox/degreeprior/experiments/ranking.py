"""Tune methods on some graphs, score them on others, and summarise with intervals."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import stats

from degreeprior.base.parallel import run_all
from degreeprior.base.parallel.tasks import Said, repeat_new
from degreeprior.experiments.cache import Cache
from degreeprior.experiments.curves import FPR_GRID, Curve
from degreeprior.experiments.methods import BASELINE, REWEIGHTED, Grid
from degreeprior.experiments.trials import Case, Trial
from degreeprior.experiments.trials import Design as Design  # Its place in the release.


@dataclass(frozen=True, eq=False)
class Comparison:
    """Methods ranked by edge recovery. Each `*_ci` is the half-width of a 95% t interval.

    Attributes
    ----------
    summary : DataFrame
        For each family, best first: the setting chosen; `area`, the mean true-positive rate over
        false-positive rates 0 to 0.1; `hamming`, the fewest wrong pairs on the path; `found`, the
        true edges among as many as there are true ones; and the paired differences in area
        `vs_l1` and `vs_reweighted`; and `avalanches`, the number of graphs that had one.
    scores : DataFrame
        The same measures for each graph. `avalanche` is the number of edges that entered at a
        single α, if they were at least 10 and half as many as the true edges, and otherwise 0.
    curves : DataFrame
        The mean true-positive rate at each false-positive rate.
    tuning : DataFrame
        The mean area of every setting on the tuning graphs, and its avalanches there.
    notes : tuple of str
    """

    summary: pd.DataFrame
    scores: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    tuning: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()


def rank(
    trials: list[Trial],
    methods: dict[str, Grid],
    n_jobs: int | None,
    cache: Cache | None = None,
    cached: Collection[str] = (),
) -> Comparison:
    """Tune and score each method. Those named in `cached` are read from the cache, if there."""
    tuning, scores, curves = [], [], []
    said: Said = set()

    def run(name: str, settings: list[str], cases: list[Case], what: str) -> list[list[Curve]]:
        """Return the curves by setting and case."""
        tasks = [partial(methods[name][setting], *case) for setting in settings for case in cases]
        if cache and name in cached:
            key = name, settings, [joblib.hash(case) for case in cases]
            found, caught = cache(key, partial(run_all, tasks, what, n_jobs))
            repeat_new(caught, said)  # So an unconverged fit says so every time.
        else:
            found = run_all(tasks, what, n_jobs, said)
        return [found[k : k + len(cases)] for k in range(0, len(found), len(cases))]

    for family, tuning_cases, test_cases in trials:
        for name, grid in methods.items():
            settings, chosen = list(grid), next(iter(grid))
            if len(settings) > 1 and tuning_cases:
                tried = run(name, settings, tuning_cases, f"tuning {name} on {family}")
                areas = [float(np.mean([c.partial_area() for c in each])) for each in tried]
                for setting, area, each in zip(settings, areas, tried, strict=True):
                    tuning.append((family, name, setting, area, sum(c.avalanche > 0 for c in each)))
                chosen = settings[int(np.argmax(areas))]
            (found,) = run(name, [chosen], test_cases, f"scoring {name} on {family}")
            scores += [
                (family, name, chosen, k, c.partial_area(), c.hamming(), c.found(), c.avalanche)
                for k, c in enumerate(found)
            ]
            rates = pd.DataFrame([curve.rates() for curve in found])
            columns = {"fpr": FPR_GRID, "tpr": rates.mean(), "tpr_ci": interval(rates)}
            curves.append(pd.DataFrame({"family": family, "method": name, **columns}))
    keys = ["family", "method", "setting"]
    table = pd.DataFrame(scores, columns=[*keys, "graph", "area", "hamming", "found", "avalanche"])
    tuned = pd.DataFrame(tuning, columns=[*keys, "area", "avalanches"])
    return Comparison(_summarise(table), table, pd.concat(curves, ignore_index=True), tuned)


def interval(values: pd.Series | pd.DataFrame) -> Any:
    """Return the half-width of the 95% interval of each column's mean, or NaN for one row."""
    return stats.t.ppf(0.975, len(values) - 1) * values.sem()


def _summarise(scores: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for family, part in scores.groupby("family", sort=False):
        areas = part.pivot(index="graph", columns="method", values="area")
        for method in areas.mean().sort_values(ascending=False).index:
            own = part[part["method"] == method]
            row = {"family": family, "method": method, "setting": own["setting"].iloc[0]}
            measures = {name: own[name] for name in ("area", "hamming", "found")}
            measures["vs_l1"] = areas[method] - areas[BASELINE]
            measures["vs_reweighted"] = areas[method] - areas.get(REWEIGHTED, np.nan)
            for name, values in measures.items():
                row |= {name: values.mean(), f"{name}_ci": interval(values)}
            rows.append(row | {"avalanches": np.count_nonzero(own["avalanche"])})
    return pd.DataFrame(rows)
