"""Telling what a file is by its content, and handing it to its reader."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from shockledger.domain.errors import DataError, listing
from shockledger.domain.period_labels import label
from shockledger.ingest.files import delimited, grids, headers, packing, text, typed, workbooks
from shockledger.ingest.files.dates import FISCAL, read_dates
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.layouts import bea, eurostat, jsonstat, matlab, ons, philadelphia, sdmx, sdmx_json, stlouis
from shockledger.ingest.readings import Contents, NoDataError

_GRID_LAYOUTS = (
    stlouis.read_panel,
    philadelphia.read_matrix,
    philadelphia.read_survey,
    ons.read_csv,
    sdmx.read_csv,
    eurostat.read_tsv,
)


def read(name: str, body: bytes, options: ReadOptions | None = None) -> Contents:
    """The series in a file, or in all the files of an archive."""
    options = options or ReadOptions()
    files = packing.unpack(name, body)
    if not files:
        raise NoDataError(f"{name} holds no table, workbook or other data file. Check the archive.")
    try:
        contents = _gathered(name, {inner: partial(_read_file, inner, part, options) for inner, part in files})
    except MemoryError:
        raise DataError(f"{name} does not fit in the memory that is free. Split it, or download it as CSV.") from None
    if not contents.readings:
        raise NoDataError(f"{name} holds no observations. Check what was selected when it was made.")
    return contents


def _gathered(name: str, parts: Mapping[str, Callable[[], Contents]]) -> Contents:
    """Read the sheets of a workbook or the files of an archive. Those with no table are left out, with a note."""
    found, empty = [], {}
    for title, reader in parts.items():
        try:
            found.append(reader())
        except NoDataError as error:
            if len(parts) == 1:
                raise
            empty[title] = error
    if not found:
        for fault in (fault for fault in empty.values() if FISCAL in str(fault)):
            raise fault
        raise NoDataError(f"{name} holds no table with periods and values. Check the file.")
    if len({part.prefix for part in found}) > 1:
        found = [
            replace(part, prefix="", readings=[replace(one, name=part.prefix + one.name) for one in part.readings])
            for part in found
        ]
    notes = [note for part in found for note in part.notes]
    notes += [f"No table was found in {listing(empty)}."] if empty else []
    layout = listing(dict.fromkeys(part.layout for part in found))
    readings = [reading for part in found for reading in part.readings]
    return Contents(
        layout, readings, list(dict.fromkeys(notes)), found[0].prefix, all(part.is_complete for part in found)
    )


def _read_file(name: str, body: bytes, options: ReadOptions) -> Contents:
    if body.startswith(workbooks.MARKS):
        return _read_workbook(name, workbooks.from_workbook(name, body, options.sheet), options)
    if body.startswith(b"PAR1"):
        return _read_grid(typed.from_parquet(name, body), options)
    if typed.is_stata(body):
        grid, periods = typed.from_stata(name, body)
        return _read_grid(grid, options.model_copy(update={"date_column": options.date_column or periods}))
    if body.startswith(b"MATLAB "):
        return matlab.read(body, name, options)
    decoded, assumed = text.decode(body, name, options.encoding)
    found = _read_text(name, decoded, options)
    del decoded  # A large table's text goes before its numbers come.
    contents = _read_grid(found, options) if isinstance(found, Grid) else found
    foreign = next((reading.name for reading in contents.readings if not reading.name.isascii()), None)
    if assumed and foreign:
        note = f"The text is not Unicode, and was read as {assumed}. If '{foreign}' is misspelt, use --encoding."
        return replace(contents, notes=[*contents.notes, note])
    return contents


def _read_workbook(name: str, sheets: dict[str, Grid], options: ReadOptions) -> Contents:
    sheets = {title: grid for title, grid in sheets.items() if grid.rows}

    def read_sheet(title: str) -> Contents:
        try:
            return _read_grid(sheets[title], options)
        except DataError as error:
            if isinstance(error, NoDataError) or len(sheets) == 1:
                raise
            others = listing(f"'{other}'" for other in sheets if other != title)
            raise DataError(f"{error} Or read another sheet alone with --sheet: there is also {others}.") from None

    cropped = {title: workbooks.cropped(grid) for title, grid in sheets.items()}
    return (
        bea.read_workbook(cropped, options)
        or philadelphia.read_releases(cropped, options)
        or _gathered(name, {f"sheet {title}": partial(read_sheet, title) for title in sheets})
    )


def _read_text(name: str, decoded: str, options: ReadOptions) -> Contents | Grid:
    """The series of a document, or the cells of a table."""
    start = decoded[:2000].lstrip()
    if text.is_web_page(decoded):
        raise DataError(f"{name} is a web page, not a data file. Download the data again, or save the table as CSV.")
    if start.startswith(("<?", "<!")) or (start.startswith("<") and "xmlns" in start):
        if found := sdmx.read_xml(text.parse_xml(decoded, name), name):
            return found
        raise NoDataError(f"{name} is XML but not SDMX data. Download it as SDMX or CSV.")
    if start.startswith("{") or start[:1] + start[1:].lstrip()[:1] in ("[{", "[[", "[]"):
        return _read_json(name, text.parse_json(decoded, name), options)
    if start.startswith(bea.FLAT_HEADER):
        return bea.read_flat(decoded, name)
    return delimited.from_text(name, decoded, options.separator)


def _read_json(name: str, document: Any, options: ReadOptions) -> Contents:
    readers = (jsonstat.read, sdmx_json.read, bea.read_reply, partial(ons.read_json, frequency=options.frequency))
    for reader in readers:
        if found := reader(document, name):
            return found
    records = document.get("observations") if isinstance(document, dict) else document
    if not isinstance(records, list) or not records or not all(isinstance(record, dict) for record in records):
        raise NoDataError(f"{name} is JSON but not JSON-stat, SDMX or a list of records. Download it as one of those.")
    fields = list(dict.fromkeys(field for record in records for field in record))
    grid = grids.from_records(name, fields, ([record.get(field) for field in fields] for record in records))
    return _read_grid(grid, options.model_copy(update={"decimal": options.decimal or "point"}))


def _read_grid(grid: Grid, options: ReadOptions) -> Contents:
    for reader in _GRID_LAYOUTS:
        if found := reader(grid, options):
            return found
    table = read_table(grid, options)
    return stlouis.with_dated_columns(table) or _as_vintages(grid, table, options) or table


def _as_vintages(grid: Grid, table: Contents, options: ReadOptions) -> Contents | None:
    """A table whose headers are all dates is a real-time matrix: the vintages of one series, named after the file."""
    names = [reading.name for reading in table.readings]
    if not all((found := label(name)) and (found.form == "day" or not found.numeric) for name in names):
        return None
    dates: list[dt.date] = read_dates(
        names, lambda at: f"{grid.name}, header {names[at]}", ReadOptions(dates=options.dates), table.notes
    ).last_days()
    name = headers.text(grid.stem)
    readings = [replace(one, name=name, date=date) for one, date in zip(table.readings, dates, strict=True)]
    if any(one.periods.min().item() > date for one, date in zip(readings, dates, strict=True)):
        raise DataError(f"{grid.name} has dates both down and across. Put the periods down, and the vintages across.")
    note = f"The columns were read as vintages of one series, named {name} after the file. --rename changes that."
    return Contents("real-time matrix", readings, [*table.notes, note])
