"""Optima of public data sets, certified by a separate implementation."""

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from certificates import assert_certified


def test_every_known_optimum_is_reproduced(data_dir):
    cases = pd.read_csv(data_dir / "optima.csv")
    assert len(cases) >= 6
    for case in cases.itertuples():
        data = pd.read_csv(data_dir / case.file).to_numpy()[:, : case.columns]
        if case.case.startswith("stocks"):
            data = np.diff(np.log(data), axis=0)
        C = np.corrcoef(data, rowvar=False)
        solution, tight = dp.solve(C, case.alpha), dp.solve(C, case.alpha, tol=1e-8)
        assert_certified(solution, C, case.alpha)
        # The listed objectives are rounded to seven decimals.
        assert tight.objective == pytest.approx(case.objective, abs=1e-7), case.case
        assert solution.n_edges == pytest.approx(case.edges, rel=0.01, abs=1), case.case
        changed = np.count_nonzero((solution.precision != 0) != (tight.precision != 0)) // 2
        assert changed <= 0.002 * case.edges, case.case
        plain = dp.solve(C, case.l1_alpha, dp.LinearPrior())
        assert_certified(plain, C, case.l1_alpha, dp.LinearPrior())
        assert plain.n_edges == pytest.approx(case.l1_edges, rel=0.01, abs=1), case.case
