"""Turning a table that has a row of periods, and a row for each series."""

import re
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, takewhile

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import label
from shockledger.ingest import limits
from shockledger.ingest.files import headers, keys
from shockledger.ingest.files.cells import Cells, Held, Row, listed
from shockledger.ingest.files.dates import evenly_spaced, is_half_year
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import is_number
from shockledger.ingest.readings import Positions

_TRIES = 3
"""Rows of periods with no values under them, after which a sheet is taken to have no table."""
_INDENT = re.compile(r"^[·•\s]+")
_NO_SELECTION = re.compile(r"frequen|fréquen|updat|aktualis|mise à jour|extra[ci]t|abgefragt|dataset|datensatz", re.I)
_SELECTION = 120
"""Letters of a name that a portal's selection may take up."""


@dataclass(frozen=True)
class Turned:
    """A table with its periods down the first column, under a header of names."""

    grid: Grid
    formers: dict[int, str]
    """What columns used to be named."""
    corner: object
    """The last header to the left of the periods."""


class _Sideways(Cells):
    """Row i is the source's column ``columns[i - 1]``, and column j its row ``rows[j]``."""

    def __init__(self, source: Cells, names: Row, rows: Positions, columns: Positions) -> None:
        super().__init__(1 + len(columns), len(rows))
        self.source, self.names, self.rows, self.columns = source, names, rows, columns

    def down(self, column: int, rows: Positions) -> Held:
        if len(rows) and rows[0] == 0:
            return [self.names[column], *listed(self.down(column, rows[1:]))]
        return self.source.along(int(self.rows[column]), self.columns[rows - 1])

    def rows_from(self, row: int) -> list[Row]:
        return [listed(self.source.down(int(self.columns[row - 1]), self.rows)) if row else self.names]

    def filled(self, columns: range | None = None) -> Positions:
        headed = self.down(0, np.arange(self.height))
        return np.flatnonzero([cell != "" or any(one != "" for one in self[at]) for at, cell in enumerate(headed)])


def turned(grid: Grid, tried: list[int]) -> Turned | None:
    """The table under the first of these rows that holds periods and has numbers under them."""
    found = ((header, periods) for header in tried if (periods := _periods(grid.rows[header])))
    for header, periods in islice(found, _TRIES):
        below = grid.filled_rows[grid.filled_rows > header]
        if any(is_number(grid.rows[row][at]) for row in below for at in periods):
            return _turned(grid, header, below, periods[0])
    return None


def _periods(cells: Row) -> list[int]:
    """The columns of a row's periods, if it is a row of periods."""
    labels = {at: found for at, cell in enumerate(cells) if (found := label(cell))}
    numbers = [found.number for found in labels.values() if found.numeric]
    if len(labels) < 2 or min(labels) == 0 or any(map(is_number, cells[: min(labels)])):
        return []
    if 2 * len(numbers) < len(labels) or evenly_spaced(numbers):
        return [at for at, cell in enumerate(cells) if at in labels or is_half_year(cell)]
    return []


def _turned(grid: Grid, header: int, below: Positions, start: int) -> Turned | None:
    has_numbers = grid.column(start, below).where(is_number)
    for at in np.flatnonzero(~has_numbers):
        has_numbers[at] = any(cell != "" and is_number(cell) for cell in reversed(grid.rows[below[at]][start:]))
    rows = below[has_numbers]
    rows = np.setdiff1d(rows, _later_headers(grid, below[(rows[0] <= below) & (below <= rows[-1])], header, start))
    if not len(rows):
        return None
    limits.require(len(rows), limits.SERIES, "series", grid.name)
    periods = grid.rows[header]
    flags = [
        at
        for at in range(start + 1, grid.width)
        if periods[at] in ("", periods[at - 1]) and _holds_words(grid.column(at, rows).coded[0])
    ]
    columns = np.setdiff1d(np.arange(start, grid.width), flags)
    names, formers, notes = _row_names(grid, header, rows, start)
    lines = np.append(header, rows)

    def cell(row: int, column: int) -> str:
        return grid.cell(int(lines[column]), int(columns[row - 1]) if row else 0)

    cells = _Sideways(grid.cells, ["period", *names], lines, columns)
    renamed = {at: old for at, (old, new) in enumerate(zip(formers, names, strict=True), 1) if old != new}
    return Turned(replace(grid, rows=cells, cell=cell, notes=grid.notes + notes), renamed, periods[start - 1])


def _holds_words(cells: Row) -> bool:
    """A column of flags beside a period's values."""
    return any(cell != "" for cell in cells) and not any(map(is_number, cells))


def _later_headers(grid: Grid, below: Positions, header: int, start: int) -> list[int]:
    """Rows that repeat a row of periods. One with other periods would misdate all below it, and is refused."""
    first, repeats = grid.rows[header], []
    dated = grid.column(start, below).where(label)
    for row in below[dated].tolist():
        lead = listed(grid.cells.along(row, np.arange(start + 2)))
        found = list(map(label, lead[start:]))
        if lead[start:] == first[start : start + 2] and grid.rows[row][start:] == first[start:]:
            repeats.append(row)
        elif lead[:start] != first[:start] and any(map(headers.describes, lead[:start])):
            continue  # The day on which each value was published.
        elif all(one and (not one.numeric or (lead[:start] == first[:start] and any(lead[:start]))) for one in found):
            raise DataError(f"{grid.where(row, start)}: a second table starts here. Give it a file of its own.")
    return repeats


def _row_names(grid: Grid, header: int, rows: Positions, start: int) -> tuple[list[str], list[str], tuple[str, ...]]:
    """The names, the former ones, and notes.

    A column of codes if there is one; else as many of the leading columns as it takes to tell rows apart. A place
    alone is no name, so what is measured there is added.
    """
    columns = {at: list(map(headers.text, grid.column(at, rows))) for at in range(start)}
    roles = {at: headers.word(grid.rows[header][at]) for at in columns}
    columns = {at: cells for at, cells in columns.items() if any(cells) and roles[at] not in headers.ASIDE}
    chosen, distinct = _telling_apart(columns, roles)
    if distinct < len(rows):
        # A group's name may stand only beside its first row.
        carried = {at: headers.carried(cells) for at, cells in columns.items()}
        if (better := _telling_apart(carried, roles))[1] == len(rows):
            columns, chosen = carried, better[0]

    def joined(parts: list[list[str]]) -> list[str]:
        return ["_".join(filter(None, cells)) for cells in zip(*parts, strict=True)] or [""] * len(rows)

    formers = joined([columns[at] for at in chosen])
    # The OECD's and Eurostat's portals head these columns in a row of their own, under the periods.
    under = grid.rows[header + 1] if header + 1 < rows[0] else [""] * start
    roles |= {at: headers.word(under[at]) for at in columns if under[at] != ""}
    constant = {at: cells[0] for at, cells in columns.items() if len(set(map(str.casefold, cells))) == 1}
    added, notes = keys.completing(chosen, roles, constant)
    parts = [[_INDENT.sub("", cell) for cell in columns[at]] for at in sorted(chosen + added)]
    if not added and chosen and all(roles[at] in headers.PLACE for at in chosen) and under[chosen[0]] != "":
        parts.insert(0, [_selection(grid, header)] * len(rows))
    names = joined(parts)
    return (names if len(set(names)) >= len(set(formers)) else formers), formers, notes


def _telling_apart(columns: dict[int, list[str]], roles: dict[int, str]) -> tuple[list[int], int]:
    """The fewest columns that tell the most rows apart, codes first; and how many rows that is."""
    chosen: list[int] = []
    distinct = 0
    for at in sorted(columns, key=lambda at: (roles[at] not in headers.SERIES, "code" not in roles[at])):
        count = len(set(zip(*(map(str.casefold, columns[each]) for each in (*chosen, at)), strict=True)))
        if count > max(distinct, 1) or count == len(columns[at]):
            chosen, distinct = [*chosen, at], count
        if distinct == len(columns[at]):
            break
    return sorted(chosen) or list(columns)[:1], distinct


def _selection(grid: Grid, header: int) -> str:
    """What was chosen in a portal, from lines above its table such as ``Measure: Exchange rates``."""
    above = ([headers.text(cell) for cell in grid.rows[row] if cell != ""] for row in range(header - 1, -1, -1))
    lines = list(takewhile(bool, dropwhile(lambda cells: not cells, above)))[::-1]
    chosen = []
    for cells in lines[1:] if lines and len(lines[0]) == 1 else lines:  # A title may have a colon too.
        line = cells[0].split(": ", 1) if len(cells) == 1 else cells
        if len(line) == 2 and not _NO_SELECTION.search(line[0]) and headers.word(line[0]) not in headers.ASIDE:
            chosen.append(line[1])
    too_long = sum(map(len, chosen)) > _SELECTION
    return "_".join(text[: _SELECTION // len(chosen)].strip() if too_long else text for text in chosen)
