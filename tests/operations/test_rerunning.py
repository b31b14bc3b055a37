"""The service's decisions, which need no Prefect."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from shockledger import LedgerError
from shockledger.domain.home import Home
from shockledger.domain.work import Workers
from shockledger.flows.analysis import rerunning
from shockledger.flows.context import Context
from shockledger.flows.service.watching import Watch
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy
from tests.support.operations import files_in


@pytest.fixture
def context(ledger):
    return Context(Home(ledger.home))


def due(context):
    return list(rerunning.affected(context).run_ids)


def test_a_study_is_affected_until_its_newest_run_is_stored(ledger, context):
    load(ledger, economy(121)[["RATE"]], "2020-04-30")
    load(ledger, economy(110)[["GDP"]], "2017-07-31")
    assert due(context) == []
    load(ledger, economy(120, seed=1)[["GDP"]], "2020-04-30")
    assert due(context) == due(context) == ["economy"]
    run, report = rerunning.rerun(context, "economy", Workers())
    assert (str(run.info.as_of), report.exists(), due(context)) == ("2020-04-30", True, [])


def test_an_edited_study_is_affected_even_if_it_was_tried_with_overrides(ledger, context):
    ledger.run("economy", overrides={"model.lags": 1})
    write_study(ledger, DEMAND_SUPPLY.replace("lags = 2", "lags = 1"))
    assert due(context) == ["economy"]


def test_a_study_that_cannot_run_is_tried_once_for_each_set_of_vintages(ledger, context):
    write_study(ledger, DEMAND_SUPPLY.replace("lags = 2", "lags = 100"))
    write_study(ledger, DEMAND_SUPPLY.replace("economy", "waiting").replace("GDP", "ABSENT"))
    (ledger.home / "studies" / "broken.toml").write_text("name = ")
    assert len(rerunning.affected(context).blocked) == 2
    with pytest.raises(LedgerError):
        rerunning.rerun(context, "economy", Workers())
    assert due(context) == []
    load(ledger, economy(121), "2020-04-30")
    assert due(context) == ["economy"]


def test_the_watch_tells_once_of_each_arrival_and_changes_nothing(ledger, context):
    watch = Watch(context)
    rerunning.is_analysing(context.home)
    before = files_in(ledger.home)
    assert not any(watch.inbox_has_news() or watch.studies_have_changed() for _ in range(3))
    assert not any(watch.study_is_left_behind() for _ in range(3))
    assert files_in(ledger.home) == before

    (ledger.home / "inbox" / "a.csv").write_text("period")
    assert not watch.inbox_has_news()
    (ledger.home / "inbox" / "a.csv").write_text("period,X")  # Still being written.
    assert [watch.inbox_has_news() for _ in range(3)] == [False, True, False]
    write_study(ledger, DEMAND_SUPPLY.replace("lags = 2", "lags = 12"))
    assert [watch.studies_have_changed() for _ in range(3)] == [False, True, False]
    with rerunning.analysis_lock(context.home):
        assert not any(watch.study_is_left_behind() for _ in range(3))
    assert [watch.study_is_left_behind() for _ in range(3)] == [False, True, False]


def test_the_repositorys_prefect_yaml_is_the_one_that_the_package_prints(cli):
    assert cli("deployments").out == (Path(__file__).parents[2] / "prefect.yaml").read_text()


def test_the_settings_choose_sources_and_schedules(ledger):
    settings = '[serve]\nsources = ["FRED", "ons"]\ntimezone = "Europe/Oslo"\nschedules.fred = "45 14 * * 1-5"\n'
    (ledger.home / "shockledger.toml").write_text(settings)
    fred, ons = yaml.safe_load(ledger.deployments())["deployments"][0]["schedules"]
    assert (fred["cron"], fred["timezone"], ons["parameters"]) == ("45 14 * * 1-5", "Europe/Oslo", {"sources": ["ons"]})


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('sources = ["inbx"]', "there is no source 'inbx'. Did you mean 'inbox'?"),
        ('schedules.frd = "0 8 * * *"', "there is no source 'frd'"),
        ('schedules.fred = "daily"', "schedules.fred: 'daily' is not a cron line"),
        ('timezone = "Europe/Olso"', "Did you mean 'Europe/Oslo'?"),
    ],
)
def test_a_wrong_setting_stops_serve_before_it_starts_anything(line, words, ledger, cli):
    (ledger.home / "shockledger.toml").write_text(f"[serve]\n{line}\n")
    ended = cli("serve")
    assert ended.code == 1
    assert words in ended.err
    assert not (ledger.home / "prefect").exists()


def test_commands_import_no_prefect_and_help_and_sql_import_nothing_heavy(ledger):
    script = """
import sys
from contextlib import suppress
from shockledger.cli import main
for words, absent in [
    (["--help"], {"duckdb", "numpy", "pydantic"}),
    (["sql", "SELECT 1"], {"pandas", "sqlalchemy", "numpy"}),
    (["verify"], {"prefect", "distributed"}),
    (["deployments"], {"prefect", "distributed"}),
]:
    with suppress(SystemExit):
        main(["--home", sys.argv[1], *words])
    assert not absent & sys.modules.keys(), (words, absent & sys.modules.keys())
"""
    ended = subprocess.run([sys.executable, "-c", script, ledger.home], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
