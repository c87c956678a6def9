"""Networks whose edges are differences or couplings, not partial correlations."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import degreeprior as dp
from degreeprior.plotting import plot_network
from degreeprior.results import Run, load_run, save_run

M = np.array([[-3, 2, 0], [2, 0, -5], [0, -5, 7]])


def test_the_entries_are_shown_and_saved_as_they_are_under_their_own_name(tmp_path):
    save_run(Run(dp.Network(M, ["a", "b", "c"], measure="difference")), tmp_path)
    network = load_run(tmp_path).network
    assert network.edges().to_dict("list") == {
        "source": ["b", "a"],
        "target": ["c", "b"],
        "difference": [-5, 2],
    }
    assert network.degrees.tolist() == [1, 2, 1]
    assert "partial" not in (tmp_path / "network.graphml").read_text()
    legend = plot_network(network, Figure().add_subplot()).get_legend()
    assert legend.get_texts()[-1].get_text() == "|difference| = 5"


def test_such_a_network_has_no_precision_and_must_be_symmetric():
    with pytest.raises(dp.InputError, match="no precision"):
        _ = dp.Network(0 * M, measure="coupling").partial_correlation
    with pytest.raises(dp.InputError, match="not symmetric"):
        dp.Network(np.triu(M), measure="coupling")
