"""What the two certified methods share: from a fit's ranked edges to a network and its notes."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from degreeprior.base.covariance import Covariance
from degreeprior.base.memory import require_memory
from degreeprior.base.pairs import Pairs
from degreeprior.base.types import Floats, Ints
from degreeprior.base.words import counted
from degreeprior.convex.path import Path, falling
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.solver import Fit
from degreeprior.inference.learning.adjustment import Adjusted
from degreeprior.inference.learning.cut import scores_of_cuts
from degreeprior.inference.learning.evidence import absolute_correlations
from degreeprior.inference.learning.found import Found, Request
from degreeprior.inference.learning.noise import measure_noise, most_places
from degreeprior.inference.learning.notes import on_support
from degreeprior.tables.covariance import TableCorrelation

#: Each α is this share of the last. The cut makes up for so coarse a grid.
RATIO = 0.87
#: Edges too weak to find add up to this much to the measured variance of z, when the model holds.
_WEAK_EDGES = 0.2


class Cut(NamedTuple):
    """A fit, its edges i < j by falling size from 1 to 0, and how many of them score best."""

    h: PriorLike
    solution: Fit
    i: Ints
    j: Ints
    sizes: Floats
    kept: int
    score: float


def best_cut(
    h: PriorLike,
    fit: Fit,
    edges: Pairs,
    adjusted: Adjusted,
    inflation: float,
    most: int | None = None,
) -> Cut:
    """Rank the fit's edges by their values, which are from 0 to 1, and keep at `most` so many."""
    # Sorted weights tie edges exactly, and the rounding in such a tie must not rank them.
    edges = edges._replace(values=edges.values.round(9))
    i, j, sizes = edges.take(np.argsort(-edges.values, kind="stable"))
    scores = scores_of_cuts(adjusted, i[:most], j[:most], inflation)
    # Nor must it choose between two fits that have the same cut.
    return Cut(h, fit, i, j, sizes, int(scores.argmin()), scores.min().round(6))


class InnerProducts(TableCorrelation):
    """The inner products of vectors no longer than 1, with a unit diagonal."""

    def __init__(self, vectors: Floats) -> None:
        self.vectors = vectors
        Covariance.__init__(self, np.ones(len(vectors)))


def inflation_of(request: Request) -> float:
    """Return how many times larger chance makes z² than it would if the model held."""
    evidence, adjusted = request.evidence, request.adjusted
    room = most_places(evidence, adjusted.samples)
    return max(measure_noise(evidence, adjusted, room)[0] ** 2 - _WEAK_EDGES, 1)


def with_at_least(edges: int | None, problem: Problem, alpha: float, warm: Fit) -> Fit:
    """Solve at α; or at a lower one, if that has so many edges and can still be certified."""
    fits = Path(problem).walk(falling(alpha, RATIO), warm)
    fit = next(fits)
    while fit.n_edges < (edges or 0) and (denser := next(fits, None)) and denser.converged:
        fit = denser
    return fit


def strongest_of(cut: Cut, request: Request, inflation: float, on_fit: Iterable[str]) -> Found:
    """Keep as many edges as were asked for, or the best cut."""
    vectors, sources = request.evidence.vectors, request.evidence.sources
    cut = cut._replace(kept=request.supported(cut.kept))
    count, n = cut.kept if request.edges is None else request.edges, len(vectors)
    i, j = cut.i[:count], cut.j[:count]
    # Between two regulators, the one with more edges is taken for the source.
    standing = np.isin(np.arange(n), sources) * (1 + np.bincount(np.r_[i, j], minlength=n))
    forwards = sparse.csr_array((np.where(standing[i] >= standing[j], 1, -1), (i, j)), (n, n))
    scores = partial(scores_by_size, cut.i, cut.j, cut.sizes, vectors, sources, request.barred)
    values = {"direction": forwards - forwards.T} if request.directed else {}
    said = [*on_fit, *_on_cut(cut, request.edges, request.adjusted.samples, inflation)]
    return Found(i, j, values, {}, scores, cut.h, cut.solution.converged, said, cut.solution)


def scores_by_size(
    i: Ints, j: Ints, sizes: Floats, vectors: Floats, sources: Ints, barred: sparse.csr_array
) -> Floats:
    """Rank the fit's edges by size, then the other pairs by correlation."""
    n = len(vectors)
    require_memory(8.0 * n * n, f"A score for every pair of {n:,} variables", "Use the network.")
    scores = np.zeros((n, n))
    for rows, r in absolute_correlations(vectors, np.arange(n)):
        scores[rows] = r.round(10) / 2  # Rounded, as BLAS need not sum r_ij and r_ji alike.
    scores[i, j] = scores[j, i] = (1 + sizes) / 2
    scores[barred.nonzero()] = scores[~np.isin(np.arange(n), sources)] = 0
    np.fill_diagonal(scores, 0)
    return scores


def _on_cut(cut: Cut, asked: int | None, samples: float, inflation: float) -> Iterator[str]:
    count = cut.kept if asked is None else min(asked, len(cut.i))
    if asked is not None:
        why = "as asked" if count == asked else f"not {asked:,}: the fit has no more"
        yield f"Kept the {counted(count, 'strongest edge')}, {why}."
    elif count:
        yield f"Kept the {counted(count, 'strongest edge')}, where the score is best."
    if inflation > 2:
        yield (
            f"Dependence is widespread, so the samples count as {samples / inflation:.0f}. Only "
            "edges that stand out from that background are reported."
        )
    yield from on_support(cut.kept, count, samples)
