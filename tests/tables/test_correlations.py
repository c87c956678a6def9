"""Correlations against pandas and SciPy, and the preparation of a table."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import degreeprior as dp


def table(samples=60, n=5, missing=0.0):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=(samples, n)) + rng.normal(size=(samples, 1))).round(1)
    return pd.DataFrame(np.where(rng.random(values.shape) < missing, np.nan, values))


@pytest.mark.parametrize("missing", [0, 0.2])
@pytest.mark.parametrize("samples", [60, 600])  # The two ways of computing τ.
def test_pearson_and_kendall_agree_with_pandas(samples, missing):
    data = table(samples, missing=missing)
    np.testing.assert_allclose(dp.correlation(data, repair=False), data.corr(), atol=1e-12)
    expected = np.sin(np.pi / 2 * data.corr("kendall"))
    np.testing.assert_allclose(dp.correlation(data, "kendall", repair=False), expected, atol=1e-12)


def test_rank_correlations_match_their_definitions_on_any_monotone_scale():
    data = table()
    scores = stats.norm.ppf(data.rank() / 61)
    np.testing.assert_allclose(dp.correlation(np.exp(data), "spearman"), data.corr("spearman"))
    np.testing.assert_allclose(dp.correlation(np.exp(data), "nonparanormal"), np.corrcoef(scores.T))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_units_change_nothing(scale):
    np.testing.assert_allclose(dp.correlation(table() * scale), table().corr(), atol=1e-12)


def test_missing_cells_can_make_the_matrix_indefinite_and_it_is_repaired():
    data = table(14, 12, missing=0.3)
    assert np.linalg.eigvalsh(dp.correlation(data, repair=False))[0] < -0.1
    repaired = dp.correlation(data)
    assert np.linalg.eigvalsh(repaired)[0] > 0
    assert (repaired.diagonal() == 1).all()


def test_a_streamed_matrix_gives_the_dense_result_across_tiles():
    data = np.random.default_rng(0).normal(size=(15, 1500))
    streamed, dense = dp.StreamedCorrelation(data), np.corrcoef(data.T)
    assert dp.alpha_max(streamed) == pytest.approx(dp.alpha_max(dense), rel=1e-10)
    one, other = (dp.solve(C, 0.62) for C in (streamed, dense))
    assert one.n_edges > 20
    np.testing.assert_allclose(one.precision, other.precision, atol=1e-6)


@pytest.mark.parametrize(
    ("rule", "shape", "left", "note"),
    [
        ("auto", (60, 5), 2, "pairwise"),
        ("mean", (60, 5), 0, "Filled 2"),
        ("drop", (58, 5), 0, "Dropped 2 samples"),
    ],
)
def test_each_rule_for_missing_cells_is_stated_with_a_count(rule, shape, left, note):
    data = table()
    data.iloc[0, 1] = data.iloc[5, 2] = np.nan
    prepared, notes = dp.prepare(data, missing=rule)
    assert (prepared.shape, prepared.isna().sum().sum()) == (shape, left)
    assert notes[0] == "2 of 300 cells are missing."
    assert note in notes[1]
    with pytest.raises(dp.InputError, match="first in sample 1 of 1"):
        dp.prepare(data, missing="error")


def test_the_most_variable_columns_are_chosen_after_the_logarithm():
    data = pd.DataFrame({"big": [1000, 1100, 1300], "wide": [1, 8, 64], "mid": [4, 2, 8]})
    prepared, _ = dp.prepare(data, log=True, top_variance=2)
    assert prepared.to_dict("list") == {"wide": [0, 3, 6], "mid": [2, 1, 3]}
    with pytest.raises(dp.InputError, match="wide has the negative value -1"):
        dp.prepare(data - 2, log=True)


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (table().corr(), "square and symmetric"),
        (table().assign(twin=lambda frame: frame[0]), "identical to an earlier one"),
        (np.exp(table()), "skewed"),
        (table(300).cumsum(), "time series"),
        (table().assign(rare=[1.0, 2.0] + [np.nan] * 58), "more than half"),
    ],
)
def test_a_suspicious_table_gets_a_note(data, note):
    doubted = note not in ("skewed", "more than half")
    with pytest.warns(dp.DataWarning, match=note) if doubted else nullcontext():
        assert note in " ".join(dp.prepare(data)[1])
    assert dp.prepare(table())[1] == []
