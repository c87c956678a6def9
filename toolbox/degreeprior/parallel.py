"""Run independent tasks through joblib, with the same result on any number of workers."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from degreeprior.errors import ConvergenceWarning, InputError
from degreeprior.progress import track

Result = TypeVar("Result")


def run_all(tasks: Sequence[Callable[[], Result]], what: str, n_jobs: int | None) -> list[Result]:
    """Return each task's result in order, and repeat here what they warned of."""
    from joblib import Parallel, delayed

    if n_jobs == 0:
        raise InputError("n_jobs must be a positive number of workers, or -1 for all cores.")
    # A task carries its data inside itself. Array arguments would be scattered to Dask workers,
    # and scattered data dies with its worker, while the scheduler can send a task again.
    outcomes = Parallel(n_jobs, return_as="generator", batch_size=1)(
        delayed(_Isolated(task))() for task in tasks
    )
    results, caught = [], []
    for result, messages in track(outcomes, what, len(tasks)):
        results.append(result)
        caught += messages
    if caught:
        warnings.warn(
            f"{len(caught)} of the fits for {what} did not converge. The first: {caught[0]}",
            ConvergenceWarning,
            stacklevel=3,
        )
    return results


class _Isolated:
    """One BLAS thread, so that sums round alike everywhere; and warnings sent home."""

    def __init__(self, task: Callable[[], Any]) -> None:
        self._task = task

    def __call__(self) -> tuple[Any, list[str]]:
        with _thread_pools().limit(limits=1), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            result = self._task()
        return result, [str(w.message) for w in caught if w.category is ConvergenceWarning]


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded before it can be limited.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
