"""Cells and rows that were never measured count as missing, and real ties stay as they are."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import PredefinedSplit

import degreeprior as dp
from degreeprior.cli import main
from degreeprior.io import read_table
from degreeprior.tables.door import matched
from degreeprior.tables.fillers import without_fillers
from untidy import chain, counts, noise, on_and_off_the_chain, series

CHAIN = chain(noise())
SCRUBBED = np.random.default_rng(0).permutation(300) < 30


def mended(table):
    return without_fillers(matched(table))[0].frame


def edges(learnt):
    return learnt.network.edges()[["source", "target"]].to_numpy().tolist()


def in_order_of(key, table):
    return table[np.argsort(key, kind="stable")]


def command(table, *words):
    table.to_csv("t.csv")
    result = CliRunner().invoke(main, [words[0], "t.csv", *words[1:]])
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout)), result.stderr


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_zeros_before_a_listing_give_the_network_that_nan_gives():
    before = (np.arange(1000) < 800)[:, None] & (np.arange(30) < 15)
    with pytest.warns(dp.DataWarning) as said:
        assert dp.learn_network(np.where(before, 0, noise(1000, 30))).network.n_edges == 0
    assert "12,000 cells were read as missing" in str(said[0].message)
    returns = chain(noise(1000, 30))
    with pytest.warns(dp.DataWarning, match="fills long stretches of x0, x1"):
        learnt = dp.learn_network(np.where(before, 0, returns))
    assert edges(learnt) == edges(dp.learn_network(np.where(before, np.nan, returns)))


@given(
    st.sampled_from([0, -1, 0.5, 100, 999]),
    st.sampled_from([0, 100]),
    st.lists(st.tuples(st.integers(0, 280), st.integers(10, 270)), min_size=1, max_size=8),
)
def test_any_value_that_is_held_for_a_stretch_is_missing(filler, level, stretches):
    held = np.zeros(CHAIN.shape, bool)
    for j, (start, length) in enumerate(stretches):
        held[start : start + length, j] = True
    assert np.array_equal(mended(np.where(held, filler, CHAIN + level)).isna(), held)


def test_padding_is_found_at_both_ends_among_ratings_and_among_real_zeros():
    padded = np.pad(CHAIN[50:200, 0], (50, 100), "edge")
    ratings = np.r_[np.zeros(100), np.random.default_rng(0).integers(1, 6, 200)]
    illiquid = np.r_[np.zeros(100), np.where(abs(CHAIN[100:, 1]) < 0.3, 0, CHAIN[100:, 1])]
    holes = mended(np.c_[padded, ratings, illiquid, CHAIN[:, 2:]]).isna().sum()
    assert holes[:4].tolist() == pytest.approx([152, 100, 100, 0], abs=2)


def test_prices_lose_their_filler_before_it_can_become_a_return():
    prices = pd.DataFrame(50 * np.exp(CHAIN.cumsum(axis=0) / 100))
    before = (np.arange(300) < 120)[:, None] & (np.arange(20) % 2 == 0)
    with pytest.warns(dp.DataWarning, match="long stretches"):
        returns = dp.prepare(prices.mask(before, 0), log=True, difference=True)[0]
    assert returns.equals(dp.prepare(prices.mask(before), log=True, difference=True)[0])


CENSORED = np.maximum(chain(noise(), 0.95), 0.3)
RATINGS = np.clip(chain(noise(2000, 6), 0.8).round(), -2, 2)
TWO_TISSUES = np.where(np.arange(300)[:, None] < 150, np.arange(20) > 2, 1)
REAL = {
    "limit": CENSORED,
    "limit, sorted": in_order_of(CENSORED[:, 3], CENSORED),
    "limit in a series": np.maximum(series(CHAIN, 0.97), 0),
    "ratings, sorted": RATINGS[np.lexsort(RATINGS.T)],
    "ratings, by their sum": in_order_of(RATINGS.sum(axis=1), RATINGS),
    "yes or no": 1.0 * (chain(noise(), 0.9) > 1),
    "genes that are off in a tissue": counts(CHAIN, 5) * TWO_TISSUES,
    "facts about subjects": np.c_[noise(20, 3)[np.arange(300) // 15], CHAIN],
    "two conditions": np.c_[np.arange(300) // 100 % 2, CHAIN],
    "replicates": CHAIN[np.arange(300) // 5],
    "centred": noise(5000, 3) - noise(5000, 3).mean(axis=0),
}


@pytest.mark.parametrize("table", REAL.values(), ids=REAL)
def test_real_ties_are_no_filler(table):
    assert np.array_equal(mended(table), table)


def test_a_real_detection_limit_still_gives_its_chain():
    learnt = dp.learn_network(np.maximum(chain(noise(1000)), 0.5))
    assert on_and_off_the_chain(learnt.network.partial_correlation.toarray()) == (19, 0)


@pytest.mark.parametrize("rows", [SCRUBBED, np.arange(300) < 30, np.arange(300) == 7])
@pytest.mark.parametrize("filler", [0, -1, 999])
@pytest.mark.parametrize("n", [3, 20])
def test_blanked_rows_are_left_out(rows, filler, n):
    table = CHAIN[:, :n] + 100
    assert np.array_equal(mended(np.where(rows[:, None], filler, table)), table[~rows])


def test_blanked_rows_are_found_after_rescaling_and_beside_stretches():
    table = np.where(SCRUBBED[:, None], 0, CHAIN)
    assert len(mended((table - table.mean(axis=0)) / table.std(axis=0))) == 270
    table[100:200, :15] = 0
    assert mended(table).dropna().shape == (np.sum(~SCRUBBED[np.r_[:100, 200:300]]), 20)


def test_a_narrow_table_may_have_every_kind_of_filler_at_once():
    table = CHAIN[:120, :6] + 20
    table[:30, 1] = table[[50, 77]] = 0
    left = mended(np.r_[table, [table.sum(axis=0)]])
    assert (len(left), left.isna().sum().tolist()) == (118, [0, 30, 0, 0, 0, 0])


def test_blanked_rows_are_named_and_change_nothing():
    frames = pd.DataFrame(CHAIN + 100).rename(index="frame {}".format)
    first = frames.index[SCRUBBED][0]
    with pytest.warns(dp.DataWarning, match=f"left out 30 rows of filler: {first}, "):
        learnt = dp.learn_network(frames.mul(~SCRUBBED, axis=0), covariates=np.arange(300) % 3)
    clean = dp.learn_network(frames[~SCRUBBED], covariates=(np.arange(300) % 3)[~SCRUBBED])
    assert (edges(learnt), learnt.factors) == (edges(clean), 0)


@pytest.mark.parametrize("listed", [False, True])
def test_the_callers_folds_count_the_rows_that_were_left_out(listed):
    table, fold = CHAIN[:, :4] + 100, np.arange(300) // 100
    cv = [*PredefinedSplit(fold).split()] if listed else PredefinedSplit(fold)
    with pytest.warns(dp.DataWarning, match="rows of filler"):
        model = dp.ScaleFreeGraphicalLassoCV(dp.LinearPrior(), cv=cv).fit(
            table * ~SCRUBBED[:, None]
        )
    clean = dp.ScaleFreeGraphicalLassoCV(dp.LinearPrior(), cv=PredefinedSplit(fold[~SCRUBBED]))
    assert model.cv_results_.equals(clean.fit(table[~SCRUBBED]).cv_results_)
    assert model.location_ == pytest.approx(clean.location_)


@pytest.mark.parametrize("level", [0, 10])
@pytest.mark.parametrize("place", [0, 150, 300])
def test_a_row_of_totals_is_left_out_wherever_it_is_and_after_rounding(level, place):
    table = CHAIN + level
    totals = np.r_[table.sum(axis=0)[:-2], table[:, -2].mean(), np.nan]
    assert np.array_equal(mended(np.insert(table, place, totals, 0).round(2)), table.round(2))


@pytest.mark.parametrize("label", ["Total", "Grand Total", "Summe"])
def test_a_file_with_a_total_gives_the_same_network_and_one_note(label):
    table = pd.DataFrame(CHAIN[:, :6] + 10).add_prefix("g").rename(index="s{}".format)
    network, said = command(pd.concat([table, table.sum().to_frame(label).T]), "learn", "--log")
    assert network.equals(command(table, "learn", "--log")[0])
    assert said.count(label) == 1


def test_a_row_that_is_only_called_total_stays():
    pd.DataFrame(CHAIN[:8, :3], [*"abcdefg", "Total"], [*"xyz"]).to_csv("t.csv")
    with pytest.warns(dp.DataWarning, match="looks like a summary"):
        assert len(read_table("t.csv").data) == 8


@pytest.mark.parametrize(
    ("rows", "values", "options", "stays"),
    [
        (7000, 3400, [], True),
        (300, 60, [], False),
        (300, 60, ["--keep", "g2"], True),
        (300, 60, ["--keep", "g0,*2"], True),
        (300, 140, ["--missing", "drop"], False),
        (300, 140, ["--missing", "drop", "--keep", "g2"], True),
    ],
)
def test_a_half_empty_column_stays_if_it_has_many_values_or_is_kept(rows, values, options, stays):
    table = pd.DataFrame(chain(noise(rows, 5))).add_prefix("g")
    table.loc[values:, "g2"] = np.nan
    network, said = command(table, "learn", *options)
    assert ("g2" in {*network["source"], *network["target"]}) == stays
    assert ("more than half of the samples: g2" in said) != stays


@pytest.mark.parametrize("words", [["fit", "--alpha", "0.3"], ["learn"]])
def test_a_gap_that_was_filled_as_asked_is_no_filler(words):
    table = pd.DataFrame(CHAIN[:, :5]).add_prefix("g")
    table.loc[:39, "g2"] = np.nan
    filled, notes = dp.prepare(table, missing="mean")
    assert filled.notna().all(axis=None)
    said = " ".join([*notes, command(table, *words, "--missing", "mean")[1]])
    assert said.count("Filled 40 missing cells") == 2
    assert "read as missing" not in said
