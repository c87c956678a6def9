"""Publish files into a folder, all or nothing, without touching files that are not ours.

A file is ours if the folder's manifest lists it with the hash that it still has.
"""

import errno
import itertools
import json
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from degreeprior.base.errors import InputError
from degreeprior.results import swap

MANIFEST = ".degreeprior-files.json"

#: What `save_run` may write, besides a report under a free name. A table under any other name
#: adds ``NAME.csv``.
RUN_FILES = (
    "degrees.png",
    "edges.csv",
    "network.graphml",
    "network.png",
    "nodes.csv",
    "precision.npz",
    "probabilities.csv",
    "run.json",
    "selection.csv",
    "selection.png",
    "values.json",
)


class SaveError(OSError, InputError):
    """The system refused a save. A caller may catch it as either kind, and read its `errno`."""

    def __str__(self) -> str:
        return str(self.strerror)


def check_folder(folder: str | os.PathLike[str], names: Iterable[str] = RUN_FILES) -> None:
    """Refuse now if these files could not be saved later.

    Nothing is created. If a save into the folder was killed, the earlier files are put back.

    Parameters
    ----------
    folder : path
        It need not exist.
    names : iterable of str
        File names relative to the folder.

    Raises
    ------
    InputError
        If the folder cannot be written, or a file that is not ours has one of the names.
    """
    root = Path(folder)
    with _explained(root):
        nearest = next(path for path in (root, *root.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. Choose another place for the results.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise PermissionError(errno.EACCES, f"{nearest} is not writable")
        if root.is_dir():
            with swap.locked(root):
                swap.recover(root)
                _require_free(root, names, _our_files(root))


def free_name(folder: str | os.PathLike[str], name: str) -> str:
    """Return `name`, or if a file that is not ours has it, the first free one with a number."""
    root, stem, suffix = Path(folder), Path(name).stem, Path(name).suffix
    ours, numbered = _our_files(root), (f"{stem}-{k}{suffix}" for k in itertools.count(2))
    names = itertools.chain([name], numbered)
    return next(name for name in names if name in ours or not os.path.lexists(root / name))


@contextmanager
def staged(folder: str | os.PathLike[str], *, group: str = "run") -> Iterator[Path]:
    """Yield a scratch directory, and publish its files into the folder if the block succeeds.

    Parameters
    ----------
    folder : path
        Created if need be.
    group : str
        Our earlier files of this group are removed unless written again. Those of other groups
        stay, so that several commands can share a folder.

    Yields
    ------
    Path
        An empty directory. It may be given subdirectories, or be passed to `save_run`.

    Raises
    ------
    InputError
        If the folder cannot be written, or a file that is not ours is in the way. When the system
        refuses, as on a full disk, the error is an OSError too.
    """
    root = Path(folder)
    check_folder(root, ())
    root = root.absolute()
    with _explained(root), ExitStack() as stack:
        stack.callback(_remove_empty, [p for p in (root, *root.parents) if not p.exists()])
        root.mkdir(parents=True, exist_ok=True)
        with swap.locked(root):
            # Not mkdtemp: on Windows, files keep its private permissions when they are moved out.
            (work := root / f"{swap.WORK_PREFIX}{secrets.token_hex(6)}").mkdir()
            stack.enter_context(swap.locked(work))  # Tells other saves that this one is alive.
            stack.callback(swap.discard, work)
        (work / "new").mkdir()
        yield work / "new"
        with swap.locked(root):
            try:
                _publish(root, work, group)
            finally:
                swap.discard(work)  # A failed exchange is undone before the lock is released.


def _publish(root: Path, work: Path, group: str) -> None:
    new = work / "new"
    incoming = {name: swap.digest(new / name) for name in swap.files_in(new) if name != MANIFEST}
    swap.recover(root)
    ours = _our_files(root)
    _require_free(root, incoming, ours)
    outgoing = [name for name in ours if name in incoming or ours[name]["group"] == group]
    files = {name: entry for name, entry in ours.items() if name not in outgoing}
    files |= {name: {"sha256": sha256, "group": group} for name, sha256 in incoming.items()}
    (new / MANIFEST).write_text(json.dumps({"files": files}, indent=2, sort_keys=True) + "\n")
    if (root / MANIFEST).exists():
        outgoing.append(MANIFEST)
    swap.exchange(work, outgoing, incoming | {MANIFEST: swap.digest(new / MANIFEST)})
    _remove_empty(root / parent for name in outgoing for parent in Path(name).parents[:-1])


def _our_files(root: Path) -> dict[str, dict[str, str]]:
    path = root / MANIFEST
    if not os.path.lexists(path):
        return {}
    if path.is_file() and not path.is_symlink():
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            return {
                name: {"sha256": entry["sha256"], "group": entry["group"]}
                for name, entry in json.loads(path.read_bytes())["files"].items()
                if swap.intact(root, name, entry["sha256"])
            }
    raise InputError(
        f"{path}, the list of the files that degreeprior wrote, is damaged. "
        "Remove it with the earlier results, or choose another folder."
    )


def _require_free(root: Path, names: Iterable[str], ours: dict[str, dict[str, str]]) -> None:
    blocked = sorted(
        name
        for name in names
        if name not in ours and (os.path.lexists(root / name) or not swap.reachable(root, name))
    )
    if blocked:
        raise InputError(
            f"Saving in {root} would overwrite what degreeprior did not write, or what has been "
            f"changed since: {', '.join(blocked)}. Move or rename that, or choose another folder."
        )


def _remove_empty(directories: Iterable[Path]) -> None:
    for directory in directories:
        with suppress(OSError):
            directory.rmdir()


@contextmanager
def _explained(root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # A save into another's scratch directory has been explained once already.
        cause = error.__cause__ if isinstance(error, SaveError) else error
        state = "Any earlier result there is intact"
        with suppress(OSError):
            if swap.unfinished(root):  # Even putting the earlier files back has failed.
                state += ": load_run reads it, and the next save puts its files back in place"
        remedy = "Make room" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Put that right"
        message = f"Cannot save in {root}: {cause}. {state}. {remedy}, or choose another folder."
        raise SaveError(error.errno, message) from cause
