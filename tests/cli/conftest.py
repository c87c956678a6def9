import pandas as pd
import pytest
from click.testing import CliRunner

from degreeprior.cli import main
from degreeprior.experiments import simulate


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in a folder that holds data.csv, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(simulate(n=15, samples=400).data).add_prefix("g").to_csv("data.csv", index=False)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, [str(word) for word in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke
