"""Labels, containers and parameters, through the estimators, `select` and the posterior."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import degreeprior as dp
from degreeprior.experiments import simulate
from untidy import chain, holed, noise, slow

pytestmark = pytest.mark.filterwarnings("error::degreeprior.DataWarning")
VALUES = chain(noise(100, 5))
ONE_H = {"h": dp.SqrtPrior()}
FITS = [
    lambda data, **kw: dp.ScaleFreeGraphicalLasso(0.1, **kw).fit(data).precision_,
    lambda data, **kw: dp.ScaleFreeGraphicalLassoCV(rule="ebic", **ONE_H | kw).fit(data).precision_,
    lambda data, **kw: dp.select(data, "ebic", **ONE_H | kw).solution.precision,
    lambda data, **kw: dp.edge_stability(data, 0.1, resamples=2, **kw).toarray(),
    lambda data, **kw: dp.edge_probabilities(data, **kw),
]


@pytest.mark.parametrize("fit", FITS)
def test_forbidden_pairs_and_masks_are_read_by_label(fit):
    data = pd.DataFrame(VALUES, columns=[3, 0, 4, 1, 2])
    mask = pd.DataFrame(False, range(5), range(5))
    mask.loc[0, 3] = mask.loc[3, 0] = True
    for forbidden in ([(3, 0)], mask, mask.iloc[::-1, [1, 0, 2, 4, 3]]):
        links = fit(data, forbidden=forbidden).diagonal(1)
        assert (links != 0).tolist() == [False, True, True, True]


@pytest.mark.parametrize("fit", FITS[:4])
def test_a_penalty_for_each_pair_is_read_by_label(fit):
    data = pd.DataFrame(VALUES, columns=[*"abcde"])
    penalty = pd.DataFrame(0.0, [*"dbeac"], [*"ecabd"])
    penalty.loc["b", "c"] = penalty.loc["c", "b"] = 1
    found = fit(data, edge_penalty=penalty)
    assert (found.diagonal(1) != 0).tolist() == [True, False, True, True]
    by_position = penalty.loc[[*"abcde"], [*"abcde"]].to_numpy()
    np.testing.assert_array_equal(fit(VALUES, edge_penalty=by_position), found)


@pytest.mark.parametrize("fit", FITS[:4])
def test_an_h_for_each_node_reaches_every_fit(fit):
    np.testing.assert_allclose(
        fit(VALUES, h=dp.NodePriors([dp.SqrtPrior()] * 5)), fit(VALUES), atol=1e-4
    )
    shy_end = dp.NodePriors([dp.TablePrior([0, 1e4]), *[dp.LinearPrior()] * 4])
    assert (fit(VALUES, h=shy_end).diagonal(1) != 0).tolist() == [False, True, True, True]


def test_cross_validation_chooses_between_node_priors_under_a_penalty_for_each_pair():
    shy_end = dp.NodePriors([dp.TablePrior([0, 1e4]), *[dp.LinearPrior()] * 4])
    even, penalty = dp.NodePriors([dp.LinearPrior()] * 5), np.zeros((5, 5))
    penalty[3, 4] = penalty[4, 3] = 1
    model = clone(dp.ScaleFreeGraphicalLassoCV([shy_end, even], edge_penalty=penalty)).fit(VALUES)
    assert model.h_ == even
    assert (model.precision_.diagonal(1) != 0).tolist() == [True, True, True, False]


@pytest.mark.parametrize("fit", [FITS[0], slow(FITS[1]), FITS[2]])
def test_every_mark_of_a_missing_cell_gives_the_same_fit(fit):
    data = holed(VALUES, 0.1)
    nullable = pd.DataFrame(data).astype("Float64")
    masked = np.ma.masked_equal(np.nan_to_num(data, nan=-999), -999)
    expected = fit(data)
    for container in (nullable, nullable.astype(object), masked):
        np.testing.assert_allclose(fit(container), expected, atol=1e-8)


def test_integer_and_polars_labels_reach_the_network_and_prepare():
    model = dp.ScaleFreeGraphicalLasso(0.1).fit(pd.DataFrame(VALUES, columns=[10, 20, 30, 40, 50]))
    assert model.network_.names == ("10", "20", "30", "40", "50")
    frame = pytest.importorskip("polars").DataFrame(VALUES, schema=[*"abcde"])
    assert model.fit(frame).network_.names == tuple(dp.prepare(frame)[0]) == tuple("abcde")


def test_an_iterator_of_pairs_holds_in_every_fit_and_clone():
    model = dp.ScaleFreeGraphicalLasso(0.1, forbidden=zip([0], [1], strict=True))
    assert [m.fit(VALUES).precision_[0, 1] for m in (model, model, clone(model))] == [0, 0, 0]


def test_a_numpy_integer_is_the_same_seed():
    models = (
        dp.ScaleFreeGraphicalLassoCV(dp.SqrtPrior(), random_state=s) for s in (3, np.int64(3))
    )
    pd.testing.assert_frame_equal(*(model.fit(VALUES).cv_results_ for model in models))


def test_a_grid_search_tunes_the_parameters_of_h():
    prior = dp.LogPrior(10, 0.1)
    search = GridSearchCV(dp.ScaleFreeGraphicalLasso(0.1, prior), {"h__beta": [20, 0.2]}, cv=2)
    assert search.fit(VALUES).best_estimator_.h == dp.LogPrior(10, 0.2)
    assert search.estimator.get_params()["h__beta"] == prior.beta == 0.1
    assert dp.ScaleFreeGraphicalLasso().set_params(h__beta=2).h == dp.SqrtPrior(2)
    assert dp.ScaleFreeGraphicalLassoCV().set_params(rule__folds=3).rule == dp.CrossValidation(3)
    with pytest.raises(dp.InputError, match="Cannot set h__eps"):
        dp.ScaleFreeGraphicalLasso().set_params(h__eps=2)


def test_edges_that_are_weak_in_truth_get_no_warning():
    model = dp.ScaleFreeGraphicalLasso(0.08, correlation="pearson")
    edges = model.fit(simulate("power-law", 100, 500).data).edges()
    assert len(edges) > 100
    assert edges["partial_correlation"].abs().median() < 0.02
    assert model.notes_ == ()


def test_a_path_that_ends_at_its_limit_and_faint_edges_point_to_learn():
    with pytest.warns(dp.DataWarning, match="last fit of its path.*dp.learn_network"):
        dp.ScaleFreeGraphicalLassoCV(dp.LinearPrior(), max_edges=5).fit(chain(noise()))
    with pytest.warns(dp.DataWarning, match="faint.*dp.learn_network"):
        dp.ScaleFreeGraphicalLasso(0.47, dp.LinearPrior(), correlation="pearson").fit(
            noise(500, 40) + noise(500, 1, seed=1)
        )


def test_a_sparse_table_is_prepared_as_a_dense_one_is():
    pd.testing.assert_frame_equal(dp.prepare(sparse.csr_array(VALUES))[0], dp.prepare(VALUES)[0])


def test_a_constant_column_is_called_by_its_label():
    with pytest.raises(dp.InputError, match="Column 'flat' of the data is constant"):
        dp.correlation(pd.DataFrame(VALUES).assign(flat=1))
