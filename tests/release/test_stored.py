"""What users stored with a release opens, whole. Never edit the folders named for commits."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stored import Fields, contents

import degreeprior as dp
from degreeprior.experiments import simulate
from degreeprior.results import load_run

HERE = Path(__file__).parent
STORED = {
    (file.parent.name, name): description
    for file in sorted(HERE.glob("*/contents.json"))
    for name, description in json.loads(file.read_bytes()).items()
}


def load(release, name):
    if name.endswith("/"):
        return load_run(HERE / release / name)
    return pickle.loads(pickle.loads((HERE / release / "objects.pickle").read_bytes())[name])


def assert_holds_all_of(now, then, where):
    """Allow new attributes, columns and defaulted fields, and rounding in what loading computes."""
    if isinstance(then, dict):
        assert set(then) <= set(now), where
        for key in then:
            assert_holds_all_of(now[key], then[key], f"{where}.{key}")
    elif isinstance(then, list):
        now = now[: max(len(then), now.required)] if isinstance(now, Fields) else now
        assert len(now) == len(then), where
        for new, old in zip(now, then, strict=True):
            assert_holds_all_of(new, old, where)
    elif now != then:
        assert now == pytest.approx(then, rel=1e-9, nan_ok=True), where


@pytest.mark.parametrize(("release", "name"), STORED)
def test_a_stored_object_or_folder_opens_whole(release, name):
    thing = load(release, name)
    assert_holds_all_of(contents(thing), STORED[release, name], name)
    assert_holds_all_of(contents(pickle.loads(pickle.dumps(thing))), STORED[release, name], name)
    assert repr(thing)


@pytest.mark.parametrize(("release", "name"), [key for key in STORED if "ScaleFree" in key[1]])
def test_a_stored_estimator_scores_and_fits_again(release, name):
    model = load(release, name)
    data = pd.DataFrame(simulate("chain", 5, 200, strengths="strong").data).add_prefix("g")
    before = model.score(data)
    assert model.fit(data).score(data) > before


@pytest.mark.parametrize("release", sorted({release for release, _ in STORED}))
def test_a_stored_prior_charges_what_a_new_one_does(release):
    X = np.add.outer(np.arange(5.0), np.arange(5.0))
    log = dp.LogPrior(2.0, 0.1)
    for h in (
        log,
        dp.SqrtPrior(beta=2.0),
        dp.GeometricPrior(),
        dp.LinearPrior(),
        dp.TablePrior([0, 3, 5, 6]),
        dp.NodePriors([log, dp.LinearPrior(), log, log, log]),
    ):
        if (release, name := type(h).__name__) != ("c41c600", "NodePriors"):  # It came later.
            assert dp.omega(X, load(release, name)) == dp.omega(X, h)


@pytest.mark.parametrize(("release", "name"), STORED)
def test_what_a_stored_object_computes_on_first_use_still_works(release, name):
    thing = load(release, name)
    if isinstance(thing, dp.StreamedCorrelation):
        assert dp.solve(thing, 0.3).converged
    if isinstance(thing, dp.LearntNetwork):
        assert thing.scores.shape == (len(thing.network.names),) * 2
    fit = getattr(thing, "solution", None) or getattr(thing, "solution_", thing)
    if isinstance(fit, dp.Solution):
        source, A = fit.blocks.source, fit.dual
        bound = np.linalg.slogdet(source.block(np.arange(len(A))) + (A + A.T) / 2)[1] + len(A)
        assert bound == pytest.approx(fit.objective - fit.gap, abs=1e-9)
        assert fit.covariance @ fit.precision == pytest.approx(np.eye(len(A)), abs=1e-9)
        assert dp.refit(fit).n_edges == fit.n_edges
        assert dp.solve(source, 0.1, warm_start=fit).converged
