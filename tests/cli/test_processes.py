"""What only a real process shows: start-up, signals, locales and caches."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import degreeprior as dp
from degreeprior.results import load_run

COMMAND = [sys.executable, "-m", "degreeprior"]
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def python(code, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_import_and_help_load_nothing_heavy():
    loaded = python(
        "import sys, degreeprior, degreeprior.cli as cli\n"
        "cli.main(['fit', '--help'], standalone_mode=False)\n"
        "print(*sys.modules)"
    ).split()
    assert "--edges" in loaded
    assert not {"cvxpy", "matplotlib", "numba", "pandas", "sklearn"} & set(loaded)


def test_a_second_process_compiles_nothing():
    fit = (
        "import degreeprior as dp, numba.core.event as event\n"
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    print(dp.solve([[1, .5], [.5, 1]], .1).n_edges, len(compiled.buffer))"
    )
    dp.solve([[1, 0.5], [0.5, 1]], 0.1)  # The first process is this one, with another hash seed.
    seed = "1" if os.environ.get("PYTHONHASHSEED") == "2" else "2"
    assert python(fit, PYTHONHASHSEED=seed).split() == ["1", "0"]


def test_the_process_that_compiles_gets_the_same_bits_as_one_that_loads_the_cache(tmp_path):
    fits = (
        "import degreeprior as dp, numpy as np, zlib\n"
        "for n in range(12, 50):\n"
        "    C = np.corrcoef(np.random.default_rng(n).normal(size=(n, 100)))\n"
        "    print(zlib.crc32(dp.refit(dp.solve(C, 0.02)).precision.tobytes()))"
    )
    first, second = (python(fits, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first == second


def test_names_survive_an_ascii_locale(run):
    pd.read_csv("data.csv").add_prefix("β").to_csv("greek.csv", index=False)
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = subprocess.run(
        [*COMMAND, "fit", "greek.csv", "--edges", "3"], env=ascii_only, capture_output=True
    )
    assert done.stdout.decode().count("βg") == 6


@posix
def test_ctrl_c_stops_a_long_fit_and_leaves_earlier_results_whole(run):
    before = run("fit", "data.csv", "--edges", 5, "--out", "result").stdout
    np.save("large.npy", np.random.default_rng(0).normal(size=(300, 2500)))
    arguments = ["fit", "large.npy", "--alpha", "0.002", "--out", "result"]
    # A suite that runs in the background ignores SIGINT, and its children would inherit that.
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, preexec_fn=listening
    ) as process:
        try:
            assert "Read large.npy" in process.stderr.readline()
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            assert "Interrupted" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert Path("result/edges.csv").read_text() == before
    assert load_run("result").network.n_edges == 5


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@posix
@pytest.mark.parametrize(
    ("context", "status"), [("running()", 143), ("nullcontext()", -15)], ids=["command", "library"]
)
def test_sigterm_leaves_no_worker_behind(context, status):
    code = (
        "import time; from contextlib import nullcontext\n"
        "from degreeprior.cli.terminal import running\n"
        "from degreeprior.base.parallel import run_all\n"
        f"with {context}:\n"
        "    run_all([lambda: (print('busy', flush=True), time.sleep(600))], 'naps', 2)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        assert process.stdout.readline() == "busy\n"
        children = psutil.Process(process.pid).children(recursive=True)
        try:
            assert len(children) >= 2  # One is busy, and one has never had a task.
            process.terminate()
            said = process.communicate(timeout=60)[1]
            deadline = time.monotonic() + 30
            while any(map(alive, children)):
                assert time.monotonic() < deadline
                time.sleep(0.05)
        finally:
            for child in filter(alive, children):
                child.kill()
    assert (process.returncode, "Terminated." in said) == (status, status == 143)


@posix
@pytest.mark.slow
def test_a_save_that_finds_no_room_keeps_the_earlier_run_and_prints_the_edges(tmp_path):
    import resource

    walk = np.random.default_rng(0).normal(size=(100, 4)).cumsum(axis=1)
    pd.DataFrame(walk, columns=[*"abcd"]).to_csv(tmp_path / "t.csv", index=False)
    fit = partial(subprocess.run, cwd=tmp_path, capture_output=True, text=True)
    words = [*COMMAND, "fit", "t.csv", "--out", "run", "--edges"]
    assert fit([*words, "2"]).returncode == 0
    no_room = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (4000, 4000))
    done = fit([*words, "3"], preexec_fn=no_room)
    assert done.returncode == 1
    assert "run: " in done.stderr
    assert "earlier result there is intact" in done.stderr
    assert len(done.stdout.splitlines()) == 4
    assert load_run(tmp_path / "run").network.n_edges == 2
