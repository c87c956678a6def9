"""`learn_network` takes the shape of an h, and returns the h that it learnt."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

import degreeprior as dp
from degreeprior.experiments import simulate
from degreeprior.inference.learning.degrees import GivenShape, h_table

MODEL = simulate("power-law", 40, 500, seed=101)


def weights(h):
    return np.diff([h(degree) for degree in range(20)])


@pytest.fixture(scope="module")
def runs():
    return [dp.learn_network(MODEL.data, h=h) for h in (dp.LinearPrior(), np.log1p)]


def test_a_log_h_beats_the_linear_one_on_a_power_law(runs):
    upper = np.triu_indices(40, 1)
    linear, log = (average_precision_score(MODEL.truth[upper], run.scores[upper]) for run in runs)
    assert log > linear + 0.02


def test_the_shape_is_kept_while_its_strength_and_a_linear_term_are_learnt(runs):
    linear, log = (weights(run.h) for run in runs)
    assert linear == pytest.approx(linear[0])
    strength, slope = np.polyfit(weights(np.log1p), log, 1)
    assert strength > 1
    assert log == pytest.approx(strength * weights(np.log1p) + slope)


def test_only_the_bend_of_h_matters():
    shapes = (np.log1p, lambda d: 7 * np.log1p(d) + 3 * d)
    first, second = (GivenShape.initial(h, 30, 30).weights() for h in shapes)
    assert first == pytest.approx(second, abs=1e-3)


def test_solve_accepts_the_learnt_h(runs):
    assert dp.solve(MODEL.correlation, 0.05, runs[1].h).converged


def test_each_variable_may_have_its_own_h():
    walk = np.random.default_rng(0).normal(size=(300, 4)).cumsum(axis=1)
    learnt = dp.learn_network(walk, h=dp.NodePriors([np.log1p, np.log1p, np.sqrt, np.sqrt]))
    assert learnt.network.n_edges == 3
    assert list(h_table(learnt.h, learnt.network)) == ["degree", "h of x0", "h of x2"]
    assert dp.solve(dp.correlation(walk), 0.05, learnt.h).converged


def test_an_h_that_is_not_concave_is_refused():
    with pytest.raises(dp.InputError, match="concave"):
        dp.learn_network(MODEL.data, h=np.square)
