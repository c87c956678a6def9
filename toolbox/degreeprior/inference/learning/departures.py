"""Ways in which normal scores can fail to be jointly Gaussian, and what would undo each.

In a Gaussian table every column is linear in every other, and every weighted sum of columns is
normal. Each search here returns the worst breach of one of these properties. It does not know
whether chance explains it; `misfit` judges that.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special
from scipy.sparse import csgraph

from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.tables.columns import unit_columns

#: Polynomials of this degree follow a square to 90%, and a code of five values exactly.
_DEGREE = 4
#: A curve is a link in its own right if it explains this share of a column, and more than a line.
_STRONG = 0.1
#: The share of variance that the best cut explains: of a normal variable 2/π = 0.64, and of two
#: equal groups these, if they are 1.9 and 2.7 standard deviations apart.
_ONE_PEAK, _TWO_PEAKS = 0.66, 0.7
#: The skewness of a normal variable that has lost its lowest twentieth.
_SKEWED = 0.33
#: The mean of that twentieth, before it is lost.
_NORMAL_TAIL = -2.06
_FEWEST_ITEMS = 4
#: A direction among k principal components takes about 10·k rows to find.
_ROWS_PER_COMPONENT, _MOST_COMPONENTS = 10, 60
#: A search for a direction converges in a few steps, but only from a start that is near it.
_STARTS, _STEPS = 20, 8
#: What a tree leaves of a sparse graph can vary more than the groups do, in a direction or two.
_DIRECTIONS = 3


@dataclass(frozen=True, eq=False)
class Scores:
    """A table to be searched."""

    #: Centred normal scores of unit variance.
    Z: Floats
    #: The columns with the most edges, to which the costly searches keep.
    targets: Ints
    samples: float

    @cached_property
    def untied(self) -> Floats:
        """Z with ties broken at random, or else any column of yes and no would be two groups."""
        Z = self.Z
        normal = special.ndtri(np.arange(1, len(Z) + 1) / (len(Z) + 1))
        shuffled = Z + 1e-9 * np.random.default_rng(0).random(Z.shape)
        return normal[np.argsort(np.argsort(shuffled, axis=0), axis=0)] * Z.any(axis=0)

    @cached_property
    def components(self) -> Floats:
        return _principal_components(self.untied, self.samples)


class Departure(NamedTuple):
    """A breach of the Gaussian model."""

    #: How plain it is, on a scale that does not grow with the number of rows.
    size: float
    #: Whether it is large enough to be worth judging.
    marked: bool
    #: Returns the scores as they would be without it.
    mended: Callable[[], Floats]
    #: The columns that show it, most affected first.
    columns: Ints
    #: For a curve, the column that the others follow, and those that follow it strongly.
    source: int = -1
    followers: tuple[int, ...] = ()
    #: For two groups, the smaller one's share of the rows.
    smaller: float = 0


def curve(scores: Scores) -> Departure:
    """Find the column that the targets follow most along a curve, as they do a nominal code."""
    Z, targets, samples = scores.Z, scores.targets, scores.samples
    explained = np.zeros((Z.shape[1], len(targets)))
    for polynomial in _polynomials(Z):
        explained += np.square(polynomial.T @ Z[:, targets]) / len(Z)
    explained[targets, np.arange(len(targets))] = 0
    chance = special.chdtri(_DEGREE - 1, 1 / explained.size) / samples  # One pair reaches this.
    # A rare column would follow almost anything by the weight of one row.
    explained[:, np.square(Z[:, targets]).max(axis=0) / len(Z) > max(chance, _STRONG)] = 0
    excess = np.maximum(explained - chance, 0)
    # The largest share counts in full, so that the size has a spread even in a Gaussian table.
    sizes = excess.sum(axis=1) + np.minimum(explained.max(axis=1), chance)
    source = int(np.argmax(sizes))
    order = np.argsort(-excess[source])[: np.count_nonzero(excess[source])]
    straight = np.square(Z[:, source] @ Z[:, targets] / len(Z))
    followers = targets[excess[source] > np.maximum(straight, _STRONG)]

    def straightened() -> Floats:
        # A mean for each slice follows a code of many values too, where the polynomials do not.
        line = Z[:, [source]]
        basis = np.c_[line, _slices(Z[:, source], int(np.sqrt(samples)))]
        return Z - basis @ np.linalg.lstsq(basis, Z)[0] + line @ np.linalg.lstsq(line, Z)[0]

    marked = excess[source].sum() > chance / 2
    return Departure(sizes[source], marked, straightened, targets[order], source, (*followers,))


def two_groups(scores: Scores) -> Departure:
    """Find two groups of rows: by FastICA from each leading component, then by the best cut."""
    Y = scores.components
    pursued = _standard(Y[:, :_STARTS])
    for _ in range(_STEPS):
        bent = np.tanh(pursued)
        pursued = _standard(Y @ (Y.T @ bent) - pursued * (1 - bent * bent).mean(axis=0))
    # Equal groups keep away from their mean. Unequal ones are skewed instead.
    apart = pursued[:, np.argsort(-np.abs(pursued).mean(axis=0))[:2]]
    cuts = []
    for values in np.c_[apart, _most_skewed(Y, Y[:, :_STARTS]), Y[:, 0]].T:
        for _ in range(_STEPS // 2):  # Fisher's discriminant for the last cut, then its best cut.
            cut = _best_cut(values)
            values = Y @ (Y.T @ cut[1])
        cuts.append(cut)
    return _grouped(scores.Z, cuts, _TWO_PEAKS)


def close_groups(scores: Scores) -> Departure:
    """Find two groups that overlap, along the few directions that a tree of edges explains least.

    A free search, as in `two_groups`, finds a fair cut in any table. These directions depend on the
    correlations alone, so chance does little along them, and a much fainter cut stands out.
    """
    Z = scores.untied[:, scores.targets]
    R = Z.T @ Z / len(Z)
    tree = csgraph.minimum_spanning_tree(2 - np.abs(R))  # Chow and Liu's.
    parents = csgraph.breadth_first_order(tree, 0, directed=False)[1].clip(0)
    slopes = np.r_[0, R[np.arange(len(R)), parents][1:]]
    left = _principal_components(_standard(Z - slopes * Z[:, parents]), scores.samples)
    directions = np.c_[left[:, :_DIRECTIONS], scores.components[:, 0]]
    return _grouped(scores.Z, [_best_cut(values) for values in directions.T], _ONE_PEAK)


def _grouped(Z: Floats, cuts: list[tuple[float, Bools]], least: float) -> Departure:
    best, group = max(cuts, key=lambda cut: cut[0])
    shift, share = Z[group].mean(axis=0) - Z[~group].mean(axis=0), float(group.mean())

    def levelled() -> Floats:
        return Z - np.outer(group - share, shift)

    return Departure(best, best > least, levelled, _largest(shift), smaller=min(share, 1 - share))


def cut_off(scores: Scores) -> Departure:
    """Find a sum of columns that lacks a tail, as it does if the rows were chosen by that sum."""
    Z = scores.Z  # With its ties: breaking them at random would blur the cut.
    Y, plain = _principal_components(Z, scores.samples), _standard(Z.sum(axis=1, keepdims=True))
    weights = np.linalg.lstsq(Z, _most_skewed(Y, np.c_[plain, Y[:, :_STARTS]]))[0].astype(float)
    every: Ints = np.arange(Z.shape[1])
    sums = [(every, plain[:, 0]), (every, -plain[:, 0])]
    # A score weighs its items alike. A column less its few causes is skewed if its noise is.
    if len(items := _largest(weights)) >= _FEWEST_ITEMS:
        sums.append((items, _standard(Z[:, items] @ np.sign(weights[items]))))
    tails = [np.sort(total)[: 1 + len(Z) // 20].mean() for _, total in sums]
    size, (items, total) = max(tails) - _NORMAL_TAIL, sums[int(np.argmax(tails))]
    skewness = float(_skewness(total))

    def restored() -> Floats:
        # Selection leaves a skew-normal sum, whose skewness gives the share of variance it kept.
        kept = 1 / (1 + (2 * min(skewness, 1) / (4 - np.pi)) ** (2 / 3))
        return Z + np.outer(total, Z.T @ total / len(Z)) * (kept**-0.5 - 1)

    return Departure(size, size > 0 and skewness > _SKEWED, restored, items)


def _polynomials(Z: Floats) -> list[Floats]:
    """Return polynomials of each column's quantiles, orthonormal to it and to each other."""
    quantiles, basis = 2 * special.ndtr(Z) - 1, [unit_columns(Z)]
    for degree in range(2, _DEGREE + 1):
        polynomial = unit_columns(legendre.Legendre.basis(degree)(quantiles))
        for earlier in basis:
            polynomial -= earlier * (earlier * polynomial).sum(axis=0)
        length = np.linalg.norm(polynomial, axis=0)  # Zero if the column has too few values.
        basis.append(polynomial / np.where(length > 1e-6, length, np.inf))
    return basis[1:]


def _slices(column: Floats, most: int) -> Bools:
    """Mark the rows of each value, or of `most` equal ranges if there are more values."""
    if len(ends := np.unique(column)) > most:
        ends = np.unique(np.quantile(column, np.arange(1, most + 1) / most))
    return np.searchsorted(ends, column)[:, None] == np.arange(len(ends))


def _most_skewed(Y: Floats, starts: Floats) -> Floats:
    """Return the most skewed combination of Y that the power method on third moments reaches."""
    for _ in range(_STEPS):
        starts = _standard(Y @ (Y.T @ np.square(starts)))
    return starts[:, np.argmax(_skewness(starts))]


def _skewness(standard: Floats) -> Floats:
    return np.mean(standard * np.square(standard), axis=0)


def _standard(centred: Floats) -> Floats:
    return centred / np.maximum(np.sqrt(np.square(centred).mean(axis=0)), np.finfo(float).tiny)


def _principal_components(Z: Floats, samples: float) -> Floats:
    """Return the leading principal components, each of length one."""
    wide = Z.shape[1] > len(Z)
    variances, axes = np.linalg.eigh(Z @ Z.T if wide else Z.T @ Z)
    count = min(_MOST_COMPONENTS, max(int(samples) // _ROWS_PER_COMPONENT, 1))
    axes = axes[:, variances > 1e-9 * variances[-1]][:, ::-1][:, :count]
    return axes if wide else unit_columns(Z @ axes)


def _best_cut(values: Floats) -> tuple[float, Bools]:
    """Return the share of variance that Otsu's threshold explains, and the rows above it."""
    ordered, m = np.sort(values - values.mean()), len(values)
    below = np.arange(1, m)
    between = np.square(np.cumsum(ordered)[:-1]) * m / (below * (m - below))
    cut = int(np.argmax(between))
    return between[cut] / (ordered @ ordered), values - values.mean() > ordered[cut]


def _largest(effects: Floats) -> Ints:
    """Return the columns with at least half the largest effect, in descending order."""
    sizes = np.abs(effects)
    return np.argsort(-sizes)[: np.count_nonzero(sizes >= sizes.max() / 2)]
