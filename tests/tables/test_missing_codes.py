"""A number such as 999 is named if it seems to mark missing cells, and can be declared to."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import degreeprior as dp
from degreeprior.base.codes import suspected_codes
from degreeprior.cli import main
from degreeprior.io import read_table
from untidy import chain, holed, noise, on_and_off_the_chain, slow

pytestmark = pytest.mark.filterwarnings("error::degreeprior.DataWarning")
ITEMS = holed(1.0 + np.digitize(chain(noise(500)), [-1.3, -0.5, 0.5, 1.3]), 0.04)
SMALL, L1 = ITEMS[:100, :4], dp.LinearPrior()
RNG = np.random.default_rng(0)


def coded(table, code=999):
    return np.where(np.isnan(table), code, table)


@pytest.mark.parametrize(
    ("table", "named"),
    [
        *((coded(ITEMS, code), f"{code} may") for code in (999, 99, 9, -1, -9, -999, 99.9)),
        (coded(ITEMS, RNG.choice([98, 99], ITEMS.shape)), "98 and 99 may"),
        (np.c_[coded(ITEMS, 99), RNG.integers(60, 105, 500)], "99 may"),
        (np.r_[noise(), [[-999] + [0] * 19]], "-999 may"),
    ],
)
def test_a_code_is_named(table, named):
    assert named in suspected_codes(table, range(table.shape[1]))


@pytest.mark.parametrize(
    "table",
    [
        ITEMS,
        ITEMS - 3,
        np.sign(noise()),
        RNG.integers(1, 10, (30, 50)),
        RNG.integers(0, 100, (30, 500)),
        RNG.negative_binomial(0.1, 0.2, (100, 2000)),
        RNG.lognormal(3, 2, (50, 2000)).round(),
    ],
)
def test_ordinary_values_are_not(table):
    assert suspected_codes(1.0 * table, range(table.shape[1])) is None


@pytest.mark.parametrize("steps", [{}, {"log": True}, {"depth": True}])
def test_the_code_is_not_taken_for_depth_nor_hidden_by_a_transform(steps):
    with pytest.warns(dp.DataWarning) as caught:
        dp.prepare(pd.DataFrame(coded(ITEMS)), **steps)
    assert sum("missing_codes=[999]" in str(w.message) for w in caught) == 1
    assert not any("depth=True" in str(w.message) for w in caught)


ENTRIES = {
    "correlation": dp.correlation,
    "prepare": lambda x, **k: dp.prepare(x, **k)[0],
    "select": lambda x, **k: dp.select(x, "ebic", L1, **k).solution.precision,
    "edge_stability": lambda x, **k: dp.edge_stability(x, 0.5, resamples=2, **k).toarray(),
    "edge_probabilities": dp.edge_probabilities,
    "estimator": lambda x, **k: dp.ScaleFreeGraphicalLasso(0.1, **k).fit(x).score(x),
    "estimator_cv": lambda x, **k: dp.ScaleFreeGraphicalLassoCV(L1, cv=2, **k).fit(x).precision_,
    "latent": lambda x, **k: dp.select_latent(x, L1, factors=0, **k).solution.sparse,
    "test": lambda x, **k: dp.difference_test(x[:50], x[50:], permutations=3, **k).permuted,
    "difference": lambda x, **k: dp.select_difference(x, x[::-1], L1, **k).solution.rewiring,
    "ising": lambda x, **k: dp.select_ising(np.where(x < 9, x > 3, x), L1, **k).solution.couplings,
}
LONG = {"edge_probabilities", "estimator_cv", "latent", "difference"}


@pytest.mark.parametrize("entry", [slow(name) if name in LONG else name for name in ENTRIES])
def test_a_declared_code_is_the_same_as_an_empty_cell(entry):
    found = ENTRIES[entry](coded(SMALL), missing_codes=[999, -9])
    np.testing.assert_array_equal(found, ENTRIES[entry](SMALL))


def test_learn_finds_the_chain_once_the_code_is_declared(tmp_path):
    pd.DataFrame(coded(ITEMS)).add_prefix("q").to_csv(file := tmp_path / "t.csv", index=False)
    np.testing.assert_array_equal(read_table(file, missing_codes=999).data, ITEMS)
    said = CliRunner().invoke(main, ["fit", str(file), "--alpha", "0.5"]).stderr
    assert said.count("--missing-code 999") == 1
    said = CliRunner().invoke(main, ["fit", str(file), "--alpha", "0.3", "--missing-code", "999"])
    assert "Read 999 as missing" in said.stderr
    assert "may stand for" not in said.stderr
    learnt = dp.learn_network(coded(ITEMS), missing_codes=999)
    assert on_and_off_the_chain(learnt.network.matrix.toarray()) == (19, 0)


def test_a_code_must_be_a_number():
    with pytest.raises(dp.InputError, match="must be numbers"):
        dp.correlation(SMALL, missing_codes="refused")
