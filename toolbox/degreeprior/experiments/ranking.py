"""Tune methods on some graphs, score them on others, and summarise with intervals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from degreeprior.experiments.curves import FPR_GRID, Curve
from degreeprior.experiments.methods import BASELINE, REWEIGHTED, Method, Scorer
from degreeprior.experiments.trials import Case, Trial
from degreeprior.experiments.trials import Design as Design  # Its place in the release.
from degreeprior.parallel import run_all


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


def rank(trials: list[Trial], methods: list[Method], n_jobs: int | None) -> Comparison:
    tuning, scores, curves = [], [], []
    run: Callable[..., list[Any]] = partial(run_all, n_jobs=n_jobs, said=set())
    for family, tuning_cases, test_cases in trials:
        for name, settings in methods:
            chosen = next(iter(settings))
            if len(settings) > 1 and tuning_cases:
                tasks = [partial(_try, scorer, tuning_cases) for scorer in settings.values()]
                results = run(tasks, f"tuning {name} on {family}")
                tried = dict(zip(settings, results, strict=True))
                tuning += [(family, name, setting, *result) for setting, result in tried.items()]
                chosen = list(settings)[int(np.argmax([area for area, _ in results]))]
            scorers = [partial(settings[chosen], *case) for case in test_cases]
            found: list[Curve] = run(scorers, f"scoring {name} on {family}")
            scores += [
                (family, name, chosen, k, c.partial_area(), c.hamming(), c.found(), c.avalanche)
                for k, c in enumerate(found)
            ]
            rates = pd.DataFrame([curve.rates() for curve in found])
            columns = {"fpr": FPR_GRID, "tpr": rates.mean(), "tpr_ci": rates.apply(interval)}
            curves.append(pd.DataFrame({"family": family, "method": name, **columns}))
    keys = ["family", "method", "setting"]
    table = pd.DataFrame(scores, columns=[*keys, "graph", "area", "hamming", "found", "avalanche"])
    grid = pd.DataFrame(tuning, columns=[*keys, "area", "avalanches"])
    return Comparison(_summarise(table), table, pd.concat(curves, ignore_index=True), grid)


def _try(scorer: Scorer, cases: list[Case]) -> tuple[float, int]:
    """Return the mean area, and the number of cases with an avalanche."""
    curves = [scorer(*case) for case in cases]
    return float(np.mean([c.partial_area() for c in curves])), sum(c.avalanche > 0 for c in curves)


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
            measures["vs_reweighted"] = areas[method] - areas.get(REWEIGHTED, np.nan)
            for name, values in measures.items():
                row |= {name: values.mean(), f"{name}_ci": interval(values)}
            rows.append(row | {"avalanches": np.count_nonzero(own["avalanche"])})
    return pd.DataFrame(rows)
