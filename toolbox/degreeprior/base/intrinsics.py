"""The operations that Numba lacks, written in LLVM's own instructions.

Each is a plain function that says what it does, under the form that kernels compile in its place.
"""

import os
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from degreeprior.base.jit import Function
from degreeprior.base.types import Floats, Ints

#: Numbers in a cache line, and in the widest vector register. LLVM splits it for narrower ones.
LANES = 8
_LOCK = threading.Lock()


def padded_zeros(rows: int, columns: int) -> Floats:
    """Return zeros whose rows begin on cache lines, and are long enough for `add_scaled`.

    A row has an odd number of lines, so that a column spreads over all the sets of a cache.
    """
    width = (-(-columns // LANES) | 1) * LANES
    space = np.zeros(rows * width + LANES)
    skip = -space.__array_interface__["data"][0] // space.itemsize % LANES
    return space[skip : skip + rows * width].reshape(rows, width)


def _compiled_as(build: Callable[..., Any], result: Any) -> Callable[[Function], Function]:
    """Make kernels call `build` for the instructions. It gets each array as its address."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        return build(builder, *values) or context.get_dummy_value()

    def register(function: Function) -> Function:
        def typer(*_: Any) -> Any:
            return result

        typer.__wrapped__ = function  # type: ignore[attr-defined]  # Numba reads its parameters.
        type_callable(function)(lambda _: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        vars(function)["lowering"] = lower  # Where the cache of kernels sees a change to it.
        return function

    return register


def _vector_loop(builder: Any, y: Any, terms: list[tuple[Any, Any]], count: Any) -> None:
    """Add factor·x to y for each (factor, x), in one pass."""
    vector, spread = ir.VectorType(ir.DoubleType(), LANES), []
    for factor, x in terms:
        factors = vector(ir.Undefined)
        for lane in range(LANES):
            factors = builder.insert_element(factors, factor, ir.IntType(32)(lane))
        spread.append((factors, x))
    with cgutils.for_range_slice(builder, count.type(0), count, count.type(LANES)) as (at, _):
        into = builder.bitcast(builder.gep(y, [at]), vector.as_pointer())
        total = builder.load(into, align=8)
        for factors, x in spread:
            source = builder.bitcast(builder.gep(x, [at]), vector.as_pointer())
            product = builder.fmul(factors, builder.load(source, align=8), flags=["contract"])
            total = builder.fadd(total, product, flags=["contract"])
        builder.store(total, into, align=8)


def _one_term(builder: Any, y: Any, factor: Any, x: Any, count: Any) -> None:
    _vector_loop(builder, y, [(factor, x)], count)


@_compiled_as(_one_term, types.none)
def add_scaled(y: Floats, factor: float, x: Floats, count: int) -> None:
    """Add factor·x to y, both contiguous, on `count` entries rounded up to a multiple of LANES.

    A loop that the compiler vectorises spends longer on its overlap tests and its remainder than
    on the few dozen entries that a row's lasso has.
    """
    count += -count % LANES
    y[:count] += factor * x[:count]


def _four_terms(builder: Any, y: Any, factors: Any, rows: Any, M: Any, width: Any) -> None:
    terms = []
    for p in range(4):
        factor, row = (builder.load(builder.gep(a, [width.type(p)])) for a in (factors, rows))
        terms.append((factor, builder.gep(M, [builder.mul(builder.zext(row, width.type), width)])))
    _vector_loop(builder, y, terms, width)


@_compiled_as(_four_terms, types.none)
def add_four_rows(y: Floats, factors: Floats, rows: Ints, M: Floats, width: int) -> None:
    """Add factors[p]·M[rows[p]] to y for p < 4. M comes from `padded_zeros`, and is `width` wide.

    Memory delivers four rows side by side much sooner than one after another.
    """
    y[:width] += factors[:4] @ M[rows[:4]]


def _atomic_add(builder: Any, counters: Any, which: Any) -> Any:
    return builder.atomic_rmw("add", builder.gep(counters, [which]), ir.IntType(64)(1), "acq_rel")


@_compiled_as(_atomic_add, types.int64)
def count_up(counters: Ints, which: int) -> int:
    """Add one to a counter that threads share, and return what it was."""
    with _LOCK:
        counters[which] += 1
        return int(counters[which]) - 1


def _atomic_exchange(builder: Any, counters: Any, which: Any, value: Any) -> Any:
    place, following = builder.gep(counters, [which]), builder.add(value, value.type(1))
    return builder.extract_value(builder.cmpxchg(place, value, following, "acq_rel", "acquire"), 1)


@_compiled_as(_atomic_exchange, types.boolean)
def claim(counters: Ints, which: int, value: int) -> bool:
    """Count up from `value`, unless another thread has done so first. Tell whether we did."""
    with _LOCK:
        ours = bool(counters[which] == value)
        counters[which] += ours
        return ours


def _atomic_load(builder: Any, counters: Any, which: Any) -> Any:
    return builder.load_atomic(builder.gep(counters, [which]), "acquire", align=8)


@_compiled_as(_atomic_load, types.int64)
def read_count(counters: Ints, which: int) -> int:
    """Return a shared counter. All that was written before it was counted up is then visible."""
    return int(counters[which])


def _sched_yield(builder: Any) -> None:
    if os.name == "posix":
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])


@_compiled_as(_sched_yield, types.none)
def give_way() -> None:
    """Let another thread have this core, in case it is the one that we are waiting for."""
    time.sleep(0)
