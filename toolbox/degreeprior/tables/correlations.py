"""Correlation matrices from a table: rank-based ones, and ones with missing cells."""

import numpy as np
from numpy.typing import ArrayLike

from degreeprior.base.checks import one_of, symmetric_matrix
from degreeprior.base.choices import CORRELATIONS
from degreeprior.base.codes import Codes
from degreeprior.base.covariance import Covariance, DenseCovariance
from degreeprior.base.memory import require_memory
from degreeprior.base.notes import raised
from degreeprior.base.progress import track
from degreeprior.base.types import Floats
from degreeprior.tables.coarse import Coarsening, Worth, coarsening, inverted, latent_correlations
from degreeprior.tables.columns import marginal_scores, unit_columns
from degreeprior.tables.covariance import TableCorrelation
from degreeprior.tables.door import matched
from degreeprior.tables.guards import AS_GIVEN, guarded
from degreeprior.tables.missing import (
    FEWEST_SHARED,
    MOST_VARIABLES,
    Completion,
    complete,
    shared_samples,
)

_SMALLEST_EIGENVALUE = 1e-6


def correlation(
    data: ArrayLike, method: str = "pearson", *, repair: bool = True, missing_codes: Codes = None
) -> Floats:
    """Return the n × n correlation matrix of a table.

    NaN marks a missing cell. The correlations are then estimated together, by EM for the Gaussian
    model, and "kendall" gives way to "nonparanormal", which estimates the same matrix. Above 2,000
    variables, each missing cell is taken to be its column's mean. Ranks are taken once for each
    column. The table is taken as it is, with a `DataWarning` for whatever would mislead a fit.

    Parameters
    ----------
    data : array of shape (samples, n)
    method : {"pearson", "spearman", "kendall", "nonparanormal", "latent"}
        "kendall" is sin(π·τ_b/2), which estimates the correlation of a Gaussian copula.
        "nonparanormal" correlates the normal scores Φ⁻¹(rank/(samples + 1)).
        "latent" is the same, but reads a binary, ordinal or censored column as a Gaussian variable
        cut at thresholds. So it estimates tetrachoric, polychoric and polyserial correlations.
    repair : bool
        Return a positive semidefinite matrix, by EM or by `repair_covariance`. Otherwise each
        pair uses the samples in which both are present, and gets zero if there are fewer than
        three. Such a matrix is for looking at: fitted, it gives false edges.
    missing_codes : number or list of numbers, optional
        Values that stand for a missing cell, such as 999.

    Examples
    --------
    >>> correlation([[1, 1], [2, 10], [3, 1000]], "spearman").round(6)
    array([[1., 1.],
           [1., 1.]])
    """
    one_of(method, "method", CORRELATIONS)
    samples = guarded(matched(data, codes=missing_codes), method, needs=AS_GIVEN)
    table = samples.table
    raised(samples.notes)
    if not repair and samples.cut is not None:
        return inverted(pair_by_pair(table, method), samples.cut, len(table))
    if not repair and (method == "kendall" or np.isnan(table).any()):
        return pair_by_pair(table, method)
    return dense(correlation_source(table, method))


def repair_covariance(C: ArrayLike) -> Floats:
    """Return C if it is positive semidefinite, and otherwise a nearby matrix that is.

    On the correlation scale, eigenvalues below 1e-6 are raised to it and the diagonal is then
    scaled back to what it was.

    Parameters
    ----------
    C : symmetric array of shape (n, n)

    Examples
    --------
    >>> repair_covariance([[1, 1.5], [1.5, 1]]).round(3)
    array([[1., 1.],
           [1., 1.]])
    """
    M = symmetric_matrix(C, "C", covariance=True)
    spread = np.sqrt(M.diagonal())
    values, vectors = np.linalg.eigh(M / np.outer(spread, spread))
    if values[0] >= -len(M) * np.finfo(float).eps * values[-1]:
        return M
    root = vectors * np.sqrt(np.maximum(values, _SMALLEST_EIGENVALUE))
    root *= (spread / np.linalg.norm(root, axis=1))[:, None]
    repaired = root @ root.T
    np.fill_diagonal(repaired, M.diagonal())
    return (repaired + repaired.T) / 2


def dense(source: Covariance) -> Floats:
    """Return the whole matrix, if there is memory for it. The caller must not write to it."""
    _require_dense(len(source))
    return source.block(np.arange(len(source)))


def correlation_source(table: Floats, method: str) -> Covariance:
    """Stream the matrix where the method allows. A constant column correlates with none."""
    cut = coarsening(table) if method == "latent" else None
    return on_latent_scale(correlations_and_completion(table, method)[0], cut, len(table))[0]


def on_latent_scale(
    source: Covariance, cut: Coarsening | None, samples: float
) -> tuple[Covariance, Worth | None]:
    """Undo what ties do to the correlations of scores. Also return what each column is worth."""
    if cut is None:
        return source, None
    if len(source) > MOST_VARIABLES:  # The repair costs n³, so the columns only count for less.
        return source, Worth(cut.kept)
    C, worth = latent_correlations(dense(source), cut, samples)
    return DenseCovariance(C), worth


def correlations_and_completion(table: Floats, method: str) -> tuple[Covariance, Completion | None]:
    """Return the correlations, and what EM made of the marginal scores if they have holes."""
    if np.isnan(table).any():
        completion = complete(marginal_scores(table, method))
        if completion.correlation is None:
            return TableCorrelation(completion.table), completion
        return DenseCovariance(completion.correlation), completion
    if method == "kendall":
        return DenseCovariance(repair_covariance(pair_by_pair(table, method))), None
    return TableCorrelation(marginal_scores(table, method)), None


def pair_by_pair(table: Floats, method: str) -> Floats:
    """Correlate each pair on the samples that hold both. The result may be indefinite."""
    _require_dense(table.shape[1])
    R = _kendall(table) if method == "kendall" else _pairwise(marginal_scores(table, method))
    known = (shared_samples(table) >= FEWEST_SHARED) & np.isfinite(R)
    R = np.where(known, np.clip((R + R.T) / 2, -1, 1), 0)
    np.fill_diagonal(R, 1)
    return R


def _require_dense(n: int) -> None:
    require_memory(
        8 * 8.0 * n**2,
        f"A dense correlation matrix of {n:,} variables",
        "Keep fewer variables, or use a method that can be streamed: any but Kendall's.",
    )


def _pairwise(table: Floats) -> Floats:
    present, values = (~np.isnan(table)).astype(float), unit_columns(table)
    count, sums = np.maximum(present.T @ present, 1), values.T @ present
    spread = np.square(values).T @ present - sums**2 / count
    # A column can be constant on the samples that it shares with another.
    spread = np.where(spread > 1e-12, spread, np.inf)
    return (values.T @ values - sums * sums.T / count) / np.sqrt(spread * spread.T)


def _kendall(table: Floats) -> Floats:
    samples, n = table.shape
    tau = np.zeros((n, n))
    if samples**2 > 30_000 * n:  # A sort for each pair beats comparing all pairs of samples.
        from scipy.stats import kendalltau

        for i in track(range(n), "Kendall's tau"):
            for j in range(i):
                both = table[:, [i, j]]
                both = both[~np.isnan(both).any(axis=1)]
                tau[i, j] = tau[j, i] = kendalltau(*both.T).statistic if len(both) > 2 else 0
    else:
        untied = np.zeros((n, n))
        for first in track(range(samples - 1), "Kendall's tau"):
            signs = np.sign(table[first + 1 :] - table[first])
            present, signs = (~np.isnan(signs)).astype(float), np.nan_to_num(signs)
            tau += signs.T @ signs
            untied += np.abs(signs).T @ (present[:, :1] if present.all() else present)
        tau /= np.sqrt(np.maximum(untied * untied.T, 1))
    return np.sin(np.pi / 2 * tau)
