"""Publishers' own files and recorded replies, with values read off them by other means."""

import csv
import json
import math
import tarfile

import pandas as pd
import pytest
import sdmx

from shockledger.domain.errors import SourceError
from shockledger.ingest import reading
from shockledger.ingest.catalogue import Catalogue
from tests.support.data import write_study
from tests.support.files import prepare, read, stored, values_of
from tests.support.loopback import Reply

SAMPLES = "sources/samples"


@pytest.mark.parametrize(
    ("file", "series", "date", "period", "value"),
    [
        ("data/macro/us/fred-qd/FRED-QD_2023m04.csv.gz", "QD_GDPC1", "2023-04-30", "2023Q1", 20235.878),
        ("data/macro/us/fred-qd/extract_all_vintages.csv.gz", "GDPC1", "2023-04-30", "2023Q1", 20235.878),
        ("data/macro/us/fred-md/2023-04.csv.gz", "MD_INDPRO", "2023-04-30", "1959M01", 21.9665),
        ("data/macro/us/rtdsm/PQvQd.xlsx", "P", "2024-05-15", "2024Q1", 124.24),
        ("data/macro/us/rtdsm/routputMvQd.xlsx", "ROUTPUT", "1965-11-15", "1947Q1", 306.4),
        ("data/spf/2019-02/p_first_second_third.xlsx", "P_THIRD", "2018-12-21", "2003Q3", 1.6413),
        ("data/spf/2019-02/Mean_PGDP_Level.xlsx", "PGDP2", None, "1968Q4", 123.3253),
        ("data/spf/2024-05/mean_CPI_level.xlsx", "CPI1", None, "2024Q2", 3.8008),
        ("data/spf/2024-05/CPIAUCSL.csv", "CPIAUCSL", None, "1947M01", 21.48),
        ("data/pce/Section2All_xls_2021-08-27.xlsx", "DPCERG", "2021-08-27", "2021M07", 115.86),
        ("data/pce/all_lines_2023-07.csv.gz", "DPCERG", None, "2017M02", 105.57),
        ("data/pce/price_index_2026-04.csv", "DNEARG", None, "1959M01", 37.357),
        ("data/pce/spending_2026-04.csv", "DNEARC", None, "1959M02", 13012),
        ("data/pce/supply-demand-pce-inflation.xlsx", "Ambiguous (core, m/m)", None, "1969M01", 0.6627029),
        ("data/var-benchmarks/euro_area.csv", "HICP", None, "1997M02", 72.11),
        ("data/macro/derived/four_country_panel.csv", "US_gdp", None, "1993Q2", 10637.847),
        ("data/macro/ea/EA19PRINTO01IXOBSAM.csv", "EA19PRINTO01IXOBSAM", "2023-11-13", "1975M08", 57.463397812662),
        ("data/macro/uk/core_cpi_12m_rate.csv", "value", None, "1989M01", 5.3),
        ("data/macro/panels/bis_policy_rates.csv", "US", None, "1970M01", 9.38),
        (
            "data/macro/panels/oecd_gdp_volume_deflator.csv.gz",
            "ARG_chain_linked_volume_index",
            None,
            "1993Q1",
            55.106585878,
        ),
        (f"{SAMPLES}/fred-csv/alfredgraph_12_vintages_old_header.csv", "PAYEMS_CHG", "2021-02-05", "1939M03", 180),
        (f"{SAMPLES}/fred-csv/alfredgraph_TCU_2026-07-17.csv", "TCU", "2026-07-17", "1967M02", 87.975),
        (f"{SAMPLES}/fred-csv/alfredgraph_PCEPILFE_2026-06-25.csv", "PCEPILFE", "2026-06-25", "1959M03", 15.531),
        (f"{SAMPLES}/fred-csv/fredgraph_CPIAUCSL_PC1.csv", "CPIAUCSL_PC1", None, "1948M01", 10.24209),
        (
            f"{SAMPLES}/ecb/BSI_full_detail_head.csv",
            "BSI.M.U2.Y.V.M30.X.I.U2.2300.Z01.A",
            None,
            "1981M01",
            10.188134907472568,
        ),
        (f"{SAMPLES}/oecd/sdmx_csv_v1_head.csv", "DF_EO_LTB.A5.GDPVTRD_CAP.BAU2.A", None, "2027", 20497.32),
        (f"{SAMPLES}/imf/v30_CPI_JPN_Q.xml", "CPI.JPN.CPI._T.YOY_PCH_PA_PT.Q", None, "2024Q4", 2.930174563591086),
        (f"{SAMPLES}/bea/NIUnderlyingDetail_U20305.json", "DPCERC", None, "2011Q1", 10485358),
        (f"{SAMPLES}/norges-bank/IR_policy_rate_monthly.json", "IR.M.KPRA.SD.R", None, "2023M02", 2.75),
    ],
)
def test_files(shared, file, series, date, period, value):
    path = shared / file
    assert read(path.read_bytes(), path.name)[(series, date) if date else series][period] == value


@pytest.mark.parametrize("date", ["2021-12-15", "2024-02-14", "2026-03-25"])
def test_ons_downloads(samples, date):
    path = samples / "ons" / f"D7BT_{date}.csv"
    months = [row for row in csv.reader(path.read_text().splitlines()) if row[0][:4].isdigit() and len(row[0]) == 8]
    expected = {f"{pd.Period(label, 'M').strftime('%YM%m')}": float(value) for label, value in months}
    assert read(path.read_bytes()) == {("D7BT", date): expected}


@pytest.mark.parametrize(
    "file",
    ["ecb/EXR_monthly_generic.xml", "norges-bank/EXR_generic.xml", "eurostat/nama_10_gdp_structure_specific.xml"],
)
def test_sdmx_ml_agrees_with_sdmx1(samples, file):
    theirs = [float(observation.value) for observation in sdmx.read_sdmx(samples / file).data[0].obs]
    assert [
        value for found in reading.read(file, (samples / file).read_bytes()).readings for value in found.values
    ] == theirs


def test_the_matlab_files_equal_their_conversions(shared):
    folder = shared / "data" / "instruments"
    for original, converted in (("dataQuantM.mat", "macro"), ("OilSurprisesMLog.mat", "surprises")):
        expected = read((folder / f"kaenzig2021_{converted}.csv").read_bytes())
        expected.pop("announcement", None)
        assert read((folder / original).read_bytes()) == expected


def test_the_fred_qd_file_with_two_headers_equals_the_extract(shared):
    folder, name = shared / "data" / "macro" / "us" / "fred-qd", "FRED-QD_2022m06.csv"
    with tarfile.open(folder / "all_vintages.tar.xz") as archive:
        body = next(archive.extractfile(member).read() for member in archive if member.name == name)
    extract = pd.read_csv(folder / "extract_all_vintages.csv.gz").query("vintage == '2022-06'")
    (vintage,) = prepare(body, name, only="GDPC1").release.vintages
    assert values_of(vintage) == dict(zip(extract["quarter"], extract["GDPC1"], strict=True))


def json_stat_value(path, **codes):
    """The plain way: walk the row-major cube."""
    data = json.loads(path.read_text())
    data = data.get("dataset", data)
    layout, position = data if "id" in data else data["dimension"], 0
    for name, size in zip(layout["id"], layout["size"], strict=True):
        position = position * size + data["dimension"][name]["category"]["index"][codes[name]]
    return data["value"][position]


@pytest.mark.parametrize(
    ("file", "name", "series", "period"),
    [
        ("ssb/06444_cpi_ate_sa.json", "NO_CORE_CPI_SA_2015", "NO_CORE_CPI_SA_2015", "2002M12"),
        ("ssb/11117_cpi_delivery_sector.json", "NO_IMPORT_PRICES_2015", "NO_IMPORT_PRICES_2015", "2022M10"),
        ("ssb/09190_national_accounts.json", "NO_GDP_MAINLAND", "NO_GDP_MAINLAND", "2025K1"),
        (
            "scb/TAB6471_data.json",
            "scb:TAB6471 Region=03 Alder=10-19 Kon=2 ContentsCode=000007SF",
            "TAB6471.03.10-19.2.000007SF",
            "2026M03",
        ),
    ],
)
def test_pxweb_recordings_by_refresh_and_by_import(ledger, server, samples, file, name, series, period):
    server.route("*/tables/*", samples / file)
    ledger.refresh(name)
    codes = {key[11:-1]: code for key, code in server.requests[0].query.items() if key.startswith("valueCodes")}
    assert stored(ledger, series)[period.replace("K", "Q")] == json_stat_value(
        samples / file, **codes | {"Tid": period}
    )
    assert ledger.import_file(samples / file, only=series).new == []


@pytest.mark.parametrize(
    ("file", "name", "series", "period", "value"),
    [
        ("fred-csv/fredgraph_CPIAUCSL_old_header.csv", "CPIAUCSL", "CPIAUCSL", "1947M03", 22.0),
        ("imf/v21_WEO_data.xml", "imf:IMF.RES,WEO/SVK.NGDP_R.A", "WEO.SVK.NGDP_R.A", "2018", 94669000000),
        (
            "oecd/QNA_USA_real_gdp.csv",
            "oecd:OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA/Q.Y.USA.S1.S1.B1GQ._Z._Z._Z.USD_PPP.LR.LA.T0102",
            "PARTNER_GDP_USA",
            "2024Q2",
            24538719.9,
        ),
        (
            "eurostat/prc_hicp_minr_EA21.json",
            "eurostat:prc_hicp_minr/M.RCH_A.TOTAL.EA21",
            "prc_hicp_minr.M.RCH_A.TOTAL.EA21",
            "2024M09",
            1.7,
        ),
        ("ecb/HICP_annual_rate.csv", "ecb:HICP/M.U2.N.000000.4D0.ANR", "HICP.M.U2.N.000000.4D0.ANR", "2026M06", 2.8),
        ("norges-bank/EXR_generic.xml", "norges-bank:EXR/B.USD.NOK.SP", "EXR.B.USD.NOK.SP", "2026-08-20", 9.3335),
        ("ons/L8GG_excerpt.json", "ons:/economy/gdp/timeseries/l8gg/qna", "L8GG", "2026Q2", 101.3334),
        ("boe/IUDBEDR_excerpt.csv", "IUDBEDR", "IUDBEDR", "2016-08-04", 0.25),
        ("riksbank/observations_SEKUSDPMI.json", "riksbank:SEKUSDPMI", "SEKUSDPMI", "2025-01-07", 11.04109),
        ("../../data/spf/2024-05/mean_PGDP_level.xlsx", "PGDP3", "PGDP1", "2024Q2", 124.24),
        ("../../data/spf/2019-02/p_first_second_third.xlsx", "P_SECOND", "P_SECOND", "1965Q3", 1.4355),
        ("../../data/instruments/gk2015.csv", "ff4_tc", "dlogcpi", "1979M08", 11.452881),
        ("../../data/instruments/dataQuantM.mat", "POIL", "FFR", "1974M02", 8.99),
        ("../../data/instruments/OilSurprisesMLog.mat", "surprise_14", "surprise_01", "1974M01", 0),
    ],
)
def test_recordings_over_http(ledger, server, samples, file, name, series, period, value):
    server.route("*", samples / file)
    ledger.refresh(name)
    assert stored(ledger, series)[period] == value


@pytest.mark.parametrize(
    ("file", "status", "name", "message"),
    [
        ("oecd/error_no_records.txt", 404, "PARTNER_GDP_CHN", "404 with 'NoRecordsFound'"),
        ("more/eurostat_queued_413.json", 413, "EA_HICP", "has queued the request"),
        ("imf/v30_no_series.json", 200, "SE_CPI_IMF", "200 with no observations"),
        ("imf/v30_unknown_dataflow.empty", 204, "SE_CPI_IMF", "204 with an empty reply"),
    ],
)
def test_recorded_replies_without_data(ledger, server, samples, file, status, name, message):
    server.route("*", Reply(samples / file, status))
    with pytest.raises(SourceError, match=message):
        ledger.refresh(name)


def test_a_month_that_was_never_published(ledger, samples):
    ledger.import_file(samples / "fred-csv" / "alfredgraph_CPIAUCSL_2026-07-14.csv")
    ledger.import_file(samples / "fred-csv" / "alfredgraph_TCU_2026-07-17.csv")
    cpi = stored(ledger, "CPIAUCSL")
    assert "2025M10" not in cpi
    study = write_study(
        ledger,
        """name = "gap"
        method = "svar"
        variables.use = { series = "TCU", transform = "level" }
        variables.prices = { series = "CPIAUCSL", transform = "yoy", fill_gaps = 1 }
        model.lags = 1
        prior.kind = "ols"
        identification = { scheme = "cholesky", shocks = ["first", "second"] }
        """,
    )
    run = ledger.run(study)
    assert any("2025M10" in warning for warning in run.warnings)
    rows = run.table("decompositions").query("variable == 'prices' and measure == 'model'")
    november = rows[pd.to_datetime(rows["period"]) == "2025-11-01"]["observed"].iloc[0]
    assert november == pytest.approx(100 * math.log(cpi["2025M11"] / cpi["2024M11"]), abs=1e-10)


def test_the_catalogue_has_every_series_that_the_papers_need(shared):
    catalogue = Catalogue()
    for row in pd.read_csv(shared / "sources" / "series.csv").itertuples():
        words = row.id.replace(",", " ").split()
        candidates = [row.name, *words, *row.id.split("/")[-2:], row.id.removesuffix("QvQd.xlsx")]
        entry = next(filter(None, map(catalogue.find, candidates)), None)
        assert entry and entry.frequency in row.frequency, row.name
        assert entry.source in (row.service.removesuffix("-flat"), "manual"), row.name
        if (
            entry.source in ("imf", "oecd", "eurostat", "ecb", "bis", "norges-bank", "ssb", "scb")
            and row.confirmed == "yes"
        ):
            assert (entry.formerly or entry).code.replace("/", " ") == row.id.replace("/", " ")
    codes = pd.read_csv(shared / "data" / "pce" / "categories.csv").filter(like="_code").to_numpy().ravel()
    assert {catalogue.find(code).source for code in codes} == {"bea"}
