"""The colours of nodes and the opacity of edges."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from itertools import cycle
from typing import Any

#: The columns that say how sure an edge is, from 0 to 1. The first that a network has is shown.
SURENESS = ("probability", "stability")
#: A node when there are no groups to tell apart, and one that is in none of them.
PLAIN, OTHER = "#39424e", "#c4c9cf"
# Tableau's colours, less its greys: first the dark ones, and then the light.
_PALETTE = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22"),
    *("#17becf", "#aec7e8", "#ffbb78", "#98df8a", "#ff9896", "#c5b0d5", "#c49c94", "#f7b6d2"),
)

#: The colour of each node, and the legend: the colour of each group.
Colouring = tuple[dict[Hashable, str], dict[str, str]]


def by_group(groups: Mapping[Hashable, Any], nodes: Collection[Hashable]) -> Colouring:
    """Colour the largest groups among these nodes, as many as a legend can tell apart."""
    label = {node: str(groups[node]) for node in nodes if node in groups}
    largest = sorted(Counter(label.values()).items(), key=lambda item: (-item[1], item[0]))
    legend = dict(zip((group for group, _ in largest), _PALETTE, strict=False))
    painted = {node: legend.get(label[node], OTHER) if node in label else OTHER for node in nodes}
    return painted, legend | ({"(other)": OTHER} if OTHER in painted.values() else {})


def by_community(numbers: Mapping[Hashable, Any]) -> Colouring:
    """Colour every community. They lie apart and need no legend, so the colours can repeat."""
    distinct = sorted({number for number in numbers.values() if number > 0})
    colour = dict(zip(distinct, cycle(_PALETTE if len(distinct) > 1 else [PLAIN])))
    return {node: colour.get(number, OTHER) for node, number in numbers.items()}, {}


def opacity(edge: Mapping[str, Any]) -> float:
    """Return 1 for a sure or unjudged edge, 0.4 at even odds, and no less than 0.2."""
    sure = next((edge[name] for name in SURENESS if name in edge), 1)
    return 0.2 + 0.8 * sure**2 if 0 <= sure <= 1 else 1.0
