"""The examples of Giannone, Lenza and Primiceri (2015) and Lenza and Primiceri (2022), and conditional forecasts."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from shockledger.analytics.svar.stages import regression
from shockledger.analytics.var.estimation import hyperparameters
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.domain.results import Results
from tests.support.data import compute, inputs, study
from tests.support.economy import pick, statistic
from tests.support.examples import BAND, example_data

INTEGRATED = "integrated_log_marginal_likelihood"


@pytest.fixture(scope="module")
def examples(reference):
    return reference("var-examples")


def estimated(text, columns, **overrides):
    """The hyperparameters alone, on one BLAS thread as in a run."""
    settings, results = study(text, **overrides), Results()
    model = ConjugateModel(regression(settings, inputs(columns), results), settings.prior)
    with threadpool_limits(1):
        hyperparameters.choose(model, settings.seed, results)
    return results


@pytest.mark.parametrize("size", ["small", "medium"])
@pytest.mark.parametrize("variant", ["minnesota", "all", "psi_free"])
def test_the_modes_of_giannone_lenza_and_primiceri(shared, examples, size, variant):
    example = examples["glp"]
    wanted, tolerances = dict(example["independent"][f"{size}_{variant}"]), example["tolerances"]
    priors = {"minnesota": {"single_unit_root": False, "sum_of_coefficients": False}, "psi_free": {"psi": "mode"}}
    dropped = {f"variables__{name}": None for name in ("consumption", "investment", "hours", "wage") if size == "small"}
    results = estimated(example["study"], example_data(shared, example), prior=priors.get(variant, {}), **dropped)

    assert results.table("notes").empty
    assert statistic(results, "log_marginal_likelihood") == pytest.approx(
        wanted.pop("log_ml"), abs=tolerances["log_ml"]
    )
    wanted.pop("psi_over_ar1", None)
    for name, value in wanted.items():
        found = pick(results.table("statistics"), name=name)["estimate"]
        np.testing.assert_allclose(found, value, rtol=tolerances["hyperparameter_rel"], err_msg=name)
    if variant == "minnesota":
        published = example["published"]
        assert np.abs(statistic(results, "tightness") - np.array(published[size])).min() < published["tol"]


@pytest.mark.slow
def test_the_pandemics_scales_and_the_gain_from_them(shared, examples):
    example = examples["lenza_primiceri"]
    wanted, columns = example["independent"], example_data(shared, example)
    scaled, constant = (
        estimated(example["study"], columns, prior__marginal_likelihood="integrated", prior__chain=3000, **keys)
        for keys in ({}, {"pandemic": None})
    )
    modes = {name: statistic(scaled, name) for name in wanted["mode"]}
    assert modes == pytest.approx(wanted["mode"], rel=wanted["mode_rel_tol"])
    peaks = [modes[f"pandemic_scale_{at}"] for at in range(3)]
    assert peaks == pytest.approx(example["published"]["scale_peaks"], rel=example["published"]["scale_rel_tol"])
    plain = wanted["without_pandemic"]
    assert statistic(constant, "tightness") == pytest.approx(plain["tightness"], rel=wanted["mode_rel_tol"])
    heights = [statistic(results, "log_marginal_likelihood") for results in (scaled, constant)]
    assert heights == pytest.approx([wanted["log_ml_at_mode"], plain["log_ml_at_mode"]], abs=wanted["log_ml_tol"])
    gain = statistic(scaled, INTEGRATED) - statistic(constant, INTEGRATED)
    assert gain == pytest.approx(wanted["gain_with_hyperparameters_integrated_out"], abs=wanted["gain_tol"])


@pytest.mark.slow
def test_the_posterior_of_the_pandemics_scales(shared, examples):
    example = examples["lenza_primiceri"]
    keys = {"prior__tightness": "sample", "pandemic__volatility": "sample"}
    results, wanted = estimated(example["study"], example_data(shared, example), **keys), example["independent"]
    for name, band in wanted["posterior"].items():
        found = [statistic(results, name, column) for column in BAND]
        assert found == pytest.approx(band, rel=wanted["posterior_rel_tol"]), name


def test_a_conditional_forecast_by_least_squares_is_gaussian_conditioning(shared, examples):
    example = examples["conditional_forecasts"]["least_squares"]
    rows = compute(example["study"], example_data(shared, example), model__horizon=0).table("forecasts")
    rows = pick(rows, variable="gdp", scenario="s", measure="model", estimator="main").query("horizon > 0")
    np.testing.assert_allclose(rows["estimate"], example["mean"], rtol=0, atol=example["mean_tol"])
    deviations = (rows["p84"] - rows["p16"]) / 2 / 0.994458
    np.testing.assert_allclose(deviations, example["standard_deviation"], rtol=example["standard_deviation_rel_tol"])


@pytest.mark.slow
def test_a_conditional_forecast_in_june_2020(shared, examples):
    example = examples["conditional_forecasts"]["pandemic"]
    rows = compute(example["study"], example_data(shared, example)).table("forecasts")
    for wanted in example["rows"]:
        where = {key: wanted[key] for key in ("variable", "horizon")}
        (found,) = pick(rows, scenario="actual", measure="model", estimator="main", **where)[BAND].to_numpy()
        assert found == pytest.approx(wanted["independent"], abs=example["tol"][wanted["variable"]]), where
