"""The norm of any submodular function in CVXPY, against norms written out directly."""

import cvxpy as cp
import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior import submodular

GROUPS, W = [[0, 1, 2], [2, 3], [3, 4, 5, 0]], np.array([3, 2, 2, 1, 0.5, 0])
UPPER = np.triu_indices(4, 1)
SPREAD = np.zeros((16, 6))
SPREAD[np.ravel_multi_index(UPPER, (4, 4)), range(6)] = 1


def degree_norm(x):
    X = (SPREAD @ x).reshape((4, 4), order="C")
    return ref.omega(X + X.T)


@pytest.mark.parametrize(
    ("F", "direct"),
    [
        (
            lambda S: sum(S[group].any() for group in GROUPS),
            lambda x: sum(cp.norm_inf(x[group]) for group in GROUPS),
        ),
        (lambda S: W[: S.sum()].sum(), lambda x: cp.dotsort(cp.abs(x), W)),
        (submodular.degree(4), degree_norm),
    ],
)
def test_it_has_the_value_and_the_prox_of_the_norm_written_out(F, direct):
    z, x, minima = 3 * np.random.default_rng(0).normal(size=6), cp.Variable(6), []
    assert ref.lovasz_norm(F, z).value == pytest.approx(direct(cp.Constant(z)).value)
    for norm in (ref.lovasz_norm(F, x), direct(x)):
        minima.append(cp.Problem(cp.Minimize(cp.sum_squares(x - z) + norm)).solve(cp.CLARABEL))
    assert minima[0] == pytest.approx(minima[1], abs=1e-6)


@pytest.mark.parametrize(
    ("F", "x", "error", "message"),
    [
        (lambda S: S.sum() ** 2, np.ones(3), dp.InputError, "not submodular"),
        (lambda S: float(S[0] != S[1]), np.ones(2), dp.InputError, "non-decreasing"),
        (lambda S: np.nan, np.ones(2), dp.InputError, "finite number"),
        ([0, 1, 2], np.ones(2), dp.InputError, "boolean mask"),
        (np.sum, np.eye(2), dp.InputError, "vector"),
        (np.sum, np.ones(13), dp.TooLargeError, "at most 12"),
    ],
)
def test_what_gives_no_norm_is_refused_with_its_cause(F, x, error, message):
    with pytest.raises(error, match=message):
        ref.lovasz_norm(F, x)
