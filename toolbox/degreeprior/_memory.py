"""Refuse an allocation that the machine cannot hold, before making it."""

import math
import os
from contextlib import suppress
from pathlib import Path

import psutil

from degreeprior.errors import InputError, TooLargeError

_TRIVIAL = 2**24
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(cap - used.vms)
    return max(min(limits), 0)


def _chosen_limit() -> float:
    text = os.environ.get("DEGREEPRIOR_MEMORY_GB")
    try:
        return float(text) * 1e9 if text else math.inf
    except ValueError:
        raise InputError(f"DEGREEPRIOR_MEMORY_GB must be a number, not {text!r}.") from None
