"""Ragged edges, mixed frequency and news on real vintages, against numbers computed by other means."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger.analytics.svar import stages
from shockledger.analytics.svar.estimating import estimated
from shockledger.analytics.svar.identifying import identified
from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from shockledger.flows.analysis import studies
from tests.support.data import inputs
from tests.support.economy import pick, statistic
from tests.support.monthly import fred_md

MINNESOTA = {"tightness": 0.2, "own_lag": 0.0, "single_unit_root": False, "sum_of_coefficients": False}
WORKERS = Workers(2)


@pytest.fixture(scope="module")
def numbers(reference):
    return reference("var-extensions")


def study_of(case, prior, draws=20_000, end=None, **more):
    spec = {
        "name": "reference",
        "method": "svar",
        "sample": {"start": "1995-01", "edge": "ragged", "frequency": "M"} | ({"end": end} if end else {}),
        "variables": {name: {"series": name, "transform": transform} for name, transform in case["variables"]},
        "model": {"lags": case["lags"], "draws": draws, "horizon": 0},
        "prior": prior,
        "identification": {"scheme": "cholesky"},
    }
    return studies.from_spec(spec | more, "study")


def data_of(shared, case, vintage=None):
    return inputs({name: fred_md(shared, vintage or case["vintage"])[name] for name, _ in case["variables"]})


def in_month(rows, month, column, by, names):
    return pick(rows, measure="model", period=pd.Timestamp(month)).groupby(by)[column].first().reindex(names)


def assert_exact(results, case, names):
    parts, filled = results.table("decompositions"), pick(results.table("paths"), name="filled")
    for month in case["mean"]:
        if pd.Timestamp(month) > parts["period"].max():
            assert_allclose(
                in_month(results.table("forecasts"), month, "estimate", "variable", names),
                case["mean"][month],
                atol=1e-6,
            )
            continue
        assert_allclose(in_month(parts, month, "observed", "variable", names), case["mean"][month], atol=1e-6)
        assert list(in_month(parts, month, "is_estimated", "variable", names)) == [sd > 0 for sd in case["sd"][month]]
        low, high = (in_month(filled, month, end, "variable", names).fillna(0) for end in ("p05", "p95"))
        assert_allclose((high - low) / (2 * 1.644854), case["sd"][month], rtol=0.03)
        own = in_month(
            pick(parts, variable="PCEPI"), month, "estimate", "component", [*names, "deterministic", "residual"]
        )
        assert_allclose(own, [*case["contributions_to_PCEPI"][month], case["deterministic_PCEPI"][month], 0], atol=1e-6)


def assert_news(found, case, names):
    month, components = pd.Timestamp(case["target"][-7:]), ["total", *names]
    rows, levels = (pick(table, measure="model", period=month) for table in (found.rows, found.expectations))
    assert list(levels["component"]) == components
    assert_allclose(levels["expected"], case["before"], atol=1e-6)
    assert_allclose(levels["updated"], case["after"], atol=1e-6)

    def effects(**where):
        return pick(rows, **where).groupby("component")["value"].sum().reindex(components, fill_value=0.0)

    assert_allclose(effects(kind="initial"), case["initial_rows"], atol=1e-6)
    for series, expected in case["revisions_by_series"].items():
        assert_allclose(effects(kind="revised", series=series), expected, atol=1e-6)
    assert len(pick(rows, kind="new", component="total")) == len(case["new"])
    for line in case["new"]:
        where = {"kind": "new", "series": line["series"], "observed_period": pd.Period(line["period"]).start_time}
        assert_allclose(effects(**where), line["effect"], atol=1e-6)
        one = pick(rows, **where).iloc[0]
        assert_allclose([one["actual"], one["actual"] - one["expected"]], [line["actual"], line["surprise"]], atol=1e-6)


@pytest.mark.parametrize("name", ["edge", "gap"])
def test_least_squares_with_an_edge_and_a_hole(name, numbers, shared):
    case = numbers["edge_exact"][name]
    given, names = data_of(shared, case), [name for name, _ in case["variables"]]
    fitted = SVAR.fit(study_of(case, {"kind": "ols"}), given, WORKERS)
    data = fitted.data
    assert (data.is_complete.sum(), len(data.periods), str(data.periods[0])) == (
        case["complete_rows"],
        case["rows"],
        case["first_row"],
    )
    assert_exact(SVAR.apply(fitted, given, WORKERS), case, names)
    shocks = data.shocks(fitted.draws, np.flatnonzero(data.is_complete))
    complete = -(shocks**2).sum() / 2 - shocks.shape[1] * np.linalg.slogdet(np.sqrt(2 * np.pi) * fitted.draws.impact)[1]
    rest = fitted.reduced.on(fitted.draws, data, 0, WORKERS).densities
    assert_allclose(complete + rest, case["log_likelihood"], atol=1e-6)
    if name == "edge":
        news = numbers["edge_exact"]["news"]
        assert_news(SVAR.news(fitted, data_of(shared, case, news["to"]), WORKERS), news, names)


@pytest.mark.parametrize("at", [0, 1])
def test_the_cheap_way_and_the_chain_on_real_edges(at, numbers, shared):
    case = numbers["edge_posterior"]["cases"][at]
    study, given, results = study_of(case, MINNESOTA), data_of(shared, case), Results()
    data = stages.regression(study, given, results)
    assert not data.by_chain
    assert_allclose(ConjugateModel(data, study.prior).psi, case["psi"], atol=1e-4)
    for way, own in (("cheap", data), ("full", replace(data, by_chain=True))):
        reduced = estimated(study, own, WORKERS, results)
        draws = reduced.on(identified(study, own, reduced, WORKERS, results), own, 0, WORKERS)
        values, deviation = own.values(draws, slice(-2, None)), np.array(case[f"{way}_sd"])
        assert (np.abs(values.mean(axis=0) - case[f"{way}_mean"]) <= 0.04 * deviation + 1e-4).all()
        assert_allclose(values.std(axis=0), deviation, rtol=0.04, atol=1e-9)
    share = statistic(SVAR.run(study_of(case, MINNESOTA, 2000), given, WORKERS), "edge_effective_share")
    assert share == pytest.approx(case["effective_share"], abs=0.02)


def test_signs_at_the_edge(numbers, shared):
    case = numbers["edge_with_signs"]
    shocks = {"demand": ["INDPRO > 0", "PCEPI > 0"], "supply": ["INDPRO > 0", "PCEPI < 0"]}
    results = SVAR.run(study_of(case, MINNESOTA, identification={"shocks": shocks}), data_of(shared, case), WORKERS)
    rows = pick(results.table("decompositions"), variable="PCEPI", measure="model", period=pd.Timestamp(case["period"]))
    assert_allclose(rows["mean"].iloc[:2], case["mean_demand_supply"], atol=0.006)
    bands = [case[f"p16_p50_p84_{name}"] for name in shocks]
    assert_allclose(rows[["p16", "median", "p84"]].iloc[:2], bands, atol=0.006)


def test_the_mixed_frequency_posterior(numbers, shared):
    case = numbers["mixed_frequency"]["posterior"]
    study, given = study_of(case, MINNESOTA, end="2019-11", forecast={"horizon": 1}), data_of(shared, case)
    fitted = SVAR.fit(study, given, WORKERS)
    data, results = fitted.data, SVAR.apply(fitted, given, WORKERS)
    assert str(data.periods[0]) == case["first_row"]
    assert_allclose(ConjugateModel(data, study.prior).psi, case["psi"], atol=1e-6)
    assert pick(fitted.diagnostics.table("notes"), level="warning").empty
    covariance = fitted.draws.impact @ fitted.draws.impact.mT
    drawn = {
        "sigma_11": covariance[:, 0, 0],
        "own_first_lag_GDPC1": fitted.draws.coefficients[:, 1, 0],
        "correlation_12": covariance[:, 0, 1] / np.sqrt(covariance[:, 0, 0] * covariance[:, 1, 1]),
    }
    found = {name: (values.mean(), values.std()) for name, values in drawn.items()}
    filled = pick(results.table("paths"), name="filled", measure="model")
    stored = {f"GDPC1_{month}": pick(filled, period=pd.Timestamp(month)) for month in ("2008-10", "2019-11")}
    stored["quarterly_growth_2019Q4"] = pick(results.table("forecasts"), measure="quarterly", horizon=1)
    found |= {name: (row["mean"].item(), (row["p95"] - row["p05"]).item() / 3.28971) for name, row in stored.items()}
    for name, wanted in case["values"].items():
        assert found[name][0] == pytest.approx(
            wanted["mean"], abs=(0.05 if wanted["inefficiency"] < 5 else 0.2) * wanted["sd"]
        )
        assert found[name][1] == pytest.approx(wanted["sd"], rel=0.1)


def test_mixed_frequency_with_given_parameters(numbers, shared):
    model, case, news = (numbers["mixed_frequency"][name] for name in ("posterior", "given_parameters", "news"))
    given, names = data_of(shared, model), [name for name, _ in model["variables"]]
    fitted = SVAR.fit(study_of(model, MINNESOTA, 1), given, WORKERS)
    exact = replace(fitted.draws, coefficients=np.array([case["B"]]), impact=np.linalg.cholesky([case["Sigma"]]))
    fitted = replace(fitted, study=study_of(model, {"kind": "ols"}, forecast={"horizon": 1}), draws=exact)
    assert (fitted.data.is_complete.sum(), len(fitted.data.periods)) == (0, case["rows"] - 1)
    assert_exact(SVAR.apply(fitted, given, WORKERS), case, names)
    assert_news(SVAR.news(fitted, data_of(shared, model, news["to"]), WORKERS), news, names)
