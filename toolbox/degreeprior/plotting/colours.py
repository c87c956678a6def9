"""The colours of nodes and the opacity of edges."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from degreeprior.plotting.labels import shortened

#: The columns that say how sure an edge is, from 0 to 1. The first that a network has is shown.
SURENESS = ("probability", "stability")
#: A node when there are no groups to tell apart, and one that is in none of them.
PLAIN, OTHER = "#39424e", "#8d959e"
# No blue, orange or red, which show the edges' signs. The most distinct come first.
_PALETTE = (
    *("#2ca02c", "#8e44ad", "#e8c800", "#f06ec0", "#1fc8b0", "#222222", "#7f8518", "#a3105f"),
    *("#a6e37c", "#cdb0ea", "#0f5232", "#f9c2e2", "#43186b", "#e6e39a", "#a9ecd8", "#d420e8"),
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
    """Colour the first communities, which are the largest. The legend gives their first nodes."""
    first = {number: node for node, number in reversed([*numbers.items()]) if number > 0}
    colour = dict(zip(sorted(first), _PALETTE if len(first) > 1 else [PLAIN], strict=False))
    names = shortened(str(first[number]) for number in colour)
    legend = {f"{number} ({names[str(first[number])]})": c for number, c in colour.items()}
    if len(first) > len(colour):
        legend[f"{len(first) - len(colour):,} smaller"] = OTHER
    return {node: colour.get(number, OTHER) for node, number in numbers.items()}, legend


def opacity(edge: Mapping[str, Any]) -> float:
    """Return 1 for a sure or unjudged edge, 0.4 at even odds, and no less than 0.2."""
    sure = next((edge[name] for name in SURENESS if name in edge), 1)
    return 0.2 + 0.8 * sure**2 if 0 <= sure <= 1 else 1.0
