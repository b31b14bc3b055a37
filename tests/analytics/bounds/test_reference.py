"""Against numbers that an independent brute-force program computed from real data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import baskets, data
from tests.support.baskets import statistic

ENDS = ["lower_bound", "upper_bound"]


@pytest.fixture(scope="module")
def cases(reference):
    return reference("set-identified-decomposition")["cases"]


def run(settings, price, quantity, **overrides):
    transform = {"log_difference": "dlog", "log_level": "log"}[settings["transform"]]
    given = {
        "sample": dict(zip(("start", "end"), settings["levels"], strict=True)),
        "variables__price__transform": transform,
        "variables__quantity__transform": transform,
        "model__horizon": 59,
        **{f"model__{key}": settings.get(key) for key in ("lags", "estimation_end", "origin")},
        **{f"model__{key}": settings.get(f"{key}_bounds") for key in ("supply_elasticity", "demand_elasticity")},
    }
    return data.compute(baskets.MARKET, {"P": price, "Q": quantity}, **given | overrides)


def aggregates(shared, settings):
    frequency = "Q" if "Q" in settings["levels"][0] else "M"
    return baskets.read_columns(shared, *settings["files"], frequency=frequency).values()


def at(rows, period):
    return rows[rows["period"] == pd.Period(period).start_time]


def assert_matches(results, wanted):
    close = {"atol": 1e-4, "rtol": 0}
    statistics = results.table("statistics")
    assert statistic(results, "residuals")["estimate"] == wanted["n_residuals"]
    assert_allclose(statistics.query("name == 'residual_covariance'")["estimate"], wanted["sigma_pp_pq_qq"], **close)
    assert_allclose(statistic(results, "residual_correlation")["estimate"], wanted["rho"], **close)
    assert_allclose(statistic(results, "largest_root")["estimate"], wanted["max_root"], **close)
    assert_allclose(statistic(results, "rotation_angle")[ENDS].astype(float), wanted["theta"], **close)
    shares = results.table("variance_shares").query("variable == 'price' & shock == 'supply'").set_index("horizon")
    for horizon, ends in wanted["supply_share_of_price_fev"].items():
        assert_allclose(shares.loc[int(horizon), ENDS].astype(float), ends, **close)
    yearly = results.table("decompositions").query("measure == 'yoy'")
    for variable in ("price", "quantity"):
        for period, numbers in wanted[f"{variable}_year_ended"].items():
            rows = at(yearly[yearly["variable"] == variable], period).set_index("component")
            assert_allclose(rows.loc[["supply", "demand"], "estimate"].sum(), numbers["total"], **close)
            assert_allclose(rows.loc["supply", ENDS].astype(float), numbers["supply"], **close)
            if variable == "price":
                assert_allclose(rows.at["supply", "estimate"], numbers["supply_uniform_mean"], **close)


@pytest.mark.parametrize(
    "name", ["gdp_default", "gdp_elasticity_bounds", "gdp_levels_from_2020", "pce_aggregate", "pce_aggregate_pre_covid"]
)
def test_aggregate_sets(shared, cases, name):
    settings = cases[name]["settings"]
    assert_matches(run(settings, *aggregates(shared, settings)), cases[name]["results"])


def test_single_categories(shared, cases):
    panel, case = baskets.us_panel(shared), cases["pce_categories"]
    for code, wanted in case["results"].items():
        assert_matches(run(case["settings"], panel[code], panel[f"{code[:-1]}C"] / panel[code]), wanted)


def test_robust_bayes(shared, cases):
    settings, wanted = cases["gdp_robust_bayes"]["settings"], cases["gdp_robust_bayes"]["results"]
    results = run(settings, *aggregates(shared, settings), model__draws=10_000, model__horizon=7)
    correlation = statistic(results, "residual_correlation")[["mean", "p16", "p84"]].astype(float)
    assert_allclose(correlation, [wanted["rho_mean"], *wanted["rho_interval"]], atol=0.02)
    assert 1 - statistic(results, "unstable_share")["estimate"] == pytest.approx(wanted["share_stable"], abs=0.02)
    shares = results.table("variance_shares").query("variable == 'price' & shock == 'supply'")
    history = results.table("decompositions").query("variable == 'price' & component == 'supply' & measure == 'yoy'")
    compared = [(shares[shares["horizon"] == int(h)], one) for h, one in wanted["supply_share_of_price_fev"].items()]
    compared += [(at(history, period), one) for period, one in wanted["price_year_ended_supply"].items()]
    for rows, numbers in compared:
        rows, spread = rows.set_index("estimator"), np.array(numbers["sd_of_bounds"])
        intervals = rows[["ci_lower", "ci_upper"]]
        assert (np.abs(rows.loc["posterior", ENDS] - numbers["set_of_means"]) <= 0.06 * spread + 0.002).all()
        assert (np.abs(intervals.loc["main"] - numbers["equal_tailed"]) <= 0.12 * spread + 0.002).all()
        length = np.ptp(intervals.loc["posterior_shortest"])
        assert length == pytest.approx(np.ptp(numbers["shortest"]), abs=0.1 * spread.sum() + 0.002)
    claims = results.table("paths").query("name == 'supply_above_demand_yoy' & variable == 'price'")
    for period, ends in wanted["prob_supply_above_half_of_total"].items():
        assert_allclose(at(claims, period)[ENDS], [ends], atol=0.02)
