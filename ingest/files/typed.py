"""Parquet and Stata files, whose columns have types, as grids."""

import io
import re
import struct
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from shockledger.ingest.files import headers
from shockledger.ingest.files.cells import Cells, Held, Row, listed, picked
from shockledger.ingest.files.grids import Grid, of_records, require_size, tidy
from shockledger.ingest.readings import Positions

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_LABELS = {"Y": "%Y", "Q": "%YQ%q", "M": "%YM%m"}


class _Columns(Cells):
    """A header over columns that are held as they came."""

    def __init__(self, header: Row, columns: list[Held]) -> None:
        super().__init__(1 + len(columns[0]) if columns else 0, len(header))
        self.header, self.columns = header, columns

    def down(self, column: int, rows: Positions) -> Held:
        if len(rows) and rows[0] == 0:
            return [self.header[column], *listed(picked(self.columns[column], rows[1:] - 1))]
        return picked(self.columns[column], rows - 1)

    def rows_from(self, row: int) -> list[Row]:
        if row == 0:
            return [self.header]
        return list(map(list, zip(*(listed(cells[row - 1 : row + 19]) for cells in self.columns), strict=True)))

    def filled(self, columns: range | None = None) -> Positions:
        return np.arange(self.height) if columns is None else super().filled(columns)


def _grid(name: str, header: list[object], columns: list[pd.Series]) -> Grid:
    return of_records(name, _Columns([tidy(str(cell)) for cell in header], [_held(name, one) for one in columns]))


def _held(name: str, column: pd.Series) -> Held:
    if column.dtype.kind in "iuf":
        return pa.array(column, from_pandas=True)
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Lists and the like.
        codes, distinct = pd.factorize(column.map(str, na_action="ignore"))
    if isinstance(distinct, pd.PeriodIndex):
        distinct = _labels(name, distinct)
    cells = np.array([*map(tidy, distinct), ""], object)
    return list(cells[codes])


def _labels(name: str, periods: pd.PeriodIndex) -> Any:
    """By the calendar, whatever the fiscal year by which pandas numbers them. A week goes by its last day."""
    rule = periods.freqstr.partition("-")[0]
    if rule not in _LABELS:
        return periods.asfreq("D", "end").strftime("%Y-%m-%d")
    starts = periods.asfreq("M", "start")
    if (starts.asfreq(rule).asfreq("M", "start") != starts).any():
        raise DataError(
            f"{name} has periods of the kind {periods.freqstr}. Convert them to calendar quarters or years."
        )
    return starts.asfreq(rule).strftime(_LABELS[rule])


def from_parquet(name: str, body: bytes) -> Grid:
    """A Parquet file's columns. An index that pandas saved comes first, unless it only counts the rows."""
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(body))
        require_size(file.metadata.num_rows, file.metadata.num_columns, name)
        groups = (file.metadata.row_group(at) for at in range(file.num_row_groups))
        limits.require(sum(group.total_byte_size for group in groups), limits.BYTES, "bytes when unpacked", name)
        table = file.read()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(f"{name} cannot be read as Parquet: {error}. Write it again.") from None
    try:
        header, columns = _as_pandas_saved(table)
    except Exception as error:  # Arrow follows the file's notes for pandas unchecked, and fails in any way.
        raise DataError(f"{name} is Parquet with a damaged list of columns: {error}. Write it again.") from None
    return _grid(name, header, columns)


def _as_pandas_saved(table: pa.Table) -> tuple[list[object], list[pd.Series]]:
    notes = table.schema.pandas_metadata or {}
    described = {column["field_name"]: column for column in notes.get("columns", ())}
    kinds = {field: str(column["numpy_type"]) for field, column in described.items()}
    index = notes.get("index_columns", [])
    columns = []
    for level in index:
        if isinstance(level, dict):  # A range, such as years, is stored as its ends.
            title, cells = level["name"], pd.Series(level["start"] + level["step"] * np.arange(len(table)))
        else:
            title, cells = described[level]["name"], _restored(table.column(level), kinds[level])
        if title or len(index) > 1 or cells.dtype.kind not in "iu":
            columns.append((title or "", cells))
    fields = zip(table.column_names, table.columns, strict=True)
    columns += [(field, _restored(cells, kinds.get(field, ""))) for field, cells in fields if field not in index]
    return [title for title, _ in columns], [cells for _, cells in columns]


def _restored(cells: pa.ChunkedArray, kind: str) -> pd.Series:
    """Periods are stored as their count from 1970, with their frequency in the file's notes."""
    if not kind.startswith("period["):
        return cells.to_pandas()
    counts = cells.combine_chunks()
    counts = getattr(counts, "storage", counts).fill_null(np.iinfo(np.int64).min)
    return pd.Series(pd.PeriodIndex.from_ordinals(counts.to_numpy(), freq=pd.api.types.pandas_dtype(kind).freq))


def is_stata(body: bytes) -> bool:
    """Whether a file begins as Stata's do."""
    return bool(_STATA.match(body))


def from_stata(name: str, body: bytes) -> tuple[Grid, str | None]:
    """A Stata file's columns, and the one whose format says that it holds the periods, if any."""
    try:
        with warnings.catch_warnings(action="ignore"), pd.io.stata.StataReader(io.BytesIO(body)) as reader:
            frame, labels = reader.read(convert_dates=False, convert_categoricals=False), reader.value_labels()
            # pandas would turn each period into its first day, and has no public way to ask for the formats.
            formats, labelled = reader._fmtlist, reader._lbllist
    except (ValueError, OSError, LookupError, TypeError, OverflowError, MemoryError, StopIteration, struct.error):
        raise DataError(f"{name} cannot be read as a Stata file. Save it again, or export it as CSV.") from None
    require_size(len(frame), len(frame.columns), name)
    columns, dated = [], []
    has_parts = any(headers.word(title) in headers.QUARTER | headers.MONTH for title in frame.columns)
    for (title, cells), form, label_set in zip(frame.items(), formats, labelled, strict=True):
        if (unit := re.match(r"%-?t?([qmydwhcC])", form)) and cells.dtype.kind in "iuf":
            cells = _stata_periods(cells.astype(float), unit[1], f"{name}, column {title}")
            dated += [] if unit[1] == "y" and has_parts else [("mqwdcChy".index(unit[1]), str(title))]
        elif cells.dropna().isin(labels.get(label_set, ())).all() and not cells.dropna().isin((0, 1)).all():
            cells = cells.map(labels[label_set])  # Countries, say. A dummy stays a series.
        elif cells.dtype == np.float32:  # 3.05 as it was typed, and not 3.049999952.
            cells = pa.array(cells, from_pandas=True).cast(pa.string()).cast(pa.float64()).to_pandas()
        columns.append(cells)
    return _grid(name, list(frame.columns), columns), min(dated, key=lambda found: found[0])[1] if dated else None


def _stata_periods(counts: pd.Series, unit: str, where: str) -> pd.Series:
    """Stata counts from 1960, but for years. Its year has 52 weeks, and its clock counts milliseconds."""

    def written(count: int) -> str:
        if unit in "dcC":
            return str(np.datetime64("1960-01-01") + (count if unit == "d" else count // 86_400_000))
        year, part = divmod(count, {"y": 1, "h": 2, "q": 4, "m": 12, "w": 52}[unit])
        if unit == "w":
            return str(np.datetime64(f"{1960 + year:04}-01-01") + 7 * part)
        return str(year) if unit == "y" else f"{1960 + year}{unit.upper()}{part + 1}"

    if counts.abs().max() > (1e14 if unit in "cC" else 1e5):
        raise DataError(f"{where} is formatted as dates, but holds {counts.abs().max():g}. Correct its format.")
    return counts.map({count: written(int(count)) for count in counts.dropna().unique()})
