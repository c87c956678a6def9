"""`degreeprior fit` on untidy tables, and on public ones that need no warning."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import degreeprior as dp
from degreeprior.cli import main
from degreeprior.io import read_table
from degreeprior.tables.observations import observe
from untidy import chain, counts, holed, noise, replicates, slow

SUBJECT = np.arange(300) // 5


@pytest.fixture
def fit(tmp_path):
    def run(values, *options, **columns):
        pd.DataFrame(values).add_prefix("g").assign(**columns).to_csv(
            tmp_path / "t.csv", index=False
        )
        result = CliRunner().invoke(main, ["fit", str(tmp_path / "t.csv"), *options])
        edges = pd.read_csv(io.StringIO(result.stdout)) if result.exit_code == 0 else None
        return edges, result.stderr

    return run


@pytest.mark.parametrize("subject", [slow(SUBJECT), [f"mouse {k}" for k in SUBJECT]])
def test_a_column_of_groups_is_no_variable_and_follows_the_dropped_rows(fit, subject):
    options = "--groups", "who", "--missing", "drop", "--h", "sqrt"
    edges, notes = fit(holed(replicates(SUBJECT), 0.005), *options, who=subject)
    assert len(edges) <= 3
    assert "of 20 variables" in notes
    assert "In 60 groups" in notes
    assert "Warning" not in notes


def test_replicates_without_groups_get_one_warning_and_a_wrong_column_is_refused(fit):
    assert fit(replicates(SUBJECT), "--select", "ebic")[1].count("look like replicates") == 1
    assert "no column 'who'" in fit(noise(), "--groups", "who")[1]


@pytest.mark.parametrize(
    ("values", "options"),
    [
        slow(holed(chain(noise())), []),
        (counts(chain(noise())), ["--clr"]),
        slow(counts(chain(noise())), ["--depth"]),
    ],
)
def test_the_stated_rate_holds_from_the_command_line(fit, values, options):
    edges, notes = fit(values, "--fdr", "0.1", *options)
    assert 19 <= len(edges) <= 23
    assert "Warning" not in notes


def test_differences_stay_within_groups_and_keep_the_rows_labels():
    data = pd.DataFrame({"x": [1, 10, 2, 30, 5], "y": [0, 0, 3, 1, 4]}, [*"abcde"])
    table = dp.prepare(data, difference=True, groups=[*"ststs"])[0]
    assert table["x"].to_dict() == {"c": 1, "d": 20, "e": 3}


@pytest.mark.parametrize(
    "file",
    [
        slow("riboflavin.csv.gz"),
        "isoprenoid.csv",
        "sachs.csv",
        "psych_bfi.csv",
        "dream4_1.tsv",
        "syntren400.csv.gz",
    ],
)
def test_public_tables_of_separate_samples_get_no_warning(data_dir, file):
    notes = observe(read_table(data_dir / file).data).notes
    assert not [note for note in notes if note.startswith("Warning")]
