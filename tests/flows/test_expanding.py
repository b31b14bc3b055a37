"""Studies that extend studies, and files that describe many."""

import json
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from shockledger import MissingSeriesError, StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import rerunning, studies, study_files
from shockledger.flows.context import Context
from tests.support.data import load, study, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

CODES = [f"C{number:02d}" for number in range(40)]
WORLD = f"""
name = "world"
extends = "economy"
title = "Inflation in {{country}}"
countries = {CODES}
variables.output.series = "{{country}}_GDP"
variables.inflation.series = "{{country}}_PRICES"
model.draws = 50
[by_country.C01]
country = "Elsewhere"
model.lags = 1
"""
VARIED = """
name = "varied"
extends = "economy"
model.draws = 50
[variants.flat]
prior.kind = "diffuse"
unset = ["model.horizon"]
[grid]
model.lags = [1, 3]
"sample.start" = ["1991Q1", "1995Q1"]
"""


@pytest.fixture
def home(ledger):
    write_study(ledger, DEMAND_SUPPLY)
    return Home(ledger.home)


def spec(home, name, *options):
    return json.dumps(studies.spec_of(studies.load(home, name, *options).study))


def test_tables_merge_key_by_key_and_keep_their_order(ledger, home):
    child = """name = "child"\nextends = "economy"\nunset = ["model.horizon", "headline"]
    variables = { rate.series = "RATE", output.transform = "log" }\nidentification.shocks.demand = ["rate > 0"]"""
    changes = {"variables__rate__series": "RATE", "variables__output__transform": "log", "model__horizon": None}
    wanted = study(DEMAND_SUPPLY, name="child", headline=None, identification__shocks__demand=["rate > 0"], **changes)
    assert spec(home, write_study(ledger, child)) == json.dumps(studies.spec_of(wanted))
    assert list(wanted.variables) == ["output", "inflation", "rate"]
    assert not studies.load(home, "child").has_overrides


def test_a_path_and_a_basket_are_relative_to_the_file_that_names_them(home, tmp_path):
    (tmp_path / "team").mkdir()
    (tmp_path / "team" / "basket.csv").write_text("price,spending\nP,S\n")
    (tmp_path / "team" / "base.toml").write_text('name = "a"\nmethod = "category-labels"\nbasket.file = "basket.csv"')
    (tmp_path / "team" / "next.toml").write_text('name = "b"\nextends = "base.toml"\nmodel.lags = 2')
    (tmp_path / "mine.toml").write_text('name = "c"\nextends = "team/next.toml"\nbasket.fill_gaps = 1')
    mine = studies.load(home, tmp_path / "mine.toml").study
    assert (mine.name, mine.model.lags, mine.basket.fill_gaps, mine.basket.categories[0].price) == ("c", 2, 1, "P")


def test_a_study_may_extend_its_built_in_namesake_without_changing_the_built_in_ones(ledger, home):
    live = spec(home, "bergholt-us-live")
    write_study(ledger, 'name = "bergholt-us"\nextends = "bergholt-us"\nmodel.lags = 7')
    assert studies.load(home, "bergholt-us").study.model.lags == 7
    assert spec(home, "bergholt-us-live") == live


@pytest.mark.parametrize(
    "parent",
    [
        '[variables.a]\nseries = "A"\n[identification]\nscheme = "cholesky"\n[variables.b]\nseries = "B"',
        'variables.a.series = "A"\nvariables.b.series = "B"\nidentification.scheme = "cholesky"',
    ],
)
def test_a_copy_keeps_the_order_of_variables_however_the_parent_is_laid_out(parent, ledger, home):
    write_study(ledger, f'name = "parent"\nmethod = "svar"\n{parent}')
    ledger.new("copy", source=write_study(ledger, 'name = "child"\nextends = "parent"\nvariables.c.series = "C"'))
    assert spec(home, "copy", {"name": "child"}) == spec(home, "child")


def test_one_country_can_be_copied_and_a_code_from_outside_the_file_is_an_override(ledger, home):
    ledger.new("mine", source=f"{write_study(ledger, WORLD)}-C01")
    assert spec(home, "mine", {"name": "world-C01"}) == spec(home, "world-C01")
    assert [studies.load(home, "world", {"countries": [code]}).has_overrides for code in ("C01", "XX")] == [False, True]
    with pytest.raises(StudyError, match="no country 'c01'. Did you mean 'C01'"):
        studies.load(home, "world", {"countries": ["c01"]})
    with pytest.raises(StudyError, match="that of C01 alone"):
        studies.load(home, "world-C01", {"countries": ["C02"]})
    with pytest.raises(StudyError, match="extend its file and set countries"):
        studies.load(home, {"extends": "world-C01"})


def test_in_a_dict_none_removes_a_key_and_a_timestamp_is_a_date(home):
    wanted = spec(home, "demo-us", {"sample.start": None})
    assert spec(home, {"extends": "demo-us", "sample": {"start": None}, "model": {"lags": None}}) == wanted
    for family in ({"variants": {"all": {"sample": {"start": None}}}}, {"grid": {"sample.start": [None]}}):
        (variant,) = studies.expand(home, {"extends": "demo-us", **family}, variants=["*"])
        assert json.dumps(studies.spec_of(variant.resolve().study)) == wanted
    assert studies.load(home, "demo-us", {"sample.start": pd.Timestamp("1990")}).study.sample.start == "1990-01-01"
    with pytest.raises(StudyError, match="unknown key 'model.lags'. Nest it"):
        studies.load(home, {"extends": "demo-us", "model.lags": 2})


def test_a_copy_of_an_extending_study_stands_alone(ledger, home):
    for source in (name for name in study_files.built_in() if name.endswith("-live")):
        text = ledger.new(f"my-{source}", source=source).read_text()
        assert "extends" not in text and "unset" not in text
        assert text.startswith("#") or not source.startswith(("bergholt", "friis")), "the credit is kept"
        assert spec(home, f"my-{source}", {"name": source}) == spec(home, source)
        (home.studies / f"my-{source}.toml").unlink()


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('extends = "econmy"', "extends 'econmy', but no study file has that name. Did you mean 'economy'"),
        ('extends = "gone.toml"', "extends 'gone.toml', but there is no file"),
        ('extends = "other"', "in a circle: bad.toml extends other.toml extends bad.toml"),
        ('extends = "bad"', "in a circle: bad.toml extends bad.toml"),
        ('extends = "nameless.toml"', "nameless.toml: 'name' is missing, and is not inherited"),
        ("extends = 3", "extends: found 3, but it should be a valid string"),
        ('extend = "economy"', "unknown key 'extend'. Did you mean 'extends'"),
        (
            'extends = "economy"\nunset = ["model.lag"]',
            "unset names 'model.lag', which is not set. Did you mean 'lags'",
        ),
        ('extends = "economy"\nunset = "model"', "unset: found 'model'"),
        ('extends = "economy"\ncountries = ["A", "A"]', "'A' is listed twice"),
        ('extends = "economy"\ncountries = ["a/b"]', "cannot end a study's name"),
        ('extends = "economy"\ncountries = ["SWE"]\nby_country.SE.seed = 2', "no country 'SE'. Did you mean 'SWE'"),
        ('extends = "economy"\ncountries = ["A"]\nby_country.A.name = "x"', "cannot set 'name'"),
        ('extends = "economy"\ncountries = ["A"]\nby_country.A.model.lags = 0', "bad.toml, A: model.lags: found 0"),
        ('extends = "economy"\ncountries = ["A", "B"]', "each of 2 countries. Name one, such as 'bad-A'"),
        ('extends = "economy"\ngrid.model.lags = 2', "grid.model.lags is 2. Give a list"),
    ],
)
def test_a_faulty_family_gets_one_clear_message(lines, words, ledger, home):
    (home.studies / "other.toml").write_text('name = "other"\nextends = "bad"')
    (home.studies / "nameless.toml").write_text('extends = "economy"')
    with pytest.raises(StudyError, match=words):
        studies.load(home, write_study(ledger, f'name = "bad"\n{lines}'))
    assert "economy" in set(ledger.list("studies")["study"])


@pytest.mark.slow
def test_one_file_runs_forty_countries_despite_those_that_fail(ledger, home, cli):
    frames = {code: economy(50, seed)[["GDP", "PRICES"]] for seed, code in enumerate(CODES) if code != "C07"}
    frames["C20"]["GDP"] = 100.0
    load(ledger, pd.concat([own.add_prefix(f"{code}_") for code, own in frames.items()], axis=1))
    made, failures = ledger.run_all(write_study(ledger, WORLD))
    assert [run.study for run in made] == [f"world-{code}" for code in CODES if code not in ("C07", "C20")]
    assert isinstance(failures[0], MissingSeriesError) and str(failures[0]).startswith("world-C07 was not run.")
    assert "world-C20 was not run" in str(failures[1]) and "constant" in str(failures[1])

    latest = ledger.sql("SELECT study, country, command, spec FROM latest_runs").set_index("study")
    assert len(latest) == 38 and list(latest["country"][["world-C00", "world-C01"]]) == ["C00", "Elsewhere"]
    assert latest["command"]["world-C05"] == "shockledger run world-C05 --as-of 2024-01-31"
    names = {"variables__output__series": "C01_GDP", "variables__inflation__series": "C01_PRICES"}
    own = {"name": "world-C01", "title": "Inflation in C01", "country": "Elsewhere", "model__draws": 50}
    alone = ledger.run(studies.spec_of(study(DEMAND_SUPPLY, model__lags=1, **names, **own)))
    assert alone.reused and alone.run_id == made[1].run_id == ledger.run("world-C01").run_id
    assert not rerunning.affected(Context(home)).run_ids, "a failure on these data is not tried again"
    assert ledger.status().set_index("series").at["world-C20", "state"] == "failing"
    assert "Inflation in C39" in set(ledger.list("studies")["title"])
    assert {"C07_GDP", "C39_GDP"} <= set(ledger.status("world")["series"])
    assert "C07_GDP" in "".join(fault for one in ledger.refresh("world", check=False) for fault in one.faults)

    ended = cli("run", "world", "--set", 'countries=["C03", "C07"]')
    assert ended.code == 1 and "world-C03: run" in ended.out and "world-C07 was not run" in ended.err
    ended = cli("run", home.studies / "world.toml", "--set", 'countries=["C03", "C04"]', "--json")
    assert ended.code == 0 and [one["reused"] for one in json.loads(ended.out)["runs"]] == [True, True]


def test_variants_and_the_grid_run_on_request_and_never_displace_the_baseline(ledger, home, cli):
    load(ledger, economy())
    baseline = ledger.run(write_study(ledger, VARIED))
    assert len(ledger.list("runs")) == 1
    made, failures = ledger.run_all("varied", variants=["*"])
    grid = [f"lags={lags},start={start}" for lags in (1, 3) for start in ("1991Q1", "1995Q1")]
    assert [run.variant for run in made] == ["flat", *grid] and not failures
    assert made[0].run_id == ledger.run("varied", overrides={"prior.kind": "diffuse", "model.horizon": None}).run_id
    assert made[3].run_id == ledger.run("varied", overrides={"model.lags": 3, "sample.start": "1991Q1"}).run_id
    assert ledger.result("varied").run_id == baseline.run_id
    ended = cli(*shlex.split(made[3].table("runs")["command"].item())[1:])
    assert f"varied, variant {grid[2]}: run {made[3].run_id} (already stored)" in ended.out
    assert "has no variant 'flatt'. Did you mean 'flat'" in cli("run", "varied", "--variant", "flatt").err


def test_a_dict_is_an_override_only_where_it_differs_from_the_file_of_its_name(ledger, home, monkeypatch):
    load(ledger, economy())
    baseline, changed = ledger.run("economy"), ledger.run({"extends": "economy", "model": {"lags": 1}})
    assert ledger.result("economy").run_id == baseline.run_id != changed.run_id
    mine = ledger.run({"extends": "economy", "name": "mine", "title": 'It\'s "mine"'})
    assert set(ledger.sql("FROM latest_runs")["run_id"]) == {baseline.run_id, mine.run_id}
    monkeypatch.setenv("SHOCKLEDGER_HOME", str(ledger.home))
    code = shlex.split(mine.table("runs")["command"].item())[-1]
    said = subprocess.check_output([sys.executable, "-c", code.replace("; ", "; print(") + ".run_id)"], text=True)
    assert said.strip() == mine.run_id
