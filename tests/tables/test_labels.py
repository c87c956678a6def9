"""Any container gives the same table, and arguments find their variables by label."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import degreeprior as dp
from degreeprior.tables.door import matched
from degreeprior.tables.labels import aligned, column_labels, pair_positions

HOLED = np.array([[1, 2], [np.nan, 4], [5, 7]])
ABC = ("a", "b", "c")
PENALTY = pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]], ABC, ABC)


@pytest.mark.parametrize(
    ("data", "labels"),
    [
        (pd.DataFrame(HOLED), None),
        (pd.DataFrame(HOLED, columns=[20, 10]), (20, 10)),
        (pd.DataFrame(HOLED, columns=[*"ab"]).convert_dtypes(), ("a", "b")),
        (np.ma.masked_equal([[1, 2], [-999, 4], [5, 7]], -999), None),
        ([[1, 2], [None, 4], [5, 7]], None),
    ],
)
def test_every_container_gives_the_same_floats_and_its_labels(data, labels):
    table = matched(data).frame
    np.testing.assert_array_equal(table, HOLED)
    assert column_labels(table) == labels


def test_a_polars_frame_keeps_its_names_and_nulls():
    polars = pytest.importorskip("polars")
    table = matched(polars.DataFrame({"a": [1, None, 5], "b": [2.0, 4, 7]})).frame
    np.testing.assert_array_equal(table, HOLED)
    assert column_labels(table) == ("a", "b")


@pytest.mark.parametrize(
    ("pairs", "labels"),
    [
        ([("c", "a")], ABC),
        ([(2, "a")], ABC),
        (zip("c", "a", strict=True), ABC),
        (pd.DataFrame({"source": ["c"], "target": ["a"]}), ABC),
        ([(0, 2)], (2, 1, 0)),
        (np.array([[30, 10]]), (10, 20, 30)),
        ([("30", "10")], (10, 20, 30)),
        ([(2, 0)], (10, 20, 30)),
        ([(("y", 1), ("x", 1))], (("x", 1), ("x", 2), ("y", 1))),
    ],
)
def test_labels_come_before_positions(pairs, labels):
    assert pair_positions(pairs, labels).tolist() == [[2, 0]]


def test_a_mix_of_labels_and_other_integers_is_never_silent():
    with pytest.warns(dp.DataWarning, match="read as positions"):
        assert pair_positions([(0, 1)], (1, 2, 3)).tolist() == [[0, 1]]
    with pytest.raises(dp.InputError, match="25, which is not a column"):
        pair_positions([(10, 25)], (10, 20, 30))


def test_a_labelled_matrix_is_read_by_label_in_any_order():
    shuffled = PENALTY.loc[[*"cab"], [*"bca"]]
    np.testing.assert_array_equal(aligned(shuffled, ABC, "P"), PENALTY)
    np.testing.assert_array_equal(pair_positions(shuffled == 2, ABC), PENALTY == 2)
    unindexed = PENALTY.loc[[*"cab"], [*"cab"]].reset_index(drop=True)
    np.testing.assert_array_equal(aligned(unindexed, ABC, "P"), PENALTY)
    np.testing.assert_array_equal(aligned(pd.DataFrame(PENALTY.to_numpy()), ABC, "P"), PENALTY)
    assert pair_positions(sparse.csr_array(PENALTY == 2), ABC).tolist() == [[0, 2]]


def test_a_labelled_matrix_may_be_smaller_or_larger_but_not_misspelt():
    assert aligned(PENALTY, ("c", "a"), "P").tolist() == [[0, 2], [2, 0]]
    np.testing.assert_array_equal(aligned(PENALTY.iloc[1:, 1:], ABC, "P"), 3 * (PENALTY == 3))
    with pytest.raises(dp.InputError, match="P names 'c', which is not a column"):
        aligned(PENALTY, ("a", "b", "C"), "P")
