"""Tables that give the year in one place and the quarter or month in another."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import Label, label
from shockledger.ingest.files import headers
from shockledger.ingest.files.cells import Edited, Held, Row, combined
from shockledger.ingest.files.grids import LEFT, TOP, Grid
from shockledger.ingest.files.numbers import is_number
from shockledger.ingest.readings import Positions

_WHOLE_YEAR = headers.YEAR | headers.SUMMARY | {"m13", "q05", "annual", "annualaverage"}
"""Marks of an annual figure among months. M13 and Q05 are the US Bureau of Labor Statistics'."""
_CODED = re.compile(r"(?i)(m)onat(\d\d)|(q)uart(\d)")
"""Destatis's codes."""
_DOUBTFUL = re.compile(r"(?i)[iv]+|[a-z]\d|\d[a-z]")
"""II, Q1 and M2 also name sectors, quartiles and money."""
_WORDY = re.compile(r"[^-.,0-9]")
_YEAR_FIRST = re.compile(r"([12]\d{3})(?:[\s.:/-]+|[年년]\s*)(.+)")


def joined(grid: Grid) -> Grid:
    """The same table with each period in one cell. Any other grid is returned as it is."""
    height = min(TOP, len(grid.rows))
    columns = [grid.column(at, range(height))[:] for at in range(min(LEFT, grid.width))]
    above = -1
    for header, cells in enumerate(zip(*columns, strict=True)):
        if not _WORDY.search("".join(cell for cell in cells if isinstance(cell, str))):
            above = header if any(cell != "" for cell in cells) else above
            continue
        words = [headers.word(cell) if str(cell)[:1].isalpha() else "" for cell in cells]
        year = _position(words, headers.YEAR)
        # Destatis writes the word for year in every row, beside the year.
        is_data = year is not None and any(map(_is_year, cells)) and _recurs(words[year], columns[year])
        if year is not None and "date" not in words and not is_data:
            found = _from_columns(grid, header, year, words) or _from_calendar(grid, header, year)
            if found:
                return found
        if above >= 0 and any(map(part_of_year, cells)) and (found := _from_two_rows(grid, above, header)):
            return found
        above = header
    return _from_content(grid, columns) or grid


def part_of_year(cell: object) -> Label | None:
    """A quarter or a month without its year, such as Q1, März or 3º trimestre."""
    return _part(cell) if isinstance(cell, str) and len(cell) < 30 else None


@lru_cache(maxsize=10_000)
def _part(cell: str) -> Label | None:
    found = None if is_number(cell) else label(_period("2000", cell))
    return found if found and found.form in ("quarter", "month", "named month") else None


def _period(year: object, part: str) -> str:
    coded = _CODED.fullmatch(part)
    return f"{_whole(year).rstrip('年년')} {''.join(filter(None, coded.groups())) if coded else part}"


def _is_year(cell: object) -> bool:
    found = label(cell)
    return found is not None and (found.form == "year" or (found.number % 1 == 0 and 1600 < found.number < 2200))


def _recurs(word: str, cells: Row) -> bool:
    return list(map(headers.word, cells)).count(word) > 1


def _whole(cell: object) -> str:
    """A year or a month without the decimals that a data frame with gaps gives it."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", headers.text(cell))


def _position(words: list[str], names: frozenset[str]) -> int | None:
    return next((at for at, word in enumerate(words) if word in names), None)


def _from_columns(grid: Grid, header: int, year: int, words: list[str]) -> Grid | None:
    """A column headed year, and one headed quarter or month (and one headed day)."""
    month, quarter, period, day = (
        _position(words, names) for names in (headers.MONTH, headers.QUARTER, frozenset({"period"}), headers.DAY)
    )
    part = next((at for at in (month, quarter, period) if at is not None), None)
    if part is None or any(map(label, grid.column(part, range(header + 1, min(header + 20, len(grid.rows)))))):
        return None
    letter = "M" if part == month else "Q" if part == quarter else ":"
    spent = [at for at in (month, quarter, day, part) if at is not None]
    return _with_periods(grid, header + 1, [year, part, *([] if day is None else [day])], letter, spent, "period")


def _from_content(grid: Grid, columns: list[Row]) -> Grid | None:
    """A column of quarters or months and one of years, or both in one, whatever stands over them."""
    parts = {at: found for at, cells in enumerate(columns) if (found := _parts_in(cells, columns))}
    for part, (rows, letter) in parts.items():
        cells, start = columns[part], rows[0]
        if any(_dates_rows(other, rows) for at, other in enumerate(columns) if at != part):
            return None
        nearest = sorted(range(len(columns)), key=lambda at: (not _is_headed(columns[at], start), at > part, -at))
        for year in nearest:
            years = [columns[year][row] for row in rows]
            first = next((row for row in range(start, -1, -1) if columns[year][row] != ""), start)
            stands_first = _is_year(columns[year][first]) and not any(cells[first:start])
            if year != part and stands_first and all(_is_year(one) for one in years if one != ""):
                alike = [at for at, (others, _) in parts.items() if others == rows and at != year]
                return _with_periods(grid, first, [year, part], letter, alike)
        above = (row for row in range(start) if _is_year(cells[row]) or _has_year(cells[row]))
        if not letter and (first := next(above, -1)) >= 0:
            return _with_periods(grid, first, [part, part], letter, [])
    return None


def _has_year(cell: object) -> bool:
    return bool((split := _YEAR_FIRST.fullmatch(str(cell))) and part_of_year(split[2]))


def _is_headed(cells: Row, start: int) -> bool:
    return any(map(headers.heads_time, cells[:start]))


def _parts_in(cells: Row, columns: list[Row]) -> tuple[list[int], str] | None:
    """The rows of a column's quarters or months, if that is what it holds, and the letter that bare numbers need."""
    rows = [row for row, cell in enumerate(cells) if isinstance(cell, str) and _WORDY.search(cell)]
    rows = [row for row in rows if part_of_year(cells[row])]
    if not rows:
        return _counted_parts(cells)
    below = [cell for cell in cells[rows[0] : rows[-1] + 1] if cell != "" and headers.word(cell) not in _WHOLE_YEAR]
    others = [cell for cell in below if not (part_of_year(cell) or _is_year(cell) or _has_year(cell))]
    kinds = {part_of_year(cells[row]) for row in rows}
    header = next((row for row in range(rows[0] - 1, -1, -1) if cells[row] != ""), None)
    is_titled = (
        header is not None
        and sum(other[header] != "" for other in columns) > 1
        and not (label(cells[header]) or headers.mentions_time(cells[header]))
    )
    if 5 * len(others) > len(below) or (is_titled and all(_DOUBTFUL.fullmatch(cells[row]) for row in rows)):
        return None
    # One word that could be a month, such as MAR for Morocco, is not enough.
    is_sure = len(kinds) > 1 or len(cells[rows[0]]) > 5
    return (rows, "") if is_sure and not (is_titled and _is_code(cells, rows)) else None


def _is_code(cells: Row, rows: list[int]) -> bool:
    """Countries such as MAR and AGO: few, or among others that are no months."""
    codes = {cell for cell in cells if re.fullmatch(r"[A-Z]{3}", str(cell))}
    months = {cells[row] for row in rows}
    return months <= codes and (len(months) < 3 or len(codes) > len(months) + 1)


def _counted_parts(cells: Row) -> tuple[list[int], str] | None:
    """Under no header, numbers that count up to 4 or 12 and start again."""
    rows = [row for row, cell in enumerate(cells) if cell != ""]
    if len(rows) < 3 or not all(re.fullmatch(r"[0-9]{1,2}", headers.text(cells[row])) for row in rows):
        return None
    numbers = [int(headers.text(cells[row])) for row in rows]
    for letter, count in (("Q", 4), ("M", 12)):
        if 1 in numbers[1:] and all(later == earlier % count + 1 for earlier, later in pairwise(numbers)):
            return rows, letter
    return None


def _dates_rows(cells: Row, rows: list[int]) -> bool:
    """Whether a column gives these rows' whole periods already."""
    found = {label(cells[row]) for row in rows}
    return len(found) > 1 and all(one and one.form not in ("year", "number") for one in found)


def _with_periods(
    grid: Grid, start: int, sources: list[int], letter: str, spent: list[int], title: str | None = None
) -> Grid:
    """Periods in the years' column, from the ``sources``: year, part and day. A year holds until the next.

    ``letter`` goes before a part that is a bare number, and the ``spent`` columns are emptied.
    """
    year, part = sources[:2]
    rows = np.arange(start, len(grid.rows))
    years, parts, *days = (grid.column(at, rows) for at in sources)
    if year == part:
        sets_year = years.where(lambda cell: _is_year(cell) or _has_year(cell))
        has_part = parts.where(part_of_year)
    else:
        has_part = parts.filled()
        sets_year = years.filled() & (has_part | years.where(_is_year))
    holding = np.maximum.accumulate(np.where(sets_year, np.arange(len(rows)), 0))
    current = np.where(has_part, years.coded[1][holding], years.coded[1])
    codes = [current, *(column.coded[1] for column in (parts, *days))]
    _, firsts, places = np.unique(combined(codes, len(rows)), return_index=True, return_inverse=True)
    periods = []
    for at in firsts.tolist():
        held, within, *day = (one.coded[0][code[at]] for one, code in zip((years, parts, *days), codes, strict=True))
        if not has_part[at] or headers.word(within) in _WHOLE_YEAR:
            periods.append(f"{_whole(held)}A" if _is_year(held) and is_number(held) else held)
            continue
        within, held = _whole(within), headers.text(held)[: 4 if year == part else None]
        period = " ".join([_period(held, letter * within.isdigit() + within), *map(_whole, day)])
        if not label(period) and label(held):
            if any(is_number(cell) for column, cell in enumerate(grid.rows[rows[at]]) if column not in sources):
                raise DataError(f"{grid.where(rows[at], part)}: '{within}' is not a quarter or a month. Correct it.")
            period = ""
        periods.append(period)
    top = grid.column(year, range(start))[:]
    top = top if title is None else [*top[:-1], title]
    cells, places = np.array([*top, *periods], object), np.concatenate([np.arange(start), start + places])
    edits: dict[int, Callable[[Positions], Held]] = dict.fromkeys(spent, lambda rows: [""] * len(rows))
    return replace(grid, rows=Edited(grid.cells, edits | {year: lambda rows: list(cells[places[rows]])}))


def _from_two_rows(grid: Grid, above: int, row: int) -> Grid | None:
    """Periods across: a row of quarters or months under a row of years. A year holds until the next is written."""
    years, parts = grid.rows[above], grid.rows[row]

    def period(year: object, part: object) -> str | None:
        if _is_year(year) and headers.word(part) in _WHOLE_YEAR:
            return headers.text(year)
        return _period(year, str(part)) if _is_year(year) and part_of_year(part) else None

    start = next((at for at, cells in enumerate(zip(years[:LEFT], parts, strict=False)) if period(*cells)), None)
    if start is None:
        return None
    held = headers.carried(list(map(headers.text, years[start:])))
    periods = [part and period(year, part) for year, part in zip(held, parts[start:], strict=True)]
    if None in periods or sum(map(bool, periods)) < 2:
        return None
    names = [part or year for year, part in zip(years[:start], parts, strict=False)]
    return grid.with_rows({above: [], row: names + periods})


def _from_calendar(grid: Grid, header: int, year: int) -> Grid | None:
    """A row for each year and a column for each quarter or month: one series, with no name of its own."""
    cells = {at: str(cell) for at, cell in enumerate(grid.rows[header][:LEFT])}
    labels = {at: found for at, name in cells.items() if (found := part_of_year(name))}
    parts = [found.first for found in labels.values()]
    is_doubtful = all(_DOUBTFUL.fullmatch(cells[at]) for at in labels) and len(parts) not in (4, 12)
    if len(parts) < 3 or is_doubtful or list(range(1, len(parts) + 1)) not in (parts, parts[::-1]):
        return None
    places = [
        (row, column)
        for row in range(header + 1, len(grid.rows))
        for column in labels
        if grid.rows[row][column] != "" or label(grid.rows[row][year])
    ]
    rows: Sequence[Row] = [[_period(grid.rows[row][year], cells[at]), grid.rows[row][at]] for row, at in places]
    others = [name for at, name in cells.items() if at != year and at not in labels and name[:1].isalpha()]
    notes = (f"Beside a year's quarters or months, these were left out: {', '.join(others)}.",) if others else ()

    def cell(row: int, column: int) -> str:
        return grid.cell(places[row][0], places[row][1] if column else year)

    return replace(grid, rows=rows, cell=cell, notes=grid.notes + notes)


def from_turned_calendar(grid: Grid, corner: object) -> Grid | None:
    """The same for a table that had its years across. ``corner`` stood over its quarters or months."""
    is_titled = corner != "" and not headers.mentions_time(corner)
    if is_titled and any(_DOUBTFUL.fullmatch(name) for name in grid.rows[0][:LEFT]):
        return None
    return _from_calendar(grid, 0, 0) if _is_year(grid.column(0, [1])[0]) else None
