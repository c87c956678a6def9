"""Constant sums and totals are named, and log-ratios and depths undo them."""

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.tables.parts import sums
from degreeprior.tables.scales import depth_corrected
from untidy import chain, counts, holed, noise, on_and_off_the_chain, slow

pytestmark = pytest.mark.filterwarnings("error::degreeprior.DataWarning")
AMOUNTS = pd.DataFrame(np.exp(chain(noise(100, 8)) / 3), columns=[*"abcdefgh"])
SHARES = AMOUNTS.div(AMOUNTS.sum(axis=1), axis=0)
COUNTS = pd.DataFrame(counts(chain(noise())))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (SHARES, "sum to a constant"),
        ((100 * SHARES).round(1), "sum to a constant"),
        (pd.DataFrame(holed(SHARES, 0.05)), "sum to a constant"),
        (SHARES.assign(age=noise(100, 1, 5)), "a, b, c, d, e and 3 more sum to a constant"),
        (AMOUNTS.assign(all=AMOUNTS.sum(axis=1)).round(2), "all is the total of the other"),
        (AMOUNTS.assign(level=AMOUNTS.mean(axis=1)), "level is the mean of the other"),
        (AMOUNTS.assign(sub=AMOUNTS.a + AMOUNTS.e).iloc[:, ::-1], "sub is a total of e, a"),
        (AMOUNTS.cov(), "covariance matrix"),
        (COUNTS, "raw counts"),
    ],
)
def test_the_cause_is_named_by_prepare_and_by_the_estimators(data, cause):
    with pytest.warns(dp.DataWarning, match=cause):
        assert cause in " ".join(dp.prepare(data)[1])
    with pytest.warns(dp.DataWarning, match=cause):
        dp.ScaleFreeGraphicalLasso(0.3, correlation="pearson").fit(data)


@pytest.mark.parametrize(
    "data",
    [
        AMOUNTS,
        AMOUNTS * np.logspace(-4, 4, 8),
        AMOUNTS.assign(twin=AMOUNTS.a),
        chain(noise(100, 5), 0.999),
        noise(20, 20),
        np.random.default_rng(0).poisson(50, (100, 20)),
        3 + (chain(noise(100, 8))).clip(-2, 2).round(),
    ],
)
def test_other_tables_get_no_such_note(data):
    assert sums(np.asarray(data, float), None) is None


def test_logarithms_do_not_hide_a_constant_sum_nor_log_ratios_a_total():
    with pytest.warns(dp.DataWarning, match="sum to a constant"):
        dp.prepare(SHARES, log=True)
    with pytest.warns(dp.DataWarning, match="all is the total"):
        dp.prepare(SHARES.assign(all=1.0).mul(AMOUNTS.a, axis=0), clr=True)


def test_every_sample_without_counts_is_dropped_by_its_label():
    table = COUNTS.rename(index="s{}".format)
    table.loc[["s3", "s7"]] = 0
    with pytest.warns(dp.DataWarning, match="2 samples with no counts: s3, s7"):
        assert list(dp.prepare(table, depth=True)[0].index) == list(table.index.drop(["s3", "s7"]))


def test_log_ratios_follow_their_definition_and_ignore_each_rows_scale_even_with_zeros():
    logs = np.log2(AMOUNTS)
    np.testing.assert_allclose(dp.prepare(SHARES, clr=True)[0], logs.sub(logs.mean(axis=1), axis=0))
    sparse = pd.DataFrame(counts(noise(), 5))
    table, notes = dp.prepare(sparse, clr=True)
    shares = sparse.div(sparse.sum(axis=1), axis=0)
    np.testing.assert_allclose(dp.prepare(shares, clr=True)[0], table, atol=1e-12)
    assert f"{(sparse == 0).sum().sum():,} zeros" in notes[0]


def test_one_abundant_variable_does_not_move_the_depths():
    depths = np.geomspace(1 / 3, 3, 50)
    table = np.outer(depths, np.arange(10, 30))
    table[::2, 0] *= 1000
    np.testing.assert_allclose(depth_corrected(table)[1], depths)


@pytest.mark.parametrize("remedy", ["clr", slow("depth")])
def test_the_remedies_recover_the_graph_from_counts(remedy):
    with pytest.warns(dp.DataWarning, match="raw counts"):
        assert on_and_off_the_chain(dp.edge_posterior(COUNTS).edges(0.1))[1] > 8
    table = dp.prepare(COUNTS, **{remedy: True})[0]
    chosen = dp.select(table, h=dp.SqrtPrior()).solution.precision
    for edges in (dp.edge_posterior(table).edges(0.1), chosen):
        true, false = on_and_off_the_chain(edges)
        assert true == 19
        assert false <= 4


def test_the_offset_of_a_logarithm_suits_the_values():
    small = SHARES.mask(SHARES.min().min() == SHARES, 0)
    table, notes = dp.prepare(small / 100, log=True)
    assert np.corrcoef(table.h, np.log(SHARES.h))[0, 1] > 0.9
    assert "Consider --log" not in " ".join(notes)
    assert dp.prepare((small * 1000).round(), log=True)[1][0].startswith("Took log2(x + 1)")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (AMOUNTS - 1, {"clr": True}, "cannot be negative"),
        (AMOUNTS, {"clr": True, "depth": True}, "choose one"),
    ],
)
def test_what_has_no_ratios_is_refused(data, options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.prepare(data, **options)


def test_the_latent_model_gets_back_the_dimension_that_log_ratios_lose():
    ratios = dp.prepare(SHARES, clr=True)[0]
    chosen = dp.select_latent(ratios, dp.LinearPrior(), factors=0)
    assert "sum to zero" in chosen.notes[0]
    true, false = on_and_off_the_chain(chosen.solution.sparse)
    assert true == 7
    assert false <= 2
