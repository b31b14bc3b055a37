"""Groups, cumulated and scaled responses, against plain sums over the stored draws."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger.domain.errors import StudyError
from tests.oracles import svar as oracle
from tests.support.data import compute, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy, growth_rates, pick
from tests.support.monthly import MONTHLY, ragged

LEVELS = economy(48)
DATA = np.c_[growth_rates(LEVELS), LEVELS["RATE"][1:]]
BANDS, SHARES = ["p05", "p16", "estimate", "p84", "p95"], [0.05, 0.16, 0.5, 0.84, 0.95]
SETTINGS = {"model__draws": 41, "decomposition__base_period": "1997Q4", "decomposition__closest_draws": 1}
GROUPS = {"demand_side": ["policy", "demand"]}
SCALED = {"policy": {"variable": "rate", "size": 0.25}}


def each_draw(results, function, *arguments):
    pairs = zip(results.arrays["coefficients"], results.arrays["impact"], strict=True)
    return np.array([function(b, impact, *arguments) for b, impact in pairs])


def assert_summarises(rows, draws):
    assert_allclose(rows[BANDS], np.quantile(draws, SHARES, axis=0).T, atol=1e-10)


def assert_adds_up(rows):
    totals = rows.groupby(["estimator", "variable", "measure", "period"])
    assert_allclose(totals["estimate"].sum(), totals["observed"].first(), atol=1e-9)
    assert_allclose(pick(rows, component="residual").query("not is_estimated")["mean"].dropna(), 0, atol=1e-9)


@pytest.fixture(scope="module")
def run():
    return compute(THREE_VARIABLES, LEVELS, decomposition__groups=GROUPS, scaled_responses=SCALED, **SETTINGS)


def test_a_group_is_summed_in_each_draw(run):
    parts = each_draw(run, oracle.contributions, DATA, 1)[:, :, 1]
    own = parts[..., 0] + parts[..., 2]
    yearly = np.array([np.convolve(path, np.ones(4))[2 : len(path)] for path in own])
    base = LEVELS.index[4:].get_loc("1997Q4")
    rows = pick(run.table("decompositions"), estimator="grouped", variable="inflation", component="demand_side")
    for measure, draws in {"model": own, "yoy": yearly, "relative": yearly[:, base:] - yearly[:, [base]]}.items():
        assert_summarises(pick(rows, measure=measure), draws)
    assert_adds_up(run.table("decompositions"))

    totals = parts[:, LEVELS.index[2:].year == 1995].sum(axis=1)
    shares = (totals[:, 0] + totals[:, 2]) / totals.sum(axis=1)
    rows = pick(run.table("shares"), estimator="grouped", variable="inflation", from_period="1995-01-01")
    assert list(rows["component"]) == ["demand_side", "supply"]
    assert_summarises(rows, np.c_[shares, 1 - shares])
    assert_allclose(rows["probability_largest"], [(shares > 0.5).mean(), (shares < 0.5).mean()])


def test_groups_and_scaling_change_no_other_row_and_the_ungrouped_are_repeated(run):
    for name, rows in compute(THREE_VARIABLES, LEVELS, **SETTINGS).tables().items():
        ours = run.table(name)
        ours = ours[~ours["estimator"].str.match("grouped|scaled")] if "estimator" in ours else ours
        pd.testing.assert_frame_equal(ours.reset_index(drop=True), rows, check_exact=True)
    main, grouped = (pick(run.table("decompositions"), estimator=name) for name in ("main", "grouped"))
    assert list(grouped["component"].unique()) == ["demand_side", "supply", "deterministic", "residual"]
    for name in ("supply", "deterministic"):
        assert (pick(main, component=name)[BANDS].to_numpy() == pick(grouped, component=name)[BANDS].to_numpy()).all()


def test_groups_of_other_sizes_of_the_unidentified_and_of_dummies_add_up_at_a_ragged_edge():
    dummies = {"a": {"start": "2015M03"}, "b": {"start": "2016M03"}, "c": {"start": "2017M03"}, "idle": {"start": 1980}}
    groups = {"events": ["b", "idle", "c"], "rest": ["unidentified", "supply"], "pull": ["demand"]}
    settings = {"model__draws": 33, "model__demean": True, "dummies": dummies, "decomposition__groups": groups}
    results = compute(MONTHLY, ragged(), **settings)
    rows = results.table("decompositions")
    means = rows.pivot(index=["variable", "measure", "period"], columns=["estimator", "component"], values="mean")
    assert list(means["grouped"]) == ["rest", "pull", "deterministic", "a", "events", "residual"]
    for group, members in groups.items():
        assert_allclose(means["grouped", group], means["main"].filter(members).sum(axis=1), atol=1e-10)
    assert_adds_up(rows)
    shares = pick(results.table("shares"), estimator="grouped").groupby(["variable", "from_period"])
    assert_allclose(shares[["estimate", "probability_largest"]].sum(), 1)


def test_a_trend_is_part_of_the_deterministic_component_everywhere():
    extras = {
        "decomposition": {"fan_draws": 9, "groups": GROUPS},
        "dummies__step": {"start": "1999", "permanent": True},
    }
    settings = {"model__trend": True, "model__draws": 9, "forecast__horizon": 3}
    results = compute(THREE_VARIABLES, LEVELS, **settings, **extras)
    assert_adds_up(rows := results.table("decompositions"))
    assert_allclose(pick(results.table("forecast_decompositions"), component="residual")["mean"], 0, atol=1e-9)
    where = {"variable": "rate", "measure": "model", "estimator": "main"}
    fan = pick(results.table("paths"), name="deterministic_draw", **where)["estimate"].to_numpy().reshape(9, -1)
    assert_summarises(pick(rows, component="deterministic", **where), fan)
    assert (pick(rows, component="step").query("period < '1999-01-01'")["mean"] == 0).all()


def test_responses_are_cumulated_and_scaled_in_each_draw(run):
    theta, rows = each_draw(run, oracle.responses, 1, 3), run.table("impulse_responses")
    assert set(pick(rows, estimator="cumulated")["variable"]) == {"output", "inflation"}
    assert_summarises(pick(rows, estimator="cumulated", variable="output", shock="supply"), theta[..., 0, 1].cumsum(1))
    scaled = theta[..., 2] * 0.25 / theta[:, :1, 2:, 2]
    assert_summarises(pick(rows, estimator="scaled", variable="inflation"), scaled[..., 1])
    assert_summarises(pick(rows, estimator="scaled_cumulated", variable="inflation"), scaled[..., 1].cumsum(1))
    assert_allclose(pick(rows, estimator="scaled", variable="rate", horizon=0)[BANDS], 0.25)
    assert "unsigned_scaling" not in set(run.table("notes")["code"])


def test_scaling_on_a_response_of_either_sign_is_called_unreliable():
    results = compute(
        THREE_VARIABLES, LEVELS, scaled_responses__supply={"variable": "rate", "size": 1}, model__draws=99
    )
    assert "unsigned_scaling" in set(results.table("notes")["code"])


@pytest.mark.parametrize("scale", [0.01, 4, -1])
def test_the_levels_response_does_not_depend_on_the_scale(scale):
    exact = {"prior__kind": "ols", "identification": {"scheme": "cholesky"}}
    plain, scaled = (
        pick(results.table("impulse_responses"), estimator="cumulated", shock="output")["estimate"]
        for results in (compute(DEMAND_SUPPLY, LEVELS, variables__inflation__scale=one, **exact) for one in (1, scale))
    )
    assert_allclose(scaled, plain, atol=1e-10)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"decomposition__groups": {"g": ["suply"]}}, "groups.g: 'suply' is not one of the shocks. Did you mean"),
        ({"decomposition__groups": {"g": ["deterministic"]}}, "'deterministic' is not one of the shocks"),
        ({"decomposition__groups": {"g": ["supply"], "h": ["g"]}}, "groups.h: 'g' is not one of the shocks"),
        ({"decomposition__groups": {"g": ["unidentified"]}}, "all 3 shocks are named"),
        ({"decomposition__groups": {"g": []}}, "groups.g is empty"),
        ({"decomposition__groups": {"g": ["supply", "supply"]}}, "names 'supply' twice"),
        ({"decomposition__groups": {"g": ["supply"], "h": ["supply"]}}, "is in the group 'g' too"),
        ({"decomposition__groups": {"Demand": ["demand", "policy"]}}, "the name 'demand' is taken"),
        ({"decomposition__groups": {"total": ["demand"]}}, "the name 'total' is taken"),
        ({"decomposition__groups": {"residual": ["demand"]}}, "the name 'residual' is taken"),
        ({"decomposition__groups": {"g": ["supply", "vat"]}, "dummies__vat__start": 1995}, "mixes shocks with dummies"),
        ({"scaled_responses__policy": {"variable": "rates", "size": 1}}, "'rates' is not one of the variables"),
        ({"scaled_responses__polcy": {"variable": "rate", "size": 1}}, "'polcy' is not one of the shocks"),
        ({"scaled_responses__policy": {"variable": "rate", "size": 0}}, "size is 0"),
        ({"scaled_responses__policy": {"variable": "rate", "size": 1, "horizon": 4}}, "beyond model.horizon"),
        ({"scaled_responses": SCALED, "identification__shocks__policy": ["output > 0", "rate = 0"]}, "rate zero"),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(settings, message):
    with pytest.raises(StudyError, match=message):
        study(THREE_VARIABLES, **settings)


@pytest.mark.slow
def test_uhligs_response_of_output_per_25_basis_points(shared, reference):
    """The ratio's upper tail is thin in draws, so each end is held to its own simulation error, by its rank."""
    example = reference("var-examples")["monetary"]
    table = pd.read_csv(shared / "data" / "var-examples" / "monetary.csv", index_col=0).add_prefix("MON_")
    table.index = pd.PeriodIndex(table.index, freq="M")
    results = compute(example["study"], table, model__draws=2000, model__horizon=24, scaled_responses=SCALED)
    theta = each_draw(results, oracle.responses, 12, 24)
    ratios = 0.25 * theta[:, 24, 0, 0] / theta[:, 0, 5, 0]
    assert_summarises(
        pick(results.table("impulse_responses"), estimator="scaled", variable="gdp").tail(1), ratios[:, None]
    )
    wanted, levels = example["independent"]["diffuse_T-k-n-1"]["signs_only"]["gdp_24_per_25bp"], np.array(SHARES[1:4])
    assert (np.abs((ratios[:, None] < wanted).mean(axis=0) - levels) < 4 * np.sqrt(levels * (1 - levels) / 2000)).all()
