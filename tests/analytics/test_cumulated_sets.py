"""Cumulated responses in the methods that give sets."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from shockledger.domain.home import Home
from shockledger.flows.analysis import studies
from tests.oracles import svar as oracle
from tests.support import data
from tests.support.economy import economy, growth_rates, pick
from tests.support.templates import SERIES, study_file

LEVELS = economy(80)
ENDS = ["lower_bound", "upper_bound", "ci_lower", "ci_upper"]
MARKET = """
name = "market"
method = "bounds"
model = { lags = 1, horizon = 4, draws = 200 }
[variables]
quantity = { series = "GDP", transform = "dlog", scale = 4 }
price = { series = "PRICES", transform = "dlog" }
"""


@pytest.mark.parametrize("own", [{}, {"identification__shocks__demand": ["quantity > 0", "price > 0"]}])
def test_a_set_is_the_range_of_the_cumulated_responses_over_the_rotations(own):
    rows = data.compute(MARKET, LEVELS, **own, **({"model__draws": 0} if own else {})).table("impulse_responses")
    rows = pick(rows, variable="quantity", shock="demand")
    x, y = oracle.regressors(growth_rates(LEVELS), 1)
    b = np.linalg.lstsq(x, y)[0]
    root = np.linalg.cholesky(np.cov((y - x @ b).T, ddof=3))
    angles = np.linspace(0, 2 * np.pi, 200_000)
    columns = np.array([np.cos(angles), np.sin(angles)])
    is_kept = (root @ columns > 0).all(axis=0)
    if not own:
        is_kept &= (root @ [columns[1], -columns[0]]).prod(axis=0) < 0
    levels = oracle.responses(b, root, 1, 4).cumsum(axis=0)[:, 0] @ columns[:, is_kept]
    ours = pick(rows, estimator="cumulated")
    assert_allclose(ours[ENDS[:2]], np.c_[levels.min(axis=1), levels.max(axis=1)], atol=1e-4)
    assert_allclose(4 * ours[ENDS].iloc[0], pick(rows, estimator="main")[ENDS].iloc[0], atol=1e-12)


def test_an_instruments_responses_are_cumulated_in_each_draw_of_the_bootstrap():
    settings = studies.load(Home(Path("nowhere")), study_file("instrument"), {"variables.quantity.transform": "yoy"})
    rows = data.in_memory(settings.study, SERIES).rows("impulse_responses")
    assert set(pick(rows, estimator="cumulated")["variable"]) == {"price"}
    own = dict(list(pick(rows, variable="price").groupby("estimator")))
    assert_allclose(own["svar_iv_cumulated"]["estimate"], own["svar_iv"]["estimate"].cumsum() / 4)
    point = own["recoverable"]["estimate"].cumsum().to_numpy() / 4
    assert_allclose(np.abs(own["cumulated"][ENDS[:2]].to_numpy() - point[:, None]).min(axis=1), 0, atol=1e-12)
    for level, change in (("cumulated", "main"), ("svar_iv_cumulated", "svar_iv")):
        assert_allclose(4 * own[level][ENDS].iloc[0], own[change][ENDS].iloc[0])
        width, summed = ((one["ci_upper"] - one["ci_lower"]) for one in (own[level], own[change]))
        assert 4 * width.iloc[-1] < summed.sum()
