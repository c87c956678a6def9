"""What the report says, read without a browser."""

import html
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from degreeprior import Network
from degreeprior.cli import main
from degreeprior.results import Run, load_run, save_run
from degreeprior.results.run import report_html

PAIR = Network([[2, -1], [-1, 2]], ["a", "b"])


def words(page):
    body = page[page.index("<body>") : page.index("<script")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def contents(page):
    return json.loads(re.search('type="application/json">(.*?)</script>', page)[1])


def test_warnings_come_first_then_notes_choice_certificate_and_command():
    fit = {"chosen_by": "EBIC()", "alpha": 0.25, "gap": 1e-6, "converged": True}
    run = Run(PAIR, {"command": "degreeprior fit t.csv"}, fit, notes=["Read.", "Warning: few."])
    parts = ["Warning: few.", "Read.", "Chosen by EBIC(). α 0.25", "gap 1e-06", "fit t.csv"]
    places = [words(report_html(run)).index(part) for part in parts]
    assert places == sorted(places)


def test_an_unconverged_fit_is_flagged_even_without_a_note():
    assert "did not converge" in words(report_html(Run(PAIR, fit={"converged": False})))
    assert "did not converge" not in words(report_html(Run(PAIR, fit={"converged": True})))


def test_a_difference_is_not_called_a_correlation_nor_its_residual_a_gap():
    network = Network([[0, -7], [-7, 0]], measure="difference")
    page = report_html(Run(network, fit={"residual": 1e-5}))
    assert contents(page)["edges"] == {"headers": ["difference"], "columns": [[-7]]}
    assert "optimality residual 1e-05" in words(page)
    assert "gap" not in words(page)


def test_a_runs_own_ranking_of_hubs_orders_the_nodes():
    hubs = pd.DataFrame({"name": ["b", "a"], "degree": [1, 1], "score": [np.inf, np.nan]})
    held = contents(report_html(Run(PAIR, tables={"hubs": hubs})))
    columns = dict(zip(held["nodes"]["headers"], held["nodes"]["columns"], strict=True))
    assert [columns[k] for k in hubs] == [["b", "a"], [1, 1], ["inf", None]]
    assert held["ends"] == [[1, 0]]
    assert held["tables"] == []


def test_a_folder_of_format_1_gains_a_report_when_saved_over(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "output" / "format_1", tmp_path / "old")
    save_run(load_run(folder), folder)
    page = (folder / "report.html").read_text("utf-8")
    assert "Made-up numbers." in words(page)
    assert page == report_html(load_run(folder))


@pytest.mark.parametrize("name", ["my table.csv", "-t.csv"])
def test_the_recorded_command_names_no_folder_and_repeats_the_run(tmp_path, monkeypatch, name):
    data = np.random.default_rng(0).normal(size=(30, 5)).cumsum(axis=1)
    pd.DataFrame(data, columns=list("abcde")).to_csv(tmp_path / name, index=False)
    (tmp_path / "no.csv").write_text("source,target\na,b\n")
    options = ["--alpha", "0.2", "--h", "sqrt:beta=2", "--no-labels", "--refit", "--quiet"]
    options += ["--forbid", str(tmp_path / "no.csv"), "--out", str(tmp_path / "out")]
    first = CliRunner().invoke(main, ["fit", str(tmp_path / name), *options])
    command = load_run(tmp_path / "out").settings["command"]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert command in words(page)
    assert str(tmp_path) not in page
    monkeypatch.chdir(tmp_path)
    again = CliRunner().invoke(main, shlex.split(command)[1:])
    assert again.stdout == first.stdout
    assert len(again.stdout.splitlines()) > 2


def test_the_command_keeps_two_files_of_one_name_apart(tmp_path):
    rng = np.random.default_rng(0)
    files = [tmp_path / condition / "t.csv" for condition in ("ill", "well")]
    for file in files:
        file.parent.mkdir()
        pd.DataFrame(rng.normal(size=(30, 3)), columns=list("abc")).to_csv(file, index=False)
    out = tmp_path / "out"
    CliRunner().invoke(main, ["difference", *map(str, files), "--alpha", "0.1", "--out", str(out)])
    page = (out / "report.html").read_text("utf-8")
    assert "degreeprior difference ill/t.csv well/t.csv --alpha 0.1" in words(page)
    assert str(tmp_path) not in page


def test_an_option_of_two_values_is_recorded_once(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=list("abc"))
    table.assign(arm=["ill", "well"] * 30).to_csv(tmp_path / "t.csv", index=False)
    options = ["--by", "arm", "--conditions", "well", "ill", "--alpha", "0.1"]
    out = tmp_path / "out"
    CliRunner().invoke(main, ["difference", str(tmp_path / "t.csv"), *options, "--out", str(out)])
    command = load_run(out).settings["command"]
    assert command == f"degreeprior difference t.csv {' '.join(options)}"
