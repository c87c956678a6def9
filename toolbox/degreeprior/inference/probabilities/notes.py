"""Sentences on what the model learnt, and on when to distrust it."""

import math
from collections.abc import Iterator

import numpy as np

from degreeprior.base.sampling import FEW_SAMPLES
from degreeprior.base.types import Floats
from degreeprior.inference.probabilities.model import Model, propensities
from degreeprior.inference.probabilities.sampler import Evidence
from degreeprior.tables.columns import unit_columns

_HUB_FACTOR = 4


def describe(
    model: Model, evidence: Evidence, P: Floats, samples: int, table: Floats | None
) -> list[str]:
    """Return the notes. `table` holds the samples if they were taken to be Gaussian."""
    if (P > 0.9).any():
        findings = list(_findings(model, P, samples))
    else:
        findings = [
            "No pair stands out from noise, so the probabilities and expected degrees mostly "
            "reflect the prior."
        ]
    return [*findings, *_cautions(model, evidence, samples, table)]


def _findings(model: Model, P: Floats, samples: int) -> Iterator[str]:
    expected, likely = P.sum() / 2, np.count_nonzero(P > 0.5) // 2
    yield f"Expected number of edges: {expected:,.0f}, with {likely:,} more likely than not."
    if likely < expected / 3:
        yield "Most edges cannot be singled out with this many samples, so their number is rough."

    levels, shares = propensities(model.n), model.shares
    median = float(levels[np.searchsorted(np.cumsum(shares), 0.5)])
    size = math.tanh(model.typical_score(median) / math.sqrt(max(samples - 3, 1)))
    yield (
        f"An edge between ordinary variables has a partial correlation of about {size:.2f} in "
        f"size, and about {model.positive:.0%} of edges are positive."
    )
    hubs, degrees = shares[levels > _HUB_FACTOR * median].sum(), P.sum(axis=1)
    spread = (
        f"The largest expected degree is {degrees.max():.1f} and the mean {degrees.mean():.1f}."
    )
    if hubs * model.n >= 1 and degrees.max() > 3 * np.median(degrees):
        yield (
            f"The degrees are heavy-tailed: about {hubs:.1%} of variables attract edges over "
            f"{_HUB_FACTOR} times as strongly as the median one. {spread}"
        )
    else:
        yield f"There is little sign of hubs, so the degree prior has little effect. {spread}"


def _cautions(
    model: Model, evidence: Evidence, samples: int, table: Floats | None
) -> Iterator[str]:
    if samples < FEW_SAMPLES:
        yield f"With only {samples} samples, expect few edges and rough probabilities."
    if (copies := np.count_nonzero((np.abs(evidence.C) > 0.9999).sum(axis=1) > 1)) and samples > 4:
        yield (
            f"{copies:,} variables have a near-identical copy, and copies share their edges "
            "arbitrarily. Keep one of each."
        )
    if model.noise > 1.1 or evidence.collinear.mean() > 0.5:
        yield (
            "Dependence is widespread, as hidden factors or related samples would make it. The "
            "true false discovery rate may be well above the stated one."
        )
    if table is not None and _has_heavy_tails(table):
        yield (
            "Many columns are skewed or have outliers, which makes false edges. Take logarithms, "
            "or use the nonparanormal correlation."
        )


def _has_heavy_tails(table: Floats) -> bool:
    """Tell whether a quarter of the columns have twice the Gaussian's kurtosis of 3."""
    squares = np.square(unit_columns(table))
    kurtosis = np.square(squares).sum(axis=0) * (~np.isnan(table)).sum(axis=0)
    return bool(np.mean(kurtosis > 6) >= 0.25)
