import datetime as dt
import gzip
import json
import logging
import traceback
from collections import deque

import pytest

from shockledger.domain.errors import SourceError
from shockledger.ingest.services import fred
from tests.support.files import stored, vintage_dates
from tests.support.loopback import Reply
from tests.support.services import FRED_KEY, fred_api, fred_csv, fred_error, spell

SPELLS = [
    spell("2020-01-01", 1, "2021-01-29", "2021-02-24"),
    spell("2020-01-01", 1.5, "2021-02-25"),
    spell("2020-04-01", 2, "2021-01-29", "2021-02-24"),
    spell("2020-04-01", ".", "2021-02-25", "2021-03-24"),
    spell("2020-04-01", 2.5, "2021-03-25"),
    spell("2020-07-01", 3, "2021-01-29"),
    spell("2020-10-01", 4, "2021-01-29"),
]


@pytest.mark.parametrize("limits", [{}, {"page": 2}, {"most_dates": 1, "page": 2}])
def test_a_withdrawn_value_stays_away_however_the_history_is_cut(ledger, server, fred_key, limits):
    server.route("/fred/*", fred_api({"GDP": SPELLS}, **limits))
    ledger.refresh("fred:gdp")
    assert vintage_dates(ledger, "GDP") == dict.fromkeys(["2021-01-29", "2021-02-25", "2021-03-25"], "publisher")
    assert stored(ledger, "GDP", "2021-02-24") == {"2020Q1": 1, "2020Q2": 2, "2020Q3": 3, "2020Q4": 4}
    assert stored(ledger, "GDP", "2021-03-24") == {"2020Q1": 1.5, "2020Q3": 3, "2020Q4": 4}
    assert stored(ledger, "GDP")["2020Q2"] == 2.5


def test_a_series_pulled_once_is_known_by_name_and_described(ledger, server, fred_key):
    server.route("/fred/*", fred_api({"GDP": SPELLS}))
    ledger.refresh("fred:GDP")
    (again,) = ledger.refresh("gdp")
    assert (again.new, again.unchanged) == ([], ["GDP"])
    assert ledger.sql("SELECT title, unit, source FROM series").values.tolist() == [["Title of GDP", "Index", "fred"]]


@pytest.mark.parametrize("most_dates", [2000, 90])
def test_the_recorded_history_reads_back_exactly_as_of_any_date(ledger, server, fred_key, samples, most_dates):
    recorded = samples / "fred" / "GDP_all_vintages.json"
    rows = json.loads(recorded.read_text())["observations"]
    server.route("/fred/*", fred_api({"GDP": rows}, most_dates=most_dates))
    if most_dates == 2000:
        server.route("/fred/series/observations", recorded)
    ledger.refresh("fred:GDP")

    dates = json.loads((samples / "fred" / "GDP_vintagedates.json").read_text())["vintage_dates"]
    assert list(vintage_dates(ledger, "GDP")) == dates and len(dates) == 393 and len(rows) == 3199
    # Nothing changes between vintage dates, so each of them and the day before it cover every date.
    days = sorted({str(dt.date.fromisoformat(date) - dt.timedelta(back)) for date in dates for back in (0, 1)})
    found = ledger.sql(
        f"SELECT day, strftime(period, '%Y-%m-%d') AS period, value FROM (SELECT unnest({days}) AS day), as_of(day)"
    )
    expected = [
        (day, row["date"], float(row["value"]))
        for day in days
        for row in rows
        if row["realtime_start"] <= day <= row["realtime_end"] and row["value"] != "."
    ]
    assert sorted(zip(found["day"], found["period"], found["value"], strict=True)) == sorted(expected)
    assert stored(ledger, "GDP", "2014-06-01")["2014Q1"] == 17101.3
    spring = stored(ledger, "GDP", "2023-05-05")
    assert (len(spring), spring["2023Q1"]) == (305, 26465.865)


@pytest.mark.parametrize(
    ("file", "frequency", "period", "value", "vintages"),
    [
        ("GDP_latest.json", "Q", "1947Q1", 243.164, 1),
        ("GDP_vintages_to_2019-01-01.json", "Q", "1947Q1", 243.164, 324),
        ("UNRATE_window_2001.json", "M", "2000M12", 4.0, 2),
        ("DEXCAUS_holidays.json", "D", "2023-12-20", 1.3322, 1),
    ],
)
def test_other_recorded_replies(ledger, server, fred_key, samples, file, frequency, period, value, vintages):
    server.route("/fred/*", fred_api({"X": []}, frequency=frequency))
    server.route("/fred/series/observations", samples / "fred" / file)
    assert len(ledger.refresh("fred:X")[0].new) == vintages
    assert stored(ledger, "X")[period] == value


@pytest.mark.parametrize(
    ("file", "status", "message"),
    [
        ("empty_window.json", 200, "200 with no observations"),
        ("error_no_such_series.json", 400, "does not exist"),
        ("error_not_in_alfred.json", 400, "does not exist in ALFRED"),
        ("error_key_not_registered.json", 400, "does not accept the key.*FRED_API_KEY"),
    ],
)
def test_recorded_errors(ledger, server, fred_key, samples, file, status, message):
    server.route("/fred/*", Reply(samples / "fred" / file, status))
    with pytest.raises(SourceError, match=message) as failure:
        ledger.refresh("GDPC1")
    assert not failure.value.passing


def test_one_bad_id_stops_nothing_and_is_not_retried(cli, ledger, server, fred_key):
    codes = [f"S{number}" for number in range(1, 11)]
    server.route("/fred/*", fred_api({code: SPELLS for code in codes if code != "S6"}))
    ended = cli("refresh", *(f"fred:{code}" for code in codes))
    assert ended.code == 1 and "Error: S6: FRED answered 400" in ended.err
    assert set(ledger.list()["series"]) == set(codes) - {"S6"}
    assert sum(request.query["series_id"] == "S6" for request in server.requests) == 1
    assert ledger.status("S6")["state"].tolist() == ["failing"]


def test_requests_keep_within_two_a_second(ledger, server, clock, fred_key):
    codes, times, refused = [f"S{number}" for number in range(8)], deque(maxlen=3), []
    answer = fred_api(dict.fromkeys(codes, SPELLS))

    def limited(request):
        times.append(clock.now)
        refused.append(len(times) == 3 and times[2] - times[0] < 1)
        return Reply("Too Many Requests.  Exceeded Rate Limit", 429) if refused[-1] else answer(request)

    server.route("/fred/*", limited)
    ledger.refresh(*(f"fred:{code}" for code in codes))
    assert list(ledger.list()["series"]) == codes and not any(refused)


def test_a_page_that_goes_missing_stores_nothing(ledger, server, fred_key):
    answer = fred_api({"GDP": SPELLS}, page=3)
    server.route("/fred/*", answer)
    server.route("/fred/series/observations", answer, {"count": 7, "offset": 3, "observations": []})
    with pytest.raises(SourceError, match="does not follow") as failure:
        ledger.refresh("fred:GDP")
    assert failure.value.passing and ledger.list().empty


@pytest.mark.parametrize("count", [1, 3])
def test_a_list_of_vintage_dates_must_match_its_count(ledger, server, fred_key, count):
    server.route("/fred/*", fred_api({"GDP": SPELLS}, most_dates=1))
    listed = "<vintage_date>2021-01-29</vintage_date><vintage_date>2021-02-25</vintage_date>"
    server.route("/fred/series/vintagedates", f'<vintage_dates count="{count}">{listed}</vintage_dates>')
    with pytest.raises(SourceError, match=f"not its {count} vintage dates") as failure:
        ledger.refresh("fred:GDP")
    assert failure.value.passing and ledger.list().empty


def test_a_series_that_alfred_lacks_is_dated_by_us(ledger, server, fred_key):
    answer = fred_api({"GDP": SPELLS})
    server.route("/fred/*", answer)
    server.route("/fred/series/observations", fred_error("The series does not exist in ALFRED but may exist"), answer)
    assert "ALFRED has no vintages" in ledger.refresh("fred:GDP")[0].notes[0]
    assert vintage_dates(ledger, "GDP") == {str(dt.date.today()): "first_seen"}


def test_of_a_huge_history_the_newest_vintages_are_kept(ledger, server, fred_key, monkeypatch):
    monkeypatch.setattr(fred, "MOST_VALUES", 8)
    server.route("/fred/*", fred_api({"GDP": SPELLS}))
    assert "3 vintages; the newest 2" in ledger.refresh("fred:GDP")[0].notes[0]
    assert list(vintage_dates(ledger, "GDP")) == ["2021-02-25", "2021-03-25"]


def test_the_key_is_kept_nowhere(ledger, server, fred_key, caplog):
    failures = {
        "ECHO": lambda request: Reply(f"Cannot serve {request.target} with {FRED_KEY.upper()}", 403),
        "BUSY": Reply("", 503),
        "CUT": Reply("x" * 100, cut=True),
        "PAGE": lambda request: f"<html>{request.target}</html>",
        "LOOP": lambda request: Reply("", 302, {"Location": request.target}),
        "GOOD": fred_api({"GOOD": SPELLS}),
    }

    def answer(request):
        found = failures[request.query["series_id"]]
        return found(request) if callable(found) else found

    server.route("/fred/*", answer)
    with caplog.at_level(logging.DEBUG, "httpx"), pytest.raises(SourceError) as failure:
        ledger.refresh(*(f"fred:{code}" for code in failures), "fred:A B")
    said = "".join(traceback.format_exception(failure.value)) + caplog.text
    assert "api_key=REDACTED" in caplog.text and all(f"{code}: " in said for code in list(failures)[:-1])
    kept = [gzip.decompress(path.read_bytes()).decode() for path in (ledger.home / "raw").iterdir()]
    kept += [ledger.sql(f"FROM {table}").to_csv() for table in ("raw_files", "source_checks", "vintages")]
    assert any("Cannot serve" in text for text in kept)
    assert FRED_KEY not in "".join([said, *kept]).lower()


def test_without_a_key_the_download_follows_the_replaced_address(ledger, server):
    server.route("/graph/fredgraph.csv", fred_csv("GDPC1", [1, "", 3]))
    ledger.refresh("GDPC1")
    assert [request.target for request in server.requests] == ["/graph/fredgraph.csv?id=GDPC1"]
    assert stored(ledger, "GDPC1") == {"2020Q1": 1, "2020Q3": 3}
    assert vintage_dates(ledger, "GDPC1") == {str(dt.date.today()): "first_seen"}


def test_without_a_key_a_past_vintage_must_be_the_one_asked_for(ledger, server):
    server.route("/graph/fredgraph.csv", fred_csv("GDPC1", [1, 2]))
    server.route("/graph/alfredgraph.csv", fred_csv("GDPC1_20230505", [5, 6]))
    with pytest.raises(SourceError, match="as of 2023-05-06, but labels its reply 2023-05-05"):
        ledger.refresh("GDPC1", vintages=["2023-05-06"])
    ledger.refresh("GDPC1", vintages=["2023-05-05"])
    assert stored(ledger, "GDPC1", "2023-05-05") == {"2020Q1": 5, "2020Q2": 6}


def test_another_series_download_is_refused(ledger, server):
    server.route("/graph/fredgraph.csv", fred_csv("UNRATE", [1, 2]))
    with pytest.raises(SourceError, match="no values of GDPC1"):
        ledger.refresh("GDPC1")


def test_search_asks_fred_after_the_catalogue(ledger, server, fred_key):
    stamps = 'realtime_start="2026-01-01" realtime_end="2026-01-01" observation_start="1947-01-01" '
    stamps += 'observation_end="2025-10-01" last_updated="2026-01-01 07:54:01-05"'
    found = "".join(
        f'<series id="{code}" title="{code} title" frequency_short="M" {stamps}/>' for code in ("TCU", "MCU")
    )
    server.route("/fred/series/search", f'<seriess count="2">{found}</seriess>', '<seriess count="0"/>', Reply("", 500))
    assert ledger.search("capacity utilisation")["series"].tolist() == ["TCU", "fred:MCU"]
    assert server.requests[0].query["search_text"] == "capacity utilisation"
    assert ledger.search("nothing like it").empty
    without = ledger.search("capacity")
    assert without["series"].tolist() == ["TCU"] and "FRED was not searched" in without.attrs["notes"][0]
