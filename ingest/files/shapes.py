"""Finding the table in a grid: where its periods run, and which row is its header."""

from dataclasses import dataclass, replace
from itertools import pairwise

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers, split_periods
from shockledger.ingest.files.grids import Grid, Row
from shockledger.ingest.files.numbers import is_missing, is_number
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import NoDataError

_TOP = 200
"""Filled rows in which a table must start."""
_LEFT = 40
"""Columns among which the periods must be."""
_SURE = 4


@dataclass(frozen=True)
class Shape:
    """A table whose periods run down one column."""

    grid: Grid
    time: int
    header: int | None
    body: list[int]
    """The filled rows under the header, footnotes included."""
    across: bool = False
    """The file had its periods across a row, and ``grid`` is turned."""


def find(grid: Grid, options: ReadOptions) -> Shape:
    """The likeliest table in a grid, turned if its periods run across. Raises ``NoDataError`` if there is none."""
    grid = split_periods.joined(grid)
    filled = grid.filled()
    if not filled:
        raise NoDataError(f"{grid.name} is empty. Check the file.")
    top = filled[:_TOP]
    width = len(grid.rows[0])
    if options.date_column:
        row, column = _named(grid, top, options.date_column)
        return Shape(grid, column, row, [at for at in filled if at > row])
    leftmost = next(at for at in range(width) if any(grid.rows[row][at] != "" for row in filled))
    rank, best = 0, None
    for column in range(min(width, _LEFT)):
        if rank < _SURE and (found := _down(grid, filled, column, column == leftmost)) and found[0] > rank:
            rank, best = found
    if rank < 2 and (turned := _across(grid, filled)):
        return turned
    best = best or _headed(grid, filled)
    if best is None:
        raise NoDataError(
            f"{grid.name} has no column or row of periods, such as 2020Q1, 2020M01 or 2020-01-31, beside values. "
            "Check the file, or name the column with --date-column and the separator with --separator."
        )
    return best


def _headed(grid: Grid, filled: list[int]) -> Shape | None:
    """A column headed 'date' beside numbers, none of whose cells is a period: reading it will name the first."""
    for header, below in pairwise(filled[:_TOP]):
        for column, cell in enumerate(grid.rows[header][:_LEFT]):
            others = grid.rows[below][:column] + grid.rows[below][column + 1 :]
            if headers.word(cell) in headers.TIME and any(map(is_number, others)):
                return Shape(grid, column, header, [row for row in filled if row > header])
    return None


def _named(grid: Grid, top: list[int], name: str) -> tuple[int, int]:
    for row in top:
        for column, cell in enumerate(grid.rows[row]):
            if headers.text(cell).casefold() == name.strip().casefold():
                return row, column
    names = [cell for row in top[:10] for cell in grid.rows[row] if cell and isinstance(cell, str)]
    hint = did_you_mean(name, names) or f" It starts with {listing(names, 5)}."
    raise NoDataError(f"{grid.name} has no column '{name}' for --date-column.{hint}")


def _down(grid: Grid, filled: list[int], column: int, leftmost: bool) -> tuple[int, Shape] | None:
    """The table if this column holds its periods, and how surely it does: by its header, and by its cells."""
    top = filled[:_TOP]
    labels = [label(grid.rows[row][column]) for row in top]
    dated = [at for at, found in enumerate(labels) if found]
    if not dated:
        return None
    first = next((at for at, following in pairwise(dated) if following == at + 1), dated[-1])
    header = _header_above(grid, top[:first], column)
    title = "" if header is None else grid.rows[header][column]
    if headers.word(title) in headers.NOT_TIME:
        return None
    sure = sum(not found.numeric for found in labels[first:] if found) > len(dated) / 2
    most = len(dated) > max(1, (len(top) - first) / 2)
    if sure and headers.mentions_time(title):
        rank = _SURE
    elif headers.word(title) in headers.TIME:
        rank = 3
    elif most and sure:
        rank = 2
    elif most and leftmost and _evenly_spaced([found.number for found in labels[first:] if found]):
        rank = 1
    else:
        return None
    return rank, Shape(grid, column, header, [row for row in filled if header is None or row > header])


def _evenly_spaced(numbers: list[float]) -> bool:
    """Bare numbers under no telling header are periods only if they step as periods do."""
    steps = [abs(later - earlier) for earlier, later in pairwise(numbers)]
    usual = sorted(steps)[(len(steps) - 1) // 2] if steps else -1
    if max(numbers) < 3000:
        return usual in (0, 1, 0.25) or 0.009 < usual < 0.11
    return all(number % 1 == 0 for number in numbers) and (
        usual in (1, 7) or any(low <= usual <= high for low, high in ((28, 31), (89, 92), (365, 366)))
    )


def _header_above(grid: Grid, above: list[int], column: int) -> int | None:
    """The nearest row of names. A row of units may lie under it, if either row says what it is."""
    nearest = None
    about = [row for row in above if _is_about(grid.rows[row], column)]
    if any(_is_full(grid, row, about[-1], column) for row in above if about and row not in about):
        above = [row for row in above if row not in about]
    for tried, row in enumerate(reversed(above)):
        cells = grid.rows[row]
        others = [cell for at, cell in enumerate(cells) if at != column and cell != ""]
        if not others:
            continue
        if headers.word(cells[column]) in headers.TIME | headers.NOT_TIME:
            return row
        dated = any((found := label(cell)) and not found.numeric for cell in others)
        if nearest is None and not label(cells[column]) and (dated or not _holds_values(others)):
            nearest = tried, row
        if nearest is not None and tried > nearest[0] + 2:
            break
    return None if nearest is None else nearest[1]


def _is_about(cells: Row, column: int) -> bool:
    """A line such as ``Unit, index`` or ``Updated, 2024-05-10``, and not the header of a column of such dates."""
    others = {cell for at, cell in enumerate(cells) if at != column and cell != ""}
    word = headers.word(cells[column])
    return word in headers.ABOUT and (word not in headers.NOT_TIME or (len(others) == 1 and all(map(label, others))))


def _is_full(grid: Grid, row: int, like: int, column: int) -> bool:
    """Whether a row has words over all the cells that another has, the periods' column aside."""
    cells = [
        cell
        for at, (cell, other) in enumerate(zip(grid.rows[row], grid.rows[like], strict=True))
        if at != column and other != ""
    ]
    return bool(cells) and "" not in cells and not _holds_values(cells)


def rival_header(shape: Shape) -> int | None:
    """The row over the header, if it looks as much like one: the header may then be a row of units."""
    grid, header, column = shape.grid, shape.header, shape.time
    if not header or grid.rows[header][column] != "" or grid.rows[header - 1][column] != "":
        return None
    return header - 1 if _is_full(grid, header - 1, header, column) else None


def _holds_values(cells: Row) -> bool:
    """Without a number beside it, a word such as NA or x is a name, not a missing value."""
    numbers = sum(map(is_number, cells))
    missing = sum(is_missing(cell) and (numbers > 0 or not headers.word(cell)) for cell in cells)
    return 2 * (numbers + missing) > len(cells)


def _across(grid: Grid, filled: list[int]) -> Shape | None:
    """Turn a table that has a row of periods, and a row for each series."""
    for header in filled[:_TOP]:
        labels = {at: found for at, cell in enumerate(grid.rows[header]) if (found := label(cell))}
        numbers = [found.number for found in labels.values() if found.numeric]
        if len(labels) < 2 or min(labels) == 0 or any(map(is_number, grid.rows[header][: min(labels)])):
            continue
        if 2 * len(numbers) < len(labels) or _evenly_spaced(numbers):
            break
    else:
        return None
    start = min(labels)
    columns = [at for at in range(start, len(grid.rows[header])) if any(grid.rows[row][at] != "" for row in filled)]
    rows = [row for row in filled if row > header and any(is_number(cell) for cell in grid.rows[row][start:])]
    if rows:
        rows = sorted(
            set(rows) - _later_headers(grid, [row for row in filled if rows[0] <= row <= rows[-1]], header, start)
        )
    if not rows:
        return None
    names = _row_names(grid, header, rows, start)
    cells = [["period", *names], *([grid.rows[row][at] for row in (header, *rows)] for at in columns)]

    def cell(row: int, column: int) -> str:
        return grid.cell((header, *rows)[column], (0, *columns)[row])

    turned = replace(grid, rows=cells, cell=cell)
    return Shape(turned, 0, 0, turned.filled()[1:], across=True)


def _later_headers(grid: Grid, below: list[int], header: int, start: int) -> set[int]:
    """Rows that repeat a row of periods. One with other periods would misdate all below it, and is refused."""
    first, repeats = grid.rows[header], set()
    for row in below:
        cells = grid.rows[row]
        found = [label(cell) for cell in cells[start : start + 2]]
        if cells[start:] == first[start:]:
            repeats.add(row)
        elif all(one and (not one.numeric or (cells[:start] == first[:start] and any(cells[:start]))) for one in found):
            raise DataError(f"{grid.where(row, start)}: a second table starts here. Give it a file of its own.")
    return repeats


def _row_names(grid: Grid, header: int, rows: list[int], start: int) -> list[str]:
    """A column of codes if there is one; else as many of the leading columns as it takes to tell rows apart."""
    columns = {at: [headers.text(grid.rows[row][at]) for row in rows] for at in range(start)}
    roles = {at: headers.word(grid.rows[header][at]) for at in columns}
    columns = {at: cells for at, cells in columns.items() if any(cells) and roles[at] not in headers.ASIDE}
    chosen: list[int] = []
    distinct = 0
    for at in sorted(columns, key=lambda at: (roles[at] not in headers.SERIES, "code" not in roles[at])):
        count = len(set(zip(*(columns[each] for each in (*chosen, at)), strict=True)))
        if count > max(distinct, 1) or count == len(rows):
            chosen, distinct = [*chosen, at], count
        if distinct == len(rows):
            break
    chosen = sorted(chosen) or list(columns)[:1]
    return ["_".join(filter(None, (columns[at][row] for at in chosen))) for row in range(len(rows))]
