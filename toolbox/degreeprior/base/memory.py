"""Refuse an allocation that the machine cannot hold, before making it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from degreeprior.base.errors import InputError, TooLargeError

_TRIVIAL = 2**24
_SELF = Path("/proc/self")
#: For each version of Linux's control groups: the files that hold a group's limit and its usage,
#: and the lines of memory.stat that count cached files, which give way when memory is needed.
_GROUP_FILES = {
    "cgroup2": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "cgroup": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise TooLargeError unless `size` more bytes are to be had."""
    if size > _TRIVIAL and size > (free := _available()):
        raise TooLargeError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB is "
            f"available. {remedy}"
        )


def _available() -> float:
    process = psutil.Process()
    used = process.memory_info()
    limits = [float(psutil.virtual_memory().available), _chosen_limit()]
    with suppress(OSError, ValueError):  # Only Linux has control groups.
        limits += [_room_in(group, version, used.rss) for group, version in _control_groups()]
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(cap - used.vms)
    return max(min(limits), 0)


def _control_groups() -> Iterator[tuple[Path, str]]:
    """Yield the folder and version of this process's group and of each group around it.

    A container limits the outermost one that it shows. Slurm and systemd limit one further in.
    """
    own = {}
    for line in (_SELF / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (_SELF / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        version, options = system.partition(" ")[0], system.rpartition(" ")[2].split(",")
        if version in own and (version == "cgroup2" or "memory" in options):
            root, folder = mount.split()[3:5]
            inside = own[version].is_relative_to(root)
            path_below = own[version].relative_to(root) if inside else PurePosixPath()
            for group in (path_below, *path_below.parents):
                yield Path(folder, group), version


def _room_in(group: Path, version: str, resident: int) -> float:
    """Return the group's limit less what all its processes use, of which we use `resident`."""
    limit_file, usage_file, cached = _GROUP_FILES[version]
    limit, used = math.inf, resident
    with suppress(OSError, ValueError):  # A group without a limit has no file, or says "max".
        limit = int((group / limit_file).read_text())
        stat = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        used = int((group / usage_file).read_text()) - sum(int(stat.get(k, 0)) for k in cached)
    return limit - used


def _chosen_limit() -> float:
    text = os.environ.get("DEGREEPRIOR_MEMORY_GB")
    try:
        return float(text) * 1e9 if text else math.inf
    except ValueError:
        raise InputError(f"DEGREEPRIOR_MEMORY_GB must be a number, not {text!r}.") from None
