import networkx as nx
import numpy as np
import pytest

from degreeprior.base.errors import InputError
from degreeprior.experiments import random_graph, simulate
from degreeprior.experiments.simulation import FAMILIES, _with_degrees


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_a_simple_graph_and_its_samples(family):
    one, again, other = (simulate(family, 30, 20, seed=seed) for seed in (1, 1, 2))
    assert list(one.graph) == list(range(30))
    assert (one.truth == nx.to_numpy_array(one.graph)).all()
    assert (one.data == again.data).all()
    assert (one.truth != other.truth).any()


def test_the_papers_gaussian_model():
    model = simulate(n=10, samples=200_000)
    degrees = model.truth.sum(axis=1)
    np.testing.assert_allclose(model.precision, np.diag(0.5 + 0.2 * degrees) - 0.2 * model.truth)
    # The sampling error of an entry is about 0.003.
    np.testing.assert_allclose(np.cov(model.data.T), np.linalg.inv(model.precision), atol=0.015)


def test_mixed_strengths_have_both_signs_and_no_ties():
    model = simulate(strengths="mixed")
    values = model.precision[np.triu(model.truth)]
    assert values.min() < -0.3 < 0.3 < values.max()
    assert len(set(np.abs(values))) == len(values)


def test_large_hubs_follow_the_design_of_tan_et_al():
    model = simulate("large-hubs", 300, 2)
    assert nx.utils.graphs_equal(model.graph, random_graph("large-hubs", 300))
    hub = model.truth.sum(axis=1) > 150
    sizes = np.abs(model.precision) * model.truth
    spokes, others = sizes[hub][:, ~hub], sizes[~hub][:, ~hub]
    assert hub.sum() == 6
    # Each tolerance is at least three standard errors.
    assert (spokes > 0).mean() == pytest.approx(0.9, abs=0.025)
    assert (others > 0).mean() == pytest.approx(0.01, abs=0.002)
    assert spokes[spokes > 0].mean() == pytest.approx(0.25, abs=0.01)
    assert others[others > 0].mean() == pytest.approx(0.5, abs=0.025)
    assert np.linalg.eigvalsh(model.precision)[0] == pytest.approx(0.1)


@pytest.mark.parametrize("family", ["strong-tree", "large-hubs"])
def test_a_family_with_strengths_of_its_own_refuses_others(family):
    with pytest.raises(InputError, match="strengths of its own"):
        simulate(family, strengths="mixed")


def test_the_power_law_has_exponent_two():
    degrees = np.bincount(
        [d for s in range(4) for _, d in random_graph("power-law", 100, s).degree]
    )
    assert degrees[1] / degrees[2] == pytest.approx(4, rel=0.25)
    assert len(degrees) > 30


@pytest.mark.parametrize("degrees", [[9] + [1] * 9, [4] * 5, [12, 11, 9] + [2] * 7 + [3] * 4])
def test_sequences_with_few_realisations_or_one_are_drawn(degrees):
    assert sorted(d for _, d in _with_degrees(degrees, 0).degree) == sorted(degrees)
