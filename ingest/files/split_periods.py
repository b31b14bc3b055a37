"""Tables that give the year in one place and the quarter or month in another."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.grids import Grid

_TOP, _LEFT = 200, 40
_WHOLE_YEAR = ("M13", "Q05")
"""How the US Bureau of Labor Statistics marks an annual average."""


def joined(grid: Grid) -> Grid:
    """The same table with each period in one cell. Any other grid is returned as it is."""
    for header, cells in enumerate(grid.rows[:_TOP]):
        words = [headers.word(cell) if str(cell)[:1].isalpha() else "" for cell in cells[:_LEFT]]
        year = _position(words, headers.YEAR)
        if year is not None and "date" not in words:
            found = _from_columns(grid, header, year, words) or _from_calendar(grid, header, year)
            if found:
                return found
        if header and any(words) and (found := _from_two_rows(grid, header)):
            return found
    return grid


def _position(words: list[str], names: frozenset[str]) -> int | None:
    return next((at for at, word in enumerate(words) if word in names), None)


def _from_columns(grid: Grid, header: int, year: int, words: list[str]) -> Grid | None:
    """A column of years, and one of quarters or months (and days). A year holds until the next is written."""
    month, quarter, period, day = (
        _position(words, names) for names in (headers.MONTH, headers.QUARTER, frozenset({"period"}), headers.DAY)
    )
    part = next((at for at in (month, quarter, period) if at is not None), None)
    if part is None or any(label(row[part]) for row in grid.rows[header + 1 : header + 20]):
        return None
    letter = "M" if part == month else "Q" if part == quarter else ":"
    rows, current = [list(row) for row in grid.rows], ""
    for at, row in enumerate(rows[header + 1 :], header + 1):
        if row[part] == "":
            continue
        current, within = headers.text(row[year]) or current, headers.text(row[part])
        days = "" if day is None else f" {headers.text(row[day])}"
        row[year] = current if within in _WHOLE_YEAR else f"{current} {letter * within.isdigit()}{within}{days}"
        if not label(row[year]) and label(current):
            raise DataError(f"{grid.where(at, part)}: '{within}' is not a quarter or a month. Correct it.")
    rows[header][year] = "period"
    for row in rows[header:]:
        for column in (month, quarter, day, part):
            if column is not None:
                row[column] = ""
    return replace(grid, rows=rows)


def _from_two_rows(grid: Grid, row: int) -> Grid | None:
    """Periods across: a row of quarters or months under a row of years. A year holds until the next is written."""
    years, parts = grid.rows[row - 1], grid.rows[row]

    def period(year: object, part: object) -> str | None:
        if not (isinstance(part, str) and part[:1].isalpha()):
            return None
        text = f"{headers.text(year)} {part}"
        return text if re.match(r"\d{4} ", text) and label(text) else None

    start = next((at for at, cells in enumerate(zip(years[:_LEFT], parts, strict=False)) if period(*cells)), None)
    if start is None:
        return None
    held: Iterator[object] = accumulate(years[start:], lambda earlier, cell: earlier if cell == "" else cell)
    periods = [part and period(year, part) for year, part in zip(held, parts[start:], strict=True)]
    if None in periods or sum(map(bool, periods)) < 2:
        return None
    names = [part or year for year, part in zip(years[:start], parts, strict=False)]
    return replace(grid, rows=[*grid.rows[: row - 1], [""] * len(parts), names + periods, *grid.rows[row + 1 :]])


def _from_calendar(grid: Grid, header: int, year: int) -> Grid | None:
    """A row for each year and a column for each quarter or month: one series, with no name of its own."""
    names = {at: str(cell) for at, cell in enumerate(grid.rows[header][:_LEFT]) if re.match(r"[^\W\d]", str(cell))}
    labels = {at: found for at, name in names.items() if (found := label(f"2000 {name}"))}
    parts = [found.first for found in labels.values()]
    if parts not in ([1, 2, 3, 4], list(range(1, 13))):
        return None
    places = [
        (row, column)
        for row in range(header + 1, len(grid.rows))
        for column in labels
        if grid.rows[row][column] != "" or label(grid.rows[row][year])
    ]
    rows = [[f"{headers.text(grid.rows[row][year])} {names[column]}", grid.rows[row][column]] for row, column in places]
    others = [name for at, name in names.items() if at != year and at not in labels]
    notes = (f"Beside a year's quarters or months, these were left out: {', '.join(others)}.",) if others else ()

    def cell(row: int, column: int) -> str:
        return grid.cell(places[row][0], places[row][1] if column else year)

    return replace(grid, rows=rows, cell=cell, notes=grid.notes + notes)
