"""Negating columns, as reverse-coded items do, turns the signs of edges and little else."""

import numpy as np
import pytest

import degreeprior as dp
from degreeprior.base.choices import LEARNING_METHODS
from degreeprior.experiments import simulate

pytestmark = pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")


def random_signs(n, seed=0):
    return np.random.default_rng(seed).choice([-1, 1], n)


def f1(data, truth):
    found = np.triu(dp.learn_network(data).network.precision.toarray() != 0, 1)
    return 2 * (found & truth).sum() / (found.sum() + truth.sum() / 2)


@pytest.mark.parametrize("method", ["convex", "regression"])
@pytest.mark.parametrize("family", ["power-law", "strong-tree", "hidden-factors"])
def test_a_deterministic_method_only_turns_the_signs(method, family):
    data, signs = simulate(family, 40, 400).data, random_signs(40)
    plain, negated = (dp.learn_network(table, method=method) for table in (data, data * signs))
    X, Y = plain.network.precision.toarray(), negated.network.precision.toarray()
    assert plain.network.n_edges > 10
    np.testing.assert_array_equal(X != 0, Y != 0)
    np.testing.assert_allclose(Y, X * np.outer(signs, signs), atol=1e-5)  # The refit's tolerance.


@pytest.mark.parametrize("method", LEARNING_METHODS)
def test_every_method_turns_the_signs_of_clear_edges(method):
    model, signs = simulate("chain", 12, 1000, strengths="strong"), random_signs(12)
    X = dp.learn_network(model.data * signs, method=method, edges=11).network.precision.toarray()
    np.testing.assert_array_equal(np.sign(X), np.sign(model.precision) * np.outer(signs, signs))


@pytest.mark.slow
def test_the_sampler_keeps_its_accuracy_on_power_laws():
    """A sampler that learns only a common sign scores 0.77 and 0.68 on these."""
    models = [simulate("power-law", 100, 500, seed=seed) for seed in range(6)]
    plain = np.mean([f1(model.data, model.truth) for model in models])
    negated = np.mean([f1(m.data * random_signs(100, k), m.truth) for k, m in enumerate(models)])
    assert plain > 0.76
    assert negated > plain - 0.05


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sampler_expects_the_sign_that_completes_a_cycle(sign):
    """Two doubtful pairs are equally strong. One has the sign that the other edges imply."""
    n, samples, signs = 16, 2000, random_signs(16)
    ring = sum(np.roll(np.eye(n), step, axis=1) for step in (1, 2))
    X = np.eye(n) - 0.1 * (ring + ring.T)
    doubtful = [0, 4], [8, 12]
    X[doubtful] = X[doubtful[::-1]] = 0.055 * sign * np.array([-1, 1])
    # Whitened, so that the sample has exactly this precision.
    noise = np.random.default_rng(0).normal(size=(samples, n))
    white = np.linalg.qr(noise - noise.mean(axis=0))[0]
    scores = dp.learn_network(white @ np.linalg.cholesky(np.linalg.inv(X)).T * signs).scores
    agrees, disagrees = scores[doubtful][::sign]
    assert agrees > 2 * disagrees


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(300, 10), (1000, 30), (200, 100)])
def test_the_sampler_orients_no_network_out_of_noise(shape):
    tables = np.random.default_rng(0).normal(size=(20, *shape))
    learnt = [dp.learn_network(table) for table in tables]
    assert sum(each.network.n_edges > 0 for each in learnt) <= 2
    assert max(each.hubs["expected_degree"].max() for each in learnt) < shape[1] / 4
