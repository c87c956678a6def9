"""Exchange a set of files in a folder so that, wherever it stops, it can be undone.

A work directory inside the folder holds ``new/``, ``old/`` and a journal. The journal is written,
the earlier files are renamed into ``old/``, and the new ones are renamed out of ``new/``. Removing
the journal commits the exchange; until then the earlier files are the valid ones.
"""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from degreeprior.base.errors import InputError

WORK_PREFIX = ".degreeprior-work-"
_JOURNAL = "journal.json"


def digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(folder: Path) -> list[str]:
    """Return the relative names of all files under a folder."""
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def reachable(folder: Path, name: str) -> bool:
    """Whether name lies inside the folder, with no symlink or file where a directory belongs."""
    relative = Path(name)
    if relative.anchor or ".." in relative.parts:
        return False
    parents = (folder / parent for parent in relative.parents[:-1])
    return not any(path.is_symlink() or path.is_file() for path in parents)


def intact(folder: Path, name: str, sha256: str | None) -> bool:
    """Whether name is a regular file in the folder with this hash."""
    path = folder / name
    regular = reachable(folder, name) and path.is_file() and not path.is_symlink()
    return regular and sha256 is not None and digest(path) == sha256


@contextmanager
def locked(directory: Path, *, wait: bool = True) -> Iterator[bool]:
    """Lock a directory, where the system can, and yield whether it did. A kill frees the lock."""
    with ExitStack() as stack:
        held = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(directory, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                held = True
        yield held


def _move(names: Iterable[str], source: Path, target: Path, *, arriving: bool) -> None:
    # run.json leaves first and arrives last, so it never describes an incomplete set.
    for name in sorted(names, key=lambda name: (name == "run.json") == arriving):
        if os.path.lexists(target / name) or not reachable(target, name):
            raise InputError(f"{target / name} is in the way of {source / name}. Move it away.")
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(source / name, target / name)


def exchange(work: Path, outgoing: Iterable[str], incoming: dict[str, str]) -> None:
    """Replace the outgoing files with the incoming ones, given by name and hash."""
    draft = work / "journal.draft"
    draft.write_text(json.dumps(incoming))
    for path in (draft, *(work / "new" / name for name in incoming)):
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    os.replace(draft, work / _JOURNAL)
    _move(outgoing, work.parent, work / "old", arriving=False)
    _move(incoming, work / "new", work.parent, arriving=True)
    (work / _JOURNAL).unlink()


def discard(work: Path) -> None:
    """Undo an unfinished exchange, then remove its work directory. This too may be interrupted."""
    if (work / _JOURNAL).exists():
        arrived = [
            name
            for name, sha256 in json.loads((work / _JOURNAL).read_bytes()).items()
            if not (work / "new" / name).exists() and intact(work.parent, name, sha256)
        ]
        _move(arrived, work.parent, work / "new", arriving=False)
        _move(files_in(work / "old"), work / "old", work.parent, arriving=True)
        (work / _JOURNAL).unlink()
    shutil.rmtree(work, ignore_errors=True)


def _work_directories(folder: Path) -> list[Path]:
    return [path for path in folder.glob(WORK_PREFIX + "*") if not path.is_symlink()]


def unfinished(folder: Path) -> list[Path]:
    """Return the work directories of exchanges that were neither committed nor undone."""
    return [work for work in _work_directories(folder) if (work / _JOURNAL).exists()]


def recover(folder: Path) -> None:
    """Clear up after saves that were killed. The caller holds the folder's lock."""
    for work in _work_directories(folder):
        with locked(work, wait=False) as abandoned:
            if abandoned or (work / _JOURNAL).exists():
                discard(work)


def locate(folder: Path, name: str) -> Path:
    """Return where the last complete save's file is, even if a later save was killed."""
    moved = (work / "old" / name for work in unfinished(folder))
    return next(filter(Path.exists, moved), folder / name)
