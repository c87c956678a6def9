import io
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.results import load_run

HEADER = "source,target,partial_correlation\n"
slow = partial(pytest.param, marks=pytest.mark.slow)


def edges(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.usefixtures("pictures")
def test_with_no_option_it_chooses_explains_and_saves(run):
    result = run("fit", "data.csv", "--out", "result")
    saved = load_run("result")
    assert result.stdout.startswith(HEADER)
    assert result.stdout == Path("result/edges.csv").read_text()
    assert edges(result)["partial_correlation"].abs().is_monotonic_decreasing
    assert "CrossValidation(folds=5, refit=True) chose" in result.stderr
    assert saved.fit["gap"] <= 1e-4
    assert saved.fit["n_edges"] == len(edges(result)) > 10
    assert len(saved.input["sha256"]) == 64
    assert Path("result/selection.png").exists()


@pytest.mark.parametrize(
    ("spec", "h"),
    [
        ("sqrt:beta=2", dp.SqrtPrior(2)),
        ("log:eps=20,beta=0.1", dp.LogPrior(20, 0.1)),
        ("linear", dp.LinearPrior()),
        ("table:0,2,3.5", [0, 2, 3.5]),
        ("mine.py:power", lambda d: d**0.7),
    ],
)
def test_it_prints_the_librarys_fit_of_the_correlations(run, spec, h):
    Path("mine.py").write_text("import math\npower = lambda d: math.pow(d, 0.7)\n")
    data = pd.read_csv("data.csv").iloc[:, :10]
    expected = dp.Network(dp.solve(data.corr(), 0.05, h).precision, data.columns).edges()
    found = edges(run("fit", "data.csv", "--first", 10, "--alpha", 0.05, "--h", spec))
    both = found.merge(expected, on=["source", "target"])
    assert len(both) == len(found) == len(expected) > 0
    np.testing.assert_allclose(
        both["partial_correlation_x"], both["partial_correlation_y"], atol=1e-6
    )


def test_a_file_may_hold_a_grid_of_h(run):
    Path("mine.py").write_text("grid = {p: lambda d, p=p: (d + 1) ** p for p in (0.8, 1)}\n")
    result = run("fit", "data.csv", "--select", "ebic", "--h", "mine.py:grid", "--h", "linear")
    assert "fits of 0.8, 1, linear." in " ".join(result.stderr.split())
    refused = run("fit", "data.csv", "--alpha", 0.1, "--h", "mine.py:grid", status=2)
    assert "a grid of 2 priors" in refused.stderr


def test_an_empty_network_is_explained(run):
    result = run("fit", "data.csv", "--alpha", 5)
    assert result.stdout == HEADER
    assert "alpha_max = 0." in result.stderr


def test_a_covariance_file_gives_the_network_of_its_samples(run):
    pd.read_csv("data.csv").cov().to_csv("cov.csv")
    direct = edges(run("fit", "data.csv", "--select", "ebic", "--h", "linear"))
    pd.testing.assert_frame_equal(
        edges(run("fit", "cov.csv", "--covariance", 400, "--h", "linear")), direct
    )
    assert "square and symmetric" in run("fit", "cov.csv", "--alpha", 0.5).stderr


def test_forbidding_refitting_and_stability(run):
    first = edges(run("fit", "data.csv", "--edges", 10)).head(1)
    first.to_csv("no.csv", index=False)
    found = edges(
        run("fit", "data.csv", "--edges", 10, "--forbid", "no.csv", "--refit", "--stability", 5)
    )
    assert found.merge(first, on=["source", "target"]).empty
    assert found["stability"].between(0, 1).all()
    assert found["partial_correlation"].abs().min() > 0.1


def test_probabilities_choose_a_network_or_annotate_one(run):
    chosen = edges(run("fit", "data.csv", "--probabilities", "--out", "result"))
    saved = load_run("result")
    assert 1 - chosen["probability"].mean() <= 0.1
    assert (
        len(saved.tables["probabilities"])
        > len(chosen)
        > len(edges(run("fit", "data.csv", "--fdr", 0.01)))
    )
    assert "expected_degree" in saved.network.nodes()
    assert edges(run("fit", "data.csv", "--probabilities", "--edges", 3)).shape == (3, 4)


def test_missing_cells_and_their_repair_are_reported(run):
    data = pd.read_csv("data.csv").head(14)
    data.mask(np.random.default_rng(0).random(data.shape) < 0.15).to_csv("gaps.csv", index=False)
    notes = run("fit", "gaps.csv", "--missing", "pairwise", "--edges", 5).stderr
    assert "of 210 cells are missing" in notes
    assert "was indefinite, and was repaired" in notes


@pytest.mark.parametrize(
    "text", ["a\n1\n2\n4\n", "a,b\n1,2\n2,1\n", "a,b,c\n1,2,5\n2,1,5\n4,4,5\n"]
)
def test_the_smallest_tables_give_an_answer(run, text):
    Path("tiny.csv").write_text(text)
    assert run("fit", "tiny.csv").stdout.startswith(HEADER)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv", "absent.csv"),
        ("data.csv --alpha -1", "alpha is negative"),
        ("data.csv --alpha 0.1 --edges 5", "give only one"),
        ("data.csv --edges 500", "only 105 pairs"),
        ("data.csv --h cubic", "is unknown"),
        ("data.csv --h sqrt:gamma=1", "takes beta=VALUE"),
        ("data.csv --h sqrt:beta=-1", "beta must be"),
        ("data.csv --h bad.py:convex", "not concave at degree 2"),
        ("data.csv --h bad.py:absent", "It has: convex"),
        ("data.csv --select stars:threshold=x", "not a number"),
        ("data.csv --log", "negative value"),
        ("data.csv --forbid bad.csv", "not in the data: 'nobody'"),
        ("data.csv --covariance 9 --log", "has no samples"),
        ("data.csv --probabilities --h linear", "no use for --h"),
        ("data.csv --out mine", "edges.csv"),
    ],
)
def test_bad_input_exits_with_status_2_and_its_cause(run, arguments, message):
    Path("bad.py").write_text("def convex(d):\n    return d * d\n")
    Path("bad.csv").write_text("g1,nobody\n")
    Path("mine").mkdir()
    Path("mine/edges.csv").write_text("precious")
    result = run("fit", *arguments.split(), status=2)
    assert message in result.stderr
    assert (result.stdout, Path("mine/edges.csv").read_text()) == ("", "precious")


@pytest.mark.slow
@pytest.mark.usefixtures("pictures")
@pytest.mark.parametrize("name", ["riboflavin.csv.gz", "geo/GDS507.soft.gz"])
def test_fifty_edges_among_the_first_500_genes(run, data_dir, name):
    found = edges(run("fit", data_dir / name, "--first", 500, "--edges", 50, "--out", "result"))
    assert 40 <= len(found) <= 60
    assert Path("result/network.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "arguments",
    [
        slow("riboflavin.csv.gz --edges 1000"),
        slow("geo/GDS507.soft.gz --edges 1000"),
        slow("geo/GDS100.soft.txt.gz --edges 100"),
        slow("geo/GDS596.soft.gz --edges 100"),
        slow("geo/GSE55457_series_matrix.txt.gz --top-variance 500 --edges 100"),
        slow("alon_colon.csv.gz --log --edges 100"),
        "beeline_gsd.csv --transpose --edges 30",
        "psych_bfi.csv --edges 50",
        slow("sachs.csv --correlation kendall --edges 20"),
        slow("stockdata_prices.csv.gz --log --difference --edges 500"),
    ],
)
def test_public_files_give_a_certified_network(run, data_dir, monkeypatch, arguments):
    monkeypatch.setenv("DEGREEPRIOR_MEMORY_GB", "0.5")  # A dense GDS507 would take 4 GB.
    name, *options = arguments.split()
    result = run("fit", data_dir / name, *options)
    assert len(edges(result)) == pytest.approx(int(options[-1]), rel=0.1)
    assert "NOT converged" not in result.stderr


def test_the_partial_scale_is_named_and_saved(run):
    result = run("fit", "data.csv", "--alpha", 0.05, "--scale", "partial", "--out", "result")
    saved = load_run("result")
    expected = dp.solve(dp.correlation(pd.read_csv("data.csv")), 0.05, scale="partial")
    assert "for the fit's own scales" in result.stderr
    assert saved.fit["scale"] == "partial"
    np.testing.assert_allclose(saved.network.precision.toarray(), expected.precision, atol=1e-9)


@pytest.mark.parametrize("choice", [("--alpha", "0.02"), ("--edges", "8"), ("--select", "ebic")])
def test_positive_leaves_no_negative_partial_correlation(run, choice):
    table = pd.read_csv("data.csv")
    table.iloc[:, 1::3] *= -1
    table.to_csv("turned.csv", index=False)
    free = edges(run("fit", "turned.csv", *choice))
    signed = edges(run("fit", "turned.csv", *choice, "--positive", "--refit", "--stability", "3"))
    assert free["partial_correlation"].min() < 0 < signed["partial_correlation"].min()
