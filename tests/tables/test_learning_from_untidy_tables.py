"""`learn_network` on the same tables as the other methods."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from untidy import chain, counts, holed, noise, on_and_off_the_chain, replicates, series, slow

SUBJECT = np.arange(300) // 5
UNEVEN = np.repeat(np.arange(60), np.random.default_rng(0).integers(2, 12, 60))
CHAIN = chain(noise())
SHARES = np.exp(CHAIN) / np.exp(CHAIN).sum(axis=1, keepdims=True)


@pytest.mark.filterwarnings("ignore:the data cannot support a network")  # True where no link is.
@pytest.mark.parametrize(
    ("data", "groups", "links", "note"),
    [
        slow(holed(CHAIN), None, 19, "by EM"),
        slow(series(noise()), None, 0, "time series"),
        (series(CHAIN), None, 19, "time series"),
        (replicates(SUBJECT), SUBJECT, 0, "In 60 groups"),
        (replicates(SUBJECT), None, 0, "Warning: the rows look like replicates"),
        slow(replicates(UNEVEN, 0.5), None, 0, "If the rows are replicates"),
        slow(dp.prepare(counts(CHAIN), clr=True)[0], None, 19, "sum to zero"),
    ],
    ids=["holes", "series", "chain-of-series", "groups", "replicates", "runs", "log-ratios"],
)
def test_it_finds_the_links_that_there_are_and_says_what_it_allowed_for(data, groups, links, note):
    doubted = note.startswith("Warning")
    with pytest.warns(dp.DataWarning, match="like replicates") if doubted else nullcontext():
        result = dp.learn_network(data, groups=groups)
    true, false = on_and_off_the_chain(result.network.precision.toarray())
    assert true >= links
    assert true + false <= links + 2
    assert note in " ".join(result.notes)


def test_it_reads_labels_and_leaves_out_a_pair_never_observed_together():
    data = pd.DataFrame(chain(noise(400, 8)), columns=range(70, -1, -10))
    data.iloc[:200, 3] = data.iloc[200:, 5] = np.nan
    with pytest.warns(dp.DataWarning, match="observed together"):
        result = dp.learn_network(data.astype("Float64"), forbidden=[(70, 60)])
    X = result.network.precision.toarray()
    assert X[3, 5] == X[0, 1] == 0
    assert X.diagonal(1)[1:].all()
    assert "40 and 20" in " ".join(result.notes)


def test_it_names_a_constant_sum():
    with pytest.warns(dp.DataWarning, match="sum to a constant"):
        assert "sum to a constant" in " ".join(dp.learn_network(SHARES).notes)
