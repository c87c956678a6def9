"""Each release's documented examples still run, and still give what they showed."""

import doctest
import importlib
import shlex
from contextlib import nullcontext
from pathlib import Path

import cvxpy as cp
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from examples import pinned

import degreeprior as dp
from degreeprior.cli import main
from degreeprior.experiments import simulate

DEMO = "degreeprior-demo/samples.csv"
#: The wording of a note is no promise.
REWORDED = {"1 constant variable(s)": "1 constant variable"}
#: The one example that rightly warns.
WARNS = {"c41c600-degreeprior.experiments.compare": "avalanches"}


def examples(kind):
    found = [(release, name, text) for release, its, name, text in pinned() if its == kind]
    return [pytest.param(name, text, id=f"{release}-{name}") for release, name, text in found]


@pytest.fixture
def the_readers_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = simulate(n=8, samples=200)
    table = pd.DataFrame(model.data + 10).add_prefix("g")
    table.to_csv("expression.csv", index=False)
    table.cov().to_csv("covariance.csv")
    edges = pd.DataFrame(model.graph.edges, columns=["source", "target"])
    edges.map("g{}".format).to_csv("pairs.csv", index=False)


@pytest.mark.parametrize(("name", "text"), examples("doctests"))
def test_a_doctest_prints_what_it_did(name, text, request):
    names = {"cp": cp, "np": np, "nx": nx, "pd": pd, "Network": dp.Network}
    if not name.endswith(".md"):  # A docstring could use its neighbours without importing them.
        package = importlib.import_module(name.rpartition(".")[0])
        names |= {public: getattr(package, public) for public in package.__all__}
    for old, new in REWORDED.items():
        text = text.replace(old, new)
    test, printed = doctest.DocTestParser().get_doctest(text, names, name, None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    warning = WARNS.get(request.node.callspec.id)
    with pytest.warns(dp.DataWarning, match=warning) if warning else nullcontext():
        assert not runner.run(test, out=printed.append).failed, "".join(printed)


@pytest.mark.parametrize(("name", "text"), examples("scripts"))
def test_the_scripts_of_a_page_run_and_their_assertions_hold(name, text, the_readers_files):
    names = {}
    exec(compile(text, name, "exec"), names)
    assert names["dp"] is dp


@pytest.mark.parametrize(("name", "line"), examples("commands"))
def test_a_command_runs(name, line, the_readers_files):
    words = shlex.split(line)
    fits = (
        words[1:2] in (["expression.csv"], ["covariance.csv"], [DEMO])
        and "--scheduler" not in words
    )
    if DEMO in words:
        CliRunner().invoke(main, ["demo"], catch_exceptions=False)
    # The others take minutes, a download or a cluster, so they are only parsed.
    result = CliRunner().invoke(main, words if fits else [*words, "--help"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert result.stdout.startswith("source,target," if fits else "Usage")
    assert "--out" not in words or Path("result/report.html").is_file()
