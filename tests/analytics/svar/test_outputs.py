import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from shockledger.analytics.series.panel import Panel
from shockledger.analytics.study import Variable
from shockledger.analytics.svar.outputs.scenarios import Scenario, future_paths
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.errors import StudyError
from tests.oracles import svar as oracle
from tests.support.data import compute, hold, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy, growth_rates, pick, statistic

LEVELS = economy(48)
FEW = {"model__draws": 41}


def plain_contributions(results, data, lags=2):
    """(draw, period, variable, shock)"""
    draws = zip(results.arrays["coefficients"], results.arrays["impact"], strict=True)
    return np.array([oracle.contributions(b, impact, data, lags) for b, impact in draws])


def over_a_year(values):
    """Four-quarter sums along the second axis."""
    return np.apply_along_axis(lambda path: np.convolve(path, np.ones(4))[: len(path)], 1, values)


def assert_adds_up(results):
    groups = results.table("decompositions").groupby(["variable", "measure", "estimator", "period"])
    np.testing.assert_allclose(groups["estimate"].sum(), groups["observed"].first(), atol=1e-9)


@pytest.fixture(scope="module")
def run():
    extras = {
        "decomposition": {
            "base_period": "1997Q4",
            "windows": [["1995Q2", "1996Q3"]],
            "closest_draws": 2,
            "fan_draws": 41,
        }
    }
    extras |= {"multipliers": {"inflation": "inflation", "output": "output", "horizon": 4}}
    results = compute(DEMAND_SUPPLY, LEVELS, counterfactuals__calm={"without": ["supply"]}, **FEW, **extras)
    return results, plain_contributions(results, growth_rates(LEVELS))


def test_every_summary_equals_the_plain_convolution(run):
    results, parts = run
    rows = pick(results.table("decompositions"), variable="inflation", estimator="main")
    deterministic = growth_rates(LEVELS)[2:, 1] - parts[:, :, 1].sum(axis=-1)
    yearly = over_a_year(parts[:, :, 1, 1])
    base = LEVELS.index[3:].get_loc("1997Q4")
    for component, measure, draws in [
        ("demand", "model", parts[:, :, 1, 0]),
        ("deterministic", "model", deterministic),
        ("supply", "yoy", yearly[:, 1:]),
        ("supply", "relative", yearly[:, base:] - yearly[:, base, None]),
    ]:
        ours = pick(rows, component=component, measure=measure)
        wanted = np.quantile(draws, [0.05, 0.16, 0.5, 0.84, 0.95], axis=0).T
        np.testing.assert_allclose(ours[["p05", "p16", "estimate", "p84", "p95"]], wanted, atol=1e-10)
        np.testing.assert_allclose(ours["mean"], draws.mean(axis=0), atol=1e-10)
    observed = pick(rows, component="demand", measure="yoy").set_index("period")["observed"]
    np.testing.assert_allclose(observed, 100 * np.log(LEVELS["PRICES"]).diff(4).dropna(), atol=1e-10)
    assert_adds_up(results)
    fan = pick(results.table("paths"), name="deterministic_draw", variable="inflation")["estimate"]
    np.testing.assert_allclose(fan.to_numpy().reshape(41, -1), deterministic, atol=1e-10)


def test_shares_are_taken_per_draw(run):
    results, parts = run
    periods = LEVELS.index[3:]
    totals = parts[:, periods.get_loc("1995Q2") : periods.get_loc("1996Q3") + 1, 1].sum(axis=1)
    shares = totals[:, 0] / totals.sum(axis=1)
    rows = pick(results.table("shares"), variable="inflation", component="demand")
    np.testing.assert_allclose(list(rows.iloc[0][["p16", "estimate", "p84"]]), np.quantile(shares, [0.16, 0.5, 0.84]))
    assert rows.iloc[0]["probability_largest"] == (shares > 0.5).mean()
    assert list(rows["from_period"].dt.year[1:]) == list(range(1990, 2002))


def test_responses_variance_shares_and_closest_draws(run):
    results, parts = run
    draws = zip(results.arrays["coefficients"], results.arrays["impact"], strict=True)
    theta = np.array([oracle.responses(b, impact, 2, 16) for b, impact in draws])
    ours = pick(results.table("impulse_responses"), variable="inflation", shock="supply")
    np.testing.assert_allclose(
        pick(ours, estimator="main")["estimate"], np.median(theta[:, :9, 1, 1], axis=0), atol=1e-12
    )
    np.testing.assert_allclose(pick(ours, estimator="range")["ci_lower"], theta[:, :9, 1, 1].min(axis=0), atol=1e-12)
    variance = (theta[:, :9, 1] ** 2).cumsum(axis=1)
    shares = pick(results.table("variance_shares"), variable="inflation", shock="supply")["estimate"]
    np.testing.assert_allclose(shares, np.median(variance[..., 1] / variance.sum(axis=-1), axis=0), atol=1e-12)
    level = theta.cumsum(axis=1)
    best = (((level - np.median(level, axis=0)) / level.std(axis=0)) ** 2).sum(axis=(1, 2, 3)).argmin()
    closest = pick(
        results.table("decompositions"),
        variable="inflation",
        measure="model",
        component="demand",
        estimator="closest_1",
    )
    np.testing.assert_allclose(closest["estimate"], parts[best, :, 1, 0], atol=1e-10)


def test_a_counterfactual_is_the_data_less_the_shock(run):
    results, parts = run
    rows = pick(results.table("paths"), name="counterfactual", label="calm", variable="inflation", measure="model")
    np.testing.assert_allclose(
        rows["estimate"], growth_rates(LEVELS)[2:, 1] - np.median(parts[:, :, 1, 1], axis=0), atol=1e-10
    )
    later = compute(DEMAND_SUPPLY, LEVELS, counterfactuals__calm={"without": ["supply"], "start": "2000Q1"}, **FEW)
    first = pick(later.table("paths"), name="counterfactual", variable="inflation", measure="model").iloc[0]
    x, y = oracle.regressors(growth_rates(LEVELS), 2)
    impact, row = later.arrays["impact"], LEVELS.index[3:].get_loc("2000Q1")
    shock = np.linalg.solve(impact, (y[row] - x[row] @ later.arrays["coefficients"])[..., None])[:, 1, 0]
    assert first["estimate"] == pytest.approx(y[row, 1] - np.median(impact[:, 1, 1] * shock))


def test_multipliers_equal_statsmodels_newey_west(run):
    results, parts = run
    yearly = over_a_year(parts[..., 0])[:, 1:]

    def fit(paths):
        growth, inflation = (pd.Series(paths[:, i]).rolling(4).sum().dropna() for i in (0, 1))
        return sm.OLS(inflation, sm.add_constant(growth)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})

    row = pick(results.table("multipliers"), shock="demand", horizon=3, estimator="main").iloc[0]
    wanted = fit(np.median(yearly, axis=0))
    assert row["estimate"] == pytest.approx(wanted.params.iloc[1])
    assert row["ci_upper"] - row["estimate"] == pytest.approx(1.65 * wanted.bse.iloc[1])
    assert row["median"] == pytest.approx(np.median([fit(paths).params.iloc[1] for paths in yearly]))
    draws = zip(results.arrays["coefficients"], results.arrays["impact"], strict=True)
    levels = np.array([oracle.responses(b, impact, 2, 3)[:, :, 0].sum(axis=0) for b, impact in draws])
    ratio = pick(results.table("multipliers"), shock="demand", horizon=3, estimator="response_ratio")["estimate"].item()
    assert ratio == pytest.approx(np.median(levels[:, 1] / levels[:, 0]))


@pytest.mark.parametrize("supply", [["output > 0", "inflation < 0"], ["output < 0", "inflation > 0"]])
def test_the_identified_set_is_the_range_of_the_rotations(supply):
    settings = {"prior__kind": "ols", "model__draws": 4000, "identification__shocks__supply": supply}
    results = compute(DEMAND_SUPPLY, LEVELS, decomposition__closest_draws=1, **settings)
    responses = results.table("impulse_responses")
    exact, sampled = pick(responses, estimator="main"), pick(responses, estimator="range")
    np.testing.assert_allclose(exact[["lower_bound", "upper_bound"]], sampled[["ci_lower", "ci_upper"]], atol=3e-3)
    for table in ("decompositions", "shares", "variance_shares"):
        rows = results.table(table).dropna(subset="lower_bound")
        assert len(rows) >= 36
        assert (rows["lower_bound"] <= rows["p05"] + 1e-9).all()
        assert (rows["p95"] <= rows["upper_bound"] + 1e-9).all()
        assert ((rows["p95"] - rows["p05"]) >= 0.7 * (rows["upper_bound"] - rows["lower_bound"])).all()


@pytest.mark.parametrize("constant", [True, False])
@pytest.mark.parametrize("count", [0, 1, 3])
def test_dummies_have_parts_of_their_own_and_all_parts_add_up_in_every_draw(count, constant):
    spans = {
        "spike": {"start": "1995Q2"},
        "step": {"start": "1998Q1", "permanent": True},
        "year": {"start": "1993", "end": "1993"},
    }
    dummies = dict(list(spans.items())[:count])
    one_shock = {"identification__shocks": {"demand": ["output > 0", "inflation > 0"]}}
    results = compute(THREE_VARIABLES, LEVELS, dummies=dummies, model__constant=constant, **one_shock, **FEW)
    rows = results.table("decompositions")
    assert list(rows["component"].unique()) == ["demand", "unidentified", "deterministic", *dummies, "residual"]
    np.testing.assert_allclose(pick(rows, component="residual")["mean"], 0, atol=1e-9)
    assert_adds_up(results)
    if count:
        spike = pick(rows, component="spike", variable="output", measure="model").set_index("period")["mean"]
        assert (spike[:"1995-01-01"] == 0).all()
        assert spike["1995-04-01"] == pytest.approx(results.arrays["coefficients"][:, int(constant), 0].mean())


def test_rows_are_not_shifted_in_time():
    levels = economy(240, start="1959Q1")
    levels.loc["2008Q4":, "PRICES"] *= 1.2
    rows = pick(
        compute(DEMAND_SUPPLY, levels, model__lags=4, **FEW).table("decompositions"),
        variable="inflation",
        measure="model",
    )
    assert rows["period"].min() == pd.Timestamp("1960-04-01")
    supply = pick(rows, component="supply")
    assert supply["period"][supply["estimate"].idxmax()] == pd.Timestamp("2008-10-01")


@pytest.mark.parametrize("settings", [{"transform": "log"}, {"transform": "yoy"}, {"transform": "dlog", "scale": 4}])
@pytest.mark.parametrize("demean", [False, True])
def test_year_on_year_is_the_log_change_whatever_the_transform(settings, demean):
    monthly = economy(90, start="2000M01")
    results = compute(
        DEMAND_SUPPLY, monthly, variables__inflation={"series": "PRICES", **settings}, model__demean=demean, **FEW
    )
    rows = pick(results.table("decompositions"), variable="inflation", measure="yoy", component="residual").set_index(
        "period"
    )
    wanted = 100 * np.log(monthly["PRICES"]).diff(12).to_timestamp()
    np.testing.assert_allclose(rows["observed"], wanted[rows.index], atol=1e-9)
    np.testing.assert_allclose(rows["mean"], 0, atol=1e-8)


def test_the_same_seed_repeats_and_another_differs_by_the_stated_error():
    first, again, *others = (
        compute(DEMAND_SUPPLY, LEVELS, seed=seed).table("shares") for seed in (1, 1, *range(2, 14))
    )
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert (first["p84"] > first["p16"]).all()
    spread = np.std([one["estimate"] for one in others], axis=0, ddof=1)
    assert 0.7 < np.median(spread / np.mean([one["mc_error"] for one in others], axis=0)) < 1.3


def test_the_whole_array_of_contributions_is_never_built():
    columns = pd.concat([economy(301), economy(301, seed=1).add_suffix("2")], axis=1)
    settings = {
        f"variables__v{at}": {"series": name, "transform": "dlog"} for at, name in enumerate(["GDP2", "PRICES2"])
    }
    tracemalloc.start()
    compute(THREE_VARIABLES, columns, identification={"scheme": "cholesky"}, model__draws=10_000, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 300 * 5 * 10_000 * 8 / 4


def test_holding_parameters_on_the_same_data_is_the_run():
    results = compute(DEMAND_SUPPLY, LEVELS, **FEW)
    held = hold(study(DEMAND_SUPPLY, **FEW), LEVELS, LEVELS)
    assert (held.table("decompositions")["estimate"] == results.table("decompositions")["estimate"]).all()
    assert statistic(results, "deterministic_spread", label="inflation") < 0.01


def test_forecast_lags_are_shifted_and_a_later_condition_moves_an_earlier_step():
    panel = Panel(
        "Q",
        pd.period_range("2000Q1", periods=3, freq="Q"),
        np.array([[5.0], [0.0], [1.0]]),
        {"y": Variable(series="Y")},
    )
    data = Regression(panel, 2, False, {}, np.zeros(1))
    draws = StructuralDraws(
        lags=2, coefficients=np.array([[[1.4], [-0.6]]]), impact=np.ones((1, 1, 1)), states=np.zeros(1, int)
    )
    quiet = np.zeros((1, 4, 1))
    np.testing.assert_allclose(future_paths(data, draws, quiet).ravel(), [1.4, 1.36, 1.064, 0.6736])
    single = study(DEMAND_SUPPLY, variables__output=None, identification={"scheme": "cholesky"})
    moves = Scenario("later", single, data, {(1, 0): 2.36}).meeting(draws, 4)(future_paths(data, draws, quiet))
    conditional = future_paths(data, draws, moves).ravel()
    np.testing.assert_allclose(conditional[:2], [1.4 + 1.4 / (1 + 1.4**2), 2.36])


def test_forecast_bands_are_the_gaussian_ones_under_least_squares():
    forecast = {"horizon": 3, "scenarios": {"slump": {"output": [-1.0]}, "dated": {"output": {"2002Q1": -1.0}}}}
    results = compute(
        DEMAND_SUPPLY,
        LEVELS,
        prior__kind="ols",
        identification={"scheme": "cholesky"},
        forecast=forecast,
        model__draws=20_000,
    )
    b, impact = results.arrays["coefficients"][0], results.arrays["impact"][0]
    sigma, mean = impact @ impact.T, np.r_[1, growth_rates(LEVELS)[:-3:-1].ravel()] @ b
    rows = pick(results.table("forecasts"), variable="inflation", horizon=1, estimator="main")
    rows = rows.set_index(["measure", "scenario"])
    free, slump = rows.loc["model", "unconditional"], rows.loc["model", "slump"]
    assert free["period"] == pd.Timestamp("2002-01-01")
    assert free["estimate"] == pytest.approx(mean[1])
    assert free["p95"] - mean[1] == pytest.approx(1.645 * np.sqrt(sigma[1, 1]), rel=0.03)
    assert slump["estimate"] == pytest.approx(mean[1] + sigma[0, 1] / sigma[0, 0] * (-1 - mean[0]))
    assert slump["p95"] - slump["estimate"] == pytest.approx(1.645 * impact[1, 1], rel=0.03)
    assert rows.loc["model", "dated"]["p16"] == slump["p16"]
    assert rows.loc["yoy", "unconditional"]["estimate"] == pytest.approx(mean[1] + growth_rates(LEVELS)[-3:, 1].sum())
    with pytest.raises(StudyError, match="has a value for 2002Q2, but the forecast runs from 2002Q1 to 2002Q1"):
        compute(DEMAND_SUPPLY, LEVELS, forecast={"horizon": 1, "scenarios": {"long": {"output": [0, 0]}}})
