"""``score`` from vintages to SQL, its page and the briefing."""

import datetime as dt
import json
import re
import shutil
import tomllib
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from shockledger import DataError, Ledger, StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import running
from shockledger.flows.analysis.predictions import Prediction
from shockledger.flows.context import Context
from shockledger.flows.output.scores import in_briefing
from tests.support import surveys
from tests.support.command import run_command
from tests.support.data import load, series, write_study
from tests.support.economy import DEMAND_SUPPLY, economy, pick
from tests.support.monthly import MONTHLY, MONTHS, by_quarter
from tests.support.scoring import PLAIN, load_all, vintages

VINTAGES = vintages(6)
DAYS = list(VINTAGES)
ONE_ROW = """SELECT n, rmse FROM forecast_scores WHERE study = 'plain' AND variable = 'inflation' AND measure = 'model'
             AND model = 'study' AND outcome = 'first' AND horizon = 1"""
FORECAST = ["variable", "measure", "model", "horizon", "origin", "run_id", "mean", "p05", "p16", "p84", "p95"]


@pytest.fixture(scope="module")
def scored(tmp_path_factory, _empty_home):
    """Six quarters, and within the third a release that only revises."""
    ledger = Ledger(shutil.copytree(_empty_home, tmp_path_factory.mktemp("scored") / "home"))
    load_all(ledger, VINTAGES | {DAYS[2] + dt.timedelta(30): VINTAGES[DAYS[2]] ** 1.01})
    return ledger, ledger.score(write_study(ledger, PLAIN))


@pytest.fixture
def again(scored, tmp_path):
    return Ledger(shutil.copytree(scored[0].home, tmp_path / "again"))


@pytest.fixture
def no_pages(monkeypatch):
    monkeypatch.setattr("shockledger.flows.output.scores.write", lambda *_: Path("page.html"))


def fits(monkeypatch):
    made, make = [], Prediction.make
    monkeypatch.setattr(Prediction, "make", lambda *given: made.append(1) or make(*given))
    return made


def briefing(ledger):
    context = Context(Home(ledger.home))
    return in_briefing(context, running.fetch(context, "plain"), ledger.home / "elsewhere" / "briefing.html")


def test_each_origin_has_one_run_and_each_outturn_is_growth_within_one_vintage(scored):
    ledger, found = scored
    assert list(ledger.sql("SELECT as_of FROM runs ORDER BY 1")["as_of"].dt.date) == DAYS
    rows = pick(ledger.sql("FROM scored_forecasts"), variable="inflation", model="study", horizon=1)
    logs = [100 * np.log(one["PRICES"].to_numpy()) for one in VINTAGES.values()]
    expected = {
        ("model", "first"): [4 * (one[-1] - one[-2]) for one in logs[1:]],
        ("yoy", "first"): [one[-1] - one[-5] for one in logs[1:]],
        ("model", "latest"): 4 * np.diff(logs[-1])[-5:],
    }
    for (measure, outcome), outturns in expected.items():
        own = pick(rows, measure=measure, outcome=outcome).sort_values("origin")
        np.testing.assert_allclose(own["outturn"], [*outturns, np.nan])
        assert list(own["outturn_date"].dt.date[:5]) == (DAYS[1:] if outcome == "first" else DAYS[-1:] * 5)
        score = pick(found.scores, variable="inflation", measure=measure, model="study", outcome=outcome, horizon=1)
        errors = np.array(outturns) - own["mean"].to_numpy()[:5]
        assert score[["n", "rmse", "bias"]].iloc[0].tolist() == pytest.approx(
            [5, np.sqrt(np.mean(errors**2)), errors.mean()]
        )
    points = pick(found.scores, model="random_walk")
    assert points[["crps", "log_score", "coverage_68", "dm_p_value"]].isna().all(axis=None)
    assert "too few to tell from a random walk" in found.finding
    assert "too short to judge the bands" in found.finding


def test_corrupting_later_vintages_changes_no_forecast(scored, ledger, no_pages):
    rng = np.random.default_rng(0)
    later = {day: VINTAGES[day] * np.exp(rng.normal(0, 0.002, VINTAGES[day].shape)) for day in DAYS[3:]}
    load_all(ledger, VINTAGES | later)
    sound, corrupt = (pick(one.forecasts, outcome="latest") for one in (scored[1], ledger.score(tomllib.loads(PLAIN))))
    sound_early, early = (rows[rows["as_of"].dt.date < DAYS[3]].reset_index() for rows in (sound, corrupt))
    assert set(early["model"]) == {"study", "random_walk", "ar"}
    pd.testing.assert_frame_equal(early[FORECAST], sound_early[FORECAST], check_exact=True)
    assert (early["outturn"] != sound_early["outturn"]).all()
    assert (corrupt["mean"] != sound["mean"])[sound["as_of"].dt.date >= DAYS[3]].all()


def test_sql_shows_the_last_scoring_asked_for_and_never_a_trial(again, monkeypatch, no_pages):
    made, whole = fits(monkeypatch), again.sql(ONE_ROW)
    again.score("plain", start=DAYS[2])
    assert list(again.sql(ONE_ROW)["n"]) == [3]
    again.score("plain")
    assert not made
    trial = again.score("plain", start=DAYS[4], overrides={"model.lags": 1})
    assert "This is a trial" in trial.warnings["plain"][0]
    pd.testing.assert_frame_equal(again.sql(ONE_ROW), whole)
    assert again.sql("SELECT has_overrides, is_current FROM scorings ORDER BY created_at").to_numpy().tolist() == [
        [False, True],
        [False, False],
        [True, False],
    ]


def test_stored_runs_serve_and_a_damaged_prediction_is_made_again(scored, again, monkeypatch, no_pages):
    made, before = fits(monkeypatch), again.sql("FROM run_records")
    lost, cut, changed, *_ = (again.home / "predictions").iterdir()
    lost.unlink()
    cut.write_bytes(cut.read_bytes()[:300])
    changed.write_bytes(changed.read_bytes()[:250] + b"damage" + changed.read_bytes()[256:])
    found = again.score("plain", end=DAYS[-1])
    assert len(made) == 3
    pd.testing.assert_frame_equal(again.sql("FROM run_records"), before)
    pd.testing.assert_frame_equal(found.scores.drop(columns="score_id"), scored[1].scores.drop(columns="score_id"))


def test_a_survey_needs_no_new_run_and_all_models_keep_to_its_origins(again, monkeypatch, no_pages):
    made, named = fits(monkeypatch), {"score.surveys.staff": {"series": ["NOW", "NEXT"]}}
    assert "left out, for want of NOW and NEXT" in again.score("plain", overrides=named).warnings["plain"][0]
    load(again, {"NOW": series([2.0, 2.5, 3.0], "2005Q2"), "NEXT": series([1.0], "2005Q3")})
    assert (
        "are not scored, since a benchmark or a survey has none"
        in again.score("plain", overrides=named).warnings["plain"][0]
    )
    scores = pick(again.sql("FROM forecast_scores"), variable="inflation", measure="model", outcome="first")
    assert scores.groupby("horizon")["n"].agg(list).tolist()[:3] == [[3] * 4, [1] * 4, [3] * 3]
    assert not made
    assert "has no forecast for any" in again.score("plain", DAYS[4], overrides=named).warnings["plain"][0]
    load(again, {"MONTHS": series([1.0], "2005M01")})
    with pytest.raises(StudyError, match="MONTHS is monthly, but 'inflation' is scored as quarterly"):
        again.score("plain", overrides={"score.surveys.staff": {"series": ["MONTHS"]}})


def test_a_later_edition_of_a_series_leaves_the_earlier_record(scored, again, no_pages):
    load(again, {"NEW": VINTAGES[DAYS[-1]]["PRICES"]}, str(DAYS[-1] + dt.timedelta(5)))
    spliced = {"kind": "splice", "series": ["NEW", "PRICES"], "any_of": True}
    found = again.score("plain", overrides={"derived.BOTH": spliced, "variables.inflation.series": "BOTH"})
    np.testing.assert_allclose(found.scores["rmse"], scored[1].scores["rmse"])


def test_the_briefing_links_to_the_record_and_says_when_it_rests_on_retracted_data(again, no_pages):
    sentence, link = briefing(again)
    assert re.match(
        r"In real time from \d+Q\d to \d+Q\d, its forecasts of inflation a year ahead were too few", sentence.text
    )
    assert (again.home / "reports" / Path(link.path).name).exists()
    assert link.path.startswith("../reports/plain-scores-")
    again.retract("PRICES", DAYS[-1])
    assert "has been retracted" in briefing(again)[0].text
    again.score("plain")
    assert "retracted" not in briefing(again)[0].text
    assert list(again.sql(ONE_ROW)["n"]) == [4]


@pytest.mark.slow
def test_a_backup_keeps_the_record_and_verify_sees_a_changed_score(again, tmp_path):
    restored = Ledger(tmp_path / "restored")
    again.backup(tmp_path / "backup")
    restored.restore(tmp_path / "backup")
    assert restored.verify().ok
    pd.testing.assert_frame_equal(restored.sql(ONE_ROW), again.sql(ONE_ROW))
    assert restored.score("plain").report.exists()
    with duckdb.connect(again.home / "store.duckdb") as connection:
        connection.execute("UPDATE all_forecast_scores SET rmse = rmse / 2 WHERE model = 'study'")
    assert any("Scorings whose rows have changed" in fault for fault in again.verify(check=False).faults)


@pytest.mark.parametrize(
    ("study", "arguments", "message"),
    [
        ("plain", {"overrides": {"sample.end": "2003Q4"}}, "its sample ends in 2003Q4 on every vintage"),
        ("plain", {"overrides": {"variables.output.vintage": "latest"}}, "reads GDP with vintage = .latest."),
        ("plain", {"start": "2030"}, "made no forecast from 2030-01-01 to now. Its origins are dated 2005-01-25"),
        ("plain", {"start": "2006", "end": "2005"}, "comes after the last"),
        ("plain", {"start": DAYS[-1]}, "none has an outturn yet"),
        ("plain", {"overrides": {"model.lags": 40}}, "cannot be run at any of its 6 origins. On 2006-04-25"),
        ("demo-us-bounds", {}, 'the method "bounds" makes no forecasts. Those that do are "svar", "sticky-inf'),
    ],
)
def test_what_cannot_be_scored_is_one_message(again, study, arguments, message):
    with pytest.raises((StudyError, DataError), match=message):
        again.score(study, **arguments)
    assert len(again.sql("FROM scorings")) == 1


def test_one_vintage_has_no_record(ledger):
    load(ledger, economy())
    with pytest.raises(DataError, match="the first vintage of PRICES is dated 2024-01-31 and no later one"):
        ledger.score(tomllib.loads(PLAIN))
    ledger.run(tomllib.loads(PLAIN))
    assert briefing(ledger) == []


def test_the_command_prints_the_verdict_and_a_table(again, capsys):
    ended = run_command(capsys, "--home", again.home, "score", "plain")
    assert ended.code == 0
    assert ended.out.startswith("A year ahead, the forecasts of inflation were")
    assert ended.out.count("random_walk") == 2
    assert Path(ended.out.rpartition("Report: ")[2].strip()).exists()


@pytest.mark.slow
def test_each_country_is_scored_and_one_that_fails_is_named(ledger, cli, no_pages):
    for code, count in {"AAA": 3, "BBB": 1, "CCC": 4}.items():
        load_all(ledger, vintages(count, suffix=code))
    text = PLAIN.replace('"GDP"', '"GDP{country}"').replace('"PRICES"', '"PRICES{country}"')
    ended = cli("score", write_study(ledger, 'countries = ["AAA", "BBB", "CCC"]' + text), "--json")
    assert ended.code == 1
    assert "Error: plain-BBB was not scored. 'plain-BBB' cannot be scored" in ended.err
    assert [(one["study"], one["scores"][0]["n"]) for one in json.loads(ended.out)["studies"]] == [
        ("plain-AAA", 2),
        ("plain-CCC", 3),
    ]
    assert set(ledger.sql("FROM forecast_scores")["study"]) == {"plain-AAA", "plain-CCC"}


@pytest.mark.slow
def test_scoring_stores_the_runs_that_a_backfill_would_and_names_an_origin_that_fails(ledger, tmp_path, no_pages):
    load_all(ledger, {dt.date(1993, 1, 25): VINTAGES[DAYS[0]].iloc[:12]} | vintages(3))
    write_study(ledger, DEMAND_SUPPLY)
    other = Ledger(shutil.copytree(ledger.home, tmp_path / "backfilled"))
    other.backfill("economy")
    direct, later = ledger.score("economy"), other.score("economy")
    assert direct.warnings["economy"][0].startswith("No forecast was made on 1993-01-25.")
    query = "SELECT run_id, draws_sha256, results_sha256 FROM run_records ORDER BY 1"
    pd.testing.assert_frame_equal(ledger.sql(query), other.sql(query))
    pd.testing.assert_frame_equal(direct.forecasts, later.forecasts, check_exact=True)


@pytest.mark.slow
def test_a_monthly_study_forecasts_when_its_headline_comes_out_and_scores_a_quarter_once(ledger):
    by_date = {}
    for length in range(112, 120):
        known, day = MONTHS.iloc[:length], MONTHS.index[length].start_time.date()
        by_date[day.replace(day=2)] = {"RATE": known["RATE"]}
        by_date[day.replace(day=14)] = {"PRICES": known["PRICES"]}
        by_date[day.replace(day=28)] = {"GDP": by_quarter(known["GDP"])}
    load_all(ledger, by_date)
    found = ledger.score(tomllib.loads(MONTHLY), overrides={"model.chains": 1})
    assert pick(found.headline, model="study")[["measure", "horizon"]].to_numpy().tolist() == [["yoy", 7], ["model", 1]]
    rows = pick(found.forecasts, model="study", outcome="first", horizon=1)
    assert list(pick(rows, variable="inflation", measure="model")["as_of"].dt.day) == [28] + [14] * 7
    output = pick(rows, variable="output", measure="quarterly")
    assert list(output["period"].dt.quarter) == [2, 3, 4]
    np.testing.assert_allclose(output["outturn"][:2], 100 * np.log(by_quarter(MONTHS["GDP"])).diff().iloc[-3:-1])


@pytest.mark.slow
@pytest.mark.parametrize("text", [surveys.UCSV, surveys.STICKY], ids=["ucsv", "sticky"])
def test_the_filters_are_scored(ledger, text):
    columns = pd.DataFrame(surveys.prices(24) if text is surveys.UCSV else surveys.columns(surveys.simulated()))
    load_all(ledger, {columns.index[n].start_time.date(): columns.iloc[:n] for n in range(20, 24)})
    scores = pick(ledger.score(tomllib.loads(text)).scores, model="study", outcome="first", measure="model")
    assert set(scores["variable"]) == {"inflation"}
    assert list(scores["n"]) == [3, 2, 1]
    assert np.isfinite(scores[["rmse", "crps", "log_score", "coverage_90"]]).all(axis=None)
    assert not list((ledger.home / "unfinished").glob("*"))


@pytest.mark.slow
def test_the_page_draws_every_figure(scored, browser):
    with browser(scored[1].report) as page:
        assert page.locator("figure .chart svg").count() == page.locator("figure").count() == 6
        assert page.locator(".finding").inner_text() == scored[1].finding
