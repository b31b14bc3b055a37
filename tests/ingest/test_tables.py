import bz2
import csv
import datetime as dt
import gzip
import io
import lzma
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shockledger.domain.errors import DataError
from tests.support.files import prepare, read, workbook

CLEAN = {"gdp": {"2020Q1": 100.5, "2020Q2": 91.25, "2020Q3": 98.0}, "cpi": {"2020Q1": 1.5, "2020Q3": -0.25}}
WIDE = "date,gdp,cpi\n2020Q1,100.5,1.5\n2020Q2,91.25,\n2020Q3,98,-0.25\n"


@given(
    columns=st.dictionaries(
        st.sampled_from(["gdp", "Löhne", "core cpi", "a,b", "x;y"]),
        st.lists(st.none() | st.integers(-9000, 10**7), min_size=6, max_size=6).filter(any),
        min_size=1,
    ),
    shape=st.sampled_from(["wide", "long", "across"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", "NA", ".", "#N/A"]),
    dressed=st.booleans(),
    newest_first=st.booleans(),
)
def test_a_table_as_people_save_it_equals_the_clean_one(
    columns, shape, separator, decimal, encoding, line_end, missing, dressed, newest_first
):
    periods = ["2019Q3", "2019Q4", "2020Q1", "2020Q2", "2020Q3", "2020Q4"]
    order = range(6)[:: -1 if newest_first else 1]

    def cell(name, at):
        return missing if columns[name][at] is None else f"{columns[name][at] / 100:.2f}".replace(".", decimal)

    rows = {
        "wide": [["Date", *columns], *([periods[at], *(cell(name, at) for name in columns)] for at in order)],
        "long": [
            ["SERIES", "Period", "Value"],
            *([name, periods[at], cell(name, at)] for at in order for name in columns),
        ],
        "across": [
            ["", *(periods[at] for at in order)],
            *([name, *(cell(name, at) for at in order)] for name in columns),
        ],
    }[shape]
    if dressed:
        rows = [
            ["Prices, output"],
            ["Updated", "2024-05-01"],
            [],
            *rows[:2],
            [],
            *rows[2:],
            [],
            ["Source: our own, 2024"],
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    expected = {
        name: {period: cents / 100 for period, cents in zip(periods, column, strict=True) if cents is not None}
        for name, column in columns.items()
    }
    assert read(text.getvalue().encode(encoding)) == expected


@given(st.data())
def test_a_damaged_table_is_read_or_refused_plainly(data):
    body = bytearray(data.draw(st.sampled_from([WIDE, "id;date;value\na;1/2/2020;1,5\nb;13/2/2020;2\n"])).encode())
    for _ in range(data.draw(st.integers(1, 5))):
        at = data.draw(st.integers(0, len(body)))
        body[at : at + data.draw(st.integers(0, 6))] = data.draw(
            st.sampled_from([b"", b'"', b",", b"\n", b"\xff", b"9"])
        )
    try:
        assert all(read(bytes(body)).values())
    except DataError as error:
        assert str(error).startswith(("table.csv", "Series")) and error.__cause__ is None


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + WIDE.replace(",", ";"),
        "date   gdp    cpi\n2020 Q1  100.5   1.5\n2020 Q2  91.25   .\n2020 Q3  98  -0.25\n",
        "date gdp cpi\n2020Q1 100.5 1.5\n2020Q2 91.25 NA\n2020Q3 98 -0.25\n",
        "| date | gdp | cpi |\n|---|---|---|\n| 2020Q1 | 100.5 | 1.5 |\n|2020Q2|91.25||\n|2020Q3|98|-0.25|\n",
        "date,gdp,cpi\n,bn,%\n2020Q1,100.5,1.5\n2020Q2,91.25\n2020Q3,98,-0.25\nTotal,289.75,1.25\n",
        ",gdp,date,cpi,comment\n0,100.5,2020Q1,1.5,\n1,91.25,2020Q2,,lockdown\n2,98,2020Q3,-0.25,\n",
        "Year,Quarter,gdp,cpi\n2020,1,100.5,1.5\n,2,91.25,\n,Q3,98,-0.25\n",
        "date,year,gdp,cpi\n2020-01-01,2020,100.5,1.5\n2020-04-01,2020,91.25,\n2020-07-01,2020,98,-0.25\n",
        WIDE + WIDE,
        WIDE + "2020,96.6,0.6\n",
        '[{"date":"2020Q1","gdp":100.5,"cpi":1.5},{"date":"2020Q2","gdp":91.25},{"date":"2020Q3","gdp":98,"cpi":-0.25}]',
    ],
)
def test_other_ways_to_type_it(text):
    assert read(text) == CLEAN


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed(pack):
    assert read(pack(WIDE.encode()), "table.csv.gz") == CLEAN


@pytest.mark.parametrize(
    "index", [pd.period_range("2020Q1", periods=3, freq="Q"), pd.date_range("2020", periods=3, freq="QE")]
)
def test_parquet(index):
    frame = pd.DataFrame({"gdp": [100.5, 91.25, 98], "cpi": [1.5, None, -0.25]}, index)
    assert read(frame.to_parquet(), "table.parquet") == CLEAN
    assert read(frame.reset_index(names="date").to_parquet(), "table.parquet") == CLEAN


def test_a_workbook_gives_the_tables_of_all_its_sheets():
    days = [dt.datetime(2020, month, 1) for month in (1, 4, 7)]
    sheets = {
        "About": [["Made on", dt.datetime(2024, 5, 1)]],
        "Output": [
            ["Title"],
            [],
            ["", "", "gdp"],
            *(["", *row] for row in zip(days, (100.5, "91.25", 98), strict=True)),
        ],
        "Prices": [["quarter", "cpi"], ["2020Q1", 1.5], ["2020Q3", -0.25]],
    }
    assert read(workbook(sheets), "wrongly-named.csv") == CLEAN
    assert prepare(workbook(sheets)).notes == ["No table was found in sheet About."]
    assert read(workbook(sheets), sheet="prices") == {"cpi": CLEAN["cpi"]}
    with pytest.raises(DataError, match=r"no sheet 'Price'. Did you mean 'Prices'"):
        read(workbook(sheets), sheet="Price")


def test_the_old_excel_format():
    """``made_up.xls.gz`` holds ``CLEAN`` under a title, with cells formatted as dates."""
    assert read(Path(__file__).with_name("made_up.xls.gz").read_bytes(), "made_up.xls.gz") == CLEAN


def test_a_panel_is_named_by_key_and_column():
    text = "land,name of land,quarter,gdp,cpi\nNA,Namibia,2020Q1,1,2\nNO,Norway,2020Q1,3,4\n"
    assert read(text) == {name: {"2020Q1": at} for at, name in enumerate(["NA_gdp", "NA_cpi", "NO_gdp", "NO_cpi"], 1)}


def test_a_row_for_each_year_and_a_column_for_each_month_or_quarter():
    months = (
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n2020,1,2,3,4,5,6,7,8,9,10,11,,6\nSource: us\n"
    )
    assert read(months, "CPI.csv") == {"CPI": {f"2020M{month:02d}": month for month in range(1, 12)}}
    assert "left out: Annual" in prepare(months).notes[0]
    with pytest.raises(DataError, match=r"cell D3 .*'oops'"):
        read("Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,oops,8\n")


def test_annual_averages_among_months_are_left_out():
    text = "Series ID,Year,Period,Value\nCU,2020,M11,1\nCU,2020,M12,2\nCU,2020,M13,9\n"
    assert read(text) == {"CU": {"2020M11": 1, "2020M12": 2}}


def test_a_key_of_digits_needs_naming():
    text = "sic,year,output\n10,2020,1.5\n11,2020,2.5\n"
    with pytest.raises(DataError, match="--key"):
        read(text)
    assert read(text, key="SIC") == {"10_output": {"2020": 1.5}, "11_output": {"2020": 2.5}}


def test_each_series_has_its_own_frequency():
    rows = (f"{2020 + at // 12}-{at % 12 + 1:02d}-01,{'' if at % 3 else at},{at}" for at in range(13))
    found = read("date,gdp,cpi\n" + "\n".join(rows))
    assert found["gdp"] == {"2020Q1": 0, "2020Q2": 3, "2020Q3": 6, "2020Q4": 9, "2021Q1": 12}
    assert found["cpi"]["2020M12"] == 11


def test_a_column_headed_like_a_word_for_year_is_still_a_series():
    assert list(read("month,AR,Day\n2020-01,40.5,1.5\n2020-02,38,2\n")) == ["AR", "Day"]


@pytest.mark.parametrize(
    "text",
    [
        "vintage,quarter,GDP\n2020-04,2020Q1,1\n2020-07,2020Q1,2\n2020-07,2020Q2,3\n",
        "DATE,GDP_20200731,GDP_20200430\n2020-01-01,2,1\n2020-04-01,3,.\n",
        "date,2020-04-30,2020-07-31\n2020Q1,1,2\n2020Q2,,3\n",
        "period_start_date,GDP,realtime_start_date,realtime_end_date\n2020-01-01,1,2020-04-30,2020-07-30\n"
        "2020-01-01,2,2020-07-31,\n2020-04-01,3,2020-07-31,9999-12-31\n",
    ],
)
def test_several_vintages_in_one_file(text):
    expected = {("GDP", "2020-04-30"): {"2020Q1": 1}, ("GDP", "2020-07-31"): {"2020Q1": 2, "2020Q2": 3}}
    assert read(text, "GDP.csv") == expected
    with pytest.raises(DataError, match="Leave out --vintage"):
        prepare(text, vintage=dt.date(2021, 1, 1))


def test_names():
    assert list(read(WIDE, prefix="NO_", rename={"GDP": "Y"})) == ["NO_Y", "NO_cpi"]
    assert list(read(WIDE, only="CPI")) == ["cpi"]
    assert list(read("DATE,VALUE\n2020,1\n", "CPIAUCSL.csv")) == ["CPIAUCSL"]
    assert list(read("DATE,VALUE\n2020,1\n", "CPIAUCSL.csv", rename={"value": "CPI"})) == ["CPI"]
    assert list(read("DATE,VALUE\n2020,1\n", "download.csv")) == ["VALUE"]
    assert read("202011,0.5\n202012,0.25\n", "shadow.csv") == {"shadow": {"2020M11": 0.5, "2020M12": 0.25}}
    assert list(read("year,Čas\n2020,1\n".encode("cp1250"), encoding="cp1250")) == ["Čas"]


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ("year,Löhne\n2020,1\n".encode("cp1252"), "--encoding"),
        ("country,year,x\nUS,2020,1\nUS.,2021,2\n", "'US_x' and 'US._x' were read as two series"),
        ("year,x,y\n2020,1,\n", "'y' has no values"),
        (",gdp\n2020Q1,1.5\n2020Q2,2\n,cpi\n2020Q3,3\n", "read on as one: cell A4"),
        (",cpi,gdp\n,index,bn\n2020Q1,1.5,3\n2020Q2,2,4\n", "The row of cell A1 (line 1) could be the header too"),
        ("date,x\n2019Q1,1\n2091Q2,2\n2019Q3,3\n2019Q4,4\n", "cell A3 (line 3): '2091Q2' is 72 years from the others"),
        ("year,x,y\n2020,1,2\n2021,3", "Line 3, the last, is short"),
        ("date,TIME PERIOD,x\n2020-12-31,2020,1\n2021-12-31,2021,2\n", "'TIME PERIOD' describes the rows"),
        ("year,x,why\n2020,1,strike\n", "Columns of text were left out: why"),
        ("year,x\n2020,1\n2021,2\nSource: BEA, 2024\n", "footnotes: cell A4"),
    ],
)
def test_nothing_is_left_out_or_assumed_in_silence(body, note):
    assert note in " ".join(prepare(body).notes)


@pytest.mark.parametrize(
    "text",
    [
        "date,gdp,,date,cpi\n2020Q1,100.5,,2020Q3,-0.25\n2020Q2,91.25,,2020Q1,1.5\n2020Q3,98,,,\n",
        "Date,cpi,Date.1,gdp\n2020Q1,1.5,43831,100.5\n2020Q3,-0.25,43922,91.25\n,,44013,98\n",
        ",cpi,,gdp\n2020Q1,1.5,2020Q1,100.5\n2020Q3,-0.25,2020Q2,91.25\n,,2020Q3,98\n",
        "date,gdp,quarter,cpi\n2020-03-31,100.5,2020Q1,1.5\n2020-06-30,91.25,2020Q2,\n2020-09-30,98,2020Q3,-0.25\n",
    ],
)
def test_each_of_several_columns_of_periods_dates_its_own_values(text):
    assert read(text) == CLEAN


def test_a_short_table_beside_a_long_one_keeps_its_own_frequency():
    beside = {11: "2019Q1,5", 12: "2019Q2,6"}
    text = "date,a,date,b\n" + "".join(f"2020M{at:02},1.5,{beside.get(at, ',')}\n" for at in range(1, 13))
    assert read(text)["b"] == {"2019Q1": 5, "2019Q2": 6}


@pytest.mark.parametrize(
    "text",
    [
        "code,2020Q1,2020Q2,2020Q3\ngdp,100.5,91.25,98\ncode,2020Q1,2020Q2,2020Q3\ncpi,1.5,,-0.25\n",
        ",2020,,\n,Q1,Q2,Q3\ngdp,100.5,91.25,98\ncpi,1.5,,-0.25\n",
        "Line,,2020,2020,2020\nLine,,Q1,Q2,Q3\n1,gdp,100.5,91.25,98\n2,cpi,1.5,,-0.25\n",
        WIDE.replace("date,gdp,cpi", "Code,gdp,cpi\nUnit,bn,percent\nSource,SSB,SSB\nUpdated,2024-05-10,2024-05-10"),
        WIDE.replace("2020Q1", "Jan-Mar 2020").replace("2020Q2", "Apr-Jun 2020").replace("2020Q3", "2020 JUL-SEP"),
        bz2.compress(WIDE.encode(), 1),
    ],
)
def test_two_rows_of_periods_lines_about_the_series_and_spans_of_months(text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WIDE + "2020Q2,91.5,\n", {}, r"cell B5 \(line 5\): gdp is 91.5 in 2020Q2, but 91.25 at cell B3"),
        (
            "date,x,why\n2020Q1,1,old\n2020Q1,2,new\n" + "".join(f"{y}Q1,1,old\n" for y in range(2000, 2010)),
            {},
            "cell B3",
        ),
        ("date,x,X\n2020Q1,1,2\n", {}, "two different series named X"),
        ("date,x\n2020Q1,1,5\n2020Q2,2\n", {}, "cell C2 .*no header"),
        ('date,x,why\n2020Q1,1,"open\n2020Q2,2,\n2020Q3,3,\n', {}, "line 2: a quotation mark is never closed"),
        ("series,date,value\na,2020Q1,1\n,2020Q2,2\n", {}, "cell A3 .*names no series"),
        ("date,x\n2020Q1,1\n2020Q2,2\n\ndate,y\n2021Q1,1\n", {}, "cell A5 .*a second table"),
        ("date,x\n2020Q1,\n", {}, "no values"),
        ("date a,a,date b,b\n2020Q1,1.5,2019Q1,5\n2020Q2,2,2019Q2,6\n", {}, "cell C2 .*second column of periods"),
        ("date,a,date,b\n2020Q1,1.5,2019Q1,5\n2020Q2,2,2019Q2,6s\n", {}, "cell D3 .*'6s' is not a number"),
        ("month,a,quarter,b\n2020M01,1.5,2020Q1,5\n2020M02,2,2020Q2,6\n", {}, "cell C2 .*second column of periods"),
        ("year,a,Jahr,b\n2000,1.5,1990,5\n2001,2,1991,6\n", {}, "cell C2 .*second column of periods"),
        ("a,date,b,date\n1.5,2020Q1,5,2019Q1\n2,2020Q2,6,2019Q2\n", {}, "cell D2 .*second column of periods"),
        ("code,2020Q1,2020Q2\na,1.5,2\n\ncode,2021Q1,2021Q2\nb,3,4\n", {}, "cell B4 .*a second table"),
        ("code,2020,2021\na,1.5,2\n\ncode,2022,2023\nb,3,4\n", {}, "cell B4 .*a second table"),
        pytest.param(
            workbook({"S": [["date", "x"], [dt.date(2020, 12, 1), 1], ["13/01/2020", 2]]}),
            {},
            "cell A3.*swapped",
            id="half-converted dates",
        ),
        ("year,x\n2009/10,1\n2010/11,2\n", {}, "cell A2 .*fiscal year"),
        ("date,x\nJan-Mar 2020,1\nFeb-Apr 2020,2\n", {}, "'Feb-Apr 2020' is not a period"),
        ("date,x\n2020Q1,1.5\n2020Q2,-99.99\n", {}, "cell B3 .*--missing=-99.99"),
        ("date,x\n2020Q1,2.5%\n2020Q2,0.026\n2020Q3,2.7%\n", {}, "cell B3 .*looks like a fraction"),
        ("date,x\n2020H1,1\n2020H2,2\n", {}, "cell A2 .*'2020H1' is not a period"),
        ("year,x,y\n2020,s,1\n2021,s,2\n2022,1,3\n", {}, "cell B2 .*--missing"),
        ("a,b\n1,2\n3,4\n", {}, "no column or row of periods"),
        ("", {}, "is empty"),
        ("<!DOCTYPE html><html></html>", {}, "web page"),
        ("%PDF-1.4\x00\x01 binary", {}, "is not text"),
        (WIDE, {"rename": {"gpd": "y"}}, "no series 'gpd' for --rename"),
        (WIDE, {"date_column": "dato"}, "Did you mean 'date'"),
        (WIDE, {"frequency": "M"}, "quarterly, not monthly"),
    ],
)
def test_refusals_name_the_place_and_the_cure(text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)
