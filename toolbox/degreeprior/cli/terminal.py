"""What every command does with notes, warnings, errors, progress and workers."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from degreeprior.base.errors import ConvergenceWarning, DataWarning, InputError
from degreeprior.base.notes import Note, as_note, of_warning
from degreeprior.base.progress import show_progress
from degreeprior.cli.options import Parallel


class BadInput(click.ClickException):
    exit_code = 2


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which a batch system sends. Whatever tidies up after Ctrl-C does so for it too."""


class Notes(list[Note]):
    """Notes for standard error, worded for this command, printed as they come and kept."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        #: Advice may name the flags that the command has, unless they are in use already.
        self._flags: set[str] = set()
        if context := click.get_current_context(silent=True):
            for option in context.command.params:
                if context.params.get(str(option.name)) is not True:
                    self._flags.update(option.opts, option.secondary_opts)

    def say(self, text: str) -> None:
        """Print without keeping."""
        if not self._quiet:
            click.echo(text, err=True)

    def add(self, *notes: str) -> None:
        for note in (as_note(text).for_command(self._flags) for text in notes):
            # The reader and the guards both look for codes, each in the table as it has it.
            again = note.kind == "codes" and note.level == "warning"
            again &= any((said.kind, said.level) == (note.kind, note.level) for said in self)
            if note not in self and not again:
                self.append(note)
                if not self._quiet or note.level == "warning":
                    click.echo(note, err=True)


@contextmanager
def running(quiet: bool = False) -> Iterator[Notes]:
    """Turn the library's warnings into notes and its errors into exit statuses."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Names must survive any locale.
    notes = Notes(quiet)
    try:
        with ExitStack() as stack:
            stack.enter_context(_stopping_on_sigterm())
            stack.enter_context(warnings.catch_warnings())
            for category in (ConvergenceWarning, DataWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = lambda message, *_, **__: notes.add(of_warning(message))
            if not quiet:
                stack.enter_context(show_progress())
                stack.enter_context(_announcing_compilation(notes))
            yield notes
    except InputError as error:
        kind = click.ClickException if isinstance(error, OSError) else BadInput
        raise kind(str(error)) from error
    except MemoryError as error:
        raise BadInput("Out of memory. Ask for fewer edges, or keep fewer variables.") from error
    except BrokenPipeError:
        raise  # Click exits quietly when the reader, such as `head`, has had enough.
    except OSError as error:
        cause = str(error).removesuffix(".")
        raise click.ClickException(f"{cause}. Earlier results are unchanged.") from error
    except _Terminated:
        click.echo("\nTerminated. Earlier results are unchanged.", err=True)
        sys.exit(143)
    except KeyboardInterrupt:
        click.echo("\nInterrupted. Earlier results are unchanged.", err=True)
        sys.exit(130)


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A second one does not wait.
        raise _Terminated

    with ExitStack() as stack:
        unclaimed = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
        if unclaimed and threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, stop))
        yield


def _announcing_compilation(notes: Notes) -> Any:
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if not self.said:
                self.said = True
                notes.say("Compiling kernels. This happens only the first time.")

        def on_end(self, _: event.Event) -> None:
            pass

    return event.install_listener("numba:compile", Announcer())


@contextmanager
def workers(given: Parallel) -> Iterator[int | None]:
    """Yield the n_jobs to pass on, with a Dask cluster as joblib's backend if one is named."""
    if given.scheduler is None:
        yield given.jobs
        return
    from degreeprior.base.parallel.cluster import connected

    with connected(given.scheduler):
        yield -1
