"""Plans, the catalogue, the inbox and status."""

import datetime as dt
import os
import pickle
import sys
import time
import tomllib

import pytest

from shockledger.domain.errors import SourceError, StudyError
from shockledger.domain.home import Home
from shockledger.flows.context import Context
from shockledger.flows.data import inbox
from shockledger.flows.data.planning import plan
from shockledger.flows.data.refreshing import refresh_source
from shockledger.ingest import services
from shockledger.ingest.catalogue import Catalogue
from tests.promises.test_run_ids import built_in
from tests.support.data import write_study
from tests.support.files import stored
from tests.support.services import fred_csv, json_stat

STUDY = """name = "mine"
method = "bounds"
variables.price = { series = "OURS", transform = "dlog" }
variables.quantity = { series = "gdpc1", transform = "dlog" }
"""


@pytest.fixture
def context(ledger):
    return Context(Home(ledger.home))


def drop(ledger, name, text, age=60):
    path = ledger.home / "inbox" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    os.utime(path, (time.time() - age,) * 2)
    return path


def names(planned):
    return {source: [entry.name for entry in entries] for source, entries in planned.items()}


def test_the_catalogue_is_consistent():
    catalogue = Catalogue()
    assert len({name.casefold() for name in catalogue.names()}) == len(catalogue.names())
    for entry in (*catalogue.entries, *catalogue.of_countries()):
        assert entry.successor is None or catalogue.find(entry.successor)
        if entry.source != "manual":
            services.named(entry.source).check(entry.code)


def test_the_catalogue_knows_what_the_built_in_studies_read():
    catalogue = Catalogue()
    needed = {need.series for study in built_in().values() for need in study.needs()}
    assert not {name for name in needed if not catalogue.find(name) and not name.startswith("SAMPLE_")}


def test_plans(ledger, context):
    write_study(ledger, STUDY)
    assert names(plan(context)) == {"inbox": [], "manual": ["OURS"], "fred": ["GDPC1"]}
    assert names(plan(context, sources=["inbox"])) == {"inbox": []}
    asked = plan(context, ["riksbank", "fred:gdpc1", "GDPC1", "CPI2", "cpi3", "fred:UNRATE"])
    assert names(asked) == {
        "riksbank": ["SECBREPOEFF"],
        "fred": ["GDPC1", "UNRATE"],
        "philadelphia-fed": ["US_SPF_CPI"],
    }
    assert pickle.loads(pickle.dumps(asked)) == asked
    with pytest.raises(StudyError, match="Did you mean 'fred'"):
        plan(context, sources=["fredd"])


def test_a_broken_study_and_an_unknown_series_stop_nothing_else(ledger, server):
    write_study(ledger, STUDY)
    (ledger.home / "studies" / "broken.toml").write_text("name = ")
    server.route("/graph/fredgraph.csv", fred_csv("GDPC1", [1, 2]))
    with pytest.raises(SourceError, match=r"(?s)not valid TOML.*OURS: No service is known.*\[series\.OURS\]"):
        ledger.refresh()
    assert stored(ledger, "GDPC1") == {"2020Q1": 1, "2020Q2": 2}
    assert dict(ledger.status()[["series", "state"]].values) == {
        "broken": "missing",
        "OURS": "missing",
        "GDPC1": "stale",
    }


def test_the_inbox_can_bring_what_a_study_lacks(ledger, server):
    write_study(ledger, STUDY)
    drop(ledger, "ours.csv", fred_csv("OURS", [1, 2]))
    server.route("/graph/fredgraph.csv", fred_csv("GDPC1", [1, 2]))
    assert sorted(name for outcome in ledger.refresh() for name, _ in outcome.new) == ["GDPC1", "OURS"]


def test_a_basket_is_one_download_and_may_lack_categories(ledger, server, context):
    study = write_study(ledger, 'name = "pce"\nmethod = "category-labels"\nbasket.file = "pce-130"')
    codes = [entry.name for entry in plan(context, [study])["bea"]]
    assert len(codes) > 250
    server.route(
        "*/NipaDataM.txt", "%SeriesCode,Period,Value\n" + "".join(f'{code},2024M01,"1"\n' for code in codes[1:])
    )
    (outcome,) = ledger.refresh(study)
    assert len(outcome.new) == len(codes) - 1 and len(server.asked("*/NipaDataM.txt")) == 1
    _, absent, stale = outcome.notes
    assert absent.startswith(f"{codes[0]}: Not on offer") and f"and {len(codes) - 9} more: Stale." in stale


def test_a_much_shorter_reply_fails_alone_until_it_is_forced(ledger, server):
    def flat(**months):
        lines = (f'{code},2024M{month:02d},"{last}"' for code, last in months.items() for month in range(1, last + 1))
        return "\n".join(("%SeriesCode,Period,Value", *lines))

    server.route("*/NipaDataM.txt", flat(DAAARG=8, DBBBRG=8, DCCCRG=8), flat(DAAARG=9, DBBBRG=3, DCCCRG=9))
    codes = ("DAAARG", "DBBBRG", "DCCCRG")
    ledger.refresh(*codes)
    with pytest.raises(SourceError, match=r"DBBBRG has 3 values.*--force"):
        ledger.refresh(*codes)
    assert [len(stored(ledger, code)) for code in codes] == [9, 8, 9]
    ledger.refresh("DBBBRG", force=True)
    assert len(stored(ledger, "DBBBRG")) == 3
    assert "It failed earlier" in ledger.status("DBBBRG", today="2024-04-30")["detail"][0]


def test_a_retired_table_that_keeps_answering_is_stale_and_names_its_successor(ledger, server):
    codes = {"Konsumgrp": "JAE_TOTAL", "ContentsCode": "KPIJustIndMnd"}
    server.route("/ssb/*", json_stat(codes, {"2025M11": 1, "2025M12": 2}))
    assert "Its successor is NO_CORE_CPI" in ledger.refresh("NO_CORE_CPI_2015")[0].notes[0]
    (row,) = ledger.status(today="2026-09-01").itertuples()
    assert (row.state, row.last_period, str(row.newest_vintage.date())) == ("stale", "2025M12", "2026-02-10")
    assert row.detail == "The last period is 2025M12, 244 days ago. Its successor is NO_CORE_CPI."
    assert ledger.status(today="2026-02-10")["state"].tolist() == ["ok"]


def test_a_mistyped_code_leaves_the_status_after_a_week(ledger, server):
    ledger.refresh("fred:GDPP", check=False)
    assert ledger.status()["series"].tolist() == ["GDPP"]
    assert ledger.status(today=dt.date.today() + dt.timedelta(9)).empty


def test_a_users_entry_replaces_the_built_in_one(ledger, server):
    (ledger.home / "shockledger.toml").write_text('[series]\ngdpc1 = { source = "FRED", code = "GDP", title = "Ours" }')
    server.route("/graph/fredgraph.csv", fred_csv("GDP", [1, 2]))
    ledger.refresh("GDPC1")
    assert ledger.list()[["series", "title"]].values.tolist() == [["gdpc1", "Ours"]]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('X = { source = "fredd" }', "Did you mean 'fred'"),
        ('X = { source = "ecb", code = "HICP" }', "'HICP' is not a code of ecb"),
        ('X = { source = "fred", cod = "GDP" }', "Did you mean 'code'"),
        ('X = "fred"', "must be a table"),
    ],
)
def test_a_wrong_entry_is_named(entry, message):
    with pytest.raises(StudyError, match=rf"settings, \[series\.X\].*{message}"):
        Catalogue(tomllib.loads(entry), "settings")


def test_the_inbox_loses_nothing_and_retries_nothing(ledger):
    folder = ledger.home / "inbox"
    for name in (".hidden.csv", "~$open.xlsx", "big.csv.crdownload"):
        drop(ledger, name, "year,y\n2020,1\n")
    drop(ledger, "opened.csv", "")
    drop(ledger, "b.csv", "year,x\n2020,1\n", age=90)
    drop(ledger, "sub/a.csv", "year,x\n2020,2\n", age=30)
    drop(ledger, "bad.csv", "year,x\n2020,1\n2021,2x\n2022,3\n")
    (outcome,) = ledger.refresh(check=False)
    assert [failure.name for failure in outcome.failures] == ["bad.csv"] and stored(ledger, "x") == {"2020": 2}
    assert "cell B3" in (folder / "failed" / "bad.csv.error.txt").read_text()
    assert ledger.status("inbox")[["series", "state"]].values.tolist() == [["bad.csv", "failing"]]
    assert inbox.waiting(Context(Home(ledger.home))) == [folder / "opened.csv"]

    drop(ledger, "b.csv", "year,x\n2020,3\n")
    drop(ledger, "bad.csv", "year,z\n2020,1\n")
    assert len(ledger.refresh("inbox")[0].new) == 2 and ledger.status("inbox").empty
    kept = {path.relative_to(folder / "imported").as_posix() for path in (folder / "imported").rglob("*.csv")}
    assert kept == {"b.csv", "2/b.csv", "bad.csv", "sub/a.csv"}


def test_a_file_that_is_still_growing_waits(ledger, context, monkeypatch):
    path = drop(ledger, "growing.csv", "year,x\n2020,1", age=0)
    monkeypatch.setattr(inbox, "sleep", lambda seconds: path.write_text("year,x\n2020,12\n"))
    outcome = refresh_source(context, "inbox", [])
    assert not outcome.new and "still being written" in outcome.notes[0] and path.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such names.")
def test_a_file_name_that_is_not_utf_8_stops_nothing(ledger):
    drop(ledger, os.fsdecode(b"br\xf8d.csv"), "year,x\n2020,1\n")
    drop(ledger, os.fsdecode(b"sm\xf8\xf8r.csv"), "no table")
    ledger.refresh(check=False)
    assert stored(ledger, "x") == {"2020": 1}
    assert ledger.status("inbox")[["series", "state"]].values.tolist() == [["sm\ufffd\ufffdr.csv", "failing"]]


def test_import_settings_reach_the_inbox_and_a_fault_in_them_keeps_the_file(ledger):
    path = drop(ledger, "Bank-1.csv", "year;x\n2020;1.234\n")
    (ledger.home / "shockledger.toml").write_text('[import]\ndecimal = "dot"')
    with pytest.raises(SourceError, match="decimal"):
        ledger.refresh()
    assert path.exists()
    (ledger.home / "shockledger.toml").write_text('[import]\ndecimal = "comma"\nfiles."bank-*".prefix = "B_"')
    ledger.refresh()
    assert stored(ledger, "B_x") == {"2020": 1234}
