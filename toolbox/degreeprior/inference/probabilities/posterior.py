"""`edge_posterior`: validate, learn the model, average two chains and describe the result."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base import checks
from degreeprior.base.codes import Codes
from degreeprior.base.errors import InputError
from degreeprior.base.memory import require_memory
from degreeprior.base.notes import CONVERGENCE, raised, warning
from degreeprior.base.progress import track
from degreeprior.base.sampling import RIDGE, disagreement
from degreeprior.base.types import Floats, Ints
from degreeprior.convex.penalty.edge_penalty import forbidding
from degreeprior.inference.probabilities.debiased import with_debiased_lasso
from degreeprior.inference.probabilities.model import Model, Tables
from degreeprior.inference.probabilities.notes import describe
from degreeprior.inference.probabilities.sampler import Chain, Evidence
from degreeprior.tables.observations import Observations, observe

_BYTES_PER_ENTRY = 160
#: The refits of the model. More gain nothing on simulations.
_ROUNDS = 24
_MOST_BLOCKS = 10
_AGREEMENT = 0.15


@dataclass(frozen=True, eq=False)
class EdgePosterior:
    """Approximate probabilities of edges under a learnt degree prior. Not part of the paper.

    Attributes
    ----------
    probabilities : ndarray of shape (n, n)
        Symmetric, with a zero diagonal.
    expected_degrees : ndarray of shape (n,)
        The row sums, for ranking hubs.
    converged : bool
        Whether two chains agreed, on graphs sparse enough to condition on.
    notes : tuple of str
        What was learnt from the data, and any cautions.

    Examples
    --------
    >>> edge_posterior([[1, 0.6], [0.6, 1]], n_samples=100).expected_degrees.round(2)
    array([1., 1.])
    """

    probabilities: Floats = field(repr=False)
    expected_degrees: Floats = field(repr=False)
    converged: bool
    notes: tuple[str, ...]

    def edges(self, fdr: float = 0.1) -> Ints:
        """Return the largest set of edges whose expected false discovery rate is at most `fdr`.

        That rate is the mean of 1 − probability over the set. Pairs with probability zero,
        forbidden ones among them, are never chosen.

        Parameters
        ----------
        fdr : float
            From 0 to 1.

        Returns
        -------
        ndarray of shape (k, 2)
            Pairs i < j, most probable first.

        Examples
        --------
        >>> C = [[1, 0.6, 0.36], [0.6, 1, 0.6], [0.36, 0.6, 1]]
        >>> edge_posterior(C, n_samples=200).edges(0.05).tolist()
        [[0, 1], [1, 2]]
        """
        if checks.non_negative(fdr, "fdr") > 1:
            raise InputError(f"fdr is a share from 0 to 1, not {fdr:g}. For 10%, pass 0.1.")
        pairs = np.argwhere(np.triu(self.probabilities > 0, 1))
        chances = self.probabilities[pairs[:, 0], pairs[:, 1]]
        order = np.argsort(-chances, kind="stable")
        rates = np.cumsum(1 - chances[order]) / np.arange(1, len(order) + 1)
        return pairs[order[: np.count_nonzero(rates <= fdr)]]


def edge_posterior(
    data: ArrayLike | Observations,
    *,
    correlation: str = "pearson",
    n_samples: int | None = None,
    forbidden: Any = None,
    groups: ArrayLike | None = None,
    missing_codes: Codes = None,
    seed: int = 0,
) -> EdgePosterior:
    """Approximate the posterior over graphs under the prior P(E) ∝ exp(−Σ_v h(degree of v)).

    The evidence for a pair is its partial correlation given each end's other neighbours. h and
    the sizes of edges are learnt from the data. The method is approximate, and not the paper's.

    Parameters
    ----------
    data : array or DataFrame of shape (samples, n)
        NaN marks a missing cell. With `n_samples`, a covariance matrix of shape (n, n).
    correlation : {"pearson", "spearman", "kendall", "nonparanormal", "latent"}
    n_samples : int, optional
        The number of samples behind a covariance matrix.
    forbidden : pairs of indices or of column labels, or boolean array of shape (n, n), optional
        Pairs that may not be edges.
    groups : array of shape (samples,), optional
        A label for each row, such as its subject. Related rows count as fewer samples.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.
    seed : int
        The same seed gives the same result.

    Raises
    ------
    InputError
        For a malformed argument, and as TooLargeError if n × n arrays would not fit in memory.

    Examples
    --------
    >>> walk = np.random.default_rng(0).normal(size=(300, 4)).cumsum(axis=1)
    >>> edge_posterior(walk).edges(fdr=0.05).tolist()
    [[0, 1], [1, 2], [2, 3]]
    """
    rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
    observed = observe(
        data, correlation, n_samples, groups, codes=missing_codes, forbidden=forbidden
    )
    evidence, samples = _evidence(observed), observed.samples
    # Small graphs are cheap to sweep, and have few pairs to average over.
    effort = int(np.clip(1000 // len(evidence.C), 1, 10))
    chains = [_annealed(evidence, rng) for _ in range(2)]
    model = _learn(chains[0], effort)
    tables = model.tables()
    _sample(chains[1], tables, 3 * (effort + 1))
    P, apart = _average(chains, tables, 6 * (effort + 1))
    P = with_debiased_lasso(P + P.T, evidence, samples)
    gaussian = observed.table if observed.method == "pearson" else None
    notes = describe(model, evidence, P, samples, gaussian)
    if failure := _failure(chains[0], apart):
        notes.append(warning(CONVERGENCE, failure))
    said = *observed.notes, *raised(notes, "posterior")
    return EdgePosterior(P, P.sum(axis=1), not failure, said)


def edge_probabilities(
    data: ArrayLike | Observations,
    *,
    correlation: str = "pearson",
    n_samples: int | None = None,
    forbidden: Any = None,
    groups: ArrayLike | None = None,
    missing_codes: Codes = None,
    seed: int = 0,
) -> Floats:
    """Return the approximate probability of each edge. Not part of the paper.

    Parameters
    ----------
    data, correlation, n_samples, forbidden, groups, missing_codes, seed
        As in `edge_posterior`, which also gives expected degrees, notes and a network.

    Returns
    -------
    ndarray of shape (n, n)
        Symmetric, with a zero diagonal.

    Examples
    --------
    >>> edge_probabilities([[1, 0.6], [0.6, 1]], n_samples=100).round(2)
    array([[0., 1.],
           [1., 0.]])
    """
    return edge_posterior(
        data,
        correlation=correlation,
        n_samples=n_samples,
        forbidden=forbidden,
        groups=groups,
        missing_codes=missing_codes,
        seed=seed,
    ).probabilities


def _evidence(data: Observations) -> Evidence:
    source, count, n = data.source, data.samples, len(data.source)
    edge_penalty = forbidding(data.barred, n)
    require_memory(
        _BYTES_PER_ENTRY * float(n) ** 2,
        f"A probability for every pair of {n:,} variables",
        "Keep fewer variables, or use the convex fit, which needs no n × n array.",
    )
    C = source.block(np.arange(n)) * (1 - RIDGE)
    np.fill_diagonal(C, 1)
    samples = np.minimum(data.pair_samples() + 0.5, 2**30).astype(np.int32, order="C")
    np.fill_diagonal(samples, -1)
    if edge_penalty is not None:
        samples[edge_penalty.nonzero()] = -1
    # Σ_j C_ij², less what chance gives, counts the variables that repeat variable i. Chance alone
    # gives it a standard deviation of √(2n)/count, and three of those are allowed for.
    excess = np.einsum("ij,ij->i", C, C) - 1 - (n - 1) / (count - 1)
    collinear = np.maximum(excess, excess.mean()) > 2 + 3 * np.sqrt(2 * n) / count
    return Evidence(np.ascontiguousarray(C), samples, collinear)


def _learn(chain: Chain, effort: int) -> Model:
    """Alternate between sampling graphs and fitting the model to them."""
    n = len(chain.levels)
    model, unused = Model.initial(n), np.zeros((n, n))
    for _ in track(range(_ROUNDS), "learning the prior"):
        tables, histograms, likelihoods = model.tables(), [], []
        for _ in range(effort):
            histograms.append(chain.draw_edges(tables, unused))
            likelihoods.append(chain.draw_levels(tables))
        model = model.refitted(np.mean(histograms, axis=0), np.concatenate(likelihoods))
    return model


def _annealed(evidence: Evidence, rng: np.random.Generator) -> Chain:
    """Let the strongest edges in first, as a convex path does, so that they explain the rest."""
    chain, n = Chain(evidence, rng), len(evidence.C)
    model, unused = Model.initial(n), np.zeros((n, n))
    factor = np.abs(chain.regressions.scores[..., 0]).max() / 6
    while factor > 1.2:
        chain.draw_edges(model.widened(factor).tables(), unused)
        factor /= 1.4
    return chain


def _sample(chain: Chain, tables: Tables, sweeps: int) -> Floats:
    """Return the mean probability of each pair i < j over further sweeps."""
    total = np.zeros(chain.adjacent.shape)
    for _ in track(range(sweeps), "sampling graphs"):
        chain.draw_edges(tables, total)
        chain.draw_levels(tables)
    return total / sweeps


def _average(chains: list[Chain], tables: Tables, sweeps: int) -> tuple[Floats, float]:
    """Sample until two chains agree; return their mean, and their `disagreement`."""
    first, second = np.zeros((2, *chains[0].adjacent.shape))
    for block in range(1, _MOST_BLOCKS + 1):
        first += (_sample(chains[0], tables, sweeps) - first) / block
        second += (_sample(chains[1], tables, sweeps) - second) / block
        if (apart := disagreement(first, second)) <= _AGREEMENT:
            break
    return np.minimum((first + second) / 2, 1), apart


def _failure(chain: Chain, apart: float) -> str | None:
    """Say why the result cannot be trusted, if it cannot."""
    room = chain.regressions.members.shape[1]
    # With a handful of samples there is room for hardly any neighbour, and another note says so.
    if np.median(chain.degrees) > max(room, 10):
        return (
            f"Most variables have more than the {room} neighbours that can be conditioned on, so "
            "the probabilities are too high and serve only as a ranking. Keep fewer variables, "
            "or regress out common factors."
        )
    if apart > _AGREEMENT:
        return (
            f"Two chains still differ by {apart:.0%} in squared probability, so the result "
            "depends on the seed. Average several seeds, or merge near-identical variables."
        )
    return None
