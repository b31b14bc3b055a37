"""The sheets of a workbook as grids."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.ingest import limits
from shockledger.ingest.files import packing
from shockledger.ingest.files.grids import Grid, Row, address, require_size, tidy

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The first bytes of xlsx and xls files."""

_FILLED = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')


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
        sheets = {title: _rows(book.get_sheet_by_name(title), f"{name}, sheet {title}") for title in titles}
    except (calamine.CalamineError, *packing.FAULTS) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook: {error}. Save it again as xlsx or CSV, without a password."
        ) from None
    for rows in sheets.values():
        for row in {id(row): row for row in rows}.values():
            row[:] = map(tidy, row)
    stem = PurePosixPath(name).stem
    return {title: Grid(f"{name}, sheet {title}", rows, address, stem, is_sheet=True) for title, rows in sheets.items()}


def cropped(grid: Grid) -> Grid:
    """A sheet without the blank rows and columns above and to the left of all its cells."""
    if not len(rows := grid.filled_rows):
        return grid
    top = int(rows[0])
    left = next(at for at in range(grid.width) if any(cell != "" for cell in grid.column(at, rows)))
    if not (top or left) or rows[-1] > 100 * len(rows):  # Nor is a sheet of blank rows worth a copy.
        return grid
    return replace(grid, rows=[row[left:] for row in grid.rows[top:]], cell=lambda y, x: grid.cell(top + y, left + x))


def _rows(sheet: Any, where: str) -> list[Row]:
    """From cell A1 on. The blank rows are one list, so that a note in a far corner costs little."""
    if sheet.start is None:
        return []
    (top, left), (bottom, right) = sheet.start, sheet.end
    require_size(bottom + 1, right + 1, where)
    blank, margin = [""] * (right + 1), [""] * left
    rows = [margin + row if row.count("") < len(row) else blank for row in sheet.iter_rows()]
    return [blank] * top + rows[top - bottom - 1 :]


def _require_sheet_sizes(name: str, body: bytes) -> None:
    """The reader fills the whole rectangle, so one cell in a far corner must be caught before it starts."""
    if not body.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(body))
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            # The last cell of each column, in pieces, which a list of all the cells would outweigh.
            sheet, last = archive.read(member), dict[bytes, bytes]()
            for start in range(0, len(sheet), 1_000_000):
                last.update(_FILLED.findall(sheet, start, start + 1_001_000))
            if not last:
                continue
            right = max(last, key=lambda letters: (len(letters), letters))
            lowest = max(last, key=lambda letters: int(last[letters]))
            width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(right)))
            if width * int(last[lowest]) > limits.CELLS:
                far = listing(dict.fromkeys((letters + last[letters]).decode() for letters in (right, lowest)))
                raise DataError(
                    f"{name} has a sheet that reaches to {far}, and so spans more than {limits.CELLS:,} cells, "
                    "which is the limit. Clear any stray cell there, or split the sheet."
                )
