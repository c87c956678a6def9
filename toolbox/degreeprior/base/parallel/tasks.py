"""Run independent tasks here, on local workers or on a cluster, with the same result."""

import operator
import os
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from degreeprior.base.errors import ConvergenceWarning, InputError
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.parallel import cluster
from degreeprior.base.parallel.isolation import TASK_SETTINGS, Caught, isolated
from degreeprior.base.progress import track
from degreeprior.base.threads import threaded_map

Result = TypeVar("Result")
Said = set[tuple[type[Warning], str]]


def run_all(
    tasks: Sequence[Callable[[], Result]], what: str, n_jobs: int | None, said: Said | None = None
) -> list[Result]:
    """Return each task's result in order, and raise each of their distinct warnings once, here.

    The tasks run on joblib's active backend. They may hold large arrays anywhere inside them:
    a cluster is sent each array once. Calls that share the set `said` repeat no warning.
    """
    if n_jobs == 0:
        raise InputError("n_jobs must be a positive number of workers, or -1 for all cores.")
    results, caught, said = [], [], set() if said is None else said
    try:
        with TASK_SETTINGS:  # If this thread has limited BLAS itself, a pool's threads cannot.
            outcomes = _outcomes([partial(isolated, task) for task in tasks], n_jobs)
            for result, warned in track(outcomes, what, len(tasks)):
                results.append(result)
                caught += warned
    except Exception as error:
        caught += vars(error).pop("warnings_before", [])
        raise
    finally:
        repeat_new([each for each in caught if each.category is not ConvergenceWarning], said)
    if stopped := [each.text for each in caught if each.category is ConvergenceWarning]:
        message = f"{len(stopped)} of the fits for {what} did not converge. The first: {stopped[0]}"
        raised([warning(CONVERGENCE, message)])
    return results


def share_out(tasks: Sequence[Callable[[], Result]], what: str) -> Iterable[Result]:
    """Yield, in order, the results of one fit's arithmetic: from the cluster, or from threads."""
    from joblib.parallel import get_active_backend

    if remote := cluster.behind(get_active_backend()[0]):
        results = (result for result, _ in remote.run([partial(isolated, task) for task in tasks]))
        return track(results, what, len(tasks))
    return track(threaded_map(operator.call, tasks), what, len(tasks))


def repeat_new(caught: Iterable[Caught], said: Said) -> None:
    """Raise each warning that is not yet in `said`, and add it."""
    for each in caught:
        if (each.category, each.text) not in said:
            said.add((each.category, each.text))
            each.repeat()


def _outcomes(tasks: Sequence[Callable[[], Result]], n_jobs: int | None) -> Iterable[Result]:
    from joblib import Parallel, delayed
    from joblib.parallel import LokyBackend, MultiprocessingBackend, get_active_backend

    backend = get_active_backend()[0]
    if remote := cluster.behind(backend):
        return remote.run(tasks)
    options: dict[str, Any] = {}
    # Both mean local processes, but only loky can send a lambda or report progress.
    if type(backend) is MultiprocessingBackend:
        options["backend"] = backend = LokyBackend(**backend.backend_kwargs)
        if backend.backend_kwargs.get("maxtasksperchild"):
            raised([warning("setup", "maxtasksperchild is ignored, as loky runs the tasks.")])
    if type(backend) is LokyBackend:  # Our initializer displaces the caller's, and so must call it.
        theirs = map(backend.backend_kwargs.get, ("initializer", "initargs"))
        options |= {"initializer": _start_worker, "initargs": (os.getpid(), *theirs)}
    if backend.supports_return_generator:
        options["return_as"] = "generator"
    return Parallel(n_jobs, batch_size=1, **options)(delayed(task)() for task in tasks)


def _start_worker(parent: int, initializer: Callable[..., Any] | None, initargs: Any) -> None:
    """Make this worker exit when its parent does, even if a signal leaves no time to say so."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if initializer is not None:
        initializer(*initargs or ())
