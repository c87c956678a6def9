import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

from degreeprior.cli import main
from degreeprior.experiments import simulate


@pytest.fixture(scope="session")
def samples():
    return pd.DataFrame(simulate(n=15, samples=400).data).add_prefix("g").to_csv(index=False)


@pytest.fixture
def pictures():
    """Ask for this to have figures rendered, which takes longer than most fits."""


@pytest.fixture
def run(tmp_path, monkeypatch, samples, request):
    """Run a command in a folder that holds data.csv, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_bytes(samples.encode())
    if "pictures" not in request.fixturenames:
        monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, [str(word) for word in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke
