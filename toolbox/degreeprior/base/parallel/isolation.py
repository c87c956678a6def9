"""Give a task the same surroundings wherever it runs, and put them back afterwards."""

import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from inspect import currentframe
from traceback import walk_stack
from typing import Any, NamedTuple

from degreeprior.base.threads import BORROWED, thread_pools


class Caught(NamedTuple):
    """A warning in parts, since pickle cannot rebuild one whose class takes other arguments."""

    category: type[Warning]
    text: str
    args: tuple[Any, ...]
    attributes: dict[str, Any]
    #: The file, line and module, by which a filter can match it.
    place: tuple[str, int, str]

    def repeat(self) -> None:
        message = self.category.__new__(self.category, *self.args)
        vars(message).update(self.attributes)
        warnings.warn_explicit(message, self.category, *self.place)


#: The warnings of the task that this thread is running, if it is running one.
_caught: ContextVar[list[Caught] | None] = ContextVar("caught", default=None)


class _WhileInATask(type):
    def __subclasscheck__(cls, _: type) -> bool:
        return _caught.get() is not None


class _AnyFromATask(Warning, metaclass=_WhileInATask):
    """In a filter, this matches every warning of a task and none of another thread."""


def isolated(task: Callable[[], Any]) -> tuple[Any, list[Caught]]:
    """Return the task's result and its warnings, which a failure carries as `warnings_before`.

    It gets one BLAS thread, so that sums round alike everywhere and workers do not share cores.
    """
    caught: list[Caught] = []
    token = _caught.set(caught)
    try:
        # Some libraries keep a limit for the process, and others one for each thread.
        with TASK_SETTINGS, thread_pools().limit(limits=1):
            return task(), caught
    except Exception as error:
        vars(error)["warnings_before"] = caught
        raise
    finally:
        _caught.reset(token)


class _ProcessSettings:
    """The first thread to enter changes the settings, and the last to leave restores them.

    If tasks on threads each saved and restored them, one would restore another's changes.
    """

    def __init__(self) -> None:
        self._lock, self._running, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._running:
                if BORROWED.acquire(blocking=False):
                    self._undo.callback(BORROWED.release)
                self._undo.callback(_let_go_of_blas)
                self._undo.callback(thread_pools().limit(limits=1).restore_original_limits)
                _let_go_of_blas()
                self._undo.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", _AnyFromATask)
                self._show, warnings.showwarning = warnings.showwarning, self._route
            self._running += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._running -= 1
            if not self._running:
                self._undo.close()

    def _route(
        self, message: Any, category: Any, filename: str, lineno: int, *more: Any, **named: Any
    ) -> None:
        if (caught := _caught.get()) is None:
            return self._show(message, category, filename, lineno, *more, **named)
        frames = (f for f, _ in walk_stack(currentframe()) if f.f_code.co_filename == filename)
        module = next((frame.f_globals.get("__name__") for frame in frames), None) or filename
        place = filename, lineno, module
        caught.append(Caught(category, str(message), message.args, vars(message), place))


TASK_SETTINGS = _ProcessSettings()


def _let_go_of_blas() -> None:
    """Let other threads set limits: threadpoolctl ignores them until ours leaves a `with`."""
    with thread_pools().limit():
        pass
