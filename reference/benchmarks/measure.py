"""Time and memory of a call, and the process in which each measurement is made."""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np


def threads(count: int) -> dict[str, str]:
    """Return the environment variables that give each library this many threads."""
    libraries = "OPENBLAS", "OMP", "MKL", "RAYON", "NUMBA"
    return {f"{library}_NUM_THREADS": str(count) for library in libraries}


#: R's peers use one thread, so everyone gets one.
ONE_THREAD = threads(1)


def megabytes(field: str) -> float:
    """Read VmRSS or VmHWM, on Linux."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(status.read_text().split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def measured(call: Callable[[], Any]) -> tuple[Any, float, float]:
    """Return the result, the best time, and the peak MB that the first call added.

    As in peers.R, the call is repeated up to seven times or until two seconds are spent.
    """
    with suppress(OSError):  # Forget the peak of building the problem.
        Path("/proc/self/clear_refs").write_text("5")
    before, peak = megabytes("VmRSS"), 0.0
    times: list[float] = []
    while len(times) < 7 and sum(times) < 2:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = megabytes("VmHWM") - before
    return result, min(times), peak


def one_pass(data: Any) -> float:
    """The yardstick: every correlation above the diagonal, in tiles that stay in the cache."""
    unit = np.ascontiguousarray(((data - data.mean(0)) / (data.std(0) * len(data) ** 0.5)).T)
    corners = [(i, j) for i in range(0, len(unit), 256) for j in range(i, len(unit), 1024)]
    return max((unit[i : i + 256] @ unit[j : j + 1024].T).max() for i, j in corners)


def in_process(script: str, *arguments: object, limit: float, **variables: str) -> dict[str, Any]:
    """Run a script that prints JSON; give its status if it fails or overruns."""
    command = [sys.executable, script, *map(str, arguments)]
    environment = os.environ | ONE_THREAD | variables
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=limit
        )
    except subprocess.TimeoutExpired:
        return {"status": f"over {limit:g} s"}
    if done.returncode:
        return {"status": "failed: " + (done.stderr.strip() or "killed").splitlines()[-1][:60]}
    return dict(json.loads(done.stdout.splitlines()[-1]))


def markdown(table: Any) -> str:
    """Return a DataFrame as a Markdown table, to three digits and without its index."""

    def cell(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        if math.isnan(value):
            return "-"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "".join(f"| {' | '.join(map(cell, row))} |\n" for row in rows)
