import functools
import gzip
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.usefixtures("pictures")
def test_the_demo_needs_no_file(run):
    result = run("demo", "--figures", "svg")
    assert "Degree prior" in Path("degreeprior-demo/demo.svg").read_text()
    scores = pd.read_csv("degreeprior-demo/demo.csv")
    assert scores["method"].tolist() == ["Plain L1", "Degree prior"]
    assert scores["f1"].between(0.5, 1).all()
    assert "demo.png" in result.stderr
    assert "degreeprior learn degreeprior-demo/samples.csv" in result.stderr
    assert len(run("fit", "degreeprior-demo/samples.csv", "--edges", 5).stdout.splitlines()) == 6


@pytest.mark.slow
@pytest.mark.usefixtures("pictures")
def test_the_experiments_share_a_folder_and_save_their_numbers(run):
    for name, *rest in (["roc"], ["prox"], ["runtime"], ["genes", "data.csv"]):
        run("reproduce", name, *rest, "--quick")
    folder = Path("degreeprior-reproduce")
    names = ("roc", "prox", "runtime", "genes")
    roc, prox, _, genes = (pd.read_csv(folder / f"{name}_summary.csv") for name in names)
    assert all((folder / f"{name}.png").exists() for name in names)
    assert len(roc) == 8
    assert roc["area"].between(0.5, 1).all()
    errors = prox.set_index("method")["final_error"]
    assert errors["dual decomposition"] < 1e-6 < errors["subgradient descent"]
    runs = pd.read_csv(folder / "runtime_runs.csv")
    assert runs["converged"].all()
    assert runs["edges"].between(50, 70).all()
    assert genes["edges"].between(16, 24).all()


def test_genes_downloads_the_papers_data_once_and_explains_being_offline(run, monkeypatch):
    table = pd.read_csv("data.csv").head(60).T.rename(columns=lambda k: f"GSM{k}")
    table.insert(0, "IDENTIFIER", table.index)
    body = table.to_csv(sep="\t", index_label="ID_REF")
    soft = Path("site/datasets/GDS1nnn/GDS1429/soft/GDS1429.soft.gz")
    soft.parent.mkdir(parents=True)
    text = f"^DATASET = GDS1429\n!dataset_table_begin\n{body}!dataset_table_end\n"
    soft.write_bytes(gzip.compress(text.encode()))
    handler = functools.partial(SimpleHTTPRequestHandler, directory=Path("site").resolve())
    monkeypatch.setenv("DEGREEPRIOR_CACHE", "cache")
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        monkeypatch.setenv("DEGREEPRIOR_GEO_URL", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            first = run("reproduce", "genes", "--quick")
        finally:
            server.shutdown()
    assert run("reproduce", "genes", "--quick").stdout == first.stdout
    monkeypatch.setenv("DEGREEPRIOR_CACHE", "another")
    assert "offline" in run("reproduce", "genes", status=2).stderr


def test_compare_ranks_a_function_from_a_file(run):
    Path("mine.py").write_text("power = lambda d: d ** 0.7\n")
    result = run("compare", "--h", "mine.py:power", "--family", "hubs", "--quick", "--rival", "log")
    assert "agree with CVXPY" in result.stderr
    assert "mine.py:power" in set(pd.read_csv("degreeprior-compare/compare_summary.csv")["method"])


@pytest.mark.usefixtures("pictures")
def test_compare_takes_a_model_and_lists_of_sizes_and_saves_latex(run):
    sizes = "--nodes 10 --samples 50,100 --samples 200 --graphs 2 --tuning-graphs 0"
    own = "--h quantile --model regression --family chain --rival L1 --latex"
    result, folder = run("compare", *f"{own} {sizes}".split()), Path("degreeprior-compare")
    assert result.stderr.startswith("This run has 6 graphs")
    assert result.stderr.count("This run has") == 1
    assert "in the regression model" in result.stderr
    assert len(result.stdout.splitlines()) == 2 + 6
    assert set(pd.read_csv(folder / "compare_summary.csv")["samples"]) == {50, 100, 200}
    assert [file.name for file in folder.glob("*gain*")] == ["compare_gain_by_samples.png"]
    assert (folder / "compare.tex").read_text().startswith(r"\begin{tabular}")


@pytest.mark.slow
def test_compare_tunes_grids_and_a_method_on_a_users_graphs(run):
    Path("mine.py").write_text(
        "import networkx as nx, numpy as np\n"
        "powers = {f'p={p}': lambda d, p=p: (d + 1) ** p for p in (0.7, 0.9)}\n"
        "def marginal(data): return abs(np.corrcoef(data.T))\n"
        "def trees(n, seed): return nx.barabasi_albert_graph(n, 1, seed)\n"
    )
    own = "--h mine.py:powers --method mine.py:marginal --generator mine.py:trees"
    sizes = "--nodes 15 --graphs 2 --tuning-graphs 1 --rival L1"
    run("compare", *f"{own} --grid sqrt --grid mine.py:powers {sizes} --cache kept".split())
    summary, tuning = (
        pd.read_csv(f"degreeprior-compare/compare_{k}.csv") for k in ("summary", "tuning")
    )
    assert set(summary["family"]) == {"mine.py:trees"}
    assert set(summary["method"]) == {"L1", "mine.py:powers", "yours", "mine.py:marginal"}
    powers = ["p=0.7", "p=0.9"]
    assert tuning["setting"].tolist() == [
        *powers,
        "sqrt",
        *(f"mine.py:powers [{p}]" for p in powers),
    ]
    assert any(Path("kept").rglob("*.pkl"))


@pytest.mark.parametrize(
    "arguments",
    [
        "compare --data data.csv",
        "compare --h sqrt:beta=x",
        "compare --method glasso",
        "compare --scale partial",
        "compare --samples 100,x",
        "compare --nodes 60,2",
    ],
)
def test_compare_refuses_half_a_request(run, arguments):
    assert "Error" in run(*arguments.split(), status=2).stderr
