"""What an argument can be. `--help` needs these, so this file imports nothing slow."""

from typing import NamedTuple

CORRELATIONS = ("pearson", "spearman", "kendall", "nonparanormal", "latent")
LEARNING_METHODS = ("sample", "convex", "regression")
MISSING_RULES = ("auto", "em", "pairwise", "mean", "drop", "error")

#: What the value of an edge can be. The first belongs to a precision matrix.
MEASURES = ("partial_correlation", "difference", "coupling")

#: The families of simulated graphs that `compare` runs unless told otherwise, and all of them.
USUAL_FAMILIES = ("barabasi-albert", "power-law", "erdos-renyi")
FAMILIES = (*USUAL_FAMILIES, "hubs", "chain", "strong-tree", "hidden-factors", "large-hubs")
#: The sizes of a simulation's edges.
STRENGTHS = ("equal", "mixed", "strong")

#: The formats in which figures are saved on request, besides PNG.
FIGURE_FORMATS = ("svg", "pdf")


class Steps(NamedTuple):
    """The arguments of `prepare` that say what is done to a table."""

    clr: bool = False
    depth: bool = False
    first: int | None = None
    log: bool = False
    difference: bool = False
    top_variance: int | None = None
    missing: str = "auto"
    #: The patterns of --keep. Such variables stay, however few their values.
    keep: tuple[str, ...] = ()
