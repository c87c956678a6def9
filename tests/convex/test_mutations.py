"""The property tests must bite: break one kernel at a time, and see the named test fail.

Each mutant is a copy of the package, run without compilation.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import degreeprior

PENALTY, PROX, SOLVERS = "test_penalty.py", "test_prox.py", "test_solvers.py"
MUTANTS = {
    "the paper's r > 1": (
        "convex/printed/dual_decomposition.py",
        "while r > 0 and",
        "while r > 1 and",
        f"{PROX}::test_the_row_prox_is_optimal",
    ),
    "no pooling": (
        "convex/penalty/polytope.py",
        "while pools and total",
        "while False and total",
        f"{PROX}::test_all_methods_agree_with_cvxpy",
    ),
    "rows sorted the wrong way": (
        "convex/penalty/rows.py",
        "(sizes[:, ::-1][:, : w.shape[1]] * w)",
        "(sizes[:, -w.shape[1] :] * w)",
        f"{PENALTY}::test_omega_is_the_greedy_lovasz_extension",
    ),
    "edges counted three times": (
        "convex/penalty/edge_sets.py",
        "2 * needs.values[order]",
        "3 * needs.values[order]",
        f"{PENALTY}::test_the_dual_norm_is_the_best_ratio_over_all_edge_sets",
    ),
    "a dual point a little too large": (
        "convex/solvers/working_set.py",
        "(used * dual[2 * e] + paid)",
        "(used * dual[2 * e] * 1.0001 + paid)",
        f"{SOLVERS}::test_every_default_fit_is_certified",
    ),
    "a scan that stops short of the weights": (
        "convex/solvers/regression_scan.py",
        "(1 - _NEARLY)",
        "(1 + _NEARLY)",
        "test_regression.py::test_an_edge_enters_as_soon_as_it_exceeds_its_weight",
    ),
}
# One failing example is enough, so the search for the smallest is skipped.
CONFTEST = """
from hypothesis import Phase, settings
settings.register_profile(
    "once", derandomize=True, deadline=None, phases=[Phase.generate], report_multiple_bugs=False
)
settings.load_profile("once")
"""


@pytest.mark.parametrize("name", MUTANTS)
def test_a_broken_kernel_is_caught(name, tmp_path):
    file, right, wrong, test = MUTANTS[name]
    package, here = tmp_path / "degreeprior", Path(__file__).parent
    shutil.copytree(
        Path(degreeprior.__file__).parent, package, ignore=shutil.ignore_patterns("*.nb?")
    )
    source = (package / file).read_text(encoding="utf-8")
    assert source.count(right) == 1
    (package / file).write_text(source.replace(right, wrong), encoding="utf-8")
    for needed in (
        here / test.partition("::")[0],
        here.parent / "strategies.py",
        here.parent / "certificates.py",
    ):
        shutil.copy(needed, tmp_path)
    (tmp_path / "conftest.py").write_text(CONFTEST)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", test],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "1 failed" in done.stdout, done.stdout + done.stderr
    assert "E   assert" in done.stdout or "AssertionError" in done.stdout, done.stdout
