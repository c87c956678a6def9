"""`degreeprior difference`, `latent` and `ising`, from a file to a saved run."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from degreeprior.results import load_run

QUICK = ("--h", "linear", "--permutations", 19)


def printed(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.fixture
def tables():
    first, second = np.random.default_rng(0).normal(size=(2, 300, 5))
    second[:, 0] += 0.7 * second[:, 1]
    return (pd.DataFrame(table, columns=list("abcde")) for table in (first, second))


@pytest.mark.usefixtures("pictures")
def test_two_files_and_a_column_of_labels_give_the_same_difference(run, tables):
    first, second = tables
    first.to_csv("first.csv", index=False)
    second[list("edbca")].to_csv("second.csv", index=False)
    both = pd.concat([second.assign(group="treated"), first.assign(group="control")])
    both.to_csv("both.csv", index=False)
    edges = printed(run("difference", "first.csv", "second.csv", *QUICK, "--out", "out"))
    assert edges.iloc[:, :2].to_numpy().tolist() == [["a", "b"]]
    assert edges["difference"][0] < 0
    by_label = run("difference", "both.csv", "--by", "group", *QUICK)
    pd.testing.assert_frame_equal(printed(by_label), edges)
    words = "--by=group", "--conditions", "treated", "control", "--alpha", 0.2, "--permutations", 0
    swapped = run("difference", "both.csv", *words)
    assert printed(swapped)["difference"][0] > 0
    saved = load_run("out")
    assert saved.fit["p_value"] == 0.05
    assert saved.network.edges()["difference"][0] == pytest.approx(edges["difference"][0], 1e-5)
    assert Path("out/network.png").exists()


def test_the_conditions_must_be_two_and_share_their_variables(run, tables):
    first, second = tables
    first.assign(dose=np.arange(300) % 3).to_csv("doses.csv", index=False)
    second.to_csv("second.csv", index=False)
    assert "--by" in run("difference", "doses.csv", status=2).stderr
    assert "0, 1, 2" in run("difference", "doses.csv", "--by", "dose", status=2).stderr
    assert "no column 'sex'" in run("difference", "doses.csv", "--by", "sex", status=2).stderr
    assert "has dose" in run("difference", "doses.csv", "second.csv", status=2).stderr
    two = run("difference", "doses.csv", "--by", "dose", "--conditions", 0, 2, *QUICK)
    assert "Left out 100 samples" in two.stderr


@pytest.mark.parametrize("source", ["both.csv --by dose", "first.csv second.csv"])
def test_a_table_too_large_for_memory_gives_the_same_difference(run, tables, monkeypatch, source):
    """The least variable column names the condition, and each condition has its own noisiest."""
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(300, 40)) / 5).add_prefix("x")
    spread = np.linspace(1, 2, 40)
    first, second = (t.join(noise * s) for t, s in zip(tables, (spread, spread[::-1]), strict=True))
    first.to_csv("first.csv", index=False)
    second.to_csv("second.csv", index=False)
    pd.concat([first.assign(dose=0.0), second.assign(dose=0.01)]).to_csv("both.csv", index=False)
    command = f"difference {source} --top-variance 5 --alpha 0.2 --permutations 0".split()
    expected = run(*command).stdout
    monkeypatch.setattr("degreeprior.io._grid.IN_MEMORY", 500)
    assert run(*command).stdout == expected
    assert "a,b," in expected


def test_latent_saves_its_factors(run):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 8)) + rng.normal(size=(300, 1)))
    table.add_prefix("g").to_csv("factor.csv", index=False)
    assert "1 hidden factor" in run("latent", "factor.csv", "--h", "linear").stderr
    assert "0 hidden factor" in run("latent", "factor.csv", "--h=linear", "--factors=0").stderr
    assert "--beta" in run("latent", "factor.csv", "--alpha", 0.1, status=2).stderr
    run("latent", "factor.csv", "--alpha", 0.1, "--beta", 0.4, "--out", "out")
    saved = load_run("out")
    assert saved.fit["gap"] <= 1e-4
    assert list(saved.tables["factors"]) == ["name", "factor_1"]


def test_ising_reads_yes_and_no_as_it_reads_0_and_1(run, tables):
    answers = (list(tables)[1] > 0).assign(never=False)
    answers.astype(int).to_csv("numbers.csv", index=False)
    answers.replace({True: "yes", False: "no"}).to_csv("words.csv", index=False)
    numbers, words = (run("ising", file, "--h", "linear") for file in ("numbers.csv", "words.csv"))
    assert words.stdout == numbers.stdout
    assert words.stdout.startswith("source,target,coupling\na,b,0.")
    assert "constant variable: never" in words.stderr
    assert "not binary" in run("ising", "data.csv", status=2).stderr
