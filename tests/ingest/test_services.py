"""Each connector over HTTP, on made-up replies."""

import datetime as dt
import gzip
import hashlib
import json

import pytest

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.home import Home
from shockledger.flows.context import Context
from shockledger.flows.data.planning import plan
from shockledger.flows.data.refreshing import refresh_source
from shockledger.ingest import services
from shockledger.ingest.pulling import pull
from shockledger.ingest.services.base import Wishes
from tests.support.files import stored, vintage_dates, workbook
from tests.support.loopback import Reply
from tests.support.services import fred_csv, json_stat, sdmx_structure, sdmx_xml

TODAY = str(dt.date.today())
MONTHS = {"2024M01": 1.5, "2024M02": 2.5}
QUARTERS = {"2024Q1": 1.5, "2024Q2": 2.5}
DAYS = {"2024-01-02": 1.5, "2024-01-03": 2.5}
FLAT = '%SeriesCode,Period,Value\nDNEARG,2024M01,"1.5"\nDNEARG,2024M02,"2.5"\n'
FLAT += 'DNEARC,2024M01,"12,118"\nDNEARCX,2024M01,"9"\n'
SWEDEN = {"FREQUENCY": "Q", "COUNTRY": "SWE", "INDEX": "CPI", "COICOP": "_T", "TYPE": "IX", "SCALE": "9"}
DKC6 = "/ons/economy/inflationandpriceindices/timeseries/dkc6/mm23"
QNA = "DATAFLOW,FREQ,ADJUSTMENT,REF_AREA,SECTOR,OTHER,WHAT,A,B,C,UNIT,BASE,HOW,TABLE,TIME_PERIOD,OBS_VALUE\n"


def qna(*areas):
    key = "OECD:DSD_NAMAIN1@DF_QNA_EXPENDITURE_INDICES(1.1),Q,Y,{},S1,S1,B1GQ,_Z,_Z,_Z,IX,LR,N,T0102"
    return QNA + "".join(f"{key.format(area)},2024-Q{at},{at}.5\n" for area in areas for at in (2, 1))


def ons(released, values, versions=(), cdid="DKC6", member="months"):
    return {
        "years": [{"date": "2023", "value": "9"}],
        member: [{"date": date, "value": str(value)} for date, value in values.items()],
        "versions": [{"uri": f"/any/previous/v{number}", "updateDate": "2030-01-01T00:00:00Z"} for number in versions],
        "description": {"cdid": cdid, "releaseDate": f"{released}T23:00:00.000Z"},
    }


# By source: a series, the path that it is asked for under, a reply, and what is then stored.
CASES = {
    "fred": ("GDPC1", "/graph/fredgraph.csv", fred_csv("GDPC1", [1.5, 2.5], 2024), QUARTERS),
    "bea": ("DNEARG", "/bea/national/Release/TXT/NipaDataM.txt", FLAT, MONTHS),
    "philadelphia-fed": (
        "P",
        "/philadelphia-fed/real-time-data/data-files/xlsx/PQvQd.xlsx",
        workbook({"P": [["DATE", "P24Q3"], ["2024:Q1", 1.5], ["2024:Q2", 2.5]]}),
        QUARTERS,
    ),
    "atlanta-fed": (
        "US_SHADOW_RATE",
        "/atlanta-fed/WuXiaShadowRate.xlsx",
        workbook(
            {
                "Data": [
                    ["", "Effective rate", "Wu-Xia shadow rate"],
                    *([dt.date(2024, at, 1), 9, at + 0.5] for at in (1, 2)),
                ]
            }
        ),
        MONTHS,
    ),
    "imf": (
        "SE_CPI_IMF",
        "/imf/data/IMF.STA,CPI/SWE.CPI._T.IX.Q",
        sdmx_xml((SWEDEN, {"2024-Q1": 1.5, "2024-Q2": 2.5})),
        QUARTERS,
    ),
    "oecd": ("PARTNER_GDP_CAN", "/oecd/data/OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA_*/Q.Y.CAN.*", qna("CAN"), QUARTERS),
    "eurostat": (
        "EA_HICP",
        "/eurostat/data/prc_hicp_minr/M.I25.TOTAL.EA",
        json_stat(
            {"freq": "M", "unit": "I25", "coicop18": "TOTAL", "geo": "EA"},
            {"2024-01": 1.5, "2024-02": 2.5},
            time="time",
        ),
        MONTHS,
    ),
    "ecb": (
        "EA_HICP_ECB",
        "/ecb/data/HICP/M.U2.N.000000.4D0.INX",
        "KEY,TIME_PERIOD,OBS_VALUE\n" + "".join(f"HICP.M.U2.N.000000.4D0.INX,2024-0{at},{at}.5\n" for at in (1, 2)),
        MONTHS,
    ),
    "bis": (
        "SE_POLICY_RATE_LONG",
        "/bis/data/WS_CBPOL/M.SE",
        sdmx_xml(({"FREQ": "M", "REF_AREA": "SE"}, {"2024-01": 1.5, "2024-02": 2.5, "2024-03": "NaN"})),
        MONTHS,
    ),
    "norges-bank": (
        "NO_POLICY_RATE",
        "/norges-bank/data/IR/M.KPRA.SD.R",
        sdmx_xml(({"FREQ": "M", "TYPE": "KPRA", "TENOR": "SD", "UNIT": "R"}, {"2024-01": 1.5, "2024-02": 2.5})),
        MONTHS,
    ),
    "ssb": (
        "NO_CPI",
        "/ssb/tables/14700/data",
        json_stat({"VareTjenesteGrp": "00", "ContentsCode": "KpiIndMnd"}, MONTHS),
        MONTHS,
    ),
    "scb": ("SE_CORE_CPI", "/scb/tables/TAB6593/data", json_stat({"ContentsCode": "000007ZW"}, MONTHS), MONTHS),
    "ons": ("DKC6", f"{DKC6}/data", ons("2024-03-19", {"2024 JAN": 1.5, "2024 FEB": 2.5, "2024 MAR": ""}), MONTHS),
    "boe": ("IUDBEDR", "/boe/_iadb-fromshowcolumns.asp", "DATE,IUDBEDR\n02 Jan 2024,1.5\n03 Jan 2024,2.5\n", DAYS),
    "riksbank": (
        "SECBREPOEFF",
        "/riksbank/Observations/SECBREPOEFF/*",
        [{"date": day, "value": value} for day, value in DAYS.items()],
        DAYS,
    ),
    "file": ("OURS", "/file/data/ours.csv", "month,other,ours\n2024-01,0,1.5\n2024-02,0,2.5\n", MONTHS),
}
FAILURES = [
    (Reply("x" * 99, cut=True), "no complete reply", True),
    (Reply(""), "200 with an empty reply", False),
    (Reply("<!DOCTYPE html><html>Maintenance</html>"), "200 with a web page", True),
    (Reply({"title": "Non-existent value"}, 400), "400 with 'Non-existent value'", False),
    (Reply("Your request is queued."), "200 with ", False),
]


def settings(ledger, text):
    (ledger.home / "shockledger.toml").write_text(text)


@pytest.mark.parametrize("source", services.NAMES)
def test_a_pull_and_then_failures_that_leave_it_alone(ledger, server, source):
    name, path, reply, expected = CASES[source]
    settings(ledger, f'[series.OURS]\nsource = "file"\ncode = "{server.url}/data/ours.csv"\n')
    server.route(path, reply)
    ledger.refresh(name)
    context = Context(Home(ledger.home))
    entries = plan(context, [name])[source]
    for failure, message, passing in FAILURES:
        server.route(path, failure)
        (pulled,) = pull(source, entries, Wishes())
        ((_, error),) = pulled.failures
        assert str(error).startswith(services.named(source).publisher) and message in str(error)
        assert error.passing == passing and not pulled.vintages
    assert refresh_source(context, source, entries).failures and len(ledger.list("vintages", name)) == 1
    assert stored(ledger, name) == expected


def test_imf_months_are_twelve_and_vintage_dataflows_are_fetched_once(ledger, server):
    monthly = SWEDEN | {"FREQUENCY": "M"}
    flows = ("CPI", "CPI_2026_APR_VINTAGE", "QNEA_2026_JAN_VINTAGE", "CPI_2026_MAY_VINTAGE")
    server.route("/imf/dataflow", sdmx_structure(dict.fromkeys(flows, "A title")))
    server.route(
        "/imf/data/IMF.STA,CPI/*", sdmx_xml((monthly, {f"2018-M{month:02d}": month for month in range(1, 13)}))
    )
    server.route("/imf/data/IMF.STA,CPI_2026_APR_VINTAGE/*", sdmx_xml((monthly, {"2018-M01": 7})))
    server.route("/imf/data/IMF.STA,CPI_2026_MAY_VINTAGE/*", sdmx_xml())
    for _ in range(2):
        (outcome,) = ledger.refresh("imf:IMF.STA,CPI/SWE.CPI._T.IX.M")
    name = "CPI.SWE.CPI._T.IX.M"
    assert stored(ledger, name) == {f"2018M{month:02d}": month for month in range(1, 13)}
    assert vintage_dates(ledger, name) == {"2026-04-30": "publisher", TODAY: "first_seen"}
    assert len(server.asked("*APR_VINTAGE*")) == 1 and "May 2026 was left out" in outcome.notes[0]


def test_oecd_areas_share_a_request_and_each_must_come_back(ledger, server):
    server.route("/oecd/*", qna("CAN", "JPN"))
    (outcome,) = ledger.refresh("PARTNER_GDP_CAN", "PARTNER_GDP_CHN", "PARTNER_GDP_JPN", check=False)
    (request,) = server.requests
    assert "/Q.Y.CAN+CHN+JPN.S1." in request.path
    assert [name for name, _ in outcome.new] == ["PARTNER_GDP_CAN", "PARTNER_GDP_JPN"]
    assert [failure.name for failure in outcome.failures] == ["PARTNER_GDP_CHN"]


def test_oecd_editions_are_vintages_and_none_is_dated_ahead(ledger, server):
    coming = f"{dt.date.today() + dt.timedelta(31):%Y%m}"
    rows = (
        f"OECD:X@DF_STES_REVISIONS(4.0),SWE,Q,B1GQ_Q,XDC,_T,{edition},1998-Q3,{at}"
        for at, edition in enumerate(("199902", coming), 1)
    )
    server.route(
        "/oecd/*", "\n".join(("DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT,ACTIVITY,EDITION,TIME_PERIOD,OBS_VALUE", *rows))
    )
    ledger.refresh("SE_GDP_REAL_EDITIONS")
    assert vintage_dates(ledger, "SE_GDP_REAL_EDITIONS") == {"1999-02-28": "publisher", TODAY: "first_seen"}


def test_a_key_with_a_plus_or_an_empty_place_stores_each_series_and_a_lone_one_keeps_its_name(ledger, server):
    both = [({"FREQ": "M", "AREA": area}, {"2024-01": 1}) for area in ("SE", "NO")]
    server.route("/bis/*", sdmx_xml(*both, flow="WS"))
    server.route("/bis/data/ONE/*", sdmx_xml(both[0], flow="ONE"), sdmx_xml(*both, flow="ONE"))
    assert [name for name, _ in ledger.refresh("bis:WS/M.")[0].new] == ["WS.M.SE", "WS.M.NO"]
    assert ledger.refresh("bis:WS/M.SE+NO")[0].unchanged == ledger.refresh("WS.M.NO")[0].unchanged
    assert [name for name, _ in ledger.refresh("bis:ONE/M.")[0].new] == ["ONE.M"]
    with pytest.raises(SourceError, match="holds 2 series.*Name every dimension"):
        ledger.refresh("ONE.M")


def test_the_bis_is_asked_for_named_dimensions_and_its_free_text_names_nothing(ledger, server):
    def answer(request):
        if "genericdata" not in request.headers["Accept"]:
            return Reply("", 406)
        series = (
            f'<Series><SeriesKey><Value id="FREQ" value="M"/><Value id="REF_AREA" value="{area}"/></SeriesKey>'
            '<Attributes><Value id="REMARK" value="Range"/></Attributes>'
            '<Obs><ObsDimension value="2024-01"/><ObsValue value="1.5"/></Obs></Series>'
            for area in ("SE", "US")
        )
        header = '<Header><Structure><Ref id="WS_CBPOL"/></Structure></Header>'
        return f'<?xml version="1.0"?><GenericData>{header}<DataSet>{"".join(series)}</DataSet></GenericData>'

    remarks = {"FREQ": "M", "REF_AREA": "US", "SUPP_INFO_BREAKS": "None", "REMARK": "A range, since 2008."}
    server.route("/bis/*", answer, sdmx_xml((remarks, {"2024-01": 2.5}), flow="WS_CBPOL"))
    for expected in (["WS_CBPOL.M.SE", "WS_CBPOL.M.US"], ["WS_CBPOL.M.US"]):
        assert [name for name, _ in ledger.refresh("bis:WS_CBPOL/M.SE+US")[0].new] == expected


@pytest.mark.parametrize(
    "notice",
    [
        Reply('<S:Envelope xmlns:S="urn:s"><S:Body><queued><status>SUBMITTED</status></queued></S:Body></S:Envelope>'),
        Reply({"warning": {"status": 413, "label": "ASYNCHRONOUS_RESPONSE. Come back."}}),
        Reply({"error": [{"status": 413, "label": "ASYNCHRONOUS_RESPONSE. Come back."}]}, 413),
    ],
)
def test_a_request_that_eurostat_queues_is_asked_again_and_is_a_passing_failure(ledger, server, notice):
    name, path, reply, expected = CASES["eurostat"]
    server.route(path, *[notice] * 6, reply)
    with pytest.raises(SourceError, match="has queued the request.*Try again") as failure:
        ledger.refresh(name)
    assert failure.value.passing
    ledger.refresh(name)
    assert stored(ledger, name) == expected


def test_eurostats_revision_dates_are_vintages_in_either_format(ledger, server):
    cells = [("2024-04-30", "2023-Q4", 1), ("2024-04-30", "2024-Q1", 2), ("2024-01-30", "2023-Q4", 3)]
    rows = [f"ESTAT:EI_NA_Q_VTG(1.0),01/05/24,Q,{day},SCA,CLV05_MEUR,EA,{at},{value}" for day, at, value in cells]
    header = "DATAFLOW,LAST UPDATE,freq,revdate,s_adj,unit,geo,TIME_PERIOD,OBS_VALUE"
    server.route("/eurostat/data/ei_na_q_vtg/Q..SCA.CLV05_MEUR.EA", "\n".join((header, *rows)))
    cube = json_stat({"freq": "Q", "revdate": "", "geo": "EA"}, {"2023-Q4": 0, "2024-Q1": 0}, time="time")
    cube["dimension"]["revdate"]["category"]["index"] = ["2024-01-30", "2024-04-30"]
    server.route("/eurostat/data/other/*", cube | {"size": [1, 2, 1, 2], "value": {"0": 3, "2": 1, "3": 2}})
    ledger.refresh("eurostat:ei_na_q_vtg/Q..SCA.CLV05_MEUR.EA", "eurostat:other/Q..EA")
    for name in ("EA_GDP_REAL_VINTAGES", "other.Q..EA"):
        assert {day: stored(ledger, name, day) for day in vintage_dates(ledger, name)} == {
            "2024-01-30": {"2023Q4": 3},
            "2024-04-30": {"2023Q4": 1, "2024Q1": 2},
        }


def test_the_imfs_zeros_are_missing_in_an_index_but_not_in_a_rate(ledger, server):
    values = {"2023-Q4": 0, "2024-Q1": 1.5, "2024-Q2": 2.5}
    server.route("/imf/data/*", sdmx_xml((SWEDEN, values), (SWEDEN | {"TYPE": "PCH"}, values)))
    (outcome,) = ledger.refresh("SE_CPI_IMF", "imf:IMF.STA,CPI/SWE.CPI._T.PCH.Q")
    assert stored(ledger, "SE_CPI_IMF") == QUARTERS and stored(ledger, "CPI.SWE.CPI._T.PCH.Q")["2023Q4"] == 0
    assert sum("has zeros (2023Q4)" in note for note in outcome.notes) == 1


def test_ecb_history_with_a_deletion_and_two_loads_in_a_day(ledger, server):
    first, noon, evening, last = (
        f"2026-{day}:00:00.000+02:00" for day in ("06-01T11", "07-01T12", "07-01T23", "08-03T09")
    )
    rows = [
        ("2026-05", 3, "Replace", evening, ""),
        ("2026-05", 2, "Replace", noon, evening),
        ("2026-05", 1, "Replace", first, noon),
        ("2026-04", "", "Delete", "", last),
        ("2026-04", 9, "Replace", first, ""),
    ]
    lines = (",".join(map(str, ("HICP.M.U2.N.000000.4D0.INX", *row))) for row in rows)
    server.route("/ecb/*", "\n".join(("KEY,TIME_PERIOD,OBS_VALUE,ACTION,VALID_FROM,VALID_TO", *lines)))
    ledger.refresh("EA_HICP_ECB")
    assert server.requests[0].query == {"format": "csvdata", "includeHistory": "true"}
    assert {day: stored(ledger, "EA_HICP_ECB", day) for day in vintage_dates(ledger, "EA_HICP_ECB")} == {
        "2026-06-01": {"2026M04": 9, "2026M05": 1},
        "2026-07-01": {"2026M04": 9, "2026M05": 3},
        "2026-08-03": {"2026M05": 3},
    }


def test_a_rebased_index_with_its_dimensions_reordered_keeps_its_growth(ledger, server):
    codes = {"VareTjenesteGrp": "00", "ContentsCode": "KpiIndMnd"}
    old = json_stat(codes, {"2025M11": 125, "2025M12": 127.5}, "2026-01-09T07:00:00Z")
    new = json_stat(dict(reversed(codes.items())), {"2025M11": 100, "2025M12": 102, "2026M01": 103}, time_first=True)
    server.route("/ssb/*", old, new)
    for _ in range(2):
        ledger.refresh("NO_CPI")
    before, after = stored(ledger, "NO_CPI", "2026-02-09"), stored(ledger, "NO_CPI", "2026-02-10")
    assert before["2025M12"] / before["2025M11"] == after["2025M12"] / after["2025M11"] == 1.02
    assert after["2026M01"] == 103
    named = {f"valueCodes[{name}]": code for name, code in (codes | {"Tid": "*"}).items()}
    assert server.requests[0].query == {"lang": "en", "outputFormat": "json-stat2"} | named


def test_swedens_gdp_comes_from_the_second_api_whichever_way_it_is_named(ledger, server):
    former = "NR/NR0103/NR0103B/NR0103ENS2010T10SKv Anvandningstyp=BNPM ContentsCode=NR0103CE"
    codes = {"Anvandningstyp": "BNPM", "ContentsCode": "NR0103CE"}
    server.route("/scb/tables/TAB4553/data", json_stat(codes, {"2024K1": 1.5, "2024K2": 2.5}))
    ledger.refresh("SE_GDP_REAL")
    assert ledger.refresh(f"scb:{former}")[0].unchanged == ["SE_GDP_REAL"]
    settings(ledger, f'[series.OURS]\nsource = "scb"\ncode = "{former}"')
    ledger.refresh("OURS")
    assert stored(ledger, "OURS") == stored(ledger, "SE_GDP_REAL") == QUARTERS
    assert {request.method for request in server.requests} == {"GET"}


def test_another_scb_path_is_posted_to_the_first_api_and_told_of_its_closing(ledger, server):
    reply = json_stat({"Group": "a"}, MONTHS) | {"extension": {"px": {"tableid": "TAB7"}}}
    server.route("/scb/OV0104/v1/doris/en/ssd/PR/Old", reply, Reply("", 410))
    assert "replace the path by TAB7" in ledger.refresh("scb:PR/Old Group=a")[0].notes[0]
    asked = {part["code"]: part["selection"]["values"][0] for part in json.loads(server.requests[0].body)["query"]}
    assert asked == {"Group": "a", "Tid": "*"} and stored(ledger, "Old.a") == MONTHS
    with pytest.raises(SourceError, match="410.*first API closes"):
        ledger.refresh("Old.a")


def test_a_refused_selection_lists_the_tables_codes_and_the_advice_works(ledger, server):
    def table(codes):
        wanted = {f"valueCodes[{name}]": code for name, code in codes.items()}
        refusal = Reply({"title": "Non-existent value"}, 400)
        return lambda request: json_stat(codes, MONTHS) if wanted.items() <= request.query.items() else refusal

    codes = {"Leveringssektor": "IMP", "ContentsCode": "Index"}
    server.route("/ssb/tables/14702/data", table(codes))
    with pytest.raises(SourceError, match="400 with 'Non-existent value'.*Check the code"):
        ledger.refresh("NO_IMPORT_PRICES")
    described = json_stat(codes, MONTHS)
    described["dimension"]["Leveringssektor"]["category"]["label"] = {"IMP": "Imported goods"}
    server.route("/ssb/tables/14702/metadata", described)
    with pytest.raises(SourceError) as failure:
        ledger.refresh("NO_IMPORT_PRICES")
    for part in ("no dimension KPIavledetSerie, no Leveringssektor=B12", "IMP (Imported goods)", "[series.NO_IMPORT_"):
        assert part in str(failure.value)
    settings(ledger, '[series.NO_IMPORT_PRICES]\nsource = "ssb"\ncode = "14702 Leveringssektor=IMP ContentsCode=Index"')
    ledger.refresh("NO_IMPORT_PRICES")
    assert stored(ledger, "NO_IMPORT_PRICES") == MONTHS
    settings(ledger, "")
    server.route("/ssb/tables/14702/data", table({"Leveringssektor": "B12", "ContentsCode": "LevIndMnd"}))
    assert ledger.refresh("NO_IMPORT_PRICES")[0].unchanged, "the former code, should that be the right one"


def test_norways_long_cpi_has_no_dimension_but_its_contents(ledger, server):
    server.route("/ssb/tables/14710/data", json_stat({"ContentsCode": "KpiIndMnd"}, {"1920M03": 1.5, "1920M04": 2.5}))
    ledger.refresh("NO_CPI_LONG")
    assert stored(ledger, "NO_CPI_LONG") == {"1920M03": 1.5, "1920M04": 2.5}


def test_ons_versions_go_by_their_own_dates_and_an_outage_is_made_up_later(ledger, server):
    server.route(f"{DKC6}/data", ons("2024-04-16", {"2024 JAN": 4}, versions=[3, 1, 2]))
    server.route(f"{DKC6}/previous/v1/data", ons("2024-02-13", {"2024 JAN": 1}))
    server.route(f"{DKC6}/previous/v2/data", *[Reply("", 503)] * 4, ons("2024-03-19", {"2024 JAN": 2}))
    server.route(f"{DKC6}/previous/v3/data", ons("2024-04-16", {"2024 JAN": 3}))  # Corrected by the current one.
    assert "past release of DKC6 was left out" in ledger.refresh("DKC6")[0].notes[0]
    ledger.refresh("DKC6")
    found = {day: stored(ledger, "DKC6", day)["2024M01"] for day in vintage_dates(ledger, "DKC6")}
    assert found == {"2024-02-14": 1, "2024-03-20": 2, "2024-04-17": 4}
    assert len(server.asked("*/v1/data")) == 1


def test_an_ons_version_that_was_corrected_never_comes_back(ledger, server):
    server.route(f"{DKC6}/data", ons("2024-04-16", {"2024 JAN": 3}, versions=[1, 2]))
    for version in (1, 2):
        server.route(f"{DKC6}/previous/v{version}/data", ons("2024-02-13", {"2024 JAN": version}))
    ledger.refresh("DKC6")
    assert ledger.refresh("DKC6")[0].new == [] and stored(ledger, "DKC6", "2024-02-14") == {"2024M01": 2}


def test_ons_first_estimates_join_the_same_series(ledger, server):
    server.route("*/abmi/pn2/data", ons("2024-05-09", {"2024 Q1": 1}, cdid="ABMI", member="quarters"))
    server.route("*/abmi/qna/data", ons("2024-06-27", {"2024 Q1": 2}, cdid="ABMI", member="quarters"))
    ledger.refresh("ABMI")
    assert list(vintage_dates(ledger, "ABMI")) == ["2024-05-10", "2024-06-28"]


def test_bea_codes_share_one_download_and_one_bad_series_stops_no_other(ledger, server):
    register = "%SeriesCode,SeriesLabel,TableId:LineNo\nDNEARG,New autos,T20804:1|U20404:6\nDNEARC,,U20405:6\n"
    server.route("*/NipaDataM.txt", FLAT + 'DBADRG,2024M01,"oops"\n')
    server.route("*/SeriesRegister.txt", register)
    (outcome,) = ledger.refresh("DBADRG", "dnearc", "DNONRG", "US_PCE_PRICE_DETAIL", check=False)
    assert [failure.name for failure in outcome.failures] == ["DBADRG", "DNONRG"] and len(server.requests) == 2
    assert stored(ledger, "DNEARC") == {"2024M01": 12118}
    assert ledger.list("series", "DNEARG")["title"].tolist() == ["New autos"]


def test_a_bea_code_comes_at_its_highest_frequency(ledger, server):
    server.route("*/NipaDataM.txt", FLAT)
    server.route("*/NipaDataQ.txt", '%SeriesCode,Period,Value\nA191RC,2024Q1,"1,000"\nDNEARCX,2024Q1,"1"\n')
    ledger.refresh("bea:A191RC", "bea:DNEARCX")
    assert (stored(ledger, "A191RC"), stored(ledger, "DNEARCX")) == ({"2024Q1": 1000}, {"2024M01": 9})


def test_a_bea_table_comes_from_the_flat_files_with_a_key_too_and_at_its_own_frequency(ledger, server, monkeypatch):
    monkeypatch.setenv("BEA_API_KEY", "a-made-up-key")
    members = ("DNEARCX", "A191RC", "A006RC")
    server.route(
        "*/SeriesRegister.txt", "%SeriesCode,TableId:LineNo\n" + "".join(f"{code},T10105:1\n" for code in members)
    )
    server.route("*/NipaDataM.txt", FLAT)
    server.route("*/NipaDataQ.txt", "%SeriesCode,Period,Value\n" + "".join(f"{code},2024Q1,7\n" for code in members))
    ledger.refresh("bea:T10105")
    assert [stored(ledger, code) for code in members] == [{"2024Q1": 7}] * 3
    assert len(server.requests) == len(server.asked("*/TXT/*")) == 3


def test_a_saved_reply_of_the_bea_api_loses_its_key_and_shows_its_error(ledger, tmp_path):
    key, path = "AAAAAAAA-BBBB-CCCC-DDDD-EEEEEEEEEEEE", tmp_path / "reply.json"
    echo = {"Request": {"RequestParam": [{"ParameterName": "USERID", "ParameterValue": key}]}}
    path.write_text(json.dumps({"BEAAPI": echo | {"Results": {"Error": [{"APIErrorDescription": "No such table"}]}}}))
    with pytest.raises(DataError, match="No such table"):
        ledger.import_file(path)
    data = [{"SeriesCode": "DNEARG", "TimePeriod": "2024M01", "DataValue": "1,200.5"}] * 2
    path.write_text(json.dumps({"BEAAPI": echo | {"Results": {"Data": data}}}))
    ledger.import_file(path)
    assert stored(ledger, "DNEARG") == {"2024M01": 1200.5}
    assert not any(key.encode() in gzip.decompress(path.read_bytes()) for path in (ledger.home / "raw").iterdir())


def test_a_pinned_file_must_match_and_is_fetched_once(ledger, server):
    body = "year;a;b\n2020;1.234;2.000\n"
    entry = f'source = "file"\ncode = "{server.url}/t.csv"\nholds = ["a", "b"]\noptions.decimal = "comma"\n'
    settings(ledger, f'[series.PAPER]\n{entry}sha256 = "{hashlib.sha256(body.encode()).hexdigest()}"')
    server.route("/file/t.csv", body + "2021;1;1\n", body)
    with pytest.raises(SourceError, match="not the pinned"):
        ledger.refresh("b")
    assert len(ledger.refresh("b")[0].new) == 2 and ledger.refresh("PAPER")[0].unchanged == ["a", "b"]
    assert len(server.requests) == 2 and stored(ledger, "a") == {"2020": 1234}


def test_what_was_pulled_by_code_is_refreshed_by_name_afterwards(ledger, server):
    settings = ledger.home / "shockledger.toml"
    ledger.home.mkdir(exist_ok=True)
    settings.write_text('# Mine.\n[series]\nOWN = { source = "fred", code = "GDP" }\n\n[import]\ndates = "day-first"\n')

    def publish(values):
        areas = [({"FREQ": "M", "AREA": area}, values) for area in ("SE", "NO")]
        server.route("/bis/data/WS/M.SE+NO", sdmx_xml(*areas, flow="WS"))
        server.route("/ons/a/timeseries/d7g7/mm23/data", ons("2024-03-19", values, cdid="D7G7"))
        server.route(
            "/file/gaps.csv", "date,gap,slack\n" + "".join(f"{at},{value},1\n" for at, value in values.items())
        )

    publish({"2024-01": 1.5, "2024-02": 2})
    ledger.refresh("bis:WS/M.SE+NO", "ons:/a/timeseries/d7g7/mm23", "file:https://example.org/gaps.csv")
    written = settings.read_text()
    assert written.startswith("# Mine.")
    publish({"2024-01": 1.5, "2024-02": 2.5})
    names = ("WS.M.NO", "D7G7", "gap")
    ledger.refresh(*names)
    assert [stored(ledger, name) for name in names] == [MONTHS] * 3
    assert settings.read_text() == written
