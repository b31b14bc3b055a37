"""Reading the published copy. Imports DuckDB alone, so that a query starts quickly."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import duckdb

from domain.errors import StudyError, WarehouseError
from domain.home import Home
from warehouse.engine import REVISION

if TYPE_CHECKING:
    import pandas as pd

_SEALED: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


@contextmanager
def _reader(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    # Attaching to a fresh connection sees the newest copy; connecting by path may return an older one.
    with duckdb.connect(config=_SEALED) as connection:
        path = str(home.published).replace("'", "''")
        try:
            connection.execute(f"ATTACH '{path}' AS warehouse (READ_ONLY); USE warehouse")
        except duckdb.Error as error:
            raise WarehouseError(
                f"Cannot read {home.published}: {str(error).splitlines()[0]}. "
                "If 'shockledger verify' finds the store sound, delete this copy: the next command makes a new one."
            ) from error
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        yield connection


def is_current(home: Home) -> bool:
    """Whether the published copy exists and has this version's format."""
    if not home.published.exists():
        return False
    with _reader(home) as connection:
        return connection.execute("SELECT version_num FROM alembic_version").fetchall() == [(REVISION,)]


@contextmanager
def _answer(home: Home, query: str, parameters: Mapping[str, Any] | None) -> Iterator[duckdb.DuckDBPyConnection]:
    with _reader(home) as connection:
        try:
            statements = connection.extract_statements(query)
            if len(statements) != 1 or statements[0].type.name not in ("SELECT", "EXPLAIN"):
                raise StudyError(
                    "sql runs one query that only reads, such as SELECT, DESCRIBE or SUMMARIZE. "
                    "To add data use import; to save an answer use --format csv."
                )
            yield connection.execute(query, parameters)
        except duckdb.Error as error:
            raise StudyError(f"The query failed: {error}\nSHOW TABLES lists what can be queried.") from None


def rows(home: Home, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names and rows of a query's answer."""
    with _answer(home, query, None) as answer:
        return [column[0] for column in answer.description], answer.fetchall()


def frame(home: Home, query: str, parameters: Mapping[str, Any] | None = None) -> "pd.DataFrame":
    with _answer(home, query, parameters) as answer:
        return answer.df()
