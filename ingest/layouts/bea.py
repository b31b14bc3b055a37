"""The Bureau of Economic Analysis: section workbooks, flat files and API replies."""

import csv
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import Any

from shockledger.ingest.files import headers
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
    date, unit = stated_date(grid.rows[:header], "data published"), str(grid.rows[1][0]).strip("[]")
    return [
        replace(reading, dataset=DATASET, date=date, title=titles.get(reading.name), unit=unit)
        for reading in read_table(table, ReadOptions(decimal="point", missing=("",))).readings
    ]


def flat_lines(text: str, codes: Collection[str] | None = None) -> dict[str, list[str]]:
    """The lines of ``NipaDataM.txt`` and its like, by series; only those of ``codes``, if given."""
    series: dict[str, list[str]] = defaultdict(list)
    for match in islice(re.finditer(r'"?([^",\r\n]+)"?,([^\r\n]*)', text), 1, None):
        if codes is None or match[1] in codes:
            series[match[1]].append(match[2])
    return dict(series)


def flat_series(code: str, lines: list[str], where: str) -> Reading | None:
    return _series(code, list(csv.reader(lines)), where)


def read_flat(text: str, where: str) -> Contents:
    found = (flat_series(code, lines, where) for code, lines in flat_lines(text).items())
    return Contents("BEA flat file", list(filter(None, found)))


def read_reply(document: Any, where: str) -> Contents | None:
    if not isinstance(document, dict) or "BEAAPI" not in document:
        return None
    series: dict[str, list[dict[str, str]]] = defaultdict(list)
    for record in document["BEAAPI"]["Results"]["Data"]:
        series[record["SeriesCode"]].append(record)
    readings = []
    for code, records in series.items():
        if reading := _series(code, [[record["TimePeriod"], record["DataValue"]] for record in records], where):
            unit = ", ".join(
                filter(None, (records[0].get("METRIC_NAME"), _SCALES.get(records[0].get("UNIT_MULT", ""))))
            )
            readings.append(replace(reading, title=records[0].get("LineDescription"), unit=unit or None))
    return Contents("BEA API reply", readings)


def _series(code: str, rows: list[list[str]], where: str) -> Reading | None:
    values = plain_numbers([value.replace(",", "") for _, value in rows], f"{where}, {code}")
    found = from_labels(code, [period for period, _ in rows], values, where)
    return found and replace(found, dataset=DATASET)
