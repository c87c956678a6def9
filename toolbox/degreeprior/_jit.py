"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation lets sums vectorise. The rest of fast-math would assume away the infinite
# penalties of forbidden pairs. No kernel starts threads, so forked workers are safe.
_OPTIONS: dict[str, Any] = {
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile on first call, and cache the machine code on disk if any folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile into the kernels that call it, which saves building an entry point for Python.

    Numba refreshes a cached kernel only when the kernel's own file changes, so run `make clean`
    after editing a subroutine that another file uses.
    """
    return cast(Function, register_jitable(**_OPTIONS)(function))
