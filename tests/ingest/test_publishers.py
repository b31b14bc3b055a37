"""Publishers' tables, each read as a CSV file, as one with semicolons and decimal commas, and as a workbook."""

import csv
import datetime as dt
import io
import json
import re

import pytest

from shockledger.domain.errors import DataError
from tests.support.files import prepare, read, workbook, zipped
from tests.support.publishers import KEPT, TABLES, run


def typed(cell):
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
        return float(cell)
    return dt.date.fromisoformat(cell) if re.fullmatch(r"\d{4}-\d\d-\d\d", cell) else cell


def cells_of(table):
    return [[cell.strip() for cell in line.split("|")] for line in table.strip("\n").rstrip().split("\n")]


def sheet_of(table):
    return [list(map(typed, row)) for row in cells_of(table)]


def text_of(table, separator=",", decimal="."):
    text = io.StringIO()
    rows = [
        [cell.replace(".", decimal) if isinstance(typed(cell), float) else cell for cell in row]
        for row in cells_of(table)
    ]
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def forms(table):
    return text_of(table), text_of(table, ";", ","), workbook({"Data": sheet_of(table)})


@pytest.mark.parametrize("kind", TABLES)
def test_a_publishers_table(kind):
    table, expected = TABLES[kind]
    for body in forms(table):
        assert read(body) == expected


@pytest.mark.parametrize("kind", KEPT)
def test_a_table_that_only_resembles_one_keeps_its_names(kind):
    table, names = KEPT[kind]
    prepared = prepare(text_of(table))
    assert [vintage.series.name for vintage in prepared.release.vintages] == names
    assert not prepared.mended


@pytest.mark.parametrize(
    ("kind", "note"),
    [
        ("weights of a base year", "above the first period were left out: cell A2"),
        ("averages over spans of years", "taken for averages or the like, and left out: cell A5"),
        ("half-years among quarters", "Half-years cannot be stored, and were left out: cell B1"),
        ("maturities in years", "The numbers in the row of cell A2"),
        ("Statistics Canada, long", "Columns of codes were left out: UOM_ID, SCALAR_ID and COORDINATE"),
    ],
)
def test_what_is_left_out_is_reported(kind, note):
    assert note in " ".join(prepare(text_of(TABLES[kind][0])).notes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("date | x\nJanury 2020 | 1.5\nFebruary 2020 | 2.5\nMarch 2020 | 3.5", "'Janury 2020' is not a period"),
        ("date | x\nJan 2020 | 1.5\nFeb 2020 | 2.5\n\nMrach 2020 | 3.5", "'Mrach 2020' is not a period"),
        (" | 0.61 | 0.72\n2020Q2 | 1.5 | 2.5\n2020Q3 | 1.5 | 2.5", "an empty cell is not a period"),
        (" | | x\n2020 | Jan | 1\n | Feb | 1\n | Mra | 1\n | Apr | 1\n | May | 1", "'Mra' is not a quarter or a month"),
        ("Year | x\n1996/97 | 1.5\n1997/98 | 2.5", "A2.*'1996/97' looks like a fiscal year"),
        ("Year | x\n2010-11 | 1.5\n2011-12 | 2.5\n2012-13 | 3.5", "fiscal year"),
        ("item | 2018–19 | 2019–20\ntax | 1.5 | 2.5", "B1.*fiscal year"),
        (" | x\nFY2019 | 1.5\nFY2020 | 2.5", "fiscal year"),
        ("date | x\n2012-11 | 1.5\n2012-12 | 2.5\n2012-10 | 2.5\n2012-09 | 2.5\n2012-13 | 3.5", "is not a period"),
    ],
)
def test_a_mistyped_or_fiscal_period_is_still_refused(table, message):
    for body in forms(table):
        with pytest.raises(DataError, match=message):
            read(body)


def test_an_index_sheet_is_no_table():
    index = """
        Description | Series Type | Series ID | Series Start | Series End | No. Obs. | Freq. | Collection Month
        Jobs ; Men ;   | Trend | A1A | 2020-01-01 | 2020-02-01 | 2 | Month | 1
        Jobs ; Women ; | Trend | A2B | 2020-01-01 | 2020-02-01 | 2 | Month | 1
        Jobs ; Young ; | Trend | A3C | 2020-02-01 | 2020-03-01 | 2 | Month | 1
    """

    def data(code, start):
        rows = [["", "Jobs"], ["Frequency", "Month"], ["Collection Month", 1], ["Series Start", dt.date(2020, 1, 1)]]
        rows += [["Series End", dt.date(2020, 2, 1)], ["No. Obs", 2], ["Series ID", code]]
        return rows + [[dt.date(2020, start + at, 1), at + 0.5] for at in range(2)]

    body = workbook({"Index": sheet_of(index), "Data1": data("A1A", 1), "Data2": data("A3C", 2)})
    assert read(body) == {"A1A": run("2020M01", 0.5, 1.5), "A3C": run("2020M02", 0.5, 1.5)}
    assert prepare(body).notes == ["No table was found in sheet Index."]


@pytest.mark.parametrize(
    "other", ["date | x\n2020Q1 | 1 2\n2020Q2 | 3\n2020Q3 | 4", "date | x\n2020Q1 | 1\n2020Q5 | 2"]
)
def test_a_fault_in_one_sheet_of_several_names_the_option(other):
    body = workbook({"settings": sheet_of(other), "data": [["year", "y"], [2020, 1.5]]})
    with pytest.raises(DataError, match=r"sheet settings, cell.*--sheet: there is also 'data'"):
        read(body)
    assert read(body, sheet="data") == {"y": {"2020": 1.5}}


@pytest.mark.parametrize(
    "text",
    [
        '"gdp","cpi"\n"2020-01-01",1.5,3.5\n"2020-04-01",2.5,NA\n',
        "gdp\tcpi\n2020Q1\t1,5\t3,5\n2020Q2\t2,5\tNA\n",
        '"quarter" "gdp" "cpi"\n"1" "2020 Q1" 1.5 3.5\n"2" "2020 Q2" 2.5 NA\n',
    ],
)
def test_a_header_that_r_wrote_one_cell_short(text):
    assert read(text) == {"gdp": run("2020Q1", 1.5, 2.5), "cpi": run("2020Q1", 3.5)}


def test_an_unquoted_decimal_comma_is_no_short_header():
    with pytest.raises(DataError, match="no header"):
        read("when,x\n2020Q1,1,5\n2020Q2,2,5\n")


def test_eurostats_flags():
    text = "unit,geo\\time\t2021Q1 \t2020Q4 \t2020Q3 \nPC,AA\t3.5 bn\t: z\t1.5 cu\nPC,BB\t: @C\t2 f\t: \n"
    assert read(text) == {"PC,AA": run("2020Q3", 1.5, None, 3.5), "PC,BB": run("2020Q4", 2)}
    assert read("year,x\n2019,1.5 s\n2020,: @C\n2021,2.5 nu\n") == {"x": run("2019", 1.5, None, 2.5)}


def test_half_years_are_left_out_of_sdmx():
    rows = ["M,2020-01,1.5", "S,2020-S1,9", "H,2020-H2,9"]
    text = "DATAFLOW,FREQ,TIME_PERIOD,OBS_VALUE\n" + "".join(f"X:R(1.0),{row}\n" for row in rows)
    observations = "".join('<Obs FREQ="{}" TIME_PERIOD="{}" OBS_VALUE="{}"/>'.format(*row.split(",")) for row in rows)
    xml = (
        '<?xml version="1.0"?><StructureSpecificData><Header><Structure><Ref id="R"/></Structure></Header>'
        f"<DataSet>{observations}</DataSet></StructureSpecificData>"
    )
    for body in (text, xml):
        assert read(body) == {"R.M": {"2020M01": 1.5}}
        assert prepare(body).notes == ["Half-years cannot be stored, and were left out: R.S and R.H."]
    with pytest.raises(DataError, match="Half-years cannot be stored"):
        read(text.replace("X:R(1.0),M,2020-01,1.5\n", ""))


def indicator(code, places=("EST", "WST")):
    rows = "".join(f"{place},{code},{len(code)}.5,2.5\n" for place in places)
    return f"Country Code,Indicator Code,2020,2021\n{rows}"


def test_two_downloads_of_one_indicator_each_do_not_clash():
    found = read(zipped({"a.csv": indicator("INF"), "b.csv": indicator("JOBS")}), "both.zip")
    assert list(found) == ["EST_INF", "WST_INF", "EST_JOBS", "WST_JOBS"]


def test_indicators_of_one_country_keep_their_names_with_a_warning():
    prepared = prepare(indicator("INF", ["EST"]) + "EST,JOBS,1.5,2.5\n")
    assert [vintage.series.name for vintage in prepared.release.vintages] == ["INF", "JOBS"]
    assert "Every row is of EST" in prepared.notes[0]


@pytest.mark.parametrize(
    ("kind", "former", "name"),
    [
        ("Bundesbank, years", "one", "BBX1.A.DEBT"),
        ("Bundesbank, in German", "30.09.2024 15:41:20 Uhr", "BBX1.Q.DE.LOHN"),
        ("Datastream, two currencies", "U$", "USOUT...D"),
        ("Bloomberg, one block", "PX_LAST", "AAAUSD Curncy"),
        ("World Bank, one country", "EST", "EST_SL.JOB.ZS"),
        ("OECD.Stat", "EST", "EST_CPI"),
        ("OECD Data Explorer", "· Westland", "Hours_Westland"),
    ],
)
def test_options_written_for_a_former_name_still_work(kind, former, name):
    table, expected = TABLES[kind]
    assert read(text_of(table), only=former) == {name: expected[name]}
    assert read(text_of(table), rename={former: "X"})["X"] == expected[name]
    assert read(text_of(table), prefix="P_", rename={f"P_{former}": "X"})["X"] == expected[name]


def test_a_home_that_holds_a_former_name_is_told_how_to_go_on(ledger, tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(indicator("INF"))
    ledger.import_file(path, vintage="2024-01-31", only="EST", rename={"EST_INF": "EST"})
    (note,) = ledger.import_file(path, vintage="2024-02-29").notes
    assert note.startswith("'EST_INF' used to be named 'EST', which the warehouse holds")
    assert "--rename EST_INF=EST," in note
    assert ledger.import_file(path, vintage="2024-03-31", rename={"EST_INF": "EST"}).notes == []
    path.write_text(indicator("2020=100"))
    assert "--rename EST=EST," in ledger.import_file(path, vintage="2024-04-30").notes[0]


@pytest.mark.parametrize(
    "table",
    [
        "P00Q1 | DATE | P65Q4\n2 | 1965:Q2 | 1\n3 | 1965:Q3 | -999",
        "DATE | 1965:Q2 | 1965:Q3\nP65Q4 | 1 | #N/A\nP00Q1 | 2 | 3",
        "A title\n" * 12 + " | DATE | P65Q4 | P00Q1\n0 | 1965:Q3 | | 3\n1 | 1965:Q2 | 1 | 2",
        " | P65Q4 | P00Q1\n1965:Q2 | 1 | 2\n1965:Q3 | | 3",
    ],
)
def test_a_philadelphia_matrix_in_another_order_is_still_vintages(table):
    for body in forms(table):
        assert read(body) == {("P", "1965-11-15"): {"1965Q2": 1}, ("P", "2000-02-15"): run("1965Q2", 2, 3)}


def test_the_shared_cases(shared):
    cases = json.loads((shared / "cases" / "cases.json").read_text())
    for case in cases:
        body, expect = (shared / "cases" / case["file"]).read_bytes(), case["expect"]
        if "refusal" in expect:
            with pytest.raises(DataError, match=expect["refusal"]):
                prepare(body, case["file"])
            continue
        held = [
            set(zip(map(str, one.periods), one.values.tolist(), strict=True))
            for one in prepare(body, case["file"]).release.vintages
            if one.series.frequency == expect["frequency"]
        ]
        assert any(set(map(tuple, expect["values"])) <= values for values in held), case["file"]
    assert cases


@pytest.mark.parametrize(
    ("file", "count", "series", "period", "value"),
    [
        ("oecd_explorer_exchange_rates", 46, "{}_National currency per US dollar_Sweden", "2025", 9.820706),
        ("oecd_explorer_exchange_rates", 46, "{}_National currency per US dollar_Brazil", "2025", 5.587286),
        ("oecd_explorer_interest_rates", 92, "Short-term interest rates_Sweden", "2025", 2.118770),
        ("eurostat_browser_3m_rates", 19, "3-month rate_Lithuania", "2014", 0.33793),
    ],
)
def test_the_portals_own_workbooks(samples, file, count, series, period, value):
    found = read((samples / "more" / f"{file}.xlsx").read_bytes())
    assert len(found) == count
    assert found[series.format("Exchange rates, annual average")][period] == pytest.approx(value, abs=5e-7)
