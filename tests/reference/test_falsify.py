"""`falsify` finds planted bugs, and none in our own solvers."""

import sys

import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref


def shrinks_the_diagonal(Z, t, h):
    X = dp.prox(Z, t, h).x
    return X - np.diag(np.sign(X.diagonal()) * np.minimum(np.abs(X.diagonal()), t))


def ignores_the_ranks(Z, t, h):
    return dp.prox(Z, t * dp.weights(h, len(Z))[0], dp.LinearPrior()).x


def averages_the_rows(Z, t, h):
    """Algorithm 2 on each row, with no rounds to make the rows agree."""
    X, w = Z.copy(), dp.weights(h, len(Z))
    for i, row in enumerate(Z):
        others = np.arange(len(Z)) != i
        order = np.flatnonzero(others)[np.argsort(-np.abs(row[others]))]
        X[i, order] = np.sign(row[order]) * np.maximum(np.abs(row[order]) - t * w, 0)
    return (X + X.T) / 2


def has_an_absolute_threshold(Z, t, h):
    X = dp.prox(Z, t, h).x
    return np.where(np.abs(X) < 1e-8, 0, X)


def assumes_correlations(C, alpha, h):
    spread = np.sqrt(np.outer(C.diagonal(), C.diagonal()))
    return dp.solve(C / spread, alpha, h).precision / spread


@pytest.mark.parametrize(
    ("wrong", "problem", "variables"),
    [
        (shrinks_the_diagonal, "prox", 2),
        pytest.param(ignores_the_ranks, "prox", 3, marks=pytest.mark.slow),
        pytest.param(averages_the_rows, "prox", 3, marks=pytest.mark.slow),
        (has_an_absolute_threshold, "prox", 2),
        (assumes_correlations, "fit", 2),
    ],
)
def test_a_planted_bug_is_found_shrunk_and_reproduced(wrong, problem, variables):
    found = ref.falsify(wrong, problem, max_variables=4)
    assert len(found.matrix) == variables
    assert not found.report.ok
    with pytest.raises(AssertionError, match="DISAGREES"):
        exec(found.code, {wrong.__name__: wrong})


@pytest.mark.parametrize(("ours", "problem"), [(dp.prox, "prox"), (dp.solve, "fit")])
def test_our_own_solvers_survive(ours, problem):
    assert ref.falsify(ours, problem, max_examples=60) is None


def test_an_exception_is_a_counterexample():
    found = ref.falsify(lambda Z, t, h: dp.prox(Z, t, h).x.reshape(2, 2))
    assert len(found.matrix) == 3
    assert isinstance(found.error, ValueError)


def test_without_hypothesis_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    monkeypatch.delitem(sys.modules, "degreeprior_reference.strategies", raising=False)
    monkeypatch.delattr(ref, "strategies", raising=False)
    with pytest.raises(ModuleNotFoundError, match="pip install hypothesis"):
        ref.falsify(dp.prox)
