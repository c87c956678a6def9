"""Run tasks on a Dask cluster, sending their data once and never waiting for ever.

joblib's Dask backend only names the cluster. Left to itself, it keeps the work at home when the
cluster has one thread, and either sends data with every task or loses it with a worker.
"""

import asyncio
import concurrent.futures
import logging
import math
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised, warning
from degreeprior.base.source import exact_version

Result = TypeVar("Result")

_clusters: WeakKeyDictionary[Any, "Cluster"] = WeakKeyDictionary()
_connected: ContextVar["Cluster | None"] = ContextVar("connected", default=None)


def behind(backend: Any) -> "Cluster | None":
    """Return the cluster that is connected, or whose client this joblib backend holds.

    A backend that does not show us its client is left to run the tasks itself.
    """
    client = getattr(backend, "client", None)
    if not isinstance(client, getattr(sys.modules.get("distributed"), "Client", ())):
        return _connected.get()
    return _clusters.setdefault(backend, Cluster(client, getattr(backend, "submit_kwargs", {})))


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Send tasks to the scheduler at this address, and warn if there were none to send."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, here and on each worker: pip install 'dask[distributed]'"
        ) from None
    with ExitStack() as stack:
        try:
            client = Client(address, timeout=min(10, _patience()))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with `dask "
                "scheduler --host 127.0.0.1 --dashboard-address 127.0.0.1:8787`, and give the "
                "address that it prints."
            ) from error
        stack.callback(_close, client)
        stack.callback(_connected.reset, _connected.set(cluster := Cluster(client, {})))
        cluster.require_a_worker()
        yield
        if not cluster.used:
            cause = "this command had no folds, resamples or grids to share out"
            raised([warning("setup", f"Nothing ran on the cluster, as {cause}.")])


def _close(client: Any) -> None:
    """Disconnect. If the scheduler is gone we have said so, and Dask's tracebacks add nothing."""
    logging.disable()
    with ExitStack() as stack, suppress(OSError):
        stack.callback(logging.disable, logging.NOTSET)
        client.close(timeout=2)


class Cluster:
    """A Dask client, and the data that the latest tasks left with it."""

    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        self._client, self._options = client, options
        self._address = client.scheduler.address
        self._held: dict[str, Any] = {}
        self.used = False

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        """Yield each task's result, in order."""
        if _on_a_worker():  # Waiting here for other workers could leave none free.
            yield from (task() for task in tasks)
            return
        self._workers()
        futures = self._submit(tasks)
        try:
            for future in futures:
                result, fault = self._fetch(future)
                if fault:
                    raise InputError(
                        f"{fault}. Install the same commit of degreeprior as here, where it is "
                        f"{exact_version()}, with its dask extra on every worker, and any module "
                        "that your own functions need. Then restart the workers."
                    )
                yield pickle.loads(result)
        finally:
            for future in futures:
                future.release()  # The scheduler drops a task that nobody wants.

    def require_a_worker(self) -> None:
        deadline = time.monotonic() + _patience()
        while not self._workers():
            if time.monotonic() > deadline:
                raise InputError(f"The scheduler has no workers. {self._how_to_add_workers()}")
            time.sleep(0.2)

    def _submit(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        import dask

        from degreeprior.base.parallel.parcels import pack

        parcels, bulk = pack(tasks)
        submit, run, name = self._client.submit, _runner(), f"degreeprior-{uuid.uuid4().hex}"
        self.used = True
        # Each bulky value is the result of a task of its own. So the scheduler keeps it, and can
        # make it again when a worker is lost, which it cannot do for scattered data.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            kept = {key: future for key, future in self._held.items() if not future.cancelled()}
            self._held = {
                digest: kept.get(digest) or submit(bytes, value, key=f"data-{digest}")
                for digest, value in bulk.items()
            }
            futures = []
            for k, (pickled, needs) in enumerate(parcels):
                held = {digest: self._held[digest] for digest in needs}
                futures.append(submit(run, pickled, held, key=(name, k), **self._options))
        return futures

    def _fetch(self, future: Any) -> Any:
        """Return the future's result, checking each second that it can still come."""
        from distributed import KilledWorker

        async def gather() -> Any:
            return await self._client.gather(future, asynchronous=True)

        fetching = asyncio.run_coroutine_threadsafe(gather(), self._client.loop.asyncio_loop)
        last_seen = time.monotonic()
        try:
            while not concurrent.futures.wait([fetching], timeout=1).done:
                if self._workers():
                    last_seen = time.monotonic()
                elif time.monotonic() > last_seen + _patience():
                    raise ConnectionError(
                        f"The cluster has had no workers for {_patience():g} seconds. If they "
                        f"died, their logs say why. {self._how_to_add_workers()}"
                    )
            return fetching.result()
        except KilledWorker as error:
            raise ConnectionError(
                "One task has killed several workers in turn, which most often means that they "
                "ran out of memory. Raise their --memory-limit, or keep fewer variables."
            ) from error
        except (concurrent.futures.CancelledError, OSError) as error:
            if future.status == "error" or not fetching.done():
                raise  # The task's own error, or ours from above.
            raise self._lost() from error

    def _workers(self) -> int:
        """Return the number of workers, or raise if the scheduler does not answer."""
        if self._client.status != "running":
            raise self._lost()
        try:
            return len(self._client.nthreads(callback_timeout=_patience()))
        except (OSError, RuntimeError, concurrent.futures.CancelledError) as error:
            raise self._lost() from error

    def _lost(self) -> ConnectionError:
        return ConnectionError(
            f"The Dask scheduler at {self._address} has stopped answering, or has dropped our "
            "tasks. See its log, start it and its workers again, and rerun."
        )

    def _how_to_add_workers(self) -> str:
        return (
            f"Start some with `dask worker {self._address} --nthreads 1 --dashboard-address "
            "127.0.0.1:0`, or set DEGREEPRIOR_CLUSTER_WAIT to wait more seconds for them."
        )


def _runner() -> Callable[[bytes, dict[str, bytes]], tuple[bytes, str]]:
    """Return what a worker calls: it gives a pickled result, or the reason that it cannot.

    Dask hangs on a task that it cannot unpickle. A nested function travels as its own code, so the
    scheduler needs none of this package, and a worker that lacks it can say so.
    """
    ours = exact_version()

    def run(pickled: bytes, bulk: dict[str, bytes]) -> tuple[bytes, str]:
        import cloudpickle
        from distributed import get_worker

        worker = f"The worker at {get_worker().address}"
        try:
            from degreeprior import __version__ as theirs

            with suppress(ImportError):  # An older one has only its number.
                from degreeprior.base.source import exact_version

                theirs = exact_version()
            if theirs != ours:
                return b"", f"{worker} has degreeprior {theirs}"
            from degreeprior.base.parallel.parcels import unpack

            task = unpack(pickled, bulk)
        except (ImportError, AttributeError) as error:
            return b"", f"{worker} cannot load its task: {error}"
        return cloudpickle.dumps(task()), ""

    return run


def _on_a_worker() -> bool:
    from distributed import get_worker

    try:
        return get_worker() is not None
    except ValueError:
        return False


def _patience() -> float:
    """Return the seconds to wait for a silent scheduler, or for a cluster with no workers."""
    text = os.environ.get("DEGREEPRIOR_CLUSTER_WAIT") or "30"
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"DEGREEPRIOR_CLUSTER_WAIT must be a number of seconds above 0, not {text!r}.")
