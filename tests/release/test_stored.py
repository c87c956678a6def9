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
        assert dp.omega(X, load(release, type(h).__name__)) == dp.omega(X, h)
