"""How often each edge survives when samples are left out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from degreeprior.base import checks
from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.inference.selection.study import Study, edges_only, observed_problem
from degreeprior.tables.observations import Observations, observe


def edge_stability(
    data: ArrayLike | Observations,
    alpha: float,
    h: PriorLike = None,
    *,
    resamples: int = 100,
    fraction: float = 0.8,
    correlation: str = "pearson",
    forbidden: Any = None,
    edge_penalty: Any = None,
    groups: ArrayLike | None = None,
    missing_codes: Codes = None,
    seed: int = 0,
    n_jobs: int | None = None,
    scale: str = "precision",
    signs: Any = None,
) -> sparse.csr_array:
    """Return the share of subsamples in which each pair is an edge at this α.

    It measures dependence on single samples, and is no probability that the edge is real.

    Parameters
    ----------
    data : array of shape (samples, n)
    alpha : float
        On the correlation scale, as `select` reports it.
    h : prior or callable, optional
    resamples : int
    fraction : float
        The share of the samples in each subsample, drawn without replacement: as whole groups, or
        as stretches of a time series.
    correlation, forbidden, edge_penalty, groups, missing_codes, seed, n_jobs, scale, signs
        As in `select`.

    Returns
    -------
    sparse array of shape (n, n)
        Symmetric.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(200, 3))
    >>> data[:, 1] += data[:, 0]
    >>> edge_stability(data, 0.3, resamples=10).toarray()[0]
    array([0., 1., 0.])
    """
    terms = {"forbidden": forbidden, "edge_penalty": edge_penalty}
    observed = observe(data, correlation, None, groups, codes=missing_codes, **terms)
    n, samples = len(observed.source), observed.rows
    problem = observed_problem(observed, h, signs, scale=scale)
    size = int(checks.positive(fraction, "fraction") * samples)
    if not 3 <= size < samples:
        raise InputError(
            f"A fraction of {fraction:g} keeps {size} of {samples} samples. A subsample must keep "
            "at least 3 and leave one out: change the fraction, or get more samples."
        )
    resamples = checks.whole_number(resamples, "resamples")
    seed, alpha = checks.whole_number(seed, "seed", 0), checks.non_negative(alpha, "alpha")
    draws = observed.dependence.subsamples(size, resamples, seed)
    study = Study({"h": problem}, n_jobs=n_jobs, observed=observed)
    [paths] = study.on_resamples([{"alpha": [alpha]}], draws, edges_only)
    codes, counts = np.unique(np.concatenate([edges for [edges] in paths]), return_counts=True)
    upper = sparse.csr_array((counts / resamples, np.divmod(codes, n)), shape=(n, n))
    return sparse.csr_array(upper + upper.T)
