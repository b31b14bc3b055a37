"""A table of any format as a rectangle of cells, each with the address that its user sees."""

import datetime as dt
import decimal
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from shockledger.ingest import limits
from shockledger.ingest.files.cells import Cells, Column, Edited, Listed
from shockledger.ingest.files.cells import Row as Row
from shockledger.ingest.readings import Positions

TOP = 200
"""Filled rows in which a table must start."""
LEFT = 40
"""Columns among which its periods must be."""
UNSEEN = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")


@dataclass(frozen=True)
class Grid:
    """Rows of equal length. Text is trimmed, and an empty cell is ``""``."""

    name: str
    """The file, and the sheet."""
    rows: Sequence[Row]
    cell: Callable[[int, int], str]
    """The address of a row and a column, as the user sees it."""
    stem: str = ""
    separator: str | None = None
    notes: tuple[str, ...] = ()
    is_sheet: bool = False

    @cached_property
    def cells(self) -> Cells:
        """The rows, to be taken by column."""
        return self.rows if isinstance(self.rows, Cells) else Listed(self.rows)

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.cells.width

    def column(self, column: int, rows: Sequence[int] | Positions) -> Column:
        """A column's cells in some rows."""
        return Column(partial(self.cells.down, column), np.asarray(rows, np.intp))

    def with_rows(self, rows: dict[int, Row]) -> "Grid":
        """The same with some rows replaced. One that is given as an empty list becomes blank."""
        return replace(self, rows=Edited(self.cells, {}, {at: row or [""] * self.width for at, row in rows.items()}))

    def where(self, row: int, column: int) -> str:
        """The file and the cell, to begin a message with."""
        return f"{self.name}, {self.cell(row, column)}"

    @cached_property
    def filled_rows(self) -> Positions:
        """The positions of the rows that are not blank."""
        return self.cells.filled()

    def filled(self, most: int | None = None) -> list[int]:
        """The same as a list, or the first of them."""
        rows: list[int] = self.filled_rows[:most].tolist()
        return rows


def address(row: int, column: int) -> str:
    """As a spreadsheet names a cell: ``cell B3``."""
    letters = ""
    while column >= 0:
        column, letter = column // 26 - 1, column % 26
        letters = chr(ord("A") + letter) + letters
    return f"cell {letters}{row + 1}"


def require_size(height: int, width: int, name: str) -> None:
    """Refuse a table beyond the limits."""
    limits.require(width, limits.COLUMNS, "columns", name)
    limits.require(max(width, 1) * height, limits.CELLS, "cells", name)


def tidy(cell: Any) -> Any:
    """A typed value as a cell: a number, a date or trimmed text."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else UNSEEN.sub("", cell)).strip()
    if isinstance(cell, decimal.Decimal):
        return float(cell)
    if cell is None:
        return ""
    return cell if isinstance(cell, float | int | dt.date) and not isinstance(cell, bool) else str(cell)


def of_records(name: str, rows: Sequence[Row]) -> Grid:
    """A grid of a header and its records, whose cells are named by record and field."""
    return Grid(name, rows, lambda row, column: f"record {row} of '{rows[0][column]}'", PurePosixPath(name).stem)


def from_records(name: str, header: Row, records: Iterable[Row]) -> Grid:
    """The same from values that have yet to be tidied."""
    rows = [list(map(tidy, header))]
    for record in records:
        rows.append(list(map(tidy, record)))
        require_size(len(rows), len(header), name)
    return of_records(name, rows)
