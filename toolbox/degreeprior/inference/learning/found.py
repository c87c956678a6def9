"""What a method hands back to `learn_network`, which refits the edges and builds the result."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from degreeprior.api.regression import Regression
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.solution import Solution


class Found(NamedTuple):
    #: The edges i < j, best first.
    i: Ints
    j: Ints
    #: Further columns for the network's tables. The first of the nodes' ranks the hubs.
    edge_values: dict[str, Any]
    node_values: dict[str, Any]
    #: Builds the n × n scores.
    scores: Callable[[], Floats]
    h: PriorLike
    converged: bool
    notes: list[str]
    solution: Solution | Regression | None = None
    #: Warnings that were raised while the method ran.
    raised: Sequence[str] = ()
