import math

import numpy as np
import pytest

import degreeprior as dp


@pytest.mark.parametrize(
    ("prior", "formula"),
    [
        (dp.SqrtPrior(0.3), lambda d: math.sqrt(d + 1) - 1 + 0.3 * d),
        (dp.LogPrior(2, 0.1), lambda d: math.log(d + 2) + 0.1 * d),
        (dp.GeometricPrior(0.8, 0.2), lambda d: 1 - 0.8**d + 0.2 * d),
        (dp.LinearPrior(), lambda d: d),
        (None, lambda d: math.sqrt(d + 1) - 1 + d),
        ([5, 8, 10], lambda d: [5, 8, 10, 12, 14, 16][d]),
    ],
)
def test_weights_are_the_unscaled_increments_of_the_formula(prior, formula):
    expected = [formula(d + 1) - formula(d) for d in range(5)]
    np.testing.assert_allclose(dp.weights(prior, 6), expected, rtol=1e-13)
    np.testing.assert_allclose(dp.weights(formula, 6), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("h", "message"),
    [
        (lambda d: d * d, "not concave at degree 2"),
        (lambda d: min(d, 3) + max(d - 5, 0), "not concave at degree 6"),
        (lambda d: d + 1e-9 * (d > 6), "not concave at degree 7"),
        (lambda d: d * (8 - d), "decreases at degree 5"),
        (np.log, "not finite at degree 0"),
        (math.log, "not a finite number at degree 0"),
        (lambda d: np.where(d < 4, d, np.nan), "not finite at degree 4"),
        (lambda d: "many", "not a finite number at degree 0"),
        ([0, 1, 3], "not concave at degree 2"),
        ("sqrt", "h must be a prior"),
        (dp.SqrtPrior, "pass an instance"),
    ],
)
def test_an_intractable_h_is_refused_at_its_first_bad_degree(h, message):
    with pytest.raises(dp.InputError, match=message):
        dp.weights(h, 10)


@pytest.mark.parametrize(
    "h",
    [
        lambda d: 0.1 * d,
        lambda d: 1e9 + d / 3,
        lambda d: 1e-30 * np.sqrt(d),
        np.tanh,
        dp.GeometricPrior(0.5, 0),
        dp.GeometricPrior(0.999999, 0),
        dp.LogPrior(1e8, 0),
        dp.SqrtPrior(1e6),
    ],
)
def test_rounding_is_allowed_for_and_levelled_out(h):
    w = dp.weights(h, 25_000)
    assert w[0] > 0
    assert w[-1] >= 0
    assert (np.diff(w) <= 0).all()


@pytest.mark.parametrize(
    "build",
    [
        lambda: dp.SqrtPrior(-1),
        lambda: dp.SqrtPrior(math.nan),
        lambda: dp.LogPrior(0),
        lambda: dp.GeometricPrior(1),
    ],
)
def test_a_parameter_out_of_range_is_refused(build):
    with pytest.raises(dp.InputError, match="must be a finite number"):
        build()
