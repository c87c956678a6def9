"""Each model takes an h for each node, and the one-sided penalty, as its twin does."""

import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref

rng = np.random.default_rng(0)
first, second = rng.normal(size=(2, 40, 4)) + rng.normal(size=(2, 40, 1))
ARGUMENTS = {
    "solve_difference": (np.cov(first.T), np.cov(second.T), 0.1),
    "solve_latent": (np.cov(first.T), 0.1, 0.3),
    "solve_ising": (first > 0, 0.1),
}


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize("one_sided", [False, True])
def test_it_agrees_with_cvxpy(name, one_sided):
    h = dp.NodePriors([dp.TablePrior([0, 1, 1.1]), *[dp.SqrtPrior()] * 3])
    h = dp.OneSided(h) if one_sided else h
    fit, exact = (getattr(package, name)(*ARGUMENTS[name], h) for package in (dp, ref))
    assert fit.n_edges > 0
    assert fit.objective == pytest.approx(exact.objective, abs=1e-4)
