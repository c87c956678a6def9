import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import degreeprior as dp
import degreeprior_reference as ref


@pytest.fixture
def C(run):
    matrix = pd.read_csv("data.csv").corr()
    matrix.to_csv("C.csv")
    return matrix.to_numpy()


def test_a_missing_edge_is_named_and_sets_the_status(run, C):
    X = dp.solve(C, 0.05).precision.copy()
    np.savetxt("X.txt", X, fmt="%.5f")
    assert run("check", "X.txt", "C.csv", "--alpha", 0.05).stdout.startswith("Agrees")
    i, j = divmod(np.abs(np.triu(X, 1)).argmax(), len(X))
    X[i, j] = X[j, i] = 0
    np.save("X.npy", X)
    assert f"1: (g{i}, g{j})" in run("check", "X.npy", "C.csv", "--alpha", 0.05, status=1).stdout
    Path("pairs.csv").write_text(f"g{i},g{j}\n")
    result = run("check", "X.txt", "C.csv", "--alpha", 0.05, "--forbid", "pairs.csv", status=1)
    assert "forbidden" in result.stdout


def test_a_fit_on_the_partial_scale_is_judged_for_its_own_scales(run, C):
    np.save("X.npy", dp.solve(C, 0.05, scale="partial").precision)
    words = ["check", "X.npy", "C.csv", "--alpha", 0.05, "--tol", 2e-4]
    assert "own scales" in run(*words, "--scale", "partial").stdout
    run(*words, status=1)


def test_positive_holds_the_partial_correlations_to_their_sign(run, C):
    np.save("signed.npy", ref.solve(C, 0.01, signs=-1).precision)
    np.save("free.npy", ref.solve(C, 0.01).precision)
    words = ["C.csv", "--alpha", 0.01]
    assert run("check", "signed.npy", *words, "--positive").stdout.startswith("Agrees")
    assert "wrong sign" in run("check", "free.npy", *words, "--positive", status=1).stdout
    run("check", "signed.npy", *words, status=1)


def test_a_regression_is_checked_with_its_predictors(run, C):
    np.savetxt(
        "B.txt", ref.solve_regression(C, 0.05, dp.LinearPrior(), predictors=[0, 2]).coefficients
    )
    Path("some.txt").write_text("g0\ng2\n")
    Path("other.txt").write_text("g0\nnone\n")
    words = ["check", "B.txt", "C.csv", "--alpha", 0.05, "--h", "linear", "--regression"]
    assert run(*words, "--predictors", "some.txt").stdout.startswith("Agrees")
    run(*words, status=1)
    assert "'none'" in run(*words, "--predictors", "other.txt", status=2).stderr
    assert "--prox" in run(*words, "--prox", status=2).stderr


@pytest.mark.filterwarnings("always:The answer is optimal")  # The command makes a note of it.
def test_a_matlab_workspace_holds_the_prox_and_its_certificate(run, C):
    prox = dp.prox(C, 0.05)
    scipy.io.savemat("w.mat", {"Z": C, "out": {"X": sparse.csc_array(prox.x), "A": prox.dual}})
    words = ["check", "w.mat:X", "w.mat:Z", "--t", 0.05]
    assert "pass --prox" in run(*words, status=1).stdout
    words += ["--prox", "--dual", "w.mat:out.A", "--gap"]
    assert "certificate is valid" in run(*words, 1e-9).stdout
    false = run(*words, -1, status=1)
    assert "INVALID" in false.stdout
    assert "Warning: The answer is optimal" in false.stderr
    assert "Z, out.X, out.A" in run("check", "w.mat", "C.csv", "--alpha", 1, status=2).stderr


@pytest.mark.parametrize("name", ["X.mat", "X.mtx", "X.rds"])
def test_a_missing_or_damaged_file_is_bad_input(run, C, name):
    assert "no file" in run("check", name, "C.csv", "--alpha", 0.1, status=2).stderr
    Path(name).write_bytes(b"not a matrix")
    assert name in run("check", name, "C.csv", "--alpha", 0.1, status=2).stderr


def test_answers_saved_from_r(run, C):
    pytest.importorskip("rdata")
    script = """
        S <- as.matrix(read.csv("C.csv", row.names = 1))
        write.csv(glasso::glasso(S, 0.1)$wi, "default.csv")
        fit <- glasso::glasso(S, 0.1, penalize.diagonal = FALSE)
        save(S, fit, file = "all.RData")
    """
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", script]).returncode:
        pytest.skip("R with glasso is not installed")
    lasso = ["--alpha", 0.1, "--h", "linear"]
    run("check", "all.RData:wi", "all.RData:S", *lasso)
    assert "the diagonal" in run("check", "default.csv", "C.csv", *lasso, status=1).stdout
    run("check", "default.csv", "C.csv", *lasso, "--penalize-diagonal")
