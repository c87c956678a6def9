"""Pickle tasks apart from the bulky values inside them, so that those can travel once."""

import hashlib
import io
import pickle
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle
import numpy as np

#: Bytes. Below this, sending a value again costs less than keeping track of it.
_BULKY = 2**16
#: A pickled task, and the digests of the bulky values that were left out of it.
Parcel = tuple[bytes, list[str]]


def pack(tasks: Sequence[Callable[[], Any]]) -> tuple[list[Parcel], dict[str, bytes]]:
    """Return a parcel for each task, and each distinct bulky value, pickled, under its digest."""
    bulk: dict[str, bytes] = {}
    seen: dict[int, tuple[Any, str]] = {}  # Holding each value keeps its id from being reused.

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> tuple[str, int] | None:
            if not _is_bulky(value):
                return None
            if id(value) not in seen:
                pickled = cloudpickle.dumps(value)
                digest = hashlib.sha256(pickled).hexdigest()
                bulk.setdefault(digest, pickled)
                seen[id(value)] = value, digest
            self.needs.add(digest := seen[id(value)][1])
            return digest, id(value)

    parcels = []
    for task in tasks:
        packer = Packer(file := io.BytesIO())
        packer.needs = set()
        packer.dump(task)
        parcels.append((file.getvalue(), sorted(packer.needs)))
    return parcels, bulk


def unpack(pickled: bytes, bulk: dict[str, bytes]) -> Callable[[], Any]:
    """Return the task, with its own copy of each value. Values that were one stay one."""
    copies: dict[int, Any] = {}

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, pid: tuple[str, int]) -> Any:
            digest, identity = pid
            if identity not in copies:
                copies[identity] = pickle.loads(bulk[digest])
            return copies[identity]

    return Unpacker(io.BytesIO(pickled)).load()


def _is_bulky(value: Any) -> bool:
    """Say whether this is a large array, or a long list of names at about 16 bytes each."""
    if isinstance(value, list | tuple):
        return 16 * len(value) >= _BULKY and isinstance(value[0], str)
    return isinstance(value, np.ndarray) and value.nbytes >= _BULKY
