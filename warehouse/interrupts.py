"""Ctrl-C during a query."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import duckdb

Answer = TypeVar("Answer")


@contextmanager
def interruptible() -> Iterator[None]:
    """DuckDB reports an interrupt as a failure of the query. Make it an interrupt again."""
    try:
        yield
    except (RuntimeError, duckdb.Error) as error:
        # The last form arises when DuckDB is calling back into Python, as it does to read an Arrow table.
        text = str(error)
        if isinstance(error, duckdb.InterruptException) or text == "Query interrupted" or "KeyboardInterrupt" in text:
            raise KeyboardInterrupt from None
        raise


def stoppable(connection: duckdb.DuckDBPyConnection, query: Callable[[], Answer]) -> Answer:
    """Run a query that may be long in a thread of its own: DuckDB misses Ctrl-C while it waits for its threads."""
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(query)
        try:
            while not wait([answer], 0.1).done:
                pass
        finally:
            while not answer.done():
                connection.interrupt()
                wait([answer], 0.1)
        return answer.result()
