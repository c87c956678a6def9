"""The subgradient method: the baseline that the paper warns against."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import GaussianLoss, cholesky
from degreeprior.convex.solvers.block import Block, Iterate, Step, cold_start


def iterates(block: Block, start: Iterate | None, tol: float) -> Iterator[Step]:
    """Take diminishing projected steps, halved as often as needed to stay positive definite."""
    block.penalty.require_set_function("The paper's subgradient method")
    loss, metric = GaussianLoss(block.C), np.outer(block.C.diagonal(), block.C.diagonal())
    X = mean = (start or cold_start(block)).dense()
    for k in itertools.count(1):
        A = block.penalty.subgradient(X)
        direction = (loss.gradient(X) + (A + A.T) / 2) / metric
        step = 0.5 / k**0.6
        while math.isinf(loss.value(Y := block.penalty.nearest_allowed(X - step * direction))):
            step /= 2
        X, mean = Y, mean + 4 / (k + 3) * (Y - mean)
        # There is no cheap estimate of the gap, so `run` falls back on periodic checks.
        yield Step(math.inf, True, partial(_sparse_point, block, mean, metric))


def _sparse_point(block: Block, X: Floats, metric: Floats) -> Iterate:
    """The iterates only oscillate about zero; one proximal step gives zeros and a dual point."""
    gradient = GaussianLoss(block.C).gradient(X)
    while True:
        metric = 2 * metric
        Y, A = block.penalty.prox(X - gradient / metric, metric)
        if cholesky(Y) is not None:
            return Iterate.of(Y, A)
