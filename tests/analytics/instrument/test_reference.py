"""Against the output of the authors' code, and the numbers that they print."""

import numpy as np
import pandas as pd
import pytest

from shockledger.analytics.instrument import bootstrap, intervals, reduced
from shockledger.analytics.instrument.moments import moments_of
from shockledger.analytics.instrument.population import smets_wouters, statespace
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Request, identified_sets, numerators
from shockledger.analytics.instrument.simulations import DESIGNS, population
from shockledger.analytics.var.design import Fit
from shockledger.domain.work import Workers
from shockledger.flows.analysis.study_files import built_in
from tests.support import data, instruments
from tests.support.instruments import INTERVAL, pick

NAMES = {"alpha": "scale", "R2_inv": "r2_invertibility", "R2_recov": "r2_recoverability", "FVR": "fvr", "FVD": "fevd"}
AUTHORS = {"model__truncation": 100, "model__draw_divisor": "degrees_of_freedom"}


@pytest.fixture(scope="module")
def numbers(reference):
    return reference("iv-variance-decomposition")


@pytest.fixture(scope="module")
def monetary(shared):
    columns, text = instruments.gertler_karadi(shared), built_in()["gertler-karadi"].read_text(encoding="utf-8")
    return lambda **overrides: data.compute(text, columns, **overrides)


def close(ours, theirs, tolerance=1e-7):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def same_sets(ours, theirs, tolerance=1e-7):
    for key, values in theirs.items():
        name, end = key.rsplit("_", 1)
        close(ours(NAMES[name])[..., ["lo", "hi"].index(end)], values, tolerance)


def same_inference(results, theirs):
    same_sets(lambda name: pick(results, name, "bias_corrected"), theirs["bias_corrected"])
    same_sets(lambda name: pick(results, name, "main", INTERVAL), theirs["interval_for_set"])


def point(results, name, estimator="main"):
    return pick(results, name, estimator, "estimate")


@pytest.mark.parametrize(("key", "rate"), [("gertler_karadi", "ff"), ("gertler_karadi_gs1", "gs1")])
def test_point_estimates(numbers, monetary, key, rate):
    theirs = numbers[key]["authors_code"]
    results = monetary(**AUTHORS, model__draws=0, variables__rate__series=rate)
    assert [point(results, name) for name in ("lags", "residuals")] == [theirs["p"], theirs["Te"]]
    same_sets(lambda name: pick(results, name), theirs["bounds"])
    ours = ("invertibility_wald", "invertibility_degrees", "invertibility_p_value", "granger_wald", "granger_p_value")
    for name, value in zip(ours, theirs["pretest"].values(), strict=True):
        close(point(results, name), value)
    assert point(results, "svar_iv_lags") == theirs["svar_iv"]["p"]
    close(point(results, "response", "svar_iv"), theirs["svar_iv"]["IRF"])
    close(point(results, "fevd", "svar_iv"), theirs["svar_iv"]["FVD"])


def test_reduced_form(numbers, shared, monetary):
    theirs, ours = numbers["gertler_karadi"]["authors_code"], numbers["gertler_karadi"]["ours"]
    values = pd.DataFrame(instruments.gertler_karadi(shared))[["ff", "dlogip", "dlogcpi", "ebp", "ff4_tc"]]
    values = values.dropna().to_numpy()
    fit = Fit.of(values, 6)
    for found, key in ((Var.of(fit).covariance, "Sigma"), (fit.lags[0], "A_1"), (fit.coefficients[0], "mu")):
        close(found, theirs[key])
    close(reduced.information(values, 24, "aic"), ours["aic_for_p_1_to_24"])
    assert point(monetary(model__lags="bic", model__draws=0), "lags") == theirs["p_by_corrected_bic"]
    for lags in (4, 6):
        results = monetary(model__lags=lags, model__draws=0)
        found = [point(results, name) for name in ("first_stage_f", "first_stage_f_robust")]
        close(found, list(ours["first_stage_ff"][f"p={lags}"].values()))


def test_projection_and_the_sharp_bound(numbers, monetary):
    theirs = numbers["gertler_karadi"]
    results = monetary(**AUTHORS, model__draws=0, model__forecast_variance="projection")
    same_sets(lambda name: pick(results, name), theirs["authors_code"]["projection_forecast_variance"])
    close(pick(results, "scale", "sharp")[0], theirs["ours"]["sharp_alpha_lo_H100"])


def test_the_authors_bootstrap(numbers, monetary):
    theirs, results = numbers["gertler_karadi"]["authors_code"]["bootstrap"], monetary(**AUTHORS, model__draws=100)
    same_inference(results, theirs)
    for key, values in theirs["under_recoverability"].items():
        close(pick(results, NAMES[key], "recoverable", INTERVAL), np.stack([values["lower"], values["upper"]], -1))
        close(pick(results, NAMES[key], "bias_corrected")[..., int(key != "alpha")], values["estimate"])


def test_the_authors_svar_iv_bootstrap(numbers, shared):

    theirs = numbers["gertler_karadi"]["authors_code"]["svar_iv"]["bootstrap"]
    values = pd.DataFrame(instruments.gertler_karadi(shared))[["ff", "dlogip", "dlogcpi", "ebp", "ff4_tc"]]
    fit, stream = Fit.of(values.dropna().to_numpy(), 4), bootstrap.authors_stream(2018)
    stream.random_sample(theirs["settings"]["uniforms_skipped_first"])
    draws = bootstrap.draw_svar_iv(fit, bootstrap.picks(stream, 1000, fit.rows, 1), 23, Workers())
    for name, key in (("response", "IRF"), ("fevd", "FVD")):
        hall = intervals.Hall.of(bootstrap.estimate_svar_iv(fit, 23)[name], draws[name], 0.9)
        close([hall.corrected, hall.lower, hall.upper], list(theirs[key].values()))


def test_exact_mode_and_the_history(numbers, monetary):
    theirs, results = numbers["gertler_karadi"]["ours"], monetary(model__draw_divisor="degrees_of_freedom")
    same_sets(lambda name: pick(results, name), theirs["exact_mode"]["bounds"])
    same_inference(results, theirs["exact_mode"]["bootstrap_1000"])
    close(pick(results, "scale", "sharp")[0], theirs["exact_mode"]["sharp_alpha_lo_1024_points"])
    history = theirs["historical_decomposition"]
    dates = pd.to_datetime(history["dates"])
    close(results.table("paths").set_index("period").loc[dates, "estimate"], history["shock"])
    parts = results.table("decompositions").query("component == 'monetary'")
    parts = parts.pivot(index="period", columns="variable", values="estimate")
    close(parts.loc[dates, ["rate", "output", "inflation", "bond_premium"]], history["contribution"])


def test_one_divisor_moves_the_scale_alone(monetary):
    ours, theirs = monetary(model__draws=20), monetary(model__draws=20, model__draw_divisor="degrees_of_freedom")
    close(pick(ours, "fvr", "main", INTERVAL), pick(theirs, "fvr", "main", INTERVAL), 1e-12)
    means = [2 * pick(one, "scale") - pick(one, "scale", "bias_corrected") for one in (ours, theirs)]
    close(means[0] / means[1], np.sqrt(233 / 264), 1e-12)


def test_stoye(numbers):
    cases = pd.DataFrame(numbers["stoye"]["authors_code"])
    found = intervals.stoye(
        cases[["lo", "hi"]].to_numpy(), cases[["sl", "su"]].to_numpy(), cases["rho"].to_numpy(), 0.9
    )
    close(found, cases[["lower", "upper"]])


@pytest.mark.parametrize("shock", ["monetary", "technology", "forward-guidance"])
def test_smets_wouters(numbers, shock):
    theirs = numbers["smets_wouters"][shock.replace("-", "_")]
    code, text = theirs["authors_code"], built_in()["smets-wouters"].read_text(encoding="utf-8")
    seven = ["rate", "output", "inflation", "consumption", "investment", "wage", "hours"]
    responses = smets_wouters.build(shock, seven, {})[0].responses(40)
    close(responses[..., 0], code["IRF_lags_0_to_40"]["values"], 1e-9)
    close(responses[0, :3], np.array(code["impact_of_all_shocks_by_variable"])[:, :-1], 1e-9)

    results = data.compute(text, {}, smets_wouters__shock=shock, model__truncation=350)
    same_sets(lambda name: pick(results, name, "sharp"), code["bounds"], 1e-5)
    for key, values in code["true"].items():
        close(point(results, NAMES.get(key, "r2_leads"), "true"), values, 1e-5)
    close(point(results, "response", "svar_iv"), code["svar_iv"]["IRF"], 1e-5)
    close(point(results, "fevd", "svar_iv"), code["svar_iv"]["FVD"], 1e-5)
    curves = dict(list(results.table("curves").groupby("name")))
    close(
        np.interp(code["g"]["w"], *curves["scale_spectrum"][["x", "estimate"]].T.to_numpy()), code["g"]["value"], 1e-5
    )
    weights = curves["svar_iv_weight"]["estimate"].to_numpy().reshape(11, 7)
    close(weights[:6], np.array(code["svar_iv"]["weights_lags_0_to_5_by_shock"])[:, :-1], 1e-5)

    sets = (seven[:3], seven[:5], [*seven[:3], "hours"], seven)
    for variables, values in zip(sets, theirs["ours"].values(), strict=True):
        exact = statespace.moments(smets_wouters.build(shock, variables, {})[0], 1.0, 1.0, Request(0))
        expected = [values["untruncated_R2_inv"], values["untruncated_R2_recov"]]
        close([exact.explained_by_lead[0], exact.recovered], expected, 1e-5)


def test_the_simulation_designs(numbers):
    for design, theirs in zip(DESIGNS, numbers["simulation_designs"]["authors_code"], strict=True):
        keys = ("rho_y", "rho_z", "rho_zy", "zeta", "sigma_v", "P", "T")
        assert list(vars(design).values())[1:] == [theirs[key] for key in keys]
        var = statespace.population_var(design.model(), 1.0, design.noise, 50)
        moments = moments_of(var, Request(3, truncation=50))
        sets, truth = identified_sets(moments), numerators(moments)
        same_sets(lambda name, sets=sets: sets[name][::3] if name[0] == "f" else sets[name], theirs["bounds"], 1e-5)
        close(truth["r2_invertibility"], theirs["true"]["R2_inv"], 1e-5)
        close(truth["fvr"][::3], theirs["true"]["FVR"], 1e-5)
        # Truncation leaves the authors' degree of invertibility at 0.99998 in design 1, where it is exactly 1.
        invertibility = 1 / max(design.zeta, 1) ** 2
        close(population(design)[0], [invertibility, *np.array(theirs["true"]["FVR"])[:, 1]], 1e-5)
        limit = statespace.svar_iv_limit(design.model(), 3)
        close([limit["response"][::3], limit["fevd"][::3]], list(theirs["svar_iv_limit"].values()), 1e-5)


@pytest.mark.slow
def test_the_applications_match_every_printed_digit(ledger, shared):
    for name in ("gk2015.csv", "dataQuantM.mat", "OilSurprisesMLog.mat"):
        ledger.import_file(shared / "data" / "instruments" / name, vintage="2022-12-20")
    made = ledger.replicate("plagborg-moller-wolf", only=["Table 1", "Monetary ratios"])
    assert list(made.checks["verdict"]) == ["matched"] * 20
    oil = ledger.run("kaenzig", overrides={"model.truncation": 100, "model.horizon": 0, "model.fevd": False})
    found = oil.table("statistics").query("estimator == 'main'").set_index("name")
    assert round(found.at["invertibility_p_value", "estimate"], 4) == 0.0064
    assert list(found.loc["r2_invertibility", INTERVAL].astype(float).clip(0).round(3)) == [0, 0.190]
