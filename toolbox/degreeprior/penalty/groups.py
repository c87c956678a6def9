"""Union–find, for fused edges and for connected components."""

import numpy as np

from degreeprior._jit import kernel, subroutine
from degreeprior._types import Ints


@subroutine
def find(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@subroutine
def union(parent: Ints, a: int, b: int) -> None:
    a, b = find(parent, a), find(parent, b)
    parent[max(a, b)] = min(a, b)


@kernel
def merged(labels: Ints, rows: Ints, cols: Ints) -> Ints:
    """Join the groups that the edges link. A group's label is its lowest member."""
    parent = np.empty(len(labels), np.int64)
    for item in range(len(labels)):
        parent[item] = labels[item]
    for e in range(len(rows)):
        union(parent, rows[e], cols[e])
    for item in range(len(parent)):
        parent[item] = parent[parent[item]]
    return parent
