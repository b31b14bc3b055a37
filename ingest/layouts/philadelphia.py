"""The Philadelphia Fed's workbooks: real-time matrices, first to third releases, and surveys."""

import datetime as dt
import re
from dataclasses import replace

from shockledger.ingest.files import headers
from shockledger.ingest.files.documents import malformed
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.layouts.stated import stated_date
from shockledger.ingest.readings import Contents

_VINTAGE = re.compile(r"(\w+?)(\d\d)(?:Q([1-4])|M(0?[1-9]|1[0-2]))", re.IGNORECASE)
_RELEASES = ["date", "first", "second", "third", "mostrecent"]


def _read(grid: Grid, options: ReadOptions) -> Contents:
    return read_table(grid, options.model_copy(update={"missing": (*options.missing, "-999")}))


def read_matrix(grid: Grid, options: ReadOptions) -> Contents | None:
    """A column for each vintage, such as ``P65Q4``: what was known on the 15th of its (middle) month."""
    for row in grid.rows[:10]:
        names = [headers.text(cell) for cell in row if cell != ""]
        matches = [_VINTAGE.fullmatch(name) for name in names[1:]]
        if matches and headers.word(names[0]) == "date" and all(matches):
            break
    else:
        return None
    table = _read(grid, options)
    readings = []
    for reading in table.readings:
        match = _VINTAGE.fullmatch(reading.name)
        if match is None:
            raise malformed(grid.name, f"the column {reading.name} names no vintage, as P65Q4 does")
        # The data set starts in 1965, and a vintage never precedes its data.
        year = 1900 + int(match[2])
        year += 100 * (year < max(1962, reading.periods.max().item().year - 5))
        month = 3 * int(match[3]) - 1 if match[3] else int(match[4])
        readings.append(replace(reading, name=match[1].upper(), date=dt.date(year, month, 15)))
    return Contents("Philadelphia Fed real-time matrix", readings, _without_empty_columns(table))


def read_survey(grid: Grid, options: ReadOptions) -> Contents | None:
    """Mean or median forecasts, dated by the survey's quarter."""
    words = [headers.word(cell) for row in grid.rows[:1] for cell in row[:4]]
    if words[:2] != ["year", "quarter"] or [word[-1:] for word in words[2:]] != ["1", "2"]:
        return None
    return replace(_read(grid, options), layout="Survey of Professional Forecasters")


def read_releases(sheets: dict[str, Grid], options: ReadOptions) -> Contents | None:
    """First, second, third and latest release, as ``P_FIRST`` to ``P_MOST_RECENT``."""
    for grid in sheets.values():
        header = next((at for at, row in enumerate(grid.rows[:10]) if list(map(headers.word, row)) == _RELEASES), None)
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
