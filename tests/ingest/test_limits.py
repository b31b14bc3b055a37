import gzip
import io
import json

import pytest
import xlsxwriter

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from tests.support.files import read, workbook, zipped
from tests.support.services import json_stat

TABLE = b"year,x\n2020,1\n"


def test_an_archive_is_read_without_its_clutter():
    files = {
        "data/a.csv": TABLE,
        "b.csv.gz": gzip.compress(b"year,y\n2020,2\n"),
        "README.txt": "2020,9",
        "._a.csv": b"\0",
    }
    assert read(zipped(files), "all.zip") == {"x": {"2020": 1}, "y": {"2020": 2}}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda body: zipped({"a.csv": body})])
def test_size_packed_or_not(pack, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 10_000)
    with pytest.raises(DataError, match="more than 10,000 bytes"):
        read(pack(TABLE + b"\n" * 20_000))


def far_corner():
    body = io.BytesIO()
    with xlsxwriter.Workbook(body, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "year")
        sheet.write("XFD9000", 1)
    return body.getvalue()


def damaged_sheet():
    body = workbook({"a": [["year", "x"], [2020, 1]]})
    inside = body.index(b"xl/worksheets/sheet1.xml") + 60
    return body[:inside] + bytes(8) + body[inside + 8 :]


def huge_cube():
    cube = json_stat({"a": "x"}, {"2020": 1})
    return json.dumps(cube | {"size": [10**9, 10**9], "value": {"0": 1}})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "year" + ",x" * 60_000 + "\n2020,1\n", "more than 50,000 columns"),
        (lambda: "year" + ",x" * 40_000 + "\n2020,1" * 2000, "more than 50,000,000 cells"),
        (far_corner, "more than 50,000,000 cells"),
        (huge_cube, "more than 50,000,000 cells"),
        (lambda: '{"a":' * 50 + "1" + "}" * 50, "40 levels of nesting"),
        (lambda: "[" * 100_000, "40 levels of nesting"),
        (lambda: '<?xml version="1.0"?>' + "<a>" * 100_000, "40 levels of nesting"),
        (lambda: '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "text">]><a>&b;</a>', "never expanded"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(TABLE)))), "3 layers of packing"),
        (lambda: f"year,{'x' * 300}\n2020,1\n", "200 characters"),
        (lambda: gzip.compress(TABLE)[:-6], "cut short"),
        (lambda: workbook({"a": [["year", "x"]]})[:-40], "cut short"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be opened as a workbook"),
        (damaged_sheet, "cannot be opened as a workbook"),
        (lambda: b"PAR1 and no more", "cannot be read as Parquet"),
        (lambda: b"MATLAB 5.0 and no more", "cannot be read as a Matlab file"),
        (lambda: '{"dimension": {}, "value": [1]}', "not laid out as its format prescribes"),
    ],
)
def test_beyond_a_limit_or_damaged(make, message):
    with pytest.raises(DataError, match=message):
        read(make())
