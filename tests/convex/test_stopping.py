"""The stopping rule, on made-up runs and on the fits where a small gap is not enough."""

import math

import numpy as np
import pytest

import degreeprior as dp
from certificates import assert_certified
from degreeprior.convex.solvers.stopping import Stopping


def play(gap, guess=None, stable=lambda k: True, gain=1.0, limit=1000):
    """Return the rule at the end of a run, and the iterations that it certified."""
    stopping, certified = Stopping(1e-4), []
    for k in range(1, limit + 1):
        if stopping.wants_gap((guess or gap)(k), stable(k)):
            certified.append(k)
            if stopping.accepts(gap(k), gain):
                break
    return stopping, certified


def halving(k):
    return 0.5**k


@pytest.mark.parametrize("hope", [1, 100])
def test_a_guess_at_the_gap_saves_certificates_and_costs_no_iterations(hope):
    stopping, certified = play(halving, lambda k: halving(k) / hope)
    assert halving(stopping.n_iter) <= 1e-4 < halving(stopping.n_iter - 1)
    assert len(certified) < stopping.n_iter / 4


def test_a_method_without_a_guess_is_certified_now_and_then():
    stopping, certified = play(lambda k: 0.9**k, lambda k: math.inf)
    assert 1e-8 < 0.9**stopping.n_iter <= 1e-4
    assert len(certified) < stopping.n_iter / 4


def test_a_small_gap_waits_for_the_support_but_not_for_ever():
    assert play(halving, stable=lambda k: k >= 20)[0].n_iter == 20
    never, _ = play(halving, stable=lambda k: False)
    assert never.out_of_patience
    assert never.n_iter < 1000


def test_the_gap_must_be_small_beside_the_gain_over_the_empty_graph():
    assert halving(play(halving, gain=1e-6)[0].n_iter) <= 1e-7


def test_a_gap_that_does_not_halve_is_a_stall():
    assert play(lambda k: 1 + 1 / k, limit=100)[0].stalled
    assert not play(lambda k: 1 / k, limit=100)[0].stalled


@pytest.mark.parametrize("n", [5, 11, 30])
@pytest.mark.parametrize("fraction", [0.999, 0.99999])
@pytest.mark.parametrize("cap", [1, 3])
def test_equal_correlations_enter_together_just_below_alpha_max(n, fraction, cap):
    C, h = 0.1 * np.eye(n) + 0.9, lambda d: min(d, cap)
    fit = dp.solve(C, fraction * dp.alpha_max(C, h), h)
    assert fit.n_edges == n * (n - 1) // 2
    assert_certified(fit, C, fit.alpha, h)


def test_near_copies_with_tied_edges_are_certified():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(400, 1)) + rng.uniform(0.05, 0.5, 150) * rng.normal(size=(400, 150))
    C = np.corrcoef(data, rowvar=False)
    assert_certified(dp.solve(C, 0.24), C, 0.24)
