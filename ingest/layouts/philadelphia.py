"""The Philadelphia Fed's workbooks: real-time matrices, first to third releases, and surveys."""

import datetime as dt
import re
from dataclasses import replace
from itertools import chain

from shockledger.ingest.files import headers
from shockledger.ingest.files.grids import LEFT, TOP, Grid
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.layouts.stated import stated_date
from shockledger.ingest.readings import Contents

_VINTAGE = re.compile(r"([a-z]\w*?)(\d\d)(?:Q([1-4])|M(0?[1-9]|1[0-2]))", re.IGNORECASE)
_PERIOD = re.compile(r"\d{4}:(Q[1-4]|\d\d)")
_RELEASES = {"date", "first", "second", "third", "mostrecent"}


def _read(grid: Grid, options: ReadOptions) -> Contents:
    return read_table(grid, options.model_copy(update={"missing": (*options.missing, "-999")}))


def _is_matrix(grid: Grid) -> bool:
    """Whether vintages of one series head most columns, or most rows, in any order.

    The corner DATE, or periods such as 1965:Q4, tell them from a user's own names.
    """
    top = grid.filled(TOP)
    columns = [grid.column(at, top)[:] for at in range(min(grid.width, LEFT))]
    if not any(_VINTAGE.fullmatch(cell) for cells in columns for cell in cells if isinstance(cell, str)):
        return False
    has_their_periods = any(_PERIOD.fullmatch(str(cell)) for cells in columns for cell in cells)
    for cells in chain((grid.rows[row] for row in top), columns):
        names = [headers.text(cell) for cell in cells if cell != ""]
        stems = [match[1].upper() for name in names if (match := _VINTAGE.fullmatch(name))]
        is_whole = len(stems) == len(names) - 1 > 0
        is_most = len(set(stems)) == 1 and len(stems) >= max(2, len(names) / 2)
        if ((is_whole or is_most) and "date" in map(headers.word, names)) or (is_most and has_their_periods):
            return True
    return False


def read_matrix(grid: Grid, options: ReadOptions) -> Contents | None:
    """A column for each vintage, such as ``P65Q4``: what was known on the 15th of its (middle) month."""
    if not _is_matrix(grid):
        return None
    table = _read(grid, options)
    readings = []
    for reading in table.readings:
        match = _VINTAGE.fullmatch(reading.name)
        if match is None:
            readings.append(reading)
            table.notes.append(f"{reading.name} names no vintage, as P65Q4 does, and was read as a series of its own.")
            continue
        # The data set starts in 1965, and a vintage never precedes its data.
        year = 1900 + int(match[2])
        year += 100 * (year < max(1962, reading.periods.max().item().year - 5))
        month = 3 * int(match[3]) - 1 if match[3] else int(match[4])
        readings.append(replace(reading, name=match[1].upper(), date=dt.date(year, month, 15)))
    return Contents("Philadelphia Fed real-time matrix", readings, _without_empty_columns(table))


def read_survey(grid: Grid, options: ReadOptions) -> Contents | None:
    """Mean or median forecasts, dated by the survey's quarter."""
    for row in grid.rows[:10]:
        words = set(map(headers.word, row[:LEFT]))
        if {"year", "quarter"} <= words and {"1", "2"} <= {word[-1:] for word in words}:
            return replace(_read(grid, options), layout="Survey of Professional Forecasters")
    return None


def read_releases(sheets: dict[str, Grid], options: ReadOptions) -> Contents | None:
    """First, second, third and latest release, as ``P_FIRST`` to ``P_MOST_RECENT``."""
    for grid in sheets.values():
        words = (set(map(headers.word, row)) - {""} for row in grid.rows[:10])
        header = next((at for at, found in enumerate(words) if found >= _RELEASES), None)
        if header is not None:
            break
    else:
        return None
    title, unit = (str(grid.rows[at][0]) if header > at else "" for at in (0, 1))
    named = re.search(r"\((\w+)\)$", title)
    code = named[1] if named else grid.stem.partition("_")[0]
    date = stated_date((row for sheet in sheets.values() for row in sheet.rows[:20]), "last updated on", grid.name)
    table = _read(grid, options)
    readings = [
        replace(
            reading,
            name=f"{code}_{reading.name}".upper(),
            date=date,
            title=f"{title or code}, {reading.name.replace('_', ' ').lower()} release",
            unit=unit or None,
        )
        for reading in table.readings
    ]
    return Contents("Philadelphia Fed releases", readings, table.notes)


def _without_empty_columns(table: Contents) -> list[str]:
    return [note for note in table.notes if "has no values" not in note]
