"""Backfills, and planted revisions."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockledger import Ledger, StudyError
from shockledger.analytics.svar import method as svar
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy, pick

LEVELS = economy(70)[["GDP", "PRICES"]]
OLD = LEVELS.iloc[:-2]
CAUSES = ["revised_data", "reestimation", "new_data", "rebasing"]

GROWTH = DEMAND_SUPPLY.replace("[model]", "[sample]\nstart = 1992\n[model]")
IN_LEVELS = GROWTH.replace("dlog", "log")
BOUNDS = """
name = "economy"
method = "bounds"
sample.start = "1992Q1"
model = { lags = 2, draws = 0 }
variables.price = { series = "PRICES", transform = "dlog" }
variables.quantity = { series = "GDP", transform = "dlog" }
"""
BASKET = (
    'name = "economy"\nmethod = "{}"\nsample.start = "1992Q1"\nbasket.file = "basket.csv"\nmodel = {{ lags = 1{} }}\n'
)
STUDIES = {
    "svar": GROWTH,
    "svar in levels": IN_LEVELS,
    "bounds": BOUNDS,
    "category-bounds": BASKET.format("category-bounds", ""),
    "category-labels": BASKET.format("category-labels", ", window = 24"),
}
OTHER = economy(70, seed=3)


def revised(levels, period="2006Q1", factor=1.01, series="PRICES"):
    changed = levels.copy()
    changed.loc[period, series] *= factor
    return changed


def compared(ledger, study, new, old=OLD):
    write_study(ledger, study)
    (ledger.home / "studies" / "basket.csv").write_text("price,spending,quantity\nPRICES,S1,GDP\nP2,S2,Q2\n")
    rest = {"S1": LEVELS["GDP"] * LEVELS["PRICES"], "P2": OTHER["PRICES"], "Q2": OTHER["GDP"], "S2": 60 * OTHER["GDP"]}
    runs = []
    for levels, date in ((old, "2020-01-31"), (new, "2020-04-30")):
        load(ledger, {**levels, **{name: values[levels.index] for name, values in rest.items()}}, date)
        runs.append(ledger.run("economy"))
    found = ledger.compare(*runs)
    causes = ledger.sql("FROM revisions").pivot(
        index=["variable", "measure", "period", "component"], columns="cause", values="value"
    )
    before, after = (
        pick(run.table("decompositions"), estimator="main").set_index(causes.index.names)["estimate"] for run in runs
    )
    np.testing.assert_allclose(causes.sum(axis=1), (after - before).dropna().loc[causes.index], atol=1e-10)
    assert len(causes) == len((after - before).dropna())
    return found, causes


@pytest.mark.parametrize("name", STUDIES)
def test_a_revision_alone(name, ledger):
    found, causes = compared(ledger, STUDIES[name], revised(OLD))
    assert sorted(causes.columns) == sorted(CAUSES)
    assert (causes[["new_data", "rebasing"]] == 0).all(axis=None)
    # The two runs' totals differ by the revision alone, and revised_data carries all of that.
    totals = causes.groupby(["variable", "measure", "period"]).sum()
    assert totals["revised_data"].abs().max() > 0
    np.testing.assert_allclose(totals["reestimation"], 0, atol=1e-10)
    assert (causes.query("period < '2006-01-01'")["revised_data"].abs() < 1e-10).all()
    (row,) = found.revised_observations.itertuples()
    assert (row.series, row.period, row.revision) == (
        "PRICES",
        pd.Timestamp("2006-01-01"),
        pytest.approx(100 * np.log(1.01)),
    )
    assert pd.notna(row.effect)


@pytest.mark.parametrize("name", STUDIES)
def test_new_periods_alone(name, ledger):
    found, causes = compared(ledger, STUDIES[name], LEVELS)
    assert (causes[["revised_data", "reestimation", "rebasing"]] == 0).all(axis=None)
    assert (causes["new_data"].abs().max() > 1e-3) == (name != "category-labels")  # Labels never look ahead.
    assert (found.from_period, found.to_period) == ("2006Q4", "2007Q2")
    steps = found.headline
    np.testing.assert_allclose(
        steps["before"] + steps["rewritten_past"] + steps["new_periods"], steps["after"], atol=1e-12
    )
    np.testing.assert_allclose(steps[CAUSES].sum(axis=1), steps["rewritten_past"], atol=1e-12)
    assert found.revised_observations.empty


@pytest.mark.parametrize("name", STUDIES)
def test_a_rebasing_is_no_revision(name, ledger):
    found, causes = compared(ledger, STUDIES[name], OLD * [1.17, 0.83])
    assert (causes[["revised_data", "reestimation", "new_data"]] == 0).all(axis=None)
    assert (causes.query("measure == 'yoy'")["rebasing"].abs().max() > 1e-4) == (name == "svar in levels")
    assert found.revised_observations.empty
    assert "GDP (× 1.17)" in found.sentences[-1]


@pytest.mark.parametrize("new", [OLD, revised(OLD, "1990Q3", 1.2)], ids=["identical", "outside the sample"])
@pytest.mark.parametrize("name", ["svar", "bounds"])
def test_data_that_are_the_same_over_the_sample_give_exactly_zero(name, new, ledger):
    found, causes = compared(ledger, STUDIES[name], new)
    assert (causes == 0).all(axis=None)
    assert (found.revisions["mc_error"] == 0).all()
    assert found.revised_observations.empty


def test_a_revision_is_found_behind_a_rebasing_and_new_periods(ledger, tmp_path, cli):
    _, alone = compared(Ledger(tmp_path / "alone"), GROWTH, revised(OLD))
    found, together = compared(ledger, GROWTH, revised(revised(LEVELS), "1993Q1", 1.001, "GDP") * 1.3)
    np.testing.assert_allclose(
        together["revised_data"].xs("2006-01-01", level="period"),
        alone["revised_data"].xs("2006-01-01", level="period"),
        atol=1e-4,
    )
    assert list(found.revised_observations["series"]) == ["PRICES", "GDP"]
    printed = json.loads(cli("compare", found.from_run, found.to_run, "--json").out)
    assert printed["sentences"] == found.sentences
    assert "the rewritten past" in cli("compare", found.from_run, "economy").out
    assert len(ledger.sql("FROM revisions")) == len(found.revisions)


def test_the_effects_of_single_revisions_add_up_when_a_revised_level_lasts_to_the_end(ledger):
    new = revised(revised(OLD, slice("2004Q1", None), 1.03), "2006Q4", 0.999)
    found, _ = compared(ledger, BOUNDS, new)
    rows = found.revised_observations.set_index("period")
    np.testing.assert_allclose(rows["revision"].sort_index(), 100 * np.log([1.03, 0.999]))
    assert -0.11 < rows.at["2006-10-01", "effect"] < -0.03


@pytest.mark.slow
def test_the_simulation_error_is_the_spread_over_seeds(ledger):
    found, _ = compared(ledger, GROWTH.replace("500", "1600"), revised(LEVELS))
    cell = {"variable": "inflation", "measure": "yoy", "component": "demand", "cause": "new_data"}
    changes = []
    for seed in range(2, 8):
        old, new = (
            pick(
                ledger.run("economy", overrides={"seed": seed, "sample.end": end}).table("decompositions"),
                **dict(list(cell.items())[:3]),
            )
            for end in ("2006Q4", "2007Q2")
        )
        changes.append(new["estimate"].to_numpy()[: len(old)] - old["estimate"].to_numpy())
    ratio = np.median(np.std(changes, axis=0, ddof=1) / pick(found.revisions, **cell)["mc_error"])
    assert 0.4 < ratio < 1.5
    assert found.causes["is_noise"].equals(
        (found.causes["value"].abs() <= 2 * found.causes["mc_error"]) & (found.causes["value"] != 0)
    )


@pytest.mark.parametrize("draws", [500, 1200])
def test_a_comparison_estimates_at_most_36_times_and_never_the_same_thing_twice(draws, ledger, monkeypatch):
    load(ledger, OLD, "2020-01-31")
    load(ledger, revised(LEVELS.iloc[:-1]) * 1.3, "2020-04-30")
    name = write_study(ledger, GROWTH.replace("500", str(draws)))
    runs, fits = [ledger.run(name, day) for day in ("2020-01-31", "2020-04-30")], []

    def counted(study, inputs, workers):
        fits.append((study.model_dump_json(), *(inputs[key].values.to_numpy().tobytes() for key in sorted(inputs))))
        return svar.fit(study, inputs, workers)

    monkeypatch.setattr(svar, "SVAR", replace(svar.SVAR, fit=counted))
    found = ledger.compare(*runs)

    assert (found.revisions.groupby("cause")["value"].apply(np.any)[CAUSES[:3]]).all()
    assert "GDP (× 1.3)" in found.sentences[-1] and found.revised_observations["effect"].notna().all()
    assert 0 < len(fits) <= 36
    assert len(set(fits)) == len(fits)


def test_a_sample_that_starts_later_is_not_called_new_data(ledger):
    found, _ = compared(ledger, DEMAND_SUPPLY, OLD.iloc[20:])
    assert "now starts in 1996Q1, not 1991Q1; that counts under the changed sample" in " ".join(found.sentences)
    assert "learning from new data" not in " ".join(found.sentences)


def test_runs_with_different_settings_are_compared_in_total(ledger):
    load(ledger, LEVELS)
    write_study(ledger, GROWTH)
    first = ledger.run("economy")
    found = ledger.compare(first, ledger.run("economy", overrides={"model.lags": 1, "title": "Shorter"}))
    assert found.differing_settings == {"model.lags": ("2", "1")}
    assert set(found.revisions["cause"]) == {"unsplit"}
    assert "model.lags (2 → 1)" in found.sentences[-1]
    write_study(ledger, BOUNDS)
    with pytest.raises(StudyError, match="nothing to compare"):
        ledger.compare(first, ledger.run("economy"))


def releases():
    """A short first vintage, then three that revise and extend."""
    later = {f"2020-0{month}-15": revised(LEVELS.iloc[: 66 + month], factor=1 + month / 100) for month in (2, 3, 4)}
    return {"2020-01-15": LEVELS.iloc[:14], **later}


ADJUSTED = (
    GROWTH.replace('"PRICES"', '"adjusted"')
    + '[derived.adjusted]\nkind = "seasonal"\nseries = "PRICES"\nmethod = "stl"\n'
)


def test_a_backfilled_run_equals_the_run_that_knew_only_its_own_vintages(ledger, tmp_path):
    then = Ledger(tmp_path / "then")
    for date, levels in reversed(releases().items()):
        load(ledger, levels, date)
        if date <= "2020-03-15":
            load(then, levels, date)
    write_study(then, ADJUSTED)
    steps = ledger.backfill(write_study(ledger, ADJUSTED))
    assert "Too few rows" in steps["reason"][0]
    assert steps["run_id"][1:].nunique() == 3
    honest = then.run("economy")
    assert honest.run_id == steps["run_id"][2]
    pd.testing.assert_frame_equal(
        honest.table("decompositions"), ledger.result(honest.run_id).table("decompositions"), check_exact=True
    )


def test_a_backfill_resumes_lists_what_cannot_run_and_fills_the_real_time_view(ledger, cli):
    load(ledger, {"GDP": LEVELS["GDP"].iloc[:10]}, "2019-12-15")
    for date, levels in releases().items():
        load(ledger, levels, date)
    write_study(ledger, GROWTH)
    assert "2 runs stored, 0 already stored" in cli("backfill", "economy", "--from", "2020-03", "--to", "2020").out
    ended = cli("backfill", "economy")
    assert "1 run stored, 2 already stored, 2 dates not run" in ended.out
    assert "Not run on 2019-12-15. PRICES has no vintage" in ended.err
    assert "Not run on 2020-01-15. Too few rows" in ended.err
    assert len(ledger.sql("FROM run_failures")) == 2
    assert cli("backfill", "economy", "--to", "2020-01-31").code == 1
    assert "Its vintages run from 2019-12-15 to 2020-04-15" in cli("backfill", "economy", "--from", "2021").err

    rows = ledger.sql(
        """FROM real_time_decompositions WHERE is_current AND variable = 'inflation' AND measure = 'yoy'
           AND component = 'demand' AND period = '2006-01-01' ORDER BY as_of"""
    )
    assert list(rows["release_number"]) == [1, 2, 3]
    assert (rows["first_estimate"] == rows["estimate"].iloc[0]).all()
    assert (rows["latest_estimate"] == rows["estimate"].iloc[2]).all()
    assert rows["estimate"].nunique() == 3
