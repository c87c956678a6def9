"""What `learn_network` asks of a method, and what the method hands back to be refitted."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from scipy import sparse

from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.evidence import Evidence


class Request(NamedTuple):
    adjusted: Adjusted
    evidence: Evidence
    #: Marks the pairs that may not be edges.
    barred: sparse.csr_array
    #: Whether regulators were named.
    directed: bool
    #: These two are the user's, or None to leave the choice to the method.
    h: PriorLike
    edges: int | None
    #: Takes the method's own number of edges, and returns 0 instead if the table could be noise.
    supported: Callable[[int], int]


class Found(NamedTuple):
    #: The edges i < j, best first.
    i: Ints
    j: Ints
    #: Further columns for the network's tables. The edges' are n × n, with both triangles.
    #: The first of the nodes' ranks the hubs.
    edge_values: dict[str, Any]
    node_values: dict[str, Any]
    #: Builds the n × n scores.
    scores: Callable[[], Floats]
    h: PriorLike
    converged: bool
    notes: list[str]
    #: The certified fit, if the method has one.
    solution: Any = None
    #: Warnings that were raised while the method ran.
    raised: Sequence[str] = ()
