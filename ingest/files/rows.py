"""Which rows under a header are data. A row of numbers that is not is reported, or refused."""

import re
from collections import defaultdict

import numpy as np

from shockledger.domain.errors import DataError, listing
from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.dates import counted_day, is_fiscal_year, is_half_year
from shockledger.ingest.files.grids import Row
from shockledger.ingest.files.naming import Heading
from shockledger.ingest.files.numbers import is_missing, is_number
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.shapes import Shape
from shockledger.ingest.readings import NoDataError, Positions

_FOOTNOTE = re.compile(r"[#*©]|(sources?|notes?)\b", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)(1[6-9]|20)\d\d(?!\d)")
_WORD = re.compile(r"[^\W\d]{3,}|[^\x00-\u024f\W\d]{2}")
_NOTES = {
    "heading": "Rows of words were skipped, and the table was read on as one",
    "about": "Rows of numbers above the first period were left out",
    "footnote": "Rows with numbers but no period were taken for footnotes",
    "total": "Totals were left out",
    "summary": "Rows after the last period were taken for averages or the like, and left out",
    "half": "Half-years cannot be stored, and were left out",
}


def data_rows(shape: Shape, heading: Heading, options: ReadOptions, notes: list[str]) -> Positions:
    """Rows with a period, and rows that have values and so should have one."""
    grid, time, body = shape.grid, shape.time, shape.body
    body = body[np.searchsorted(body, heading.end, "right") :]
    periods = grid.column(time, body)
    is_data = periods.where(lambda cell: label(cell) or counted_day(cell, options))
    dated = body[is_data]
    first, last = (int(dated[0]), int(dated[-1])) if len(dated) else (-1, len(grid.rows))
    last_at = int(np.searchsorted(body, last))
    within = slice(shape.columns.start, shape.columns.stop)
    tops = (row for row in (shape.header, heading.end) if row is not None and row >= 0)
    repeated = [_folded(grid.rows[row][within]) for row in tops]
    above = body[body < first]
    last_about = above[grid.column(time, above).where(_is_about)].max(initial=-1)
    aside: dict[str, list[int]] = defaultdict(list)
    for at in np.flatnonzero(~is_data).tolist():
        row = int(body[at])
        cells, stub = grid.rows[row][within], grid.rows[row][time]
        lead = stub or next((cell for cell in cells if cell != ""), "")
        if headers.word(lead) in headers.TOTALS:
            aside["total"].append(row)
        elif _folded(cells) in repeated:
            continue
        elif row > first >= 0 and headers.word(stub) in headers.TIME and cells.count("") < len(cells) - 1:
            raise DataError(f"{grid.where(row, time)}: a second table starts here. Give it a file of its own.")
        elif len(dated) and is_half_year(stub):
            aside["half"].append(row)
        elif not _has_values(cells, time - shape.columns.start):
            if any(map(is_number, cells)):
                aside["footnote"].append(row)
            elif first < row < last and stub == "" and not all(map(is_missing, cells)):
                aside["heading"].append(row)
        elif row <= last_about:
            aside["about"].append(row)
        elif row > last and (aside["summary"] or _is_summary(stub, after_gap=row - last > at - last_at)):
            aside["summary"].append(row)
        else:
            is_data[at] = True
    for kind, note in _NOTES.items():
        if rows := aside[kind]:
            cells = [grid.cell(row, time) for row in rows[:3]] + [""] * (len(rows) - 3)
            notes.append(f"{note}: {listing(cells, 3)}.")
    if not is_data.any():
        raise NoDataError(f"{grid.name} has a header but no rows. Check the file.")
    return body[is_data]


def _folded(cells: Row) -> list[str]:
    return [headers.text(cell).casefold() for cell in cells]


def _has_values(cells: Row, time: int) -> bool:
    """Tells a row with a mistyped period from a footnote that its own commas have split."""
    first = str(cells[time])
    numbers = [cell for at, cell in enumerate(cells) if at != time and is_number(cell)]
    if _FOOTNOTE.match(first):
        return False
    is_prose = len(re.findall(r"[^\W\d]{3,}", first)) > 2 or ": " in first or first.endswith(":")
    return any(not is_prose or not re.fullmatch(r"\d{1,4}\.?", headers.text(cell)) for cell in numbers)


def _is_about(stub: object) -> bool:
    """Weights, counts or codes, and not a first period that is mistyped."""
    return headers.describes(stub) or bool(_WORD.search(str(stub)) and not re.search(r"\d\d", str(stub)))


def _is_summary(stub: object, after_gap: bool) -> bool:
    """An average over some periods, and not a last period that is mistyped."""
    if not headers.SUMMARY.isdisjoint(headers.words(stub)):
        return True
    years = len(_YEAR.findall(str(stub)))
    if (years > 1 or re.fullmatch(r"\d{4} ?[-–] ?\d\d", str(stub))) and not is_fiscal_year(stub):
        return after_gap
    return after_gap and len(_WORD.findall(str(stub))) > years
