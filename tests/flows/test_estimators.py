"""A foreign block, common volatility and a steady state, from the warehouse to the comparison and the report."""

import html
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from shockledger import fit
from shockledger.reports.wording import interval, number
from tests.analytics.svar.test_volatility import STORMY
from tests.flows.test_news import assert_adds_up
from tests.reports.test_estimates import text_of
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, pick
from tests.support.monthly import MONTHS, mixed, ragged

STUDY = """
name = "monthly"
method = "svar"
headline = "inflation"
sample = { edge = "ragged", frequency = "M" }
forecast.horizon = 2
identification.scheme = "cholesky"
variables.rate = { series = "RATE" }
variables.output = { series = "GDP", transform = "dlog" }
variables.inflation = { series = "PRICES", transform = "dlog" }
prior.own_lag = 0
model.lags = 2
model.draws = 100
model.burn_in = 20
"""
FOREIGN = 'model.foreign = ["rate"]\n'
COMMON = 'model.volatility = "common"\n'
STEADY = "prior.steady_state.inflation = { mean = 0.5, sd = 0.1 }\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "make", "said"),
    [
        (FOREIGN, ragged, "the domestic variables never move the foreign ones"),
        (COMMON, ragged, "The parameters, the missing values and the volatility were drawn in turn"),
        (STEADY, ragged, "The prior put it at 0.50 (0.40 to 0.60)"),
        (FOREIGN + COMMON + STEADY, mixed, "the missing values, the steady state and the volatility"),
    ],
    ids=["foreign", "common", "steady", "all"],
)
def test_two_releases_are_compared_and_reported(keys, make, said, ledger):
    load(ledger, make(MONTHS[:-3]), "2021-10-15")
    noise = np.random.default_rng(0).normal(0, 0.001, MONTHS.shape)
    load(ledger, make(MONTHS * np.exp(noise)), "2022-01-15")
    found = ledger.compare(write_study(ledger, STUDY + keys), report=True)

    assert {"new", "revised"} <= set(found.news["kind"])
    assert_adds_up(ledger.sql("FROM news"), ledger.sql("FROM expectations"))
    sums = ledger.sql(
        "SELECT sum(estimate) AS parts, any_value(observed) AS whole FROM decompositions "
        "GROUP BY run_id, variable, measure, period"
    )
    assert_allclose(sums["parts"], sums["whole"], atol=1e-9)
    assert said in html.unescape(ledger.report(found.to_run, figures=())[0].read_text(encoding="utf-8"))
    assert not ledger.sql("FROM notes WHERE code = 'surprising_edge'").size or keys == FOREIGN
    if FOREIGN in keys:
        abroad = "FROM decompositions WHERE variable = 'rate' AND component IN ('output', 'inflation')"
        assert not ledger.sql(abroad)[["p05", "p95"]].to_numpy().any()


def test_the_report_quotes_the_volatility_and_the_steady_state():
    keys = {
        "model.volatility": "common",
        "model.burn_in": 100,
        "prior.steady_state.inflation": {"mean": 0.5, "sd": 0.1},
    }
    result = fit(tomllib.loads(DEMAND_SUPPLY), STORMY, overrides=keys)
    text, sizes = text_of(result), pick(result.table("paths"), name="residual_sd", variable="inflation")["estimate"]
    assert f"a standard deviation of {number(sizes.iloc[-1], 2)} in 2019Q4" in text
    assert f"It peaked at {number(sizes.max(), 2)} in 201" in text
    row = pick(result.table("statistics"), name="steady_state", label="inflation").iloc[0]
    assert f"inflation settles at {number(row['estimate'], 2)}% on" in text
    assert f"(68% interval {interval(row['p16'], row['p84'], 2)})" in text
    assert "The parameters, the steady state and the volatility were drawn in turn, in 4 Gibbs chains." in text
