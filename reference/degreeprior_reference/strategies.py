"""Hypothesis strategies that force ties, zeros and extreme scales.

`falsify` and the project's own tests draw from these. Each shrinks towards plain input: zeros,
round numbers, a scale of one and the linear h.
"""

from typing import Any

import numpy as np

from degreeprior import GeometricPrior, LinearPrior, LogPrior, NodePriors, SqrtPrior, TablePrior
from degreeprior_reference._inputs import Matrix

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "falsify and its strategies need hypothesis, which is an extra of degreeprior. Run "
        "`pip install hypothesis`, or `pip install '.[falsify]'` in the checkout.",
        name="hypothesis",
    ) from error

__all__ = [
    "correlations",
    "entries",
    "fit_problems",
    "fractions",
    "matrices",
    "matrix_pairs",
    "priors",
    "prox_problems",
    "regression_problems",
    "scales",
    "strengths",
    "symmetric",
    "tables",
    "tied_covariances",
    "with_terms",
]

# Drawing from a few round values makes ties and exact zeros common.
entries = st.one_of(
    st.sampled_from([0.0, 0.0, 0.25, 0.5, -0.5, 1.0, -1.0]),
    st.floats(-1, 1).map(lambda value: round(value, 6)),
)
scales = st.sampled_from([1.0, 1.0, 1e-3, 1e4, 1e-9, 1e9])
strengths = st.sampled_from([0.02, 0.1, 0.3, 1.0])
fractions = st.sampled_from([0.05, 0.2, 0.5, 0.9])


@st.composite
def tables(draw: st.DrawFn) -> TablePrior:
    """Any tractable h, with plateaus and zero tails."""
    steps = st.one_of(st.sampled_from([0.0, 0.5, 1.0]), st.floats(0.01, 2))
    increments = sorted([1.0, *draw(st.lists(steps, max_size=7))], reverse=True)
    return TablePrior(np.r_[0, np.cumsum(increments)].tolist())


priors = st.one_of(
    st.just(LinearPrior()),
    tables(),
    st.builds(SqrtPrior, st.floats(0, 3)),
    st.builds(LogPrior, st.floats(0.5, 30), st.floats(0, 1)),
    st.builds(GeometricPrior, st.floats(0.1, 0.9), st.floats(0, 1)),
)


@st.composite
def symmetric(draw: st.DrawFn, n: int, elements: st.SearchStrategy[float] = entries) -> Matrix:
    """A symmetric n × n matrix."""
    M = np.zeros((n, n))
    size = n * (n + 1) // 2
    M[np.triu_indices(n)] = draw(st.lists(elements, min_size=size, max_size=size))
    return M + np.triu(M, 1).T


def matrices(
    largest: int = 7, elements: st.SearchStrategy[float] = entries
) -> st.SearchStrategy[Matrix]:
    """A symmetric matrix of 2 to `largest` rows."""
    return st.integers(2, largest).flatmap(lambda n: symmetric(n, elements))


def matrix_pairs(largest: int = 7) -> st.SearchStrategy[tuple[Matrix, Matrix]]:
    """Two symmetric matrices of one size."""
    return st.integers(2, largest).flatmap(lambda n: st.tuples(symmetric(n), symmetric(n)))


@st.composite
def correlations(draw: st.DrawFn, largest: int = 8, singular: bool = True) -> Matrix:
    """Sample correlations with a common factor, often from fewer samples than variables."""
    n = draw(st.integers(2, largest))
    samples = draw(st.sampled_from([3, 6, 50] if singular else [50]))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    data = rng.normal(size=(samples, n)) + rng.normal(size=(samples, 1)) * rng.normal(size=n)
    if singular and draw(st.booleans()):
        data[:, -1] = data[:, 0]
    C = np.asarray(np.corrcoef(data, rowvar=False))
    return (C + C.T) / 2


@st.composite
def with_terms(
    draw: st.DrawFn, source: st.SearchStrategy[Matrix], forbid: bool = True
) -> tuple[Matrix, NodePriors, Matrix]:
    """A matrix, an h for each of its nodes, and a penalty for each pair."""
    M = draw(source)
    h = NodePriors(draw(st.lists(priors, min_size=len(M), max_size=len(M))))
    costs = st.sampled_from([0.0, 0.0, 0.0, 0.05, 0.25] + [np.inf] * forbid)
    P = np.triu(draw(symmetric(len(M), costs)), 1)
    return M, h, P + P.T


@st.composite
def tied_covariances(draw: st.DrawFn, largest: int = 7) -> Matrix:
    """A covariance of round numbers, with ties, zeros and blocks, and often singular."""
    B = draw(matrices(largest, st.sampled_from([0.0, 0.0, 1.0, -1.0, 0.5])))
    C = B @ B
    return C + np.diag(np.where(C.diagonal() == 0, 1, draw(st.sampled_from([1.0, 0.0]))))


@st.composite
def prox_problems(
    draw: st.DrawFn, largest: int = 7, h: st.SearchStrategy[Any] = priors
) -> tuple[Matrix, float, Any]:
    """Z, t and h, in any unit. One pair may dwarf the others, and t may be tiny beside them."""
    Z, scale = draw(matrices(largest)), draw(scales)
    Z[0, 1] = Z[1, 0] = Z[0, 1] * draw(st.sampled_from([1, 1, 1, 1e4]))
    return scale * Z, scale * draw(strengths) * draw(st.sampled_from([1, 1, 1, 1e-3])), draw(h)


@st.composite
def fit_problems(
    draw: st.DrawFn, largest: int = 7, h: st.SearchStrategy[Any] = priors
) -> tuple[Matrix, float, Any]:
    """C, α and h, in any unit. C may be singular, and one variance may dwarf the others."""
    C, scale = draw(st.one_of(tied_covariances(largest), correlations(largest))), draw(scales)
    spread = np.r_[draw(st.sampled_from([1, 1, 1, 10, 0.1])), np.ones(len(C) - 1)]
    return scale * C * np.outer(spread, spread), scale * draw(strengths), draw(h)


@st.composite
def regression_problems(
    draw: st.DrawFn, largest: int = 7, h: st.SearchStrategy[Any] = priors
) -> tuple[Matrix, float, Any]:
    """As `fit_problems`, with α in the units of a standard deviation, not of a variance."""
    C, alpha, prior = draw(fit_problems(largest, h))
    return C, alpha / float(np.sqrt(C[-1, -1])), prior
