"""`falsify` finds planted bugs, and none in our own solvers."""

import os
import subprocess
import sys

import bugs
import numpy as np
import pytest
from hypothesis import strategies as st

import degreeprior as dp
import degreeprior_reference as ref


def shrinks_the_diagonal(Z, t, h):
    X = dp.prox(Z, t, h).x
    return X - np.diag(np.sign(X.diagonal()) * np.minimum(np.abs(X.diagonal()), t))


def ignores_the_ranks(Z, t, h):
    return dp.prox(Z, t * dp.weights(h, len(Z))[0], dp.LinearPrior()).x


def averages_the_rows(Z, t, h):
    """Algorithm 2 on each row, with no rounds to make the rows agree."""
    X, w = Z.copy(), dp.weights(h, len(Z))
    for i, row in enumerate(Z):
        others = np.arange(len(Z)) != i
        order = np.flatnonzero(others)[np.argsort(-np.abs(row[others]))]
        X[i, order] = np.sign(row[order]) * np.maximum(np.abs(row[order]) - t * w, 0)
    return (X + X.T) / 2


@pytest.mark.parametrize(
    ("wrong", "problem", "variables"),
    [
        (shrinks_the_diagonal, "prox", 2),
        pytest.param(ignores_the_ranks, "prox", 3, marks=pytest.mark.slow),
        pytest.param(averages_the_rows, "prox", 3, marks=pytest.mark.slow),
        (bugs.PROXES["has an absolute threshold"], "prox", 2),
        (bugs.assumes_correlations, "fit", 2),
    ],
)
def test_a_planted_bug_is_found_shrunk_and_reproduced(wrong, problem, variables):
    found = ref.falsify(wrong, problem, max_variables=4)
    assert len(found.matrix) == variables
    assert not found.report.ok
    with pytest.raises(AssertionError, match="DISAGREES"):
        exec(found.code, {wrong.__name__: wrong})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("problem", "name"),
    [*(("prox", name) for name in bugs.PROXES), *(("fit", name) for name in bugs.SOLVERS)],
)
def test_each_subtle_bug_is_found_at_the_defaults(problem, name, seed):
    wrong = (bugs.PROXES if problem == "prox" else bugs.SOLVERS)[name]
    assert ref.falsify(wrong, problem, seed=seed).report.faults


@pytest.mark.parametrize(
    ("right", "problem"),
    [(dp.prox, "prox"), (bugs.decomposed(bugs.right_row), "prox"), (dp.solve, "fit")],
)
def test_a_right_function_survives(right, problem):
    assert ref.falsify(right, problem) is None


@pytest.mark.parametrize(
    ("solver", "asked", "solved"),
    [
        (dp.solve, "prox", "fit"),
        (bugs.pruned, "prox", "fit"),
        (dp.solve_regression, "prox", "regression"),
        (dp.solve_regression, "fit", "regression"),
    ],
)
def test_a_solver_of_another_problem_is_refused(solver, asked, solved):
    with pytest.raises(dp.InputError, match=f'Pass problem="{solved}"'):
        ref.falsify(solver, asked)


def test_a_seed_fixes_the_inputs_whatever_is_loaded_and_no_folder_is_left(tmp_path):
    (tmp_path / "mine.py").write_text("NUMBERS = [0.123, 0.456, 0.789, 3, 5, 777, 4321]")
    program = (
        "import degreeprior as dp, degreeprior_reference as ref\n"
        "for problem in ('prox', 'fit'):\n"
        "    ref.falsify(lambda *given: print(*given), problem, max_examples=40)\n"
        "print(ref.strategies.sample('prox', None, 40, 7, 0))"
    )
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    plain, loaded = (
        subprocess.check_output(
            [sys.executable, "-B", "-c", start + program], cwd=tmp_path, env=os.environ | paths
        )
        for start in ("", "import mine\n")
    )
    assert plain == loaded
    assert os.listdir(tmp_path) == ["mine.py"]


def test_a_strategy_for_h_that_yields_nothing_is_refused():
    with pytest.raises(dp.InputError, match="rejects"):
        ref.falsify(dp.prox, h=st.none().filter(lambda h: h is not None), max_examples=2)


def test_an_exception_is_a_counterexample():
    found = ref.falsify(lambda Z, t, h: dp.prox(Z, t, h).x.reshape(2, 2))
    assert len(found.matrix) == 3
    assert isinstance(found.error, ValueError)


def test_without_hypothesis_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    monkeypatch.delitem(sys.modules, "degreeprior_reference.strategies", raising=False)
    monkeypatch.delattr(ref, "strategies", raising=False)
    with pytest.raises(ModuleNotFoundError, match="pip install hypothesis"):
        ref.falsify(dp.prox)
