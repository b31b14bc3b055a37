import datetime as dt

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shockledger.domain.errors import DataError
from tests.support.files import prepare, read

MONTHS = ["January", "February", "March", "April", "May", "June", "July", "August", "September", "October"]
MONTHS += ["November", "December"]


def serial(day):
    return (day - pd.Timestamp("1899-12-30")).days


AS_DAYS = [
    lambda p: f"{p.start_time:%Y-%m-%d}",
    lambda p: f"{p.end_time:%Y-%m-%d}",
    lambda p: f"{p.start_time:%Y/%m/%d} 00:00:00",
    lambda p: f"{p.start_time:%Y-%m-%d}T00:00:00+01:00",
    lambda p: f"{p.start_time:%d/%m/%Y}",
    lambda p: f"{p.start_time.month}/1/{p.year}",
    lambda p: f"{p.end_time:%d.%m.%Y}",
    lambda p: f"{p.end_time:%m/%d/%Y}",
    lambda p: f"{p.end_time:%Y%m%d}",
    lambda p: f"15 {MONTHS[p.start_time.month - 1][:3]} {p.year}",
    lambda p: f"{MONTHS[p.start_time.month - 1]} 1, {p.year}",
    lambda p: f"{pd.offsets.BMonthEnd().rollback(p.end_time.normalize()):%Y-%m-%d}",
    lambda p: serial(p.start_time),
]
SPELLINGS = {
    "Y": [lambda p: p.year, lambda p: f"{p.year}.0", lambda p: f"{p.year}-A1", *AS_DAYS],
    "Q": [
        *(
            lambda p, form=form: form.format(y=p.year, q=p.quarter)
            for form in (
                *(
                    "{y}Q{q}",
                    "{y}q{q}",
                    "{y}-Q{q}",
                    "{y} Q{q}",
                    "Q{q} {y}",
                    "Q{q}-{y}",
                    "{q}Q{y}",
                    "{y}K{q}",
                    "{y}:Q{q}",
                ),
                *(
                    "{y}:{q}",
                    "{y}:0{q}",
                    "{y}.{q}",
                    "{y}{q}",
                    "T{q} {y}",
                    "{q}. kvartal {y}",
                    "{y}Q{q}*",
                    "{y}Q{q} (p)",
                ),
            )
        ),
        lambda p: p.year + (p.quarter - 1) / 4,
        lambda p: f"{p.year + (p.quarter - 1) / 4:.2f}".replace(".", ","),
        lambda p: f"{p.year}-{['I', 'II', 'III', 'IV'][p.quarter - 1]}",
        lambda p: f"{MONTHS[3 * p.quarter - 1][:3]}-{p.year}",
        *AS_DAYS,
    ],
    "M": [
        *(
            lambda p, form=form: form.format(y=p.year, m=p.month, name=MONTHS[p.month - 1])
            for form in (
                *("{y}M{m:02d}", "{y}m{m}", "{y}-M{m:02d}", "{y}-{m:02d}", "{y}:{m:02d}", "{y}{m:02d}", "{m:02d}/{y}"),
                *("{y}.{m:02d}", "{name} {y}", "{y} {name:.3}", "{name:.3}. {y}"),
            )
        ),
        lambda p: f"{p.year + (p.month - 1) / 12:.3f}",
        *AS_DAYS,
    ],
}


def table(labels):
    return "when\tx\n" + "".join(f"{label}\t{at}.5\n" for at, label in enumerate(labels))


@pytest.mark.parametrize("frequency", SPELLINGS)
@settings(max_examples=24)
@given(start=st.dates(dt.date(1935, 1, 1), dt.date(2020, 1, 1)), length=st.integers(14, 20), reverse=st.booleans())
def test_every_spelling_gives_the_same_periods(frequency, start, length, reverse):
    periods = pd.period_range(start, periods=length, freq=frequency)[:: -1 if reverse else 1]
    form = {"Y": "%Y", "Q": "%YQ%q", "M": "%YM%m"}[frequency]
    expected = {period.strftime(form): at + 0.5 for at, period in enumerate(periods)}
    for spelling in SPELLINGS[frequency][start.toordinal() % 3 :: 3]:
        is_early_count = spelling is AS_DAYS[-1] and periods.max().year < 1970
        options = {"dates": "excel"} if is_early_count else {}
        assert read(table(map(spelling, periods)), **options) == {"x": expected}, spelling(periods[0])


@pytest.mark.parametrize(
    ("labels", "options", "expected"),
    [
        (["janv. 2020", "févr. 2020", "März 2020", "maj 2020"], {}, ["2020M01", "2020M02", "2020M03", "2020M05"]),
        (["Nov-99", "Dec-99", "Jan-00"], {}, ["1999M11", "1999M12", "2000M01"]),
        (["4Q99", "1Q00"], {}, ["1999Q4", "2000Q1"]),
        (["2020-01-03", "2020-01-10", "2020-01-17"], {}, ["2020-01-03", "2020-01-10", "2020-01-17"]),
        (["2020-W01", "2020-W02"], {}, ["2019-12-30", "2020-01-06"]),
        (["2020-01-31", "2020-02-01"], {}, ["2020-01-31", "2020-02-01"]),
        (["01/02/2020", "01/03/2020"], {"dates": "day-first"}, ["2020M02", "2020M03"]),
        (["01/02/2020", "01/03/2020"], {"dates": "month-first"}, ["2020-01-02", "2020-01-03"]),
        (["2020:01", "2020:02"], {"frequency": "quarterly"}, ["2020Q1", "2020Q2"]),
        (["2020:01", "2020:02"], {"frequency": "m"}, ["2020M01", "2020M02"]),
        (["2025-04-01"], {"frequency": "Q"}, ["2025Q2"]),
        (["2020Q1", "2020-06-30", "2020Q3"], {}, ["2020Q1", "2020Q2", "2020Q3"]),
        (["2021 4/4", "2022. 1/4", "2022.2/4 p)", "2022년 3/4분기"], {}, ["2021Q4", "2022Q1", "2022Q2", "2022Q3"]),
        (["2022/1/4", "2022/2/4", "2022/3/4"], {}, ["2022M01", "2022M02", "2022M03"]),
        (["1er trimestre 2022", "2e trimestre 2022", "3ème trim. 2022"], {}, ["2022Q1", "2022Q2", "2022Q3"]),
        (["1.º trimestre de 2022", "2do trimestre 2022", "3° trim 2022"], {}, ["2022Q1", "2022Q2", "2022Q3"]),
        (["primer trimestre 2022", "2e kwartaal 2022", "2022 3:e kvartalet"], {}, ["2022Q1", "2022Q2", "2022Q3"]),
        (["1er janvier 2022", "02jan2022", "3 enero 2022"], {}, ["2022-01-01", "2022-01-02", "2022-01-03"]),
        (
            ["2021年12月份", "２０２２年０１月", "令和4年2月", "2022년 3월"],
            {},
            ["2021M12", "2022M01", "2022M02", "2022M03"],
        ),
        (["2022年1-3月期", "2022年第二季度", "2022年第3四半期"], {}, ["2022Q1", "2022Q2", "2022Q3"]),
        (["2020年", "2021年"], {}, ["2020", "2021"]),
        (["2022年1月31日", "2022年2月1日"], {}, ["2022-01-31", "2022-02-01"]),
        (["2021M12 [2021M12]", "2022M01 [2022M01]"], {}, ["2021M12", "2022M01"]),
        (["1999.7499999999", "1999.9999999999", "2000.2500000001"], {}, ["1999Q4", "2000Q1", "2000Q2"]),
        (["1999.8330", "1999.9163", "1999.9996"], {}, ["1999M11", "1999M12", "2000M01"]),
    ],
)
def test_particular_columns(labels, options, expected):
    assert list(read("date" + table(labels)[4:], **options)["x"]) == expected


QUARTERS = [f"{year}-{month:02d}-01" for year in (2018, 2019, 2020) for month in (1, 4, 7, 10)]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["01/02/2020", "01/03/2020"], "cell A2 .*two ways.*--dates"),
        (["13/01/2020", "14/01/2020", "01/15/2020"], "cell A4 .*another order"),
        (["2020:01", "2020:02"], "cell A2 .*--frequency"),
        (["2025-04-01"], "cell A2 .*--frequency"),
        (["2020-01-01", "2020-07-01", "2021-01-01"], "6 or more months apart"),
        (["2020Q5", "2020Q2", "2020Q3"], "cell A2 .*'2020Q5' is not a period"),
        (["2020Q1", "2020Q5", "2020Q3", "2020Q4"], "cell A3 .*'2020Q5' is not a period"),
        (["2020Q1", "2020Q2", "third quarter of the year"], "cell A4 .*is not a period"),
        (["2020Q1", "2020Q2", ""], "cell A4 .*an empty cell"),
        (["2021-01-31", "2021-02-29", "2021-03-31"], "cell A3 .*not a day of the calendar"),
        (["2020.0", "2020.25", "2020.6", "2020.75"], "cell A4 .*starts no quarter"),
        (["2018", "2019", "20200", "2021"], "cell A4 .*far from the other"),
        ([*QUARTERS[:5], "2019-05-01", *QUARTERS[6:]], "cell A7 .*out of step"),
        (["2020Q1", "2020Q2", "2020M07"], "cell A4 .*monthly, but most are quarterly"),
        (["2019-12-31T23:00:00Z", "2020-01-31T23:00:00Z"], "cell A2 .*is not a period"),
    ],
)
def test_what_a_column_cannot_settle_is_refused(labels, message):
    with pytest.raises(DataError, match=message):
        read("date" + table(labels)[4:])


def test_a_mistyped_day_does_not_make_a_monthly_series_daily():
    days = [f"2020-{month:02d}-01" for month in range(1, 13)] + ["2020-12-02"]
    with pytest.raises(DataError, match=r"cell B14 .*12\.5 in 2020M12, but 11\.5 at cell B13"):
        read(table(days))


@pytest.mark.parametrize("page", ["cp932", "gb18030", "utf-8"])
def test_months_across_in_an_eastern_code_page(page):
    text = "指数,2021年12月,2022年1月\n食品,1.5,2.5\n"
    assert read(text.encode(page)) == {"食品": {"2021M12": 1.5, "2022M01": 2.5}}


def test_an_assumed_century_is_reported():
    assert prepare(table(["Dec-59", "Jan-60", "Feb-60"])).notes == [
        "Years have two digits, and were read as 1959 to 1960."
    ]
