"""No method finds a network in noise, and that caution hides neither one edge nor many weak."""

from functools import partial

import numpy as np
import pytest

import degreeprior as dp
from degreeprior.base.choices import LEARNING_METHODS
from degreeprior.experiments import simulate

pytestmark = pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")

SLOWER = [(5, 5), (1000, 30), (5000, 20), (100, 100), (60, 300)]


@pytest.fixture(params=LEARNING_METHODS)
def learn(request):
    return partial(dp.learn_network, method=request.param)


def noise(seed, shape):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.mark.parametrize(
    "shape",
    [(50, 5), (300, 10), *(pytest.param(s, marks=pytest.mark.slow) for s in SLOWER)],
    ids=str,
)
def test_at_most_one_table_of_noise_in_ten_gives_edges(learn, shape):
    tables = 10 if shape[1] > 30 else 20
    found = [learn(noise(seed, shape)).network.n_edges for seed in range(tables)]
    assert np.count_nonzero(found) <= tables / 10


@pytest.mark.parametrize("seed", range(3))
def test_one_clear_edge_is_found_among_noise(learn, seed):
    table = noise(seed, (300, 30))
    table[:, 20] += 0.35 * table[:, 5]
    assert learn(table).network.precision[5, 20] < 0


def test_many_weak_edges_are_found_though_none_stands_out_alone(learn):
    model = simulate("erdos-renyi", 20, 80, seed=0)
    assert np.abs(np.triu(dp.correlation(model.data, "nonparanormal"), 1)).max() < 0.4
    found = learn(model.data).network.precision.toarray() != 0
    assert np.triu(found & model.truth).sum() >= 3
