"""Tune methods on some graphs, score them on others, and summarise with intervals."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import stats

from degreeprior.base.errors import InputError
from degreeprior.base.parallel import run_all
from degreeprior.base.parallel.isolation import isolated
from degreeprior.base.parallel.tasks import Said, repeat_new
from degreeprior.base.source import exact_version
from degreeprior.experiments.curves import FPR_GRID, Curve
from degreeprior.experiments.methods import BASELINE, REWEIGHTED, Grid
from degreeprior.experiments.table import latex, short_table
from degreeprior.experiments.trials import Case, Trial
from degreeprior.experiments.trials import Design as Design  # Its place in the release.


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Methods ranked by edge recovery. Each `*_ci` is the half-width of a 95% t interval.

    It prints as one short table. Each of the four full ones has `family`, `samples` and `n`.

    Attributes
    ----------
    summary : DataFrame
        For each family and size, best first: the setting chosen; `area`, the mean true-positive
        rate over false-positive rates 0 to 0.1; `hamming`, the fewest wrong pairs on the path;
        `found`, the true edges among as many as there are true ones; the paired differences in
        area `vs_l1`, `vs_reweighted` and `vs_best`, which is from the built-in rival of the
        highest mean area; `avalanches`, the number of graphs that had one; and `hubs_found`, the
        share of the k true hubs among the k nodes of highest degree in the network of the true
        size, where ties share places. A hub has over three times the mean degree of the nodes that
        have edges, and graphs without one are left out.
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
    scores: pd.DataFrame
    curves: pd.DataFrame
    tuning: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return short_table(self.summary).to_string()

    def to_latex(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the printed table as a tabular for booktabs, and save it if given a path."""
        text = latex(short_table(self.summary))
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
        return text


def rank(
    trials: list[Trial],
    rivals: dict[str, Grid],
    n_jobs: int | None,
    own: dict[str, Grid] | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Comparison:
    """Tune and score each method. Only the rivals are cached, as a user's code may have changed."""
    methods, summary, scores, curves, tuning = rivals | (own or {}), [], list[Any](), [], []
    said: Said = set()

    def run(name: str, settings: list[str], cases: list[Case], what: str) -> list[list[Curve]]:
        """Return the curves by setting and case."""
        tasks = [partial(methods[name][setting], *case) for setting in settings for case in cases]
        if cache is not None and name in rivals:
            key = exact_version(), name, settings, [joblib.hash(case) for case in cases]
            found, caught = _kept(cache, key, partial(run_all, tasks, what, n_jobs))
            repeat_new(caught, said)  # So an unconverged fit says so every time.
        else:
            found = run_all(tasks, what, n_jobs, said)
        return [found[k : k + len(cases)] for k in range(0, len(found), len(cases))]

    for family, samples, n, tuning_cases, test_cases in trials:
        size, measured = {"samples": samples, "n": n}, {}
        where = f"on {family} ({n} nodes, {samples} samples)"
        for name, grid in methods.items():
            settings, chosen = list(grid), next(iter(grid))
            if len(settings) > 1 and tuning_cases:
                tried = run(name, settings, tuning_cases, f"tuning {name} {where}")
                areas = [float(np.mean([c.partial_area() for c in each])) for each in tried]
                for setting, area, each in zip(settings, areas, tried, strict=True):
                    avalanches = sum(c.avalanche > 0 for c in each)
                    tuning.append((family, name, setting, area, avalanches, samples, n))
                chosen = settings[int(np.argmax(areas))]
            (found,) = run(name, [chosen], test_cases, f"scoring {name} {where}")
            whose = {"family": family, "method": name}
            measured[name] = pd.DataFrame(
                whose | {"setting": chosen, "graph": k} | curve.measures() | size
                for k, curve in enumerate(found)
            )
            rates = pd.DataFrame([curve.rates() for curve in found])
            columns = {"fpr": FPR_GRID, "tpr": rates.mean(), "tpr_ci": interval(rates)}
            curves.append(pd.DataFrame(whose | columns | size))
        best = max(rivals, key=lambda name: measured[name]["area"].mean())
        rows = [_summary(each, measured, best) | size for each in measured.values()]
        summary += sorted(rows, key=lambda row: -row["area"])
        scores += measured.values()
    names = ["family", "method", "setting", "area", "avalanches", "samples", "n"]
    by_graph, by_rate = (pd.concat(parts, ignore_index=True) for parts in (scores, curves))
    return Comparison(pd.DataFrame(summary), by_graph, by_rate, pd.DataFrame(tuning, columns=names))


def _kept(folder: str | os.PathLike[str], key: Any, task: Callable[[], Any]) -> Any:
    """Return the task's result and its warnings, from the folder if they are there and whole."""
    name = f"{joblib.hash(key)}.pkl"
    with suppress(Exception):  # A compressed file has a checksum, so damage raises.
        return joblib.load(Path(folder, name))
    result = isolated(task)
    try:
        os.makedirs(folder, exist_ok=True)
        joblib.dump(result, Path(folder, name), compress=("bz2", 3))
    except (OSError, TypeError) as error:
        raise InputError(
            f"The cache cannot be kept in {folder!r}: {error}. Name a folder that is writable."
        ) from None
    return result


def interval(values: pd.Series | pd.DataFrame) -> Any:
    """Return the half-width of the 95% interval of each column's mean, or NaN for one value."""
    return stats.t.ppf(0.975, values.count() - 1) * values.sem()


def _summary(own: pd.DataFrame, scores: dict[str, pd.DataFrame], best: str) -> dict[str, Any]:
    """Average one method's scores over the graphs of a trial."""
    row = own.loc[0, ["family", "method", "setting"]].to_dict()
    measures = {name: own[name] for name in ("area", "hamming", "found")}
    for name, rival in {"vs_l1": BASELINE, "vs_reweighted": REWEIGHTED, "vs_best": best}.items():
        measures[name] = own["area"] - (scores[rival]["area"] if rival in scores else np.nan)
    for name, values in (measures | {"hubs_found": own["hubs_found"]}).items():
        row |= {name: values.mean(), f"{name}_ci": interval(values)}
        if name == "vs_reweighted":  # Programs may read the released columns by position.
            row["avalanches"] = np.count_nonzero(own["avalanche"])
    return row
