"""Text tables, workbooks and Parquet files as rectangles of cells."""

import csv
import datetime as dt
import decimal
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.period_labels import label
from shockledger.ingest import limits
from shockledger.ingest.files import packing
from shockledger.ingest.files.numbers import is_number

Row = list[Any]

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The first bytes of xlsx and xls files."""

_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_UNSEEN = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")


@dataclass(frozen=True)
class Grid:
    """Rows of equal length. Text is trimmed, and an empty cell is ``""``."""

    name: str
    """The file, and the sheet."""
    rows: list[Row]
    cell: Callable[[int, int], str]
    """The address of a row and a column, as the user sees it."""
    stem: str = ""
    separator: str | None = None
    notes: tuple[str, ...] = ()

    def where(self, row: int, column: int) -> str:
        """The file and the cell, to begin a message with."""
        return f"{self.name}, {self.cell(row, column)}"

    def filled(self) -> list[int]:
        """The positions of the rows that are not blank."""
        return [at for at, row in enumerate(self.rows) if row.count("") < len(row)]


def _address(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = column // 26 - 1, column % 26
        letters = chr(ord("A") + letter) + letters
    return f"cell {letters}{row + 1}"


def _rectangle(name: str, rows: list[Row]) -> list[Row]:
    width = max(map(len, rows), default=0)
    _require_size(len(rows), width, name)
    for row in rows:
        row.extend([""] * (width - len(row)))
    return rows


def _require_size(height: int, width: int, name: str) -> None:
    limits.require(width, limits.COLUMNS, "columns", name)
    limits.require(width * height, limits.CELLS, "cells", name)


def from_text(name: str, text: str, separator: str | None = None) -> Grid:
    """Split delimited text. Without a separator, the one that best yields periods and numbers is taken."""
    if not text.isascii():
        text = _UNSEEN.sub("", text)
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    if separator is None:
        lines = [line[:2000] for line in islice(io.StringIO(text[:1_000_000], newline=None), 300)]
        separator = max(_SEPARATORS, key=lambda mark: _fit(lines, mark))
    rows: list[Row] = []
    starts, width = [1], 0
    reader = _split(io.StringIO(text, newline=None), separator)
    try:
        for row in reader:
            rows.append(list(map(str.strip, row)))
            starts.append(reader.line_num + 1)
            width = max(width, len(row))
            _require_size(len(rows), width, name)
            if starts[-1] - starts[-2] > 1 and any(_swallowed(cell, separator) for cell in row):
                raise csv.Error("a quotation mark is never closed")
    except csv.Error as error:
        line = starts[min(len(rows), len(starts) - 1) - (len(rows) > 0 and "never" in str(error))]
        raise DataError(f"{name}, line {line}: {error}. Check the quotation marks on that line.") from None

    def cell(row: int, column: int) -> str:
        return f"{_address(row, column)} (line {starts[row]})"

    ends_early = len(rows) > 1 and len(rows[-1]) < len(rows[-2]) and text[-1] not in "\r\n"
    cut = ends_early and any(map(label, rows[-1][:3]))
    notes = (f"Line {starts[-2]}, the last, is short and has no line end. The file may be cut off.",) if cut else ()
    return Grid(name, _rectangle(name, rows), cell, PurePosixPath(name).stem, separator, notes)


def _swallowed(cell: str, separator: str) -> bool:
    """Whether a cell that runs over several lines has taken in rows of the table."""
    later = (line.split(separator[0]) for line in cell.split("\n")[1:])
    return any(len(cells) > 1 and any(map(label, cells[:3])) and any(map(is_number, cells[1:])) for cells in later)


def _split(lines: Any, separator: str) -> Any:
    if separator == "  ":
        lines, separator = (re.sub(" {2,}", "\t", line.strip()) for line in lines), "\t"
    elif separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _fit(lines: list[str], separator: str) -> int:
    """How much like a table of periods and numbers the lines look when split this way."""
    score = 0
    for line in lines:
        if separator in line:
            cells = [cell.strip() for cell in next(_split([line], separator), [])[:20]]
            if len(cells) > 1:
                score += 2 if any(map(label, cells)) else any(map(is_number, cells))
    # Spaces also occur inside cells, so they must do much better than a real separator.
    return score if separator == " " else 3 * score


def from_workbook(name: str, body: bytes, only: str | None = None) -> dict[str, Grid]:
    """The sheets by name. Hidden ones are read only when asked for."""
    import python_calamine as calamine

    try:
        _require_sheet_sizes(name, body)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(body))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible]
        if only is not None:
            titles = [title for title in book.sheet_names if title.strip().casefold() == only.strip().casefold()]
            if not titles:
                hint = did_you_mean(only, book.sheet_names) or f" Its sheets are {listing(book.sheet_names)}."
                raise DataError(f"{name} has no sheet '{only}'.{hint}")
        sheets = {}
        for title in titles:
            sheet = book.get_sheet_by_name(title)
            _require_size(sheet.total_height, sheet.total_width, f"{name}, sheet {title}")
            sheets[title] = sheet.to_python(skip_empty_area=False)
    except (calamine.CalamineError, *packing.FAULTS) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook: {error}. Save it again as xlsx or CSV, without a password."
        ) from None
    grids = {}
    for title, rows in sheets.items():
        where = f"{name}, sheet {title}"
        rows[:] = (list(map(_tidy, row)) for row in rows)
        grids[title] = Grid(where, _rectangle(where, rows), _address, PurePosixPath(name).stem)
    return grids


def _require_sheet_sizes(name: str, body: bytes) -> None:
    """The reader fills the whole rectangle, so one cell in a far corner must be caught before it starts."""
    if not body.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(body))
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            filled = re.findall(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>', archive.read(member))
            if filled:
                letters = max({column for column, _ in filled}, key=lambda column: (len(column), column))
                width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                _require_size(int(filled[-1][1]), width, name)


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return (cell if cell.isascii() else _UNSEEN.sub("", cell)).strip()
    if isinstance(cell, decimal.Decimal):
        return float(cell)
    if cell is None:
        return ""
    return cell if isinstance(cell, float | int | dt.date) and not isinstance(cell, bool) else str(cell)


def from_records(name: str, header: Row, records: Iterator[Any]) -> Grid:
    """A grid of a header and its records, whose cells are named by record and field."""
    rows = [list(map(_tidy, header)), *(list(map(_tidy, record)) for record in records)]

    def cell(row: int, column: int) -> str:
        return f"record {row} of '{header[column]}'"

    return Grid(name, _rectangle(name, rows), cell, PurePosixPath(name).stem)


def from_parquet(name: str, body: bytes) -> Grid:
    """A Parquet file's columns. An index that pandas saved comes first, unless it only counts the rows."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(body))
        _require_size(file.metadata.num_rows, file.metadata.num_columns, name)
        groups = (file.metadata.row_group(at) for at in range(file.num_row_groups))
        limits.require(sum(group.total_byte_size for group in groups), limits.BYTES, "bytes when unpacked", name)
        table = file.read()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"{name} cannot be read as Parquet: {error}. Write it again.") from None
    try:
        frame = table.to_pandas()
    except Exception as error:  # Arrow follows the file's notes for pandas unchecked, and fails in any way.
        raise DataError(f"{name} is Parquet with a damaged list of columns: {error}. Write it again.") from None
    if frame.index.dtype.kind not in "iu" or any(frame.index.names):
        frame = frame.reset_index(names=[level or "" for level in frame.index.names], allow_duplicates=True)
    columns = [
        (column.astype(str) if str(column.dtype).startswith("period") else column)
        .astype(object)
        .where(column.notna(), "")
        for _, column in frame.items()
    ]
    return from_records(name, list(map(str, frame.columns)), zip(*columns, strict=True))
