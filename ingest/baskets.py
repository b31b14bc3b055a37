"""Reading a basket's CSV as people save it: any usual encoding and separator, with a title or blank rows."""

import re
from pathlib import Path
from typing import Any

from shockledger.domain.errors import DataError, did_you_mean
from shockledger.domain.releases import series_key
from shockledger.ingest.files import delimited, text, workbooks
from shockledger.ingest.files.grids import Grid

Category = dict[str, Any]

_COLUMNS = ("price", "spending", "sign", "group", "core", "quantity", "title")
_WORDS: dict[str, dict[str, int | bool]] = {
    "sign": {"1": 1, "+1": 1, "+": 1, "-1": -1, "-": -1, "(1)": -1},
    "core": dict.fromkeys(("1", "true", "yes", "y"), True) | dict.fromkeys(("0", "false", "no", "n"), False),
}
_ADVICE = {"sign": "Write 1, or -1 for a line that is subtracted.", "core": "Write 1 or 0."}
_CONTROL = re.compile(r"[\x00-\x1f]")


def read_categories(path: Path, body: bytes) -> list[Category]:
    """A category for each row of a basket's CSV, keyed by its headings. A price series may occur only once."""
    grid, top = _table(str(path), body)
    header = [_tidy(cell).casefold() for cell in grid.rows[top]]
    _check_header(grid, top, header)
    columns = {name: header.index(name) for name in _COLUMNS if name in header}
    categories, rows = [], dict[str, int]()
    for row in grid.filled():
        cells = list(map(_tidy, grid.rows[row]))
        if row <= top or cells[0].startswith("#"):
            continue
        for stray in (at for at in range(max(columns.values()), len(cells)) if cells[at] and not any(header[at:])):
            raise DataError(f"{grid.where(row, stray)}: this cell has no heading. Put quotes around text with commas.")
        category = {name: _value(name, cells[at], grid.where(row, at)) for name, at in columns.items()}
        price = columns["price"]
        if (earlier := rows.setdefault(series_key(cells[price]), row)) != row:
            raise DataError(
                f"{grid.where(row, price)}: the price series {cells[price]} is in {grid.cell(earlier, price)} too. "
                "Keep one."
            )
        categories.append({name: value for name, value in category.items() if value != ""})
    if not categories:
        raise DataError(f"{path} has headings but no categories. Add a row for each.")
    return categories


def _tidy(cell: str) -> str:
    return " ".join(_CONTROL.sub(" ", cell).split())


def _table(name: str, body: bytes) -> tuple[Grid, int]:
    """The cells, and the row of headings, which is found by ``price`` and ``spending`` among them."""
    if body.startswith(workbooks.MARKS):
        raise DataError(f"{name} is a workbook. Save the basket as CSV.")
    decoded = text.decode_words(body, name)
    for separator in ",;\t|":
        grid = delimited.from_text(name, decoded, separator)
        for row, cells in enumerate(grid.rows):
            if {"price", "spending"} <= {_tidy(cell).casefold() for cell in cells}:
                return grid, row
    raise DataError(
        f"{name} has no row with the headings price and spending. "
        "Start it with price,spending,sign,group,core; quantity and title are optional."
    )


def _check_header(grid: Grid, row: int, header: list[str]) -> None:
    """Other columns are the user's own, unless one looks like a misspelling of a column that is absent."""
    absent = [name for name in _COLUMNS if name not in header]
    for at, name in enumerate(header):
        if name in _COLUMNS and name in header[:at]:
            raise DataError(f"{grid.where(row, at)}: the heading '{name}' appears twice. Keep one.")
        if name not in _COLUMNS and (hint := did_you_mean(name, absent, 0.7)):
            raise DataError(f"{grid.where(row, at)}: unknown heading '{name}'.{hint}")


def _value(column: str, cell: str, where: str) -> str | int | bool:
    if column in ("price", "spending") and not cell:
        raise DataError(f"{where}: {column} is empty. Give the name of a series, or remove the row.")
    if column not in _WORDS:
        return cell
    word = cell.casefold().replace("−", "-").replace("–", "-").lstrip("'")
    word = re.sub(r"([.,]0*)?(e\+?0+)?$", "", word)
    if word not in _WORDS[column]:
        raise DataError(f"{where}: {column} is {repr(cell) if cell else 'empty'}. {_ADVICE[column]}")
    return _WORDS[column][word]
