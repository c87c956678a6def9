"""The decorators that compile kernels, with Numba's `njit(cache=True)` and nothing private."""

import functools
import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation lets sums vectorise. The rest of fast-math would assume away the infinite
# penalties of forbidden pairs. No kernel starts threads, so forked workers are safe.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk if there is room.

    It must not return arrays inside a tuple: Ctrl-C during the call would crash the process.
    """
    # Numba watches only the kernel's own file, and would miss a change to a subroutine, a constant
    # or a named tuple in another. It names its cache after the function, so the name covers them.
    function.__qualname__ += "_" + _digest(function.__module__)
    compile_it: Any = functools.partial(numba.njit, function, nogil=True, **_OPTIONS)
    try:
        compiled = compile_it(cache=True)
    except RuntimeError:  # No folder is writable.
        compiled = compile_it()

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        nonlocal compiled
        try:
            return compiled(*arguments, **keywords)
        except (OSError, EOFError, pickle.UnpicklingError):  # A full disk, or a damaged cache.
            with suppress(OSError):
                compile_it(cache=True).recompile()  # This empties the cache for the next process.
            compiled = compile_it()
            return compiled(*arguments, **keywords)
        except SystemError as error:
            # Ctrl-C is handled while Numba converts the returned arrays, and comes out wrapped.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    return cast(Function, call)


def subroutine(function: Function) -> Function:
    """Compile a function into the kernels that call it.

    It is always inlined. A call would reach one copy in the process that compiles and another in
    those that load the cache, and their sums need not round alike.
    """
    _digest(function.__module__)  # Read its source now, before an update can replace it.
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@functools.cache
def _digest(module: str) -> str:
    """Hash the source of a module, and of all in its package that its imports lead to."""
    package, reached = module.partition(".")[0], [module]
    for name in reached:
        for origin, names in _IMPORT.findall(_source(name)):
            if origin.partition(".")[0] == package:
                found = [origin, *(f"{origin}.{each}" for each in re.findall(r"\w+", names))]
                reached += [each for each in found if each not in reached and _source(each)]
    text = "".join([numba.__version__, *map(_source, reached)])
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@functools.cache
def _source(module: str) -> str:
    """Return the text of a module that has been imported, or nothing if there is no such file."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return file.read_text("utf-8") if file.suffix == ".py" and file.is_file() else ""
