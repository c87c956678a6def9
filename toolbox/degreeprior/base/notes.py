"""Notes: sentences on what was found, chosen or doubted, each with a kind and a level.

Users see strings. Code reads `kind` and `level`, and never searches the text. The function that
makes a note passes it through `raised`, so that Python raises each warning exactly once.
"""

import inspect
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from degreeprior.base.errors import ConvergenceWarning, DataWarning

Level = Literal["remark", "warning"]

CONVERGENCE = "convergence"
#: The kinds of warning that are not raised as a DataWarning.
_CATEGORIES = {CONVERGENCE: ConvergenceWarning, "setup": UserWarning}

_PREFIX = {"remark": "", "warning": "Warning: "}
_PACKAGE = Path(__file__).parents[1]


class Advice(NamedTuple):
    """A remedy that needs an option. A caller that lacks the option is not told of it."""

    #: With {} where the option goes.
    sentence: str
    #: The option in Python, and on the command line. Either may be empty.
    python: str
    flags: str


class Note(str):
    """A sentence for the user, worded for Python. Make one with `remark` or `warning`."""

    kind: str
    level: Level
    finding: str
    advice: tuple[Advice, ...]

    def for_command(self, flags: Collection[str]) -> "Note":
        """Word the advice for a command that has these flags."""
        usable = [
            advice.sentence.format(advice.flags)
            for advice in self.advice
            if advice.flags and all(w in flags for w in advice.flags.split() if w.startswith("--"))
        ]
        return _note(self.level, self.kind, " ".join([self.finding, *usable]))


def remark(kind: str, finding: str, *advice: Advice) -> Note:
    """Say what was found or done."""
    return _note("remark", kind, finding, *advice)


def warning(kind: str, finding: str, *advice: Advice) -> Note:
    """Give a reason to doubt the result.

    >>> note = warning("skew", "x is skewed.", Advice("Try {}.", "log=True", "--log"))
    >>> print(note, note.for_command(["--log"]), note.for_command([]), sep="\\n")
    Warning: x is skewed. Try log=True.
    Warning: x is skewed. Try --log.
    Warning: x is skewed.
    """
    return _note("warning", kind, finding, *advice)


def as_note(text: str, kind: str = "other") -> Note:
    """Return a note as it is. Plain text, as saved folders hold, shows its level by its start."""
    if isinstance(text, Note):
        return text
    finding = str(text).removeprefix(_PREFIX["warning"])
    return _note("remark" if finding == str(text) else "warning", kind, finding)


def raised(notes: Iterable[str], kind: str = "other") -> tuple[Note, ...]:
    """Raise each warning at the user's own call, and return all the notes.

    Plain sentences become notes of this `kind`.
    """
    said = tuple(as_note(note, kind) for note in notes)
    for note in said:
        if note.level == "warning":
            category = _CATEGORIES.get(note.kind, DataWarning)
            # The message is a note too, but Python prints its own word for the level.
            message = remark(note.kind, note.finding, *note.advice)
            warnings.warn(category(message), stacklevel=_own_frames())
    return said


def of_warning(error: Warning | str) -> Note:
    """Return any warning as a note, with its kind and advice if `raised` raised it."""
    message = error.args[0] if isinstance(error, Warning) and error.args else error
    if isinstance(message, Note):
        return warning(message.kind, message.finding, *message.advice)
    return warning(CONVERGENCE if isinstance(error, ConvergenceWarning) else "other", str(error))


def _note(level: Level, kind: str, finding: str, *advice: Advice) -> Note:
    usable = [a.sentence.format(a.python) for a in advice if a.python]
    note = Note(_PREFIX[level] + " ".join([finding, *usable]))
    note.kind, note.level, note.finding, note.advice = kind, level, finding, advice
    return note


def _own_frames() -> int:
    """Count the frames from here out to the user's code."""
    frame, count = inspect.currentframe(), 0
    while frame and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame, count = frame.f_back, count + 1
    return count
