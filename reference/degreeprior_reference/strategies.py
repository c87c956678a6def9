"""Hypothesis strategies that force ties, zeros, extreme scales and entries at their thresholds.

`falsify` and the project's own tests draw from these. Each shrinks towards plain input: zeros,
round numbers, a scale of one and the linear h.
"""

import random
from typing import Any

import numpy as np
from scipy import linalg

from degreeprior import (
    GeometricPrior,
    InputError,
    LinearPrior,
    LogPrior,
    NodePriors,
    SqrtPrior,
    TablePrior,
)
from degreeprior_reference._inputs import Matrix, row_weights

try:
    from hypothesis import given, settings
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
_seeds = st.integers(0, 2**16)
#: The sizes of the edges of one input: tied, nearly tied and nearly zero.
_LEVELS: list[list[float]] = [[1], [1], [1, 0.5], [1, 0.1], [1, 0.98, 0.03]]
#: The pulls on the absent edges of one input, as multiples of their thresholds.
_REACHES: list[list[float]] = [[0], [1], [0, 0.5, 0.97], [0, 0.97, 1.01, 1.03], [0.8, 1.2]]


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
#: Half of these have weights that fall steeply, at any rank, where a wrong rank costs the most.
_falls = st.lists(st.sampled_from([1, 1, 0.8, 0.8, 0.5, 0.5, 0.1, 0]), min_size=6, max_size=6)
_steep = _falls.map(lambda falls: TablePrior(np.r_[0, 2, 2 * np.cumprod(falls)].cumsum().tolist()))
_hard_priors = st.booleans().flatmap(lambda steep: _steep if steep else priors)
#: What a counterexample's h is simplified to, if it can be.
PLAIN_PRIORS = LinearPrior(), TablePrior([0, 2, 3]), TablePrior([0, 1, 1])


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
    rng = np.random.default_rng(draw(_seeds))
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
def _at_thresholds(draw: st.DrawFn, largest: int, h: Any) -> tuple[Matrix, Matrix]:
    """Return edges E with ties and zeros, and the pull G under which they are just optimal.

    G is a subgradient of Ω at E, in which tied entries share their weights. On an absent edge it
    is then scaled, to lie well short of its threshold, on it, or a little to either side.
    """
    # Most faults that show on a few variables also show on many, but not the other way round.
    n = max(draw(st.integers(2, largest)) for _ in range(2))
    rng = np.random.default_rng(draw(_seeds))
    levels = draw(st.sampled_from([*_LEVELS, rng.random(20).tolist()]))
    present = rng.random((n, n)) < draw(st.sampled_from([0, 0.3, 0.6, 1]))
    hub = rng.integers(n)
    present[hub] = present[:, hub] = rng.random(n) < 0.8
    sizes, signs = _mirrored(present * rng.choice(levels, (n, n))), rng.choice([-1, 1], (n, n))
    # Each row gives its weights to its entries by rank, in several orders of the ties.
    ties = rng.random((draw(st.sampled_from([1, 2, 30, 30])), n, n))
    ranks = np.argsort(np.eye(n) - sizes + 1e-9 * ties).argsort()
    A = np.c_[row_weights(h, n, n - 1), np.zeros(n)][np.arange(n)[:, None], ranks].mean(axis=0)
    reach = np.where(sizes > 0, 1, rng.choice(draw(st.sampled_from(_REACHES)), (n, n)))
    return _mirrored(signs * sizes), _mirrored(signs * reach * (A + A.T) / 2)


def _mirrored(M: Matrix) -> Matrix:
    return np.triu(M, 1) + np.triu(M, 1).T


@st.composite
def prox_problems(
    draw: st.DrawFn, largest: int = 7, h: st.SearchStrategy[Any] = _hard_priors
) -> tuple[Matrix, float, Any]:
    """Z, t and h, in any unit. Half lie at the thresholds where edges pool and vanish.

    In the others one pair may dwarf the rest, and t may be tiny beside them.
    """
    prior, scale, t = draw(h), draw(scales), draw(strengths)
    if draw(st.booleans()):
        E, G = draw(_at_thresholds(largest, prior))
        height = np.abs(G).max() * draw(st.sampled_from([1, 0.03, 0.2, 5]))
        Z = t * (height * E + G) + np.diag(draw(symmetric(len(E))).diagonal())
    else:
        Z, t = draw(matrices(largest)), t * draw(st.sampled_from([1, 1, 1, 1e-3]))
        Z[0, 1] = Z[1, 0] = Z[0, 1] * draw(st.sampled_from([1, 1, 1, 1e4]))
    return scale * Z, scale * t, prior


@st.composite
def fit_problems(
    draw: st.DrawFn, largest: int = 7, h: st.SearchStrategy[Any] = _hard_priors
) -> tuple[Matrix, float, Any]:
    """C, α and h, in any unit. Half lie at the thresholds where edges pool and vanish.

    In the others C may be singular, and one variance may dwarf the rest.
    """
    prior, scale = draw(h), draw(scales)
    if draw(st.booleans()):
        E, G = draw(_at_thresholds(largest, prior))
        W = np.linalg.inv(np.eye(len(E)) + draw(fractions) * E / (np.linalg.norm(E, 2) or 1))
        # At an optimum C = W − α·G, which is a covariance only up to some α.
        alpha = draw(st.sampled_from([0.5, 0.2, 0.9])) / (linalg.eigvalsh(G, W)[-1] or 1)
        C = (W + W.T) / 2 - alpha * G
    else:
        C = draw(st.one_of(tied_covariances(largest), correlations(largest)))
        spread = np.r_[draw(st.sampled_from([1, 1, 1, 10, 0.1])), np.ones(len(C) - 1)]
        C, alpha = C * np.outer(spread, spread), draw(strengths)
    return scale * C, scale * float(alpha), prior


@st.composite
def regression_problems(
    draw: st.DrawFn, largest: int = 7, h: st.SearchStrategy[Any] = _hard_priors
) -> tuple[Matrix, float, Any]:
    """As `fit_problems`, with α in the units of a standard deviation, not of a variance."""
    C, alpha, prior = draw(fit_problems(largest, h))
    return C, alpha / float(np.sqrt(C[-1, -1])), prior


def sample(problem: str, h: Any, count: int, largest: int, seed: int) -> list[Any]:
    """Return the inputs that `falsify` tries, the smallest first, as made from seeded bytes.

    Hypothesis's own search would mix in constants from whatever modules are loaded, keep them in a
    folder, and spend many of its examples on small changes to earlier ones.
    """
    source = {"prox": prox_problems, "fit": fit_problems, "regression": regression_problems}
    h = _hard_priors if h is None else h if isinstance(h, st.SearchStrategy) else st.just(h)
    inputs: list[Any] = []
    keep: Any = given(source[problem](largest, h))(lambda drawn: inputs.append(drawn))
    draw, rng = settings(database=None)(keep).hypothesis.fuzz_one_input, random.Random(seed)
    for _ in range(100 * count):  # A strategy for h may reject most of what it draws.
        draw(rng.randbytes(8192 + 32 * largest**2))
        if len(inputs) == count:
            return sorted(inputs, key=lambda drawn: len(drawn[0]))
    raise InputError("The strategy for h rejects nearly all that it draws; loosen its filter.")
