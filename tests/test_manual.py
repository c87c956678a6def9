"""Run the scripts and commands shown in the README and the manual. Doctest runs the >>> ones."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from degreeprior.cli import main
from degreeprior.experiments import simulate

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
SCRIPTS = {
    name: re.findall(r"```python\n(?!>>>)(.*?)```", text, re.S) for name, text in PAGES.items()
}
COMMANDS = {
    line
    for text in PAGES.values()
    for block in re.findall(r"```sh\n(.*?)```", text, re.S)
    for line in re.findall(r"^(?:\.venv/bin/)?degreeprior (.*)", block, re.M)
}


@pytest.fixture(autouse=True)
def the_readers_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = simulate(n=8, samples=200)
    table = pd.DataFrame(model.data + 10).add_prefix("g")
    table.to_csv("expression.csv", index=False)
    table.cov().to_csv("covariance.csv")
    edges = pd.DataFrame(model.graph.edges, columns=["source", "target"])
    edges.map("g{}".format).to_csv("pairs.csv", index=False)
    Path("my_prior.py").write_text("def h(d):\n    return d**0.7\n")


@pytest.mark.parametrize("page", [name for name, blocks in SCRIPTS.items() if blocks])
def test_the_scripts_of_a_page_run_in_order(page):
    names = {}
    exec("\n".join(SCRIPTS[page]), names)
    assert "dp" in names


@pytest.mark.parametrize("command", sorted(COMMANDS))
def test_a_command_runs(command, blank_pictures):
    words = shlex.split(command.partition(" > ")[0], comments=True)
    if "--scheduler" in words or words[0] == "reproduce" or words[1:2] == ["GDS507"]:
        words.append("--help")  # These run in the tests that start a server, or with --quick.
    elif words[0] == "compare":
        words.append("--quick")
    elif "degreeprior-demo" in command:
        CliRunner().invoke(main, ["demo"], catch_exceptions=False)
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
