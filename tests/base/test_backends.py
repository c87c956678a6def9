"""Tasks give the same result on each of joblib's local backends, and leave nothing changed."""

import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import joblib
import numpy as np
import pytest
import scipy.linalg  # noqa: F401  Loads its BLAS.
from threadpoolctl import threadpool_info, threadpool_limits

import degreeprior as dp
from degreeprior.base.parallel import run_all
from degreeprior.base.parallel.parcels import pack, unpack
from degreeprior.experiments import Design, compare
from task_warnings import check_warnings


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_threads_that_overlap_leave_warnings_and_blas_as_they_were():
    first_in, second_in, third_in = (threading.Event() for _ in range(3))

    def task(name, announce, wait_for):
        announce.set()
        assert wait_for.wait(30)
        warnings.warn(name, dp.ConvergenceWarning, stacklevel=1)
        return blas_threads()

    # On two threads the third starts only once the first has ended, and the second outlasts that.
    tasks = [
        partial(task, "one", first_in, second_in),
        partial(task, "two", second_in, third_in),
        partial(task, "three", third_in, first_in),
    ]
    with threadpool_limits(2), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before = blas_threads(), list(warnings.filters), warnings.showwarning
        with joblib.parallel_config(backend="threading"):
            assert run_all(tasks, "tests", 2) == [{1}] * 3
        assert (blas_threads(), warnings.filters, warnings.showwarning) == before
        warnings.warn("later", stacklevel=1)
    assert [str(w.message) for w in caught] == [
        "3 of the fits for tests did not converge. The first: one",
        "later",
    ]


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", 1), ("threading", 2), ("loky", 2)])
def test_every_warning_comes_home_once_under_the_callers_filters(backend, n_jobs):
    with joblib.parallel_config(backend=backend):
        check_warnings(lambda tasks: run_all(tasks, "tests", n_jobs))


def test_another_thread_keeps_its_filters_while_a_task_runs():
    def elsewhere():
        with ThreadPoolExecutor() as pool:
            return pool.submit(warnings.warn, "not the task's").exception()

    with warnings.catch_warnings(action="error"):
        assert isinstance(run_all([elsewhere], "tests", None)[0], UserWarning)


def test_compare_raises_a_methods_warning_once():
    def method(samples):
        warnings.warn("mine", FutureWarning, stacklevel=1)
        return np.corrcoef(samples.T)

    design, grid = Design(n=10, graphs=2, tuning_graphs=1), {"a": method, "b": method}
    with pytest.warns(FutureWarning, match="mine") as caught:
        compare(None, ["chain", "hubs"], design, methods={"mine": grid}, rivals=[])
    assert len(caught) == 1


def test_callers_on_two_threads_leave_blas_as_it_was():
    code = """
import threading, scipy.linalg, threadpoolctl
from degreeprior.base.parallel import run_all
count = lambda: print(*{pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
inside, done = threading.Event(), threading.Event()
task = lambda: (inside.set(), done.wait(), count())
second = threading.Thread(target=run_all, args=([task], "", 1))
count()
run_all([lambda: (second.start(), inside.wait())], "", 1)
done.set(), second.join(), count()
"""
    two = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    before, during, after = subprocess.check_output([sys.executable, "-c", code], env=two).split()
    assert (during, after) == (b"1", before)


@pytest.mark.slow
def test_the_multiprocessing_backend_runs_lambdas_in_other_processes():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        results = run_all([lambda k=k: (k, os.getpid()) for k in range(3)], "tests", None)
    assert [k for k, _ in results] == [0, 1, 2]
    assert os.getpid() not in {pid for _, pid in results}


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_the_callers_initializer_runs_once_in_each_worker(backend):
    def mark(word):
        os.environ["MARK"] = os.environ.get("MARK", "") + word

    tasks = [lambda: (os.environ.get("MARK"), os.getpid())] * 4
    with joblib.parallel_config(backend=backend, n_jobs=2, initializer=mark, initargs=(backend,)):
        marks, pids = zip(
            *run_all(tasks, "tests", None), *run_all(tasks, "again", None), strict=True
        )
    assert set(marks) == {backend}
    assert len(set(pids)) <= 2  # The second call found the same workers.


def test_an_option_of_multiprocessing_that_loky_lacks_is_not_dropped_in_silence():
    config = joblib.parallel_config(backend="multiprocessing", maxtasksperchild=1)
    with config, pytest.warns(UserWarning, match="maxtasksperchild is ignored"):
        assert run_all([int], "tests", 1) == [0]


def test_a_backend_that_cannot_stream_its_results_is_used_all_the_same():
    class Plain(joblib.parallel.ThreadingBackend):
        supports_return_generator = False

    with joblib.parallel_config(backend=Plain()):
        assert threading.get_ident() not in run_all([threading.get_ident] * 2, "tests", 2)


def test_a_failed_task_restores_the_settings():
    before = warnings.showwarning, list(warnings.filters)
    with pytest.raises(ZeroDivisionError):
        run_all([lambda: 1 / 0], "tests", None)
    assert (warnings.showwarning, warnings.filters) == before


def test_equal_arrays_are_packed_once_but_never_become_one():
    table, names = np.zeros((100, 100), order="F"), [f"gene{k}" for k in range(5000)]
    twin = table.copy(order="F")
    parcels, bulk = pack([lambda: (table, table, twin, names)] * 2)
    assert len(bulk) == 2
    assert len(parcels[0][0]) < 2000
    (a, same, other, read), (b, *_) = (unpack(pickled, bulk)() for pickled, _ in parcels)
    a += 1
    assert (same.min(), other.max(), b.max(), read) == (1, 0, 0, names)
    assert a.flags.f_contiguous
