"""One open transaction on the store. Rows go in and out as Arrow tables."""

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, cast

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa
from duckdb_sqlalchemy import Dialect

from shockledger.warehouse.schema import TABLES, metadata

_ARROW_TYPES = {
    "text": pa.string(),
    "json": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "date": pa.date32(),
    "boolean": pa.bool_(),
    "timestamp": pa.timestamp("us"),
}


def now() -> dt.datetime:
    """The time as it is stored: UTC, without a zone."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def arrow_rows(table: str, rows: pd.DataFrame | pa.Table | Mapping[str, Any]) -> pa.Table:
    """Type the given columns as the table has them. NaN becomes NULL, unless it comes as Arrow data."""
    given = dict(zip(rows.column_names, rows.columns, strict=True) if isinstance(rows, pa.Table) else rows.items())
    arrays = {}
    for column in TABLES[table].columns:
        if column.name in given:
            values, kind = given[column.name], _ARROW_TYPES[column.kind]
            if isinstance(values, pd.Series) and column.kind == "number":
                values = _as_floats(values)
            array = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, from_pandas=True)
            arrays[column.name] = array if array.type == kind else array.cast(kind)
    return pa.table(arrays)


def _as_floats(values: pd.Series) -> Any:
    """Arrow converts these several times as fast as it does a Series."""
    return values.to_numpy() if values.dtype == np.float64 else values.to_numpy("float64", na_value=np.nan)


def sql_of(statement: sa.ClauseElement) -> str:
    """A Core statement as text for a ``Session``. Its literals are written in, so none may come from a user."""
    return str(statement.compile(dialect=Dialect(), compile_kwargs={"literal_binds": True}))


@cache
def _insertion(table: str, columns: tuple[str, ...], constants: tuple[str, ...]) -> str:
    """The statement that appends the Arrow table ``batch``, with a parameter for each constant.

    Core builds it once, but does not carry the rows: binding 250 records takes 16 times as long as Arrow does.
    """
    batch = sa.table("batch", *map(sa.column, columns))
    rows = sa.select(batch, *(sa.literal_column(f"${name}") for name in constants))
    return sql_of(metadata(table).tables[table].insert().from_select([*columns, *constants], rows))


class Session:
    """Values always travel as parameters (``$name``) or Arrow data, never as SQL text."""

    def __init__(self, connection: sa.Connection) -> None:
        self._duck = cast(duckdb.DuckDBPyConnection, connection.connection.driver_connection)

    def execute(self, sql: str, **parameters: Any) -> None:
        """Run a statement whose answer is not needed."""
        self._duck.execute(sql, parameters)

    def rows(self, sql: str, **parameters: Any) -> list[tuple[Any, ...]]:
        """A small answer, as tuples of Python values."""
        return self._duck.execute(sql, parameters).fetchall()

    def value(self, sql: str, **parameters: Any) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, **parameters)
        return rows[0][0] if rows else None

    def arrow(self, sql: str, **parameters: Any) -> pa.Table:
        """A large answer, without a Python object for each value."""
        return self._duck.sql(sql, params=parameters or None).to_arrow_table()

    def frame(self, sql: str, **parameters: Any) -> pd.DataFrame:
        """The answer as a data frame, with dates as time stamps."""
        return self.arrow(sql, **parameters).to_pandas(date_as_object=False)

    def insert(self, table: str, rows: pd.DataFrame | Mapping[str, Any], **constants: Any) -> None:
        """Append rows, given by column. ``constants`` are columns that have one value in all of them."""
        self.insert_arrow(table, arrow_rows(table, rows), **constants)

    def insert_arrow(self, table: str, batch: pa.Table, **constants: Any) -> None:
        """Append rows that ``arrow_rows`` has typed. Columns that are left out become NULL."""
        if not batch.num_rows:
            return
        if batch.nbytes > 10_000_000:  # The transaction keeps what was registered, but a reader lets go of its rows.
            batch = pa.RecordBatchReader.from_batches(batch.schema, iter(batch.to_batches()))
        self._duck.register("batch", batch)
        self._duck.execute(_insertion(table, tuple(batch.schema.names), tuple(constants)), constants)
        self._duck.unregister("batch")

    def insert_records(self, table: str, records: Sequence[Mapping[str, Any]], **constants: Any) -> None:
        """Append rows, given one by one. A key that is no column of the table raises ``KeyError``."""
        if records:
            columns = {name: [record[name] for record in records] for name in records[0]}
            self.insert_arrow(table, arrow_rows(table, columns).select(list(columns)), **constants)
