"""Any loss and any penalty make a problem, which gets paths, an edge count and selection."""

import itertools
import warnings
from dataclasses import dataclass
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.base.covariance import DenseCovariance
from degreeprior.convex.iteration import STEP_WORK, Budget, iterate
from degreeprior.convex.losses.difference import DifferenceLoss
from degreeprior.convex.losses.gaussian import GaussianLoss
from degreeprior.convex.losses.ising import IsingLoss
from degreeprior.convex.losses.latent import LatentLoss
from degreeprior.convex.losses.loss import SmoothLoss
from degreeprior.convex.losses.regression import RegressionLoss
from degreeprior.convex.path import Path, falling
from degreeprior.convex.penalty import edge_sets, one_sided
from degreeprior.convex.penalty.choice import graph_penalty, rectangle_penalty, regression_penalty
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.gaussian import GaussianSolver
from degreeprior.convex.solvers.minimum import ProximalGradient
from degreeprior.convex.solvers.regression import RegressionSolver
from degreeprior.experiments import simulate
from degreeprior.inference.selection.any_loss import AnyLossEBIC
from degreeprior.inference.selection.choose import choose
from degreeprior.inference.selection.study import Study

MODEL = simulate("chain", 8, 2000, strengths="strong")
C, LOG = MODEL.correlation, dp.LogPrior(2, 0.1)


class DTrace(SmoothLoss):
    """A loss that the library does not have."""

    start = np.eye(8)

    def value(self, X):
        return np.trace(X @ C @ X) / 2 - np.trace(X)

    def gradient(self, X):
        return C @ X - np.eye(8)


@dataclass(frozen=True)
class L1(Penalty):
    """A penalty that shares no code with Ω, and equals it under the linear h."""

    alpha: float = 1.0

    def times(self, alpha):
        return L1(alpha * self.alpha)

    def value(self, X):
        return self.alpha * np.abs(self.penalised(X)).sum()

    def dual_norm(self, G):
        return np.abs(self.penalised(G)).max() / self.alpha

    def prox(self, Z, metric, tol=0.0, warm=None):
        cut = np.clip(self.penalised(Z), -self.alpha / metric, self.alpha / metric)
        return Z - cut, metric * cut


LOSSES = {
    "gaussian": GaussianLoss(C),
    "difference": DifferenceLoss(np.eye(8), C, np.eye(8) - C),
    "latent": LatentLoss(C, 1.0),
    "ising": IsingLoss(np.sign(MODEL.data[:300])),
    "new": DTrace(),
}
PENALTIES = {
    "omega": graph_penalty(LOG, 8),
    "one-sided": graph_penalty(dp.OneSided(LOG), 8),
    "new": L1(),
}


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("penalty", PENALTIES)
def test_every_pair_is_empty_from_alpha_max_and_not_below(loss, penalty):
    problem = Problem(LOSSES[loss], PENALTIES[penalty])
    top = problem.alpha_max()
    empty, first = Path(problem).walk([top, 0.95 * top])
    assert empty.converged
    assert first.converged
    assert empty.n_edges == 0 < first.n_edges


@pytest.mark.parametrize("loss", LOSSES)
def test_a_new_penalty_gives_every_loss_its_known_optimum(loss):
    new, known = (Problem(LOSSES[loss], each) for each in (L1(), graph_penalty([0, 1], 8)))
    alpha = known.alpha_max() / 2
    assert new.solve(alpha).objective == pytest.approx(known.solve(alpha).objective, abs=1e-6)


@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_reaches_a_number_of_edges(loss):
    assert Path(Problem(LOSSES[loss], L1())).with_edges(4).n_edges == 4


@pytest.mark.parametrize(
    "problem",
    [
        Problem(DTrace(), PENALTIES["omega"]),
        Problem(GaussianLoss(C), L1()),
        Problem(GaussianLoss(C), PENALTIES["omega"], GaussianSolver()),
        Problem(RegressionLoss(DenseCovariance(C)), regression_penalty(LOG, 8), RegressionSolver()),
    ],
)
def test_one_rule_selects_for_any_loss_penalty_and_solver(problem):
    chosen = choose(Study({"only": problem}), AnyLossEBIC(samples=2000))
    rows, cols, _ = chosen.solution.support
    assert MODEL.truth[rows, cols].sum() == 7
    assert chosen.solution.n_edges <= 10
    assert chosen.table["chosen"].sum() == 1


def test_a_refit_minimises_the_loss_on_the_edges_alone():
    problem = Problem(DTrace(), PENALTIES["omega"])
    fit, X = problem.solve(problem.alpha_max() / 2), cp.Variable((8, 8), symmetric=True)
    loss = cp.sum_squares(np.linalg.cholesky(C).T @ X) / 2 - cp.trace(X)
    least = cp.Problem(cp.Minimize(loss), [X[fit.x == 0] == 0]).solve(cp.CLARABEL)
    refit = problem.refit(fit, 0.0, 1e-8)
    assert ((refit.x != 0) == (fit.x != 0)).all()
    assert refit.objective == pytest.approx(least, abs=1e-2 * (problem.loss.value(fit.x) - least))


def test_a_rectangular_problem_has_a_path_too():
    B = np.random.default_rng(0).normal(size=(3, 5))

    class Distance(SmoothLoss):
        start = np.zeros((3, 5))

        def value(self, X):
            return np.square(X - B).sum() / 2

        def gradient(self, X):
            return X - B

    fit = Path(Problem(Distance(), rectangle_penalty(None, 0 * B))).with_edges(6)
    assert np.count_nonzero(fit.x) == 6
    assert fit.x == pytest.approx(dp.prox(B, fit.alpha).x, abs=1e-6)


def test_bisection_brackets_the_alpha_at_which_an_edge_enters():
    path = Path(Problem(GaussianLoss(C), graph_penalty([0, 1], 8), GaussianSolver()))
    largest = np.abs(C - np.eye(8)).max()
    assert path.at(1.0).n_edges == 0 < path.at(0.1).n_edges

    def holds_the_first_edge(high, low):
        return path.counts[high] == 0 < path.counts[low] and high > 1.001 * low

    intervals = path.bisect(1.0, 0.1, holds_the_first_edge)
    [(high, low)] = [(a, b) for a, b in intervals if path.counts[a] == 0 < path.counts[b]]
    assert low < largest <= high <= 1.001 * low


def test_a_walk_remembers_every_count_but_holds_few_fits():
    path = Path(Problem(GaussianLoss(C), PENALTIES["omega"], GaussianSolver()))
    counts = {fit.alpha: fit.n_edges for fit in path.walk(falling(2.0, 0.8, 0.1))}
    assert path.counts == counts
    assert len(path.fits) <= 2 < len(counts)


@pytest.mark.parametrize(
    "solver",
    [
        ProximalGradient(1e-12, 1),
        GaussianSolver(1e-12, 1),
        GaussianSolver(1e-12, 1, scale="partial"),
    ],
)
def test_a_problem_reports_that_it_fell_short_and_never_warns(solver):
    with warnings.catch_warnings(action="error"):
        fit = Problem(GaussianLoss(C), PENALTIES["omega"], solver).solve(0.1)
    assert not fit.converged
    assert "max_iter" in fit.message


@pytest.mark.parametrize(
    "call",
    [
        lambda: dp.solve(C, 0.1, max_iter=1, tol=1e-12),
        lambda: dp.path(np.ones((3, 3)), [0.1, 0.05], scale="partial"),
        lambda: dp.prox(C, 0.1, method="subgradient", max_iter=1),
        lambda: dp.minimize(DTrace(), np.eye(8), 0.1, max_iter=1),
        lambda: dp.solve_latent(C, 0.1, 1.0, max_iter=1),
        lambda: dp.solve_regression(C, 0.1, max_iter=1),
        lambda: dp.solve_difference(np.eye(8), C, 0.1, max_iter=1),
    ],
)
def test_the_public_function_warns_once_at_the_callers_line(call):
    with pytest.warns(dp.ConvergenceWarning) as caught:
        call()
    assert [(each.filename, each.lineno) for each in caught] == [
        (__file__, call.__code__.co_firstlineno)
    ]


@pytest.mark.parametrize(
    "call",
    [
        lambda Z: dp.dual_norm(Z, LOG),
        lambda Z: dp.alpha_max(Z @ Z, LOG),
        lambda Z: dp.best_edge_set(Z, 9.0, LOG),
        lambda Z: dp.omega(Z, dp.OneSided(LOG)),
        lambda Z: dp.subgradient(Z, dp.OneSided(LOG)),
    ],
)
def test_a_value_whose_search_ran_out_says_so(call, monkeypatch):
    monkeypatch.setattr(edge_sets, "_MAX_ROUNDS", 1)
    monkeypatch.setattr(edge_sets, "_ACCURACY", -1e-3)  # No proof is good enough.
    monkeypatch.setattr(one_sided, "_MOST_ROUNDS", 1)
    Z = np.random.default_rng(0).normal(size=(40, 40))
    with pytest.warns(dp.ConvergenceWarning, match="not proved|too high"):
        call(Z + Z.T)


def spend(budget, work, wanted=None):
    steps = itertools.repeat(SimpleNamespace(work=lambda: work))
    return iterate(steps, lambda n_iter, _: n_iter == wanted, 10**6, "steps", budget=budget)


def test_loops_share_one_budget_and_never_overspend_it():
    budget = Budget(1000 * STEP_WORK)
    assert spend(budget, 0, wanted=400).accepted
    second = spend(budget, 0)
    assert second.ending == "ran out"
    assert 300 < second.n_iter <= 600
    assert budget.left >= 0


def test_a_budget_ends_at_once_a_loop_whose_steps_it_could_not_long_afford():
    assert spend(Budget(1e12), 1e11)[1:] == (1, "ran out")
    assert spend(Budget(1e12), 1e11, wanted=1).accepted


@pytest.mark.parametrize("scale", ["precision", "partial"])
@pytest.mark.parametrize("method", ["auto", "tuned_admm"])
def test_a_budget_ends_a_fit_with_a_true_gap_or_leaves_it_as_it_was(scale, method):
    free, ample, short = (
        Problem(
            GaussianLoss(C),
            PENALTIES["omega"],
            GaussianSolver(1e-9, method=method, scale=scale, work=work),
        ).solve(0.2)
        for work in (None, 1e12, 1e5)
    )
    assert ample.converged
    assert (ample.precision == free.precision).all()
    assert not short.converged
    assert short.n_iter < free.n_iter
    assert short.gap >= ref.check(short, C, 0.2, LOG).objective_excess
