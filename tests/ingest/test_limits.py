import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from shockledger.ingest.files import delimited
from shockledger.warehouse import admission
from tests.support.files import read, stored, workbook, zipped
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


@pytest.mark.parametrize(("start", "kind"), [('{"a": 1}', "JSON"), ('<?xml version="1.0"?><a/>', "XML")])
def test_a_document_that_is_held_whole_has_a_lower_limit(start, kind, monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT", 1_000)
    with pytest.raises(DataError, match=f"more than 1,000 characters of {kind}"):
        read(f"{start}{' ' * 1_000}.".encode())


def far_corner():
    body = io.BytesIO()
    with xlsxwriter.Workbook(body, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "year")
        sheet.write("XFD9000", 1)
    return body.getvalue()


def test_a_note_far_from_the_table_is_passed_over():
    rows = [[], ["", "year", "x"], ["", 2020, 1], *[[]] * 20_000, [*[""] * 44, "a note"]]
    assert read(workbook({"a": rows})) == {"x": {"2020": 1}}


def test_a_file_that_outgrows_the_memory_gets_one_message(monkeypatch):
    monkeypatch.setattr(json, "loads", lambda text: bytearray(2**62))
    with pytest.raises(DataError, match="does not fit in the memory that is free"):
        read('[{"year": 2020, "x": 1}]')


def test_too_many_series(monkeypatch):
    monkeypatch.setattr(limits, "SERIES", 1)
    for text in ("id,year,value\na,2020,1\nb,2020,2\n", "id,2020,2021\na,1,2\nb,3,4\n"):
        with pytest.raises(DataError, match="more than 1 series"):
            read(text)


@pytest.mark.parametrize("shape", ["wide", "long", "across"])
def test_a_table_of_many_batches_equals_what_pandas_wrote(shape, monkeypatch):
    monkeypatch.setattr(delimited, "_BATCH", 100)
    periods = pd.period_range("1990-01", periods=300, freq="M").strftime("%YM%m").rename("date")
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(300, 3)).round(2), periods, ["å", "b", "c"])
    frame = frame.where(frame > -1)
    laid_out = {"wide": frame, "long": frame.melt(ignore_index=False), "across": frame.T}[shape]
    text = '"A title\non two lines"\n' + laid_out.to_csv()
    assert read(text) == {name: column.dropna().to_dict() for name, column in frame.items()}
    with pytest.raises(DataError, match=rf"\(line {len(laid_out) + 3}\): '.*oops' is not a number"):
        read(text.rstrip() + "oops\n")


def test_a_release_in_many_batches_is_stored_and_guarded_whole(ledger, tmp_path, monkeypatch):
    monkeypatch.setattr(admission, "_ROWS_PER_BATCH", 50)
    periods = pd.period_range("2000Q1", periods=40, freq="Q").rename("date")
    frame = pd.DataFrame(100 + np.random.default_rng(1).random((40, 5)).cumsum(axis=0), periods, list("abcde"))
    for vintage, scale in (("2010-01-31", 1), ("2010-02-28", [1.01, 1.01, 1.01, 1000, 1.01])):
        (frame * scale).to_csv(tmp_path / "all.csv")
        notes = ledger.import_file(tmp_path / "all.csv", vintage=vintage).notes
    assert [note.startswith("d ") and "1000 times" in note for note in notes] == [True]
    assert [list(stored(ledger, name).values()) for name in frame] == (frame * scale).T.to_numpy().tolist()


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
        (far_corner, "reaches to XFD9000, and so spans more than 50,000,000 cells"),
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
