"""Names that look like SQL, markup, chart expressions, formulas or paths are only ever names."""

import csv
import io
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from defusedxml import ElementTree
from hypothesis import given
from hypothesis import strategies as st

from shockledger import Ledger
from shockledger.domain.files import file_stem
from shockledger.reports import spreadsheets
from tests.support.data import load, series
from tests.support.economy import economy

STUDY = "../../up'; DROP TABLE runs; --"
SERIES = "G'DP\"); DELETE FROM observations; --"
OUTPUT = "a.b[0] \\ ' + datum.x + \"{{7*7}}"
INFLATION = "</script><img src=x onerror=document.title=1>"
DEMAND = '=HYPERLINK("x","$y")'
SUPPLY = "<b id=mine>&amp;"
FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t=1", "＝1", "{=1+1}"]


@pytest.fixture(scope="module")
def named(tmp_path_factory, _empty_home):
    """A ledger in an awkward folder, with two runs of a study in which every name is awkward."""
    folder = tmp_path_factory.mktemp("text")
    ledger = Ledger(shutil.copytree(_empty_home, folder / "one" / "two" / "it's 100% {home} [å]"))
    study = f"""
        name = {json.dumps(STUDY)}
        method = "svar"
        country = {json.dumps(SUPPLY)}
        headline = {json.dumps(INFLATION)}
        model = {{ lags = 1, draws = 50, horizon = 2 }}
        prior = {{ kind = "diffuse" }}
        identification = {{ scheme = "cholesky", shocks = {json.dumps([DEMAND, SUPPLY])} }}
        [variables]
        {json.dumps(OUTPUT)} = {{ series = {json.dumps(SERIES)}, transform = "dlog" }}
        {json.dumps(INFLATION)} = {{ series = "PRICES", transform = "dlog" }}
    """
    (ledger.home / "studies" / "awkward.toml").write_text(study)
    for periods, date in ((40, "2000-01-31"), (41, "2000-04-30")):
        economy(periods).rename(columns={"GDP": SERIES}).to_csv(folder / "data.csv", index_label="period")
        ledger.import_file(folder / "data.csv", vintage=date)
        ledger.run(STUDY)
    return ledger


def test_names_reach_sql_unchanged(named):
    rows = named.sql("FROM latest_decompositions WHERE study = $name", {"name": STUDY})
    assert set(rows["variable"]) == {OUTPUT, INFLATION}
    assert {DEMAND, SUPPLY} <= set(rows["component"])
    assert SERIES in set(named.sql("FROM run_inputs")["series"])
    assert len(named.list("vintages", SERIES)) == 2
    assert named.verify(STUDY).ok


def test_names_are_shown_as_text_in_pages_and_charts_and_files_stay_in_their_folder(named, browser):
    for path in (*named.report(STUDY), *named.report()):
        assert path.parent == named.home / "reports"
        with browser(path) as page:
            assert page.locator("img, #mine").count() == 0
            assert page.title() != "1"
            assert DEMAND.casefold() in " ".join(page.locator("svg text").all_text_contents()).casefold()
            assert SUPPLY.casefold() in page.locator("body").inner_text().casefold()
    figures = list(named.home.rglob("*.svg"))
    assert figures
    for figure in figures:
        assert figure.parent.parent == named.home / "reports"
        assert not {element.tag.rpartition("}")[2] for element in ElementTree.parse(figure).iter()} & {"img", "b"}
    assert all(json.loads(spec) for spec in named.sql("FROM figures")["spec"])
    assert [path.name for path in named.home.parent.iterdir()] == [named.home.name]


def has_formula(workbook):
    with zipfile.ZipFile(workbook) as parts:
        sheets = [parts.read(name) for name in parts.namelist() if "worksheets/" in name]
    return any(b"<f>" in sheet or b"<f " in sheet or b"<hyperlink" in sheet for sheet in sheets)


def test_exports_hold_no_formula(named):
    (workbook,) = named.export(STUDY, format="xlsx")
    assert workbook.parent == named.home / "reports"
    assert not has_formula(workbook)
    assert DEMAND in set(pd.read_excel(workbook, "decompositions", engine="calamine")["component"])
    (table,) = named.export(STUDY, tables=["decompositions"])
    assert f"'{DEMAND}" in set(pd.read_csv(table)["component"])


@pytest.mark.parametrize("kind", ["str", "object", "category"])
def test_every_start_of_a_formula_is_defused_and_numbers_are_not(kind):
    rows = pd.DataFrame({"=header": pd.Series(FORMULAS, dtype=kind), "number": -1.5})
    header, *cells = csv.reader(io.StringIO(spreadsheets.to_csv(rows).decode()))
    assert header == ["'=header", "number"]
    assert cells == [[text if text[0] == "{" else f"'{text}", "-1.5"] for text in FORMULAS]
    assert not has_formula(io.BytesIO(spreadsheets.to_workbook({"sheet": rows})))


def test_printed_csv_holds_no_formula(ledger, cli):
    load(ledger, {"=1+1": series([1])})
    assert "\n'=1+1," in cli("list", "--format", "csv").out
    printed = cli(
        "sql",
        """SELECT series AS "@name", -1.5 AS a, -2 AS b, -0.5::DOUBLE AS c FROM series WHERE series LIKE '=%'""",
        "--format",
        "csv",
    )
    assert printed.out == "'@name,a,b,c\n'=1+1,-1.5,-2,-0.5\n"


@given(
    st.text(max_size=300) | st.sampled_from(["..", "CON", "nul.txt", "/etc/x", "C:\\x", "語" * 200, "a" * 79 + ".b"])
)
def test_any_text_becomes_one_short_visible_file_name(text):
    stem = file_stem(text)
    assert Path(stem).parts == (stem,)
    assert not set(stem) & set('\\:*?"<>| \0')
    assert stem[0] not in ".-" and stem[-1] != "."
    assert stem.partition(".")[0].lower() not in ("con", "nul")
    assert len(stem.encode()) <= 81
