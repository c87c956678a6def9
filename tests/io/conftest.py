from contextlib import nullcontext

import pytest

from degreeprior import DataWarning


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "table.csv"

    def write(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def warns_if():
    """Expect a warning in those of a test's cases that call for it."""
    return lambda due, match: pytest.warns(DataWarning, match=match) if due else nullcontext()
