"""The built-in studies and replications of Bergholt et al. and Friis et al."""

import numpy as np
import pandas as pd
import pytest

from shockledger import StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import studies
from shockledger.reports.papers import paper_named
from tests.support.data import load, series
from tests.support.economy import economy, pick
from tests.support.norges_bank import load_bergholt, load_friis


def test_five_shocks_match_figures_e2_and_e3(ledger, shared, reference):
    load_bergholt(ledger, shared)
    wanted = reference("bayesian-svar")["published_figures"]["five_variable_sur_inflation"]
    rows = pick(ledger.run("bergholt-us-five").table("decompositions"), variable="inflation", measure="model")
    for figure, column in (("figure_E2_median", "median"), ("figure_E3_mean", "mean")):
        ours = rows.pivot(index="period", columns="component", values="estimate" if column == "median" else column)
        ours = ours.assign(residual=ours["residual"] + ours["deterministic"], monetary=ours["monetary_policy"])
        for name, values in wanted[figure].items():
            if name != "dates":
                np.testing.assert_allclose(ours[name].tail(len(values)), values, atol=wanted["abs_tol"])


@pytest.mark.slow
def test_the_published_exhibits_are_matched(ledger, shared):
    load_bergholt(ledger, shared)
    only = ["Figure 1", "figure 6a", "Figure 7a", "Figure 8a", "Figure 9a", "Figure 10d", "Table C-1"]
    made = ledger.replicate("bergholt", only=only)
    assert not made.skipped
    assert made.checks["verdict"].value_counts().to_dict().keys() == {"matched", "context"}
    assert len(ledger.sql("FROM replication_checks")) == len(made.checks)


@pytest.mark.parametrize(
    ("study", "key"),
    [("us", "US/baseline"), ("uk-monetary", "UK/monetary"), ("norway-international", "NO/international")],
)
def test_friis_models_agree_with_an_independent_prototype(study, key, ledger, shared, reference):
    wanted = reference("bayesian-svar")["our_prototype"]["ffmr"][key]
    use = load_friis(ledger, shared)
    run = ledger.run(
        f"friis-{study}", use=studies.load(Home(ledger.home), f"friis-{study}", use=use, ignore_unused=True).study.use
    )
    found = run.table("statistics").set_index("name")["estimate"]
    np.testing.assert_allclose(
        found[["tightness", "single_unit_root", "sum_of_coefficients"]], wanted["hyper_lambda_delta_mu"], atol=0.002
    )
    assert found["acceptance_rate"] == pytest.approx(wanted["acceptance"], rel=0.05)
    rows = pick(run.table("decompositions"), variable="core", measure="relative", period=pd.Timestamp("2022-10-01"))
    change = wanted["inflation_2022Q4_minus_2019Q4"]
    assert rows["observed"].iloc[0] == pytest.approx(change["data"], abs=0.005)
    np.testing.assert_allclose(rows["estimate"][:-2], change["median_contributions"], atol=0.1)
    multipliers = pick(run.table("multipliers"), estimator="main")["estimate"].to_numpy()[[0, 4, 8, 10, 20]]
    np.testing.assert_allclose(multipliers, wanted["multiplier_h_0_4_8_10_20"]["shock1"], atol=0.05)


def simulate_needs(ledger, paper):
    """Made-up data for every series that a paper's studies read, each of them independent of the others."""
    names = {
        need.series
        for one in paper_named(paper).runs.values()
        for need in studies.load(Home(ledger.home), one.study).study.needs()
    }
    columns = {}
    for seed, name in enumerate(sorted(names)):
        monthly = name in ("EA19PRINTO01IXOBSAM", "CP0000EZ19M086NEST") or "SHADOW" in name
        made = economy(400 if monthly else 304, seed, "1993M01" if monthly else "1948Q1")
        columns[name] = made[
            "RATE" if "RATE" in name or name in ("FEDFUNDS", "TCU", "IUDBEDR", "SECBREPOEFF") else "GDP"
        ]
    columns["SE_SHADOW_RATE"] = series(np.linspace(0, -1, 60), "2015M01")
    load(ledger, columns)


@pytest.mark.slow
def test_every_exhibit_of_friis_is_made_on_simulated_data_sweden_included(ledger):
    simulate_needs(ledger, "friis")
    made = ledger.replicate("friis", overrides={"model.draws": 100})
    assert made.finding.startswith("18 of 18 exhibits")
    notes = " ".join(ledger.result("friis-sweden-monetary").table("notes")["message"])
    assert "SE_STANCE takes SECBREPOEFF from 1948Q1 to 2014Q4" in notes


@pytest.mark.slow
def test_every_exhibit_of_bergholt_is_made_on_simulated_data(ledger):
    simulate_needs(ledger, "bergholt")
    small = {
        "model.draws": 40,
        "prior.burn_in": 200,
        "prior.chain": 200,
        "model.samples": 2,
        "model.deltas": [0.01, 0.1],
    }
    made = ledger.replicate("bergholt", overrides=small | {"decomposition.closest_draws": 3})
    assert made.finding.startswith("45 of 45 exhibits")
    assert "differs" in set(made.checks["verdict"])


def test_exhibits_without_data_are_listed_with_their_command_and_the_rest_are_made(ledger, cli):
    ended = cli("replicate", "bergholt", "--only", "Figure 5b", "--only", "Figure 1")
    assert (ended.code, ended.out.split(".")[0]) == (0, "1 of 2 exhibits were made")
    assert (
        "Figure 1 not made. Missing GDPC1 and GDPDEF. Get the data with: shockledger refresh bergholt-us-diffuse"
        in ended.err
    )
    assert len(ledger.replicate("friis", only=["Figure 2"]).skipped) == 4
    with pytest.raises(StudyError, match="--set model.particles applies to no study"):
        ledger.replicate("friis", only=["Table 1"], overrides={"model.particles": 5})


@pytest.mark.parametrize("experiment", ["fan", "likelihood", "dispersion", "forecasts"])
def test_each_experiment_has_a_report(experiment, ledger):
    overrides = {
        "experiment": experiment,
        "prior": {"tightness": 0.5},
        "model": {"draws": 50, "samples": 2, "deltas": [0.01, 0.1]},
    }
    run = ledger.run("bergholt-simulation", overrides=overrides)
    assert run.as_of is None
    assert run.finding.startswith("On this simulated sample")
    assert "The experiment" in ledger.report(run, figures=())[0].read_text()
