"""Seeded hypothesis, the files that are slow throughout, and the fixtures that folders share."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, find, settings
from hypothesis import strategies as st

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

#: These start clusters, compile the kernels afresh, hunt for planted bugs, or replay a manual.
SLOW = {
    Path(__file__).parent / name
    for name in (
        "cli/test_clusters.py",
        "cli/test_processes.py",
        "convex/test_mutations.py",
        "reference/test_falsify.py",
        "release/test_examples.py",
        "test_manual.py",
    )
}


def pytest_itemcollected(item):
    if item.path in SLOW:
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Spare the garbage collector the libraries just imported, which stay until the end."""
    # At its first run hypothesis asks who holds its generator, and cannot see frozen holders.
    find(st.none(), lambda _: True)
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture
def blank_pictures(monkeypatch):
    """Build and save each figure, but leave out the drawing, which is most of its cost."""
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda figure, renderer: None)


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("DEGREEPRIOR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DEGREEPRIOR_DATA does not name the folder of public data")
    return Path(folder)
