"""Union–find, for fused edges and for connected components."""

from degreeprior.base.jit import kernel, subroutine
from degreeprior.base.types import Ints


@subroutine
def find(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


def merged(labels: Ints, rows: Ints, cols: Ints) -> Ints:
    """Join the groups that the edges link. A group's label is its lowest member."""
    parent = labels.copy()
    _merge(parent, rows, cols)
    return parent


@kernel
def _merge(parent: Ints, rows: Ints, cols: Ints) -> None:
    for e in range(len(rows)):
        a, b = find(parent, rows[e]), find(parent, cols[e])
        parent[max(a, b)] = min(a, b)
    for item in range(len(parent)):
        parent[item] = parent[parent[item]]
