"""Time and memory of a call, and the process in which each measurement is made."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

#: R's peers use one thread, so everyone gets one.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL", "RAYON")}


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
    before, peak = megabytes("VmRSS"), 0.0
    times: list[float] = []
    while len(times) < 7 and sum(times) < 2:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = megabytes("VmHWM") - before
    return result, min(times), peak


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
