"""The decorators that compile kernels."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from degreeprior.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation lets sums vectorise. The rest of fast-math would assume away the infinite
# penalties of forbidden pairs. No kernel starts threads, so forked workers are safe.
_OPTIONS: dict[str, Any] = {
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk if any folder has room for it."""
    return _compiled(function)


def in_place_kernel(function: Function) -> Function:
    """Compile a kernel that creates no array, and so need not count references to any.

    The counts are atomic operations on every array that is passed on or sliced. Without them a
    kernel of many short steps runs, and compiles, much faster.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **more: bool) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options = {"nopython": True, "nogil": True, **_OPTIONS, **more}
    compiled = _Kernel(function, targetoptions=options)
    with suppress(RuntimeError):  # Numba found no writable folder.
        compiled._cache = KernelCache(function, options)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile into the kernels that call it, which saves building an entry point for Python.

    It is always inlined. A call would reach one copy in the process that compiles and another in
    those that load the cache, and their sums need not round alike.
    """
    options = {"forceinline": True, "pipeline_class": _SubroutineCompiler, **_OPTIONS}
    return cast(Function, register_jitable(**options)(function))


class _InlineOnly(JITCodeLibrary):
    """Leaves a subroutine for its kernel to optimise and to turn into machine code.

    Numba would do both again at each level of nesting, which is an eighth of the time to compile.
    """

    def _optimize_final_module(self) -> None:
        for function in self.get_defined_functions():
            if function.linkage == Linkage.external:
                function.linkage = Linkage.available_externally


class _SubroutineCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _InlineOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Kernel(CPUDispatcher):
    """A compiled function that lets Ctrl-C out as itself.

    Python handles a signal when it next runs Python code. After a kernel, that is inside Numba's
    conversion of the returned arrays, which wraps the handler's exception in SystemErrors.
    """

    _cache: Any

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return CPUDispatcher.__call__(self, *arguments, **keywords)
        except SystemError as error:
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None
