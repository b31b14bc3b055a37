"""One DuckDB file: opening it quickly, and checking its blocks."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import BinaryIO, cast

import duckdb
import numpy as np
import sqlalchemy as sa

from shockledger.domain.files import scratch_in
from shockledger.warehouse.engine import CONFIG

OUTSIDER_SECONDS = 10

_SETTINGS = CONFIG | {
    # Jobs are short and run beside estimation. Waking more threads costs a small write more than they save.
    "threads": 1,
    # Each transaction ends by letting go of the file, so a log would only be written to be folded in at once.
    "checkpoint_threshold": "1B",
    "auto_checkpoint_skip_wal_threshold": 1,
}
# Text columns hold a few words each, which a dictionary stores better. Trying FSST is a third of a checkpoint.
_COMPRESSION = "SET disabled_compression_methods = 'fsst'"

_HEADER_BYTES = 4096
_BLOCK_BYTES = 262_144
_PIECE_BYTES = 4088
_BLOCKS_AT_ONCE = 4


@cache
def _instances(process: int) -> sa.Engine:
    """A pool of empty DuckDB instances, which a forked child must not share.

    Starting an instance costs five times as much as attaching a file to one.
    """
    spill = scratch_in(Path(tempfile.gettempdir()))
    return sa.create_engine(
        "duckdb:///:memory:",
        poolclass=sa.QueuePool,
        pool_size=1,
        max_overflow=-1,
        connect_args={"config": _SETTINGS | {"temp_directory": str(spill)}},
    )


@contextmanager
def opened(path: Path, read_only: bool = False) -> Iterator[sa.Connection]:
    """Hold a file for the length of a block. Leaving folds the log into it, and lets go of it."""
    with _instances(os.getpid()).connect() as connection:
        try:
            _attach(connection, path, read_only)
            yield connection
            _run(connection, "USE memory; DETACH store")
        except BaseException:
            abandon(connection)
            raise


@contextmanager
def transaction(path: Path, read_only: bool = False) -> Iterator[sa.Connection]:
    """Committed if the block ends well."""
    with opened(path, read_only) as connection:
        _run(connection, "BEGIN")
        yield connection
        _run(connection, "COMMIT")


def abandon(connection: sa.Connection) -> None:
    """Close the instance, which undoes its transaction. A rollback could fail too, and hide the first fault."""
    if not connection.invalidated:
        # After Ctrl-C a query goes on in DuckDB's threads, and closing would wait for it.
        _driver(connection).interrupt()
        connection.invalidate()


def _driver(connection: sa.Connection) -> duckdb.DuckDBPyConnection:
    return cast(duckdb.DuckDBPyConnection, connection.connection.driver_connection)


def _run(connection: sa.Connection, sql: str) -> None:
    """Outside any transaction, which SQLAlchemy would begin."""
    _driver(connection).execute(sql)


def _attach(connection: sa.Connection, path: Path, read_only: bool) -> None:
    """Waits a little for an outsider who has opened the file directly."""
    literal = str(path).replace("'", "''")
    options = "TYPE duckdb" + ", READ_ONLY" * read_only
    deadline = time.monotonic() + OUTSIDER_SECONDS
    while True:
        try:
            return _run(connection, f"ATTACH '{literal}' AS store ({options}); USE store; {_COMPRESSION}")
        except duckdb.IOException as error:
            if not is_held(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def is_held(error: BaseException) -> bool:
    """Whether DuckDB failed because something else has the file open."""
    return any(sign in str(error) for sign in ("Could not set lock", "file handle conflict", "is already open"))


def logs_of(path: Path) -> list[Path]:
    """The write-ahead logs beside a file. They may hold committed rows that it lacks."""
    logs = (path.with_name(f"{path.name}.wal{suffix}") for suffix in ("", ".checkpoint", ".recovery"))
    return [log for log in logs if log.exists()]


def drop_logs(path: Path) -> None:
    """Delete the logs beside a file that is being replaced, since DuckDB would replay them into the new one."""
    for log in logs_of(path):
        log.unlink()


def copy_with_logs(path: Path, target: Path) -> None:
    """Copy a file as it lies, sound or not."""
    for file in (path, *logs_of(path)):
        shutil.copyfile(file, target.with_name(target.name + file.name.removeprefix(path.name)))


def same_headers(first: Path, second: Path) -> bool:
    """Whether one file is a copy of the other with no write since: each checkpoint counts itself in a header."""
    with first.open("rb") as one, second.open("rb") as other:
        return one.read(3 * _HEADER_BYTES) == other.read(3 * _HEADER_BYTES)


def checksums_hold(path: Path) -> bool:
    """Whether a file has every block that is in use, and each begins with the checksum of the rest of it.

    DuckDB checks only the blocks that a query reads. This is quick enough to run on every copy, but it knows one
    storage format, so where it fails ``read_everything`` has the last word.
    """
    with path.open("rb") as file:
        headers = np.fromfile(file, "<u8", 3 * _HEADER_BYTES // 8)
        if headers.nbytes < 3 * _HEADER_BYTES or not all(_matches(headers, _HEADER_BYTES)):
            return False
        # Of the last two headers, the one with the higher iteration counts.
        _, free_list, count = max(headers.reshape(3, -1)[1:, [1, 3, 4]].tolist())
        sound: list[bool] = []
        while (words := np.fromfile(file, "<u8", _BLOCKS_AT_ONCE * _BLOCK_BYTES // 8)).nbytes >= _BLOCK_BYTES:
            sound += _matches(words, _BLOCK_BYTES)
        # An unused block may be torn by a kill, or lie beyond the end of the file.
        suspects = {block for block in range(count) if block >= len(sound) or not sound[block]}
        return not suspects or suspects <= _free_blocks(file, free_list, sound)


def _matches(words: np.ndarray, block_bytes: int) -> list[bool]:
    size = block_bytes // 8
    blocks = words[: len(words) // size * size].reshape(-1, size)
    sums = np.bitwise_xor.reduce(blocks[:, 1:] * np.uint64(0xBF58476D1CE4E5B9), axis=1) ^ np.uint64(5381)
    return list(sums == blocks[:, 0])


def _free_blocks(file: BinaryIO, pointer: int, sound: list[bool]) -> set[int]:
    """The list is a count and that many ids, in a chain of pieces that each begin with a pointer to the next."""
    words: list[int] = []
    while not words or len(words) <= words[0]:
        piece, block = divmod(pointer, 2**56)
        if block >= len(sound) or not sound[block]:
            return set()
        file.seek(3 * _HEADER_BYTES + block * _BLOCK_BYTES + 8 + piece * _PIECE_BYTES)
        pointer, *more = np.fromfile(file, "<u8", _PIECE_BYTES // 8).tolist()
        words += more
    return set(words[1 : 1 + words[0]])


def read_everything(path: Path) -> None:
    """Have DuckDB read every stored value, so that it raises on a damaged block."""
    with opened(path) as connection:
        tables = connection.exec_driver_sql("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main'")
        for table in tables.scalars().all():
            name = connection.dialect.identifier_preparer.quote_identifier(table)
            connection.exec_driver_sql(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {name}").all()
        connection.rollback()
