"""Find hidden factors, and take them out of the correlations.

A large principal component need not be hidden: an observed hub with strong edges makes one too.
So each number of factors is judged by the likelihood of a model with those factors *and* the best
forest on what they leave. With a hub, the forest alone already does as well. A forest cannot
give a variable several hubs, so the sum of many is recognised apart, by `_is_sum_of_hubs`.

Likelihoods are given as information: −log det of the model's correlations, per variable. For weak
dependence, that is the share of a variable's variance which the model explains.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from degreeprior.base.pairs import pair_codes
from degreeprior.base.sampling import noise_eigenvalue
from degreeprior.base.types import Floats, Ints
from degreeprior.inference.learning.evidence import most_correlated

# Each bar trades false factors for missed ones, and was set on simulated tables.
#: A component is considered at this many times the largest of noise.
_STANDS_OUT = 1.5
#: The information that each factor must add.
_PRICE = 0.02
#: Hubs measured with noise, and loops that a forest lacks, also leave something for factors to
#: gain. So the gain must be this share of what the factors take from the forest, and this share of
#: what they leave to it.
_OF_TAKEN, _OF_LEFT = 0.4, 0.5
#: Hubs come in all sizes, so a component this many times the next needs less gain.
_APART, _OF_TAKEN_APART = 4.0, 0.1
#: The ratio of variances in `_is_sum_of_hubs` is about 1 for a hidden factor and 0.6 for hubs.
_CANCELS = 0.85
#: These limit the time. More candidates for each variable do not help to count the factors.
_MOST_FACTORS, _FOREST_CANDIDATES = 30, 24


class Spectrum(NamedTuple):
    """The principal components: the correlations are axes·diag(variances)·axesᵀ."""

    axes: Floats
    variances: Floats

    @staticmethod
    def of(vectors: Floats) -> "Spectrum":
        axes, roots, _ = np.linalg.svd(vectors, full_matrices=False)
        rank = np.count_nonzero(roots > 1e-7 * roots[0])
        return Spectrum(axes[:, :rank] * vectors.any(axis=1, keepdims=True), roots[:rank] ** 2)

    def without(self, count: int, level: float | None = None) -> Floats:
        """Return unit vectors for the variables, with the first components lowered to `level`.

        Projecting them out instead would make the correlations singular, which links every pair.
        The default level is the mean of the other components, weighted by their variance. Where
        many are large, as with modules of genes, part of a large one is thus left to the graph.
        """
        variances, rest = self.variances.copy(), self.variances[count:]
        variances[:count] = rest @ rest / rest.sum() if level is None else level
        vectors = self.axes * np.sqrt(variances)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        return np.ascontiguousarray(vectors / np.where(lengths > 0, lengths, 1))


def count_factors(spectrum: Spectrum, samples: float) -> tuple[int, int]:
    """Return the number of hidden factors, and of all the components that stand out."""
    n, variances = len(spectrum.axes), spectrum.variances
    most = min(_MOST_FACTORS, len(variances) // 4)
    ordinary = (variances.sum() - np.cumsum(variances[:most])) / (n - 1 - np.arange(most))
    large = variances[:most] > _STANDS_OUT * ordinary * noise_eigenvalue(n, samples)
    if not large.any():
        return 0, 0
    count = int(np.flatnonzero(large)[-1]) + 1
    pairs = _close_pairs([spectrum.without(0), spectrum.without(count)])
    forest = np.array(
        [_forest(spectrum.without(k, ordinary[k - 1]), pairs, samples) for k in range(count + 1)]
    )
    factors = [_factors(spectrum, k, ordinary[k - 1], samples) for k in range(count + 1)]
    gain = factors + forest - forest[0]
    best = int(np.argmax(gain - _PRICE * np.arange(count + 1)))
    taken, left = forest[0] - forest[best], forest[best]
    apart = best > 0 and variances[best - 1] > _APART * variances[best]
    clear = gain[best] > max((_OF_TAKEN_APART if apart else _OF_TAKEN) * taken, _OF_LEFT * left)
    while clear and best and _is_sum_of_hubs(spectrum, best):
        best -= 1
    return best if clear else 0, count


def _is_sum_of_hubs(spectrum: Spectrum, count: int) -> bool:
    """Tell whether the last of `count` components is made of a few variables that stand out.

    A hidden factor leaves them independent residuals. If it is their sum, the residuals cancel. So
    contrast them with the other variables, and compare the variance with that under independence.
    """
    axes = spectrum.axes[:, :count]
    own = np.maximum(1 - axes**2 @ spectrum.variances[:count], 1e-4)
    signal_to_noise = axes[:, -1] ** 2 / own
    # The largest of n squared normal loadings is about 2·log n times their mean.
    stand_out = signal_to_noise.max() > 2 * np.log(len(own)) * signal_to_noise.mean()
    contrast = axes[:, -1] * signal_to_noise
    contrast -= axes @ (contrast @ axes)
    variance = (contrast @ spectrum.axes) ** 2 @ spectrum.variances
    return bool(stand_out and variance < _CANCELS * contrast**2 @ own)


def _factors(spectrum: Spectrum, count: int, ordinary: float, samples: float) -> float:
    """Return the information in a factor model, less Akaike's charge for its loadings."""
    loadings = spectrum.axes[:, :count] * np.sqrt(spectrum.variances[:count] - ordinary)
    own = np.maximum(1 - np.square(loadings).sum(axis=1), 1e-4)
    shared = np.linalg.slogdet(np.eye(count) + loadings.T @ (loadings / own[:, None]))[1]
    return float(-(np.log(own).sum() + shared) / len(own) - 2 * count / samples)


def _forest(vectors: Floats, pairs: Ints, samples: float) -> float:
    """Return the information in Chow and Liu's tree, less what chance gives each of its edges."""
    n, (i, j) = len(vectors), pairs
    parts = np.array_split(np.arange(len(i)), 1 + len(i) * vectors.shape[1] // 2**20)
    r = np.concatenate([np.einsum("ek,ek->e", vectors[i[e]], vectors[j[e]]) for e in parts])
    gains = np.maximum(-np.log1p(-np.minimum(r**2, 0.9999)) - 2 * np.log(n) / samples, 0)
    tree = csgraph.minimum_spanning_tree(sparse.csr_array((-gains, (i, j)), (n, n)))
    return -float(tree.sum()) / n


def _close_pairs(versions: list[Floats]) -> Ints:
    """Return the pairs i < j that are strongly correlated in any version of the variables."""
    n = len(versions[0])
    near = np.hstack([most_correlated(v, np.arange(n), _FOREST_CANDIDATES) for v in versions])
    own = np.arange(n)[:, None]
    codes = np.unique(pair_codes(own, near, n)[near != own])
    return np.array(np.divmod(codes, n), dtype=np.int32)
