"""Scenarios driven by chosen shocks, and forecasts split by shock."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger.analytics.svar import method
from shockledger.analytics.svar.outputs.conditions import Steering, loadings_of
from shockledger.domain.errors import EstimationError, StudyError
from tests.oracles import svar as oracle
from tests.support.data import compute, series, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy, growth_rates, pick, statistic
from tests.support.monthly import MONTHLY, MONTHS, by_quarter, ragged

LEVELS = economy(48)
DATA = np.c_[growth_rates(LEVELS), LEVELS["RATE"][1:]]
BANDS, SHARES = ["p05", "p16", "estimate", "p84", "p95"], [0.05, 0.16, 0.5, 0.84, 0.95]
PATH, CONDITIONS = {"rate": [3.5, 3.6], "output": {"2002Q4": 0.2}}, {(0, 2): 3.5, (1, 2): 3.6, (3, 0): 0.2}
DRIVERS = {"hike": ["policy"], "both": ["supply", "policy"], "all": ["policy", "demand", "supply"]}
FORECAST = {"horizon": 5, "scenarios": dict.fromkeys([*DRIVERS, "loose"], PATH), "driven_by": DRIVERS}
COUNT = 21


def assert_summarises(rows, draws):
    assert_allclose(rows[BANDS], np.quantile(draws, SHARES, axis=0).T, rtol=1e-7, atol=1e-8)


def codes(results):
    return set(results.table("notes")["code"])


@pytest.fixture(scope="module")
def run():
    groups = {"demand_side": ["demand", "policy"]}
    return compute(THREE_VARIABLES, LEVELS, model__draws=COUNT, forecast=FORECAST, decomposition__groups=groups)


def plain(run, drivers, has_noise=True):
    """For each draw: its parameters, its free shocks, and those that meet the conditions."""
    free = np.random.default_rng([1, 4]).standard_normal((COUNT, 5, 3)) * has_noise
    for b, impact, own in zip(run.arrays["coefficients"], run.arrays["impact"], free, strict=True):
        yield b, impact, own, oracle.scenario_shocks(b, impact, DATA, 1, own, CONDITIONS, drivers)


@pytest.mark.parametrize(("name", "drivers"), [("hike", [2]), ("both", [1, 2]), ("loose", [0, 1, 2])])
def test_paths_differences_and_plausibility_equal_the_stacked_solution(run, name, drivers):
    paths = [[oracle.future(b, a, DATA, 1, one) for one in pair] for b, a, *pair in plain(run, drivers)]
    baseline, steered = np.swapaxes(paths, 0, 1)
    rows = pick(run.table("forecasts"), scenario=name, measure="model").query("horizon > 0")
    for at, variable in enumerate(["output", "inflation", "rate"]):
        assert_summarises(pick(rows, variable=variable, estimator="main"), steered[..., at])
        assert_summarises(pick(rows, variable=variable, estimator="difference"), (steered - baseline)[..., at])
    assert_allclose(pick(rows, variable="rate", estimator="main")[BANDS][:2].T, [PATH["rate"]] * 5)
    yearly = pick(run.table("forecasts"), scenario=name, measure="yoy", variable="inflation", estimator="difference")
    assert_summarises(yearly.query("horizon == 4"), (steered - baseline)[:, :4, 1].sum(axis=1, keepdims=True))

    means = np.array([shocks for *_, shocks in plain(run, drivers, has_noise=False)])
    sizes = np.c_[np.sqrt((means**2).sum(axis=(1, 2))), np.abs(means).max(axis=(1, 2))]
    assert_summarises(pick(run.table("statistics"), label=name), sizes)
    assert_summarises(pick(run.table("paths"), name="scenario_shock", label=name, variable="policy"), means[..., 2])


def test_naming_all_shocks_is_naming_none_but_for_the_warning(run):
    named, loose = (pick(run.table("forecasts"), scenario=name)[BANDS].to_numpy() for name in ("all", "loose"))
    assert (named == loose).all()
    assert (
        pick(run.table("notes"), code="no_driver")["message"].item().startswith("The scenario 'loose' names no driver")
    )


def test_the_split_equals_the_plain_convolution_and_other_shocks_are_untouched(run):
    past, future = [], []
    for b, impact, _, shocks in plain(run, [2]):
        calm, whole = (np.r_[DATA, oracle.future(b, impact, DATA, 1, one)] for one in (0 * shocks, shocks))
        past.append(oracle.contributions(b, impact, calm, 1)[:, 1])
        future.append(oracle.contributions(b, impact, whole, 1)[:, 1] - past[-1])
    split = pick(run.table("forecast_decompositions"), variable="inflation")
    rows = pick(split, scenario="hike")
    for timing, parts in {"past": np.array(past), "future": np.array(future), "both": np.add(past, future)}.items():
        yearly = sum(parts[:, -5 - lag : parts.shape[1] - lag] for lag in range(4))
        for measure, draws in {"model": parts[:, -5:], "yoy": yearly}.items():
            own = pick(rows, timing=timing, measure=measure)
            assert_summarises(pick(own, estimator="main", component="policy"), draws[..., 2])
            assert_summarises(pick(own, estimator="grouped", component="demand_side"), draws[..., 0] + draws[..., 2])
    others = [pick(split, scenario=name, component="supply")[BANDS].to_numpy() for name in ("hike", "unconditional")]
    assert (others[0] == others[1]).all()


EXACT = {"prior__kind": "ols", "identification": {"scheme": "cholesky", "shocks": ["demand", "supply"]}}


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        (ragged(), {"model__demean": True, "dummies__step": {"start": "2019M01", "permanent": True}}),
        (ragged(), EXACT),
        (MONTHS, EXACT | {"variables__inflation__transform": "log"}),
        (MONTHS, {"prior__kind": "ols"}),
        (MONTHS.iloc[:99], {"pandemic": {"start": "2020M03", "volatility": [5, 9, 4, 0.8]}}),
        ({**MONTHS, "GDP": by_quarter(MONTHS["GDP"].iloc[:-3])}, {"model__burn_in": 5, "prior__tightness": 0.2}),
        pytest.param(ragged(), {"model__burn_in": 5, "model__volatility": "common"}, marks=pytest.mark.slow),
    ],
    ids=["ragged", "exact and ragged", "exact in logs", "least squares with signs", "pandemic", "mixed", "volatility"],
)
def test_the_split_adds_up_to_the_forecast_and_the_conditions_hold(columns, settings):
    forecast = {"horizon": 14, "scenarios": {"low": {"inflation": [0.3, 0.2]}}}
    forecast["driven_by"] = {"low": ["supply", "unidentified"]}
    results = compute(MONTHLY, columns, model__draws=36, forecast=forecast, **settings)
    rows, keys = results.table("forecast_decompositions"), ["variable", "measure", "scenario", "period"]
    assert_allclose(pick(rows, component="residual")["mean"], 0, atol=1e-8)
    if "identification" in settings:
        assert_allclose(pick(rows, component="residual")["estimate"], 0, atol=1e-8)
    sums = rows.groupby(["timing", *keys])[["estimate", "mean"]].sum()
    whole = pick(results.table("forecasts"), estimator="main").set_index(keys)
    assert_allclose(sums.loc["both"], whole.loc[sums.loc["both"].index, ["estimate", "mean"]], atol=1e-8)
    assert_allclose(sums.loc["past", "mean"] + sums.loc["future", "mean"], sums.loc["both", "mean"], atol=1e-8)
    held = pick(whole.reset_index(), scenario="low", variable="inflation", measure="model")[BANDS][1:3]
    assert_allclose(held.T, [[0.3, 0.2]] * 5)


def test_under_least_squares_with_signs_a_driven_estimate_is_no_single_rotations():
    forecast = {"horizon": 2, "scenarios": {"low": {"inflation": [0.0]}}, "driven_by": {"low": ["demand"]}}
    rows = compute(DEMAND_SUPPLY, LEVELS, prior__kind="ols", forecast=forecast, model__draws=51).table("forecasts")
    assert (pick(rows, scenario="low")["estimate"] == pick(rows, scenario="low")["median"]).all()


def test_the_independent_structural_scenario(shared, reference):
    wanted = reference("var-extensions")["structural_scenario"]
    table = pd.read_csv(shared / "data" / "var-benchmarks" / "us_bivariate.csv", index_col=0)
    start = str(pd.Period(table.index[0], "Q"))
    columns = {"GDP": series(table["GDPC1"], start), "PRICES": series(table["GDPDEF"], start)}
    paths = {name: {"inflation": wanted["inflation_path"]} for name in ("driven", "loose")}
    forecast = {"horizon": 6, "scenarios": paths, "driven_by": {"driven": ["demand"]}}
    sample = {"start": "1983Q1", "end": "2022Q4"}
    results = compute(DEMAND_SUPPLY, columns, sample=sample, model={"draws": 20_000}, forecast=forecast, **EXACT)
    rows = pick(results.table("forecasts"), measure="model", estimator="main").query("horizon > 0")
    output = pick(rows, scenario="driven", variable="output")
    for ours, name in [
        (output["estimate"], "mean_output"),
        (pick(rows, scenario="driven", variable="inflation")["estimate"], "mean_inflation"),
        (pick(rows, scenario="loose", variable="output")["estimate"], "mean_output_when_all_shocks_drive"),
        (statistic(results, "scenario_size", label="driven"), "size"),
    ]:
        assert_allclose(ours, wanted[name], atol=wanted["abs_tol"])
    assert_allclose((output["p95"] - output["p05"]) / 2 / 1.6449, wanted["sd_output"], rtol=0.03)


@pytest.mark.parametrize(("shock", "is_warned"), [(2.9, False), (-3.1, True)])
def test_a_scenario_that_needs_a_shock_above_three_is_called_implausible(shock, is_warned):
    fit = compute(DEMAND_SUPPLY, LEVELS, **EXACT).arrays
    path = oracle.future(fit["coefficients"][0], fit["impact"][0], DATA[:, :2], 2, [[0, 1], [0, shock]])[:, 1]
    forecast = {"scenarios": {"s": {"inflation": path.tolist()}}, "driven_by": {"s": ["supply"]}}
    results = compute(DEMAND_SUPPLY, LEVELS, forecast=forecast, **EXACT)
    assert statistic(results, "scenario_size") == pytest.approx(np.hypot(1, shock))
    assert codes(results) == ({"implausible_scenario"} if is_warned else set())


def test_a_weak_driver_is_solved_where_normal_equations_fail():
    theta = np.r_[1e-2, 1.0, np.zeros(4)].reshape(1, 6, 1, 1)
    loadings = loadings_of(theta, np.ones((1, 6)), [(step, 0) for step in range(6)], 6)
    steering = Steering(loadings, [0])
    assert steering.first_unmet is None
    assert_allclose(steering.moves(np.eye(1, 6)).ravel(), 100 * (-100.0) ** np.arange(6))


def test_shocks_that_grow_are_reported_when_rounding_breaks_the_conditions_and_refused_when_they_overflow():
    def held(periods, draws):
        forecast = {"horizon": periods, "scenarios": {"s": {"rate": [3.0] * periods}}, "driven_by": {"s": ["supply"]}}
        return compute(THREE_VARIABLES, LEVELS, forecast=forecast, model__draws=draws)

    assert "explosive_scenario" in codes(held(30, 40))
    with pytest.raises(EstimationError, match="driven_by.s: in some draws each shock must undo the last"):
        held(200, 60)


def driven(paths, *drivers):
    return {"forecast": {"scenarios": {"s": paths}, "driven_by": {"s": list(drivers)}}}


SLOW_OUTPUT = {"identification__shocks__policy": ["rate > 0", "output = 0"]}
ABROAD = {"model__foreign": ["output"], "identification__foreign": ["demand"], "prior__kind": "minnesota"}
ABROAD |= {"identification__shocks": {"demand": ["output > 0"], "policy": ["rate > 0"]}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"forecast": {"driven_by": {"s": ["policy"]}}}, "'s' is not one of the scenarios"),
        (driven({"rate": [1]}), "driven_by.s is empty"),
        (driven({"rate": [1]}, "polcy"), "'polcy' is not one of the shocks. Did you mean"),
        (driven({"rate": [1], "output": [1]}, "policy"), "policy cannot set rate in the first period as well as"),
        (driven({"output": [1]}, "policy") | SLOW_OUTPUT, "makes that response zero"),
        (
            driven({"output": [1], "rate": [1]}, "inflation", "rate") | {"identification": {"scheme": "cholesky"}},
            "zero",
        ),
        (
            driven({"output": [1], "inflation": [1]}, "policy", "supply")
            | {f"identification__shocks__{one}": ["rate > 0", "output = inflation"] for one in ("policy", "supply")},
            "cannot set inflation in the first period as well as",
        ),
        (
            driven({"output": {"2003Q1": 1}}, "policy") | ABROAD,
            "domestic shocks never move a variable in model.foreign",
        ),
    ],
)
def test_what_the_study_alone_shows_is_refused_as_it_is_read(settings, message):
    with pytest.raises(StudyError, match=message):
        study(THREE_VARIABLES, **settings)


def test_dated_conditions_are_judged_before_any_estimation(monkeypatch):
    later = driven({"output": {"2002Q2": 1}, "inflation": {"2002Q2": 1}}, "policy")
    rows = pick(compute(THREE_VARIABLES, LEVELS, model__draws=9, **later).table("forecasts"), scenario="s", horizon=2)
    assert_allclose(pick(rows, measure="model", estimator="main")[BANDS][:2], 1)  # Two periods' shocks serve.
    monkeypatch.delattr(method, "estimated")
    for settings, message in [
        (driven({"output": {"2002Q1": 1}, "inflation": {"2002Q1": 1}}, "policy"), "set inflation in 2002Q1 as well"),
        (driven({"output": {"2002Q1": 1}}, "policy") | SLOW_OUTPUT, "output in 2002Q1, since the identification"),
    ]:
        with pytest.raises(StudyError, match=message):
            compute(THREE_VARIABLES, LEVELS, **settings)


def test_what_only_the_estimate_shows_is_refused_too():
    """With one lag and one variable moved on impact, what the rate did fixes both others a period later."""
    paths = {"output": {"2002Q2": 1}, "inflation": {"2002Q2": 1}}
    with pytest.raises(StudyError, match="rate cannot set inflation in 2002Q2 as well as"):
        compute(THREE_VARIABLES, LEVELS, identification={"scheme": "cholesky"}, **driven(paths, "rate"))
