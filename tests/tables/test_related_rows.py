"""Time series and replicates are noticed, count for less, and stay together in resamples."""

import warnings

import numpy as np
import pytest
from scipy import signal
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

import degreeprior as dp
from degreeprior.tables.columns import marginal_scores
from degreeprior.tables.dependence import prewhitened, row_dependence
from degreeprior.tables.door import matched
from degreeprior.tables.guards import Needs, guarded
from untidy import chain, holed, noise, on_and_off_the_chain, replicates, series, slow

IN_RUNS = np.arange(300) // 5
SCATTERED = np.random.default_rng(0).permutation(IN_RUNS)
CHAIN = chain(noise())


def sorted_by_column(data):
    return data[np.argsort(data[:, 3], kind="stable")]


@pytest.mark.parametrize(
    "data",
    [
        CHAIN,
        holed(CHAIN),
        noise(25, 400),
        sorted_by_column(chain(noise(), 0.98)),
        sorted_by_column(CHAIN[:, :7].round()),
        CHAIN + 4 * noise(4, seed=1)[np.arange(300) // 75],
        np.c_[np.arange(300), np.arange(300) // 100, CHAIN],
        1.0 * (CHAIN[:, :8] > 0),
        CHAIN + 2 * noise(2, seed=1)[np.arange(300) % 2],
    ],
    ids=[
        "plain",
        "holes",
        "wide",
        "sorted",
        "sorted-levels",
        "by-condition",
        "counters",
        "binary",
        "alternating",
    ],
)
def test_independent_rows_get_no_note_however_they_are_sorted(data):
    found = row_dependence(data)
    assert (found.groups, found.in_time, found.effective) == (None, False, len(data))


@pytest.mark.parametrize(
    ("data", "groups", "worth"),
    [
        (series(noise(n=200)), None, 300 * (1 - 0.8**2) / (1 + 0.8**2)),
        (replicates(SCATTERED), SCATTERED, 300 / (1 + 4 / 1.04**2)),
        (replicates(SCATTERED), None, 300 / (1 + 4 / 1.04**2)),
        (replicates(IN_RUNS, 1.0), None, 300 / (1 + 4 / 2**2)),
        (noise(), IN_RUNS, 300),
        (series(noise(n=200)), np.arange(300) // 100, 300 * (1 - 0.8**2) / (1 + 0.8**2)),
    ],
)
def test_the_effective_samples_match_bartletts_formula(data, groups, worth):
    assert row_dependence(data, groups).effective == pytest.approx(worth, rel=0.25)


@pytest.mark.parametrize("size", [3, 7, 8, 11])
@pytest.mark.parametrize("declared", [False, True])
def test_the_rounding_left_in_groups_of_identical_rows_is_no_time_series(size, declared):
    subject = np.arange(30 * size) // size
    found = row_dependence(noise(30)[subject], subject if declared else None)
    assert (found.groups.tolist(), found.in_time) == (subject.tolist(), False)
    assert found.effective == pytest.approx(30)


@pytest.mark.parametrize("size", [2, 3, 4, 12])
def test_runs_of_replicates_are_no_time_series(size):
    subject = np.arange(600) // size
    assert not row_dependence(replicates(subject), subject).in_time


def test_a_column_that_is_constant_in_each_group_has_no_memory_beside_a_series():
    subject = np.arange(330) // 11
    found = row_dependence(np.c_[noise(30, 5, 1)[subject], series(noise(330))], subject)
    assert found.in_time
    assert not found.autocorrelations[:5, 1:].any()


def test_a_few_series_among_independent_columns_lose_only_their_own_samples():
    inflation = row_dependence(np.c_[series(noise(n=4)), noise(n=16, seed=1)]).inflation()
    assert inflation[0, 1] > 3
    assert inflation[10, 11] < 1.1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (series(noise()), "time series"),
        slow(holed(series(noise()), 0.2), "time series"),
        slow(noise().cumsum(axis=0), "time series"),
        slow(replicates(IN_RUNS), "replicates, in 60 groups"),
        (replicates(SCATTERED), "replicates, in 60 groups"),
    ],
)
def test_related_rows_raise_a_warning_and_give_the_posterior_next_to_no_edges(data, cause):
    with pytest.warns(dp.DataWarning, match=cause):
        assert len(dp.edge_posterior(data).edges(0.1)) <= 2
    with pytest.warns(dp.DataWarning, match=cause):
        dp.ScaleFreeGraphicalLasso(0.3).fit(data)


@pytest.mark.parametrize("options", [{}, {"cv": GroupKFold(4)}, {"rule": "ebic"}])
def test_with_groups_replicates_give_next_to_no_edges_and_no_warning(options):
    model = dp.ScaleFreeGraphicalLassoCV(dp.SqrtPrior(), **options)
    model.fit(replicates(SCATTERED), groups=[f"subject {k}" for k in SCATTERED])
    assert len(model.edges()) <= 3


def test_real_edges_survive_the_discount():
    posterior = dp.edge_posterior(chain(replicates(SCATTERED)), groups=SCATTERED)
    true, false = on_and_off_the_chain(posterior.edges(0.1))
    assert true >= 18
    assert false <= 3


def test_prewhitening_recovers_the_innovations_and_leaves_other_tables_alone():
    whitened, left, phi = prewhitened(series(CHAIN), row_dependence(series(CHAIN)))
    assert np.corrcoef(whitened.ravel(), CHAIN.ravel())[0, 1] > 0.99
    assert left.effective > 280
    assert phi == pytest.approx(0.8, abs=0.05)
    assert np.array_equal(guarded(CHAIN, needs=Needs(takes_residuals=True)).table, CHAIN)


def filtered(values, step=0.8, band=(0.01, 0.08), kind="band"):
    return signal.filtfilt(*signal.butter(3, band, kind, fs=1 / step), values, axis=0)


FILTERS = {
    "fMRI": filtered,
    "slow fMRI": lambda x: filtered(x[:200], 2),
    "high-pass": lambda x: filtered(x, 1, 0.3, "high"),
    "moving average": lambda x: signal.lfilter(np.ones(10), 1, x, axis=0),
    "differences": lambda x: np.diff(x, axis=0),
}


@pytest.mark.parametrize("through", FILTERS.values(), ids=FILTERS)
@pytest.mark.parametrize("n", [40, 150])
def test_filtered_noise_is_worth_what_its_correlations_show(through, n):
    samples = guarded(through(noise(600, n)), "latent", needs=Needs(takes_residuals=True))
    r = np.corrcoef(marginal_scores(samples.table, "nonparanormal").T)[np.triu_indices(n, 1)]
    assert samples.dependence.effective == pytest.approx(1 / r.var(), rel=0.2)


@pytest.mark.filterwarnings("ignore:the data cannot support:degreeprior.DataWarning")
@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
@pytest.mark.parametrize("through", FILTERS.values(), ids=FILTERS)
def test_a_filter_neither_makes_edges_nor_hides_a_chain(through, seed):
    assert dp.learn_network(through(noise(600, 30, seed))).network.n_edges <= 2
    learnt = dp.learn_network(through(chain(noise(600, 30, seed))))
    true, false = on_and_off_the_chain(learnt.network.partial_correlation.toarray())
    assert true >= 27
    assert false <= 4


@pytest.mark.filterwarnings("ignore:the data cannot support:degreeprior.DataWarning")
def test_a_small_error_in_the_worth_of_many_series_is_not_taken_for_dependence():
    tables = (filtered(noise(200, 100, seed), 2) for seed in range(3))
    assert [dp.learn_network(x, method="regression").network.n_edges for x in tables] == [0] * 3


def test_the_worth_of_a_wide_series_depends_on_neither_order_nor_signs():
    table, rng = filtered(chain(noise(200, 450)), 2), np.random.default_rng(0)
    turned = rng.permutation(table * rng.choice([-1, 1], 450), axis=1)
    assert row_dependence(turned).effective == pytest.approx(row_dependence(table).effective)


def subjects(count, rows):
    subject = np.arange(count * rows) // rows
    return chain(noise(count * rows, 30), 0.5) + 3 * noise(count, 30, 1)[subject], subject


@pytest.mark.parametrize("shape", [(8, 150), (4, 60)])
def test_a_few_large_groups_each_get_their_own_means(shape):
    data, subject = subjects(*shape)
    learnt = dp.learn_network(data, groups=subject)
    assert on_and_off_the_chain(learnt.network.partial_correlation.toarray())[0] == 29
    assert learnt.network.edges().equals(dp.learn_network(data, covariates=subject).network.edges())


@pytest.mark.parametrize("shape", [(8, 20), (20, 60)])
def test_other_groups_that_cost_most_of_the_rows_get_that_advice(shape):
    data, subject = subjects(*shape)
    notes = guarded(matched(data, subject), needs=Needs(takes_residuals=True)).notes
    assert "give the groups as a covariate" in " ".join(notes)


@pytest.mark.filterwarnings("ignore:the data cannot support:degreeprior.DataWarning")
@pytest.mark.parametrize(("sites", "rows"), [(23, 128), (60, 8)])
def test_numbered_sites_get_a_mean_each_as_named_ones_do(sites, rows):
    site = np.arange(sites * rows) // rows
    data = noise(sites * rows, 15) + 0.6 * noise(sites, 15, 1)[site]
    numbered = dp.learn_network(data, covariates=site + 1.0)
    named = dp.learn_network(data, covariates=[f"site {k}" for k in site])
    assert numbered.network.n_edges == 0
    assert numbered.notes == named.notes


def test_folds_and_subsamples_keep_groups_whole():
    found = row_dependence(noise(), SCATTERED)
    folds = found.folds(5, 0)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(300))
    for rows in [train for train, _ in folds] + found.subsamples(240, 3, 0):
        assert len(rows) == 240
        assert set(np.bincount(SCATTERED[rows])) == {0, 5}


def test_folds_and_subsamples_of_a_series_are_stretches_of_time():
    found = row_dependence(series(noise()))
    for train, test in found.folds(5, 0):
        assert (np.diff(test) == 1).all()
        assert abs(train[:, None] - test).min() > 3
    assert all((np.diff(rows) > 1).sum() < 10 for rows in found.subsamples(150, 3, 0))


@pytest.mark.parametrize("cv", [slow(3), slow(KFold(3)), TimeSeriesSplit(3), KFold(3).split(CHAIN)])
def test_cv_takes_what_scikit_learn_takes_and_survives_a_second_fit(cv):
    model = dp.ScaleFreeGraphicalLassoCV(dp.LinearPrior(), cv=cv)
    for _ in range(2):
        assert model.fit(CHAIN[:, :4]).cv_results_.filter(like="fold_").shape[1] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": IN_RUNS[1:]}, "one label for each of the 300 rows"),
        ({"groups": np.zeros(300)}, "in one group"),
        ({"groups": [None, *IN_RUNS[1:]]}, "Row 1 has no group"),
        ({"cv": GroupKFold()}, "cv cannot split"),
        ({"cv": [([0, 1, 2], [400])]}, "cv cannot split"),
        ({"cv": 3, "rule": "ebic"}, "the rule is EBIC"),
    ],
)
def test_bad_groups_and_folds_are_refused(options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.select(CHAIN, **options)


def test_folds_whose_paths_end_at_different_fits_raise_no_deprecation(recwarn):
    chosen = dp.select(noise().cumsum(axis=0), h=dp.LinearPrior())
    assert chosen.table.filter(like="fold_").count().nunique() > 1
    assert {warning.category for warning in recwarn} == {dp.DataWarning}


def test_a_deprecation_in_our_own_code_fails_the_tests():
    with pytest.raises(FutureWarning):
        warnings.warn_explicit(
            "old", FutureWarning, "rules.py", 1, "degreeprior.inference.selection.rules"
        )
