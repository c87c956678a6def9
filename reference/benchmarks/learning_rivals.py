"""`learn_network` and its rivals, each as a user would run it on the table as it is."""

from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.covariance import GraphicalLassoCV
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.preprocessing import scale

import degreeprior as dp
from degreeprior.base.types import Floats
from known_networks import Answer, Known, scored_pairs


def by_learn(known: Known, h: dp.LinearPrior | None = None, method: str = "sample") -> Answer:
    learnt = dp.learn_network(known.data, h=h, method=method, regulators=known.regulators)
    hubs = np.array([learnt.network.names.index(name) for name in learnt.hubs["name"]])
    return Answer(learnt.scores, learnt.network.precision.toarray() != 0, hubs)


def by_correlation(known: Known) -> Answer:
    return Answer(np.abs(np.corrcoef(known.data, rowvar=False)))


def by_fit(known: Known) -> Answer:
    """Cross-validate. With regulators, forbid the other pairs, and ask for twice the true edges."""
    if known.regulators is None:
        return _ranked(dp.select(known.data).solution.precision, known)
    target = ~np.isin(np.arange(len(known.truth)), known.regulators)
    C, edges = dp.correlation(known.data), 2 * int(known.truth.sum())
    chosen = dp.solve_for_edges(C, edges, forbidden=np.outer(target, target))
    return _ranked(chosen.solution.precision, known)


def by_scikit_learn(known: Known) -> Answer:
    return _ranked(GraphicalLassoCV().fit(scale(known.data)).precision_, known)


def by_genie3(known: Known) -> Answer:
    """Rank by importance in a forest for each gene (Huynh-Thu et al. 2010), of 50 extra-trees."""
    data, n = scale(known.data), len(known.truth)
    sources, scores = (
        np.arange(n) if known.regulators is None else known.regulators,
        np.zeros((n, n)),
    )
    directed = known.regulators is not None
    for target in np.flatnonzero(scored_pairs(known).any(axis=0)) if directed else range(n):
        inputs = sources[sources != target]
        forest = ExtraTreesRegressor(50, max_features="sqrt", random_state=0)
        scores[inputs, target] = forest.fit(data[:, inputs], data[:, target]).feature_importances_
    return Answer(scores if directed else scores + scores.T)


def by_pcglasso(known: Known) -> Answer:
    """Follow a path of Carter, Rossell and Smith's PCGLASSO until BIC turns."""
    from pcglasso import pcglasso

    C, samples = dp.correlation(known.data), len(known.data)
    best, least, state, since = np.eye(len(C)), samples * len(C), None, 0
    for alpha in np.geomspace(0.6, 0.02, 16):
        fit = pcglasso(C, alpha, init=state)
        X, state, edges = fit.precision_, fit.state_, fit.adjacency_.sum() / 2
        bic = samples * (np.vdot(C, X) - np.linalg.slogdet(X)[1]) + edges * np.log(samples)
        best, least, since = (X, bic, 0) if bic < least else (best, least, since + (edges > 0))
        if since == 3:
            break
    return _ranked(best, known)


def _ranked(X: Floats, known: Known) -> Answer:
    """Rank the edges by partial correlation, and the other pairs after them by correlation."""
    spread = np.sqrt(X.diagonal())
    scores = np.where(
        X != 0, 1 + np.abs(X) / np.outer(spread, spread), by_correlation(known).scores
    )
    return Answer(scores, X != 0)


METHODS: dict[str, Callable[[Known], Answer]] = {
    "learn": by_learn,
    "learn, no prior": partial(by_learn, h=dp.LinearPrior()),
    "learn, convex": partial(by_learn, method="convex"),
    "learn, regression": partial(by_learn, method="regression"),
    "correlation": by_correlation,
    "fit": by_fit,
    "GraphicalLassoCV": by_scikit_learn,
    "GENIE3": by_genie3,
    "PCGLASSO": by_pcglasso,
}
