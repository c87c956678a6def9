"""`solve_ising` beside its twin, and the ways in which binary data are coded."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref
from strategies import priors, strengths


def table(n, samples, seed=0, threshold=0.3):
    """Return booleans with a common cause, and both values in every column."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(samples, n)) + rng.normal(size=(samples, 1)) > threshold
    x[0] = ~x[1]
    return x


@pytest.mark.filterwarnings("ignore:found . variables? identical")  # Four samples make copies.
@settings(max_examples=15)
@given(
    st.builds(
        table, st.integers(2, 5), st.sampled_from([4, 60]), st.integers(0, 99), st.integers(0, 2)
    ),
    strengths,
    priors,
)
def test_it_agrees_with_cvxpy(data, alpha, h):
    fit, exact = dp.solve_ising(data, alpha, h), ref.solve_ising(data, alpha, h)
    x, J = 2.0 * data - 1, fit.couplings
    loss = np.logaddexp(0, -2 * x * (fit.fields + x @ J)).sum() / len(x)
    assert fit.objective == pytest.approx(loss + alpha * dp.omega(J, h), abs=1e-12)
    assert fit.objective == pytest.approx(exact.objective, abs=1e-6)
    assert not J.diagonal().any()


def test_without_a_penalty_two_variables_get_a_quarter_of_their_log_odds_ratio():
    data = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [9, 2, 3, 5], axis=0)
    assert dp.solve_ising(data, 0).couplings[0, 1] == pytest.approx(np.log(45 / 6) / 4, abs=1e-5)
    with pytest.raises(dp.UnboundedError, match="positive alpha"):
        dp.solve_ising(data[:-5], 0)


@pytest.mark.parametrize(
    "levels",
    [(0, 1), (-1, 1), (1, 2), ("no", "Yes"), ("N", "y"), ("disagree", "agree"), ("2", "10")],
)
def test_every_coding_gives_the_same_fit(levels):
    data = table(4, 50)
    coded = pd.DataFrame(np.array(levels, dtype=object)[data * 1], columns=list("abcd"))
    fit, expected = dp.solve_ising(coded, 0.05), dp.solve_ising(data, 0.05)
    assert (fit.couplings == expected.couplings).all()
    assert (fit.fields == expected.fields).all()
    assert fit.levels[0] == levels
    assert fit.network.names == tuple("abcd")
    assert list(fit.network.edges()) == ["source", "target", "coupling"]


def test_case_and_spaces_do_not_make_a_new_value():
    fit = dp.solve_ising([["yes", 1], ["Yes ", 1], ["NO", 0], ["no", 1]], 0.1)
    assert fit.couplings[0, 1] > 0


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([1, 1, 1, 1], "constant variable.*: b"),
        ([0, 1, 2, 1], "b is not binary"),
        (["yes", "no", "maybe", "no"], "b is not binary.*maybe"),
        ([0, 1, None, 1], "missing, in b"),
        ([0, 1, np.inf, 1], "b is not binary"),
    ],
)
def test_a_bad_column_is_named(column, message):
    with pytest.raises(dp.InputError, match=message):
        dp.solve_ising(pd.DataFrame({"a": [0, 1, 0, 1], "b": column}), 0.1)


@pytest.mark.filterwarnings("ignore::degreeprior.ConvergenceWarning")
@pytest.mark.parametrize("h", [dp.LinearPrior(), dp.SqrtPrior(), dp.OneSided()], ids=repr)
@pytest.mark.parametrize("max_iter", [2, 10_000])
def test_the_gap_bounds_the_error_however_early_the_fit_stops(h, max_iter):
    data = table(6, 80)
    fit = dp.solve_ising(data, 0.05, h, max_iter=max_iter)
    assert fit.objective - ref.solve_ising(data, 0.05, h).objective <= fit.gap + 1e-7
    assert (fit.gap < 1e-5) == fit.converged
    assert ref.check(fit, data, 0.05, h).certificate_valid


def test_the_gap_holds_with_missing_cells():
    data = np.where(np.random.default_rng(0).random((300, 5)) < 0.1, np.nan, table(5, 300))
    assert 0 <= dp.select_ising(data).solution.gap < 1e-5


def test_without_a_penalty_there_is_no_gap():
    assert np.isnan(dp.solve_ising(table(3, 200), 0).gap)
