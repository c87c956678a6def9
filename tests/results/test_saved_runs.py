"""save_run and load_run: exact round trips, awkward names, and damaged folders."""

import csv
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from degreeprior import InputError
from degreeprior.results import Run, load_run, save_run
from degreeprior.results.folder import MANIFEST, RUN_FILES
from degreeprior.results.network import Network
from degreeprior.results.text import csv_text

VERSION_1 = Path(__file__).parents[1] / "output" / "format_1"
MARKED = ["=SUM(A1)", "-x", "+1", "@a", " =1", "'a", "NA", "001", "2310009E13", "TRUE", "\rb"]
PLAIN = ["lexA", "7157", "1007_s_at", "HLA-A", "<b>", "$x_1$", "$\\no{$", 'a,"b"\nc', "基因", ""]
NAMES = [*MARKED, *PLAIN, "a\x00", "a\\u0000", "\x1b[0m"]


@pytest.fixture(scope="module")
def run():
    n, rng = len(NAMES), np.random.default_rng(0)
    upper = np.diag(rng.uniform(-0.4, 0.4, n - 1), 1)
    network = Network(
        upper + upper.T + np.eye(n),
        NAMES,
        edge_values={"stability": np.where(upper > 0, upper, np.nan), "known": upper > 0.2},
        node_values={"expected_degree": rng.random(n), "module": np.arange(n)},
    )
    selection = {"h": "$\\no{$", "alpha": [0.1, 0.2, 0.3], "edges": [9, 3, 0]}
    selection |= {"score": [np.nan, 1 / 3, np.inf], "chosen": [False, True, False]}
    mixed = {"kind": pd.Categorical(["b", "a"]), "count": pd.array([1, None], dtype="Int64")}
    tables = {
        "selection": pd.DataFrame(selection),
        "probabilities": pd.DataFrame({"source": NAMES, "target": NAMES[::-1], "p": rng.random(n)}),
        "mixed": pd.DataFrame(mixed | {"text": ["a", None]}, index=pd.Index(["u", "v"], name="k")),
        "empty": network.edges().iloc[:0],
    }
    fit = {"gap": np.inf, "n_iter": np.int64(3), "score_label": "$\\no{$"}
    return Run(network, {"grid": (1, 2)}, fit, {"file": Path("é.csv")}, ["a note"], tables)


@pytest.fixture(scope="module")
def saved(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    save_run(run, folder)
    return folder


def test_everything_loads_back_exactly(run, saved):
    loaded = load_run(saved)
    assert loaded.network.names == tuple(NAMES)
    assert (loaded.network.precision != run.network.precision).nnz == 0
    for part in ("settings", "fit", "input", "notes"):
        assert getattr(loaded, part) == getattr(run, part)
    after, before = (
        {"edges": r.network.edges(), "nodes": r.network.nodes(), **r.tables} for r in (loaded, run)
    )
    assert list(after) == list(before)
    for name in before:
        pd.testing.assert_frame_equal(after[name], before[name], check_exact=True)


def test_the_folder_holds_the_listed_files_and_strict_json(saved):
    assert {p.name for p in saved.iterdir()} == {
        *RUN_FILES,
        MANIFEST,
        "report.html",
        "mixed.csv",
        "empty.csv",
    }
    record = json.loads((saved / "run.json").read_text(), parse_constant=pytest.fail)
    assert (record["format_version"], record["gap"]) == (1, {"$float": "inf"})


def test_csv_marks_only_the_names_that_would_be_misread(saved):
    with (saved / "nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = {row["name"] for row in csv.DictReader(file)}
    assert cells >= {*PLAIN, *("'" + name for name in MARKED)}
    assert len(cells) == len(NAMES)


@given(st.lists(st.text("=+-@'\",;\t\r\n a1\x00"), min_size=1))
def test_no_text_breaks_a_row_or_starts_a_formula(names):
    rows = list(csv.reader(io.StringIO(csv_text(pd.DataFrame({"=": names})), newline="")))
    assert [len(row) for row in rows] == [1] * (len(names) + 1)
    assert not any(row[0].lstrip().startswith(tuple("=+-@")) for row in rows)


def test_graphml_keeps_names_and_nodes_apart(run, saved):
    graph = nx.read_graphml(saved / "network.graphml")
    assert set(graph) >= {*PLAIN, *MARKED}
    assert (len(graph), graph.number_of_edges()) == (len(NAMES), run.network.n_edges)
    assert graph.nodes["<b>"]["label"] == "<b>"


def test_format_1_still_loads():
    # Never regenerate this folder: it stands for the results that users already have.
    run = load_run(VERSION_1)
    assert run.network.edges().to_numpy().tolist() == [
        ["lexA", "=A1", 0.5, 0.75],
        ["=A1", "001", -0.25, 0.5],
    ]
    assert run.network.nodes().expected_degree.tolist() == [1.25, 0.75, 0.5, 0]
    assert run.tables["selection"].score.tolist() == [np.inf, 1.5]
    assert (run.fit["gap"], run.notes) == (1e-6, ("Made-up numbers.",))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("run.json", None, "no run.json"),
        ("run.json", "{", "not valid JSON"),
        ("run.json", "[]", "format_version"),
        ("run.json", '{"format_version": 1}', "damaged"),
        ("run.json", '{"format_version": 2}', "Upgrade"),
        ("precision.npz", "PK", "precision.npz has changed"),
        ("values.json", None, "damaged.*values.json"),
    ],
)
def test_damage_is_named(tmp_path, name, content, message):
    folder = shutil.copytree(VERSION_1, tmp_path / "copy")
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(InputError, match=message):
        load_run(folder)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="not a folder"):
        load_run(tmp_path / "absent")


@pytest.mark.parametrize(
    "parts",
    [
        {"tables": {"../x": pd.DataFrame()}},
        {"tables": {"edges": pd.DataFrame()}},
        {"fit": {"h": len}},
        {"settings": {1: 2}},
    ],
)
def test_a_run_that_could_not_be_saved_is_refused(parts):
    with pytest.raises(InputError):
        Run(Network([[1]]), **parts)


def test_an_empty_network_can_be_saved_into_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_run(Run(Network([[1]], edge_values={"p": [[0.0]]})), ".")
    assert load_run(tmp_path).network.edges().shape == (0, 4)


@pytest.mark.slow
def test_saving_needs_no_pyplot(tmp_path):
    script = (
        "import sys; from degreeprior.results import *; from degreeprior import Network\n"
        "assert 'matplotlib' not in sys.modules\n"
        "save_run(Run(Network([[1]], edge_values={'p': [[0.0]]})), '.')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_a_users_own_report_neither_blocks_a_save_nor_is_lost(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    for _ in range(2):
        with pytest.warns(UserWarning, match="report-2.html"):
            save_run(Run(Network([[2, 1], [1, 2]])), tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"
    assert len(list(tmp_path.glob("*.html"))) == 2
