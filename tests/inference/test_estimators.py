import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import GraphicalLasso
from sklearn.exceptions import NotFittedError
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
