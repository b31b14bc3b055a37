"""Reading the published copy. Imports DuckDB alone, so that a query starts quickly."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import duckdb

from shockledger.domain.errors import StudyError, WarehouseError
from shockledger.domain.home import Home
from shockledger.warehouse.engine import REVISION
from shockledger.warehouse.interrupts import Answer, stoppable

if TYPE_CHECKING:
    import pandas as pd

_SEALED: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}
# Without external access DuckDB may still write to the files that are attached. Without a file system it can
# only go on reading the one that it has open, whatever statement or table function it is given.
_SEAL = (
    "SET enable_external_access = false; SET disabled_filesystems = 'LocalFileSystem'; SET lock_configuration = true"
)
_COMMENTS = r"(?:\s|--[^\n]*\n|/\*.*?\*/)*"
_EXPLAIN = re.compile(rf"(?is){_COMMENTS}explain\b\s*(?:analy[sz]e\b|\(\s*(?:analy[sz]e|format)\b[^)]*\))?")
_QUERY = re.compile(rf"(?is){_COMMENTS}(?:\(|(?:pivot|from|select|with)\b)")


class OutdatedError(WarehouseError):
    """The published copy is missing, or has another version's format."""


def _unreadable(home: Home, error: duckdb.Error) -> WarehouseError:
    return WarehouseError(
        f"Cannot read {home.published}: {str(error).splitlines()[0].rstrip('.')}. "
        "Run 'shockledger verify', which makes a new copy if the store is sound."
    )


@contextmanager
def _reader(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    outdated = OutdatedError(f"{home.published} is not this version's copy. Run 'shockledger verify' to make one.")
    if not home.published.exists():
        raise outdated
    # Attaching to a fresh connection sees the newest copy; connecting by path may return an older one.
    with duckdb.connect(config=_SEALED) as connection:
        path = str(home.published).replace("'", "''")
        try:
            connection.execute(f"ATTACH '{path}' AS warehouse (READ_ONLY); USE warehouse")
            connection.execute(_SEAL)
            revisions = connection.execute("SELECT version_num FROM alembic_version").fetchall()
        except duckdb.Error as error:
            raise _unreadable(home, error) from error
        if revisions != [(REVISION,)]:
            raise outdated
        yield connection


def _only_reads(connection: duckdb.DuckDBPyConnection, query: str) -> bool:
    kinds = [statement.type.name for statement in connection.extract_statements(query)]
    if kinds == ["EXPLAIN"] and (prefix := _EXPLAIN.match(query)):
        return _only_reads(connection, query[prefix.end() :])
    # A PIVOT that finds its own columns counts as several statements in one.
    return kinds == ["SELECT"] or (kinds == ["MULTI"] and _QUERY.match(query) is not None)


def _answer(
    home: Home,
    query: str,
    parameters: Mapping[str, Any] | Sequence[Any] | None,
    fetch: Callable[[duckdb.DuckDBPyConnection], Answer],
) -> Answer:
    with _reader(home) as connection:
        try:
            if not _only_reads(connection, query):
                raise StudyError(
                    "sql runs one query that only reads, such as SELECT, DESCRIBE or SUMMARIZE. "
                    "To add data use import; to save an answer use --format csv."
                )
            return stoppable(connection, lambda: fetch(connection.execute(query, parameters)))
        except (duckdb.IOException, duckdb.SerializationException) as error:
            raise _unreadable(home, error) from error  # The query can read no other file.
        except duckdb.Error as error:
            raise StudyError(f"The query failed: {error}\nSHOW TABLES lists what can be queried.") from None


def rows(home: Home, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names and rows of a query's answer."""
    return _answer(home, query, None, lambda answer: ([name for name, *_ in answer.description], answer.fetchall()))


def frame(home: Home, query: str, parameters: Mapping[str, Any] | Sequence[Any] | None = None) -> "pd.DataFrame":
    """The answer to one query that only reads. ``parameters`` fill its ``$name`` places."""
    return _answer(home, query, parameters, lambda answer: answer.df())
