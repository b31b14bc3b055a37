"""Finding the table in a grid: the block of periods and values, down a column or across a row."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.period_labels import Label, label
from shockledger.ingest.files import across, headers, split_periods
from shockledger.ingest.files.dates import FISCAL, evenly_spaced, is_fiscal_year
from shockledger.ingest.files.grids import LEFT, TOP, Grid
from shockledger.ingest.files.numbers import is_number
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.preamble import is_stamp, nearest_words
from shockledger.ingest.readings import NoDataError, Positions

_SURE = 4


@dataclass(frozen=True)
class Shape:
    """A table whose periods run down one column."""

    grid: Grid
    time: int
    header: int | None
    """The row of words that is nearest to the values. ``naming`` may name the columns from others."""
    columns: range
    formers: dict[int, str] | None = None
    """Given if the file had its periods across, and ``grid`` is turned: what columns used to be named."""

    @property
    def body(self) -> Positions:
        """The filled rows under the header, footnotes included."""
        whole = len(self.columns) == self.grid.width
        rows = self.grid.filled_rows if whole else self.grid.cells.filled(self.columns)
        return rows if self.header is None else rows[np.searchsorted(rows, self.header, "right") :]


@dataclass(frozen=True)
class _Candidate:
    """A column that may hold the periods."""

    shape: Shape
    has_values: bool
    """Numbers stand beside its periods, as they do not beside the dates of notes or in a list of contents."""
    rank: int
    """How surely it holds periods: by its header, and by its cells."""
    first: int
    last_sure: int
    """The row of its first period, and that of the last which could not as well be a value."""


def find(grid: Grid, options: ReadOptions) -> Shape:
    """The likeliest table in a grid, turned if its periods run across. Raises ``NoDataError`` if there is none."""
    grid = split_periods.joined(grid)
    top = grid.filled(TOP)
    if not top:
        raise NoDataError(f"{grid.name} is empty. Check the file.")
    if options.date_column:
        row, column = _named(grid, top, options.date_column)
        return Shape(grid, column, row, range(grid.width))
    leftmost = next(at for at in range(grid.width) if any(cell != "" for cell in grid.column(at, grid.filled_rows)))
    best: _Candidate | None = None
    others = []
    for column in range(min(grid.width, LEFT)):
        found = _down(grid, top, column, column == leftmost)
        others += [found] if found else []
        if found and best and 0 <= found.last_sure < best.first and best.has_values:
            continue  # Dates in the rows about the series.
        if found and (best is None or (found.has_values, found.rank) > (best.has_values, best.rank)):
            best = found
            if best.has_values and best.rank == _SURE:
                break
    if best and best.rank == 3:
        best = next((one for one in others if one.rank == 2 and _refines(grid, top, one, best)), best)
    if turned := across.turned(grid, _rows_to_try_across(grid, top, best, leftmost)):
        if calendar := split_periods.from_turned_calendar(turned.grid, turned.corner):
            return Shape(calendar, 0, None, range(2), {})
        return Shape(turned.grid, 0, 0, range(turned.grid.width), turned.formers)
    if shape := best.shape if best else _headed(grid, top):
        return shape
    for row, column in ((row, at) for row in top for at in range(min(grid.width, LEFT))):
        if is_fiscal_year(cell := grid.rows[row][column]):
            raise NoDataError(f"{grid.where(row, column)}: '{cell}' {FISCAL}")
    raise NoDataError(
        f"{grid.name} has no column or row of periods, such as 2020Q1, 2020M01 or 2020-01-31, beside values. "
        "Check the file, or name the column with --date-column and the separator with --separator."
    )


def _refines(grid: Grid, top: list[int], finer: _Candidate, years: _Candidate) -> bool:
    """Whether a column under an unknown header has several quarters or months of the years in a column headed so."""
    columns = (map(label, grid.column(one.shape.time, top)) for one in (finer, years))
    pairs = {(period, year.number) for period, year in zip(*columns, strict=True) if period and year}
    agree = all(period.year == year and period.form in ("quarter", "month", "named month") for period, year in pairs)
    return agree and len(pairs) > len({year for _, year in pairs})


def _rows_to_try_across(grid: Grid, top: list[int], best: _Candidate | None, leftmost: int) -> list[int]:
    """The rows whose periods would outweigh those of the best column."""
    if best is None or not best.has_values:
        return top
    time, header = best.shape.time, best.shape.header
    if best.rank < 2:
        return [row for row in top if not headers.describes(grid.rows[row][time])]
    header = max((row for row in top if row < best.first), default=None) if header is None else header
    if header is None or time == leftmost or headers.heads_time(title := grid.rows[header][time]):
        return []
    # A column of dates, such as each series' last update, among the headings of a table with periods across.
    days = all(found.form == "day" for cell in grid.rows[header][time:] if (found := label(cell)))
    return [header] if headers.describes(title) or not days else []


def _headed(grid: Grid, top: list[int]) -> Shape | None:
    """A column headed 'date' beside numbers, none of whose cells is a period: reading it will name the first."""
    for header, below in pairwise(top):
        cells = grid.rows[header][:LEFT]
        for column, cell in enumerate(cells):
            is_header = headers.word(cell) in headers.TIME and not any(map(is_stamp, cells))
            if is_header and _has_numbers(grid, below, {column}):
                return Shape(grid, column, header, range(grid.width))
    return None


def _has_numbers(grid: Grid, row: int, aside: set[int]) -> bool:
    return any(cell != "" and at not in aside and is_number(cell) for at, cell in enumerate(grid.rows[row]))


def _named(grid: Grid, top: list[int], name: str) -> tuple[int, int]:
    for row in top:
        for column, cell in enumerate(grid.rows[row]):
            if headers.text(cell).casefold() == name.strip().casefold():
                return row, column
    names = [cell for row in top[:10] for cell in grid.rows[row] if cell and isinstance(cell, str)]
    hint = did_you_mean(name, names) or f" It starts with {listing(names, 5)}."
    raise NoDataError(f"{grid.name} has no column '{name}' for --date-column.{hint}")


def _down(grid: Grid, top: list[int], column: int, leftmost: bool) -> _Candidate | None:
    cells = grid.column(column, top)[:]
    labels = list(map(label, cells))
    dated = [at for at, found in enumerate(labels) if found]
    if not dated:
        return None
    first = next((at for at, following in pairwise(dated) if following == at + 1), dated[-1])
    header = nearest_words(grid, top[:first], column)
    names = [""] * grid.width if header is None else grid.rows[header]
    title, periods = names[column], [found for found in labels[first:] if found]
    if headers.word(title) in headers.NOT_TIME and not _is_row_of_stamps(names, column):
        return None
    if headers.describes(title) and _lists_contents(names):
        return None
    sure = sum(not found.numeric for found in periods) > len(dated) / 2
    # Footnotes may outnumber the rows of a short table.
    end = next((at for at in range(len(top) - 1, dated[-1], -1) if _has_numbers(grid, top[at], set())), dated[-1])
    most = len(dated) > max(1, (end + 1 - first) / 2)
    if (sure and headers.mentions_time(title)) or any(map(headers.is_span, cells[:first])):
        rank = _SURE
    elif headers.heads_time(title):
        rank = 3
    elif most and (sure or (leftmost and _are_months(periods))):
        rank = 2
    elif most and leftmost and evenly_spaced([found.number for found in periods]):
        rank = 1
    else:
        return None
    has_values = any(_has_numbers(grid, top[at], {column}) for at in dated)
    last_sure = max((row for row, found in zip(top, labels, strict=True) if found and not found.numeric), default=-1)
    candidate = _Candidate(Shape(grid, column, header, range(grid.width)), has_values, rank, top[first], last_sure)
    # Values may start far down, under a header that leaves no doubt.
    return replace(candidate, has_values=True) if rank > 2 and len(dated) > TOP / 2 else candidate


def _is_row_of_stamps(cells: list[object], column: int) -> bool:
    """A line that dates each series' last update, and not the header of a column of such dates."""
    is_vintage = headers.word(cells[column]) in headers.VINTAGE - {"releasedate"}
    return not is_vintage and any(map(is_stamp, cells))


def _lists_contents(names: list[object]) -> bool:
    """Whether a header is that of an index to other sheets: each series' start, end and number of values."""
    words = {word for name in names for word in headers.words(name)}
    counts = not words.isdisjoint(("obs", "observations", "count"))
    return {"start", "end"} <= words and counts and headers.VALUE.isdisjoint(words)


def _are_months(periods: list[Label]) -> bool:
    """202210, 202211 and so on, month after month."""
    months = [12 * found.year + found.first for found in periods if found.form == "part" and 1900 < found.year < 2100]
    return len(months) == len(periods) > 2 and all(abs(later - earlier) == 1 for earlier, later in pairwise(months))
