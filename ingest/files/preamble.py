"""The rows above a table's values: which is its nearest row of words, and which are only about the series."""

import re

from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.grids import Grid, Row
from shockledger.ingest.files.numbers import is_missing, is_number

_STAMP = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}\D.*\d:\d\d.*")


def is_stamp(cell: object) -> bool:
    """Whether a cell is a period, a date or a moment, and not a bare number."""
    return bool(((found := label(cell)) and not found.numeric) or _STAMP.fullmatch(str(cell)))


def nearest_words(grid: Grid, above: list[int], column: int) -> int | None:
    """The last of these rows that has words beside the periods' column.

    A row of units or sources may lie under it, if either row says what it is.
    """
    nearest = None
    about = [row for row in above if _is_about(grid.rows[row], column)]
    if any(is_full(grid, row, about[-1], column) for row in above if about and row not in about):
        above = [row for row in above if row not in about]
    for tried, row in enumerate(reversed(above)):
        cells = grid.rows[row]
        others = [cell for at, cell in enumerate(cells) if at != column and cell != ""]
        if not others:
            continue
        if headers.word(cells[column]) in headers.TIME | headers.NOT_TIME:
            return row
        if nearest is None and not label(cells[column]) and (not _holds_values(others) or _has_date(others)):
            nearest = tried, row
        if nearest is not None and tried > nearest[0] + 2:
            break
    return None if nearest is None else nearest[1]


def _has_date(cells: Row) -> bool:
    return any((found := label(cell)) and not found.numeric for cell in cells)


def _is_about(cells: Row, column: int) -> bool:
    """A line such as ``Unit, index`` or ``Updated, 2024-05-10``, and not the header of a column of such dates."""
    word = headers.word(cells[column])
    if word not in headers.ABOUT:
        return False
    others = {cell for at, cell in enumerate(cells) if at != column and cell != ""}
    return word not in headers.NOT_TIME or (len(others) == 1 and all(map(label, others)))


def is_full(grid: Grid, row: int, like: int, column: int) -> bool:
    """Whether a row has words over all the cells that another has, the periods' column aside."""
    cells = [
        cell
        for at, (cell, other) in enumerate(zip(grid.rows[row], grid.rows[like], strict=True))
        if at != column and other != ""
    ]
    return bool(cells) and "" not in cells and not _holds_values(cells)


def _holds_values(cells: Row) -> bool:
    """Without a number beside it, a word such as NA or x is a name, not a missing value."""
    numbers = sum(map(is_number, cells))
    missing = sum(is_missing(cell) and (numbers > 0 or not headers.word(cell)) for cell in cells)
    return 2 * (numbers + missing) > len(cells)
