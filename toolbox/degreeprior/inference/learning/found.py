"""What `learn_network` asks of a method, and what the method hands back to be refitted."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from scipy import sparse

from degreeprior.api.regression import Regression
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.evidence import Evidence
from degreeprior.tables.labels import Labels


class Request(NamedTuple):
    adjusted: Adjusted
    evidence: Evidence
    #: Marks the pairs that may not be edges.
    barred: sparse.csr_array
    #: Whether regulators were named.
    directed: bool
    labels: Labels
    #: These two are the user's, or None to leave the choice to the method.
    h: PriorLike
    edges: int | None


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
