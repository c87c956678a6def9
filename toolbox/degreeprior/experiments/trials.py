"""The problems of a comparison: simulated from a family or a user's generator, or a user's data."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.types import Bools, Floats
from degreeprior.base.words import counted
from degreeprior.experiments.simulation import Simulation, simulate
from degreeprior.tables.guards import AS_GIVEN, guarded

#: Samples and the true adjacency matrix.
Case = tuple[Floats, Bools]
#: A name for `simulate`, a graph, or a function called as ``generator(n, seed=…)``.
Family: TypeAlias = str | nx.Graph | Callable[..., Any]


class Trial(NamedTuple):
    """The cases of one family at one size: some to choose parameters on, and others to score."""

    family: str
    samples: int
    n: int
    tuning: list[Case]
    test: list[Case]


@dataclass(frozen=True)
class Design:
    """The size of a simulated comparison.

    The defaults are the paper's 40 graphs, where `compare` without a design runs 13. So
    ``Design(samples=100, graphs=10, tuning_graphs=3)`` changes only its samples.

    Parameters
    ----------
    n, samples : int, or list of int
        Nodes and samples of each graph. Every combination is tuned and scored on its own, and the
        numbers of samples share their graphs.
    graphs, tuning_graphs : int
        Graphs to score on, and separate ones for the grid search. With none for tuning, every
        rival runs at the first setting of its grid.
    strengths : {"equal", "mixed", "strong"}
        As in `simulate`.
    seed : int
    """

    n: int | Sequence[int] = 60
    samples: int | Sequence[int] = 500
    graphs: int = 30
    tuning_graphs: int = 10
    strengths: str = "equal"
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("n", "samples"):
            given = getattr(self, name)
            several = np.iterable(given) and not isinstance(given, str)
            sizes = {checks.whole_number(size, name, 2) for size in (given if several else [given])}
            if not sizes:
                raise InputError(f"{name} is an empty list. Give at least one size.")
            object.__setattr__(self, name, tuple(sorted(sizes)) if several else sizes.pop())
        checks.whole_number(self.graphs, "graphs")
        checks.whole_number(self.tuning_graphs, "tuning_graphs", 0)
        checks.whole_number(self.seed, "seed", 0)


def _sizes(design: Design) -> list[tuple[int, int]]:
    return list(product(np.ravel(design.n).tolist(), np.ravel(design.samples).tolist()))


def graphs_to_run(design: Design, families: int) -> tuple[int, str]:
    """Return their number, and a sentence that gives it."""
    sizes = len(_sizes(design))
    total = families * sizes * (design.graphs + design.tuning_graphs)
    return total, (
        f"This run has {counted(total, 'graph')}: {design.graphs} to score and "
        f"{design.tuning_graphs} for any tuning, for each family{' and size' * (sizes > 1)}."
    )


def simulated(
    families: Family | Iterable[Family] | Mapping[str, Family], design: Design
) -> list[Trial]:
    """Draw each family's graphs and samples."""
    if isinstance(families, str | nx.Graph) or callable(families):
        families = [families]
    if not isinstance(families, Mapping):
        named: dict[str, Family] = {}
        for family in families:
            name = family if isinstance(family, str) else getattr(family, "__name__", "yours")
            taken = named.get(name, family) != family
            named[f"{name} #{len(named) + 1}" if taken else name] = family
        families = named
    if not families:
        raise InputError("Name at least one family of graphs.")
    sizes = product(families, _sizes(design))
    trials = [_trial(name, families[name], design, n, samples) for name, (n, samples) in sizes]
    for (name, samples, n), count in Counter(trial[:3] for trial in trials).items():
        if count > 1:
            raise InputError(
                f"{name} has {n} nodes and {samples} samples at {count} sizes of the design, as a "
                "graph keeps its own n, and a Simulation its samples. Give a single value for that."
            )
    return trials


def _trial(name: str, family: Family, design: Design, n: int, samples: int) -> Trial:
    """The sizes are those of the graphs, or the design's if the graphs differ in them."""
    tuning, test = (
        [_draw(name, family, n, samples, design.strengths, (design.seed, use, k)) for k in range(m)]
        for use, m in ((1, design.tuning_graphs), (2, design.graphs))
    )
    shapes = np.array([data.shape for data, _ in test])
    samples, n = np.where(np.ptp(shapes, axis=0), (samples, n), shapes[0]).tolist()
    suffix = "" if design.strengths == "equal" else f", {design.strengths} strengths"
    return Trial(f"{name}{suffix}", samples, n, tuning, test)


def _draw(
    name: str, family: Family, n: int, samples: int, strengths: str, seed: tuple[int, ...]
) -> Case:
    model: Any = family
    if callable(family):
        try:
            model = family(n, seed=int(np.random.default_rng(seed).integers(2**31)))
        except Exception as error:
            raise InputError(
                f"The generator {name} failed: {type(error).__name__}: {error}. It is called as "
                "generator(n, seed=seed)."
            ) from error
    if hasattr(model, "shape"):
        model = nx.from_numpy_array(_adjacency(model, name))
    if not isinstance(model, str | nx.Graph | Simulation):
        raise InputError(
            f"{name} gave a {type(model).__name__}. A family is a name, a networkx graph, or a "
            "function that returns a graph, an adjacency matrix or a Simulation."
        )
    if not isinstance(model, Simulation):
        model = simulate(model, n, samples, strengths=strengths, seed=seed)
    _require_both_kinds(model.truth, f"a graph of {name}", "Make it sparse, but not empty.")
    return model.data, model.truth


def _adjacency(matrix: Any, name: str) -> Bools:
    edges = checks.real_array(matrix, f"The result of {name}") != 0
    if edges.ndim != 2 or edges.shape[0] != edges.shape[1]:
        raise InputError(f"{name} gave shape {edges.shape}, but an adjacency matrix is square.")
    return (edges | edges.T) & ~np.eye(len(edges), dtype=bool)


def _require_both_kinds(adjacency: Bools, whose: str, remedy: str) -> None:
    edges, pairs = int(adjacency.sum()) // 2, len(adjacency) * (len(adjacency) - 1) // 2
    if not 0 < edges < pairs:
        raise InputError(
            f"{edges} of the {pairs} pairs of {whose} are true edges, which leaves nothing to "
            f"rank. {remedy}"
        )


def observed(data: ArrayLike, truth: Any, notes: list[str]) -> Trial:
    """Match known edges to the user's samples."""
    samples = guarded(data, needs=AS_GIVEN)
    table, labels = samples.table, samples.labels
    notes += samples.notes
    n = table.shape[1]
    place: dict[Hashable, int] = {index: index for index in range(n)}
    place |= {name: index for index, name in enumerate(labels or ())}
    adjacency, unknown = np.zeros((n, n), bool), 0
    for u, v in _pairs(truth):
        if u in place and v in place:
            adjacency[place[u], place[v]] = adjacency[place[v], place[u]] = place[u] != place[v]
        else:
            unknown += 1
    remedy = "Check that the edge list uses the data's column names."
    _require_both_kinds(adjacency, "the data", remedy)
    if unknown:
        notes.append(
            warning("truth", f"{unknown} known edges name a variable that is not in the data.")
        )
    notes.append(f"Ranked on {adjacency.sum() // 2} known edges.")
    return Trial("your data", len(table), n, [], [(table, adjacency)])


def _pairs(truth: Any) -> Iterable[tuple[Hashable, Hashable]]:
    if isinstance(truth, pd.DataFrame):
        truth = truth.iloc[:, :2].to_numpy()
    try:
        return [(u, v) for u, v in (truth.edges() if hasattr(truth, "edges") else truth)]
    except (TypeError, ValueError):
        raise InputError(
            "truth must be a list of pairs of variables, or a networkx graph."
        ) from None
