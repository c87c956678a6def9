import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior.experiments import simulate
from strategies import correlations, strengths, with_terms

TREE = simulate("strong-tree", 15, 300)
H = dp.LogPrior(10, 0.1)


def partial(X):
    return -X / np.sqrt(np.outer(X.diagonal(), X.diagonal()))


@settings(max_examples=15)
@given(with_terms(correlations(largest=6, singular=False)), strengths)
def test_the_answer_is_the_optimum_at_its_own_scales(problem, alpha):
    C, h, P = problem
    s = dp.solve(C, alpha, h, edge_penalty=P, scale="partial")
    units = np.sqrt(np.outer(s.precision.diagonal(), s.precision.diagonal()))
    report = ref.check(s.precision / units, C * units, alpha, h, edge_penalty=P, tol=1.01e-4)
    assert s.converged
    assert s.scale == "partial"
    assert report.ok
    assert ref.check(s, C, alpha, h, edge_penalty=P, tol=1.01e-4).certificate_valid
    penalty = alpha * dp.omega(s.precision / units, h)
    penalty += (np.where(s.precision != 0, P, 0) * np.abs(s.precision / units)).sum()
    loss = (C * s.precision).sum() - np.linalg.slogdet(s.precision)[1]
    bound = np.linalg.slogdet(C + (s.dual + s.dual.T) / 2)[1] + len(C)
    assert (s.objective, s.objective - s.gap) == pytest.approx((loss + penalty, bound), abs=1e-9)


@pytest.mark.parametrize(("r", "alpha"), [(0.5, 0.2), (0.9, 0.7), (0.999999, 0.1)])
def test_two_variables_have_a_closed_form(r, alpha):
    s = dp.solve([[1, r], [r, 1]], alpha, dp.LinearPrior(), scale="partial", tol=1e-9)
    rho = partial(s.precision)[0, 1]
    assert r - rho == pytest.approx(alpha * (1 - rho**2), rel=1e-3)


def test_the_network_does_not_depend_on_units_solver_or_start():
    C, units = TREE.correlation, np.outer(*[np.geomspace(1e-3, 1e4, 15)] * 2)
    exact = {"scale": "partial", "tol": 1e-8}
    s = dp.solve(C, 1.0, H, **exact)
    for other in (
        dp.solve(C * units, 1.0, H, **exact),
        dp.solve(C, 1.0, H, "tuned_admm", **exact),
        dp.solve(C, 1.0, H, warm_start=np.linalg.inv(C), **exact),
        dp.solve(C, 1.0, H, warm_start=dp.solve(C, 2.0, H), **exact),
        dp.path(C * units, [2.0, 1.0], H, **exact)[-1],
        pickle.loads(pickle.dumps(s)),
    ):
        assert other.scale == "partial"
        np.testing.assert_allclose(partial(other.precision), partial(s.precision), atol=1e-3)


def test_the_one_sided_penalty_is_certified_too():
    C, h = TREE.correlation, dp.OneSided(H)
    s = dp.solve(C, 1.5, h, scale="partial")
    X, A = s.precision, (s.dual + s.dual.T) / 2
    units = np.sqrt(np.outer(X.diagonal(), X.diagonal()))
    ranked = -np.sort(-np.abs(A * units))[:, :-1]
    assert (ranked.cumsum(axis=1) <= 1.5 * dp.weights(H, 15).cumsum() + 1e-9).all()
    objective = (C * X).sum() - np.linalg.slogdet(X)[1] + 1.5 * dp.omega(X / units, h)
    assert objective - np.linalg.slogdet(C + A)[1] - 15 <= 1.01e-4


def test_blocks_that_are_solved_apart_keep_a_valid_certificate(monkeypatch):
    monkeypatch.setattr("degreeprior.convex.solvers.screening._SMALL", 0)
    data = np.hstack([simulate("strong-tree", 10, 300, seed=k).data for k in range(30)])
    s = dp.solve(dp.StreamedCorrelation(data), 0.5, scale="partial")
    C, d = np.corrcoef(data, rowvar=False), np.sqrt(s.precision.diagonal())
    ranked = -np.sort(-np.abs(s.dual * np.outer(d, d)))[:, :-1]
    assert len(s.blocks.parts) > 1
    assert s.converged
    assert (ranked.cumsum(axis=1) <= 0.5 * dp.weights(dp.SqrtPrior(), 300).cumsum() + 1e-9).all()
    bound = np.linalg.slogdet(C + (s.dual + s.dual.T) / 2)[1] + 300
    assert bound == pytest.approx(s.objective - s.gap, abs=1e-8)


def test_a_path_starts_at_the_alpha_max_of_the_correlations():
    fits = dp.path(9 * TREE.correlation, 3, H, min_ratio=0.99, scale="partial")
    assert fits[0].alpha == pytest.approx(dp.alpha_max(TREE.correlation, H))
    assert fits[0].n_edges == 0 < fits[1].n_edges


def test_strong_edges_come_first_under_every_way_of_choosing():
    options = {"h": H, "scale": "partial"}
    for s in (
        dp.select(TREE.data, "ebic", **options).solution,
        dp.solve_for_edges(9 * TREE.correlation, 30, **options).solution,
        dp.ScaleFreeGraphicalLasso(1.0, **options).fit(9 * TREE.data).solution_,
        dp.ScaleFreeGraphicalLassoCV(rule="ebic", **options).fit(TREE.data).solution_,
    ):
        sizes = np.abs(np.triu(partial(s.precision), 1))
        assert s.scale == "partial"
        assert s.converged
        assert TREE.truth.ravel()[np.argsort(-sizes, axis=None)[:14]].sum() >= 13


def test_scales_that_do_not_settle_are_reported():
    C = np.corrcoef(TREE.data[:, [0, 1, 2, 1]], rowvar=False)
    with pytest.warns(dp.ConvergenceWarning, match="did not settle.*positions 1, 3"):
        s = dp.solve(C, 0.05, scale="partial")
    assert not s.converged
    assert s.gap > 1e-4
    assert np.linalg.eigvalsh(s.precision).min() > 0


def test_a_scale_that_runs_away_on_a_wide_table_ends_the_fit():
    data = np.random.default_rng(0).normal(size=(200, 20))
    C, h = np.corrcoef(data[1:] + data[0]), dp.OneSided(H)
    with pytest.warns(dp.ConvergenceWarning, match="ran away.*rank of only 19.*regression model"):
        s = dp.solve(C, 0.8 * dp.alpha_max(C, h), h, scale="partial")
    assert not s.converged
    assert np.linalg.eigvalsh(s.precision).min() > 0


def test_a_real_hub_may_have_more_neighbours_than_there_are_samples():
    data = np.random.default_rng(0).normal(size=(60, 40))
    data[1:] += 0.8 * data[0]
    C, h = np.corrcoef(data), dp.OneSided(H)
    s = dp.solve(C, 0.8 * dp.alpha_max(C, h), h, scale="partial")
    assert s.converged
    assert np.count_nonzero(s.precision[0]) > 45


def test_bad_arguments_are_refused():
    with pytest.raises(dp.InputError, match=r"scale.*partial"):
        dp.solve(np.eye(2), 0.1, scale="correlation")
    with pytest.raises(dp.InputError, match="history"):
        dp.solve(np.eye(2), 0.1, scale="partial", history=True)
