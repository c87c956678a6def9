"""The answer does not depend on the seed, or else says that it does."""

import numpy as np
import pytest

import degreeprior as dp
from degreeprior.inference.learning import convergence


def chain(rows, n, r=0.6):
    table = np.random.default_rng(0).normal(size=(rows, n))
    for j in range(1, n):
        table[:, j] = r * table[:, j - 1] + np.sqrt(1 - r**2) * table[:, j]
    return table


def edges_of(network):
    return np.triu(network.precision.toarray() != 0, 1)


@pytest.mark.slow
def test_a_dense_graph_of_weak_edges_is_found_by_every_seed_as_well_as_by_the_convex_fit():
    rng = np.random.default_rng(11)
    upper = np.triu((rng.random((30, 30)) < 0.3) * rng.choice([-0.12, 0.12], (30, 30)), 1)
    table = rng.multivariate_normal(np.zeros(30), np.linalg.inv(np.eye(30) + upper + upper.T), 500)

    def f1(found):
        return 2 * np.count_nonzero(found * upper) / (found.sum() + np.count_nonzero(upper))

    rival = f1(edges_of(dp.Network(dp.select(table, "cv").solution.precision)))
    runs = [dp.learn_network(table, seed=seed) for seed in range(3)]
    sizes = [run.network.n_edges for run in runs]
    assert max(sizes) <= 1.25 * min(sizes)
    assert min(f1(edges_of(run.network)) for run in runs) > rival - 0.05
    assert all(run.converged for run in runs)


@pytest.mark.parametrize("rows", [1000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_more_rows_bring_no_false_edges(rows):
    found = edges_of(dp.learn_network(chain(rows, 20)).network)
    assert found.diagonal(1).all()
    assert found.sum() <= 19 + 2


def test_degrees_that_are_certain_have_exact_intervals():
    hubs = dp.learn_network(chain(5000, 5)).hubs
    assert list(hubs["degree_low"]) == list(hubs["degree_high"]) == [2, 2, 2, 1, 1]


def test_rows_chosen_by_their_sum_give_neither_an_empty_network_nor_silence():
    table = chain(4000, 10, r=0.3)
    with pytest.warns(dp.DataWarning):
        learnt = dp.learn_network(table[np.argsort(table.sum(axis=1))[2000:]])
    assert learnt.network.n_edges >= 9


@pytest.mark.parametrize("bit", [4, 2, 1], ids=["start", "seed", "time"])
def test_pieces_that_differ_by_start_seed_or_time_have_not_converged(bit):
    def pieces(first, second):
        return np.array([1.0 * np.isin(range(900), first if k & bit else second) for k in range(8)])

    assert convergence._difference(pieces(range(200), range(190))) is None
    # These two are nested, so their probabilities are close, but their sizes are not.
    assert "from about 70 to 100 edges" in convergence._difference(pieces(range(200), range(140)))
    assert "differ on about 50%" in convergence._difference(pieces(range(200), range(100, 300)))


def test_chains_that_disagree_go_on_and_in_the_end_warn(monkeypatch):
    monkeypatch.setattr(convergence, "_ROUNDS", (1, 2))  # Only to save time.
    verdicts = iter(["differ", None])
    monkeypatch.setattr(convergence, "_difference", lambda _: next(verdicts, "still differ"))
    assert dp.learn_network(chain(200, 4)).converged
    with pytest.warns(dp.ConvergenceWarning, match="still differ, so the network depends on"):
        assert not dp.learn_network(chain(200, 4)).converged
