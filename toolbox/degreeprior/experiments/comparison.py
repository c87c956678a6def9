"""`compare`: validate, verify and rank a user's own h."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from degreeprior.covariance import require_varying, sample_table
from degreeprior.errors import InputError
from degreeprior.experiments.methods import Method, all_methods, convex
from degreeprior.experiments.ranking import Comparison, Design, Trial, rank
from degreeprior.experiments.verification import verify
from degreeprior.priors import PriorLike, TablePrior, label, weights


def compare(
    h: PriorLike | Mapping[str, PriorLike] = None,
    families: str | Sequence[str] = ("barabasi-albert", "power-law", "erdos-renyi"),
    design: Design | None = None,
    *,
    data: ArrayLike | None = None,
    truth: Any = None,
    n_jobs: int | None = None,
) -> Comparison:
    """Check that h is tractable, check the fast code against CVXPY with it, and rank it.

    Its rivals are plain L1, reweighted L1, the built-in priors and `edge_probabilities`.

    Parameters
    ----------
    h : prior or callable, or a dict of them by name, optional
        Lambdas work on any number of workers.
    families : str or sequence of str
        Families of `random_graph`.
    design : Design, optional
        By default 10 graphs of 60 nodes for each family, and the rivals tuned on 3 others.
    data : array or DataFrame of shape (samples, n), optional
        Rank on these samples instead. Nothing is tuned, as there is nothing to hold out.
    truth : pairs of column names or indices, or a networkx graph
        The known edges of `data`.
    n_jobs : int, optional
        As in joblib.

    Examples
    --------
    >>> small = Design(n=20, graphs=2, tuning_graphs=0)
    >>> ranked = compare({"mine": lambda d: d**0.7}, "power-law", small)
    >>> "mine" in set(ranked.summary["method"])
    True
    """
    design = design or Design(graphs=10, tuning_graphs=3)
    notes: list[str] = []
    if (data is None) != (truth is None):
        raise InputError("To rank on your own samples, give both the data and its known edges.")
    if data is None:
        chosen = [families] if isinstance(families, str) else dict.fromkeys(families)
        trials = [design._trial(family) for family in chosen]
    else:
        trials = [_own_trial(data, truth, notes)]
    if not trials:
        raise InputError("Name at least one family of graphs.")
    n, methods = len(trials[0].test[0][1]), all_methods()
    for name, prior in (
        h if isinstance(h, Mapping) else {} if h is None else {label(h): h}
    ).items():
        w = weights(prior, max(n, 12))
        if w[0] == 0:
            raise InputError(f"{name} is constant, so it penalises nothing. Use an increasing h.")
        notes.append(
            f"{name} is tractable up to degree {len(w)}; its last weight is {w[-1] / w[0]:.2f} of "
            f"its first. {verify(prior)}"
        )
        # Workers get a table of values, so h itself never has to be pickled.
        scorer = convex(name, TablePrior(np.r_[0, np.cumsum(w)].tolist())).settings.popitem()[1]
        taken = any(method.name == name for method in methods)
        methods.append(Method(f"{name} (yours)" if taken else name, {label(prior): scorer}))
    return replace(rank(trials, methods, n_jobs), notes=tuple(notes))


def _own_trial(data: ArrayLike, truth: Any, notes: list[str]) -> Trial:
    table = sample_table(data, missing=True)
    require_varying(table)
    n = table.shape[1]
    place: dict[Hashable, int] = {index: index for index in range(n)}
    if isinstance(data, pd.DataFrame):
        place |= {name: index for index, name in enumerate(data.columns)}
    adjacency, unknown = np.zeros((n, n), bool), 0
    for u, v in _pairs(truth):
        if u in place and v in place:
            adjacency[place[u], place[v]] = adjacency[place[v], place[u]] = place[u] != place[v]
        else:
            unknown += 1
    edges = int(adjacency.sum()) // 2
    if not 0 < edges < n * (n - 1) // 2:
        raise InputError(
            f"{edges} of the data's {n * (n - 1) // 2} pairs are known edges, which leaves nothing "
            "to rank. Check that the edge list uses the data's column names."
        )
    if unknown:
        notes.append(f"Warning: {unknown} known edges name a variable that is not in the data.")
    notes.append(f"Ranked on {edges} known edges, with every method at its default setting.")
    return Trial("your data", [], [(table, adjacency)])


def _pairs(truth: Any) -> Iterable[tuple[Hashable, Hashable]]:
    if isinstance(truth, pd.DataFrame):
        truth = truth.iloc[:, :2].to_numpy()
    try:
        return [(u, v) for u, v in (truth.edges() if hasattr(truth, "edges") else truth)]
    except (TypeError, ValueError):
        raise InputError(
            "truth must be a list of pairs of variables, or a networkx graph."
        ) from None
