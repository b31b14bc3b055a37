"""Tables as CSV, Parquet and xlsx. Text stays text: no cell of ours is ever a formula."""

import io
from collections.abc import Mapping

import pandas as pd

from shockledger.domain.errors import DataError
from shockledger.domain.formulas import defused

SHEET_ROWS = 1_048_575


def to_csv(rows: pd.DataFrame) -> bytes:
    """Full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = rows.rename(columns=defused)
    for name in safe.select_dtypes(["object", "str", "category"]):
        safe[name] = safe[name].map(defused)
    return str(safe.to_csv(index=False, lineterminator="\n")).encode()


def to_parquet(rows: pd.DataFrame) -> bytes:
    """The rows with their types, and without the index."""
    return bytes(rows.to_parquet(index=False))


def _width(title: str, cells: pd.Series) -> int:
    """In characters: room for the text, and for the filter's button beside the heading."""
    longest = (
        10 if pd.api.types.is_numeric_dtype(cells) else max(map(len, map(str, cells.dropna().unique())), default=0)
    )
    return min(max(len(title) + 4, longest + 2), 40)


def to_workbook(sheets: Mapping[str, pd.DataFrame], front: str | None = None) -> bytes:
    """One sheet a table, with a frozen header and filters. It opens on the sheet ``front``, if there is one."""
    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(
        buffer, engine="xlsxwriter", datetime_format="yyyy-mm-dd", engine_kwargs={"options": options}
    ) as writer:
        for name, rows in sheets.items():
            if len(rows) > SHEET_ROWS:
                raise DataError(f"{name} has {len(rows):,} rows, more than a sheet holds. Export CSV or Parquet.")
            sheet = writer.book.add_worksheet(name)
            # Without this handler, xlsxwriter still takes text of the form {=...} for an array formula.
            sheet.add_write_handler(str, lambda target, *cell: target.write_string(*cell) if cell[2] else None)
            rows.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofilter(0, 0, len(rows), len(rows.columns) - 1)
            for at, (title, cells) in enumerate(rows.items()):
                sheet.set_column(at, at, _width(str(title), cells))
            if name == front:
                sheet.activate()
    return buffer.getvalue()
