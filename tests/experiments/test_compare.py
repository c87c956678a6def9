"""`compare` with a user's h, grid, method, generator and data."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.experiments import Design, compare, simulate
from degreeprior.experiments.curves import Curve, prior_curve, ranking_curve

MODEL = simulate("power-law", 30)
SMALL = Design(n=20, graphs=2, tuning_graphs=2)
POSED = [{"scale": "partial"}, {"model": "regression"}]
ON_WORKERS_TOO = pytest.mark.parametrize("n_jobs", [1, pytest.param(2, marks=pytest.mark.slow)])


def marginal(data):
    return np.abs(np.corrcoef(data, rowvar=False))


@ON_WORKERS_TOO
def test_a_lambda_is_verified_and_ranked(n_jobs):
    priors = {"mine": lambda d: d**0.8, "twice L1": lambda d: 2 * d}
    ranked = compare(priors, "hubs", SMALL, n_jobs=n_jobs, rivals=[])
    summary = ranked.summary.set_index("method")
    assert set(summary.index) == {"mine", "L1", "twice L1"}
    assert summary["area"].is_monotonic_decreasing
    assert summary["vs_l1"]["twice L1"] == pytest.approx(0, abs=1e-3)
    assert "agree with CVXPY" in ranked.notes[0]


def test_own_data_are_ranked_against_named_edges():
    data = pd.DataFrame(MODEL.data).add_prefix("g")
    truth = [(f"g{u}", f"g{v}") for u, v in MODEL.graph.edges] + [("g0", "elsewhere")]
    with pytest.warns(dp.DataWarning, match="1 known edges name a variable"):
        ranked = compare(data=data, truth=truth, rivals="log")
    expected = prior_curve(MODEL.correlation, MODEL.truth, dp.LinearPrior()).partial_area()
    assert ranked.summary.set_index("method")["area"]["L1"] == pytest.approx(expected)
    assert "1 known edges name a variable" in ranked.notes[0]


def test_an_intractable_h_is_refused_before_any_fit():
    with pytest.raises(dp.InputError, match="not concave at degree 2"):
        compare(lambda d: d**2, "chain", Design(graphs=1, tuning_graphs=0))


def test_every_rival_runs_by_default_and_beats_guessing():
    summary = compare(families="chain", design=Design(n=8, graphs=1, tuning_graphs=0)).summary
    assert {"reweighted L1", "hub lasso", "node-specific", "learn"} <= set(summary["method"])
    assert "regression" in set(summary["method"])
    assert (summary["area"] > 0.8).all()


@pytest.fixture
def unverified(monkeypatch):
    """Skip the check against CVXPY, which takes most of a small comparison's time."""
    monkeypatch.setattr("degreeprior.experiments.comparison.verify", lambda *priors: "")


def test_a_users_grid_is_tuned_exactly_as_a_rivals_is(unverified):
    grid = [dp.SqrtPrior(beta) for beta in (1, 0, 0.03, 0.1, 0.2, 0.3, 0.5, 2, 4)]
    ranked = compare(grid, "hubs", SMALL, rivals="square root")
    for table in (ranked.tuning, ranked.scores):
        ours, theirs = (table[table["method"] == name] for name in ("square root", "yours"))
        assert ours["setting"].tolist() == theirs["setting"].tolist()
        np.testing.assert_allclose(ours["area"], theirs["area"])
    assert theirs["setting"].iloc[0] != "sqrt:beta=1"


def test_a_table_of_numbers_is_one_h_and_not_a_grid(unverified):
    ranked = compare([0, 3, 5.5], "chain", SMALL, rivals=[])
    assert set(ranked.summary["method"]) == {"L1", "table:0,3,5.5"}


def test_a_users_method_is_tuned_and_cannot_spoil_the_samples():
    def vandal(data):
        data[:] = 0
        return np.zeros((20, 20))

    grid = {"nothing": vandal, "lower triangle": lambda data: np.tril(marginal(data))}
    ranked = compare(None, "chain", SMALL, methods={"mine": grid, "L1": marginal}, rivals=[])
    summary = ranked.summary.set_index("method")
    assert summary["setting"]["mine"] == "lower triangle"
    assert summary["area"]["mine"] == summary["area"]["L1 (yours)"] > 0.9


@ON_WORKERS_TOO
def test_the_warning_of_a_users_method_is_raised_once(n_jobs):
    def grumbling(data):
        warnings.warn("too few samples", RuntimeWarning, stacklevel=1)
        return np.abs(np.corrcoef(data, rowvar=False))

    grid = {"mine": {"a": grumbling, "b": grumbling}}
    with pytest.warns(RuntimeWarning, match="too few samples") as caught:
        compare(None, ["chain", "hubs"], SMALL, methods=grid, rivals=[], n_jobs=n_jobs)
    assert len(caught) == 1


def test_without_graphs_to_tune_on_each_setting_is_ranked():
    grid = {"r": marginal, "-r": lambda data: -marginal(data)}
    ranked = compare(data=MODEL.data, truth=MODEL.graph, methods={"mine": grid}, rivals=[])
    areas = ranked.summary.set_index("method")["area"]
    assert areas["mine [r]"] == ranking_curve(marginal(MODEL.data), MODEL.truth).partial_area()
    assert areas["mine [-r]"] < 0.1


def test_knowing_the_hubs_helps_as_node_priors():
    hubs = MODEL.truth.sum(axis=0) >= 5
    knowing = dp.NodePriors([[0, 0.3] if hub else [0, 1] for hub in hubs])
    ranked = compare({"knowing": knowing}, data=MODEL.data[:150], truth=MODEL.graph, rivals=[])
    assert ranked.summary["method"].tolist() == ["knowing", "L1"]


def test_a_generator_gives_a_graph_a_matrix_or_samples_from_a_new_seed_each_time():
    seeds = []

    def trees(n, seed):
        seeds.append(seed)
        return nx.barabasi_albert_graph(n, 1, seed)

    families = {
        "graph": trees,
        "matrix": lambda n, seed: nx.to_numpy_array(trees(n, seed)),
        "samples": lambda n, seed: MODEL,
    }
    areas = compare(None, families, SMALL, rivals=[]).scores.groupby("family")["area"].agg(list)
    assert len(set(seeds)) == 4
    assert areas["graph"] == areas["matrix"]
    expected = prior_curve(MODEL.correlation, MODEL.truth, dp.LinearPrior()).partial_area()
    assert areas["samples"] == pytest.approx([expected] * 2)


def test_an_avalanche_is_reported_for_the_h_that_has_one(unverified):
    priors = {"steep": dp.LogPrior(1, 0), "mild": dp.SqrtPrior()}
    design = Design(n=30, graphs=2, tuning_graphs=0)
    with pytest.warns(dp.DataWarning, match="steep avalanches"):
        ranked = compare(priors, "barabasi-albert", design, rivals=[])
    assert ranked.summary.set_index("method")["avalanches"].to_dict() == {
        "L1": 0,
        "mild": 0,
        "steep": 2,
    }
    (warning,) = [note for note in ranked.notes if note.kind == "avalanche"]
    assert warning.startswith("Warning: steep avalanches on 2 of 2 graphs")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"h": {"mine": []}}, "grid is empty"),
        ({"h": {"mine": {"a": np.sqrt, "b": np.square}}}, "setting b: h is not concave"),
        ({"methods": lambda data: data}, "returned shape"),
        ({"methods": lambda data: 1 / 0}, "ZeroDivisionError"),
        ({"methods": lambda data: np.full((20, 20), np.nan)}, "NaN"),
        ({"methods": {"mine": 3}}, "function from samples"),
        ({"families": lambda n: nx.path_graph(n)}, "seed=seed"),
        ({"families": lambda n, seed: nx.empty_graph(n)}, "nothing to rank"),
        ({"families": lambda n, seed: None}, "A family is"),
        ({"rivals": "lasso"}, "must be one of"),
        ({"cache": __file__}, "cache cannot be kept"),
        ({"h": np.sqrt, "scale": "log"}, "scale must be one of"),
        ({"h": np.sqrt, "model": "ising"}, "model must be one of"),
        ({"scale": "partial"}, "Give an h"),
        ({"h": np.sqrt, "scale": "partial", "model": "regression"}, "has no partial scale"),
        ({"h": dp.OneSided(), "model": "regression"}, "leave out OneSided"),
        (
            {"h": dp.NodePriors([np.sqrt] * 20), "design": Design(n=[8, 20])},
            "there are 8 variables",
        ),
        ({"families": nx.path_graph(6), "design": Design(n=[8, 20])}, "keeps its own n"),
    ],
)
def test_what_a_user_plugs_in_wrongly_is_named(arguments, message):
    with pytest.raises(dp.InputError, match=message):
        compare(**{"families": "chain", "design": SMALL, "rivals": []} | arguments)


@pytest.mark.parametrize("posed", [{}, *POSED])
def test_a_fault_in_the_fast_code_stops_the_comparison(monkeypatch, posed):
    def wrong(C, *arguments, **settings):
        return dp.path(1.01 * C - 0.01 * np.eye(len(C)), *arguments, **settings)

    monkeypatch.setattr("degreeprior.experiments.verification.path", wrong)
    with pytest.raises(RuntimeError, match="DISAGREES"):
        compare(np.sqrt, "chain", SMALL, rivals=[], **posed)


@pytest.mark.parametrize("posed", POSED)
def test_a_scale_or_a_model_is_verified_and_changes_only_the_users_h(posed):
    tree, h = simulate("strong-tree", 20), dp.SqrtPrior(4)
    ranked = compare({"mine": h}, data=tree.data, truth=tree.graph, rivals=[], **posed)
    assert "agree with CVXPY" in ranked.notes[1]
    areas = ranked.summary.set_index("method")["area"]
    for name, prior, how in (("mine", h, posed), ("L1", dp.LinearPrior(), {})):
        fits = dp.path(tree.correlation, 150, prior, min_ratio=0.2, **how)
        true = np.array([tree.truth[fit.support[:2]].sum() for fit in fits])
        false = np.array([fit.n_edges for fit in fits]) - true
        # Two grids of α join the networks by slightly different lines.
        assert areas[name] == pytest.approx(Curve(true, false, 19, 171).partial_area(), abs=0.02)
    assert areas["mine"] > prior_curve(tree.correlation, tree.truth, h).partial_area() + 0.02


@pytest.mark.parametrize("posed", POSED)
def test_an_avalanche_is_counted_on_any_scale_and_model(unverified, posed):
    priors = {"steep": dp.LogPrior(1, 0), "mild": dp.SqrtPrior()}
    with pytest.warns(dp.DataWarning, match="steep avalanches"):
        ranked = compare(priors, "barabasi-albert", replace(SMALL, n=30), rivals=[], **posed)
    counts = ranked.summary.set_index("method")["avalanches"].to_dict()
    assert counts["steep"] > counts["mild"] == counts["L1"] == 0


def test_on_strong_edges_the_one_sided_prior_loses_and_the_regression_rival_wins(unverified):
    h, design = dp.OneSided(dp.LogPrior(20, 0.015)), Design(n=40, graphs=2, tuning_graphs=1)
    with pytest.warns(dp.DataWarning, match="avalanches"):
        ranked = compare({"mine": h}, "strong-tree", design, rivals="regression")
    summary = ranked.summary.set_index("method")
    assert summary["setting"]["regression"] == "linear"
    assert summary["vs_l1"]["mine"] < -0.1 < 0.1 < summary["vs_l1"]["regression"]


def test_each_size_of_a_list_scores_as_it_would_alone(unverified):
    def run(**sizes):
        design = Design(graphs=2, tuning_graphs=1, **sizes)
        return compare([dp.QuantilePrior(floor=0.8), dp.SqrtPrior()], "hubs", design, rivals=[])

    together = run(n=[20, 10], samples=np.array([100, 300]))
    assert len(together.summary) == 8
    for n, samples in [(10, 300), (20, 100)]:
        alone = run(n=n, samples=samples)
        for name in ("summary", "scores", "curves", "tuning"):
            part = getattr(together, name).query(f"n == {n} and samples == {samples}")
            pd.testing.assert_frame_equal(part.reset_index(drop=True), getattr(alone, name))


def test_the_sizes_reported_are_those_of_the_graphs():
    def ragged(n, seed):
        return nx.path_graph(n + seed % 5)

    families = {"fixed": nx.path_graph(9), "samples": lambda n, seed: MODEL, "ragged": ragged}
    summary = compare(None, families, replace(SMALL, samples=50, graphs=4), rivals=[]).summary
    assert summary[["n", "samples"]].to_numpy().tolist() == [[9, 50], [30, 500], [20, 50]]


@pytest.mark.parametrize("sizes", [[], [20, 0], [20.5], "20", [[20]], None])
def test_a_design_refuses_what_is_no_size(sizes):
    with pytest.raises(dp.InputError, match=r"^samples"):
        Design(samples=sizes)


def test_a_run_counts_its_graphs_and_says_so_beforehand_if_they_are_more_than_usual(caplog):
    def method(data):
        heard.append(list(caplog.messages))
        return marginal(data)

    heard = []
    usual = compare(None, "chain", replace(SMALL, n=6), methods=method, rivals=[])
    assert "This run has 4 graphs" in usual.notes[0]
    assert not caplog.messages
    heard.clear()
    large = compare(None, "chain", Design(n=6, samples=100), methods=method, rivals=[])
    assert heard[0] == [large.notes[0]]
    assert "40 graphs: 30 to score and 10" in large.notes[0]


@pytest.fixture
def fits(monkeypatch):
    """Stand a quick grid in for a rival, and list its calls."""

    class Calls(list):
        interrupt_at = None

    def scorer(sign, data, truth):
        calls.append(sign)
        warnings.warn("did not converge", dp.ConvergenceWarning, stacklevel=1)
        if len(calls) == calls.interrupt_at:
            raise KeyboardInterrupt
        return ranking_curve(sign * marginal(data), truth)

    calls, rival = Calls(), {"-": partial(scorer, -1), "+": partial(scorer, 1)}
    monkeypatch.setattr("degreeprior.experiments.comparison.RIVALS", {"L1": rival})
    return calls


def cached(folder, design=SMALL, mine=marginal):
    with pytest.warns(dp.ConvergenceWarning, match="did not converge"):
        return compare(None, "hubs", design, methods={"mine": mine}, cache=folder).scores


def test_the_cache_keeps_the_rivals_and_their_warnings_but_not_the_users_method(fits, tmp_path):
    first = cached(tmp_path)
    pd.testing.assert_frame_equal(first, cached(None))
    fits.clear()
    second = cached(tmp_path, mine=lambda data: -marginal(data))
    assert not fits
    pd.testing.assert_frame_equal(second[:2], first[:2])
    assert (second["area"][2:] < first["area"][2:]).all()


def test_another_design_or_version_misses_the_cache(fits, tmp_path, monkeypatch):
    cached(tmp_path)
    cached(tmp_path, replace(SMALL, samples=400))
    monkeypatch.setattr(dp, "__version__", "99")
    cached(tmp_path)
    assert len(fits) == 3 * 6


def test_an_interrupted_run_resumes(fits, tmp_path):
    fits.interrupt_at = 5
    with pytest.warns(dp.ConvergenceWarning), pytest.raises(KeyboardInterrupt):
        compare(None, "hubs", SMALL, cache=tmp_path)
    cached(tmp_path)
    assert len(fits) == 5 + 2


@pytest.mark.parametrize("files", ["*.pkl", pytest.param("*.*", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "spoil",
    [lambda b: b[:50], lambda b: b"\xff" * len(b), lambda b: b[:-9] + bytes([b[-9] ^ 1]) + b[-8:]],
)
def test_a_damaged_entry_is_recomputed_and_stored_again(fits, tmp_path, files, spoil):
    right = cached(tmp_path)
    for file in filter(Path.is_file, tmp_path.rglob(files)):
        file.write_bytes(spoil(file.read_bytes()))
    for _ in range(2):
        pd.testing.assert_frame_equal(cached(tmp_path), right)
        assert len(fits) == 2 * 6
