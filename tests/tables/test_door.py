"""Side arguments are matched to a table once, and then follow its rows and columns."""

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.base.choices import Steps
from degreeprior.tables.door import matched
from degreeprior.tables.observations import observe
from degreeprior.tables.preparation import cleaned
from untidy import chain, noise

TABLE = pd.DataFrame(chain(noise(40, 4)), columns=[*"abcd"]).rename("s{}".format)
SUBJECT = pd.Series(np.arange(40) // 4, TABLE.index)


def test_names_labels_and_order_give_the_same_side_arguments():
    age = noise(40, 1, 1)[:, 0]
    for given in (
        matched(TABLE.assign(who=SUBJECT, age=age), "who", covariates="age", regulators="C"),
        matched(TABLE, SUBJECT[::-1], covariates=pd.Series(age, TABLE.index)[::-1], regulators="c"),
        matched(TABLE, [*SUBJECT], covariates=age, regulators=[2]),
    ):
        pd.testing.assert_frame_equal(given.labelled(), TABLE)
        assert given.group_codes().tolist() == SUBJECT.tolist()
        assert given.covariates.iloc[:, 0].tolist() == age.tolist()
        assert given.regulators.tolist() == [2]
        assert matched(given) is given


def test_groups_and_labels_follow_the_rows_that_are_kept_and_the_table_is_untouched():
    coded = TABLE.mask(TABLE > 1.5, 999)
    before, whole = coded.copy(), (coded < 999).all(axis=1)
    kept = cleaned(matched(coded, SUBJECT, codes=999), Steps(missing="drop"))
    pd.testing.assert_frame_equal(kept.labelled(), TABLE[whole])
    assert kept.kept_groups().tolist() == SUBJECT[whole].tolist()
    pd.testing.assert_frame_equal(coded, before)


@pytest.mark.parametrize(("data", "samples"), [(TABLE, None), (TABLE.cov(), 40)])
def test_observations_carry_the_pairs_by_position(data, samples):
    penalty = pd.DataFrame([[0, 2], [2, 0]], [*"db"], [*"db"])
    observed = observe(data, n_samples=samples, forbidden=[("c", "a")], edge_penalty=penalty)
    for found in (observed, observe(observed)):
        assert found.barred.tolist() == [[2, 0]]
        assert np.argwhere(found.edge_penalty).tolist() == [[1, 3], [3, 1]]


@pytest.mark.parametrize("entry", [dp.learn_network, dp.select, dp.select_ising, dp.prepare])
def test_every_entry_refuses_too_few_groups_alike(entry):
    with pytest.raises(dp.InputError, match="one label for each of the 40 rows"):
        entry(1.0 * (TABLE > 0), groups=[*SUBJECT][1:])
