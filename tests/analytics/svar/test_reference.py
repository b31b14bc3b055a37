"""Against independent programs and the published figures of Bergholt et al."""

import numpy as np
import pandas as pd
import pytest

from shockledger.analytics.svar.stages import regression
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.analytics.var.estimation.hyperparameters import Objective
from shockledger.domain.results import Results
from tests.support.data import compute, inputs, study
from tests.support.economy import pick, statistic

US = """
name = "us"
method = "svar"
[sample]
start = "1983Q1"
[variables]
output = { series = "GDPC1", transform = "dlog" }
inflation = { series = "GDPDEF", transform = "dlog" }
[decomposition]
windows = [["2021", "2022"]]
[identification.shocks]
supply = ["output > 0", "inflation < 0"]
demand = ["output > 0", "inflation > 0"]
"""
LEVELS = """
name = "levels"
method = "svar"
sample.start = "1993Q1"
model.draws = 10
identification.scheme = "cholesky"
[variables]
output = { series = "GDPC1", transform = "log" }
prices = { series = "GDPDEF", transform = "log" }
investment = { series = "GPDIC1", transform = "log" }
"""
MINNESOTA = {"prior__single_unit_root": False}


@pytest.fixture(scope="module")
def data(shared):
    def read(name):
        rows = pd.read_csv(shared / "data" / "var-benchmarks" / f"{name}.csv", index_col=0, parse_dates=True)
        return rows.to_period("M" if name == "euro_area" else "Q")

    return read


@pytest.fixture(scope="module")
def numbers(reference):
    return reference("bayesian-svar")


def model_of(text, columns, **overrides):
    settings = study(text, **overrides)
    return ConjugateModel(regression(settings, inputs(columns), Results()), settings.prior)


def test_levels_prior_equals_giannone_lenza_primiceri(data, numbers):
    wanted, model = numbers["independent_code"]["glp_levels"], model_of(LEVELS, data("us_large"))
    names = {"lambda": "tightness", "delta": "single_unit_root", "mu": "sum_of_coefficients"}
    np.testing.assert_allclose(model.psi, wanted["psi"], rtol=1e-8)
    for case in wanted["log_ml"]:
        hyper = {ours: case[theirs] for theirs, ours in names.items() if case[theirs]}
        assert model.log_marginal_likelihood(hyper) == pytest.approx(case["log_ml"], abs=wanted["log_ml_abs_tol"])

    posterior = model.posterior([{"tightness": 0.2, "single_unit_root": 1.0, "sum_of_coefficients": 1.0}])
    at = wanted["posterior_at_lambda_0p2_delta_1_mu_1"]
    np.testing.assert_allclose(posterior.coefficients[0], at["B"], atol=at["abs_tol"])
    mode = posterior.scale_root[0] @ posterior.scale_root[0].T / (posterior.degrees + 4)
    np.testing.assert_allclose(mode, at["Sigma_mode"], atol=at["abs_tol"])

    results, best = compute(LEVELS, data("us_large")), wanted["optimum"]
    found = [statistic(results, name) for name in names.values()]
    np.testing.assert_allclose(found, [best[name] for name in names], rtol=best["hyper_rel_tol"])
    height = Objective(model, {}, list(names.values()))(np.log(found))
    assert height == pytest.approx(best["objective"], abs=best["objective_abs_tol"])

    sampled = compute(LEVELS, data("us_large"), **{f"prior__{name}": "sample" for name in names.values()})
    quadrature = wanted["hyper_posterior_p16_p50_p84"]
    for theirs, ours in names.items():
        chain = [statistic(sampled, ours, column) for column in ("p16", "median", "p84")]
        np.testing.assert_allclose(chain, quadrature[theirs], rtol=quadrature["rel_tol"])
    assert 0.2 < statistic(sampled, "chain_acceptance_rate") < 0.5


YOY = {"variables__inflation__transform": "yoy", "sample__end": "2023Q2", "sample__start": None}
IMF = {"variables__output__series": "NGDP_R_SA_XDC", "variables__inflation__series": "PCPI_IX", **YOY}
EURO = YOY | {"variables__output__series": "INPR", "variables__inflation__series": "HICP"}
EURO |= {"sample__start": "2000M1", "sample__end": None}
FIVE = {
    "variables__investment": {"series": "GPDIC1", "transform": "dlog"},
    "variables__rate": {"series": "FEDFUNDS"},
    "variables__wage": {"series": "real_wage", "transform": "dlog"},
    "derived__real_wage": {"kind": "ratio", "numerator": "AHETPI", "denominator": "GDPDEF"},
    "prior": {"own_lag": 0, "hyperprior": "flat", "anchor": "sample", "sum_of_coefficients": False},
}
MODELS = {
    "US": ("us_bivariate", {}),
    "US five-variable": ("us_large", FIVE),
    "Euro area": ("euro_area", EURO),
    "Sweden": ("imf_se", IMF),
    "Norway": ("imf_no", IMF),
    "Canada": ("imf_ca", IMF),
    "Australia": ("imf_au", IMF),
}


@pytest.mark.parametrize("name", MODELS)
def test_marginal_likelihoods_of_the_papers_models(name, data, numbers):
    wanted = numbers["independent_code"]["glp_bcfmu_settings"]["models"][name]
    columns, settings = data(MODELS[name][0]), MODELS[name][1] | {"model__draws": 10}
    model = model_of(US, columns, **settings)
    assert len(model.data.panel.periods) == wanted["rows"]
    np.testing.assert_allclose(model.psi, wanted["psi"], rtol=1e-8)
    minnesota = wanted["minnesota"]
    assert model.log_marginal_likelihood({"tightness": 0.5}) == pytest.approx(
        minnesota["log_ml_at_lambda_0p5"], abs=1e-5
    )
    for case in wanted.get("sur_log_ml_at_lambda_0p5", []):
        ours = model.log_marginal_likelihood({"tightness": 0.5, "single_unit_root": case["delta"]})
        assert ours == pytest.approx(case["log_ml"], abs=1e-5)
    if at := wanted.get("sur_posterior_at_lambda_0p5_delta_1e-4"):
        posterior = model.posterior([{"tightness": 0.5, "single_unit_root": 1e-4}])
        np.testing.assert_allclose(posterior.coefficients[0], at["B"], atol=1e-5)

    results = compute(US, columns, **settings, **MINNESOTA)
    assert statistic(results, "tightness") == pytest.approx(minnesota["optimal_lambda"], abs=0.002)
    assert statistic(results, "log_marginal_likelihood") == pytest.approx(minnesota["log_ml_at_optimum"], abs=1e-5)
    results = compute(US, columns, **settings, prior__single_unit_root=1e-4)
    assert statistic(results, "tightness") == pytest.approx(wanted["sur_optimal_lambda_at_delta_1e-4"], abs=0.002)


@pytest.mark.parametrize(("scheme", "key"), [("cholesky", "cholesky"), ("long-run", "blanchard_quah")])
def test_point_identified_results_equal_the_var_toolbox(scheme, key, data, numbers):
    wanted = numbers["independent_code"]["point_identified_ols"]
    identification = {"scheme": scheme, "shocks": ["a", "b"]}
    results = compute(US, data("us_bivariate"), prior__kind="ols", identification=identification)
    np.testing.assert_allclose(results.arrays["coefficients"][0], wanted["B"], atol=1e-8)
    for table, name in (("impulse_responses", "irf"), ("variance_shares", "fevd")):
        ours = pick(results.table(table), estimator="main")["estimate"].to_numpy().reshape(2, 2, -1).transpose(2, 0, 1)
        np.testing.assert_allclose(ours[wanted["horizons"]], wanted[key][name], atol=1e-8)
    rows = pick(results.table("decompositions"), measure="model").set_index(["period", "variable", "component"])
    for at, date in enumerate(wanted["dates"]):
        for i, variable in enumerate(["output", "inflation"]):
            ours = [
                rows.at[(pd.Period(date).start_time, variable, name), "estimate"]
                for name in ("a", "b", "deterministic")
            ]
            np.testing.assert_allclose(ours, [*wanted[key]["hd"][at][i], wanted["deterministic"][at][i]], atol=1e-8)


POINT = {"shocks": ["supply", "demand"]}


@pytest.mark.parametrize(
    ("figure", "file", "settings"),
    [
        ("figure_1", "us_bivariate", {}),
        ("figure_A1a", "us_bivariate", {"identification": POINT | {"scheme": "long-run"}}),
        ("figure_A1b", "us_bivariate", {"identification": POINT | {"scheme": "cholesky"}}),
        ("figure_F1", "euro_area", EURO),
    ],
)
def test_published_responses(figure, file, settings, data, numbers):
    wanted = numbers["published_figures"]["irf_horizons_0_to_16"][figure]
    rows = compute(US, data(file), prior__kind="diffuse", model__horizon=16, **settings).table("impulse_responses")
    rows = pick(rows, estimator="main")
    for variable, tolerance in wanted["abs_tol"].items():
        for number, shock in enumerate(["supply", "demand"], 1):
            for column, values in wanted[f"{variable}<-shock{number}"].items():
                np.testing.assert_allclose(pick(rows, variable=variable, shock=shock)[column], values, atol=tolerance)


@pytest.mark.parametrize(
    ("figure", "prior"),
    [
        ("figure_10a", {"kind": "diffuse"}),
        ("figure_10b", {"kind": "niw"}),
        ("figure_10c", {"tightness": "sample", "single_unit_root": False}),
        ("figure_10d", {"tightness": "sample"}),
    ],
)
def test_published_median_decompositions(figure, prior, data, numbers):
    wanted = numbers["published_figures"]["median_hd_us_inflation"][figure]
    results = compute(US, data("us_bivariate"), prior=prior)
    rows = pick(results.table("decompositions"), variable="inflation", measure="model")
    ours = rows.pivot(index="period", columns="component", values="estimate").tail(len(wanted["dates"]))
    ours["residual"] += ours["deterministic"]
    for name in ("demand", "supply", "residual"):
        np.testing.assert_allclose(ours[name], wanted[name], atol=wanted["abs_tol"])
    shares = pick(results.table("shares"), variable="inflation", component="demand")
    for window, (first, last) in {"2021": (2021, 2021), "2022": (2022, 2022), "2021-22": (2021, 2022)}.items():
        row = shares[(shares["from_period"].dt.year == first) & (shares["to_period"].dt.year == last)]
        assert row["share_of_medians"].item() == pytest.approx(wanted["demand_share"][window], abs=0.03)


def test_the_us_share_and_its_interval(data, numbers):
    wanted = numbers["our_prototype"]["bcfmu"]["us_sur"]
    results = compute(US, data("us_bivariate"))
    row = pick(results.table("shares"), variable="inflation", component="demand").iloc[0]
    np.testing.assert_allclose(list(row[["p16", "median", "p84"]]), wanted["per_draw_share_p16_p50_p84"], atol=0.03)
    assert row["probability_largest"] == pytest.approx(wanted["p_demand_exceeds_supply"], abs=0.03)
    last = pick(results.table("decompositions"), variable="inflation", measure="model", component="deterministic").iloc[
        -1
    ]
    np.testing.assert_allclose(list(last[["p16", "median", "p84"]]), wanted["last_dc_p16_p50_p84"], atol=0.001)
