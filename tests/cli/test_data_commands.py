import json

import pytest

from shockledger.domain.errors import DataError
from tests.support.files import stored, vintage_dates

TABLE = "quarter,gdp\n2020Q1,1\n2020Q2,2\n2020Q3,3\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_a_dry_run_shows_the_reading_and_stores_nothing(cli, ledger, write):
    ended = cli("import", write("a.csv", TABLE), "--dry-run", "--vintage", "2021Q1", "--rename", "gdp=Y")
    assert ended.out.splitlines()[-1].split() == ["Y", "Q", "1", "2021-03-31", "user", "3", "2020Q1", "2020Q3", "3"]
    assert ledger.list().empty and not list((ledger.home / "raw").iterdir())


def test_a_correction_can_be_retracted_and_reinstated(cli, ledger, write):
    first, second = write("a.csv", TABLE), write("b.csv", TABLE.replace(",3", ",30"))
    assert cli("import", first, "--vintage", "2021-01-31").out == "a.csv (table): 1 new vintage; gdp\n"
    assert "Corrected gdp of 2021-01-31" in cli("import", second, "--vintage", "2021-01-31").err
    assert "the vintage of 2021-01-31" in cli("retract", "GDP", "2021-06-01").out
    again = cli("import", second, "--vintage", "2021-01-31")
    assert "nothing new" in again.out and "--reinstate" in again.err and stored(ledger, "gdp")["2020Q3"] == 3
    listed = json.loads(cli("list", "vintages", "gdp", "--format", "json").out)
    assert [row["state"] for row in listed] == ["serving", "retracted"]
    cli("import", second, "--vintage", "2021-01-31", "--reinstate")
    assert stored(ledger, "gdp")["2020Q3"] == 30


def test_a_file_loads_whole_or_not_at_all_and_stops_no_other(cli, ledger, write, tmp_path):
    ledger.import_file(write("old.csv", TABLE), vintage="2020-12-31")
    short = write("short.csv", "quarter,new,gdp\n2020Q4,1,4\n")
    monthly = write("monthly.csv", "month,new,gdp\n2020-01,1,1\n")
    ended = cli("import", short, monthly, tmp_path / "absent.csv", write("fine.csv", "year,other\n2020,1\n"))
    assert ended.code == 1 and all(word in ended.err for word in ("--force", "--prefix", "Cannot read"))
    assert ledger.list()["series"].tolist() == ["gdp", "other"]
    assert cli("import", short, "--force").code == 0 and stored(ledger, "gdp") == {"2020Q4": 4}


def test_a_folder_of_panels_loads_as_vintages(ledger, write):
    panel = "sasdate,GDPC1\nfactors,0\ntransform,5\n12/1/1959,1\n3/1/1960,{}\n"
    for name in ("FRED-QD_2019m2.csv", "FRED-QD_2019m10.csv", "README.txt"):
        folder = write(f"qd/{name}", panel.format(len(name))).parent
    assert len(ledger.import_file(folder).new) == 2
    assert vintage_dates(ledger, "QD_GDPC1") == {"2019-02-28": "publisher", "2019-10-31": "publisher"}
    with pytest.raises(DataError, match="holds no table"):
        ledger.import_file(write("none/notes.pdf", "").parent)


def test_a_series_cut_by_the_publisher_loads_but_a_cut_file_does_not(ledger, write):
    def panel(name, quarters, blank):
        rows = (f"{3 * (at % 4) + 3}/1/{1959 + at // 4},1,{'' if at < blank else 2}" for at in range(quarters))
        return write(name, "\n".join(("sasdate,A,B", "factors,0,0", "transform,5,5", *rows)))

    ledger.import_file(panel("FRED-QD_2019m01.csv", 240, 0))
    (note,) = ledger.import_file(panel("FRED-QD_2019m02.csv", 240, 200)).notes
    assert note.startswith("QD_B: under half as long as in the vintage before. The file spans")
    with pytest.raises(DataError, match="QD_A has 100 values"):
        ledger.import_file(panel("FRED-QD_2019m03.csv", 100, 0))


def test_status_list_and_search(cli, ledger, write):
    assert "No data yet" in cli("status").out and "Nothing to refresh" in cli("refresh").out
    ledger.import_file(write("a.csv", TABLE), vintage="2020-12-31")
    shown = cli("status").out
    assert "gdp: The last period is 2020Q3" in shown and shown.endswith("1 stale\n")
    assert json.loads(cli("status", "--format", "json").out)[0]["newest_vintage"] == "2020-12-31"
    assert "demo-us" in cli("list", "studies").out and "no runs yet" in cli("list", "runs").err
    assert ledger.search("gdp")["series"][0] == "gdp"
    assert ledger.search("Norwegian policy")["series"].tolist() == ["NO_POLICY_RATE", "NOR_POLICY_RATE_BIS"]
    assert "FRED_API_KEY" in cli("search", "core", "inflation").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["list", "vintage"], "Did you mean 'vintages'"),
        (["list", "vintages", "gdp"], "no vintages for 'gdp'"),
        (["status", "fredd"], "Did you mean 'fred'"),
        (["refresh", "GDPC"], "Did you mean 'GDPC1'"),
        (["refresh", "frd:GDP"], "There is no source 'frd'"),
        (["refresh", "SE_SHADOW_RATE"], "ask its author"),
        (["retract", "gdp", "2020-01-01"], "No vintage of gdp"),
        (["search", "?"], "nothing to search for"),
        (["import", "a.csv", "--decimal", "dot"], "'point' or 'comma'"),
        (["import", "a.csv", "--encoding", "klingon"], "is not an encoding"),
    ],
)
def test_mistakes_get_one_message(cli, words, message):
    ended = cli(*words)
    assert ended.code == 1 and message in ended.err and ended.err.count("Error:") == 1


def test_a_vintage_dated_long_before_its_values_is_pointed_out(cli, tmp_path):
    (tmp_path / "x.csv").write_text("date,X\n2022Q3,1\n2022Q4,2\n")
    assert (
        "has values for 2022, long after its vintage date"
        in cli("import", tmp_path / "x.csv", "--vintage", "1999-09-01").err
    )
