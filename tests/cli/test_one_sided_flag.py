import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.cli.work import specs
from degreeprior.results import load_run


def test_a_fit_is_saved_with_an_h_that_check_reads_back(run):
    C = pd.read_csv("data.csv").corr()
    C.to_csv("C.csv")
    run("fit", "data.csv", "--one-sided", "--alpha", 0.5, "--out", "result")
    h = json.loads(Path("result/run.json").read_text())["fit"]["h"]
    assert h == "one-sided log:eps=10,beta=0.1"
    X = load_run("result").network.precision.toarray()
    assert pytest.approx(dp.solve(C, 0.5, dp.OneSided()).precision) == X
    np.save("X.npy", X)
    check = "check", "X.npy", "C.csv", "--alpha", 0.5
    assert run(*check, "--h", h).stdout == run(*check, "--one-sided").stdout
    assert "OneSided" in run(*check, "--h", "log", status=1).stdout


def test_it_covers_each_candidate_of_a_file(run):
    Path("mine.py").write_text("grid = {'steep': [0, 2, 3], 'root': lambda d: (d + 1) ** 0.5}")
    grid = specs.grid(["mine.py:grid"], one_sided=True)
    assert list(grid) == ["steep", "root"]
    assert grid["steep"] == dp.OneSided([0, 2, 3])
    assert dp.weights(grid["root"], 2) == pytest.approx([2**0.5 - 1])
