import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn import config_context
from sklearn.covariance import GraphicalLasso
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold, KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import degreeprior as dp
from degreeprior.experiments import simulate

DATA = pd.DataFrame(simulate(n=8, strengths="strong").data + 3, columns=[*"abcdefgh"])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        dp.ScaleFreeGraphicalLasso(),
        # The contract takes dozens of fits, and none of it depends on the number of h or of folds.
        dp.ScaleFreeGraphicalLassoCV([dp.LinearPrior(), dp.SqrtPrior()], cv=2),
    ],
)
def test_scikit_learns_contract(estimator):
    outcomes = [check["status"] for check in check_estimator(estimator)]
    assert outcomes.count("passed") > 30


def test_the_linear_h_gives_graphical_lassos_attributes_and_score():
    theirs = GraphicalLasso(0.03, tol=1e-10, enet_tol=1e-12).fit(DATA)
    ours = dp.ScaleFreeGraphicalLasso(0.03, dp.LinearPrior(), tol=1e-12).fit(DATA)
    assert {name for name in vars(theirs) if name.endswith("_")} <= set(vars(ours))
    for name in ("location_", "covariance_", "precision_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-4)
    assert ours.score(DATA[:50]) == pytest.approx(theirs.score(DATA[:50]), abs=1e-5)
    np.testing.assert_allclose(ours.mahalanobis(DATA), theirs.mahalanobis(DATA), rtol=1e-4)


@pytest.mark.parametrize("correlation", [None, "pearson"])
def test_a_precomputed_covariance_gives_the_same_fit(correlation):
    plain = dp.ScaleFreeGraphicalLasso(0.03, correlation=correlation).fit(DATA)
    given = dp.ScaleFreeGraphicalLasso(0.03, covariance="precomputed", correlation=correlation)
    np.testing.assert_allclose(given.fit(DATA.cov(ddof=0)).precision_, plain.precision_, atol=1e-6)
    assert given.network_.names == plain.network_.names


def test_names_reach_the_edge_table_the_graph_and_the_forbidden_pairs():
    with pytest.raises(NotFittedError):
        dp.ScaleFreeGraphicalLasso().edges()
    model = dp.ScaleFreeGraphicalLasso(0.03).fit(DATA)
    source, target, strength = model.edges().iloc[0]
    i, j = DATA.columns.get_indexer([source, target])
    X = model.precision_
    assert strength == pytest.approx(-X[i, j] / np.sqrt(X[i, i] * X[j, j]))
    assert strength == model.partial_correlation_[i, j]
    assert strength == model.to_networkx()[source][target]["partial_correlation"]
    assert model.set_params(forbidden=[(source, target)]).fit(DATA).precision_[i, j] == 0
    with pytest.raises(dp.InputError, match="'z', which is not a column"):
        model.set_params(forbidden=[("a", "z")]).fit(DATA)


@pytest.mark.slow
def test_the_cv_estimator_chooses_h_ignores_units_and_shows_its_table():
    units = np.logspace(-3, 3, 8)
    model, scaled = (dp.ScaleFreeGraphicalLassoCV().fit(d) for d in (DATA, DATA * units))
    np.testing.assert_allclose(
        scaled.precision_ * np.outer(units, units), model.precision_, atol=1e-5
    )
    table = model.cv_results_
    assert "linear" in set(table["h"])
    assert table["h"].nunique() == 4
    assert table.loc[table["chosen"], "alpha"].item() == model.alpha_
    assert (pickle.loads(pickle.dumps(model)).solution_.dual == model.solution_.dual).all()


def test_a_refit_matches_the_sample_covariance_on_its_edges():
    model = dp.ScaleFreeGraphicalLassoCV(rule="ebic", refit=True).fit(DATA)
    edges = model.precision_ != 0
    np.testing.assert_allclose(
        model.covariance_[edges], DATA.cov(ddof=0).to_numpy()[edges], rtol=1e-2
    )


CHAIN = simulate("chain", 12, 300, strengths="strong").data
SUBJECTS = np.arange(len(CHAIN)) % 12


@pytest.fixture
def routing():
    with config_context(enable_metadata_routing=True):
        yield


def by_folds(cv):
    return dp.ScaleFreeGraphicalLassoCV(dp.LinearPrior(), cv=cv)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: by_folds(GroupKFold(2)), "groups"),
        (lambda: by_folds(2), "groups"),
        (lambda: by_folds(GroupKFold(2).set_split_request(groups="subject")), "subject"),
        (lambda: by_folds(GroupKFold(2)).set_fit_request(groups="subject"), "subject"),
    ],
    ids=["splitter", "own folds", "the splitter's alias", "own alias"],
)
def test_groups_are_routed_through_a_pipeline_and_cross_validate(routing, make, name):
    train, test = np.arange(200), np.arange(200, 300)
    found = cross_validate(
        make_pipeline(StandardScaler(with_mean=False, with_std=False), make()),
        CHAIN,
        cv=[(train, test)],
        params={name: SUBJECTS},
        return_estimator=True,
        error_score="raise",
    )
    direct = make().fit(CHAIN[train], groups=SUBJECTS[train])
    pd.testing.assert_frame_equal(found["estimator"][0][-1].cv_results_, direct.cv_results_)
    assert found["test_score"] == pytest.approx([direct.score(CHAIN[test])])


@pytest.mark.parametrize(
    "make", [lambda: by_folds(KFold(2)), lambda: by_folds(2).set_fit_request(groups=False)]
)
def test_groups_that_are_not_asked_for_serve_the_outer_folds_alone(routing, make):
    options = {"cv": GroupKFold(2), "params": {"groups": SUBJECTS}, "return_estimator": True}
    for model in cross_validate(make(), CHAIN, error_score="raise", **options)["estimator"]:
        assert not any("groups" in note for note in model.notes_)


@pytest.mark.parametrize(
    "written",
    [
        lambda table: table,
        lambda table: table.fillna(999),
        lambda table: table.astype("Float64"),
        lambda table: table.astype(object).where(table.notna(), None),
    ],
    ids=["NaN", "code", "NA", "None"],
)
@pytest.mark.parametrize(
    "model",
    [dp.ScaleFreeGraphicalLasso(0.03), dp.ScaleFreeGraphicalLassoCV(dp.LinearPrior(), rule="ebic")],
)
def test_distances_and_scores_are_those_of_the_cells_that_are_there(model, written):
    model.set_params(missing_codes=999).fit(DATA)
    # From no holes in a row to nothing but holes.
    holes = np.random.default_rng(0).permuted(np.tri(9, 8, -1, dtype=bool), axis=1)
    rows, distances, likelihood = DATA[:9].mask(holes), np.zeros(9), 0
    for k, seen in enumerate(~holes[:8]):
        x, C = (rows.to_numpy()[k] - model.location_)[seen], model.covariance_[np.ix_(seen, seen)]
        distances[k] = x @ np.linalg.solve(C, x)
        likelihood += multivariate_normal(cov=C).logpdf(x)
    np.testing.assert_allclose(model.mahalanobis(written(rows)), distances)
    assert model.score(written(rows)) == pytest.approx(likelihood / 9)


@pytest.mark.parametrize("labels", [[*"abcdefgh"], range(7157, 7165)], ids=["text", "numbers"])
def test_no_method_takes_columns_in_another_order_by_position(labels):
    data = DATA.set_axis(labels, axis=1)
    model, backwards = dp.ScaleFreeGraphicalLasso(0.03).fit(data), data.iloc[:, ::-1]
    for method in (model.score, model.mahalanobis):
        with pytest.raises(ValueError, match="same order"):
            method(backwards)
    assert model.error_norm(backwards.cov()) == pytest.approx(model.error_norm(np.cov(data.T)))


def test_a_constant_column_has_second_moments_and_leaves_codes_missing():
    model = dp.ScaleFreeGraphicalLasso(0.03, assume_centered=True, missing_codes=999)
    data = DATA.assign(one=1.0)
    whole = model.fit(data).covariance_
    expected = dp.solve((data.T @ data / len(data)).to_numpy(), 0.03).covariance
    np.testing.assert_allclose(whole, expected, atol=1e-4)
    data.iloc[0, [0, -1]] = 999
    np.testing.assert_allclose(model.fit(data).covariance_, whole, rtol=0.01)
