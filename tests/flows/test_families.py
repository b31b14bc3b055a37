"""A file's name stands for all its countries, and for its companions, in every command."""

import json
import shutil

import pandas as pd
import pytest

from shockledger import Ledger, StudyError
from shockledger.domain.countries import NAMES, code_of, name_of
from shockledger.domain.home import Home
from shockledger.flows.analysis import families, rerunning, running, studies
from shockledger.warehouse.store import Store
from tests.support.command import run_command
from tests.support.countries import made_up, made_up_family
from tests.support.data import load, write_study

COMPANION = 'name = "short"\nextends = "nordic"\ncountries = ["SWE", "DNK"]\nsample.start = "2008Q1"\n'


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("families"))
    made_up_family(ledger, ["SWE", "NOR"], 'title = "{country_name} ({country})"\ncompanions = ["short"]\n')
    write_study(ledger, COMPANION)
    return ledger, *ledger.run_all("nordic")


@pytest.fixture
def copy(stored, tmp_path):
    return Ledger(shutil.copytree(stored[0].home, tmp_path / "copy"))


def test_a_country_is_found_by_either_code_or_by_name():
    assert [code_of(text) for text in ("se", "SWE", " Sweden", "UK", "Turkey", "Narnia")] == [
        *["SWE"] * 3,
        "GBR",
        "TUR",
        None,
    ]
    assert (name_of("US"), name_of("Narnia")) == ("United States", "Narnia")
    assert all(code_of(code) == code_of(name) == code for code, name in NAMES.items())


def test_companions_run_along_and_one_that_fails_is_named(stored):
    ledger, made, failures = stored
    assert [one.study for one in made] == ["nordic-SWE", "nordic-NOR", "short-SWE"]
    assert [str(one).split(".")[0] for one in failures] == ["short-DNK was not run"]
    assert studies.load(Home(ledger.home), "nordic-SWE").study.title == "Sweden (SWE)"
    for one in made:
        pd.testing.assert_frame_equal(one.table("decompositions"), ledger.result(one.study).table("decompositions"))


@pytest.mark.parametrize(
    ("study", "options", "names"),
    [
        ("nordic", {"overrides": {"countries": ["SWE"]}}, "nordic-SWE short-SWE"),
        ("nordic", {"overrides": {"companions": []}}, "nordic-SWE nordic-NOR"),
        ("nordic", {"overrides": {"model.lags": 2}}, "nordic-SWE nordic-NOR"),
        ("nordic", {"use": {"SWE_gdp": "NOR_gdp"}}, "nordic-SWE nordic-NOR"),
        ("nordic-SWE", {}, "nordic-SWE"),
        ("short", {}, "short-SWE short-DNK"),
    ],
)
def test_companions_are_not_inherited_and_stay_out_of_a_trial(stored, study, options, names):
    assert " ".join(one.name for one in families.members(Home(stored[0].home), study, **options)) == names


def test_an_unknown_companion_and_a_family_without_runs_get_one_message(copy):
    with pytest.raises(StudyError, match=r"--set, companions: There is no study named 'shrot'.*'short'"):
        copy.run_all("nordic", overrides={"companions": ["shrot"]})
    write_study(copy, COMPANION.replace("short", "fresh"))
    with pytest.raises(StudyError, match=r"None of the 2 countries of 'fresh' has a run.*'shockledger run fresh'"):
        copy.export("fresh")
    with pytest.raises(StudyError, match="Name at least two"):
        copy.report("nordic-SWE", across=True)
    with pytest.raises(StudyError, match="there are 2 reports"):
        copy.report("nordic", out=copy.home / "one.html")


def test_the_flow_takes_a_familys_name_for_its_studies(stored):
    names = rerunning.spelt_out(Home(stored[0].home), ["short", "absent", "short-SWE"])
    assert names == ["short-SWE", "short-DNK", "absent"]


def test_the_companions_of_ones_own_files_are_kept_up(copy):
    (copy.home / "studies" / "short.toml").unlink()
    made_up_family(copy, ["SWE"], 'companions = ["demo-us"]')
    assert families.kept_up(Home(copy.home)) == ["nordic-SWE", "demo-us"]


def test_a_country_adds_to_the_files_remarks(stored):
    keys = {"extends": "nordic", "remarks": ["All"], "by_country": {"NOR": {"more_remarks": ["Oil"]}}}
    members = studies.expand(Home(stored[0].home), keys)
    assert [one.resolve().study.remarks for one in members] == [["All"], ["All", "Oil"]]
    keys["by_country"]["NOR"]["more_remarks"] = "Oil"
    with pytest.raises(StudyError, match=r"by_country.NOR.*more_remarks"):
        studies.expand(Home(stored[0].home), keys)[1].resolve()


def test_use_changes_the_countries_that_name_the_series_and_a_typo_is_refused(stored):
    sweden, norway = studies.expand(Home(stored[0].home), "nordic")
    assert [one.resolve({"swe_GDP": "X"}).has_overrides for one in (sweden, norway)] == [True, False]
    with pytest.raises(StudyError, match="names no series SWE_gpd"):
        norway.resolve({"SWE_gpd": "X"})


def test_a_family_is_known_by_its_file_or_else_by_its_runs(stored):
    given = {"nordic-SWE": "Sweden", "gone-FI": "FI", "gone-EE": "EE", "nordic-FI": "FI", "demo-us": "US"}
    assert families.among(Home(stored[0].home), given) == {
        "nordic": {"nordic-SWE": "SWE", "nordic-NOR": "NOR"},
        "gone": {"gone-FI": "FI", "gone-EE": "EE"},
    }


def test_exports_take_a_family_and_end_in_a_country_column(copy):
    (path,) = copy.export("nordic", out=copy.home / "all.csv", tables=["headline"])
    rows = pd.read_csv(path)
    assert [*rows.columns[:3], rows.columns[-1]] == ["run_id", "study", "variable", "country"]
    assert dict(rows[["study", "country"]].to_numpy()) == {"nordic-SWE": "SWE", "nordic-NOR": "NOR", "short-SWE": "SWE"}


def test_a_backfill_runs_each_country_on_its_own_dates_and_publishes_once(copy, monkeypatch, capsys):
    load(copy, made_up("SWE", 0, periods=61), "2024-04-30")
    published, publish = [], Store.publish
    monkeypatch.setattr(Store, "publish", lambda store: (published.append(1), publish(store))[1])
    steps = copy.backfill("nordic")
    assert (list(steps["study"]), list(steps["reused"])) == (["nordic-SWE"] * 2 + ["nordic-NOR"], [True, False, True])
    assert len(published) == 1
    assert copy.backfill({"extends": "nordic"})["reused"].all()
    ended = run_command(capsys, "--home", copy.home, "backfill", "short", "--from", "2024-04", "--json")
    assert ended.code == 1 and "short-DNK was not run. The study 'short-DNK' needs" in " ".join(ended.err.split())
    assert [row["as_of"] for row in json.loads(ended.out)["runs"]] == ["2024-04-30", None]


def test_an_unforeseen_fault_in_one_country_stops_no_other(copy, monkeypatch):
    compute = running.compute
    monkeypatch.setattr(
        running, "compute", lambda study, *rest: 1 / 0 if study.country == "SWE" else compute(study, *rest)
    )
    made, (failure,) = copy.run_all("nordic", overrides={"seed": 2})
    assert [one.study for one in made] == ["nordic-NOR"]
    assert str(failure).startswith("nordic-SWE was not run. Unexpected ZeroDivisionError")
