"""A malformed file or reply is read or gets one message, and a fault of ours is never put down to it."""

import io
import json
import random
import re

import numpy as np
import pandas as pd
import pytest
import scipy.io

from shockledger.domain.errors import DataError, SourceError
from shockledger.ingest import pulling, reading
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.layouts import bea, jsonstat, matlab, ons, sdmx, sdmx_json, stlouis
from shockledger.ingest.services import fred
from shockledger.ingest.services.base import Wishes
from tests.support.files import read, zipped
from tests.support.mutations import of_bytes, of_csv, of_json, of_matlab, of_sheet, of_xml
from tests.support.services import fred_api, fred_csv, json_stat, sdmx_structure, sdmx_xml, spell

MUTATIONS = 120

CUBE = json_stat({"Group": "a"}, {"2024M01": 1.5, "2024M02": None}) | {"extension": {"px": {"tableid": "T"}}}
CUBE["dimension"]["Group"]["category"] = {"index": {"a": 0}, "label": {"a": "A"}, "unit": {"a": {"base": "index"}}}
OLD_CUBE = {
    "label": "12345: Prices",
    "dimension": CUBE["dimension"] | {name: CUBE[name] for name in ("id", "size", "role")},
    "value": {"1": 2.5},
}
SDMX_JSON = {
    "dataSets": [{"series": {"0:0": {"observations": {"0": [1.5], "1": [None]}}}}],
    "structure": {
        "links": [{"urn": "urn:sdmx:org.sdmx.infomodel.datastructure.Dataflow=NB:IR(1.1)"}],
        "dimensions": {
            "series": [{"id": "FREQ", "values": [{"id": "M"}]}, {"id": "EDITION", "values": [{"id": "202405"}]}],
            "observation": [{"id": "TIME_PERIOD", "values": [{"id": "2024-02"}, {"value": "2024-03"}]}],
        },
    },
}
SDMX_XML = sdmx_xml(({"FREQ": "M", "AREA": "SE", "EDITION": "202405"}, {"2024-01": 1.5, "2024-02": 2.5}))
SDMX_GENERIC = (
    '<?xml version="1.0"?><GenericData><Header><Structure><Ref id="IR"/></Structure></Header><DataSet><Series>'
    '<SeriesKey><Value id="FREQ" value="M"/></SeriesKey><Obs><ObsDimension value="2024-02"/><ObsValue value="1.5"/>'
    "</Obs></Series></DataSet></GenericData>"
)
SDMX_HISTORY = (
    "KEY,TIME_PERIOD,OBS_VALUE,TITLE,VALID_FROM,VALID_TO\n"
    "A.M.B,2026-04,1,Prices,2026-06-01T11:00:00+02:00,2026-07-01T11:00:00+02:00\n"
    "A.M.B,2026-04,2,Prices,2026-07-01T11:00:00+02:00,\nA.M.B,2026-05,,Prices,,2026-08-01T11:00:00+02:00\n"
)
SDMX_LABELLED = (
    "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,FREQ,Frequency,TIME_PERIOD,Time period,OBS_VALUE\n"
    "DATAFLOW,NB:IR(1.1),Rates,I,M,Monthly,2024-02,,1.5\nDATAFLOW,NB:IR(1.1),Rates,I,M,Monthly,2024-03,,2.5\n"
)
ONS_JSON = {
    "years": [{"date": "2023", "value": "9"}],
    "months": [{"date": "2024 JAN", "value": "1.5"}],
    "versions": [{"uri": "/a/previous/v1"}],
    "description": {"cdid": "D7BT", "title": "CPI", "unit": "Index", "releaseDate": "2024-03-19T23:00:00.000Z"},
}
ONS_CSV = "Title,CPI,RPI\nCDID,D7BT,CHAW\nUnit,Index,\nRelease date,04-02-2024,04-02-2024\n2023 JAN,1,2\n2023 FEB,3,4\n"
RECORD = {"SeriesCode": "DNEARG", "TimePeriod": "2024M01", "DataValue": "1,200.5", "UNIT_MULT": "6"}
BEA_JSON = {"BEAAPI": {"Results": {"Data": [RECORD | {"LineDescription": "Autos", "METRIC_NAME": "Index"}]}}}
BEA_FLAT = '%SeriesCode,Period,Value\nDNEARG,2024M01,"1,200.5"\nDNEARG,2024M02,2.5\n'
BEA_SHEET = [
    *(["Table"], ["[Index]"], ["Bureau of Economic Analysis"], ["Data published August 27, 2021"]),
    *(["Line", "", "", "2019", "2020"], ["1", "Autos", "DNEARG", 1, 2], ["2", "Rare", "DRARRG", 5, 6]),
]
RELEASES = [["Prices (P)"], ["Last updated on: December 21, 2018"], ["Date", "First", "Second", "Third", "Most_Recent"]]
FRED_QD = "sasdate,GDPC1,B\nfactors,0,1\ntransform,5,5\n3/1/1959,1.5,\n6/1/1959,2.5,\n3/1/1960,3,4\n"
SPELLS = [
    spell("2020-01-01", 1, "2021-01-29", "2021-02-24"),
    spell("2020-01-01", 1.5, "2021-02-25"),
    spell("2020-04-01", 2, "2021-01-29"),
]
DATES, MATRIX = np.array(["1974M01", "1974M02", "1974M03"], object), np.arange(6.0).reshape(3, 2)
MACRO = {"data": MATRIX, "varNames": np.array(["POIL", "TOT"], object), "sampleDates": DATES}
TABLE = "date,a,b\n2020-01-01,1.5,2\n2020-02-01,2.5,3\n2020-03-01,3.5,4\n"

FILES = {
    "JSON-stat 2": (of_json, CUBE),
    "JSON-stat 1": (of_json, {"dataset": OLD_CUBE}),
    "SDMX-JSON": (of_json, {"data": SDMX_JSON}),
    "SDMX-ML": (of_xml, SDMX_XML),
    "generic SDMX-ML": (of_xml, SDMX_GENERIC),
    "SDMX-CSV with history": (of_csv, SDMX_HISTORY),
    "SDMX-CSV with labels": (of_csv, SDMX_LABELLED),
    "SDMX in a workbook": (of_sheet, [line.split(",") for line in SDMX_HISTORY.splitlines()]),
    "ONS JSON": (of_json, ONS_JSON),
    "ONS CSV": (of_csv, ONS_CSV),
    "ONS workbook": (of_sheet, [line.split(",") for line in ONS_CSV.splitlines()]),
    "BEA reply": (of_json, BEA_JSON),
    "BEA flat file": (of_csv, BEA_FLAT),
    "BEA workbook": (of_sheet, BEA_SHEET),
    "FRED JSON": (of_json, {"observations": SPELLS}),
    "FRED-QD": (of_csv, FRED_QD),
    "ALFRED CSV": (of_csv, fred_csv("GDP_20230505", [1, 2, 3])),
    "Philadelphia matrix": (of_csv, "DATE,P65Q4,P00Q1\n1965:Q2,1,2\n1965:Q3,#N/A,3\n"),
    "Philadelphia survey": (of_csv, "YEAR,QUARTER,CPI1,CPI2\n1981,3,7.5,-999\n1981,4,8.5,9.5\n"),
    "Philadelphia releases": (of_sheet, [*RELEASES, ["2003:Q3", 1, 2, 3, 4]]),
    "Matlab data": (of_matlab, MACRO),
    "Matlab surprises": (of_matlab, {"oilProxiesWTIM": MATRIX, "sampleDatesProxy": DATES}),
    "table": (of_csv, TABLE),
    "long table": (of_csv, "series,vintage,date,value\na,2021-01,2020Q1,1\na,2021-02,2020Q1,2\nb,2021-01,2020Q2,3\n"),
    "periods across": (of_csv, "country,,2019,2020,2021,\nSweden,,1.5,2.5,3.5,\nNorway,,1.1,2.1,3.1,\n"),
    "real-time matrix": (of_csv, "date,2021-01-15,2021-02-15\n2020Q1,1,2\n2020Q2,3,4\n"),
    "years by quarters": (of_csv, "year,Q1,Q2,Q3,Q4\n2019,1.5,2,3,4\n2020,5,6,7,8\n"),
    "side by side": (of_csv, "date,a,date,b\n2020Q1,1,2019Q1,2\n2020Q2,3,2019Q2,4\n"),
    "bytes of a table": (of_bytes, TABLE),
    "bytes of an archive": (of_bytes, zipped({"a.csv": TABLE})),
    "bytes of Parquet": (of_bytes, pd.DataFrame({"year": [2020, 2021], "x": [1.5, 2.5]}).to_parquet()),
    "bytes of JSON": (of_bytes, json.dumps(CUBE)),
    "bytes of XML": (of_bytes, SDMX_XML),
    "bytes of a flat file": (of_bytes, BEA_FLAT),
}


class Unchanged(random.Random):
    """Makes a mutation choose to change nothing."""

    def choice(self, options):
        return 0


def assert_plain(error):
    message = str(error).encode()
    assert message.endswith((b".", b"?")) and not re.search(rb"\wError|pydantic", message)


@pytest.fixture
def matlab_in_process(monkeypatch):
    """Files that SciPy wrote cannot crash it, and starting a process for each would take minutes."""
    monkeypatch.setattr(matlab, "_load", lambda body, *_: scipy.io.loadmat(io.BytesIO(body), simplify_cells=True))


@pytest.mark.parametrize("layout", FILES)
def test_a_mutated_file_is_read_or_gets_one_message(layout, matlab_in_process):
    mutate, original = FILES[layout]
    assert read(mutate(original, Unchanged()), "2019-02.dat")
    rng, refused = random.Random(layout), 0
    for _ in range(MUTATIONS // 3 if mutate is of_sheet else MUTATIONS):
        try:
            read(mutate(original, rng), "2019-02.dat")
        except DataError as error:
            assert_plain(error)
            refused += 1
    assert refused


def pulled(source, code):
    (batch,) = pulling.pull(source, [Entry(name="X", source=source, code=code)], Wishes())
    for _, error in batch.failures:
        raise error
    return batch.vintages


FOUND = '<seriess count="1"><series id="GDP" title="Output" frequency_short="Q" last_updated="2026-01-01"/></seriess>'
LISTED = '<dates count="2"><vintage_date>2021-01-29</vintage_date><vintage_date>2021-02-25</vintage_date></dates>'
STRUCTURE = sdmx_structure({"CPI": "Prices"}, {"COUNTRY": {"SWE": "Sweden"}, "FREQ": {"M": "Monthly"}})
REPLIES = {
    "/fred/series/observations": (of_json, {"count": 3, "offset": 0, "observations": SPELLS}, pulled, "fred", "GDP"),
    "/fred/series": (of_xml, FOUND, pulled, "fred", "GDP"),
    "/fred/series/vintagedates": (of_xml, LISTED, pulled, "fred", "GDP"),
    "/fred/series/search": (of_xml, FOUND, pulling.search_fred, "output", 5),
    "/bea/*/NipaDataM.txt": (of_csv, BEA_FLAT, pulled, "bea", "DNEARG"),
    "/bea/*/SeriesRegister.txt": (of_csv, "SeriesLabel,%SeriesCode\nAutos,DNEARG\n", pulled, "bea", "DNEARG"),
    "/ons/*": (of_json, ONS_JSON, pulled, "ons", "/a/timeseries/d7bt/mm23"),
    "/imf/dataflow": (of_xml, sdmx_structure({"CPI": "Prices"}), pulling.offers, "imf", ""),
    "/imf/dataflow/*": (of_xml, STRUCTURE, pulling.offers, "imf", "CPI"),
}


@pytest.mark.parametrize("path", REPLIES)
def test_a_mutated_reply_is_read_or_gets_one_message(path, server, fred_key, capsys):
    mutate, original, ask, *asked = REPLIES[path]
    server.route("/fred/*", fred_api({"GDP": SPELLS}, most_dates=1))
    server.route("/bea/*/NipaDataM.txt", BEA_FLAT)
    server.route(path, mutate(original, Unchanged()))
    assert len(ask(*asked))
    rng = random.Random(path)
    for _ in range(MUTATIONS // 3):
        server.route(path, mutate(original, rng))
        try:
            ask(*asked)
        except (DataError, SourceError) as error:
            assert_plain(error)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (CUBE | {"size": [1, "two"]}, "'two' at size/1 is not a whole number"),
        (CUBE | {"value": [1, [2]]}, r"\[2\] at value/1 is not allowed"),
        (CUBE | {"value": {"2": 1}}, "do not fill the dimensions"),
        (CUBE | {"dimension": CUBE["dimension"] | {"Tid": {}}}, "dimension/Tid lacks category"),
        (CUBE | {"updated": "today"}, "'today' is not a time stamp"),
        (ONS_JSON | {"months": [{"value": "1"}]}, "months/0 lacks date"),
        (SDMX_JSON | {"dataSets": [{"series": {"0:-1": {"observations": {"0": [1]}}}}]}, "the key '0:-1'"),
        ({"BEAAPI": {"Results": {"Data": 5}}}, "5 at BEAAPI/Results/Data is not a list"),
    ],
)
def test_the_message_names_the_file_and_the_member(document, message):
    with pytest.raises(DataError, match=f"^ours.json.*{message}"):
        read(json.dumps(document), "ours.json")


def test_a_matlab_matrix_on_its_side_is_not_reshaped():
    with pytest.raises(DataError, match="3 periods down and 2 series across"):
        read(of_matlab(MACRO | {"data": MATRIX.T}, Unchanged()))


def test_a_matlab_file_that_crashes_scipy_gets_one_message():
    body = of_matlab(MACRO, Unchanged())
    doubles = body.index(b"\x09\0\0\0\x30\0\0\0")  # The type of the matrix's numbers, and their 48 bytes.
    with pytest.raises(DataError, match="cannot be read as a Matlab file"):
        read(body[:doubles] + b"\x08" + body[doubles + 1 :])


def test_a_turned_table_may_have_empty_columns():
    text = "country,,2019,2020,2021,\nSweden,,1.5,2.5,3.5,\nTerms,,,,,Title\n"
    assert read(text) == {"Sweden": {"2019": 1.5, "2020": 2.5, "2021": 3.5}}


def test_a_parquet_column_of_lists_is_text():
    body = pd.DataFrame({"year": [2020, 2021], "x": [1.5, 2.5], "tags": [["a", "b"], ["c", "d"]]}).to_parquet()
    assert read(body) == {"x": {"2020": 1.5, "2021": 2.5}}


def planted(fault):
    def fail(*_, **__):
        raise fault("planted")

    return fail


@pytest.mark.parametrize("fault", [TypeError, AttributeError, KeyError, IndexError, ValueError])
def test_a_planted_fault_surfaces_as_a_bug(fault, server, fred_key, monkeypatch, matlab_in_process):
    for module, name, layout in (
        (jsonstat, "read_dates", "JSON-stat 2"),
        (sdmx, "from_labels", "SDMX-ML"),
        (sdmx_json, "flow_name", "SDMX-JSON"),
        (ons, "from_labels", "ONS JSON"),
        (bea, "from_labels", "BEA reply"),
        (stlouis, "read_table", "FRED-QD"),
        (matlab, "from_labels", "Matlab data"),
        (reading, "read_table", "table"),
        (reading.workbooks, "tidy", "BEA workbook"),
    ):
        mutate, original = FILES[layout]
        with monkeypatch.context() as patch, pytest.raises(fault, match="planted"):
            patch.setattr(module, name, planted(fault))
            read(mutate(original, Unchanged()))
    server.route("/fred/*", fred_api({"GDP": SPELLS}))
    for module, name, ask in (
        (fred, "first_days", lambda: pulled("fred", "GDP")),
        (fred._Client, "get_series_info", lambda: pulled("fred", "GDP")),
        (fred._Client, "search", lambda: pulling.search_fred("output", 5)),
    ):
        with monkeypatch.context() as patch, pytest.raises(fault, match="planted"):
            patch.setattr(module, name, planted(fault))
            ask()
