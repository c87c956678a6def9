"""Holes cost samples, and make no edges."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import degreeprior as dp
from degreeprior.tables import missing
from degreeprior.tables.observations import observe
from degreeprior.tables.sparse_model import choose_parents, fitted_covariance
from untidy import chain, holed, noise, on_and_off_the_chain, slow

pytestmark = pytest.mark.filterwarnings("error::degreeprior.DataWarning")
HOLED = holed(chain(noise()))


def test_em_finds_the_closed_form_maximum_where_complete_cases_are_biased():
    # With holes in one variable alone, the likelihood factors into a marginal and a regression.
    x, y = chain(noise(2000, 2)).T
    seen = x < 0.3
    slope, intercept = np.polyfit(x[seen], y[seen], 1)
    spread = np.sqrt(np.var(y[seen] - slope * x[seen]) + slope**2 * x.var())
    found = missing.complete(np.c_[x, np.where(seen, y, np.nan)])
    assert found.correlation[0, 1] == pytest.approx(slope * x.std() / spread, abs=1e-3)
    assert found.spread[1] == pytest.approx(spread, abs=1e-3)
    np.testing.assert_allclose(found.table[~seen, 1], intercept + slope * x[~seen], atol=5e-3)
    assert np.corrcoef(x[seen], y[seen])[0, 1] < found.correlation[0, 1] - 0.1


def test_the_sparse_model_is_exact_on_a_tree_in_any_order():
    place = np.random.default_rng(0).permutation(9)
    C = 0.8 ** abs(place[:, None] - place)
    parents = choose_parents(C, np.full((9, 9), 200.0))
    assert parents.used.sum() == 8
    np.testing.assert_allclose(fitted_covariance(C, parents), C, atol=1e-12)


def test_the_loss_is_the_density_of_the_observed_cells():
    C, rows = 0.6 ** abs(np.subtract.outer(range(5), range(5))), holed(noise(12, 5))
    expected = 0
    for row, seen in zip(rows, ~np.isnan(rows), strict=True):
        density = stats.multivariate_normal(cov=C[np.ix_(seen, seen)]).logpdf(row[seen])
        expected += -2 * density - seen.sum() * np.log(2 * np.pi)
    loss = missing.observed_loss(rows, np.linalg.inv(C), -np.linalg.slogdet(C)[1])
    assert loss == pytest.approx(expected)


def test_the_effective_samples_give_null_partial_correlations_their_spread():
    data = observe(holed(chain(noise(2000, 30))))
    X = np.linalg.inv(dp.correlation(data.table))
    z = X / np.sqrt(np.outer(X.diagonal(), X.diagonal())) * np.sqrt(data.pair_samples())
    assert z[np.triu_indices(30, 2)].std() == pytest.approx(1, abs=0.12)  # Three standard errors.


@pytest.mark.parametrize("correlation", ["pearson", slow("kendall")])
def test_the_stated_false_discovery_rate_holds(correlation):
    true, false = on_and_off_the_chain(dp.edge_posterior(HOLED, correlation=correlation).edges(0.1))
    assert true == 19
    assert false <= 3


def test_it_holds_with_more_variables_than_samples():
    edges = dp.edge_posterior(holed(chain(noise(60, 100)), 0.2)).edges(0.1)
    true, false = on_and_off_the_chain(edges)
    assert true >= 65
    assert false <= 0.1 * len(edges)


@pytest.mark.parametrize("rule", [slow("cv"), "ebic"])
def test_the_cv_estimator_fits_and_scores_a_table_with_holes(rule):
    model = dp.ScaleFreeGraphicalLassoCV(dp.SqrtPrior(), rule=rule, refit=True).fit(3 * HOLED + 5)
    true, false = on_and_off_the_chain(model.precision_)
    assert true == 19
    assert false <= 2
    assert model.location_.mean() == pytest.approx(5, abs=0.3)
    assert model.covariance_.diagonal().mean() == pytest.approx(9, rel=0.1)
    assert model.score(3 * HOLED + 5) > model.score(3 * holed(noise()) + 5)


def test_ebic_counts_what_was_observed_and_not_the_rows():
    data = chain(noise(40, 6), 0.4)
    padded = np.vstack([data, np.full((400, 6), np.nan)])
    plain, long = (dp.select(d, "ebic", dp.LinearPrior()).table for d in (data, padded))
    np.testing.assert_allclose(long["score"].min(), plain["score"].min(), rtol=0.01)


@pytest.mark.parametrize(
    "strengths",
    [
        lambda data: dp.edge_probabilities(data),
        lambda data: dp.select(data, h=dp.SqrtPrior(), forbidden=[("a", "h")]).solution.precision,
        lambda data: dp.ScaleFreeGraphicalLasso(0.001).fit(data).precision_,
        lambda data: dp.edge_stability(data, 0.05, resamples=2).toarray(),
    ],
)
def test_a_pair_never_observed_together_is_named_and_is_no_edge(strengths):
    data = pd.DataFrame(chain(noise(400, 8)), columns=[*"abcdefgh"])
    data.iloc[:200, 3] = data.iloc[200:, 5] = np.nan
    with pytest.warns(dp.DataWarning, match="observed together.*d and f"):
        found = strengths(data)
    assert found[3, 5] == 0
    assert (abs(found.diagonal(1)) > 0.05).all()


def test_beyond_the_limit_of_em_means_stand_in_with_a_warning(monkeypatch):
    monkeypatch.setattr(missing, "MOST_VARIABLES", 10)
    with pytest.warns(dp.DataWarning, match="variable's mean.*up to 10 variables"):
        assert dp.select(HOLED, h=dp.LinearPrior()).solution.n_edges >= 19
    filled = np.where(np.isnan(HOLED), np.nanmean(HOLED, axis=0), HOLED)
    np.testing.assert_allclose(dp.correlation(HOLED), np.corrcoef(filled.T), atol=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_copies_and_extreme_units_do_not_upset_em(scale):
    data = holed(np.c_[chain(noise(80, 4)), chain(noise(80, 4))[:, 0]], 0.1)
    np.testing.assert_allclose(dp.correlation(data * scale), dp.correlation(data), atol=1e-6)
    assert dp.correlation(data)[0, 4] > 0.999
