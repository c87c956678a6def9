"""Threads inside one fit change no result, obey BLAS's limit, and survive a fork."""

import multiprocessing
import threading

import joblib
import numpy as np
import pytest

import degreeprior as dp
from degreeprior.base.parallel import run_all
from degreeprior.base.parallel.isolation import isolated
from degreeprior.base.threads import thread_count, thread_pools, threaded_map


@pytest.fixture
def two_threads():
    with thread_pools().limit(limits=2):
        if all(pool["num_threads"] < 2 for pool in thread_pools().select(user_api="blas").info()):
            pytest.skip("this BLAS has no threads")
        yield


@pytest.fixture
def hidden_blas(monkeypatch):
    """Four cores, and a BLAS that threadpoolctl cannot see."""
    nothing = thread_pools().select(internal_api="accelerate-like")
    monkeypatch.setattr("degreeprior.base.threads.thread_pools", lambda: nothing)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 4)
    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)


def tree(n):
    """Each variable follows a random earlier one, so that the fit is sparse and connected."""
    rng = np.random.default_rng(0)
    data = rng.normal(size=(n, 200))
    for node in range(1, n):
        data[node] = (data[rng.integers(node)] + data[node]) / np.sqrt(2)
    return data.T


def same_bits(one, other):
    return (one.sparse_precision != other.sparse_precision).nnz == 0


@pytest.mark.parametrize("pair", [(0, 99), (31, 32), (98, 99)])
def test_every_tile_of_a_matrix_is_checked_for_symmetry(pair):
    C = np.eye(100)
    C[pair] = 0.5
    with pytest.raises(dp.InputError, match=rf"C\[{pair[0]}, {pair[1]}\] = 0.5"):
        dp.solve(C, 0.1)


def test_threads_share_the_regression_scans_and_give_the_same_bits(two_threads):
    def fit():
        return dp.solve_regression(dp.StreamedCorrelation(tree(1500)), 0.3, tol=0.1).coefficients

    assert (fit() != isolated(fit)[0]).nnz == 0


def test_threads_share_a_scan_and_list_the_same_pairs(two_threads):
    data = tree(2500)
    (shared, level), ((alone, level_alone), _) = (
        dp.StreamedCorrelation(data).strongest(3000),
        isolated(lambda: dp.StreamedCorrelation(data).strongest(3000)),
    )
    assert level == level_alone
    assert all(map(np.array_equal, shared, alone))


def test_a_blas_that_another_library_brings_along_does_not_take_the_threads_away(two_threads):
    import cvxpy  # noqa: F401

    thread_pools.cache_clear()
    with thread_pools().limit(limits=2):
        assert thread_count() == 2


def test_blas_lends_its_threads_and_gets_them_back_even_after_an_error(two_threads):
    found = threaded_map(lambda item: (item, thread_count()), range(5))
    assert list(found) == [(k, 1) for k in range(5)]
    with pytest.raises(ZeroDivisionError):
        list(threaded_map(lambda item: 1 / item, [1, 0, 2]))
    assert thread_count() == 2


def test_with_no_blas_in_sight_a_fit_gets_the_cores_and_a_parallel_task_one(hidden_blas):
    together = threading.Barrier(4, timeout=30)
    assert sorted(threaded_map(lambda _: together.wait(), range(4))) == [0, 1, 2, 3]
    assert isolated(thread_count)[0] == 1
    with joblib.parallel_config(backend="threading"):
        assert run_all([thread_count] * 3, "tests", 2) == [1] * 3
    assert thread_count() == 4


@pytest.mark.parametrize("name", ["VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"])
@pytest.mark.parametrize(("limit", "threads"), [("1", 1), ("3", 3), ("64", 4), ("0", 4), ("", 4)])
def test_a_hidden_blas_takes_its_limit_from_the_environment(
    hidden_blas, monkeypatch, name, limit, threads
):
    monkeypatch.setenv(name, limit)
    assert thread_count() == threads


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_forked_after_a_threaded_fit_can_fit(two_threads):
    C = dp.StreamedCorrelation(tree(2500))
    before = dp.solve(C, 0.6)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert same_bits(before, pool.apply_async(dp.solve, (C, 0.6)).get(timeout=120))
