"""Compiled kernels survive ordinary life: edits, full disks, damaged caches, forks and Ctrl-C."""

import errno
import importlib
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import numba
import pytest
from numba.core import event

from degreeprior.base import jit

posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")

PARTS = """
from typing import NamedTuple
from degreeprior.base.jit import subroutine
from toy.constants import SCALE

class Pair(NamedTuple):
    first: int
    second: int

@subroutine
def inner(x, shift=0):
    return SCALE * x + shift

@subroutine
def outer(x):
    return inner(x) + 1
"""
KERNELS = """
import numpy as np
from degreeprior.base.jit import kernel
from toy import parts

@kernel
def by_name(pair):
    return parts.outer(pair.first)

@kernel
def alone(x):
    return x + 1

@kernel
def slow(x, steps):
    for _ in range(steps):
        x[0] = np.cos(x[0])
    return x[:1], x[1:]
"""


@pytest.fixture
def pull(tmp_path, monkeypatch):
    """Write a small package, with one edit outside its kernels' file, and import it afresh."""
    folder = tmp_path / "toy"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "kernels.py").write_text(KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for name in ("toy", "toy.constants", "toy.parts", "toy.kernels"):
            sys.modules.pop(name, None)
        jit._digest.cache_clear()
        jit._source.cache_clear()

    def load(old="", new=""):
        forget()
        (folder / "parts.py").write_text(PARTS.replace(old, new))
        (folder / "constants.py").write_text("SCALE = 2".replace(old, new))
        return importlib.import_module("toy.kernels")

    yield load
    forget()


def by_name(toy):
    return toy.by_name(toy.parts.Pair(10, 20))


def alone(toy):
    return toy.alone(1)


def and_whether_it_compiled(call, toy):
    with event.install_recorder("numba:compile") as compilations:
        return call(toy), bool(compilations.buffer)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("x + shift", "x * x + shift", 201),
        ("SCALE = 2", "SCALE = 3", 31),
        ("shift=0", "shift=5", 26),
        ("first: int\n    second: int", "second: int\n    first: int", 41),
    ],
    ids=["subroutine", "constant", "default", "fields"],
)
def test_a_change_in_another_file_reaches_the_kernel(pull, old, new, expected):
    assert by_name(pull()) == 21
    assert by_name(pull(old, new)) == expected


def test_a_file_that_a_kernel_does_not_import_leaves_its_cache_alone(pull, tmp_path):
    assert and_whether_it_compiled(by_name, pull()) == (21, True)
    (tmp_path / "toy" / "other.py").write_text("SCALE = 3")
    assert and_whether_it_compiled(by_name, pull()) == (21, False)


def test_a_process_that_outlives_an_update_does_not_pass_its_old_code_on(pull, tmp_path):
    old = pull()
    (tmp_path / "toy" / "constants.py").write_text("SCALE = 3")
    assert by_name(old) == 21
    assert by_name(pull("SCALE = 2", "SCALE = 3")) == 31


@contextmanager
def disk_that_fills_at(size):
    """Make every write past this many bytes of a file fail."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@posix
@pytest.mark.parametrize("room", [0, 3000], ids=["none", "for the index but not the code"])
def test_a_full_disk_neither_fails_the_call_nor_revives_old_code(pull, room):
    assert by_name(pull()) == 21
    toy = pull("SCALE = 2", "SCALE = 3")
    with disk_that_fills_at(room):
        result = by_name(toy)
    assert result == 31
    assert and_whether_it_compiled(by_name, pull("SCALE = 2", "SCALE = 3")) == (31, True)


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbc", 1000), ("*.nbi", 100), ("*.nbi", 0)])
def test_a_damaged_cache_is_replaced(pull, tmp_path, pattern, kept):
    alone(pull())
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept])
    assert and_whether_it_compiled(alone, pull()) == (2, True)
    alone(pull())
    assert and_whether_it_compiled(alone, pull()) == (2, False)


def test_kernels_run_where_no_folder_is_writable(pull, monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # Permissions would not stop root.
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert alone(pull()) == 2
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_runs_its_parents_kernels_and_compiles_others(pull):
    toy = pull()
    alone(toy)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit(alone(toy) + by_name(toy))
    )
    child.start()
    child.join(60)
    assert child.exitcode == 23


@posix
def test_ctrl_c_inside_a_kernel_is_a_keyboard_interrupt(pull):
    toy = pull()
    x = toy.np.zeros(2)
    toy.slow(x.copy(), 1)

    def press_once_it_runs():
        while x[0] == 0:
            pass
        signal.raise_signal(signal.SIGINT)

    def call():
        finger.start()
        toy.slow(x, 10**7)
        finger.join()

    finger = threading.Thread(target=press_once_it_runs)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.signal(signal.SIGINT, before)


def test_no_kernel_returns_arrays_inside_a_tuple():
    # After Ctrl-C, Numba leaves a hole in such a tuple, and reading it is a segmentation fault.
    source = "".join(
        file.read_text("utf-8") for file in Path(jit.__file__).parents[1].rglob("*.py")
    )
    returned = set(re.findall(r"^@kernel\ndef .*?\) -> (.*?):$", source, re.M | re.S))
    assert "Floats" in returned
    allowed = r"None|Floats|Ints|Bools|int|float|bool|tuple\[((int|float|bool)(, )?)+\]"
    assert [each for each in returned if not re.fullmatch(allowed, each)] == []
