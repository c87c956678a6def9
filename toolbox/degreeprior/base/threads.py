"""Threads inside one fit.

They start and end within a call, so a forked child inherits none. There are as many as BLAS may
use, so whatever keeps parallel workers to one BLAS thread each keeps them to one of these.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Held by the one caller that has lowered BLAS's limit, and so knows what to restore.
BORROWED = threading.Lock()


@cache
def thread_pools() -> Any:
    """Return threadpoolctl's handle on the loaded BLAS and OpenMP libraries."""
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded before it can be limited.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def thread_count() -> int:
    """Return how many threads BLAS may use at present."""
    libraries = thread_pools().select(user_api="blas").lib_controllers
    if not libraries:  # Apple's Accelerate is hidden from threadpoolctl, and so are its limits.
        from joblib import cpu_count

        # joblib and Dask set these in their workers.
        limits = (
            os.environ.get(name, "") for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")
        )
        cores = 1 if BORROWED.locked() else cpu_count()
        return min([cores, *(int(limit) or cores for limit in limits if limit.isdecimal())])
    # One that was built without threads, as the one that CVXPY loads with SCS, sets no limit.
    threaded = [each for each in libraries if getattr(each, "threading_layer", "") != "disabled"]
    return min((library.num_threads or 1 for library in threaded), default=1)


def threaded_map(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Apply a function that releases the GIL to each item, on threads borrowed from BLAS."""
    threads = min(len(items), thread_count()) if len(items) > 1 else 1
    if threads == 1 or not BORROWED.acquire(blocking=False):
        yield from map(function, items)
        return
    try:
        with thread_pools().limit(limits=1, user_api="blas"), ThreadPoolExecutor(threads) as pool:
            yield from pool.map(function, items)
    finally:
        BORROWED.release()
