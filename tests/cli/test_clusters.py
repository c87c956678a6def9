"""Real Dask schedulers and workers, each a process of its own on loopback."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import psutil
import pytest

import degreeprior as dp
from degreeprior.base.parallel import run_all
from task_warnings import check_warnings

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

MANUAL = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
FIT = "fit", "data.csv", "--edges", 10, "--stability", 12
#: Stands in for the package: it copies the real one, changes a module, and loads that instead.
ANOTHER_COMMIT = f"""
import pathlib, shutil, sys
shutil.copytree({dp.__path__[0]!r}, "degreeprior", ignore=shutil.ignore_patterns("__pycache__"))
with pathlib.Path("degreeprior/base/words.py").open("a") as file:
    file.write("CHANGED = True")
del sys.modules["degreeprior"]
sys.path_importer_cache.clear()
import degreeprior
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """Follows the manual's recipe, on free ports. The scheduler never has degreeprior."""

    def __init__(self, stack, folder):
        self.stack, self.folder, self.port = stack, folder, str(free_port())
        self.address = f"tcp://127.0.0.1:{self.port}"
        self.scheduler = self.start("scheduler", "--port", self.port, package="raise ImportError")
        self.client = distributed.Client(self.address, timeout=90, set_as_default=False)
        stack.callback(self.client.close)

    def start(self, role, *more, package=None):
        recipe = re.search(rf"^dask {role} .*", MANUAL, re.MULTILINE)[0]
        words = shlex.split(recipe.replace(":8786", f":{self.port}").replace(":8787", ":0"))
        assert words[words.index("--dashboard-address") + 1] == "127.0.0.1:0"
        assert words[words.index("--host") + 1] == "127.0.0.1"
        # `python -m` looks in the current folder first, so a file there hides the real package.
        (home := self.folder / str(len(list(self.folder.iterdir())))).mkdir()
        if package:
            (home / "degreeprior.py").write_text(package)
        command = [sys.executable, "-m", *words, *more]
        process = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count, **options):
        before = len(self.client.nthreads())
        workers = [self.start("worker", "--no-nanny", **options) for _ in range(count)]
        self.client.wait_for_workers(before + count, timeout=90)
        return workers

    def stop(self, workers):
        left = len(self.client.nthreads()) - len(workers)
        for worker in workers:
            worker.kill()
        while len(self.client.nthreads()) > left:
            time.sleep(0.02)

    def run(self, tasks):
        with self.as_backend():
            return run_all(tasks, "tests", None)

    def done(self):
        return sum(self.client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    def as_backend(self):
        return joblib.parallel_config(backend="dask", client=self.client)


@pytest.fixture(scope="module")
def started():
    with ExitStack() as stack:
        yield stack, []


@pytest.fixture
def cluster(started, tmp_path_factory):
    """A scheduler with one worker of one thread. Only what a test has killed is started again."""
    stack, clusters = started
    if not clusters or clusters[-1].scheduler.poll() is not None:
        clusters.append(Cluster(stack, tmp_path_factory.mktemp("cluster")))
    if not clusters[-1].client.nthreads():
        (clusters[-1].worker,) = clusters[-1].add_workers(1)
    return clusters[-1]


def test_the_recipe_listens_only_on_loopback(cluster):
    for process in (cluster.scheduler, cluster.worker):
        listening = [c for c in psutil.Process(process.pid).net_connections() if not c.raddr]
        assert {c.laddr.ip for c in listening} == {"127.0.0.1"}


def test_one_worker_of_one_thread_runs_every_task(cluster, run):
    assert cluster.run([os.getpid] * 3) == [cluster.worker.pid] * 3
    before = cluster.done()
    assert run(*FIT, "--scheduler", cluster.address).stdout == run(*FIT).stdout
    assert cluster.done() - before >= 12


def test_the_regression_scans_its_tiles_on_the_cluster_with_the_same_answer(cluster, run):
    source = dp.StreamedCorrelation(np.random.default_rng(0).normal(size=(50, 2000)))
    here, before = dp.solve_regression(source, 0.4), cluster.done()
    with cluster.as_backend():
        there = dp.solve_regression(source, 0.4)
    assert cluster.done() - before >= 8
    assert (here.coefficients != there.coefficients).nnz == 0 < here.n_edges
    learn = "learn", "data.csv", "--method", "regression"
    assert run(*learn, "--scheduler", cluster.address).stdout == run(*learn).stdout


@pytest.mark.filterwarnings("default:Nothing ran")  # As Python has it, outside pytest.
def test_a_command_with_nothing_to_share_out_says_so(cluster, run):
    said = run("fit", "data.csv", "--alpha", 0.1, "--scheduler", cluster.address).stderr
    assert "Warning: Nothing ran on the cluster" in said


def test_errors_and_warnings_come_home(cluster):
    def refuse():
        raise FileNotFoundError("No such h.")

    with pytest.raises(FileNotFoundError, match="No such h"):
        cluster.run([refuse])
    C = np.corrcoef(np.random.default_rng(0).normal(size=(8, 5)))
    with pytest.raises(dp.InputError, match="alpha"):
        cluster.run([lambda: dp.solve(C, -1)])
    with pytest.warns(dp.ConvergenceWarning, match="1 of the fits for tests"):
        cluster.run([lambda: dp.solve(C, 0.01, max_iter=1).gap])
    check_warnings(cluster.run)


def test_a_task_that_shares_out_work_does_not_wait_for_its_own_worker(cluster):
    def nested():
        with joblib.parallel_config(backend="dask"):
            return run_all([os.getpid], "inner", -1)

    assert cluster.run([nested]) == [[cluster.worker.pid]]


@pytest.mark.parametrize(
    ("package", "cause"),
    [
        ("raise ImportError('No degreeprior')", "cannot load its task: No degreeprior"),
        ("__version__ = '0.0.1'", "has degreeprior 0.0.1"),
        (f"__version__ = {dp.__version__!r}", f"has degreeprior {dp.__version__}"),
        (ANOTHER_COMMIT, rf"has degreeprior {dp.__version__}\+\w+"),
    ],
    ids=["missing", "other version", "older commit", "other code"],
)
def test_a_worker_without_this_package_is_named(cluster, package, cause):
    workers = cluster.add_workers(1, package=package)
    try:
        with pytest.raises(dp.InputError, match=rf"worker at tcp://\S+ {cause}. Install"):
            cluster.run([lambda: time.sleep(0.05)] * 8)
    finally:
        cluster.stop(workers)


def test_a_table_travels_once_to_each_worker(cluster, monkeypatch):
    (second,) = cluster.add_workers(1)
    table, sent = np.random.default_rng(0).normal(size=(500, 500)), []
    write = distributed.comm.tcp.TCP.write

    async def counted(*arguments, **keywords):
        sent.append(size := await write(*arguments, **keywords))
        return size

    def task(k):
        time.sleep(0.05)
        return table[k].sum(), os.getpid()

    def from_other_workers(dask_worker):
        return sum(transfer["total"] for transfer in dask_worker.transfer_incoming_log)

    monkeypatch.setattr(distributed.comm.tcp.TCP, "write", counted)
    try:
        with cluster.as_backend():
            first, again = (run_all([partial(task, k) for k in range(12)], "", -1) for _ in "12")
        assert [value for value, _ in first + again] == 2 * [row.sum() for row in table[:12]]
        assert {pid for _, pid in first + again} == {cluster.worker.pid, second.pid}
        assert 1 < sum(sent) / table.nbytes < 1.1
        # Dask may drop a spare copy between the two calls, and fetch it again.
        assert sum(cluster.client.run(from_other_workers).values()) < 2.1 * table.nbytes
    finally:
        cluster.stop([second])


def test_the_work_survives_the_only_worker_that_held_the_table(cluster):
    table, doomed = np.random.default_rng(0).normal(size=(200, 200)), cluster.worker
    pid = doomed.pid

    def task(k):
        if os.getpid() == pid and k == 2:
            os.kill(pid, signal.SIGKILL)
        return table[k].sum(), os.getpid()

    def replace():
        doomed.wait()
        cluster.worker = cluster.start("worker", "--no-nanny")

    threading.Thread(target=replace, daemon=True).start()
    results = cluster.run([partial(task, k) for k in range(5)])
    assert [value for value, _ in results] == [row.sum() for row in table[:5]]
    assert results[2][1] == cluster.worker.pid != pid


def test_losing_every_worker_is_an_error(cluster, run, monkeypatch):
    monkeypatch.setenv("DEGREEPRIOR_CLUSTER_WAIT", "2")
    with pytest.raises(ConnectionError, match=r"no workers for 2 seconds.*dask worker tcp"):
        cluster.run([lambda: os._exit(1)])
    assert "has no workers" in run(*FIT, "--scheduler", cluster.address, status=2).stderr


@pytest.mark.parametrize("fate", ["SIGSTOP", "SIGKILL"])
def test_losing_the_scheduler_is_an_error_without_a_traceback(cluster, fate):
    code = f"""
import os, signal, click
from degreeprior.cli.options import Parallel
from degreeprior.cli.terminal import running, workers
from degreeprior.base.parallel import run_all

@click.command()
def main():
    with running(quiet=True), workers(Parallel(None, {cluster.address!r})) as n_jobs:
        os.environ["DEGREEPRIOR_CLUSTER_WAIT"] = "2"
        run_all([lambda: os.kill({cluster.scheduler.pid}, signal.{fate})], "tests", n_jobs)

main()
"""
    if fate == "SIGKILL":
        cluster.client.close()
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=90)
    cluster.scheduler.send_signal(signal.SIGCONT)
    assert done.returncode == 1
    assert re.fullmatch(r"Error: The Dask scheduler at \S+ has stopped answering.*\n", done.stderr)
