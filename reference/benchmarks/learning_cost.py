"""The time and memory of `learn_network` on one core, beside a convex fit of as many edges."""

import json
import os
import resource
import sys
import time
from pathlib import Path

import degreeprior as dp
from degreeprior.experiments import simulate
from degreeprior.io import read_table
from measure import in_process

FILES = {"riboflavin": "riboflavin.csv.gz", "GDS507": "geo/GDS507.soft.gz"}


def one(case: str, method: str) -> dict[str, float]:
    if case in FILES:
        data = dp.prepare(read_table(Path(os.environ["DEGREEPRIOR_DATA"], FILES[case])).data)[
            0
        ].to_numpy()
    else:
        data = simulate(case, 100, 500).data
    small = simulate(n=10).data
    dp.learn_network(small, method=method)  # Compiling is not timed.
    dp.solve_for_edges(dp.StreamedCorrelation(small), 5)
    start = time.perf_counter()
    edges = dp.learn_network(data, method=method).network.n_edges
    middle, peak = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    dp.solve_for_edges(dp.StreamedCorrelation(data), max(edges, 1))
    ratio = (middle - start) / (time.perf_counter() - middle)
    return {
        "n": data.shape[1],
        "edges": edges,
        "seconds": middle - start,
        "ratio": ratio,
        "peak": peak / 1e3,
    }


def main() -> None:
    print("| Table | Method | n | Edges | Seconds | Time / `solve_for_edges` | Peak MB |")
    print("|---" * 7 + "|")
    for case in ["power-law", *(FILES if os.environ.get("DEGREEPRIOR_DATA") else ())]:
        for method in ("sample", "regression", "convex"):
            found = in_process(__file__, case, method, limit=1200)
            row = "{n:,} | {edges:,} | {seconds:.1f} | {ratio:.0f} | {peak:,.0f}"
            cells = row.format(**found) if "n" in found else found
            print(f"| {case} | {method} | {cells} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(one(*sys.argv[1:])))
    else:
        main()
