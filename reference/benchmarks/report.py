"""What the report costs: to make, beside network.png, and to redraw in Chromium.

Run it with ``python reference/benchmarks/report.py``. It needs the test extra and a browser.
"""

import io
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from scipy import sparse

from degreeprior import Network
from degreeprior.plotting import plot_network
from degreeprior.results import Run
from degreeprior.results.run import report_html

#: Variables in all, those with edges, and the edges that each brings to a Barabási–Albert graph.
SIZES = [(500, 500, 1), (2502, 2502, 2), (22_645, 10_000, 2)]
#: What happens in frame k.
ACTIONS = {
    "zoom": "update({ view: camera().zoomed(k % 2 ? 1.1 : 1 / 1.1) }, { inMotion: true })",
    "slider": "Object.assign(document.querySelector('[type=range]'), { value: k }).oninput()",
}
_FRAMES = """
const done = arguments[0], times = [];
(function frame(k) {
  times.push(performance.now());
  if (k === 30) return done(times);
  ACTION;
  requestAnimationFrame(() => setTimeout(() => frame(k + 1)));
})(0);
"""


def hubby(variables: int, linked: int, each: int) -> Network:
    i, j = np.array(nx.barabasi_albert_graph(linked, each, seed=0).edges).T
    values = np.random.default_rng(0).normal(0, 0.1, len(i))
    upper = sparse.coo_array((values, (i, j)), shape=(variables, variables))
    return Network(sparse.eye_array(variables) + upper + upper.T)


def draw_png(network: Network) -> None:
    figure = Figure(figsize=(10, 10))
    plot_network(network, figure.add_subplot())
    figure.savefig(io.BytesIO(), dpi=150)


def timed(job: Callable[[Any], Any], argument: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job(argument)
    return time.perf_counter() - start, result


def main() -> None:
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    browser = import_module("results.browser")
    print(
        "| Variables | Edges | MB | Time ÷ network.png's | Zoom, ms a frame | Slider, ms a frame |"
    )
    print("|---|---|---|---|---|---|")
    draw_png(hubby(5, 5, 1))  # Loads the fonts.
    with tempfile.TemporaryDirectory() as folder, browser.start() as driver:
        file = Path(folder) / "report.html"
        for size in SIZES:
            network = hubby(*size)
            seconds, page = timed(report_html, Run(network))
            ratio = seconds / timed(draw_png, network)[0]
            megabytes = file.write_bytes(page.encode()) / 1e6
            browser.Page(driver, file)
            cells = [f"{size[0]:,}", f"{network.n_edges:,}", f"{megabytes:.1f}", f"{ratio:.2f}"]
            for action in ACTIONS.values():
                times = driver.execute_async_script(_FRAMES.replace("ACTION", action))
                cells.append(f"{statistics.median(np.diff(times)):.0f}")
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
