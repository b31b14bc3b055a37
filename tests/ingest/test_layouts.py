"""Publishers' layouts, on small made-up files."""

import io
import json

import numpy as np
import pytest
import scipy.io

from tests.support.files import prepare, read, workbook
from tests.support.services import json_stat

QD = "sasdate,GDPC1,AHETPIx\nfactors,0,1\ntransform,5,5\n3/1/1959,1.5,\n6/1/1959,2.5,\n12/1/1959,3,\n3/1/1960,4,9\n,,\n"


@pytest.mark.parametrize("name", ["FRED-QD_2019m2.csv", "FRED-QD_2019m02.csv", "2019-02-QD.csv"])
def test_fred_qd_is_dated_by_its_name(name):
    assert read(QD, name) == {
        ("QD_GDPC1", "2019-02-28"): {"1959Q1": 1.5, "1959Q2": 2.5, "1959Q4": 3, "1960Q1": 4},
        ("QD_AHETPIx", "2019-02-28"): {"1960Q1": 9},
    }


def test_the_panels_prefix_can_be_changed():
    assert list(read(QD, "current.csv", prefix="")) == ["GDPC1", "AHETPIx"]
    assert list(read(QD, "current.csv", rename={"GDPC1": "Y"})) == ["Y", "QD_AHETPIx"]
    assert list(read("sasdate,RPI\nTransform:,5\n12/1/1959,1\n1/1/1960,2\n", "current.csv")) == ["MD_RPI"]


def test_philadelphia_matrix_has_two_digit_years_and_mid_quarter_dates():
    rows = [["DATE", "P65Q4", "P00Q1", "P24M11"], ["1965:Q2", 1, 2, 3], ["1965:Q3", "#N/A", -999, 4]]
    assert read(workbook({"P": rows})) == {
        ("P", "1965-11-15"): {"1965Q2": 1},
        ("P", "2000-02-15"): {"1965Q2": 2},
        ("P", "2024-11-15"): {"1965Q2": 3, "1965Q3": 4},
    }


def test_philadelphia_releases_and_surveys():
    data = [
        ["Prices (P)"],
        ["Growth"],
        [],
        ["Date", "First", "Second", "Third", "Most_Recent"],
        ["2003:Q3", 1, "#N/A", 3, 4],
    ]
    found = read(workbook({"NOTES": [["Last updated on: December 21, 2018"]], "DATA": data}))
    assert found == {
        (f"P_{name}", "2018-12-21"): {"2003Q3": at} for name, at in [("FIRST", 1), ("THIRD", 3), ("MOST_RECENT", 4)]
    }
    survey = [["YEAR", "QUARTER", "CPI1", "CPI2"], [1981, 3, 7.5, -999], [1981, 4, 8.5, 9.5]]
    assert read(workbook({"Mean_Level": survey})) == {"CPI1": {"1981Q3": 7.5, "1981Q4": 8.5}, "CPI2": {"1981Q4": 9.5}}


def test_a_bea_workbook_keeps_each_code_at_its_highest_frequency():
    def sheet(periods, *lines):
        top = ["Table", "[Index]", "Data from", "Bureau of Economic Analysis", "Data published August 27, 2021", "", ""]
        return [*([text] for text in top), ["Line", "", "", *periods], *lines, ["1. A footnote."]]

    sheets = {
        "Contents": [["Section 2"]],
        "U20404-A": sheet(["2019", "2020"], ["1", "Autos", "DNEARG", 1, 2], ["2", "Rare", "DRARRG", 5, 6]),
        "U20404-M": sheet(["2020M01", "2020M02"], ["1", "  Autos \\1\\", "DNEARG", ".....", 4], ["", "Addenda:"]),
    }
    assert read(workbook(sheets)) == {
        ("DNEARG", "2021-08-27"): {"2020M02": 4},
        ("DRARRG", "2021-08-27"): {"2019": 5, "2020": 6},
    }
    assert prepare(workbook(sheets)).release.vintages[0].series.title == "Autos"
    moved = {title: [[], *(["", *row] for row in rows)] for title, rows in sheets.items()}
    assert read(workbook(moved)) == read(workbook(sheets))


def test_a_bea_code_at_too_low_a_frequency_leaves_its_name_to_the_one_that_studies_read(ledger, tmp_path):
    for name, lines in {"A": ["DNEARG,2019,1", "A191RX,2019,2", "DRARRG,2019,3"], "M": ["DNEARG,2020M01,4"]}.items():
        (tmp_path / f"{name}.txt").write_text("\n".join(["%SeriesCode,Period,Value", *lines]))
    assert "DNEARG_A and A191RX_A: named with _A" in ledger.import_file(tmp_path / "A.txt").notes[0]
    ledger.import_file(tmp_path / "M.txt")
    assert set(ledger.list("series")["series"]) == {"DNEARG_A", "A191RX_A", "DRARRG", "DNEARG"}


def test_a_bea_flat_file():
    assert read('%SeriesCode,Period,Value\nDNEARC,2020M01,"12,118"\n') == {"DNEARC": {"2020M01": 12118}}


def test_a_bea_flat_file_that_a_spreadsheet_padded():
    text = "%SeriesCode,Period,Value,\nDNEARC,2020M01,1,\n DNEARC ,2020M02,2,\n"
    assert read(text) == {"DNEARC": {"2020M01": 1, "2020M02": 2}}


def test_ons_mixes_frequencies_in_one_column():
    text = (
        '"Title","CPI"\n"CDID","D7BT"\n"Unit","Index"\n"Release date","04-02-2024"\n"Next release","20 March 2024"\n'
        '"2023","9"\n"2023 Q1","2"\n"2023 JAN","1"\n"2023 FEB","3"\n'
    )
    assert read(text) == {("D7BT", "2024-02-04"): {"2023M01": 1, "2023M02": 3}}
    assert read(text, frequency="Q") == {("D7BT", "2024-02-04"): {"2023Q1": 2}}
    untitled = text.splitlines()[1:]
    assert read("\n".join(untitled)) == read(text)
    assert read("\n".join(",".join(line.split(",")[::-1]) for line in untitled)) == read(text)


def test_json_stat_in_both_versions_with_time_first_and_sparse_values():
    cube = json_stat({"Group": "a"}, {"2024K1": 0, "2024K2": 0}, time_first=True)
    cube["dimension"]["Group"]["category"]["index"] = {"b": 1, "a": 0}
    cube |= {"size": [2, 2], "value": {"0": 1.5, "1": 2.5, "3": 4.5}}
    expected = {("a", "2026-02-10"): {"2024Q1": 1.5}, ("b", "2026-02-10"): {"2024Q1": 2.5, "2024Q2": 4.5}}
    assert read(json.dumps(cube)) == expected
    layout = {name: cube.pop(name) for name in ("id", "size", "role")}
    older = cube | {"dimension": cube["dimension"] | layout, "value": [1.5, 2.5, None, 4.5]}
    assert read(json.dumps({"dataset": older})) == expected


SDMX_JSON = {
    "dataSets": [{"series": {"0:0": {"observations": {"0": [1.5], "1": [None]}}}}],
    "structure": {
        "links": [{"urn": "urn:sdmx:org.sdmx.infomodel.datastructure.Dataflow=NB:IR(1.1)"}],
        "dimensions": {
            "series": [{"id": "FREQ", "values": [{"id": "M"}]}, {"id": "TYPE", "values": [{"id": "KPRA"}]}],
            "observation": [{"id": "TIME_PERIOD", "values": [{"id": "2024-02"}, {"id": "2024-03"}]}],
        },
    },
}


@pytest.mark.parametrize(
    "text",
    [
        "DATAFLOW,FREQ,TYPE,TIME_PERIOD,OBS_VALUE,OBS_STATUS\nNB:IR(1.1),M,KPRA,2024-02,1.5,A\nNB:IR(1.1),M,KPRA,2024-03,NaN,M",
        "STRUCTURE,STRUCTURE_ID,ACTION,FREQ: Frequency,TYPE: Type,TIME_PERIOD: Time,OBS_VALUE\n"
        "DATAFLOW,NB:IR(1.1),I,M: Monthly,KPRA: Policy,2024-02,1.5",
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,FREQ,Frequency,TYPE,Type,TIME_PERIOD,Time period,OBS_VALUE\n"
        "DATAFLOW,NB:IR(1.1),Rates,I,M,Monthly,KPRA,Policy,2024-02,,1.5",
        "Saved from the portal\n\nObs Value;Time Period;Key\n1,5;2024-02;IR.M.KPRA\nSource: a bank",
        '<?xml version="1.0"?><GenericData><Header><Structure><Ref id="IR"/></Structure></Header><DataSet><Series>'
        '<SeriesKey><Value id="FREQ" value="M"/><Value id="TYPE" value="KPRA"/></SeriesKey>'
        '<Obs><ObsDimension value="2024-02"/><ObsValue value="1.5"/></Obs></Series></DataSet></GenericData>',
        '<?xml version="1.0"?><StructureSpecificData><Header><Structure><Ref id="IR"/></Structure></Header><DataSet>'
        '<Obs FREQ="M" TYPE="KPRA" TIME_PERIOD="2024-M02" OBS_VALUE="1.5" OBS_STATUS="A" SCALE="9"/>'
        "</DataSet></StructureSpecificData>",
        json.dumps({"data": SDMX_JSON}),
    ],
)
def test_every_form_of_sdmx(text):
    assert read(text) == {"IR.M.KPRA": {"2024M02": 1.5}}


def test_matlab_files():
    def saved(**arrays):
        body = io.BytesIO()
        scipy.io.savemat(body, arrays)
        return body.getvalue()

    dates, matrix = np.array(["1974M01", "1974M02"], object), np.array([[1.0, 2.0], [3.0, 4.0]])
    macro = read(saved(data=matrix, varNames=np.array(["POIL", "TOT"], object), sampleDates=dates))
    assert macro == {"POIL": {"1974M01": 1, "1974M02": 3}, "TOT": {"1974M01": 2, "1974M02": 4}}
    assert read(saved(oilProxiesWTIM=matrix, sampleDatesProxy=dates))["surprise_02"] == macro["TOT"]
