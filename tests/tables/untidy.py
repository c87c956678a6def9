"""Tables with a known graph, and the ways in which real ones are untidy."""

import numpy as np
import pytest


def slow(*values, **settings):
    """Leave one case of a test to the slow suite."""
    return pytest.param(*values, marks=pytest.mark.slow, **settings)


def noise(samples=300, n=20, seed=0):
    return np.random.default_rng(seed).normal(size=(samples, n))


def series(values, r=0.8):
    """Make each column an autoregression."""
    x = values.copy()
    for t in range(1, len(x)):
        x[t] = r * x[t - 1] + np.sqrt(1 - r * r) * x[t]
    return x


def chain(values, r=0.7):
    """Link each column to the one before it."""
    return series(values.T, r).T


def holed(values, share=0.3):
    return np.where(np.random.default_rng(1).random(values.shape) < share, np.nan, values)


def replicates(subject, error=0.2):
    return noise(subject.max() + 1, seed=2)[subject] + error * noise(len(subject), seed=3)


def counts(logs, typical=400):
    """Sequence these log abundances at depths that vary about tenfold."""
    rng = np.random.default_rng(4)
    amounts = np.exp(logs + rng.normal(size=logs.shape[1]))
    depths = typical * logs.shape[1] * rng.lognormal(0, 0.5, size=(len(logs), 1))
    return rng.poisson(depths * amounts / amounts.sum(axis=1, keepdims=True)).astype(float)


def on_and_off_the_chain(edges):
    """Count the edges, given as pairs or as a precision matrix, that are and are not links."""
    i, j = (np.argwhere(np.triu(edges, 1)) if edges.dtype == float else edges).T
    return int((j - i == 1).sum()), int((j - i != 1).sum())
