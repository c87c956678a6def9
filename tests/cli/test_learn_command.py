import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.results import load_run


def edges(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.usefixtures("pictures")
def test_it_prints_and_saves_the_librarys_network(run):
    result = run("learn", "data.csv", "--out", "result")
    learnt, saved = dp.learn_network(pd.read_csv("data.csv")), load_run("result")
    pd.testing.assert_frame_equal(edges(result), learnt.network.edges(), check_dtype=False)
    assert result.stdout == Path("result/edges.csv").read_text()
    assert set(learnt.notes) < set(saved.notes)
    assert list(saved.tables["hubs"]["name"]) == list(learnt.hubs["name"])
    assert "Allowed for 0 hidden factors" in result.stderr
    assert Path("result/network.png").exists()


def test_the_convex_method_saves_its_certificate_and_a_report(run):
    result = run("learn", "data.csv", "--method", "convex", "--out", "result")
    learnt, saved = dp.learn_network(pd.read_csv("data.csv"), method="convex"), load_run("result")
    pd.testing.assert_frame_equal(edges(result), learnt.network.edges(), check_dtype=False)
    assert (saved.fit["alpha"], saved.fit["gap"]) == (learnt.solution.alpha, learnt.solution.gap)
    assert saved.fit["n_edges"] == learnt.network.n_edges > 0
    assert "own scales only" in Path("result/report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "h"), [([], None), (["--h", "quantile:q=0.2"], dp.QuantilePrior(q=0.2))]
)
def test_the_regression_method_saves_its_certificate_and_hubs(run, flags, h):
    result = run("learn", "data.csv", "--method", "regression", *flags, "--out", "result")
    learnt = dp.learn_network(pd.read_csv("data.csv"), method="regression", h=h)
    saved = load_run("result")
    pd.testing.assert_frame_equal(edges(result), learnt.network.edges(), check_dtype=False)
    assert saved.fit["gap"] == pytest.approx(learnt.solution.gap, abs=1e-9)
    assert saved.tables["hubs"]["responses"].tolist() == learnt.hubs["responses"].tolist()
    assert "own scales only" not in Path("result/report.html").read_text()


def test_the_one_sided_penalty_needs_the_convex_method(run):
    words = ["learn", "data.csv", "--h", "sqrt", "--one-sided"]
    assert "Add --method convex" in run(*words, status=2).stderr
    assert "h = one-sided sqrt" in run(*words, "--method", "convex").stderr


def test_covariates_come_from_the_table_or_from_a_sample_sheet_in_any_order(run):
    table = pd.read_csv("data.csv").rename("s{}".format).rename_axis("sample")
    batch = pd.Series(np.random.default_rng(0).choice(["one", "two"], len(table)), table.index)
    table = table.add(3 * (batch == "one"), axis=0)
    table.to_csv("plain.csv")
    table.assign(batch=batch).to_csv("with_batch.csv")
    batch.iloc[::-1].rename("batch").to_csv("sheet.csv")
    inside = run("learn", "with_batch.csv", "--covariate", "batch")
    assert "Allowed for batch" in inside.stderr
    assert "0 hidden factors" in inside.stderr
    assert run("learn", "plain.csv", "--covariate-table", "sheet.csv").stdout == inside.stdout


def test_pairwise_correlations_are_refused_as_it_would_not_use_them(run):
    assert "Only `fit`" in run("learn", "data.csv", "--missing", "pairwise", status=2).stderr


def test_regulators_edges_and_factors(run):
    Path("list.txt").write_text("g0\ng1\n")
    result = run("learn", "data.csv", "--regulators", "list.txt", "--edges", 5, "--factors", 1)
    assert len(edges(result)) == 5
    assert edges(result)["source"].isin(["g0", "g1"]).all()
    assert "1 hidden factor, as asked" in result.stderr
    assert "neither a whole number" in run("learn", "data.csv", "--factors", "x", status=2).stderr


def test_a_given_h_is_fitted_saved_and_plotted(run):
    run("learn", "data.csv", "--h", "linear", "--out", "result")
    saved = load_run("result")
    steps = saved.tables["h"]["h"].diff().dropna()
    assert steps.min() > 0
    assert np.ptp(steps) < 1e-4
    assert "no preference for hubs" in Path("result/report.html").read_text()


def test_logarithms_are_not_advised_as_only_ranks_count_and_nothing_is_said_twice(run):
    np.exp(3 * pd.read_csv("data.csv")).to_csv("skewed.csv", index=False)
    said = run("learn", "skewed.csv").stderr
    assert "--log" not in said
    assert len(set(said.splitlines())) == len(said.splitlines())


def test_a_folder_that_cannot_be_written_is_a_failure_and_not_bad_input(run, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # Permissions do not bind the superuser.
    assert "is not writable" in run("learn", "data.csv", "--out", "result", status=1).stderr
