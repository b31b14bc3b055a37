"""Holding the cells of a table without a Python object for each, so that 50 million fit in memory.

A reader looks at the first rows as lists, and takes the rest a column at a time.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

from shockledger.ingest.readings import Positions

Row = list[Any]
Held: TypeAlias = list[Any] | pa.Array
"""Some cells. An empty one is ``""``, or null in an array of numbers or dates."""
Mask = npt.NDArray[np.bool_]
Codes = npt.NDArray[np.int32]


class Column(Sequence[Any]):
    """Some cells of one column. They are fetched when needed, and not kept."""

    def __init__(self, fetch: Callable[[Positions], Held], rows: Positions) -> None:
        self.fetch, self.rows = fetch, rows

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, at: Any) -> Any:
        return listed(self.fetch(self.rows[at])) if isinstance(at, slice) else listed(self.fetch(self.rows[[at]]))[0]

    def __iter__(self) -> Iterator[Any]:
        start, size = 0, 64  # Most searches end in the first cells.
        while start < len(self):
            yield from self[start : start + size]
            start, size = start + size, min(4 * size, 65_536)

    @cached_property
    def coded(self) -> tuple[list[Any], Codes]:
        """The distinct cells in the order in which they appear, and each cell's position among them."""
        return coded(self.fetch(self.rows))

    def where(self, test: Callable[[Any], object]) -> Mask:
        """The cells that pass a test, which is made once for each distinct cell."""
        distinct, codes = self.coded
        return np.fromiter((bool(test(cell)) for cell in distinct), bool, len(distinct))[codes]

    def filled(self) -> Mask:
        """The cells that are not empty."""
        return filled(self.fetch(self.rows))


def listed(cells: Held) -> Row:
    """The cells as Python values."""
    if isinstance(cells, list):
        return cells
    values: Row = cells.to_pylist()
    return ["" if cell is None else cell for cell in values] if cells.null_count else values


def held(cells: Sequence[Any]) -> Held:
    """All the cells of a column, in the form in which its file holds them."""
    if isinstance(cells, Column):
        return cells.fetch(cells.rows)
    return cells if isinstance(cells, list | pa.Array) else list(cells)


def picked(cells: Held, positions: Positions) -> Held:
    """The cells at these positions."""
    return [cells[at] for at in positions.tolist()] if isinstance(cells, list) else cells.take(positions)


def filled(cells: Held) -> Mask:
    """The cells that are not empty."""
    if isinstance(cells, list):
        return np.array([cell != "" for cell in cells], bool)
    flags = pc.not_equal(cells, "") if pa.types.is_string(cells.type) else cells.is_valid()
    return np.asarray(flags.to_numpy(zero_copy_only=False), bool)


def coded(cells: Sequence[Any]) -> tuple[list[Any], Codes]:
    """As ``Column.coded``, for any cells."""
    if isinstance(cells, Column):
        return cells.coded
    if isinstance(cells, pa.Array):
        encoded = cells.dictionary_encode(null_encoding="encode")
        return listed(encoded.dictionary), encoded.indices.to_numpy()
    position = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    return list(position), np.fromiter(map(position.__getitem__, cells), np.int32, len(cells))


def combined(codes: Sequence[npt.NDArray[np.integer[Any]]], length: int) -> npt.NDArray[np.int64]:
    """One number for each row, equal for two rows just when all their codes are. Codes are not negative."""
    numbers = np.zeros(length, np.int64)
    for column in codes:
        size = int(column.max(initial=0)) + 1
        if int(numbers.max(initial=0)) * size >= 2**62:
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers *= size
        numbers += column
    return numbers


class Cells(Sequence[Row]):
    """A rectangle of cells, which also reads as a list of rows."""

    def __init__(self, height: int, width: int) -> None:
        self.height, self.width = height, width
        self._recent: dict[int, Row] = {}

    @abstractmethod
    def down(self, column: int, rows: Positions) -> Held:
        """Some cells of a column."""

    def along(self, row: int, columns: Positions) -> Held:
        """Some cells of a row."""
        return picked(self[row], columns)

    @abstractmethod
    def rows_from(self, row: int) -> list[Row]:
        """This row, and any after it that are cheap to fetch with it."""

    def filled(self, columns: range | None = None) -> Positions:
        """The rows that have a cell in these columns, or in any."""
        blank = np.arange(self.height)
        for column in range(self.width) if columns is None else columns:
            if len(blank):
                blank = blank[~filled(self.down(column, blank))]
        return np.delete(np.arange(self.height), blank)

    def __len__(self) -> int:
        return self.height

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[row] for row in range(self.height)[at]]
        if at not in self._recent:
            at = range(self.height)[at]
            if len(self._recent) * self.width > 500_000:
                self._recent.clear()
            self._recent.update(enumerate(self.rows_from(at), at))
        return self._recent[at]


class Listed(Cells):
    """Rows that are Python lists already, as a workbook's are."""

    def __init__(self, rows: Sequence[Row]) -> None:
        super().__init__(len(rows), len(rows[0]) if rows else 0)
        self.rows = rows

    def down(self, column: int, rows: Positions) -> Held:
        """Some cells of a column."""
        return [self.rows[row][column] for row in rows.tolist()]

    def rows_from(self, row: int) -> list[Row]:
        """This row."""
        return [self.rows[row]]

    def filled(self, columns: range | None = None) -> Positions:
        """The rows that have a cell in these columns, or in any."""
        rows = self.rows if columns is None else (row[columns.start : columns.stop] for row in self.rows)
        return np.flatnonzero([row.count("") < len(row) for row in rows])


class Edited(Cells):
    """Other cells, with some columns replaced by functions of the rows, and some rows by lists."""

    def __init__(
        self, source: Cells, columns: dict[int, Callable[[Positions], Held]], rows: dict[int, Row] | None = None
    ) -> None:
        super().__init__(source.height, source.width)
        self.source, self.columns, self.rows = source, columns, rows or {}

    def down(self, column: int, rows: Positions) -> Held:
        """Some cells of a column."""
        cells = self.columns[column](rows) if column in self.columns else self.source.down(column, rows)
        if not (self.rows and len(rows)) or rows.min() > max(self.rows):
            return cells
        pairs = zip(rows.tolist(), listed(cells), strict=True)
        return [self.rows[row][column] if row in self.rows else cell for row, cell in pairs]

    def filled(self, columns: range | None = None) -> Positions:
        """The rows that have a cell in these columns, or in any."""
        if self.columns or columns is not None:
            return super().filled(columns)
        blank = [at for at, row in self.rows.items() if row.count("") == len(row)]
        return np.setdiff1d(np.union1d(self.source.filled(), list(self.rows)), blank).astype(np.intp)

    def along(self, row: int, columns: Positions) -> Held:
        """Some cells of a row."""
        return super().along(row, columns) if self.columns or row in self.rows else self.source.along(row, columns)

    def rows_from(self, row: int) -> list[Row]:
        """This row."""
        if row in self.rows:
            return [self.rows[row]]
        cells = list(self.source[row])
        for column, fetch in self.columns.items():
            cells[column] = listed(fetch(np.array([row])))[0]
        return [cells]
