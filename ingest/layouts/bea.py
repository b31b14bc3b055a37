"""The Bureau of Economic Analysis: section workbooks, flat files and API replies."""

import csv
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

from shockledger.domain.errors import DataError
from shockledger.ingest.files import headers
from shockledger.ingest.files.documents import Document, malformed
from shockledger.ingest.files.frequencies import from_labels
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import plain_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.layouts.stated import stated_date
from shockledger.ingest.readings import Contents, Reading, highest_frequency

FLAT_HEADER = "%SeriesCode,Period,Value"
DATASET = "BEA"
_SCALES = {"3": "thousands", "6": "millions", "9": "billions"}


class _Record(Document):
    SeriesCode: str
    TimePeriod: str
    DataValue: str
    LineDescription: str | None = None
    METRIC_NAME: str | None = None
    UNIT_MULT: str | None = None


class _Error(Document):
    APIErrorDescription: str | None = None


class _Results(Document):
    """An error may stand in the results, or in their place."""

    Error: list[_Error] | _Error | None = None
    Results: "_Results | None" = None
    Data: list[_Record] = []


class Reply(Document):
    """A reply of the API, which reports its errors under a status of 200."""

    BEAAPI: _Results

    def error(self) -> str | None:
        """The BEA's own words, if it reports an error."""
        errors = self.BEAAPI.Error or (self.BEAAPI.Results or _Results()).Error
        return str((errors[0] if isinstance(errors, list) else errors).APIErrorDescription) if errors else None

    def readings(self, where: str) -> list[Reading]:
        """A series for each code, at the highest frequency that the reply has of it."""
        series: dict[str, list[_Record]] = defaultdict(list)
        for record in (self.BEAAPI.Results or _Results()).Data:
            series[record.SeriesCode].append(record)
        readings = []
        for code, records in series.items():
            if reading := _series(code, [[record.TimePeriod, record.DataValue] for record in records], where):
                unit = ", ".join(filter(None, (records[0].METRIC_NAME, _SCALES.get(records[0].UNIT_MULT or ""))))
                readings.append(replace(reading, title=records[0].LineDescription, unit=unit or None))
        return readings


def read_workbook(sheets: dict[str, Grid], options: ReadOptions) -> Contents | None:
    """Every table of a section. A code occurs in many tables; it is kept once, at its highest frequency."""
    readings = [reading for grid in sheets.values() for reading in _read_sheet(grid)]
    if options.frequency:
        readings = [reading for reading in readings if reading.frequency == options.frequency]
    return Contents("BEA workbook", highest_frequency(readings)) if readings else None


def _read_sheet(grid: Grid) -> list[Reading]:
    top = [headers.word(row[0]) for row in grid.rows[:12] if len(row) > 3]
    if "bureauofeconomicanalysis" not in top or "line" not in top:
        return []
    header = top.index("line")
    lines = [at for at in range(header + 1, len(grid.rows)) if re.fullmatch(r"[A-Z]\w{4,}", str(grid.rows[at][2]))]
    lines = list({grid.rows[at][2]: at for at in reversed(lines) if grid.rows[at][2] != "ZZZZZZ"}.values())[::-1]
    if not lines:
        return []
    kept = (header, *lines)
    rows = [["code" if at == header else grid.rows[at][2], *grid.rows[at][3:]] for at in kept]
    table = replace(grid, rows=rows, cell=lambda row, column: grid.cell(kept[row], column + 2))
    titles = {grid.rows[at][2]: re.sub(r"\s*\\[\d,]+\\", "", str(grid.rows[at][1])) for at in lines}
    date, unit = stated_date(grid.rows[:header], "data published", grid.name), str(grid.rows[1][0]).strip("[]")
    return [
        replace(reading, dataset=DATASET, date=date, title=titles.get(reading.name), unit=unit)
        for reading in read_table(table, ReadOptions(decimal="point", missing=("",))).readings
    ]


def flat_lines(text: str, codes: Collection[str] | None = None) -> dict[str, list[str]]:
    """The lines of ``NipaDataM.txt`` and its like, by series; only those of ``codes``, if given."""
    series: dict[str, list[str]] = defaultdict(list)
    for match in islice(re.finditer(r'"?([^",\r\n]+)"?,([^\r\n]*)', text), 1, None):
        code = match[1].strip()
        if codes is None or code in codes:
            series[code].append(match[2])
    return dict(series)


def flat_series(code: str, lines: list[str], where: str) -> Reading | None:
    """One series from its ``flat_lines``; None if every value is missing."""
    rows = csv_rows(lines, where)
    if odd := [row for row in rows if len(row) < 2 or any(row[2:])]:
        raise malformed(where, f"the line '{','.join([code, *odd[0]]):.60}' is not a code, a period and a value")
    return _series(code, rows, where)


def csv_rows(lines: Iterable[str], where: str) -> list[list[str]]:
    """The cells of a flat file's lines."""
    try:
        return list(csv.reader(lines))
    except csv.Error as error:
        raise malformed(where, str(error)) from None


def read_flat(text: str, where: str) -> Contents:
    """Every series of ``NipaDataM.txt`` or its like."""
    found = (flat_series(code, lines, where) for code, lines in flat_lines(text).items())
    return Contents("BEA flat file", list(filter(None, found)))


def read_reply(document: Any, where: str) -> Contents | None:
    """The series of a saved reply of the API; None if the document is not one."""
    if not isinstance(document, dict) or "BEAAPI" not in document:
        return None
    reply = Reply.checked(document, where)
    if error := reply.error():
        raise DataError(f"{where} holds the BEA's error '{error:.200}' instead of data. Download it again.")
    return Contents("BEA API reply", reply.readings(where))


def _series(code: str, rows: list[list[str]], where: str) -> Reading | None:
    values = plain_numbers([value.replace(",", "") for _, value, *_ in rows], f"{where}, {code}")
    found = from_labels(code, [period for period, *_ in rows], values, where)
    return found and replace(found, dataset=DATASET)
