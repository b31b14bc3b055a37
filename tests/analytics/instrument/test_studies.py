"""The three methods as a user meets them: study files, bad input, SQL and reports."""

import numpy as np
import pandas as pd
import pytest

from shockledger.domain.errors import DataError, LedgerError, StudyError
from shockledger.flows.analysis import studies, study_files
from shockledger.flows.analysis.drafting import TEMPLATES
from shockledger.reports import run_report, vega
from tests.support import data, instruments
from tests.support.instruments import INTERVAL, SET, STUDY, pick

COLUMNS = instruments.columns()
OWN_MODEL, COVERAGE = (
    (TEMPLATES / f"{name}.toml").read_text(encoding="utf-8") for name in ("state-space", "instrument-simulation")
)
BUILT_IN_MODEL = 'name = "sw"\nmethod = "state-space"\n[smets_wouters]\n'
SMALL = {"model__replications": 3, "model__draws": 20}


def compute(threads=1, columns=None, **overrides):
    return data.compute(STUDY, COLUMNS | (columns or {}), threads, **overrides)


def assert_same_tables(first, second):
    for name in first.tables().keys() - {"notes"}:
        pd.testing.assert_frame_equal(first.table(name), second.table(name), check_exact=True)


def codes(results):
    return set(results.table("notes").query("level == 'warning'")["code"])


def test_a_study_reaches_sql_and_a_page(ledger, browser):
    data.load(ledger, COLUMNS | {"Y2": np.exp(COLUMNS["Y2"].cumsum() / 1200)})
    changes = {"variables.inflation.transform": "dlog", "variables.inflation.scale": 12, "model.cycle": [6, 32]}
    result = ledger.run(data.write_study(ledger, STUDY), overrides=changes)
    sums = ledger.sql(
        """SELECT measure, strftime(min(period), '%Y-%m') AS first, max(abs(gap)) AS gap FROM (
               SELECT measure, period, sum(estimate) - any_value(observed) AS gap FROM decompositions
               WHERE estimator = 'main' GROUP BY variable, measure, period) GROUP BY measure ORDER BY measure"""
    )
    assert list(sums["first"]) == ["1990-04", "1991-01"] and sums["gap"].max() < 1e-12
    parts = result.table("decompositions").query("variable == 'inflation' and component == 'instrumented'")
    monthly, yearly = (parts.loc[parts["measure"] == measure, "estimate"] for measure in ("model", "yoy"))
    assert yearly.iloc[-1] == pytest.approx(monthly.iloc[-12:].mean())
    shares = ledger.sql("SELECT * FROM variance_shares WHERE estimator = 'main' AND measure = 'fvr'")
    assert sorted(shares["horizon"].unique()) == [0, 1, 2, 3, 4] and set(shares["ci_level"]) == {0.9}
    names = ledger.sql("SELECT name FROM statistics WHERE estimator = 'main'")["name"]
    assert {"r2_invertibility", "r2_recoverability", "invertibility_p_value", "first_stage_f"} <= set(names)
    with browser(ledger.report(result, figures=())[0]) as page:
        assert "times too large" in page.inner_text("body")


def test_threads_change_no_number_and_the_seed_only_the_intervals():
    first, reseeded, none = compute(model__draws=300), compute(seed=2**40), compute(model__draws=0)
    assert_same_tables(first, compute(2, model__draws=300))
    for other in (reseeded, none):
        np.testing.assert_array_equal(pick(first, "fvr"), pick(other, "fvr"))
    assert (pick(first, "fvr", "main", INTERVAL) != pick(reseeded, "fvr", "main", INTERVAL)).all()
    assert none.table("variance_shares")[INTERVAL].isna().all(axis=None)


@pytest.mark.parametrize("truncation", [None, 30])
def test_units_signs_and_order_change_no_share(truncation):
    variables = {"inflation": {"series": "Y2", "scale": 1e5}, "output": {"series": "Y1"}}
    base = compute(model__truncation=truncation)
    other = compute(
        columns={"Y1": COLUMNS["Y1"] + 1e4}, model__truncation=truncation, variables=variables, instrument__scale=-1e-4
    )
    both = SET + INTERVAL
    for name, estimator in (("fvr", "main"), ("fevd", "main"), ("fvr", "stoye"), ("fvr", "sharp"), ("fevd", "svar_iv")):
        found = pick(other, name, estimator, both)[:, ::-1]
        np.testing.assert_allclose(found, pick(base, name, estimator, both), atol=1e-7)
    np.testing.assert_allclose(pick(other, "scale", "main", both), 1e-4 * pick(base, "scale", "main", both))
    flipped = -pick(other, "response", "main", both)[:, 1, [1, 0, 3, 2]]
    np.testing.assert_allclose(flipped, pick(base, "response", "main", both)[:, 0])


def test_relative_responses_need_no_scale():
    results = compute(instrument__variable="inflation")
    responses = pick(results, "response", "recoverable", "estimate")
    np.testing.assert_allclose(pick(results, "response", "relative", "estimate"), responses / responses[0, 1])


def test_the_instrument_is_joined_by_date():
    cut = compute(sample={"start": "1991M01", "end": "2005M06"})
    assert_same_tables(compute(columns={"Z": COLUMNS["Z"]["1991-01":"2005-06"]}), cut)


def test_a_monthly_instrument_serves_a_quarterly_study():
    quarterly = {
        name: data.series(values.iloc[:198].to_numpy().reshape(-1, 3).mean(1), "1990Q1")
        for name, values in COLUMNS.items()
    }
    mixed = compute(columns=quarterly | {"Z": COLUMNS["Z"]})
    np.testing.assert_allclose(pick(mixed, "fvr"), pick(compute(columns=quarterly), "fvr"))
    with pytest.raises(DataError, match="no value for 1990M05"):
        compute(columns=quarterly | {"Z": COLUMNS["Z"].drop(COLUMNS["Z"].index[4])})


def test_a_gap_in_the_instrument_is_zero_only_when_asked():
    holed, zeroed = COLUMNS["Z"].drop(COLUMNS["Z"].index[[30, 31]]), COLUMNS["Z"].copy()
    zeroed.iloc[[30, 31]] = 0
    with pytest.raises(DataError, match="no value for 1992M07 and 1992M08.* instrument.fill_gaps = 2"):
        compute(columns={"Z": holed}, instrument__fill_gaps=1)
    filled = compute(columns={"Z": holed}, instrument__fill_gaps=2)
    assert_same_tables(filled, compute(columns={"Z": zeroed}))
    assert "filled_gap" in codes(filled) - codes(compute(columns={"Z": holed}, sample__start="1993M01"))


def test_a_short_sample_lowers_the_lags_tried():
    results = compute(model__lags="aic", sample__end="1994M12")
    assert pick(results, "max_lags", values="estimate") == 8
    assert "most_lags" in codes(compute(model__lags="bic", model__max_lags=1))


def test_warnings():
    assert codes(compute(columns=instruments.columns(0))) == set()
    assert "not_invertible" in codes(compute())
    assert "weak_instrument" in codes(compute(columns={"Z": COLUMNS["Z"].iloc[::-1].set_axis(COLUMNS["Z"].index)}))
    assert {"unstable", "unstable_draws"} <= codes(compute(columns={"Y1": COLUMNS["Y1"] + 1.05 ** np.arange(200)}))


def test_holding_the_fit_on_the_same_data_changes_nothing():
    study = data.study(STUDY)
    held, revised = (
        data.hold(study, COLUMNS, COLUMNS | change).table("decompositions")
        for change in ({}, {"Z": 2 * COLUMNS["Z"] * (np.arange(200) > 1) + COLUMNS["Z"]})
    )
    pd.testing.assert_frame_equal(held, compute().table("decompositions"))
    # Given the parameters, the shock is read from the variables alone.
    np.testing.assert_allclose(revised["estimate"], held["estimate"], atol=1e-10)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"columns": {"Z": 0 * COLUMNS["Z"]}}, "The instrument Z is constant from 1990M01"),
        ({"columns": {"Z": data.series(range(50), "2010M01")}}, "The sample is empty"),
        ({"columns": {"Y1": COLUMNS["Y1"].drop(COLUMNS["Y1"].index[9])}}, "Y1 has a gap"),
        ({"instrument__series": "Y1"}, "exact linear relation"),
        ({"sample__end": "1990M11"}, "Too few rows.* at least 12"),
        ({"sample__end": "1990M05", "model__lags": "aic"}, "Too few rows"),
        ({"model__lags": "aic", "model__max_lags": 60}, "lower model.max_lags"),
        ({"model__lags": "hq"}, "'aic' or 'bic'"),
        ({"model__truncation": 4}, "keeps responses up to horizon 3"),
        ({"model__forecast_variance": "projection"}, "needs a truncation"),
        ({"model__cycle": [32, 6]}, "shortest length first"),
        ({"model__draws": 1}, "gives no interval"),
        ({"instrument__variable": "outptu"}, "Did you mean 'output'"),
        ({"instrument__shock": "residual"}, "is reserved"),
        ({"instrument": None}, "'instrument' is missing"),
    ],
)
def test_bad_studies_and_data(changes, message):
    with pytest.raises((DataError, StudyError), match=message):
        compute(**changes)


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (OWN_MODEL, {"state_space__B": [[1, 0], [0, 1]]}, "B must be 3 by 2"),
        (OWN_MODEL, {"state_space__A": np.eye(3).tolist()}, "not stationary"),
        (OWN_MODEL, {"state_space__B": [[1, 0], [1, 0], [1, 0]]}, "only 1 independent shock,"),
        (OWN_MODEL, {"state_space__B": [[0, 1], [0, 1], [0, 0]]}, "'tax news' never moves"),
        (OWN_MODEL, {"state_space__shock": "oil"}, "is not among"),
        (OWN_MODEL, {"state_space__shocks": ["tax news"] * 2}, "twice"),
        (OWN_MODEL, {"state_space__timing": "lagged"}, "without D"),
        (OWN_MODEL, {"smets_wouters": {}}, "exactly one model"),
        (OWN_MODEL, {"headline": "wage"}, "not one of the variables"),
        (BUILT_IN_MODEL, {"smets_wouters__parameters": {"r_pi": 0.5}}, "many stable solutions"),
        (BUILT_IN_MODEL, {"smets_wouters__parameters": {"psi": 0}}, "no steady state"),
        (BUILT_IN_MODEL, {"smets_wouters__parameters": {"rpi": 2}}, "Did you mean 'r_pi'"),
        (COVERAGE, {"model__designs": [1, 1]}, "twice"),
    ],
)
def test_bad_models(text, changes, message):
    with pytest.raises(LedgerError, match=message):
        data.compute(text, {}, **changes)


def test_either_timing_and_any_order_of_shocks_give_one_model():
    table = data.study(OWN_MODEL).state_space
    a, b, c = map(np.array, (table.A, table.B, table.C))
    swapped = {"shocks": table.shocks[::-1], "B": b[:, ::-1].tolist(), "timing": "lagged"}
    swapped |= {"C": (c @ a).tolist(), "D": (c @ b)[:, ::-1].tolist()}
    assert_same_tables(
        data.compute(OWN_MODEL, {}), data.compute(OWN_MODEL, {}, state_space=table.model_dump() | swapped)
    )


def test_the_wage_shock_of_the_2019_files():
    results = data.compute(BUILT_IN_MODEL, {}, smets_wouters__parameters={"s_w": 0.229})
    assert pick(results, "r2_invertibility", "true", "estimate") == pytest.approx(0.8705, abs=5e-5)


def test_a_designs_samples_depend_on_the_seed_alone():
    sizes = {"model__replications": 25, "model__draws": 100}
    both = data.compute(COVERAGE, {}, 2, **sizes).table("statistics").query("label == '4: not invertible'")
    alone = data.compute(COVERAGE, {}, model__designs=[4], **sizes).table("statistics")
    pd.testing.assert_frame_equal(both.reset_index(drop=True), alone)
    rates = alone.set_index("name")["estimate"]
    assert rates["fvr_0_svar_iv_coverage"] < 0.4 and rates["fvr_0_parameter_coverage"] > 0.65


ONE_VARIABLE = {"variables": {"a @b": {"series": "Y1"}}, "model__horizon": 0, "model__draws": 0, "model__fevd": False}
DELAYED = {"state_space__B": [[0, -0.3], [0, 1], [1, 0]]}


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        (STUDY, {"model__truncation": 20, "model__lags": "bic", "instrument__shock": "truth"}, "90% interval"),
        (STUDY, ONE_VARIABLE, "of a @b on impact"),
        (OWN_MODEL, {"model__cycle": [6, 32]}, "times too large"),
        (OWN_MODEL, {"model__horizon": 0, "model__fevd": False, **DELAYED}, "reveal"),
        (COVERAGE, {**SMALL, "model__truncation": 10, "model__periods": 50}, "Over 3 samples"),
    ],
    ids=range(5),
)
def test_every_kind_of_run_has_a_report(text, changes, words):
    study = data.study(text, **changes)
    document = run_report.document(data.in_memory(study, COLUMNS))
    assert words in document.finding and "nan" not in document.finding
    assert vega.specification(document.figures()[0].chart, validate=True)["datasets"]


def test_built_in_studies_and_templates_are_valid(ledger):
    paths = list((study_files.BUILT_IN / "plagborg-moller-wolf").glob("*.toml"))
    assert [studies.load(ledger._home, path).study.name for path in paths] == [path.stem for path in paths]
    assert studies.load(ledger._home, TEMPLATES / "instrument.toml").study.instrument.shock == "monetary"


@pytest.mark.slow
def test_table_b1_matches_every_printed_digit_without_data(ledger):
    made = ledger.replicate("plagborg-moller-wolf", only=["Table B.1", "Illustration c", "Table 1"])
    assert list(made.checks["verdict"]) == ["matched"] * 25
    assert [one.exhibit.name for one in made.skipped] == ["Table 1"]


def test_the_other_exhibits_are_made_on_simulated_data(ledger):
    names = [need.series for study in ("gertler-karadi", "kaenzig") for need in _needs(ledger, study)] + ["gs1"]
    noise = np.random.default_rng(0).standard_normal((len(names), 420))
    data.load(ledger, {name: data.series(values, "1983M01") for name, values in zip(names, noise, strict=True)})
    only = ["Table 1", "Monetary ratios", "Monetary SVAR-IV", "Oil ratios", "Table 2"]
    sizes = {"model.draws": 5, "model.replications": 1, "model.lags": 1}
    made = ledger.replicate("plagborg-moller-wolf", only=only, overrides=sizes)
    assert not made.skipped and made.checks["ours"].notna().all()
    assert list(made.checks[made.checks["item"].str.endswith("truth")]["verdict"]) == ["matched"] * 27


def _needs(ledger, study):
    return studies.load(ledger._home, study).study.needs()


def test_full_coverage_in_a_few_samples_is_not_called_certain():
    rates = data.compute(COVERAGE, {}, model__designs=[0], **SMALL).table("statistics").dropna(subset="mc_error")
    assert (rates["estimate"] == 1).any() and (rates["mc_error"] > 0.2).all()


def by_meeting(surprises):
    """Each month's surprise in two unequal parts, dated by day, with a meeting just outside either end."""
    days = surprises.index.to_timestamp()
    parts = [
        pd.Series(share * surprises.to_numpy(), days + pd.Timedelta(days=day)) for day, share in ((8, 3), (21, -2))
    ]
    ends = pd.Series(1.0, [days[0] - pd.Timedelta(days=10), days[-1] + pd.Timedelta(days=40)])
    return pd.concat([*parts, ends]).sort_index().to_period("D")


def test_surprises_dated_by_meeting_are_summed_and_a_month_without_one_is_zero():
    quiet = COLUMNS["Z"].index[[7, 30, 31]]
    meetings = {"Z": by_meeting(COLUMNS["Z"].drop(quiet))}
    results = compute(columns=meetings, instrument__fill_gaps=2, model__draws=0)
    monthly = compute(columns={"Z": COLUMNS["Z"].mask(COLUMNS["Z"].index.isin(quiet), 0)}, model__draws=0)

    for name in ("scale", "fvr"):
        np.testing.assert_allclose(pick(results, name), pick(monthly, name), rtol=1e-9)
    assert "filled_gap" in codes(results)
    with pytest.raises(DataError, match="no value for 1992M07 and 1992M08.*set instrument.fill_gaps = 2"):
        compute(columns=meetings, instrument__fill_gaps=1)


def test_surprises_in_every_month_are_averaged_with_a_warning_that_names_the_sum():
    results = compute(columns={"Z": by_meeting(COLUMNS["Z"])}, model__draws=0)
    halved = compute(columns={"Z": COLUMNS["Z"] / 2}, model__draws=0)

    np.testing.assert_allclose(pick(results, "scale"), pick(halved, "scale"), rtol=1e-9)
    warning = results.table("notes").set_index("code").loc["averaged_instrument"]
    assert warning["level"] == "warning" and 'how = "sum"' in warning["message"]
