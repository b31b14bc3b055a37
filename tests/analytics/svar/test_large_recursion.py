"""Large VARs take another path through the recursion, which must change nothing beyond rounding."""

import pandas as pd
import pytest

from shockledger.analytics.var import across_draws
from tests.support.data import compute
from tests.support.economy import DEMAND_SUPPLY, FOUR_VARIABLES, THREE_VARIABLES, four_series


@pytest.mark.parametrize(("text", "lags"), [(DEMAND_SUPPLY, 19), (THREE_VARIABLES, 1), (FOUR_VARIABLES, 3)])
def test_both_recursions_give_the_same_rows(text, lags, monkeypatch):
    settings, data = {"model__lags": lags, "model__draws": 70, "dummies__strike": {"start": "1999Q1"}}, four_series()
    found = []
    for many in (10**9, 0):
        monkeypatch.setattr(across_draws, "MANY_COEFFICIENTS", many)
        found.append(compute(text, data, threads=2, **settings).tables())
    for name, rows in found[0].items():
        pd.testing.assert_frame_equal(found[1][name], rows, rtol=1e-7, atol=1e-9)
